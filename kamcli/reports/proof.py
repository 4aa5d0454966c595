"""A proof in the report: the theorem in words, and what it does not say."""

from collections.abc import Iterator, Mapping
from typing import Any

from kamcli.reports.captions import Caption
from kamcli.reports.page import Html, banner, bullets, heading, paragraph

CAPTIONS = {
    "margin": Caption(
        "The margin of the proof",
        "Each bar is a hypothesis of the theorem: the rigorous bound over the largest value that would do. "
        "Those of confinement are near ½ by design. "
        "For a proof, the curve bounds the residual after each step of Newton's method, in the norm of the "
        "proof; a geometric series covers all later steps.",
    )
}
_ROOTS = {2: "(1, α), for the golden ratio α", 3: "(1, α, α²), for the real root α of α³ = α + 1"}
_LONGEST_FORMULA = 600


def _proved(summary: Mapping[str, Any]) -> Iterator[str]:
    frequencies = summary["frequencies"]
    yield (
        f"It has a real analytic invariant torus of dimension {len(frequencies)}. At all angles, each of its "
        f"variables is within {summary['distance']:.1e} of the Fourier series in prove/torus.csv."
    )
    yield (
        f"The motion on it is {'quasi-periodic' if frequencies[1:] else 'periodic'}, with frequencies within "
        f"{summary['frequency_distance']:.1e} of {', '.join(frequencies)}."
    )
    if root := _ROOTS.get(len(frequencies)):
        yield (
            "These frequencies are Diophantine: they are exactly proportional to the matrix "
            f"{summary['frequency_matrix']} times {root}."
        )
    yield f"The series itself satisfies the equations of motion to {summary['residual']:.1e}."
    if summary["confined"]:
        yield (
            "This torus and a second one lie on the initial point's energy level, one on each side of the "
            f"point. Its orbit stays between them for ever, within {summary['orbit_distance']:.1e} of the "
            "series' torus."
        )
    for name, (least, most) in (summary["ranges"] or {}).items():
        planet = "inner" if name == "e1" else "outer"
        yield f"In the model, the {planet} planet's eccentricity stays between {least} and {most} for ever."


def _not_proved(summary: Mapping[str, Any]) -> Iterator[str]:
    if "model_error" in summary:
        yield (
            "Anything about the real planets. The model is averaged and truncated, and takes the observed "
            "elements as exact."
        )
    yield "Anything about other values of the parameters, however close."
    if summary["confined"]:
        yield "That the initial point itself lies on a torus, or where its orbit is at a given time."
    else:
        yield "That any given point lies on the torus, or that orbits near the torus stay near it."


def statement(summary: Mapping[str, Any]) -> list[Html]:
    """From the summary of `prove`."""
    if not summary["proved"]:
        meaning = "That does not show that there is no torus, and it leaves the study's verdict as it is."
        return [banner("Not proved", summary["reason"]), paragraph(meaning)]
    words = summary["hamiltonian"]
    words = words if len(words) <= _LONGEST_FORMULA else f"{words[:_LONGEST_FORMULA]}…"
    return [
        banner("Proved, and confined" if summary["confined"] else "Proved", summary["reason"], "torus"),
        heading("What is proved", 3),
        paragraph(f"The Hamiltonian is {words}. Its numbers are exact, as in prove/certificate.json."),
        bullets(_proved(summary)),
        heading("What is not", 3),
        bullets(_not_proved(summary)),
        paragraph(
            "The hypotheses were checked in ball arithmetic, and kamcli verify checks them again from the "
            "files alone. The theorem and its proof are in docs/theorem.md. No person has refereed them."
        ),
    ]
