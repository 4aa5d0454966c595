"""Points on a Dask cluster. Configs go out and results come back by value, so no disk is shared.

Left to itself, Dask would give points to any worker that joins, queue several on each, and blame them all
when it dies. So each point is tied here to one worker, which has been checked and has a free thread.
"""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any

from kamcli.errors import InputError, Reason
from kamcli.sweeps.inspection import Machine, check_scheduler, evaluate_on, inspected
from kamcli.sweeps.point import Lost, Outcome, Task
from kamcli.text import quoted

_CONNECTION_SECONDS = 3
_SURVEY_SECONDS = 0.5
_FETCH_SECONDS = 20
"""A result that takes longer to arrive has died with its worker."""

_TLS = "DASK_DISTRIBUTED__COMM__TLS__"
_LOST_CONNECTION = (
    "--scheduler: the connection is lost. What was finished is kept, and the same command carries on."
)
_DIED = Lost("two workers in a row died with this point; it may need more memory")


@dataclass
class _Worker:
    machine: Machine
    threads: int
    tasks: dict[Any, Task] = field(default_factory=dict)
    """By their futures."""

    def has_room(self, task: Task) -> bool:
        is_exclusive = task.is_suspect or any(other.is_suspect for other in self.tasks.values())
        return len(self.tasks) < (1 if is_exclusive else self.threads)


class Cluster:
    def __init__(
        self, client: Any, most: int | None, needs_rebound: bool, notice: Callable[[str], None]
    ) -> None:
        self._client, self._most, self._needs_rebound, self._notice = client, most, needs_rebound, notice
        self._workers: dict[str, _Worker] = {}
        self._unfit: set[str] = set()
        self._platforms: set[str] = set()
        self._finished: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._is_waiting, self._next_survey = False, 0.0
        self._survey(is_first=True)

    def accept(self, task: Task) -> bool:
        free = [address for address, worker in self._workers.items() if worker.has_room(task)]
        if not free or sum(len(worker.tasks) for worker in self._workers.values()) == self._most:
            return False
        address = min(free, key=lambda address: len(self._workers[address].tasks))
        worker = self._workers[address]
        with _connection():
            # As bytes, or Dask would search the task for its own keys.
            future = self._client.submit(
                evaluate_on, worker.machine.process, pickle.dumps(task), workers=[address], pure=False
            )
        worker.tasks[future] = task
        future.add_done_callback(lambda _: self._finished.put((address, future)))
        return True

    def wait(self) -> list[tuple[Task, Outcome | Lost]]:
        with suppress(Empty):
            if (patience := self._next_survey - time.monotonic()) > 0:
                return self._fetch(*self._finished.get(timeout=patience))
        return self._survey()

    def _fetch(self, address: str, future: Any) -> list[tuple[Task, Outcome | Lost]]:
        from distributed import KilledWorker

        if (worker := self._workers.get(address)) is None or future not in worker.tasks:
            return []
        try:
            outcome = future.result(timeout=_FETCH_SECONDS)
        except (KilledWorker, TimeoutError):
            outcome = None
        except Exception as error:
            with _connection():
                self._client.nthreads()
            return self._drop(address, Lost(f"Dask failed with {type(error).__name__}: {error}"))
        if outcome is None:
            return self._drop(address, _DIED)
        future.release()
        return [(worker.tasks.pop(future), outcome)]

    def _drop(self, address: str, loss: Lost) -> list[tuple[Task, Outcome | Lost]]:
        """If there is still a worker at the address, the next survey checks it as a new one."""
        tasks = self._workers.pop(address).tasks
        with _connection():
            self._client.cancel(list(tasks))
        return [(task, loss) for task in tasks.values()]

    def _survey(self, is_first: bool = False) -> list[tuple[Task, Outcome | Lost]]:
        """Checks the workers that have joined, and returns the tasks of those that have gone."""
        with _connection():
            threads = self._client.nthreads()
            self._unfit &= threads.keys()
            joined = [
                address for address in threads if address not in self._workers and address not in self._unfit
            ]
            findings = inspected(self._client, joined, self._needs_rebound)
        lost = [pair for address in self._workers.keys() - threads for pair in self._drop(address, _DIED)]
        for address, finding in sorted(findings.items(), key=lambda item: isinstance(item[1], Reason)):
            if isinstance(finding, Machine):
                self._admit(address, _Worker(finding, threads[address]))
            elif is_first or not self._platforms:
                raise InputError(f"--scheduler: the worker at {address} {finding.clauses}.")
            else:
                self._unfit.add(address)
                self._notice(f"Warning: the worker at {address} gets no points. It {finding.clauses}.")
        if not self._workers and not self._is_waiting:
            command = f"dask worker {self._client.scheduler.address}"
            self._notice(f"The scheduler has no workers that can be used; waiting for them ({command}).")
        self._is_waiting, self._next_survey = not self._workers, time.monotonic() + _SURVEY_SECONDS
        return lost

    def _admit(self, address: str, worker: _Worker) -> None:
        self._workers[address], platform = worker, worker.machine.platform
        if self._platforms and platform not in self._platforms:
            self._notice(
                f"Warning: the worker at {address} ({platform}) is unlike another ({min(self._platforms)}), "
                "so the table's last digits depend on which of them takes a point."
            )
        self._platforms.add(platform)


@contextmanager
def _connection() -> Iterator[None]:
    try:
        yield
    except Exception:  # Dask raises half a dozen types, by how far its client has got with closing.
        raise InputError(_LOST_CONNECTION) from None


def _client(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask distributed: in a clone, pip install '.[cluster]'") from None
    client: Any = distributed.Client.__new__(distributed.Client)
    try:
        client.__init__(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
        return client
    except Exception as error:
        client.status = "closed"  # Or the half-made client tries to close at exit, and prints a traceback.
        if address.startswith(("tls://", "wss://")):
            problem = (
                f"no encrypted connection to {quoted(address)} ({error}). Check that the scheduler runs, "
                f"and set {_TLS}CA_FILE, {_TLS}CLIENT__CERT and {_TLS}CLIENT__KEY to the files of its "
                "authority, your certificate and your key."
            )
        elif isinstance(error, OSError | ValueError):
            problem = (
                f"no Dask scheduler answers at {quoted(address)} ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            )
        else:
            problem = (
                f"the scheduler at {quoted(address)} fails with {type(error).__name__}: {error}. Its "
                f"version of Dask may differ from this {distributed.__version__}; install the same there."
            )
        raise InputError(f"--scheduler: {problem}") from None


@contextmanager
def connected(
    address: str, jobs: int | None, needs_rebound: bool, notice: Callable[[str], None]
) -> Iterator[Cluster]:
    client = _client(address)
    try:
        check_scheduler(client)
        yield Cluster(client, jobs, needs_rebound, notice)
    finally:
        with suppress(TimeoutError):
            client.close()
