"""Whether the machines of a Dask cluster can compute this sweep's points."""

import os
import pickle
import uuid
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pkgutil import resolve_name
from typing import Any, NamedTuple

from kamcli import __version__
from kamcli.errors import InputError, Reason
from kamcli.sweeps.point import Outcome, evaluate, rebound_fault

_PACKAGES: dict[str, tuple[Callable[[str], Any], str]] = {
    "Dask distributed": (version, "distributed"),
    "kamcli": (resolve_name, "kamcli:__version__"),
}
"""How to ask for each version, by the standard library alone, since a machine may lack kamcli."""


class Machine(NamedTuple):
    """A worker that is fit. Those of one `platform` round alike."""

    process: str
    platform: str


@cache
def _process(process_id: int) -> str:
    return uuid.uuid4().hex


def _examine(needs_rebound: bool) -> list[str]:
    """Runs on the worker. What it lacks comes first, and is empty if it is fit."""
    import numba
    from llvmlite.binding import get_host_cpu_name

    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "numba")]
    platform = ", ".join([numba.config.CPU_NAME or get_host_cpu_name(), *libraries])
    return [(needs_rebound and rebound_fault()) or "", _process(os.getpid()), platform]


def evaluate_on(process: str, pickled_task: bytes) -> Outcome | None:
    """None if a new process has taken the checked one's address, and Dask has handed it the old task."""
    return evaluate(pickle.loads(pickled_task)) if process == _process(os.getpid()) else None


def _mismatch(package: str, found: object) -> Reason | None:
    wanted = __version__ if package == "kamcli" else version("distributed")
    if found == wanted:
        return None
    has = f"{package} {found}" if isinstance(found, str) else f"no {package}"
    return Reason(f"has {has}", f"install {package} {wanted} there")


def check_scheduler(client: Any) -> None:
    for package, question in _PACKAGES.items():
        try:
            found = client.run_on_scheduler(*question)
        except Exception as error:
            found = error
        if mismatch := _mismatch(package, found):
            raise InputError(f"--scheduler: the scheduler {mismatch.clauses}.")


def _answers(client: Any, addresses: list[str], *question: Any) -> dict[str, Any]:
    """A worker that cannot be reached is left out."""
    answers = client.run(*question, workers=addresses, on_error="return") if addresses else {}
    return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}


def inspected(client: Any, addresses: list[str], needs_rebound: bool) -> dict[str, Machine | Reason]:
    """Each worker that answers, or what makes it unfit."""
    findings: dict[str, Machine | Reason] = {}
    for package, question in _PACKAGES.items():
        versions = _answers(client, addresses, *question)
        mismatches = {address: _mismatch(package, found) for address, found in versions.items()}
        findings |= {address: mismatch for address, mismatch in mismatches.items() if mismatch}
        addresses = [address for address in versions if address not in findings]
    for address, answer in _answers(client, addresses, _examine, needs_rebound).items():
        fault = f"a broken installation ({answer!r})" if isinstance(answer, Exception) else answer[0]
        findings[address] = Reason(f"has {fault}", "install kamcli again") if fault else Machine(*answer[1:])
    return findings
