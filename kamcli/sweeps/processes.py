"""Points on this machine's cores. Unlike the standard pools, this one knows which point killed a worker."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from kamcli.errors import InputError
from kamcli.sweeps.point import Lost, Outcome, Task

COMPILING = "compiling"
"""What a worker sends before its answer if it has to compile kernels."""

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

    def ask(self, task: Task) -> None:
        assert self._process.stdin
        with suppress(OSError):  # Its death is already among the messages.
            self._process.stdin.write(pickle.dumps(task))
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


class Processes:
    """Workers start as they are needed, so a sweep that is all on disk starts none."""

    def __init__(self, jobs: int, on_compile: Callable[[], None]) -> None:
        self._jobs, self._on_compile = jobs, on_compile
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Task] = {}
        self._messages: SimpleQueue[_Message] = SimpleQueue()
        self._scratch = TemporaryDirectory(prefix="kamcli-")

    def accept(self, task: Task) -> bool:
        if len(self._busy) == self._jobs:
            return False
        if self._idle:
            worker = self._idle.pop()
        else:
            worker = _Worker(Path(self._scratch.name) / COMPILING, self._messages)
        self._busy[worker] = task
        worker.ask(task)
        return True

    def wait(self) -> list[tuple[Task, Outcome | Lost]]:
        worker, message = self._messages.get()
        if isinstance(message, str):
            self._on_compile()
            return []
        if message is not None:
            self._idle.append(worker)
            return [(self._busy.pop(worker), message)]
        loss = Lost(_cause_of_death(worker.stop()))
        if worker in self._idle:
            self._idle.remove(worker)
            return []
        return [(self._busy.pop(worker), loss)]

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.stop()
        self._scratch.cleanup()
