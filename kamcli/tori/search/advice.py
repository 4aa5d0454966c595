"""How a search fell short, and only such cures as could help."""

import math
from collections.abc import Sequence

from kamcli.errors import Reason
from kamcli.records import Attempt
from kamcli.tori.accuracy import RESIDUAL_ALLOWANCE
from kamcli.tori.goal import Goal
from kamcli.tori.normal_forms.normaliser import DivergenceError
from kamcli.tori.search.record import Search

_LOOSEST_TOLERANCE = 1e-4
_MARGIN = 3
_OTHER_TORUS = {
    "point": "try a point nearby",
    "frequencies": "give torus.near or kolmogorov_nf.continuation, or try other frequencies",
    "actions": "try smaller actions, or name the torus by torus.initial",
}


def cure_after(method: str, goal: Goal, attempts: Sequence[Attempt]) -> str:
    """What to try when these attempts have fallen short."""
    if method == "lie":
        return "try kolmogorov_nf.method: auto"
    cures = ["raise kolmogorov_nf.grid_points"] * any("cramped" in attempt for attempt in attempts)
    errors = [
        _MARGIN * max(attempt["orbit_error"], attempt["residual"] / RESIDUAL_ALLOWANCE)
        for attempt in attempts
        if attempt.get("orbit_error") and attempt.get("residual")
    ]
    if min(errors, default=1.0) < _LOOSEST_TOLERANCE:
        cures.append(f"accept it with validate.tolerance: 1e{math.ceil(math.log10(min(errors)))}")
    is_lost = any("reached" in attempt and "grid" not in attempt for attempt in attempts)
    return ", or ".join([*cures, "ask for a torus short of there" if is_lost else _OTHER_TORUS[goal.kind]])


def shortfall(search: Search) -> Reason:
    """How the search fell short, and what to try."""
    method = search.options.method
    lost = [failure for failure in search.failures if "continuation_reached" in failure.evidence]
    # Where an orbit seeded Newton's method too, a failed Lie start is not the reason.
    by_lie_alone = search.best is None and (method == "lie" or search.goal.kind != "point")
    for failure in lost or (search.failures if by_lie_alone else []):
        # A series' divisors, and its advice to try Newton's method, are beside the point once that has run.
        is_of_series = isinstance(failure, DivergenceError) or failure.verdict == "resonant"
        if failure.parts.cure and (method == "lie" or not is_of_series):
            return failure.parts
    reached = f"the best torus has the error {search.error:.1e}" if search.best else "no attempt converged"
    cure = cure_after(method, search.goal, search.attempts)
    return Reason(f"with Lie series {reached}" if method == "lie" else reached, cure)
