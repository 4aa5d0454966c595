"""A torus of many angles from a model's own series, and by Newton's method from there.

Such a model is long, and its tori are large. So all effort is rationed here, by counts and not by the clock.
"""

from contextlib import suppress

import numpy as np

from kamcli.errors import NoTorusError, Reason
from kamcli.records import Attempt
from kamcli.tori.newton.iteration import Effort, newton
from kamcli.tori.search.record import OutOfTimeError, Search
from kamcli.tori.search.verdicts import ORBIT_LENGTHS, regular_or_undecided, rule_out_chaos
from kamcli.tori.torus import Torus

_CAUTIONS = (0.3, 0.03, 0.0)
"""Among many angles some divisor is always small, so the cautious steps come first."""
_RESIDUAL_PER_TOLERANCE, _SMALLEST_RESIDUAL = 3e-3, 5e-14
_ANGLES_OF_A_FULL_GRID = 3
"""A point's cost grows as the square of the angles, so more of them get fewer than `grid_points`."""
_PROMISING, _PROGRESS = 0.03, 0.5
_ROWS_FOR_CHAOS = 8e7
"""Steps times the rows of the vector field's program: some twenty seconds."""


def from_own_series(search: Search, first: Torus) -> None:
    """The best torus stands when the time is up, since it still describes the motion."""
    search.offer(first, {"method": "lie", "start": "lindstedt"})
    method = search.options.method
    if method == "newton" or (method == "auto" and not search.is_done):
        with suppress(OutOfTimeError):
            _refine(search, first)


def _refine(search: Search, torus: Torus) -> None:
    options, least = search.options, np.inf
    points = int(options.grid_points * min(1.0, _ANGLES_OF_A_FULL_GRID / torus.dimension) ** 2)
    effort = Effort(max(points, 16), search.progress, patience=1)
    target = max(_RESIDUAL_PER_TOLERANCE * options.tolerance, _SMALLEST_RESIDUAL)
    for caution in _CAUTIONS:
        found = newton(search.system, torus, search.goal, target, effort, caution)
        attempt = Attempt(method="newton", seed="normal form", grid=[found.points], residuals=found.residuals)
        if effort.is_cramped(found.points):
            attempt["cramped"] = True
        if not found.residual < min(_PROMISING, _PROGRESS * least):
            search.fail(NoTorusError("unconverged", "Newton's method gains no more."), attempt)
            return
        if options.method == "newton" and least == np.inf:
            search.best = None
        search.offer(found.torus, attempt)
        if search.is_done or effort.exhausted:
            return
        torus, least = found.torus, found.residual
        if least < target:
            target = max(least * _RESIDUAL_PER_TOLERANCE**0.5, _SMALLEST_RESIDUAL)


def brief_explanation(search: Search, problem: Reason) -> NoTorusError:
    """Like `verdicts.explanation`, for a bounded motion in a long model: is it chaotic, or not?"""
    steps = np.clip(_ROWS_FOR_CHAOS / len(search.system.field_tape.code), *ORBIT_LENGTHS[:2])
    try:
        rule_out_chaos(search, int(steps))
    except NoTorusError as failure:
        return failure
    cure = f"{problem.cure}, or use the rates and the ranges, which the summary gives all the same"
    return regular_or_undecided(search, problem._replace(cure=cure))
