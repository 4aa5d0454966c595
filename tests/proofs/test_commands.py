"""`prove` and `verify` as a user meets them, and certificates that someone has altered."""

import csv
import json
import math
import shutil
from collections import defaultdict

import mpmath
import pytest
from running import CONFIGS, kamcli, summary_in

CONFIG = """
name: forced
hamiltonian:
  action_angle: [[p, q], [T, tau]]
  expression: p^2/2 + T + epsilon*(cos(q) + cos(q - tau))
  parameters: {epsilon: 0.0002}
torus:
  initial: {p: 0.3817, q: 7, T: 0, tau: 0}
prove:
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proof")
    (folder / "config.yaml").write_text(CONFIG)
    kamcli("run", folder / "config.yaml", "--output", folder / "out", "--no-plots")
    kamcli("prove", folder / "config.yaml", "--output", folder / "out")
    return folder / "out"


@pytest.fixture
def copy(study, tmp_path):
    """The proof's own files, and nothing else of the study."""
    shutil.copytree(
        study / "prove", tmp_path / "prove", ignore=shutil.ignore_patterns("*.npz", "artifact.json")
    )
    return tmp_path


def edit(path, change):
    record = json.loads(path.read_text())
    change(record)
    path.write_text(json.dumps(record))


def test_a_proof_verifies_from_its_files_alone(copy):
    summary, output = summary_in(copy / "prove"), kamcli("verify", copy).output
    assert summary["proved"] is True and summary["confined"] is True
    assert "epsilon = 0.0002" in output and "stays for ever" in output
    assert "(p, q), (T, tau)" in output and "p = 0.3817, q = 7.0" in output


def test_verify_shows_only_what_it_checked_and_says_where_it_cuts(copy):
    padded = "p^2/2 + T + epsilon*(cos(q) + cos(q - tau))" + " " * 400 + "+ 1e-90*p"
    edit(
        copy / "prove/certificate.json",
        lambda record: record.update(angles=["unchecked"], hamiltonian=padded),
    )
    edit(copy / "prove/summary.json", lambda record: record.update(confined=False, orbit_distance=None))
    output = kamcli("verify", copy).output
    assert "cut short" in output and "unchecked" not in output and "for ever" not in output


@pytest.mark.parametrize(("pole", "status"), [("0.38278", 3), ("0.5", 0)])
def test_a_pole_beside_the_torus_is_refused_if_it_is_in_the_strip(copy, pole, status):
    """For real angles p stays under 0.38272. The term is too faint for any other hypothesis to notice."""
    amplitudes = defaultdict(float)
    for row in csv.DictReader((copy / "prove/torus.csv").open()):
        key = row["variable"], row["theta1"], row["theta2"]
        amplitudes[key] = math.hypot(amplitudes[key], float(row["coefficient"]))
    assert sum(size for key, size in amplitudes.items() if key[0] == "p") < 0.38272
    edit(
        copy / "prove/certificate.json",
        lambda record: record.update(hamiltonian=f"{record['hamiltonian']} + 1e-90/(p - {pole})"),
    )
    edit(copy / "prove/summary.json", lambda record: record.update(confined=False, orbit_distance=None))
    assert ("(H2)" in kamcli("verify", copy, status=status).output) == bool(status)


def test_an_absurd_harmonic_is_refused(copy):
    with (copy / "prove/torus.csv").open("a") as file:
        file.write(f"p,0,{10**199},{10**199},cos,1e-99\n")
    assert "fit in memory" in kamcli("verify", copy, status=3).output


def test_the_report_says_what_is_and_is_not_proved(study):
    report = (study / "report.html").read_text()
    assert all(
        words in report for words in ("Proved, and confined", "What is not", "No person", "prove/margin.png")
    )


def test_mpmath_finds_the_residual_within_its_bound(study):
    summary, rows = summary_in(study / "prove"), list(csv.DictReader((study / "prove/torus.csv").open()))
    assert list(rows[0]) == kamcli("export", study).stdout.splitlines()[0].split(",")
    assert [float(w) for w in summary["frequencies"]] == pytest.approx(
        summary_in(study)["frequencies"], rel=1e-8
    )
    with mpmath.workdps(60):
        omega, epsilon = [mpmath.mpf(w) for w in summary["frequencies"]], mpmath.mpf("0.0002")
        for theta in ([0, 0], [1, 2], [4.5, 0.25]):
            z, rates = dict.fromkeys(("p", "q", "T", "tau"), 0), dict.fromkeys(("p", "q", "T", "tau"), 0)
            for row in rows:
                k, c = [int(row["theta1"]), int(row["theta2"])], mpmath.mpf(row["coefficient"])
                x = mpmath.fdot(k, theta)
                wave, slope = {
                    "cos": (mpmath.cos(x), -mpmath.sin(x)),
                    "sin": (mpmath.sin(x), mpmath.cos(x)),
                    "linear": (x, 1),
                }[row["trig"]]
                z[row["variable"]] += c * wave
                rates[row["variable"]] += c * slope * mpmath.fdot(k, omega)
            pull = epsilon * mpmath.sin(z["q"] - z["tau"])
            field = {"p": epsilon * mpmath.sin(z["q"]) + pull, "q": z["p"], "T": -pull, "tau": 1}
            assert 0 < max(abs(field[name] - rates[name]) for name in z) <= summary["residual"] < 1e-15
            assert theta != [0, 0] or max(abs(z["p"] - 0.3817), abs(z["q"] - 7)) < 1e-13


