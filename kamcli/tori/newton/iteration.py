"""Newton's method on a torus, with a grid and a basis that follow its harmonics."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.tori.frequency_bases import compact_basis
from kamcli.tori.goal import Goal
from kamcli.tori.newton.balance import balance
from kamcli.tori.newton.step import Linearisation
from kamcli.tori.torus import ROUND_OFF, Torus

_MOST_ITERATIONS = 25
_FAST_SIZES = np.unique([m * 2**e for m in (4, 5, 6, 7) for e in range(1, 18)])
_GRIDS_PER_STUDY = 25
_CAUTIONS = (1.0, 0.1, 0.01, 0.0)
_SETTLED, _PROMISING = 30, 0.03


@dataclass
class Effort:
    """The largest grid allowed, and the grid points spent: a limit that is the same on every machine."""

    grid_points: int
    progress: Progress
    spent: int = 0

    @property
    def exhausted(self) -> bool:
        return self.spent > _GRIDS_PER_STUDY * self.grid_points


class Solution(NamedTuple):
    """The best iterate; `residuals` has those of all."""

    torus: Torus
    residual: float
    grid: tuple[int, ...]
    residuals: list[float]


def newton(
    system: HamiltonianSystem, torus: Torus, goal: Goal, target: float, effort: Effort, caution: float = 0.0
) -> Solution:
    """Iterate until the residual is under `target`, or has twice failed to fall."""
    if (rounding := balance(system, torus)) is None:
        return _iterate(system, torus, goal, target, effort, caution)
    problem = (
        rounding.pulled_back(system),
        rounding.inverse.image(torus),
        rounding.inverse.image_of_goal(goal),
    )
    solution = _iterate(*problem, target, effort, caution)
    return solution._replace(torus=rounding.image(solution.torus))


def _iterate(
    system: HamiltonianSystem, torus: Torus, goal: Goal, target: float, effort: Effort, caution: float
) -> Solution:
    best, residuals, setbacks = Solution(torus, np.inf, (), []), [], 0
    for iteration in range(_MOST_ITERATIONS):
        effort.progress("Newton's method", iteration, _MOST_ITERATIONS)
        basis = compact_basis(torus.harmonics)
        compact, compact_goal = torus.in_basis(basis), _goal_in_basis(goal, basis)
        shape = _grid_for(compact, effort.grid_points)
        effort.spent += int(np.prod(shape))
        with np.errstate(all="ignore"):
            equation = Linearisation(system, compact, shape, caution)
            residual = max(equation.residual, equation.miss(compact_goal))
            if not residual < 10:
                break
            residuals.append(residual)
            setbacks += residual > 0.7 * best.residual
            if residual < best.residual:
                best = Solution(torus, residual, shape, residuals)
            if residual < target or setbacks > 1 or residual > 100 * best.residual or effort.exhausted:
                break
            floor = float(np.clip(1e-4 * residual**2, max(ROUND_OFF / 4, 1e-4 * target), 1e-7))
            try:
                compact = equation.step(compact_goal, floor)
            except np.linalg.LinAlgError:
                break
        if not (np.isfinite(compact.coefficients).all() and np.isfinite(compact.frequencies).all()):
            break
        torus = compact.in_basis(np.rint(np.linalg.inv(basis)).astype(int))
        if goal.kind == "frequencies":
            torus = replace(torus, frequencies=goal.values)
    effort.progress("Newton's method", _MOST_ITERATIONS, _MOST_ITERATIONS)
    return best


def patient_newton(
    system: HamiltonianSystem, torus: Torus, goal: Goal, target: float, effort: Effort
) -> Solution:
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


def _goal_in_basis(goal: Goal, basis: Array) -> Goal:
    matrix = {"frequencies": basis, "actions": np.rint(np.linalg.inv(basis)).T}.get(goal.kind)
    return goal if matrix is None else replace(goal, values=matrix @ goal.values)


def _grid_for(torus: Torus, most_points: int) -> tuple[int, ...]:
    """Room for the harmonics to spread by a third, so the grid grows until the tail falls under the floor."""
    reach = np.maximum(torus.reach(), torus.normals.reach() if torus.normals else 0)
    most_points = int(most_points * min(1.0, 8 / len(torus.winding) ** (2 if torus.normals else 1.5)))
    places = np.searchsorted(_FAST_SIZES, np.minimum(2.6 * reach + 12, _FAST_SIZES[-1]))
    while np.prod(_FAST_SIZES[places], dtype=float) > most_points and places.any():
        places[np.argmax((places > 0) * _FAST_SIZES[places] / (reach + 1))] -= 1
    return tuple(_FAST_SIZES[places].tolist())
