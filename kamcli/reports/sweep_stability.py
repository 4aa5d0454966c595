"""What a planetary sweep says of stability, for the report and the terminal."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from kamcli.reports.labels import number

if TYPE_CHECKING:
    from kamcli.sweeps.stability import Share, Stability

CAVEAT = (
    "No torus does not mean unstable. A point is regular if it has a torus or its planets were found "
    "regular, and unstable if it is chaotic, is disrupted or has crossing orbits. All others are undecided."
)
_ESTABLISHED = {
    "planets-torus": "A torus of the unaveraged problem.",
    "regular-planets": "The real planets were followed, and were regular.",
    "model-torus": "A torus of the model. The real motion was cleared by a criterion, or not followed.",
}


def _percent(share: "Share") -> str | None:
    if share["regular_share"] is None:
        return None
    low, high = share["regular_share_interval"] or (None, None)
    return f"{share['regular_share']:.1%}" + (f" ({low:.1%} to {high:.1%})" if high else "")


def _ranges(runs: Sequence[Sequence[float]]) -> str:
    spans = (f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in runs)
    return " and ".join(spans) or "none of the values tried"


def conclusions(stability: "Stability") -> Iterator[str]:
    overall = stability["overall"]
    yield "Points: {regular} regular, {unstable} unstable and {undecided} undecided.".format_map(overall)
    if overall["regular_share_interval"]:
        yield f"The regular share, with its 95% interval, is {_percent(overall)}."
    if stability["shares"] and stability["allowed"] is not None:
        yield f"For {stability['keys'][0]}, the data allow regular motion at {_ranges(stability['allowed'])}."
        yield f"Most draws are regular at {_ranges(stability['mostly_regular'] or ())}."
        if stability["not_ruled_out"]:
            yield f"At {_ranges(stability['not_ruled_out'])}, too few draws are decided to rule it out."


def share_rows(stability: "Stability") -> list[list[Any]]:
    return [
        [
            *map(number, share["values"]),
            share["regular"],
            share["unstable"],
            share["undecided"],
            _percent(share),
        ]
        for share in stability["shares"]
    ]


def established_rows(rows: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, int, str | None, str]]:
    """What is established, at how many points, over how many orbits of the planets, and what it means."""
    found = Counter(row["established"] for row in rows)
    for name, meaning in _ESTABLISHED.items():
        orbits = [
            row["orbits_followed"] for row in rows if row["established"] == name and row["orbits_followed"]
        ]
        span = " to ".join(dict.fromkeys(f"{end(orbits):,.0f}" for end in (min, max))) if orbits else None
        if found[name]:
            yield name, found[name], span, meaning
