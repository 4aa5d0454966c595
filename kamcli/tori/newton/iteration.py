"""Newton's method on a torus, on a set of harmonics that follows its spectrum."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.system import VectorField
from kamcli.tori.goal import Goal
from kamcli.tori.newton.balance import balance
from kamcli.tori.newton.growth import above, first_floor, next_floor, wanted_harmonics
from kamcli.tori.newton.sampling import Sampling
from kamcli.tori.newton.step import Linearisation
from kamcli.tori.newton.symmetries import Symmetries, symmetries_of
from kamcli.tori.torus import Torus

_MOST_ITERATIONS = 30
_LATTICES_PER_STUDY = 25
_NEARLY_FULL = 0.75
_PROGRESS = 0.7
"""An iterate whose residual is not this far under the best is a setback."""
NEARLY_RIGHT, _SPREADING = 1e-3, 1.3
"""Under this residual, a lattice that grows by this factor is worth waiting for."""
_RUNAWAY = 100
"""An iterate this many times worse than the best is given up, for the best."""
_HOPELESS = 10.0
_ZERO_DIVISOR = 1e-12
_CAUTIONS = (1.0, 0.1, 0.01, 0.0)
_SETTLED, _PROMISING = 30, 0.03
"""Cautious steps are tried between this many times the target and this residual."""


@dataclass
class Effort:
    """The largest lattice allowed, and the points spent: a limit that is the same on every machine.

    `patience` is how many setbacks in a row an iteration survives. A thin or bent torus has a frame of far
    more harmonics than its own, and steps gain nothing until the set holds them. With `waits_for_spread`,
    such a step is no setback while the lattice grows.
    """

    grid_points: int
    progress: Progress
    patience: int = 2
    spent: int = 0
    waits_for_spread: bool = False

    @property
    def exhausted(self) -> bool:
        return self.spent > _LATTICES_PER_STUDY * self.grid_points

    def is_cramped(self, points: int) -> bool:
        """Whether more `grid_points` would have given a run on this lattice more room."""
        return self.exhausted or points > _NEARLY_FULL * self.grid_points

    @contextmanager
    def waiting_for_spread(self) -> Iterator[None]:
        self.waits_for_spread = True
        try:
            yield
        finally:
            self.waits_for_spread = False


class Solution(NamedTuple):
    """The best iterate, and the points of its lattice; `residuals` has those of all."""

    torus: Torus
    residual: float
    points: int
    residuals: list[float]


def newton(
    system: VectorField, torus: Torus, goal: Goal, target: float, effort: Effort, caution: float = 0.0
) -> Solution:
    """Iterate until the residual is under `target`, or stops falling.

    A step's own error is about (residual/divisor)². With `caution` it therefore leaves alone the harmonics
    whose relative divisors are under caution·√residual, until the residual is small enough for them.
    """
    with np.errstate(all="ignore"):
        symmetries, start = symmetries_of(system, torus), torus(np.zeros(1))[0]
        torus = symmetries.imposed_on(torus, system.is_angle)
        rounding = balance(system, torus)
        if goal.kind == "point":  # Once an angle is mixed with others, whole turns of it no longer wrap.
            goal = replace(goal, values=start + system.difference(goal.values, start))
        problem = (
            rounding.pulled_back(system),
            rounding.inverse.image(torus),
            rounding.inverse.image_of_goal(goal),
        )
        solution = _iterate(*problem, symmetries, target, effort, caution)
    effort.progress("Newton's method", _MOST_ITERATIONS, _MOST_ITERATIONS)
    return solution._replace(torus=rounding.image(solution.torus))


def _iterate(
    system: VectorField,
    torus: Torus,
    goal: Goal,
    symmetries: Symmetries,
    target: float,
    effort: Effort,
    caution: float,
) -> Solution:
    phase, floor, points = -symmetries.centre, first_floor(torus, target), 0
    best, best_phase, setbacks = Solution(torus, np.inf, 0, []), phase, 0
    for iteration in range(_MOST_ITERATIONS):
        effort.progress("Newton's method", iteration, _MOST_ITERATIONS)
        try:
            sampling = Sampling.of(wanted_harmonics(torus, floor), symmetries, effort.grid_points, iteration)
            effort.spent += sampling.lattice.points
            phase = _phase_of(goal, system, torus, phase)
            equation = Linearisation(system, torus, sampling)
            residual = max(equation.residual, _miss(goal, system, torus, phase))
            if not residual < _HOPELESS:
                break
            best.residuals.append(residual)
            has_run_away = residual > _RUNAWAY * best.residual
            is_spreading = residual < NEARLY_RIGHT and sampling.lattice.points > _SPREADING * points
            if residual <= _PROGRESS * best.residual:
                setbacks = 0
            elif has_run_away or not (is_spreading and effort.waits_for_spread):
                setbacks += 1 + has_run_away
            points = sampling.lattice.points
            if residual < best.residual:
                best, best_phase = Solution(torus, residual, sampling.lattice.points, best.residuals), phase
            if residual < target or setbacks > effort.patience or effort.exhausted:
                break
            if has_run_away:  # Another lattice aliases other harmonics.
                torus, phase = best.torus, best_phase
                continue
            least = max(_ZERO_DIVISOR, caution * residual**0.5) * np.abs(torus.frequencies).max()
            torus = equation.step(goal, phase, least)
            del equation  # Two would not fit in memory together.
        except (np.linalg.LinAlgError, OverflowError):
            break
        if not (np.isfinite(torus.coefficients).all() and np.isfinite(torus.frequencies).all()):
            break
        torus, floor = symmetries.turning_rigidly(above(torus, floor)), next_floor(floor, residual, target)
    return best._replace(torus=best.torus.shifted(best_phase))


def _phase_of(goal: Goal, system: VectorField, torus: Torus, phase: Array) -> Array:
    """The angles at which the torus passes nearest to the goal's point, by the Gauss-Newton method."""
    for _ in range(2 if goal.kind == "point" else 0):
        state, tangents = torus.with_tangents_at(phase)
        phase = phase + np.clip(np.linalg.lstsq(tangents, system.difference(goal.values, state))[0], -1, 1)
    return phase


def _miss(goal: Goal, system: VectorField, torus: Torus, phase: Array) -> float:
    """How far the torus is from being the goal's, relatively."""
    if goal.kind == "point":
        size = max(np.abs(torus.coefficients).max(), 2 * np.pi * torus.winding.any())
        return float(
            np.abs(system.difference(goal.values, torus.with_tangents_at(phase)[0])).max() / (size or 1.0)
        )
    reached = torus.actions() if goal.kind == "actions" else torus.frequencies
    return float(np.abs(reached - goal.values).max() / max(np.abs(goal.values).max(), torus.winding.any()))


def patient_newton(system: VectorField, torus: Torus, goal: Goal, target: float, effort: Effort) -> Solution:
    """Where plain steps fail, as near a resonance, go on from the best iterate with less and less caution."""
    best = newton(system, torus, goal, target, effort)
    residuals = list(best.residuals)
    for caution in _CAUTIONS:
        if best.residual < _SETTLED * target or not best.residual < _PROMISING or effort.exhausted:
            break
        further = newton(system, best.torus, goal, target, effort, caution)
        residuals += further.residuals[1:]
        best = min(best, further, key=lambda solution: solution.residual)
    return best._replace(residuals=residuals)
