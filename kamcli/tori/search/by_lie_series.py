"""A torus by Lie series, from each start in turn."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from kamcli.errors import NoTorusError
from kamcli.records import Attempt
from kamcli.tori.normal_forms import refinement
from kamcli.tori.normal_forms.coordinates import PlacedForm
from kamcli.tori.normal_forms.normaliser import DivergenceError
from kamcli.tori.normal_forms.restarts import RESTARTABLE, restarted
from kamcli.tori.normal_forms.sizes import MOST_ANGLES, is_left_to_newton, ladder
from kamcli.tori.normal_forms.starts import Start
from kamcli.tori.search.averaged_torus import averaged_torus
from kamcli.tori.search.record import Search

Starts = Mapping[str, Callable[[], Start]]

_GOOD_SEED = 0.05
"""Under this orbit error, Newton's method is a cheaper way on than another start."""
_LIE_OPERATIONS = 2e11
_NEWTON_OPERATIONS = (3e6, 2e7, 3e7, 3e8)
"""What Newton's method costs on a mild torus of one to four angles, in the normaliser's multiply-adds."""
_NORM_PER_TOLERANCE = 1e-3
_RESTARTED = ", restarted"


def lie_route(search: Search, starts: Starts) -> None:
    """Where Newton's method will not follow, a start that falls short is tried again, after restarts."""
    for name, start in starts.items():
        _attempt(search, name, start)
        if search.options.method == "lie" and not _has_enough(search) and name in RESTARTABLE:
            _attempt(search, name + _RESTARTED, partial(_restarted, search, start))
        if _has_enough(search):
            return


def _has_enough(search: Search) -> bool:
    options, is_point = search.options, search.goal.kind == "point"
    if search.best and is_point and (options.refine != "orbit" or options.method != "lie"):
        return True
    return search.is_done or (options.method != "lie" and search.error < _GOOD_SEED)


def _restarted(search: Search, start: Callable[[], Start]) -> Start:
    return restarted(start(), _correction(search), search.options.size.section, search.progress)


def _attempt(search: Search, name: str, start: Callable[[], Start]) -> None:
    options, attempt = search.options, Attempt(method="lie", start=name)
    try:
        frame, actions = start()
        if is_left_to_newton(frame.angles, options.method, options.size):
            search.offer(averaged_torus(frame, actions, search.goal), attempt | {"steps": 0})
            return
        budget = (
            _LIE_OPERATIONS
            if options.method == "lie"
            else _NEWTON_OPERATIONS[min(frame.angles, MOST_ANGLES) - 1]
        )
        sizes = ladder(frame, actions, options.size, budget)
        correction = _correction(search)
        needs_twist = search.goal.kind == "frequencies" or not frame.transverse
        passes = refinement.Refinement(frame, actions, correction, 4 if needs_twist else 2, search.progress)
        if search.goal.kind == "frequencies" and options.method != "lie":
            passes.slack = 0.0  # The form may stay short, but it is stored as that of these frequencies.
        try:
            if options.size.steps:
                passes.climb(sizes[-1:] if correction is refinement.no_correction else sizes)
            else:
                # Unless the first generators foretell that an affordable size will do, Newton goes on.
                enough = _NORM_PER_TOLERANCE * options.tolerance
                passes.climb(sizes, enough, np.inf if options.method == "lie" else enough)
        except NoTorusError as failure:
            if isinstance(failure, DivergenceError) and not search.best:
                search.norms = failure.norms
            # Series that are asymptotic at best may still have given a shorter form that is of use.
            if passes.latest is None or (options.size.steps and options.method == "lie"):
                raise
            search.failures.append(failure)
            attempt["stopped"] = failure.reason
        assert passes.latest is not None
        _offer(search, passes.latest, attempt | {"passes": passes.passes})
    except NoTorusError as failure:
        # Restarts that diverge can leave any frequencies at all, so their divisors prove nothing.
        is_restart = name.endswith(_RESTARTED)
        search.fail(NoTorusError("unconverged", "The restarts diverge.") if is_restart else failure, attempt)


def _correction(search: Search) -> refinement.Correction:
    goal, refine = search.goal, search.options.refine
    if goal.kind == "frequencies":
        return refinement.at_frequencies(goal.values)
    if goal.kind == "actions" or refine == "none":
        return refinement.no_correction
    if refine == "energy":
        return refinement.at_energy(float(search.system.energy(goal.values)))
    return refinement.through_point(goal.values)


def _offer(search: Search, placed: PlacedForm, attempt: Attempt) -> None:
    goal, form, angles = search.goal, placed.form, placed.frame.angles
    torus = placed.torus(
        placed.normalised(goal.values)[1 : 2 * angles : 2] if goal.kind == "point" else np.zeros(angles)
    )
    if goal.kind == "frequencies":
        # Whatever the series miss of the wanted frequencies then shows in the orbit error.
        torus = replace(torus, frequencies=goal.values)
    reached = Attempt(
        steps=form.steps,
        degree=form.space.degree // (1 if form.space.transverse else 2),
        harmonics=form.space.cutoff,
        first_generator=float(form.norms[:2].max()),
        last_generator=form.last_norm,
    )
    if search.offer(torus, attempt | reached):
        search.form, search.norms = placed, form.norms
