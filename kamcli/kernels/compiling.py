"""How the hot loops are compiled, and how many threads may run them."""

import os
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

# Fused multiply-adds only: the other fast-math flags would hide NaN and infinity from the checks.
_OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
_MOST_THREADS = 4
_SHARED_SOURCES = (
    "kernels/compiling.py",
    "kernels/vectors.py",
    "formulas/tape.py",
    "planets/orbits/exact.py",
)
"""The files whose kernels are compiled into those of other files."""
_SHARED_DIGEST = zlib.crc32(b"".join((Path(__file__).parents[1] / s).read_bytes() for s in _SHARED_SOURCES))


class _ForgivingCache(FunctionCache):
    """A cache only saves time. A damaged entry is compiled again, and a full disk goes without."""

    has_failed = False

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling broken bytes can raise anything.
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _ForgivingCache.has_failed = True
            self._forget()  # The index is written first, and may now point to an older version's code.

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def can_cache() -> bool:
    """Whether what this process compiles has so far reached the disk."""
    return not _ForgivingCache.has_failed


def kernel(function: Function) -> Function:
    """Compile on first use. Numba caches beside the source or, if that is read-only, in the user's cache."""
    # Numba notices changes to a kernel's own file alone, but it names the cached code after the kernel.
    function.__qualname__ += f"_{_SHARED_DIGEST:08x}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    try:
        dispatcher._cache = _ForgivingCache(function)  # What cache=True does, with Numba's own class.
    except RuntimeError:  # No folder at all can be written to.
        _ForgivingCache.has_failed = True
    return cast(Function, dispatcher)


class _FirstCompilation(event.Listener):
    """Numba announces a compilation only after its cache has missed, and under its compiler lock."""

    def __init__(self, callback: Callable[[], object]) -> None:
        self._pending = [callback]

    def on_start(self, compilation: Any) -> None:
        if self._pending and compilation.data["dispatcher"].py_func.__module__.startswith("kamcli."):
            self._pending.pop()()

    def on_end(self, compilation: Any) -> None:
        """Numba requires this method."""


def on_first_compile(callback: Callable[[], object]) -> None:
    """Call back once, perhaps from another thread, if a kernel is compiled rather than loaded from disk."""
    event.register("numba:compile", _FirstCompilation(callback))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """KAMCLI_THREADS if it is set, else the usable cores, up to the few that the kernels can keep busy."""
    asked = os.environ.get("KAMCLI_THREADS", "")
    return max(1, int(asked)) if asked.isdecimal() else min(usable_cores(), _MOST_THREADS)


@cache
def _pool(threads: int, process_id: int) -> ThreadPoolExecutor:
    """One pool per process: threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="kamcli")


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over threads. It pays only where `function` spends its time in kernels, and it must not nest."""
    work = list(items)
    threads = thread_count()
    if threads == 1 or len(work) < 2:
        return [function(item) for item in work]
    return list(_pool(threads, os.getpid()).map(function, work))
