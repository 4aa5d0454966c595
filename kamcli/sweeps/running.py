"""The sweep itself: find what is already on disk, compute the rest, and write the results."""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from functools import cache, partial
from typing import Any

from kamcli.arrays import Progress
from kamcli.artifacts import Artifact, output_lock
from kamcli.sweeps.folder import SweepFolder
from kamcli.sweeps.plan import Evaluate, Plan
from kamcli.sweeps.processes import on_processes
from kamcli.sweeps.table import Row, cells, counts
from kamcli.text import COMPILING


def workers(
    plan: Plan, jobs: int | None, scheduler: str | None, notice: Callable[[str], None]
) -> AbstractContextManager[Evaluate]:
    """Whatever would fail at every point is refused here, before any earlier output is touched."""
    if scheduler is not None:
        from kamcli.sweeps.cluster import connected

        return connected(scheduler, jobs, notice)
    if plan.base.validate_.nbody:
        from kamcli.planets.nbody.simulation import load_rebound

        load_rebound()
    if jobs is None:
        from kamcli.kernels.compiling import usable_cores

        jobs = usable_cores()
    announce = cache(lambda: notice(COMPILING))
    return nullcontext(partial(on_processes, jobs, announce))


def run_sweep(plan: Plan, folder: SweepFolder, evaluate: Evaluate, progress: Progress) -> dict[str, Any]:
    """Returns the counts. Points with the same settings are computed once."""
    points = {point.hash: point for point in plan.points}
    with output_lock(folder.path):
        folder.begin(plan)
        found = {key: cells(p.refusal) if p.refusal else folder.kept(key) for key, p in points.items()}
        done: dict[str, Row] = {key: row for key, row in found.items() if row}
        missing = {key: json.dumps(point.values) for key, point in points.items() if key not in done}
        progress("Points", len(done), len(points))
        with closing(evaluate(json.dumps(plan.base.to_mapping()), missing)) as outcomes:
            for key, outcome in outcomes:
                done[key] = folder.keep(key, outcome) if isinstance(outcome, Artifact) else cells(outcome)
                progress("Points", len(done), len(points))
        rows = [point.values | done[point.hash] for point in plan.points]
        summary = counts(plan, rows)
        folder.conclude(plan, rows, summary)
    return summary
