"""Following a torus along a family of problems, when no seed is near enough for Newton's method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.expression import Expression, Graph
from kamcli.tori.goal import Goal
from kamcli.tori.newton.iteration import NEARLY_RIGHT, Effort, newton
from kamcli.tori.torus import Torus

Family = Callable[[float], tuple[HamiltonianSystem, Goal]]
"""From a problem whose torus is known, at 0, to the wanted one, at 1."""

_RESIDUAL_ON_THE_WAY = 1e-7
_SHORTEST_STRIDE = 4e-3
_SMALL_LATTICE = 10_000
"""A run that stalls on a larger one is near a breakup, and a shorter stride is the cheaper way on."""


class Path(NamedTuple):
    torus: Torus
    reached: float
    points: int = 0


def follow(family: Family, torus: Torus, effort: Effort) -> Path:
    """As far towards 1 as the torus goes. Each seed is extrapolated from the last two tori."""
    path, before, stride = Path(torus, 0.0), None, 0.25
    while path.reached < 1 and stride > _SHORTEST_STRIDE and not effort.exhausted:
        effort.progress("Continuation", int(100 * path.reached), 100)
        share = min(1.0, path.reached + stride)
        system, goal = family(share)
        seed = _extrapolated(before, path, share) if before else path.torus
        solution = newton(system, seed, goal, _RESIDUAL_ON_THE_WAY, effort)
        if 10 * _RESIDUAL_ON_THE_WAY < solution.residual < NEARLY_RIGHT and solution.points < _SMALL_LATTICE:
            with effort.waiting_for_spread():
                solution = newton(system, solution.torus, goal, _RESIDUAL_ON_THE_WAY, effort)
        if solution.residual < 10 * _RESIDUAL_ON_THE_WAY:
            before, path = path, Path(solution.torus, share, solution.points)
            stride *= 1.3 if len(solution.residuals) < 6 else 0.7
        else:
            stride = (share - path.reached) / 2
    effort.progress("Continuation", 100, 100)
    return path


def _extrapolated(before: Path, last: Path, share: float) -> Torus:
    ratio = (share - last.reached) / (last.reached - before.reached)
    new, old = last.torus, before.torus
    return Torus(
        new.frequencies + ratio * (new.frequencies - old.frequencies),
        np.vstack([new.harmonics, old.harmonics]),
        np.vstack([(1 + ratio) * new.coefficients, -ratio * old.coefficients]),
        new.winding,
        new.transverse_frequencies,
        new.normals,
    )


def with_angles_faded(system: HamiltonianSystem, share: float) -> HamiltonianSystem:
    """(1 − share)·H(p, 0) + share·H(p, q), which is integrable at 0 if all pairs are action-angle pairs."""
    graph = Graph()
    variables = [graph.variable(position) for position in range(system.dimension)]
    frozen = [
        graph.constant(0) if is_angle else node
        for node, is_angle in zip(variables, system.is_angle, strict=True)
    ]
    parts = [
        graph.scale(weight, system.expression.substitute(graph, nodes))
        for weight, nodes in ((1 - share, frozen), (share, variables))
    ]
    return system.with_expression(Expression(graph, graph.total(parts)))
