"""Sweeps of cheap points, with real processes and real kills."""

import json
import os
import signal
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest
import rebound
from running import CONFIGS, kamcli, started, summary_in
from sweeps.pendulum import DIE, DIE_ONCE, KEY, rows, stamps, sweep, table, wait_for

from kamcli.artifacts import output_lock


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
    # A shell's background job ignores SIGINT, and so would its children.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        try:
            wait_for(lambda: not (faults / "0.003").exists() and len(stamps(out)) == 2)
            (worker,) = psutil.Process(process.pid).children()
            assert worker.environ()["KAMCLI_THREADS"] == worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
            # On Windows, a pipe there could hang a library as it loads.
            assert sys.platform != "linux" or Path(f"/proc/{worker.pid}/fd/0").resolve() == Path(os.devnull)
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
    summary = summary_in(out / "sweep")
    assert (summary["errors"], summary["verdicts"]["unconverged"], summary["torus_share"]) == (2, 0, 1)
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
        with started("sweep", config, "-o", out, "--scheduler", address.replace("tcp", "tls")) as process:
            (message,) = process.communicate()[1].splitlines()
        assert process.returncode == 2 and "TLS__CA_FILE" in message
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


def test_workers_with_no_cache_compile_at_the_same_time(config, faults, tmp_path):
    # Each kernel's compilation ends only once the other worker's has begun.
    (faults / "kernels.py").write_text(
        "import os, pathlib, time\n"
        "from kamcli.kernels import compiling\n"
        "here = pathlib.Path(__file__).parent\n"
        "def meet():\n"
        "    (here / f'met-{os.getpid()}').touch()\n"
        "    deadline = time.time() + 30\n"
        "    while len(list(here.glob('met-*'))) < 2:\n"
        "        assert time.time() < deadline, 'one after another'\n"
        "        time.sleep(0.01)\n"
        "for name in ('first', 'second'):\n"
        "    exec(f'def {name}(): return 1')  # Numba has nowhere to cache a function with no file.\n"
        "    globals()[name].__module__ = 'kamcli.kernels.compiling'\n"
        "compiling.kernel(first)()\n"
        "compiling.on_first_compile(meet)\n"
        "compiling.kernel(second)()\n"
    )
    for point in ("0.001", "0.002"):
        (faults / point).write_text("import kernels; raise ValueError('together')")
    sweep(config, tmp_path / "out", "--jobs", 2, "--set", f"sweep={{{KEY}: [0.001, 0.002]}}")
    assert [row["error"] for row in rows(tmp_path / "out")] == ["ValueError: together"] * 2


def test_a_worker_without_rebound_gives_a_fault_and_no_verdict(faults, tmp_path):
    assert rebound.__version__  # It is loaded here already, so only the workers lack it.
    (faults / "rebound.py").write_text("raise ImportError('not installed')")
    options = ("--set", "validate.nbody=true", "--set", "sweep={system.mutual_inclination: [4]}")
    assert "broke down at 1 of 1" in sweep(CONFIGS / "hd4732.yaml", tmp_path / "out", *options).stderr
    (row,), summary = rows(tmp_path / "out"), summary_in(tmp_path / "out/sweep")
    assert "no working REBOUND" in row["error"] and row["stability"] == "broken"
    assert (sum(summary["verdicts"].values()), summary["torus_share"]) == (0, None)
