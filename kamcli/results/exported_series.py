"""`export`: which series an artifact holds, in which variables."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from kamcli.arrays import Array, shown_in, under
from kamcli.artifacts import Artifact
from kamcli.results import exported_forms
from kamcli.results.term_table import LINEAR, TermTable, in_cosines

TORUS = "torus"
_POINCARE = (
    "xi = sqrt(2*Gamma)*cos(omega) and eta = -sqrt(2*Gamma)*sin(omega) of the inner (1) and the outer (2) "
    "planet,\nwith Gamma = Lambda*(1 - sqrt(1 - e**2)); xi is the momentum. "
    "The units are AU, years and solar masses."
)


def series_in(artifact: Artifact) -> dict[str, Callable[[], TermTable]]:
    """By name, the chief one first. Each is built when it is called."""
    arrays = artifact.arrays
    if "term_powers" in arrays:
        return {"hamiltonian": partial(_planetary_expansion, artifact)}
    if artifact.stage == "secular" and "model_exponents" in arrays:
        return {"hamiltonian": partial(_secular_hamiltonian, artifact)}
    torus = {TORUS: partial(_torus, arrays)} if "torus_harmonics" in arrays else {}
    return {**torus, **exported_forms.series_in(artifact)}


def _planetary_expansion(artifact: Artifact) -> TermTable:
    arrays = artifact.arrays
    about = (
        f"The three-body Hamiltonian, reduced to the Laplace plane, in\n{_POINCARE}\n"
        f"L = Lambda - {artifact.summary['Lambda']}, and lambda is the mean longitude.\n"
        "D2 = ((Lambda1 + Lambda2)**2 - C**2)/(Lambda1*Lambda2) at L = 0, for the total angular momentum C; "
        f"here it is {artifact.summary['D2']!r}.\n"
        "The constant of the Keplerian part is left out, and so are negligible terms."
    )
    powers, harmonics = np.hsplit(arrays["term_powers"], [-2])
    return TermTable(
        about,
        arrays["term_columns"][:-2].tolist(),
        powers,
        ["lambda1", "lambda2"],
        harmonics,
        np.where(arrays["term_sines"], "sin", "cos"),
        arrays["term_coefficients"],
    )


def _secular_hamiltonian(artifact: Artifact) -> TermTable:
    arrays, summary = artifact.arrays, artifact.summary
    about = (
        f"The secular Hamiltonian, without its constant, in\n{_POINCARE}\n"
        f"Lambda = {summary['Lambda']}, D2 = {summary['D2']!r} is substituted, "
        f"and the motion starts at {summary['initial']}."
    )
    powers, coefficients = arrays["model_exponents"], arrays["model_coefficients"]
    trig = np.full(len(powers), "cos")
    return TermTable(about, arrays["variables"].tolist(), powers, [], powers[:, :0], trig, coefficients)


def _torus(arrays: Mapping[str, Array]) -> TermTable:
    torus, shown = under("torus", arrays), shown_in(arrays)
    names, frequencies, winding = arrays["variables"][shown], torus["frequencies"], torus["winding"][shown]
    variable = np.repeat(np.arange(len(names)), len(torus["harmonics"]))[:, None]
    keys, harmonics, trig, coefficients = in_cosines(
        variable, np.tile(torus["harmonics"], (len(names), 1)), torus["coefficients"].T[shown].ravel()
    )
    angles = [f"theta{index + 1}" for index in range(len(frequencies))]
    about = (
        f"The torus K(theta): a Fourier series for each variable, in the angles {', '.join(angles)}.\n"
        f"The motion is theta = frequencies*t, with the frequencies {frequencies.tolist()}."
    )
    kept = coefficients.real != 0
    # An angle has a linear term, and an idle variable, which is zero all over the torus, still gets a term.
    turning, idle = np.flatnonzero(winding.any(axis=1)), np.setdiff1d(range(len(names)), keys[kept])
    parts = [
        (turning, winding[turning], np.full(len(turning), LINEAR), np.ones(len(turning))),
        (keys[kept, 0], harmonics[kept], trig[kept], coefficients.real[kept]),
        (idle, 0 * winding[idle], np.full(len(idle), "cos"), np.zeros(len(idle))),
    ]
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    owners, harmonics, trig, coefficients = (c[np.argsort(columns[0], kind="stable")] for c in columns)
    table = TermTable(about, [], harmonics[:, :0], angles, harmonics, trig, coefficients)
    return replace(table, parts=("variable", names[owners]), remarks={"frequency": harmonics @ frequencies})
