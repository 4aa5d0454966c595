"""The torus of the three bodies, in the report."""

from kamcli.reports.findings import Summary, attempts
from kamcli.reports.labels import RATE_UNIT, THREE_BODY_LABELS, labelled, number, rate_label
from kamcli.reports.page import Html, paragraph, table

_FACTS = (
    "frequencies", "mean_motions", "lines", "fourier_terms", "orbit_error", "position_error", "tolerance",
    "residual", "span", "model_error", "estimated_model_error",
)  # fmt: skip


def statement(summary: Summary) -> list[Html]:
    rates = summary.get("frequencies_arcsec_per_yr", {}) if summary["verdict"] == "torus" else {}
    rows = [
        (f"{rate_label(key, summary['planets'])} [{RATE_UNIT}]", number(rate, ".8g"))
        for key, rate in rates.items()
    ]
    rows += labelled(summary, _FACTS, "yr", THREE_BODY_LABELS)
    return [
        paragraph(summary["reason"]),
        *([table((), rows)] if rows else []),
        *attempts(summary.get("attempts", ())),
    ]
