"""Matrices of upper bounds, which add and multiply as the matrices that they bound do (M1)."""

from collections.abc import Iterable, Sequence

from flint import arb, arb_mat

from kamcli.proofs.checker.ledger import Ledger

_SQUARINGS = 7
"""The norm of so high a power gives the spectral radius, whatever the units of the rows."""


def column(entries: Iterable[arb]) -> arb_mat:
    return arb_mat([[entry] for entry in entries])


def identity(size: int) -> arb_mat:
    return arb_mat([[int(i == j) for j in range(size)] for i in range(size)])


def zeros(size: int) -> arb_mat:
    return arb_mat(size, size)


def swap(pairs: int) -> arb_mat:
    """|J|, which exchanges the two variables of each pair."""
    return arb_mat([[int(i ^ 1 == j) for j in range(2 * pairs)] for i in range(2 * pairs)])


def upper(matrix: arb_mat) -> arb_mat:
    """Exact upper bounds on the entries' absolute values."""
    return arb_mat([[entry.abs_upper() for entry in row] for row in matrix.tolist()])


def blocks(rows: Sequence[Sequence[arb_mat]]) -> arb_mat:
    lines = (zip(*(block.tolist() for block in row), strict=True) for row in rows)
    return arb_mat([[entry for part in parts for entry in part] for line in lines for parts in line])


def largest(matrix: arb_mat) -> arb:
    """An upper bound on all entries. It is NaN if one of them is."""
    result = arb(0)
    for entry in matrix.entries():
        result = result.max(entry.abs_upper())
    return result.upper()


def geometric_sum(matrix: arb_mat, ledger: Ledger, label: str, otherwise: str) -> arb_mat:
    """(M2) A bound on Σ Zᵏ, for a matrix Z of upper bounds."""
    power = matrix = upper(matrix)
    for _ in range(_SQUARINGS):
        power = upper(power * power)
    size = (largest(power) * matrix.nrows()).upper()
    ledger.require(label, size if size.is_zero() else size.root(2**_SQUARINGS), 1, otherwise)
    return upper((identity(matrix.nrows()) - matrix).inv(nonstop=True))
