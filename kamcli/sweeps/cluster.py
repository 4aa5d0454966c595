"""Points on a Dask cluster. Configs go out and results come back by value, so no disk is shared."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pkgutil import resolve_name
from typing import Any

from kamcli import __version__
from kamcli.errors import InputError
from kamcli.sweeps.plan import Evaluate, Outcomes, crashed
from kamcli.sweeps.point import evaluate
from kamcli.text import quoted

_CONNECTION_SECONDS = 3
_MOST_SUBMITTED = 4096
"""Enough to fill a large cluster, while unfetched results cannot fill its memory."""

_VERSION = "kamcli:__version__"


@contextmanager
def connected(address: str, jobs: int | None, notice: Callable[[str], None]) -> Iterator[Evaluate]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask distributed: in a clone, pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {quoted(address)} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    try:
        if not _checked_workers(client):
            notice(f"The scheduler has no workers yet; waiting for them (dask worker {address}).")
        yield partial(_on_cluster, client, jobs or _MOST_SUBMITTED)
    finally:
        client.close()


def _checked_workers(client: Any) -> int:
    """How many there are. `resolve_name` is in the standard library, so it runs where kamcli is missing."""
    workers = client.run(resolve_name, _VERSION, on_error="return")
    versions = {f"the worker at {address}": version for address, version in workers.items()}
    try:
        client.run_on_scheduler(resolve_name, _VERSION)
    except ImportError:
        versions["the scheduler"] = None
    for machine, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):
            found = f"kamcli {version}" if isinstance(version, str) else "no kamcli"
            raise InputError(f"--scheduler: {machine} has {found}; install kamcli {__version__} there.")
    return len(workers)


def _on_cluster(client: Any, most: int, base: str, points: Mapping[str, str]) -> Outcomes:
    """Dask itself gives a lost worker's points to others, and gives up on one that kills several."""
    from distributed import KilledWorker, as_completed

    waiting, keys, finished = iter(points), {}, as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for key in islice(waiting, count):
            future = client.submit(evaluate, base, points[key], __version__, pure=False)
            keys[future.key] = key
            finished.add(future)

    submit(most)
    for future in finished:
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = crashed("every worker that took this point died; it may need more memory")
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise InputError(
                    "--scheduler: the connection is lost. What was finished is kept, and the same command "
                    "carries on."
                ) from None
            outcome = crashed(f"{type(error).__name__}: {error}")
        yield keys.pop(future.key), outcome
        future.release()
        submit(1)
