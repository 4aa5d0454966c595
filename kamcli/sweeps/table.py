"""A finished sweep as rows and as counts. Nothing here depends on how or when the points were computed."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypedDict, get_args

from kamcli import __version__
from kamcli.errors import Verdict
from kamcli.reports.citations import works_used
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.stability import CONFIDENCE, Stability, share_interval, stability, standing

Row = dict[str, Any]
_PAIR_RATES = ("g1", "g2", "s")
_LISTS = {"frequencies": "frequency", "transverse_frequencies": "transverse_frequency"}
_SCALARS = ("verdict", "method", "orbit_error", "regime", "model_error", "reason", "error", "warnings")
_FINDINGS = ("established", "orbits_followed", "model", "stability")


class SweepSummary(TypedDict):
    """`sweep/summary.json`. The `errors` have no verdict here, and neither they nor the `refused` count."""

    name: str
    keys: list[str]
    points: int
    verdicts: dict[str, int]
    errors: int
    refused: int
    counted: int
    points_with_warnings: int
    torus_share: float | None
    torus_share_interval: tuple[float, float] | None
    stability: Stability | None
    draws: int | None
    unused_columns: list[str]
    digest: str
    version: str


@lru_cache
def _shared(value: Hashable) -> Any:
    """One copy for all the rows that have this value."""
    return value


def cells(summary: Mapping[str, Any], versions: Mapping[str, str] | None = None) -> Row:
    """The part of a point's summary that the table and the report need."""
    row = {key: summary.get(key) for key in _SCALARS} | (summary.get("frequencies_arcsec_per_yr") or {})
    for key, column in _LISTS.items():
        row |= {f"{column}_{index}": value for index, value in enumerate(summary.get(key) or (), 1)}
    return row | {
        "established": summary.get("established"),
        "orbits_followed": (summary.get("nbody") or {}).get("orbits"),
        "model": summary.get("model"),
        "stability": standing(summary),
        "works": _shared(tuple(works_used(summary))),
        "versions": _shared(tuple((versions or {}).items())),
    }


def _numbered(stem: str, rows: Sequence[Row], least: int = 0) -> Iterator[str]:
    index = 1
    while index <= least or any(f"{stem}{index}" in row for row in rows):
        yield f"{stem}{index}"
        index += 1


def rate_columns(plan: Plan, rows: Sequence[Row]) -> list[str]:
    planets = len(plan.base.system.planets) if plan.base.system else 0
    if planets <= 2:
        return list(_PAIR_RATES) if planets else []
    return [*_numbered("g", rows, planets), *_numbered("s", rows, planets - 1)]


def _results(rows: Sequence[Row]) -> list[str]:
    frequencies = _numbered("frequency_", rows, least=2)
    return ["method", *frequencies, "orbit_error", *_numbered("transverse_frequency_", rows)]


def shown_columns(plan: Plan, rows: Sequence[Row]) -> list[str]:
    """Those of the report's table of tori."""
    if not plan.base.system:
        return _results(rows)
    return ["method", "orbit_error", "regime", "model_error", *rate_columns(plan, rows), *_FINDINGS[:3]]


def columns(plan: Plan, rows: Sequence[Row]) -> list[str]:
    """Scripts rely on the order, so a new column goes at the end."""
    planetary = ["regime", "model_error", *_PAIR_RATES] if plan.base.system else []
    return [
        *(*plan.keys, "verdict", *_results(rows), *planetary, "reason", "error", "folder"),
        *(_FINDINGS if plan.base.system else ()),
        *(rate for rate in rate_columns(plan, rows) if rate not in _PAIR_RATES),
        *(["sample"] if plan.samples else []),
    ]


def counts(plan: Plan, rows: Sequence[Row]) -> SweepSummary:
    verdicts = Counter(row["verdict"] for row in rows if not row["error"])
    refused = sum(row["stability"] == "refused" for row in rows)
    counted = verdicts.total() - refused
    return {
        "name": plan.config.name,
        "keys": plan.keys,
        "points": len(rows),
        "verdicts": {verdict: verdicts[verdict] for verdict in get_args(Verdict)},
        "errors": len(rows) - verdicts.total(),
        "refused": refused,
        "counted": counted,
        "points_with_warnings": sum(bool(row["warnings"]) for row in rows),
        "torus_share": verdicts["torus"] / counted if counted else None,
        "torus_share_interval": share_interval(verdicts["torus"], counted)
        if counted and not plan.grid
        else None,
        "stability": stability(plan, rows) if plan.base.system else None,
        "draws": None if plan.is_grid else len(rows) // plan.points_per_draw,
        "unused_columns": plan.samples.unused if plan.samples else [],
        "digest": plan.digest,
        "version": __version__,
    }


def share_in_words(summary: SweepSummary) -> str:
    tori, counted, interval = (
        summary["verdicts"]["torus"],
        summary["counted"],
        summary["torus_share_interval"],
    )
    if not counted:
        return f"None of the {summary['points']} points could be studied."
    if interval is None:
        return f"A torus at {tori} of {counted} points."
    return (
        f"A torus in {tori} of {counted} draws: {tori / counted:.1%} "
        f"({CONFIDENCE:.0%} interval: {interval[0]:.1%} to {interval[1]:.1%})."
    )
