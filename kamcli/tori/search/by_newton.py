"""A torus by Newton's method: seeded from the normal form or from one orbit, or reached by continuation."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.records import Attempt
from kamcli.tori.frequency_bases import natural_basis, nearest_basis
from kamcli.tori.goal import Goal
from kamcli.tori.newton.continuation import Family, follow, with_angles_faded
from kamcli.tori.newton.iteration import Effort, newton, patient_newton
from kamcli.tori.newton.orbit_seeds import seed_from_orbit, with_floquet_modes
from kamcli.tori.search.record import Search
from kamcli.tori.search.verdicts import CURE_FOR_LOST_TORUS, ORBIT_LENGTHS, rule_out_chaos
from kamcli.tori.torus import Torus

Solver = Callable[[HamiltonianSystem, Goal], Torus | None]
"""Finds the torus of an easier problem."""

_RESIDUAL_PER_TOLERANCE = 1e-5
_FIRST_RESIDUAL_PER_TOLERANCE, _MANY_ANGLES = 1e-2, 4
"""With many angles each digit doubles the harmonics, so a coarser torus is measured first."""
_SMALLEST_RESIDUAL = 5e-14
_WORTH_MEASURING = 1e-4
"""An iterate with a larger residual is no torus, and is not compared with the integration."""


class Parameter(NamedTuple):
    """A parameter's way from an easy value to the wanted one."""

    name: str
    easy: float
    wanted: float
    problem_at: Callable[[float], tuple[HamiltonianSystem, Goal]]


def polish(search: Search, seed: Torus, effort: Effort, attempt: Attempt, is_patient: bool = True) -> None:
    solve, goal = patient_newton if is_patient else newton, own_goal(search.system, search.goal)
    for share in (_FIRST_RESIDUAL_PER_TOLERANCE, _RESIDUAL_PER_TOLERANCE)[seed.dimension < _MANY_ANGLES :]:
        target = max(_SMALLEST_RESIDUAL, share * search.options.tolerance)
        seed, residual, points, residuals = solve(search.system, seed, goal, target, effort)
        attempt = {"method": "newton", **attempt, "grid": [points], "residuals": residuals}
        if not residual < max(_WORTH_MEASURING, target):
            search.fail(
                NoTorusError("unconverged", "Newton's method did not converge from this seed."), attempt
            )
            return
        search.offer(seed, attempt)
        if search.is_done or residual > target:
            return


def own_goal(system: HamiltonianSystem, goal: Goal) -> Goal:
    """Newton's method counts the actions of the torus's own angles, and not the transverse zeros."""
    if goal.kind != "actions":
        return goal
    return replace(
        goal, values=goal.values[(goal.values != 0) | (np.arange(system.pairs) < system.angle_pairs)]
    )


def from_orbit(search: Search, effort: Effort) -> None:
    """Longer and longer orbits, as near-resonances need, unless chaos shows first."""
    system, point = search.system, search.goal.values
    for steps in ORBIT_LENGTHS:
        rule_out_chaos(search, steps)
        seed = seed_from_orbit(system, trajectory(system, point, steps=steps))
        if seed and seed.dimension == 1 < system.pairs:
            seed = with_floquet_modes(system, seed)
        if seed and (seed.dimension == system.pairs or seed.normals):
            polish(search, seed, effort, {"seed": "orbit", "orbit_steps": steps})
        if search.is_done or effort.exhausted:
            return


def by_continuation(search: Search, effort: Effort, solve: Solver, parameter: Parameter | None) -> None:
    found = _along_parameter(search, solve, parameter) if parameter else _from_easier_problem(search, solve)
    if found is None:
        return
    name, ends, family, anchor = found
    path = follow(family, anchor, effort)
    reached = ends[0] + path.reached * (ends[1] - ends[0])
    attempt = Attempt(method="newton", seed="continuation", parameter=name, reached=reached)
    if path.reached == 1:
        polish(search, path.torus, effort, attempt)
    else:
        reason = Reason(
            f"Continuation in {name} lost the torus at {reached:.4g}, short of {ends[1]:.4g}, so it probably "
            "breaks up on the way",
            CURE_FOR_LOST_TORUS,
        )
        search.fail(NoTorusError("unconverged", reason, {"continuation_reached": reached}), attempt)


_Continuation = tuple[str, tuple[float, float], Family, Torus]


def _along_parameter(search: Search, solve: Solver, parameter: Parameter) -> _Continuation | None:
    name, easy, wanted, problem_at = parameter

    def family(share: float) -> tuple[HamiltonianSystem, Goal]:
        system, goal = problem_at(easy + share * (wanted - easy))
        return system, own_goal(system, goal)

    anchor = solve(*problem_at(easy))
    return None if anchor is None else (name, (easy, wanted), family, anchor)


def _from_easier_problem(search: Search, solve: Solver) -> _Continuation | None:
    system, goal = search.system, search.goal
    own = own_goal(system, goal)
    if (
        goal.kind == "frequencies"
        and goal.near is not None
        and (anchor := solve(system, Goal("point", goal.near)))
    ):
        anchor = anchor.in_basis(natural_basis(anchor, system.is_angle))
        if (basis := nearest_basis(anchor.frequencies, goal.values)) is not None:
            gap = goal.values - basis @ anchor.frequencies

            def nearer(share: float) -> tuple[HamiltonianSystem, Goal]:
                return system, replace(goal, values=goal.values - (1 - share) * gap)

            return "the way from torus.near to the frequencies", (0, 1), nearer, anchor.in_basis(basis)
    if system.angle_pairs and (anchor := solve(with_angles_faded(system, 0.0), goal)):
        return "the share of the perturbation", (0, 1), lambda t: (with_angles_faded(system, t), own), anchor
    for share in (1 / 4, 1 / 16, 1 / 256) if goal.kind == "actions" else ():
        if anchor := solve(system, replace(goal, values=share * goal.values)):

            def larger(t: float, least: float = share) -> tuple[HamiltonianSystem, Goal]:
                return system, replace(own, values=(least + t * (1 - least)) * own.values)

            return "the share of the actions", (share, 1), larger, anchor
    return None
