"""The sweep itself: find workers, compute what is not on disk, and write the results."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from functools import cache

from kamcli.arrays import Progress
from kamcli.artifacts import output_lock
from kamcli.errors import InputError
from kamcli.kernels.compiling import usable_cores
from kamcli.sweeps.folder import SweepFolder
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.point import Workers, rebound_fault
from kamcli.sweeps.processes import Processes
from kamcli.sweeps.schedule import Schedule
from kamcli.sweeps.table import SweepSummary, counts
from kamcli.text import COMPILING


def workers(
    plan: Plan, jobs: int | None, scheduler: str | None, notice: Callable[[str], None]
) -> AbstractContextManager[Workers]:
    """Whatever would fail at every point is refused here, before any earlier output is touched."""
    if scheduler is not None:
        from kamcli.sweeps.cluster import connected

        return connected(scheduler, jobs, plan.may_follow_planets, notice)
    if plan.may_follow_planets and (fault := rebound_fault()):
        raise InputError(f"this machine has {fault}; install kamcli again, or set validate.nbody to false.")
    return closing(Processes(jobs or usable_cores(), cache(lambda: notice(COMPILING))))


def run_sweep(plan: Plan, folder: SweepFolder, workers: Workers, progress: Progress) -> SweepSummary:
    with output_lock(folder.path):
        folder.begin(plan)
        rows = Schedule(plan, folder, progress).run(workers)
        summary = counts(plan, rows)
        folder.conclude(plan, rows, summary)
    return summary
