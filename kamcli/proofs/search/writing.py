"""A certificate's files, and the claims of its summary, rounded outwards."""

import json
import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat

from kamcli.proofs.checker.certificate import Candidate
from kamcli.proofs.checker.frequencies import Frequencies
from kamcli.proofs.checker.functions import rational
from kamcli.proofs.checker.majorants import largest
from kamcli.proofs.checker.verification import Proof

_SLACK = 1.01
"""The checker's guesses are floats, so another machine's bounds may differ in their later digits."""
_RANGE_DIGITS = 6


def json_text(record: Mapping[str, Any]) -> str:
    """A line per key, or per key of a record within."""

    def spelled(value: Any, indent: str) -> str:
        if not (isinstance(value, Mapping) and value):
            return json.dumps(value, ensure_ascii=False)
        lines = (
            f"{indent}  {spelled(key, '')}: {spelled(item, indent + '  ')}" for key, item in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return spelled(record, "") + "\n"


def digits_of(value: arb, digits: int) -> str:
    return str(Decimal(value.mid().str(digits, radius=False)))


def _whole(matrix: Any) -> list[list[int]]:
    return [[int(entry) for entry in row] for row in matrix.tolist()]


def choices_record(candidate: Candidate) -> dict[str, Any]:
    return {
        "scale": digits_of(arb(rational(candidate.scale)), math.ceil(candidate.bits * math.log10(2))),
        "matrix": _whole(candidate.own_matrix),
        "basis": _whole(candidate.basis),
        **{key: [float(value) for value in getattr(candidate, key)] for key in ("widths", "metric", "radii")},
        "bits": candidate.bits,
        "frame_bits": candidate.frame_bits,
    }


def torus_text(candidate: Candidate, variables: Sequence[str]) -> str:
    """In the columns of `kamcli export`, and in the study's own angles."""
    embedding, basis = candidate.embedding, np.array(candidate.basis.tolist(), dtype=int)
    vector = Frequencies(arb(rational(candidate.scale)), candidate.matrix).vector
    rates = np.array([float(rate) for rate in (arb_mat(candidate.basis.inv()) * vector).entries()])
    lines = [
        ",".join(
            ["variable", "frequency", *(f"theta{j + 1}" for j in range(len(basis))), "trig", "coefficient"]
        )
    ]

    def add(name: str, harmonic: list[int], rate: float, trig: str, coefficient: str) -> None:
        lines.append(f"{name},{rate!r},{','.join(map(str, harmonic))},{trig},{coefficient}")

    for name, numerators, unit, winding in zip(
        variables, embedding.numerators, embedding.units, embedding.winding, strict=True
    ):
        if any(winding):
            add(name, (winding @ basis).tolist(), float(winding @ basis @ rates), "linear", "1")
        exponent, opposites = round(math.log10(unit)), np.flip(numerators)
        add(name, [0] * len(basis), 0.0, "cos", _scientific(numerators.flat[numerators.size // 2], exponent))
        places = np.argwhere((numerators != 0) | (opposites != 0))
        written = (places - np.array(numerators.shape) // 2) @ basis
        leading = written[np.arange(len(written)), (written != 0).argmax(axis=1)]
        for row in np.lexsort(written.T[::-1]):
            if leading[row] > 0:
                own, opposite = numerators[tuple(places[row])], opposites[tuple(places[row])]
                for trig, numerator in (("cos", own + opposite), ("sin", own - opposite)):
                    if numerator:
                        add(
                            name,
                            written[row].tolist(),
                            float(written[row] @ rates),
                            trig,
                            _scientific(numerator, exponent),
                        )
    return "\n".join(lines) + "\n"


def _scientific(numerator: object, exponent: int) -> str:
    return f"{Decimal(f'{numerator}e{exponent}'):e}" if numerator else "0"


def _rounded(value: float, digits: int, rounding: str) -> float:
    return float(Context(digits, rounding).create_decimal(value))


def _bound(value: arb) -> float:
    return _rounded(max(float(value) * _SLACK, 1e-300), 2, ROUND_CEILING)


def claims(proof: Proof) -> dict[str, Any]:
    """What `verify_claims` checks."""
    existence, confinement = proof
    digits = math.ceil(existence.candidate.bits * math.log10(2))
    frequencies = [digits_of(rate, digits) for rate in existence.frequencies.entries()]
    stated = list(map(Fraction, frequencies))
    spare = 10.0**-_RANGE_DIGITS
    ranges = {
        name: [
            _rounded(float(least) * (1 - spare), _RANGE_DIGITS, ROUND_FLOOR),
            _rounded(float(most) * (1 + spare), _RANGE_DIGITS, ROUND_CEILING),
        ]
        for name, (least, most) in (confinement.ranges if confinement else {}).items()
    }
    return {
        "frequencies": frequencies,
        "frequency_matrix": _whole(existence.candidate.own_matrix),
        "residual": _bound(existence.residual(stated)),
        "distance": _bound(existence.distance),
        "frequency_distance": _bound(existence.frequency_distance(stated)),
        "orbit_distance": _bound(largest(confinement.tube)) if confinement else None,
        "ranges": ranges or None,
    }
