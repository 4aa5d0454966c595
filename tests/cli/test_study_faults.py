"""Ctrl-C, a kill, a failing write and a rival run, each caused for real in the middle of a study."""

import ctypes
import signal
import time

import pytest
from running import CONFIGS, kamcli, started, summary_in

from kamcli import InputError, load
from kamcli.artifacts import load_artifact
from kamcli.cli.interrupts import insistent_interrupts

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")

SLOW = ("--set", "kolmogorov_nf={method: lie, steps: 60}")
CHANGED = ("--set", "kolmogorov_nf.method=newton")


@pytest.fixture
def arguments(tmp_path):
    """Those of a study that has its torus."""
    arguments = ("run", CONFIGS / "forced-pendulum.yaml", "--no-plots", "--output", tmp_path)
    kamcli(*arguments)
    return arguments


def digests(folder):
    return [load_artifact(folder / stage).digest for stage in ("expand", "kolmogorov-nf", "validate")]


def wait_until_computing(process, folder):
    while (folder / "summary.json").exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


@pytest.mark.parametrize(("fault", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_an_interrupted_rerun_loses_nothing_and_shows_no_old_verdict(fault, status, arguments, tmp_path):
    before = digests(tmp_path)
    process = started(*arguments, *SLOW, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until_computing(process, tmp_path)
    assert "another kamcli run" in kamcli(*arguments, status=2).stderr
    process.send_signal(fault)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert not (tmp_path / "summary.json").exists()
    assert digests(tmp_path) == before
    with pytest.raises(InputError, match="other settings"):
        load(tmp_path)
    kamcli(*arguments)
    assert summary_in(tmp_path)["verdict"] == "torus"
    assert digests(tmp_path) == before


def test_ctrl_c_inside_a_callback_from_c_is_not_lost():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), insistent_interrupts():
            ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
            for _ in range(1000):
                time.sleep(0.01)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_write_that_fails_keeps_the_artifact_and_shows_no_old_verdict(arguments, tmp_path):
    before = load_artifact(tmp_path / "kolmogorov-nf").digest
    kamcli(*arguments[:-1], tmp_path / "compiled", *CHANGED)
    process = started(
        *arguments, *CHANGED, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))
    )
    message = process.communicate()[1]
    assert (process.returncode, "cannot write" in message, "Traceback" in message) == (2, True, False)
    assert load_artifact(tmp_path / "kolmogorov-nf").digest == before
    assert not (tmp_path / "summary.json").exists()
    kamcli(*arguments, *CHANGED)
    assert summary_in(tmp_path)["method"] == "newton"
