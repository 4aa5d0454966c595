"""Points on this machine's cores. Unlike the standard pools, this one knows which point killed a worker."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from kamcli.errors import InputError
from kamcli.sweeps.plan import Outcome, Outcomes, crashed

COMPILING = "compiling"
"""What a worker sends before its answer if it has to compile kernels."""

_ATTEMPTS = 2
_THREAD_LIMITS = (
    "KAMCLI_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_Message = tuple["_Worker", Outcome | str | None]


class _Worker:
    """A process, and a thread that passes on its messages, then None when it has died."""

    def __init__(self, flag: Path, messages: SimpleQueue[_Message]) -> None:
        paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
        try:
            # In a session of its own it does not hear Ctrl-C, which is for the sweep to handle.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "kamcli.sweeps.worker", str(flag)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | paths,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"cannot start a worker: {error.strerror}; lower --jobs.") from None
        threading.Thread(target=self._relay, args=(messages,), daemon=True).start()

    def _relay(self, messages: SimpleQueue[_Message]) -> None:
        assert self._process.stdout
        with self._process.stdout as answers, suppress(Exception):
            while True:
                messages.put((self, pickle.load(answers)))
        messages.put((self, None))

    def ask(self, base: str, values: str) -> None:
        assert self._process.stdin
        with suppress(OSError):  # Its death is already among the messages.
            self._process.stdin.write(pickle.dumps((base, values)))
            self._process.stdin.flush()

    def stop(self) -> int:
        assert self._process.stdin
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"the worker died with exit status {status}"
    hint = "; if memory ran out, lower --jobs" if -status == signal.SIGKILL else ""
    return f"the worker died of signal {-status} ({signal.strsignal(-status)}){hint}"


def on_processes(jobs: int, on_compile: Callable[[], None], base: str, points: Mapping[str, str]) -> Outcomes:
    """A point whose worker dies is given to a new one, in case the point was not to blame."""
    waiting = [(key, 1) for key in reversed(list(points))]
    busy: dict[_Worker, tuple[str, int]] = {}
    messages: SimpleQueue[_Message] = SimpleQueue()

    def employ(worker: _Worker) -> None:
        busy[worker] = waiting.pop()
        worker.ask(base, points[busy[worker][0]])

    with TemporaryDirectory(prefix="kamcli-") as scratch:
        try:
            while waiting or busy:
                while waiting and len(busy) < jobs:
                    employ(_Worker(Path(scratch) / COMPILING, messages))
                worker, message = messages.get()
                if isinstance(message, str):
                    on_compile()
                elif worker in busy:
                    key, attempt = busy.pop(worker)
                    if message is not None and waiting:
                        employ(worker)
                    else:
                        status = worker.stop()
                    if message is not None:
                        yield key, message
                    elif attempt < _ATTEMPTS:
                        waiting.append((key, attempt + 1))
                    else:
                        yield key, crashed(_cause_of_death(status))
        finally:
            for worker in busy:
                worker.stop()
