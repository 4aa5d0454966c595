"""How many draws of a planetary system are regular, and at which inclinations."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from statistics import NormalDist
from typing import Any, Literal, TypedDict

from kamcli.config.sweeps import Target
from kamcli.sweeps.plan import Plan

Standing = Literal["regular", "unstable", "undecided", "refused", "broken"]
Rows = Sequence[Mapping[str, Any]]

UNCOUNTED = ("refused", "broken")
CONFIDENCE = 0.95
_LEAST_ALLOWED = 0.05
"""Below this share of regular draws, regular motion lies outside the fit's 95 % region."""
_BINS = 10


class Share(TypedDict):
    """The draws that count at these `values` of the keys. With none, there is no share."""

    values: list[Any]
    regular: int
    unstable: int
    undecided: int
    regular_share: float | None
    regular_share_interval: tuple[float, float] | None


class Stability(TypedDict):
    """With one numeric key, the ranges are runs of its values, each by its first and last."""

    overall: Share
    keys: list[str]
    is_binned: bool
    shares: list[Share]
    allowed: list[list[float]] | None
    not_ruled_out: list[list[float]] | None
    mostly_regular: list[list[float]] | None


def standing(summary: Mapping[str, Any]) -> Standing:
    """What a point's summary says of the motion. No torus is no sign of instability."""
    if summary.get("error"):
        return "broken"
    if summary.get("is_refused"):
        return "refused"
    if summary["verdict"] == "torus" or summary.get("established") in ("regular-planets", "planets-torus"):
        return "regular"
    cause = (summary.get("evidence") or {}).get("cause")
    return (
        "unstable" if summary["verdict"] == "chaotic" or cause in ("disruption", "crossing") else "undecided"
    )


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """The score interval for a binomial proportion, Wilson (1927), which holds up at 0 and at 1."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (hits + z**2 / 2) / (trials + z**2)
    radius = z * (hits * (trials - hits) / trials + z**2 / 4) ** 0.5 / (trials + z**2)
    return (centre - radius if hits else 0.0), (centre + radius if hits < trials else 1.0)


def _share(values: Sequence[Any], rows: Rows, are_independent: bool = True) -> Share:
    found = Counter(row["stability"] for row in rows if row["stability"] not in UNCOUNTED)
    regular, counted = found["regular"], found.total()
    return {
        "values": list(values),
        "regular": regular,
        "unstable": found["unstable"],
        "undecided": found["undecided"],
        "regular_share": regular / counted if counted else None,
        "regular_share_interval": share_interval(regular, counted) if counted and are_independent else None,
    }


def _is_allowed(share: Share) -> bool:
    return (share["regular_share"] or 0) >= _LEAST_ALLOWED


def _is_open(share: Share) -> bool:
    """Too few draws are regular, but the undecided ones may be."""
    surviving = share["regular"] + share["undecided"]
    return not _is_allowed(share) and surviving >= _LEAST_ALLOWED * (surviving + share["unstable"])


def _runs(shares: list[Share], holds: Callable[[Share], bool]) -> list[list[float]]:
    runs = [list(run) for is_so, run in groupby(shares, holds) if is_so]
    return [[run[0]["values"][0], run[-1]["values"][0]] for run in runs]


def _bin_centres(values: list[float]) -> dict[float, float]:
    low, width = min(values), (max(values) - min(values)) / _BINS
    places = {value: min(int((value - low) / width), _BINS - 1) for value in values}
    return {value: float(f"{low + (place + 0.5) * width:.4g}") for value, place in places.items()}


def stability(plan: Plan, rows: Rows) -> Stability:
    """By the values of the grid; with none, by the mutual inclination if that is drawn, in bins."""
    drawn = [key for key in plan.keys if Target(plan.base, key).path == ("system", "mutual_inclination")]
    keys = [] if plan.is_grid else list(plan.grid) or drawn
    counted = [row for row in rows if plan.grid or row["stability"] not in UNCOUNTED]
    distinct = list({row[key] for row in counted for key in keys})
    centres = _bin_centres(distinct) if not plan.grid and len(distinct) > 2 * _BINS else {}
    groups: dict[tuple[Any, ...], list[Mapping[str, Any]]] = {}
    for row in counted if keys else ():
        groups.setdefault(tuple(centres.get(row[key], row[key]) for key in keys), []).append(row)
    shares = [_share(values, group) for values, group in groups.items()]
    if is_line := len(keys) == 1 and not any(isinstance(value, str | bool) for value in distinct):
        shares.sort(key=lambda share: share["values"])
    return {
        "overall": _share([], rows, are_independent=not plan.grid),
        "keys": keys,
        "is_binned": bool(centres),
        "shares": shares,
        "allowed": _runs(shares, _is_allowed) if is_line else None,
        "not_ruled_out": _runs(shares, _is_open) if is_line else None,
        "mostly_regular": _runs(shares, lambda share: (share["regular_share"] or 0) > 0.5)
        if is_line
        else None,
    }
