"""A sweep's report: the counts in plain words, the figures, the points, and what to cite."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kamcli.figures.sweep_axes import Rows, key_label, spelled
from kamcli.figures.sweep_draws import MOST_KEYS
from kamcli.reports import page
from kamcli.reports.labels import number
from kamcli.reports.page import Html

_MOST_ROWS = 200
_MEANINGS = {
    "torus": "An explicit Fourier series reproduces the motion. This is numerical evidence, not a proof.",
    "resonant": "A whole-number combination of the frequencies vanishes. The motion may well be regular.",
    "chaotic": "Both the drift of the frequencies and the divergence of nearby orbits show chaos.",
    "unconverged": "The methods failed with these settings, which does not show that there is no torus.",
    "outside-model": "The values are refused, or the assumptions behind the series do not hold.",
}
_CAPTIONS = {
    "frequencies": (
        "Frequencies and verdicts",
        "Each torus's frequencies and its error against direct integration; below, every point's verdict.",
    ),
    "map": ("Map of the verdicts", "Each cell is one point of the grid."),
    "frequency-maps": ("Maps of the frequencies and the orbit error", "White cells have no torus."),
    "share": ("Share of each verdict", "The bars are 95 % binomial (Wilson) intervals."),
    "verdicts": (
        "Verdicts against the drawn keys",
        f"All keys vary at once, so each panel shows every draw. At most {MOST_KEYS} keys are shown.",
    ),
    "spread": ("Spread of the frequencies", "Over the draws that lie on a torus."),
}
_FORMATS = {"orbit_error": ".1e", "model_error": ".1e"}


def findings(summary: Mapping[str, Any], headline: str, rows: Rows, is_planetary: bool) -> list[Html]:
    kind = "Random draws of" if summary["torus_share_interval"] else "A grid over"
    verdicts = [
        (verdict, count, _MEANINGS[verdict]) for verdict, count in summary["verdicts"].items() if count
    ]
    parts = [
        page.banner(headline, f"{kind} {', '.join(summary['keys'])}."),
        page.table(("Verdict", "Points", "Meaning"), verdicts),
    ]
    if errors := [row["model_error"] for row in rows if row["verdict"] == "torus" and is_planetary]:
        parts.append(
            page.paragraph(
                "The verdicts are on the secular model, not on the full three-body problem. On the tori, the "
                f"estimated relative error of its frequencies (model_error) is at most {max(errors):.1e}."
            )
        )
    if warnings := list(_warnings(summary, rows)):
        parts += [page.heading("Warnings"), page.bullets(warnings)]
    return parts


def _warnings(summary: Mapping[str, Any], rows: Rows) -> Iterator[str]:
    if summary["errors"]:
        yield (
            f"The computation broke down at {summary['errors']} of the points. They count as unconverged, "
            "and running the sweep again retries them."
        )
    if warned := next((row for row in rows if row["warnings"]), None):
        yield (
            f"There are warnings at {summary['points_with_warnings']} of the points, each in its own "
            f"summary.json. That of {warned['folder']} says: {' '.join(warned['warnings'])}"
        )


def figures(images: Mapping[str, bytes]) -> list[Html]:
    parts = [page.heading("Figures")]
    for index, (name, png) in enumerate(images.items(), 1):
        title, text = _CAPTIONS[name]
        parts.append(page.figure(png, f"Figure {index}. {title} (sweep/{name}.png). {text}", title))
    return parts


def points(keys: Sequence[str], columns: Sequence[str], rows: Rows, is_planetary: bool) -> list[Html]:
    """The tori with these `columns`, then the other points with their reasons."""
    tori = [row for row in rows if row["verdict"] == "torus"]
    others = [{**row, "reason": row["error"] or row["reason"]} for row in rows if row["verdict"] != "torus"]
    units = "g1, g2 and s are in arcsec/yr. " if is_planetary else ""
    columns = [name for name in columns if not (is_planetary and name.startswith("frequency"))]
    parts = []
    for title, chosen, shown, note in (
        ("Points on a torus", tori, columns, f"{units}sweep.csv has every column and digit."),
        ("Points without a torus", others, ("verdict", "reason"), ""),
    ):
        if len(chosen) > _MOST_ROWS:
            note += f" These are the first {_MOST_ROWS} of {len(chosen)}; the rest are in sweep.csv."
        cells = [[_cell(row.get(name), name) for name in (*keys, *shown)] for row in chosen[:_MOST_ROWS]]
        header = [*(key_label(key, str) for key in keys), *(name.replace("_", " ") for name in shown)]
        if chosen:
            parts += [
                page.heading(title),
                page.table(header, cells),
                *([page.paragraph(note)] if note else []),
            ]
    return parts


def _cell(value: Any, column: str) -> str | None:
    if isinstance(value, float):
        return number(value, _FORMATS.get(column, ".6g"))
    return None if value is None else spelled(value)
