"""A local worker process. It answers the requests on its standard input, and ends when that closes."""

import os
import pickle
import sys
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from filelock import FileLock
from numba.core import event

from kamcli.kernels.compiling import on_first_compile
from kamcli.sweeps.point import evaluate
from kamcli.sweeps.processes import COMPILING


class _TakingTurns(event.Listener):
    """Extends Numba's compiler lock over all workers, once one of them has had to compile.

    Numba looks in its cache under that lock, so the workers that waited load what the first one compiled.
    """

    def __init__(self, flag: Path) -> None:
        self._flag, self._lock = flag, FileLock(flag.with_name(f"{flag.name}.lock"))

    def on_start(self, _: Any) -> None:
        if self._flag.exists():
            self._lock.acquire()

    def on_end(self, _: Any) -> None:
        self._lock.release()


def _listen(requests: SimpleQueue[tuple[str, str]]) -> None:
    """However the sweep dies, the system closes the pipe: no worker outlives it, even in mid-point."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve(flag: Path) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A library that prints must not garble the answers.

    def answer(message: object) -> None:
        try:
            answers.write(pickle.dumps(message))
            answers.flush()
        except OSError:
            os._exit(0)

    def announce() -> None:
        flag.touch()
        answer(COMPILING)

    on_first_compile(announce)
    event.register("numba:compiler_lock", _TakingTurns(flag))
    requests: SimpleQueue[tuple[str, str]] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        answer(evaluate(*requests.get()))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
