"""Replacing a folder as a whole, and keeping two runs out of each other's way.

A folder F is rewritten in the hidden workspace `.F.work` beside it. Two renames finish the job, F to
`previous` and `draft` to F, so at every instant one complete version exists under a known name.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from filelock import FileLock, SoftFileLock, Timeout

from kamcli.artifacts.files import explaining_write_failures
from kamcli.errors import InputError


def _has_locks(folder: Path) -> bool:
    """Some file systems of clusters have none."""
    if sys.platform != "win32":
        import fcntl

        with TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


@contextmanager
def _locked(lock_file: Path, guarded: Path) -> Iterator[None]:
    """The system drops its lock when the process dies. In its absence, a marker file names the process."""
    # The marker has another name, since the system's lock leaves its own file behind.
    marker = lock_file.with_name(f"{lock_file.name}.held")
    with explaining_write_failures(guarded):
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(lock_file) if _has_locks(lock_file.parent) else SoftFileLock(marker)
        try:
            # A moment's patience lets filelock clear the marker of a dead process, and try again.
            lock.acquire(timeout=0.1 if isinstance(lock, SoftFileLock) else 0)
        except Timeout:
            stale = f" If it was killed on another machine, remove {marker}." if marker.exists() else ""
            raise InputError(
                f"another kamcli run is writing to {guarded}. "
                f"Wait for it to end, or choose another folder with --output.{stale}"
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def output_lock(out_dir: str | Path) -> Iterator[None]:
    """Creates the folder and holds it for this run alone."""
    with _locked(Path(out_dir) / ".lock", Path(out_dir)):
        yield


def _workspace(folder: Path) -> Path:
    return folder.parent / f".{folder.name}.work"


def _settle(folder: Path) -> None:
    """Puts the previous version back if the draft never took its place, and drops the rest."""
    workspace = _workspace(folder)
    if (workspace / "previous").exists():
        # Deleting takes many steps, and a half-deleted version must never be taken for a whole one.
        (workspace / "previous").rename(workspace / "discarded" if folder.exists() else folder)
    if (workspace / "discarded").is_symlink():
        (workspace / "discarded").unlink()
    for leftover in ("discarded", "draft"):
        shutil.rmtree(workspace / leftover, ignore_errors=True)


@contextmanager
def _holding_workspace(folder: Path) -> Iterator[Path]:
    workspace = _workspace(folder)
    settled = False
    try:
        with _locked(workspace / "lock", folder):
            _settle(folder)
            try:
                yield workspace
            finally:
                _settle(folder)
                settled = True
    finally:
        if settled:
            with suppress(OSError):
                (workspace / "lock").unlink(missing_ok=True)
                workspace.rmdir()


def _flush(draft: Path) -> None:
    """Some file systems report a full disk only now, and a power cut must not publish empty files."""
    for path in draft.rglob("*"):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())


@contextmanager
def publishing(folder: str | Path) -> Iterator[Path]:
    """An empty draft that replaces `folder` if the block ends well. After any fault, the old folder stays."""
    folder = Path(folder)
    with explaining_write_failures(folder):
        if folder.is_file():
            raise InputError(f"{folder} is a file. Move it away, or choose another folder with --output.")
        with _holding_workspace(folder) as workspace:
            draft = workspace / "draft"
            draft.mkdir()
            yield draft
            _flush(draft)
            if folder.exists():
                folder.rename(workspace / "previous")
            draft.rename(folder)


def recovered(folder: Path) -> Path:
    """Where the last complete version of the folder is, once a killed run's leftovers are cleared."""
    workspace = _workspace(folder)
    if workspace.exists():
        # A live run owns its workspace, and a read-only one cannot be tidied.
        with suppress(InputError, OSError), _holding_workspace(folder):
            pass
    previous = workspace / "previous"
    return previous if previous.exists() and not folder.exists() else folder
