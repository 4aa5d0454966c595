"""A series as a table of terms, and its two spellings: CSV, and text for SymPy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from kamcli.arrays import Array
from kamcli.artifacts import csv_text

LINEAR = "linear"
"""In the place of cos or sin: the combination of the angles itself."""


@dataclass(frozen=True)
class TermTable:
    """Σ coefficient · Π variables^powers · trig(harmonics·angles), which `about` explains.

    With `parts`, a column's name and a label for each term, it is one sum per label. `remarks` are further
    columns for the CSV file. The names are ours, never a user's, so none means anything else to SymPy.
    """

    about: str
    variables: Sequence[str]
    powers: Array
    angles: Sequence[str]
    harmonics: Array
    trig: Array
    coefficients: Array
    parts: tuple[str, Array] | None = None
    remarks: dict[str, Array] = field(default_factory=dict)

    def csv(self) -> str:
        columns = dict([self.parts] if self.parts else []) | self.remarks
        columns |= dict(zip(self.variables, self.powers.T, strict=True))
        columns |= dict(zip(self.angles, self.harmonics.T, strict=True))
        if self.angles:
            columns["trig"] = self.trig
        columns["coefficient"] = self.coefficients.real
        if np.iscomplexobj(self.coefficients):
            columns["imaginary"] = self.coefficients.imag
        return csv_text(list(columns), zip(*(column.tolist() for column in columns.values()), strict=True))

    def sympy(self) -> str:
        """An expression, or a dictionary of them."""
        terms = list(self._spelled())
        if self.parts is None:
            return _sum(terms) + "\n"
        by_label: dict[str, list[str]] = {}
        for label, term in zip(self.parts[1].tolist(), terms, strict=True):
            by_label.setdefault(label, []).append(term)
        return "{\n" + "".join(f"{label!r}: {_sum(part)},\n" for label, part in by_label.items()) + "}\n"

    def _spelled(self) -> Iterator[str]:
        columns = (self.coefficients, self.powers, self.trig, self.harmonics)
        for coefficient, powers, trig, harmonics in zip(*(c.tolist() for c in columns), strict=True):
            factors = [_number(coefficient)]
            factors += [
                v if n == 1 else f"{v}**{n}" for v, n in zip(self.variables, powers, strict=True) if n
            ]
            if any(harmonics):
                multiples = (f"{k}*{q}" for q, k in zip(self.angles, harmonics, strict=True) if k)
                argument = f" {' + '.join(multiples)}".replace("+ -", "- ").replace(" 1*", " ").strip()
                factors.append(f"{'' if trig == LINEAR else trig}({argument})")
            yield "*".join(factors)


def _number(value: complex) -> str:
    if not value.imag:
        return repr(value.real)
    return f"({value.real!r} + {value.imag!r}*I)".replace("+ -", "- ") if value.real else f"{value.imag!r}*I"


def _sum(terms: Sequence[str]) -> str:
    """Python's compiler recurses at each `+`, and overflows on a few thousand. Arguments are flat."""
    return "Add(\n" + "".join(f"  {term},\n" for term in terms) + ")"


def in_cosines(keys: Array, harmonics: Array, coefficients: Array) -> tuple[Array, Array, Array, Array]:
    """Σ coefficient·exp(i harmonic·q) as keys, harmonics, "cos" or "sin", and coefficients.

    Terms with equal rows of `keys` and opposite harmonics are joined, and the result is sorted by key.
    """
    signs = np.zeros(len(keys), dtype=int)
    for column in harmonics.T[::-1]:
        signs = np.where(column, np.sign(column), signs)
    rows, places = np.unique(np.hstack([keys, harmonics * signs[:, None]]), axis=0, return_inverse=True)
    sums = np.zeros((len(rows), 2), dtype=complex)
    np.add.at(sums, places.ravel(), np.column_stack([coefficients, 1j * signs * coefficients]))
    row, is_sine = np.nonzero(sums)
    split = keys.shape[1]
    return rows[row, :split], rows[row, split:], np.where(is_sine, "sin", "cos"), sums[row, is_sine]