@pytest.mark.parametrize("name", ["torus.csv", "other-torus.csv"])
def test_one_altered_coefficient_is_refused(copy, name):
    path = copy / "prove" / name
    lines = path.read_text().splitlines()
    *head, coefficient = lines[20].split(",")
    lines[20] = ",".join([*head, repr(float(coefficient) + 1e-9)])
    path.write_text("\n".join(lines))
    assert "(H5)" in kamcli("verify", copy, status=3).output


@pytest.mark.parametrize("shift", ["1e-12", "-1e-12"])
def test_a_point_of_the_same_energy_outside_the_tori_is_not_confined(copy, shift):
    moved = {"p": f"0.3817 + {shift}", "T": f"(0.3817^2 - (0.3817 + {shift})^2)/2"}
    edit(copy / "prove/certificate.json", lambda record: record["point"].update(moved))
    assert "(C3)" in kamcli("verify", copy, status=3).output


def test_one_torus_twice_confines_nothing(copy):
    choices = json.loads((copy / "prove/certificate.json").read_text())["torus"]
    edit(copy / "prove/confinement.json", lambda record: record.update(torus=choices))
    shutil.copy(copy / "prove/torus.csv", copy / "prove/other-torus.csv")
    assert "(C3)" in kamcli("verify", copy, status=3).output


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        (lambda r: r["definitions"].update(epsilon="0.000200001"), 3, "(H5)"),
        (lambda r: r["point"].update(T="1e-6"), 3, "(H5)"),
        (lambda r: r["torus"].update(matrix=[[2, 2], [5, 5]]), 3, "(H1)"),
        (lambda r: r["torus"].update(scale="0"), 3, "(H1)"),
        (lambda r: r.update(hamiltonian=r["hamiltonian"] + " + 1e-90*q"), 3, "(H2)"),
        (lambda r: r.update(hamiltonian=r["hamiltonian"] + " + 1e-90/(p - 0.3817)"), 3, "(H2)"),
        (lambda r: r.update(hamiltonian=r["hamiltonian"] + " + 1e-90*log(-p)"), 3, "(H2)"),
        (lambda r: r.update(hamiltonian="0.3817*p + T"), 3, "(H4)"),
        (lambda r: r["torus"].update(radii=[1e-60] * 4), 3, "(H5)"),
        (lambda r: r["torus"].update(radii=[-1] * 4), 2, "positive"),
        (lambda r: r["torus"].update(widths=[0, 0]), 2, "positive"),
        (lambda r: r["torus"].update(widths=[float("nan"), 1]), 2, "decimal"),
        (lambda r: r["torus"].update(basis=[[2, 0], [0, 1]]), 2, "determinant"),
        (lambda r: r["torus"].update(bits=10**9), 2, "range"),
        (lambda r: r["point"].update(p="q"), 2, "depends"),
        (lambda r: r.update(variables=["p", "q", "p", "tau"]), 2, "twice"),
        (lambda r: r["definitions"].update({"2": "3"}), 2, "name"),
        (lambda r: r.update(energy="1"), 2, "either"),
        (lambda r: r.update(torus=[]), 2, "torus"),
        (lambda r: r.update(format=2), 2, "format"),
    ],
)
def test_an_altered_certificate_is_refused(copy, change, status, words):
    edit(copy / "prove/certificate.json", change)
    assert words in kamcli("verify", copy, status=status).output


@pytest.mark.parametrize(
    ("name", "text"),
    [("torus.csv", None), ("torus.csv", b"a,b\n1\n"), ("summary.json", b"\xff"), ("certificate.json", b"[")],
)
def test_a_missing_or_broken_file_is_bad_input(copy, name, text):
    path = copy / "prove" / name
    path.write_bytes(text) if text else path.unlink()
    assert name in kamcli("verify", copy, status=2).output


def test_a_folder_with_no_proof_is_bad_input(tmp_path):
    assert "no proof" in kamcli("verify", tmp_path, status=2).output


def test_running_out_of_time_is_a_no_that_keeps_the_verdict(tmp_path):
    arguments = (CONFIGS / "forced-pendulum.yaml", "--output", tmp_path, "--no-plots")
    result = kamcli("run", *arguments, "--set", "prove.time_budget=1e-6", status=3)
    summary = summary_in(tmp_path / "prove")
    assert "prove.time_budget" in result.output and summary_in(tmp_path)["verdict"] == "torus"
    assert summary["proved"] is False and summary["distance"] is None and "time_budget" in summary["evidence"]
    kamcli("verify", tmp_path, status=3)
    edit(tmp_path / "prove/summary.json", lambda record: record.update(proved=True))
    kamcli("verify", tmp_path, status=2)
