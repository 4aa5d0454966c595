"""Refusing work that cannot fit in memory, before it begins."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from kamcli.errors import InputError

_ASSUMED_BYTES = 8 * 2**30
_MEMBERSHIPS, _CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}
"""By the controller's name, which is also its folder. Version 2 of the control groups has none."""


def _limit_files() -> Iterator[Path]:
    """Those of this process's control group and of all above it: Slurm limits the job, not the task."""
    groups = dict.fromkeys(_LIMIT_FILES, "/")
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    for controller, name in _LIMIT_FILES.items():
        own = PurePosixPath(groups[controller].lstrip("/"))
        yield from (_CONTROL_GROUPS / controller / group / name for group in (own, *own.parents))


def usable_bytes() -> int:
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _limit_files():
        with suppress(ValueError, OSError):
            limits.append(int(path.read_text()))
    return min(limits, default=_ASSUMED_BYTES)


def require_memory(needed: float, setting: str) -> None:
    if needed > 0.8 * (usable := usable_bytes()):
        raise InputError(
            f"This size needs about {needed / 1e9:.3g} GB of memory, and the machine has "
            f"{usable / 1e9:.3g} GB; lower {setting}."
        )
