"""A torus by Newton's method: seeded from the normal form or from one orbit."""

from dataclasses import replace

import numpy as np

from kamcli import defaults
from kamcli.arrays import Array
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.system import Differenced, HamiltonianSystem, VectorField
from kamcli.errors import NoTorusError
from kamcli.records import Attempt
from kamcli.tori import accuracy
from kamcli.tori.goal import Goal
from kamcli.tori.newton.iteration import NEARLY_RIGHT, Effort, Solution, newton, patient_newton
from kamcli.tori.newton.mode_seeds import with_floquet_modes, with_normal_modes
from kamcli.tori.newton.orbit_seeds import seeds_from_orbit
from kamcli.tori.search.record import Search
from kamcli.tori.search.verdicts import ORBIT_LENGTHS, rule_out_chaos, rule_out_drift
from kamcli.tori.torus import Torus

_RESIDUAL_PER_TOLERANCE = 1e-5
_FIRST_RESIDUAL_PER_TOLERANCE, _MANY_ANGLES = 1e-2, 3
"""With many angles each digit doubles the harmonics, so a coarser torus is measured first."""
_SMALLEST_RESIDUAL = 5e-14
_WORTH_MEASURING = 1e-4
"""An iterate with a larger residual is no torus, and is not compared with the integration."""
_LONGEST_ORBIT, _SHORT_FORMULA = 128_000, {2: 1000, 3: 8000}
"""Steps for a thin island's libration or for a secular beat under a fast angle; and by the number of pairs,
the rows of a program that is worth taking them for."""
_WHOLE_ORBIT = 1e-8
"""A seed of too few angles that follows the orbit this well lacks none: the orbit itself has no more."""
_LONG_FORMULA = 300
"""Rows of a program whose variational equations take longer to derive than a few steps take to run."""
_DIFFERENCE_STEP = 1e-5


def polish(search: Search, seed: Torus, effort: Effort, attempt: Attempt, is_hasty: bool = False) -> Solution:
    """Haste is for a seed whose failure costs nothing but a fresh start."""
    solve, goal = newton if is_hasty else patient_newton, own_goal(search.system, search.goal)
    flow: VectorField = search.system
    if is_hasty and not seed.normals and len(search.system.field_tape.code) > _LONG_FORMULA:
        flow = Differenced(
            flow, _DIFFERENCE_STEP * np.abs(seed.coefficients[seed.harmonics.any(axis=1)]).max()
        )
    seed = replace(seed, frequencies=goal.values) if goal.kind == "frequencies" else seed
    shares = (_FIRST_RESIDUAL_PER_TOLERANCE, _RESIDUAL_PER_TOLERANCE)[seed.dimension < _MANY_ANGLES :]
    # On a second run, the orbit's phase may be so sensitive that it needs every digit.
    for share in (0.0,) if effort.waits_for_spread else shares:
        target = max(_SMALLEST_RESIDUAL, share * search.options.tolerance)
        seed, residual, points, residuals = solution = solve(flow, seed, goal, target, effort)
        attempt = {"method": "newton", **attempt, "grid": [points], "residuals": residuals}
        if effort.is_cramped(points):
            attempt["cramped"] = True
        if not residual < max(_WORTH_MEASURING, target):
            search.fail(
                NoTorusError("unconverged", "Newton's method did not converge from this seed."), attempt
            )
            break
        search.offer(seed, attempt)
        if search.is_done or residual > target:
            break
    return solution


def polish_twice(search: Search, seed: Torus, effort: Effort, attempt: Attempt) -> None:
    """A run that stalls near the torus, with room to spare, is taken up again while its harmonics spread."""
    solution = polish(search, seed, effort, attempt)
    if not (search.is_done or effort.is_cramped(solution.points)) and solution.residual < NEARLY_RIGHT:
        with effort.waiting_for_spread():
            polish(search, solution.torus, effort, attempt)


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
    is_cheap = len(system.field_tape.code) < _SHORT_FORMULA.get(system.pairs, 0)
    for steps in (*ORBIT_LENGTHS, *[_LONGEST_ORBIT] * is_cheap):
        if steps == ORBIT_LENGTHS[1]:
            rule_out_drift(search)
        # In more degrees of freedom a long run with its tangent costs more than a seed, so it comes after.
        is_postponed = system.pairs > 2 and steps >= ORBIT_LENGTHS[-1]
        if not is_postponed:
            rule_out_chaos(search, steps)
        search.progress("A seed from the orbit", 0, 2)
        motion = trajectory(system, point, steps=steps)
        search.progress("A seed from the orbit", 1, 2)
        for found in seeds_from_orbit(system, motion):
            search.progress("A seed from the orbit", 2, 2)
            if seed := _with_modes(system, found, point):
                # After the first orbit, a longer one is a cheaper way on than persisting.
                attempt = Attempt(seed="orbit", orbit_steps=steps)
                (polish if steps == ORBIT_LENGTHS[0] else polish_twice)(search, seed, effort, attempt)
            if search.is_done or effort.exhausted:
                break
        search.progress("A seed from the orbit", 2, 2)
        if is_postponed and not search.is_done:
            rule_out_chaos(search, ORBIT_LENGTHS[-1])
        if search.is_done or effort.exhausted:
            return


def _with_modes(system: HamiltonianSystem, seed: Torus, point: Array) -> Torus | None:
    """A seed of too few angles is that of an elliptic torus, or of none."""
    if seed.dimension == system.pairs:
        return seed
    if seed.dimension == 1:
        return with_floquet_modes(system, seed)
    is_whole = accuracy.compare(system, seed, point, defaults.PERIODS).pair_error < _WHOLE_ORBIT
    return with_normal_modes(system, seed) if is_whole else None
