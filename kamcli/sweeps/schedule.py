"""What to compute next: the points that are not on disk, each as soon as its neighbour is finished."""

import hashlib
import json
from dataclasses import replace
from typing import NamedTuple

from kamcli.arrays import Array, Progress, under
from kamcli.artifacts import Artifact
from kamcli.config import with_values
from kamcli.errors import InputError
from kamcli.problems.problem import RESOLVED
from kamcli.studies.folder import ran_out_of_time
from kamcli.sweeps.folder import POINTS, SweepFolder
from kamcli.sweeps.neighbours import neighbour_tree
from kamcli.sweeps.plan import Plan, point_hash
from kamcli.sweeps.point import Lost, Outcome, Task, Workers, crashed, refused
from kamcli.sweeps.table import Row, cells

_MAKESHIFT = "makeshift_start"
"""Marks a point that started as it did because another broke down. It is kept only while that start holds."""


class _Start(NamedTuple):
    """`is_makeshift` says that a later run may offer another neighbour's torus, or one in place of none."""

    place: int
    neighbour: dict[str, Array] | None = None
    is_makeshift: bool = False

    @property
    def digest(self) -> str:
        arrays = sorted((self.neighbour or {}).items())
        return hashlib.sha256(b"".join(array.tobytes() for _, array in arrays)).hexdigest()


class Schedule:
    """It goes depth first through the tree of neighbours, so it holds few tori however many the points."""

    def __init__(self, plan: Plan, folder: SweepFolder, progress: Progress) -> None:
        self._plan, self._folder, self._progress = plan, folder, progress
        self._tree = neighbour_tree(plan)
        self._total = len(set(self._tree.original))
        self._ready = [_Start(place) for place in reversed(self._tree.roots)]
        self._next: list[Task] = []
        self._started: dict[int, tuple[_Start, str]] = {}
        self._cells: dict[int, Row] = {}

    def run(self, workers: Workers) -> list[Row]:
        """The table's rows, in the plan's order."""
        self._progress("Points", 0, self._total)
        self._employ(workers)
        while self._started:
            ended = [pair for task, outcome in workers.wait() if (pair := self._receive(task, outcome))]
            try:
                self._employ(workers)  # First, so that the workers need not wait for the disk.
            finally:
                for name, artifact in ended:
                    self._folder.keep(name, artifact)
        return [self._row(place, original) for place, original in enumerate(self._tree.original)]

    def _row(self, place: int, original: int) -> Row:
        plan = self._plan
        sample = plan.samples.rows[place // plan.points_per_draw] if plan.samples else None
        return plan.points[place] | self._cells[original] | {"sample": sample}

    def _employ(self, workers: Workers) -> None:
        while self._next or self._ready:
            if not self._next:
                self._prepare(self._ready.pop())
            elif workers.accept(self._next[-1]):
                self._next.pop()
            else:
                return

    def _prepare(self, start: _Start) -> None:
        try:
            config = with_values(self._plan.base, self._plan.points[start.place])
        except InputError as error:
            self._finish(start, refused(error))
            return
        name = point_hash(config)
        kept = self._folder.kept(name)
        makeshift = kept and kept.settings.get(RESOLVED, {}).get(_MAKESHIFT)
        if kept and makeshift in (None, start.digest):
            self._finish(start._replace(is_makeshift=start.is_makeshift and bool(makeshift)), kept, name)
        else:
            self._started[start.place] = start, name
            self._next.append(Task(start.place, json.dumps(config.to_mapping()), start.neighbour))

    def _receive(self, task: Task, outcome: Outcome | Lost) -> tuple[str, Artifact] | None:
        """Returns what is to be kept, and under which name."""
        if isinstance(outcome, Lost):
            if not task.is_suspect:
                self._next.append(task._replace(is_suspect=True))
                return None
            outcome = crashed(outcome.cause)
        start, name = self._started.pop(task.place)
        if not isinstance(outcome, Artifact):
            self._finish(start._replace(is_makeshift=True), outcome)
            return None
        if start.is_makeshift:
            resolved = outcome.settings.get(RESOLVED, {}) | {_MAKESHIFT: start.digest}
            outcome = replace(outcome, settings=outcome.settings | {RESOLVED: resolved})
        is_makeshift = start.is_makeshift or ran_out_of_time(outcome)
        self._finish(start._replace(is_makeshift=is_makeshift), outcome, name)
        return name, outcome

    def _finish(self, start: _Start, outcome: Outcome, name: str = "") -> None:
        """Records the row, and readies the points that start from this one, makeshift if it is."""
        torus = None
        if isinstance(outcome, Artifact):
            row = cells(outcome.summary, outcome.versions) | {"folder": f"{POINTS}/{name}"}
            torus = under("torus", outcome.arrays) if outcome.summary["verdict"] == "torus" else None
        else:
            row = cells(outcome)
        self._cells[start.place] = row
        children = self._tree.children.get(start.place, ())
        self._ready += [_Start(child, torus, start.is_makeshift) for child in children]
        self._progress("Points", len(self._cells), self._total)
