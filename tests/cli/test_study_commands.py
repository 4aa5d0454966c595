"""The stages as commands: the chain, skipping, stale and missing predecessors, and exit statuses."""

import os
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from running import CONFIGS, ENVIRONMENT, kamcli, started, summary_in

from kamcli import __version__
from kamcli.artifacts import load_artifact
from kamcli.cli.main import main

SMOKE, PENDULUM = CONFIGS / "smoke.yaml", CONFIGS / "forced-pendulum.yaml"
CHAIN = ["expand", "secular", "find-periodic", "elliptic-nf", "kolmogorov-nf", "validate"]


@pytest.fixture(scope="module")
def chained(tmp_path_factory):
    """The six commands as a user runs them, plots included."""
    folder = tmp_path_factory.mktemp("chain")
    done = subprocess.run(
        ["sh", CONFIGS / "chain.sh", SMOKE], cwd=folder, env=ENVIRONMENT, capture_output=True
    )
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
    return folder / "outputs" / "smoke"


@pytest.fixture
def out(chained, tmp_path):
    return shutil.copytree(chained, tmp_path / "out")


def stage(name, config, out, *options, status=0):
    return kamcli(name, config, "--no-plots", "--output", out, *options, status=status)


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder): (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def rewritten(folder, before):
    after = snapshot(folder)
    return {path.parts[0] for path in after if after[path] != before.get(path)} & set(CHAIN)


def suggested(result):
    return shlex.split(result.stderr.split("Run: ")[1].splitlines()[0])[1:]


def test_the_chain_writes_what_the_interface_promises(chained):
    summary = summary_in(chained)
    assert (summary["verdict"], summary["regime"], summary["method"]) == ("torus", "libration", "newton")
    assert summary["orbit_error"] < 1e-7 > summary["energy_error"]
    assert 0 < summary["model_error"] < 0.01
    for name in CHAIN:
        assert summary_in(chained / name)
        assert list((chained / name).glob("*.png"))
    orbit = np.genfromtxt(chained / "validate" / "orbit.csv", delimiter=",", names=True)
    assert orbit.dtype.names == ("t", "xi1", "eta1", "xi2", "eta2")
    assert orbit["t"][-1] >= 200 * np.pi / np.abs(summary["frequencies"]).max()
    terms = np.genfromtxt(chained / "secular" / "hamiltonian.csv", delimiter=",", names=True)
    assert terms.dtype.names == ("xi1", "eta1", "xi2", "eta2", "coefficient")
    energies = sum(t[4] * np.prod([orbit[n] ** t[n] for n in terms.dtype.names[:4]], axis=0) for t in terms)
    assert energies == pytest.approx(summary_in(chained / "secular")["energy"], rel=1e-9, abs=0)
    assert (chained / "report.html").read_text(encoding="utf-8").count("<img") >= 9


def test_each_artifact_names_its_predecessor(chained):
    artifacts = [load_artifact(chained / name) for name in CHAIN]
    assert [a.predecessor for a in artifacts] == [None, *(a.digest for a in artifacts[:-1])]


def test_run_repeats_only_what_changed(out):
    before = snapshot(out)
    stage("run", SMOKE, out)
    assert rewritten(out, before) == set()
    stage("run", SMOKE, out, "--set", "kolmogorov_nf.steps=5")
    assert rewritten(out, before) == {"kolmogorov-nf", "validate"}


def test_run_mends_a_damaged_stage_and_keeps_those_after_it(out):
    (out / "secular" / "series.npz").write_bytes((out / "secular" / "series.npz").read_bytes()[:500])
    before = snapshot(out)
    refusal = stage("find-periodic", SMOKE, out, status=2)
    assert "damaged" in refusal.stderr
    assert suggested(refusal)[0] == "secular"
    assert snapshot(out) == before
    stage("run", SMOKE, out)
    assert "secular" in rewritten(out, before)
    assert summary_in(out)["verdict"] == "torus"


def test_a_missing_predecessor_names_the_command_to_run(tmp_path):
    refusal = stage("secular", SMOKE, tmp_path / "new", status=2)
    assert not (tmp_path / "new").exists()
    kamcli(*suggested(refusal), "--no-plots")
    stage("secular", SMOKE, tmp_path / "new")


def test_a_changed_setting_makes_later_stages_stale(out):
    before = snapshot(out)
    refusal = stage("validate", SMOKE, out, "--set", "system.planets.b.e=0.1", status=2)
    assert "system.planets.0.e" in refusal.stderr
    assert suggested(refusal)[0] == "expand"
    assert snapshot(out) == before


def test_a_config_of_one_section_takes_the_rest_from_the_artifact(out, tmp_path):
    (tmp_path / "one.yaml").write_text("name: one\nsecular: {mass_order: 1}\n")
    (tmp_path / "bare.yaml").write_text("name: one\n")
    stage("secular", tmp_path / "one.yaml", out)
    assert load_artifact(out / "secular").settings["expand"]["degree"] == 6
    assert not (out / "summary.json").exists()
    assert not (out / "validate").exists()
    assert summary_in(out / "superseded")["verdict"] == "torus"
    assert suggested(stage("validate", tmp_path / "bare.yaml", out, status=2))[0] == "find-periodic"
    assert "no system" in stage("secular", tmp_path / "one.yaml", tmp_path / "empty", status=2).stderr


@pytest.mark.parametrize("part", ["", "kolmogorov-nf"])
def test_input_reads_the_predecessor_from_elsewhere(part, chained, tmp_path):
    (tmp_path / "one.yaml").write_text("name: one\nvalidate: {periods: 150}\n")
    stage("validate", tmp_path / "one.yaml", tmp_path / "new", "--input", chained / part)
    assert summary_in(tmp_path / "new")["frequencies"] == summary_in(chained)["frequencies"]
    assert summary_in(tmp_path / "new")["span"] > 1.4 * summary_in(chained)["span"]


def test_run_adopts_current_stages_from_its_input(chained, tmp_path):
    stage("run", SMOKE, tmp_path, "--input", chained, "--set", "validate.periods=120")
    assert load_artifact(tmp_path / "kolmogorov-nf").digest == load_artifact(chained / "kolmogorov-nf").digest


def test_a_tolerance_that_is_missed_gives_status_3(out):
    result = stage(
        "validate", SMOKE, out, "--set", "validate={tolerance: 1e-15, nbody_budget: 0.2}", status=3
    )
    assert summary_in(out)["verdict"] == summary_in(out / "validate")["verdict"] == "unconverged"
    assert summary_in(out)["reason"] in result.stderr


def test_a_failed_rerun_replaces_the_verdict_and_later_stages_repeat_it(out):
    crossing = ("--set", "system.planets.c.a=1.3")
    for name in ("run", "secular"):
        stage(name, SMOKE, out, *crossing, status=3)
        assert (summary_in(out)["verdict"], summary_in(out)["frequencies"]) == ("outside-model", None)
        assert not (out / "validate").exists()
        assert not (out / "report.html").exists()
    stage("run", SMOKE, out)
    assert summary_in(out)["verdict"] == "torus"


def test_a_size_that_cannot_fit_is_refused_before_any_work(tmp_path):
    config = CONFIGS / "three-rotors.yaml"
    size = "kolmogorov_nf={steps: 200, degree: 60, harmonics: 400}"
    assert "lower kolmogorov_nf." in stage("run", config, tmp_path / "new", "--set", size, status=2).stderr
    assert not (tmp_path / "new").exists()


def test_a_point_where_the_hamiltonian_is_not_finite_loses_nothing(tmp_path):
    config = CONFIGS / "henon-heiles.yaml"
    stage("run", config, tmp_path)
    before = snapshot(tmp_path)
    singular = ("--set", "hamiltonian.expression=px^2 + py^2 + 1/x + a")
    assert "torus.initial" in stage("run", config, tmp_path, *singular, status=2).stderr
    assert snapshot(tmp_path) == before


def test_stages_that_do_not_apply_say_so(tmp_path):
    notices = [stage(name, PENDULUM, tmp_path).stderr for name in CHAIN]
    assert ["does not apply" in notice for notice in notices] == [False, True, True, True, False, False]
    assert summary_in(tmp_path)["verdict"] == "torus"
    assert not (tmp_path / "secular").exists()


def test_a_terminal_gets_a_table_with_names_as_plain_text(out):
    pty = pytest.importorskip("pty")
    reader, terminal = pty.openpty()
    names = ["--set", "system.planets.0.name='[red]'", "--set", 'system.planets.1.name="<script>"']
    process = started("run", SMOKE, "--no-plots", "-o", out, *names, stdout=terminal, stderr=terminal)
    os.close(terminal)
    shown = b""
    with pytest.raises(OSError, match="Input/output"), os.fdopen(reader, "rb", 0) as screen:
        while chunk := screen.read(4096):
            shown += chunk
    assert process.wait() == 0
    assert "[red], <script>" in shown.decode()
    for label in (
        "Orbit error",
        "Frequencies [rad/yr]",
        "g₁, mode of [red] [arcsec/yr]",
        "inclination [deg]",
    ):
        assert label in shown.decode()
    assert "_deg" not in shown.decode()


@pytest.mark.parametrize("command", [None, *main.commands])
def test_help_has_an_example(command):
    assert "Example:" in kamcli(*([command] if command else []), "--help").stdout


def test_version():
    assert kamcli("--version").stdout == f"kamcli {__version__}\n"
