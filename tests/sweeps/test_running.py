"""Sweeps of cheap points, with real processes, real kills and a real cluster on loopback."""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from running import kamcli

from kamcli.artifacts import output_lock

KEY = "hamiltonian.parameters.epsilon"
CONFIG = f"""
name: pendulum
hamiltonian:
  action_angle: [[p, q], [T, tau]]
  expression: p^2/2 + T + epsilon*(cos(q) + cos(q - tau))
  parameters: {{epsilon: 0.01}}
torus: {{frequencies: [0.381966011250105, 1]}}
kolmogorov_nf: {{method: newton}}
sweep:
  {KEY}: [0.001, 0.002, 0.003, 0.004]
"""
# Python imports this as it starts, so it reaches the workers. A file named after a point makes that one fail.
FAULTS = """
import os, pathlib, time
from kamcli.studies import chain

def faulty(config, sound=chain.run_in_memory):
    fault = pathlib.Path(__file__).with_name(str(config.hamiltonian.parameters["epsilon"]))
    if fault.exists():
        exec(fault.read_text(), globals() | locals())
    return sound(config)

chain.run_in_memory = faulty
"""
DIE = "os.kill(os.getpid(), 9)"
DIE_ONCE = f"fault.unlink(); {DIE}"


def sweep(config, out, *options, status=0):
    return kamcli("sweep", config, "-o", out, "--no-plots", "--jobs", 1, *options, status=status)


def rows(out):
    return list(csv.DictReader((out / "sweep.csv").read_text().splitlines()))


def table(out):
    return (out / "sweep.csv").read_bytes()


def stamps(out):
    return {path: path.stat().st_mtime_ns for path in out.glob("sweep-points/[!.]*/series.npz")}


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "pendulum.yaml"
    path.write_text(CONFIG)
    return path


@pytest.fixture(scope="module")
def plain(config):
    result = kamcli("sweep", config, "-o", config.parent / "plain", "--no-plots", "--jobs", 2)
    assert result.stdout == ""
    return config.parent / "plain"


@pytest.fixture
def out(plain, tmp_path):
    """A folder in which the sweep is finished."""
    return shutil.copytree(plain, tmp_path / "out")


@pytest.fixture
def faults(tmp_path, monkeypatch):
    folder = tmp_path / "faults"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(FAULTS)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    return folder


def test_a_point_is_what_run_gives_and_a_study_can_share_the_folder(config, out):
    kamcli("run", config, "-o", out, "--no-plots", "--set", f"{KEY}=0.002")
    (out / "report.html").write_text("the study's")
    study, row = (out / "summary.json").read_text(), rows(out)[1]
    assert list(row)[:6] == [KEY, "verdict", "method", "frequency_1", "frequency_2", "orbit_error"]
    assert float(row["orbit_error"]) == json.loads(study)["orbit_error"]
    assert kamcli("orbit", out / row["folder"]).output == kamcli("orbit", out).output

    kamcli("sweep", config, "-o", out)
    assert (out / "summary.json").read_text() == study
    assert (out / "report.html").read_text() == "the study's"
    assert "A torus at 4 of 4 points." in (out / "sweep/report.html").read_text()
    assert json.loads((out / "sweep/summary.json").read_text())["verdicts"]["torus"] == 4


def test_a_wider_grid_computes_only_what_is_new_or_damaged(config, plain, out):
    damaged, *whole = stamps(out)
    damaged.write_bytes(damaged.read_bytes()[:100])
    before = stamps(out)
    sweep(config, out, "--set", f"sweep={{{KEY}: {{from: 0.001, to: 0.005, step: 0.001}}}}")
    assert table(out).startswith(table(plain)) and len(rows(out)) == 5
    assert [path for path in before if stamps(out)[path] == before[path]] == whole


