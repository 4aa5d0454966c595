"""Running a job in a process of its own, for its time and its peak memory."""

import json
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "KAMCLI_THREADS")
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class JobError(RuntimeError):
    """A job ended with an error, so it has no figures."""


class Outcome(NamedTuple):
    """`seconds` is by the wall clock, `peak_bytes` of the largest process, and `cpu_seconds` of them all."""

    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str
    cpu_seconds: float


def own_peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT


def run_process(command: Sequence[str | Path], settings: Mapping[str, str] | None = None) -> Outcome:
    environment = {key: value for key, value in os.environ.items() if key not in _THREAD_SETTINGS}
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=ROOT, env=environment | dict(settings or {}), stdout=stdout, stderr=stderr
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        peak, cpu_seconds = usage.ru_maxrss * _RSS_UNIT, usage.ru_utime + usage.ru_stime
        outcome = Outcome(seconds, peak, stdout.read(), stderr.read(), cpu_seconds)
    if process.returncode:
        raise JobError(
            f"`{shlex.join(map(str, command))}` ended with status {process.returncode}:\n{outcome.stderr}"
        )
    return outcome


def on_one_core(python: str | Path, script: str, job: str) -> dict[str, Any]:
    """The figures that a job of one of the scripts in this folder prints on its last line."""
    outcome = run_process([python, ROOT / "benchmarks" / script, job], dict.fromkeys(_THREAD_SETTINGS, "1"))
    return {"peak_bytes": outcome.peak_bytes} | json.loads(outcome.stdout.splitlines()[-1])
