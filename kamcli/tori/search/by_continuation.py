"""A torus by Newton's method, in steps from that of an easier problem."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.records import Attempt
from kamcli.tori.frequency_bases import natural_basis, nearest_basis
from kamcli.tori.goal import Goal
from kamcli.tori.newton.continuation import Family, follow, with_angles_faded
from kamcli.tori.newton.iteration import Effort
from kamcli.tori.search.advice import cure_after
from kamcli.tori.search.by_newton import own_goal, polish_twice
from kamcli.tori.search.frequency_map import guesses
from kamcli.tori.search.record import Search
from kamcli.tori.torus import Torus

Solver = Callable[[HamiltonianSystem, Goal], Torus | None]
"""Finds the torus of an easier problem."""
_Continuation = tuple[str, tuple[float, float], Family, Torus]


class Parameter(NamedTuple):
    """A parameter's way from an easy value to the wanted one."""

    name: str
    easy: float
    wanted: float
    problem_at: Callable[[float], tuple[HamiltonianSystem, Goal]]


def by_continuation(search: Search, effort: Effort, solve: Solver, parameter: Parameter | None) -> None:
    for way in (
        _along_parameter(search, solve, parameter) if parameter else _from_easier_problem(search, solve)
    ):
        _continue(search, effort, way)
        if search.is_done or effort.exhausted:
            return


def _continue(search: Search, effort: Effort, way: _Continuation) -> None:
    name, ends, family, anchor = way
    path = follow(family, anchor, effort)
    reached = ends[0] + path.reached * (ends[1] - ends[0])
    attempt = Attempt(method="newton", seed="continuation", parameter=name, reached=reached)
    if path.reached == 1:
        polish_twice(search, path.torus, effort, attempt)
    else:
        if effort.is_cramped(path.points):
            attempt["cramped"] = True
        reason = Reason(
            f"Continuation in {name} lost the torus at {reached:.4g}, short of {ends[1]:.4g}, so it probably "
            "breaks up on the way, or does not exist",
            cure_after(search.options.method, search.goal, [attempt]),
        )
        search.fail(NoTorusError("unconverged", reason, {"continuation_reached": reached}), attempt)


def _along_parameter(search: Search, solve: Solver, parameter: Parameter) -> Iterator[_Continuation]:
    name, easy, wanted, problem_at = parameter

    def family(share: float) -> tuple[HamiltonianSystem, Goal]:
        system, goal = problem_at(easy + share * (wanted - easy))
        return system, own_goal(system, goal)

    if anchor := solve(*problem_at(easy)):
        yield name, (easy, wanted), family, anchor


def _from_point(
    search: Search, solve: Solver, point: Array, frequencies: Array
) -> tuple[Family, Torus] | None:
    """From the torus through a point, in the basis nearest to these frequencies, straight to the goal."""
    system, goal = search.system, search.goal
    if (anchor := solve(system, Goal("point", point))) is None:
        return None
    anchor = anchor.in_basis(natural_basis(anchor, system.is_angle))
    if (basis := nearest_basis(anchor.frequencies, frequencies)) is None:
        return None
    anchor = anchor.in_basis(basis)
    gap = goal.values - (anchor.actions() if goal.kind == "actions" else anchor.frequencies)

    def nearer(share: float) -> tuple[HamiltonianSystem, Goal]:
        return system, replace(goal, values=goal.values - (1 - share) * gap)

    return nearer, anchor


def _from_easier_problem(search: Search, solve: Solver) -> Iterator[_Continuation]:
    """The ways that have a start, the likeliest first."""
    system, goal = search.system, search.goal
    own = own_goal(system, goal)
    if goal.near is not None and (found := _from_point(search, solve, goal.near, goal.values)):
        yield "the way from torus.near to the frequencies", (0, 1), *found
    # Modes in resonance have no actions of their own to aim at.
    is_named = goal.kind == "frequencies" or all(f.verdict != "resonant" for f in search.failures)
    if is_named and system.angle_pairs < system.pairs == len(own.values):
        for guess in guesses(search):
            if found := _from_point(search, solve, *guess):
                yield f"the way from the nearest orbit found to the {goal.kind}", (0, 1), *found
                break
    if system.angle_pairs and (anchor := solve(with_angles_faded(system, 0.0), goal)):
        yield "the share of the perturbation", (0, 1), lambda t: (with_angles_faded(system, t), own), anchor
    for share in (1 / 4, 1 / 16, 1 / 256) if goal.kind == "actions" else ():
        if anchor := solve(system, replace(goal, values=share * goal.values)):

            def larger(t: float, least: float = share) -> tuple[HamiltonianSystem, Goal]:
                return system, replace(own, values=(least + t * (1 - least)) * own.values)

            yield "the share of the actions", (share, 1), larger, anchor
            break