def test_a_changed_base_config_reuses_nothing_and_leaves_no_old_report(config, plain, out):
    kamcli("sweep", config, "-o", out)
    sweep(config, out)
    assert (out / "report.html").exists() and (out / "sweep/frequencies.png").exists()
    sweep(config, out, "--set", "torus.frequencies=[0.4, 1]")
    assert {row["verdict"] for row in rows(out)} == {"resonant"}
    assert not (out / "report.html").exists()
    assert table(out / "superseded") == table(plain) and (out / "superseded/sweep/report.html").exists()


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_sweep_leaves_no_worker_and_resumes(config, plain, faults, tmp_path, blow, status):
    out = tmp_path / "out"
    out.mkdir()
    (out / "sweep.csv").write_text("another sweep's")
    (faults / "0.003").write_text("fault.unlink(); time.sleep(600)")
    command = [sys.executable, "-m", "kamcli", "sweep", config, "-o", out, "--no-plots", "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: not (faults / "0.003").exists() and len(stamps(out)) == 2)
            (worker,) = psutil.Process(process.pid).children()
            assert worker.environ()["KAMCLI_THREADS"] == worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
        finally:
            process.send_signal(blow)
        # A worker that lived on would hold this pipe open.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert not (out / "sweep.csv").exists()
    before = stamps(out)
    sweep(config, out)
    assert table(out) == table(plain)
    assert before.items() < stamps(out).items()


def test_failing_points_get_their_true_cause_and_are_retried(config, plain, faults, tmp_path):
    out = tmp_path / "out"
    for point, fault in (("0.001", "print('noise'); 1/0"), ("0.002", DIE), ("0.003", DIE_ONCE)):
        (faults / point).write_text(fault)
    assert "broke down at 2 of 4 points" in sweep(config, out).stderr
    raised, died, *sound = rows(out)
    assert (raised["verdict"], raised["error"]) == ("unconverged", "ZeroDivisionError: division by zero")
    assert died["verdict"] == "unconverged" and "signal 9" in died["error"]
    assert sound == rows(plain)[2:]
    (faults / "0.001").unlink()
    (faults / "0.002").unlink()
    sweep(config, out)
    assert table(out) == table(plain)


def test_values_that_the_config_refuses_are_outside_the_model(config, out):
    values = '["p^2/2 + T + epsilon*(cos(q) + cos(q - tau))", "=1+1"]'
    sweep(config, out, "--set", f"sweep={{{KEY}: [0.001], hamiltonian.expression: {values}}}")
    sound, refused = rows(out)
    assert (sound["verdict"], refused["verdict"], refused["error"]) == ("torus", "outside-model", "")
    assert refused["hamiltonian.expression"] == "'=1+1" and "hamiltonian.expression" in refused["reason"]


def test_a_config_of_stages_alone_takes_the_problem_from_an_artifact(config, plain, out, tmp_path):
    kamcli("expand", config, "-o", tmp_path / "study", "--no-plots", "--set", f"{KEY}=0.002")
    (tmp_path / "methods.yaml").write_text("name: methods\nsweep: {kolmogorov_nf.method: [newton]}")
    sweep(tmp_path / "methods.yaml", out, "--input", tmp_path / "study")
    assert [row["folder"] for row in rows(out)] == [rows(plain)[1]["folder"]]


def test_bad_input_is_refused_and_touches_nothing(config, plain, out, monkeypatch):
    def refusal(*options):
        return sweep(config, out, "--set", "torus.frequencies=[0.3, 1]", *options, status=2).stderr

    assert "no torus section" in refusal("--set", "torus=null")
    assert "sweep: missing" in refusal("--set", "sweep=null")
    with output_lock(out):
        assert "another kamcli run" in refusal()
    monkeypatch.setattr("kamcli.sweeps.cluster._CONNECTION_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "no Dask scheduler answers" in refusal("--scheduler", address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "'.[cluster]'" in refusal("--scheduler", address)
    assert table(out) == table(plain)


def test_workers_compile_a_kernel_once_between_them(config, faults, tmp_path, monkeypatch, capfd):
    (faults / "kernels.py").write_text(
        "from kamcli.kernels.compiling import kernel\n"
        "def first(): return 1\n"
        "def second(): return 2\n"
        "for function in (first, second):\n"
        "    function.__module__ = 'kamcli.kernels.compiling'\n"
        "    kernel(function)()\n"
    )
    meet = "fault.unlink()\nwhile any(fault.parent.glob('0.*')): time.sleep(0.01)\nimport kernels\n1/0"
    for point in ("0.001", "0.002"):
        (faults / point).write_text(meet)
    monkeypatch.setenv("NUMBA_DEBUG_CACHE", "1")
    result = sweep(config, tmp_path / "out", "--jobs", 2, "--set", f"sweep={{{KEY}: [0.001, 0.002]}}")
    assert result.stderr.count("Compiling") == 1
    saved = [line for line in capfd.readouterr().err.splitlines() if "data saved" in line]
    assert sum("kernels.second" in line for line in saved) == 1


def test_a_cluster_that_loses_a_worker_gives_the_same_table(config, plain, faults, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (faults / "0.002").write_text(DIE_ONCE)
    # The workers start elsewhere, so no relative path of the sweep's means anything to them.
    monkeypatch.chdir(faults)
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=2, dashboard_address=None, scheduler_kwargs=quiet
    ) as cluster:
        monkeypatch.chdir(tmp_path)
        options = ("-o", "out", "--no-plots", "--scheduler", cluster.scheduler_address)
        kamcli("sweep", os.path.relpath(config), *options)
        assert not (faults / "0.002").exists()
        assert table(Path("out")) == table(plain)
        cluster.scheduler.allowed_failures = 0
        (faults / "0.009").write_text(DIE)
        kamcli("sweep", config, *options, "--set", f"sweep={{{KEY}: [0.009]}}")
        assert "died" in rows(Path("out"))[0]["error"]
        with cluster.get_client() as client:
            client.wait_for_workers(1)
            client.run(exec, "import kamcli; kamcli.__version__ = '0.1'", {})
        assert "has kamcli 0.1" in kamcli("sweep", config, *options, status=2).stderr
