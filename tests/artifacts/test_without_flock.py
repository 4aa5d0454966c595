"""Some file systems of clusters have no `flock`. The lowest filelock allowed must cope with them."""

import errno
import os
import subprocess
import sys

import pytest

from kamcli.artifacts import output_lock, publishing
from kamcli.errors import InputError

fcntl = pytest.importorskip("fcntl")

KILLED_RUN = """
import errno, fcntl, os, sys
def flock(*_): raise OSError(getattr(errno, sys.argv[2]), "no locks")
fcntl.flock = flock
from kamcli.artifacts import output_lock, publishing
with output_lock(sys.argv[1]), publishing(sys.argv[1] + "/stage"):
    os.kill(os.getpid(), 9)
"""


@pytest.fixture(params=["ENOSYS", "ENOLCK"])
def code(request, monkeypatch):
    def flock(*_):
        raise OSError(number := getattr(errno, request.param), os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)
    return request.param


def test_runs_take_turns(code, tmp_path):
    (tmp_path / ".lock").touch()  # as a run on another machine leaves it
    for _ in range(2):
        with (
            output_lock(tmp_path),
            pytest.raises(InputError, match="another kamcli run"),
            output_lock(tmp_path),
        ):
            pass


def test_a_killed_run_does_not_bar_the_next(code, tmp_path):
    killed = subprocess.run([sys.executable, "-c", KILLED_RUN, tmp_path, code], capture_output=True)
    assert killed.returncode == -9
    with output_lock(tmp_path), publishing(tmp_path / "stage") as draft:
        (draft / "result").touch()
    assert (tmp_path / "stage" / "result").exists()
