"""A local worker process. It answers the requests on its standard input, and ends when that closes."""

import os
import pickle
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

from filelock import FileLock
from numba.core import event

from kamcli.kernels.compiling import can_cache, on_first_compile
from kamcli.sweeps.point import Task, evaluate
from kamcli.sweeps.processes import COMPILING


class _TakingTurns(event.Listener):
    """Extends Numba's compiler lock over all workers, once one of them has had to compile.

    Numba looks in its cache under that lock, so the workers that waited load what the first one compiled.
    Where there is no cache to load from, waiting would gain nothing.
    """

    def __init__(self, flag: Path) -> None:
        self._flag, self._lock = flag, FileLock(flag.with_name(f"{flag.name}.lock"))

    def on_start(self, _: Any) -> None:
        if self._lock.is_locked or (can_cache() and self._flag.exists()):
            with suppress(OSError):  # Without the lock they only compile more.
                self._lock.acquire()

    def on_end(self, _: Any) -> None:
        self._lock.release()


def _listen(pipe: BinaryIO, requests: SimpleQueue[Task]) -> None:
    """However the sweep dies, the system closes the pipe: no worker outlives it, even in mid-point."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _serve(flag: Path) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A library that prints must not garble the answers.
    # On Windows, a library that inspects the standard input as it loads would wait for `_listen`'s read.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def answer(message: object) -> None:
        try:
            answers.write(pickle.dumps(message))
            answers.flush()
        except OSError:
            os._exit(0)

    def announce() -> None:
        with suppress(OSError):
            flag.touch()
        answer(COMPILING)

    on_first_compile(announce)
    event.register("numba:compiler_lock", _TakingTurns(flag))
    requests: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    while True:
        answer(evaluate(requests.get()))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
