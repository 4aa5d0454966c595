"""The record of a search for one torus: what was tried, the best so far, and the time left."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kamcli import defaults
from kamcli.arrays import Array, Progress, no_progress
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError
from kamcli.records import Attempt, Evidence, Method
from kamcli.tori import accuracy
from kamcli.tori.goal import Goal
from kamcli.tori.normal_forms.coordinates import PlacedForm
from kamcli.tori.normal_forms.sizes import SizeRequest
from kamcli.tori.torus import Torus


@dataclass(frozen=True)
class Options:
    size: SizeRequest
    method: str = defaults.METHOD
    refine: str = defaults.REFINE
    tolerance: float = defaults.TOLERANCE
    grid_points: int = defaults.GRID_POINTS
    time_budget: float = defaults.TIME_BUDGET
    worth_keeping: float = 1e-3
    """The error up to which the best torus goes on to validation, though it misses the tolerance."""


class Candidate(NamedTuple):
    """`error` is the worst of the orbit's errors and the residual, each over its allowance."""

    torus: Torus
    method: Method
    error: float


class OutOfTimeError(Exception):
    """Not a NoTorusError, so that no attempt mistakes it for a failure of its own."""


@dataclass
class Search:
    """`form` and `norms` are those of the best Lie attempt; `evidence` goes into the summary."""

    system: HamiltonianSystem
    goal: Goal
    options: Options
    watcher: Progress = no_progress
    best: Candidate | None = None
    form: PlacedForm | None = None
    norms: Array = field(default_factory=lambda: np.zeros((0, 3)))
    attempts: list[Attempt] = field(default_factory=list)
    failures: list[NoTorusError] = field(default_factory=list)
    evidence: Evidence = field(default_factory=lambda: Evidence())
    started: float = field(default_factory=time.monotonic)

    def progress(self, label: str, done: int, total: int) -> None:
        self.watcher(label, done, total)
        if done < total and time.monotonic() - self.started > self.options.time_budget:
            raise OutOfTimeError

    @property
    def error(self) -> float:
        return self.best.error if self.best else np.inf

    @property
    def is_done(self) -> bool:
        return self.error <= self.options.tolerance

    def offer(self, torus: Torus, attempt: Attempt) -> bool:
        """Measure a torus against direct integration and record the attempt. True if it is the best yet."""
        residual = accuracy.residual(self.system, torus)
        try:
            found = accuracy.compare(self.system, torus, self.goal.point, defaults.PERIODS)
        except NoTorusError as failure:
            self.fail(NoTorusError("unconverged", failure.parts), attempt)
            return False
        self.attempts.append(attempt | {"orbit_error": found.error, "residual": residual})
        error = max(found.error, found.balanced_error, found.pair_error / accuracy.PAIR_ALLOWANCE)
        candidate = Candidate(torus, attempt["method"], max(error, residual / accuracy.RESIDUAL_ALLOWANCE))
        if candidate.error < self.error:
            self.best = candidate
        return self.best is candidate

    def fail(self, failure: NoTorusError, attempt: Attempt) -> None:
        self.failures.append(failure)
        self.attempts.append(attempt | {"failure": failure.reason})
