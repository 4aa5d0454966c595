"""The whole search for a torus: Lie series first, then Newton's method, then the reason why not."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from kamcli.arrays import Progress
from kamcli.dynamics.modes import diagonalise
from kamcli.dynamics.special_orbits import is_equilibrium
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError, Reason
from kamcli.tori.frequency_bases import resonance
from kamcli.tori.goal import Goal
from kamcli.tori.newton.iteration import Effort
from kamcli.tori.normal_forms.sizes import SizeRequest
from kamcli.tori.normal_forms.starts import direct_start
from kamcli.tori.search.advice import shortfall
from kamcli.tori.search.by_continuation import Parameter, by_continuation
from kamcli.tori.search.by_lie_series import Starts, lie_route
from kamcli.tori.search.by_newton import from_orbit, own_goal, polish, polish_twice
from kamcli.tori.search.by_own_series import from_own_series
from kamcli.tori.search.record import OutOfTimeError, Search
from kamcli.tori.search.verdicts import (
    ORBIT_LENGTHS,
    explanation,
    rule_out_chaos,
    rule_out_closure,
    rule_out_resonance,
)
from kamcli.tori.torus import Torus

_WORTH_KEEPING = 1e-3
_WORTH_POLISHING = 0.5
_ELLIPTIC_MARGIN = 1e-3
_POINTS_PER_NEIGHBOURS_TERM = 10
"""For each angle. A torus that needs more is not much like its neighbour."""


OwnSeries = Callable[[float, Progress], Torus | None]
"""From a tolerance to the torus of a model's own series, if it has any."""


def construct(
    search: Search, starts: Starts, parameter: Parameter | None = None, own: OwnSeries | None = None
) -> Torus:
    """The best torus found. It may miss the tolerance by a little: that is for validation to judge."""
    if search.goal.kind == "frequencies":
        rule_out_resonance(search.goal.values)
    if search.goal.kind == "point" and is_equilibrium(search.system, search.goal.values):
        return _equilibrium(search)
    try:
        _try_methods(search, starts, parameter, own)
        if not search.is_done and not _is_worth_keeping(search):
            raise explanation(search, shortfall(search))
    except OutOfTimeError:
        if not search.is_done:
            raise NoTorusError(
                "unconverged",
                Reason(
                    f"No torus was found in {search.options.time_budget:g} s, nor a sign of chaos",
                    "raise kolmogorov_nf.time_budget",
                ),
                {"time_budget": search.options.time_budget},
            ) from None
    return _unless_resonant(search)


def _unless_resonant(search: Search) -> Torus:
    assert search.best is not None
    rule_out_resonance(search.best.torus.frequencies)
    if search.goal.kind == "point" and resonance(search.best.torus.frequencies, search.options.tolerance):
        rule_out_closure(search)
    return search.best.torus


def from_neighbour(search: Search, seed: Torus) -> Torus:
    """By Newton's method from a nearby problem's torus. A failure says nothing: the caller starts afresh."""
    is_alike = len(seed.winding) == search.system.dimension and seed.harmonics.any()
    if is_alike and (
        search.goal.kind == "point" or seed.dimension == len(own_goal(search.system, search.goal).values)
    ):
        with suppress(OutOfTimeError):
            points = min(
                search.options.grid_points, _POINTS_PER_NEIGHBOURS_TERM * seed.dimension * len(seed.harmonics)
            )
            effort = Effort(points, search.progress)
            polish(search, seed, effort, {"seed": "neighbour"}, is_hasty=True)
    if search.best is None or not search.is_done:
        raise NoTorusError("unconverged", "The neighbour's torus is too far from this one.")
    return _unless_resonant(search)


def _is_worth_keeping(search: Search) -> bool:
    """Series that were asked for by name are kept while they converge, however far they are from the goal."""
    if search.options.method == "lie" and search.form:
        return search.form.form.last_norm < _WORTH_KEEPING
    return search.error < search.options.worth_keeping


def _try_methods(search: Search, starts: Starts, parameter: Parameter | None, own: OwnSeries | None) -> None:
    method, is_point = search.options.method, search.goal.kind == "point"
    if is_point:
        rule_out_chaos(search, ORBIT_LENGTHS[0] // 2)
    if own and (first := own(search.options.tolerance, search.progress)):
        from_own_series(search, first)
        return
    if method != "newton" or not is_point:
        lie_route(search, starts)
    if method == "lie":
        return
    if is_point and not search.is_done:
        rule_out_closure(search, unless_elliptic=True)
    seed = search.best
    if method == "newton":
        search.best = None
    # An orbit on an elliptic torus says nothing of the transverse frequencies, so these are polished sooner.
    margin = _ELLIPTIC_MARGIN if seed and seed.torus.normals else 1.0
    effort = Effort(search.options.grid_points, search.progress)
    continuation = partial(by_continuation, search, effort, partial(_solve_easier, search), parameter)
    # Frequencies or actions may name several tori, and a continuation that is given says which is meant.
    if parameter and not is_point and not search.is_done:
        continuation()
    if seed and seed.error < _WORTH_POLISHING and search.error > margin * search.options.tolerance:
        (polish if is_point else polish_twice)(search, seed.torus, effort, {"seed": "normal form"})
    if is_point and not search.is_done:
        from_orbit(search, effort)
    if not search.is_done and is_point == (parameter is not None):
        continuation()


def _solve_easier(search: Search, system: HamiltonianSystem, goal: Goal) -> Torus | None:
    options = replace(
        search.options, method="auto", refine="orbit", size=SizeRequest(search.options.size.section)
    )
    easier = Search(system, goal, options, search.progress, started=search.started)
    with suppress(NoTorusError):
        lie_route(easier, {"direct": partial(direct_start, system, goal)})
        effort = Effort(options.grid_points, search.progress)
        if easier.best and not easier.is_done:
            polish(easier, easier.best.torus, effort, {})
        if goal.kind == "point" and not easier.is_done:
            from_orbit(easier, effort)
    return easier.best.torus if easier.best and easier.error < _WORTH_KEEPING else None


def _equilibrium(search: Search) -> Torus:
    """The torus of no size, with the frequencies that tori have in the limit."""
    system, point = search.system, search.goal.values
    try:
        frequencies, _ = diagonalise(system.jacobian(point))
    except NoTorusError as failure:
        reason = failure.parts.after("the initial point is at rest, and")._replace(cure="move the point")
        raise NoTorusError(failure.verdict, reason, failure.evidence) from None
    constant = np.zeros((1, system.pairs), dtype=int)
    torus = Torus(
        frequencies, constant, point[None].astype(complex), np.zeros((len(point), system.pairs), dtype=int)
    )
    search.offer(torus, {"method": "lie", "start": "equilibrium"})
    return torus
