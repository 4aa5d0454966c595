"""A user's expansion, normal forms and their generators, in the engine's variables P, Q, z and zbar."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from kamcli.arrays import Array, shown_in, under
from kamcli.artifacts import Artifact
from kamcli.dynamics.system import TIME_PAIR
from kamcli.results.term_table import LINEAR, TermTable, in_cosines

_EXPANSION = "The Hamiltonian's expansion. The series `variables` gives your variables in these."
_NORMAL_FORM = (
    "The Hamiltonian after the last step, as far as it was computed. The torus is P = 0 (and z = 0)."
)
_BIRKHOFF = "The normalised part of the Birkhoff form, up to degree {}."
_REMAINDER = "The first terms of the Birkhoff form that are not normalised, above degree {}."
_GENERATORS = "The generators, in the order in which they act: H becomes exp(L) H, with L f = {f, chi}."
_VARIABLES = "Your variables as functions of those of the expansion, before any normalising step."


def series_in(artifact: Artifact) -> dict[str, Callable[[], TermTable]]:
    arrays = artifact.arrays
    if "hamiltonian_exponents" not in arrays:
        return {}
    hamiltonian = partial(_hamiltonian, arrays)
    generators, variables = partial(_generators, arrays), partial(_variables, arrays)
    if artifact.stage == "expand":
        return {"hamiltonian": partial(hamiltonian, _EXPANSION), "variables": variables}
    if artifact.stage != "birkhoff-nf":
        return {"normal-form": partial(hamiltonian, _NORMAL_FORM), "generators": generators}
    degree = artifact.summary["degree"]
    is_normal = arrays["hamiltonian_exponents"].sum(axis=1) <= degree
    return {
        "normal-form": partial(hamiltonian, _BIRKHOFF.format(degree), is_normal),
        "remainder": partial(hamiltonian, _REMAINDER.format(degree), ~is_normal),
        "generators": generators,
        "variables": variables,
    }


def _names(arrays: Mapping[str, Array]) -> tuple[list[str], list[str]]:
    """Those that have exponents, and the angles."""
    angles, transverse = (range(1, count + 1) for count in arrays["space"][:2].tolist())
    centres = len(transverse) - _real_saddles(arrays)
    pairs = [f"{name}{j}" for j in transverse for name in (("z", "zbar") if j <= centres else ("x", "y"))]
    return [*(f"P{j}" for j in angles), *pairs], [f"Q{j}" for j in angles]


def _real_saddles(arrays: Mapping[str, Array]) -> int:
    """How many of the last pairs have powers of x and y."""
    return int(arrays.get("mode_saddles", 0))


def _conventions(arrays: Mapping[str, Array]) -> str:
    angles, transverse = arrays["space"][:2].tolist()
    lines = [f"Energies and actions are divided by unit = {float(arrays['unit'])!r}, and time is unchanged."]
    if angles:
        lines.append(
            f"P = (I - {arrays['actions'].tolist()})/unit for the actions I, with the angles Q: {{Q, P}} = 1."
        )
    if transverse:
        lines.append(
            "z = (x + i*y)/sqrt(2*unit) for each transverse pair, of a momentum x and a coordinate y.\n"
            "zbar is its conjugate, so z*zbar is the pair's action over unit, and {z, zbar} = i."
        )
    if _real_saddles(arrays):
        lines.append("A hyperbolic pair keeps its momentum x and its coordinate y, and its action is x*y.")
    if "mode_matrix" in arrays and TIME_PAIR[1] in arrays["variables"]:
        lines.append(f"Q{angles} is 2*pi*t/time_period, and P{angles} is the action that goes with it.")
    return "\n".join(lines)


def _table(arrays: Mapping[str, Array], about: str, terms: Mapping[str, Array]) -> tuple[TermTable, Array]:
    """Also each term's generator, counted from 1."""
    variables, angles = _names(arrays)
    exponents, orders = terms["exponents"], terms["orders"]
    keys = np.column_stack([terms.get("index", 0 * orders), orders, exponents.sum(axis=1), -exponents])
    keys, harmonics, trig, coefficients = in_cosines(keys, terms["harmonics"], terms["coefficients"])
    kept = np.ones(len(keys), dtype=bool)
    if len(variables) == len(angles):  # Without z the series is real, and an imaginary part is round-off.
        coefficients, kept = coefficients.real, coefficients.real != 0
    keys, about = keys[kept], f"{about}\n{_conventions(arrays)}"
    table = TermTable(about, variables, -keys[:, 3:], angles, harmonics[kept], trig[kept], coefficients[kept])
    return replace(table, remarks={"order": keys[:, 1]}), keys[:, 0] + 1


def _hamiltonian(arrays: Mapping[str, Array], about: str, chosen: Array | slice = slice(None)) -> TermTable:
    terms = {name: column[chosen] for name, column in under("hamiltonian", arrays).items()}
    return _table(arrays, about, terms)[0]


def _generators(arrays: Mapping[str, Array]) -> TermTable:
    table, numbers = _table(arrays, _GENERATORS, under("generator", arrays))
    return replace(table, parts=("generator", np.array([f"chi{number}" for number in numbers])))


def _variables(arrays: Mapping[str, Array]) -> TermTable:
    (variables, angles), unit, names = _names(arrays), float(arrays["unit"]), arrays["variables"]
    count, split = len(variables), 2 * len(angles)
    # A row for each of the user's variables; the columns are 1, then P, z and zbar, then Q.
    matrix = np.zeros((len(names), 1 + count + len(angles)), dtype=complex)
    matrix[:split:2, 0], matrix[split:, 0] = arrays["actions"], arrays["mode_centre"]
    matrix[:split:2, 1 : 1 + len(angles)] = unit * np.eye(len(angles))
    matrix[1:split:2, 1 + count :] = np.eye(len(angles))
    to_pairs = np.kron(np.eye((len(names) - split) // 2), [[1, 1], [-1j, 1j]]) * np.sqrt(unit / 2)
    real = np.arange(len(to_pairs)) >= len(to_pairs) - 2 * _real_saddles(arrays)
    to_pairs[real] = np.eye(len(to_pairs))[real] * np.sqrt(unit)
    matrix[split:, 1 + len(angles) : 1 + count] = arrays["mode_matrix"] @ to_pairs
    is_complex, names, matrix = len(names) > split, names[shown_in(arrays)], matrix[shown_in(arrays)]
    owners, columns = np.nonzero(matrix)
    powers, harmonics = np.hsplit(np.eye(matrix.shape[1], dtype=int)[columns, 1:], [count])
    coefficients = matrix[owners, columns] if is_complex else matrix[owners, columns].real
    trig, about = np.where(columns > count, LINEAR, "cos"), f"{_VARIABLES}\n{_conventions(arrays)}"
    return TermTable(
        about, variables, powers, angles, harmonics, trig, coefficients, ("variable", names[owners])
    )
