"""A finished sweep as rows and as counts. Nothing here depends on how or when the points were computed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any, get_args

from kamcli import __version__
from kamcli.errors import Verdict
from kamcli.reports.citations import works_used
from kamcli.sweeps.plan import Plan

Row = dict[str, Any]
_CONFIDENCE = 0.95
_INERTIAL = ("g1", "g2", "s")
_LISTS = {"frequencies": "frequency", "transverse_frequencies": "transverse_frequency"}
_SCALARS = ("verdict", "method", "orbit_error", "regime", "model_error", "reason", "error", "warnings")


def cells(summary: dict[str, Any], versions: dict[str, str] | None = None) -> Row:
    """The part of a point's summary that the table and the report need."""
    row = {key: summary.get(key) for key in _SCALARS} | (summary.get("frequencies_arcsec_per_yr") or {})
    for key, column in _LISTS.items():
        row |= {f"{column}_{index}": value for index, value in enumerate(summary.get(key) or (), 1)}
    return row | {"works": works_used(summary), "versions": versions}


def _numbered(column: str, rows: Sequence[Row], least: int = 0) -> Iterator[str]:
    index = 1
    while index <= least or any(f"{column}_{index}" in row for row in rows):
        yield f"{column}_{index}"
        index += 1


def result_columns(plan: Plan, rows: Sequence[Row]) -> list[str]:
    return [
        "method",
        *_numbered("frequency", rows, least=2),
        "orbit_error",
        *_numbered("transverse_frequency", rows),
        *(("regime", "model_error", *_INERTIAL) if plan.base.system else ()),
    ]


def columns(plan: Plan, rows: Sequence[Row]) -> list[str]:
    return [*plan.keys, "verdict", *result_columns(plan, rows), "reason", "error", "folder"]


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """The score interval for a binomial proportion, Wilson (1927), which holds up at 0 and at 1."""
    z = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2)
    centre = (hits + z**2 / 2) / (trials + z**2)
    radius = z * (hits * (trials - hits) / trials + z**2 / 4) ** 0.5 / (trials + z**2)
    return (centre - radius if hits else 0.0), (centre + radius if hits < trials else 1.0)


def counts(plan: Plan, rows: Sequence[Row]) -> dict[str, Any]:
    verdicts = Counter(row["verdict"] for row in rows)
    return {
        "name": plan.config.name,
        "keys": plan.keys,
        "points": len(rows),
        "verdicts": {verdict: verdicts[verdict] for verdict in get_args(Verdict)},
        "errors": sum(bool(row["error"]) for row in rows),
        "points_with_warnings": sum(bool(row["warnings"]) for row in rows),
        "torus_share": verdicts["torus"] / len(rows),
        "torus_share_interval": None if plan.is_grid else share_interval(verdicts["torus"], len(rows)),
        "digest": plan.digest,
        "version": __version__,
    }


def share_in_words(summary: dict[str, Any]) -> str:
    tori, points, interval = summary["verdicts"]["torus"], summary["points"], summary["torus_share_interval"]
    if interval is None:
        return f"A torus at {tori} of {points} points."
    return (
        f"A torus in {tori} of {points} draws: {tori / points:.1%} "
        f"({_CONFIDENCE:.0%} interval: {interval[0]:.1%} to {interval[1]:.1%})."
    )
