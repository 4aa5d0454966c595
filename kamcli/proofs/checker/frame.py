"""The bounds of (H2) to (H4) on the frame, the twist and the Hamiltonian, for a whole ball of tori."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from kamcli.proofs.checker.functions import SeriesArithmetic, Turning
from kamcli.proofs.checker.graph import Hamiltonian
from kamcli.proofs.checker.guesses import guess
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.majorants import blocks, geometric_sum, identity, swap, upper, zeros
from kamcli.proofs.checker.series import Array, Series

Matrix = Sequence[Sequence[Series]]


class Bounds(NamedTuple):
    """Entry by entry, on L, N, G, T, the inverse of the bordered twist, S = D²H, and each D²(∂H/∂zᵢ)."""

    tangents: arb_mat
    normals: arb_mat
    gram_inverse: arb_mat
    torsion: arb_mat
    twist_inverse: arb_mat
    hessian: arb_mat
    third: Sequence[arb_mat]

    @property
    def coframe(self) -> tuple[arb_mat, arb_mat]:
        """On the two halves of Q: NᵀJ and −LᵀJ."""
        exchange = swap(self.tangents.ncols())
        return self.normals.transpose() * exchange, self.tangents.transpose() * exchange


def bounds_of(matrix: Matrix) -> arb_mat:
    return arb_mat([[entry.bound for entry in row] for row in matrix])


def _transposed(matrix: Matrix) -> Matrix:
    return list(zip(*matrix, strict=True))


def _times(left: Matrix, right: Matrix) -> Matrix:
    algebra = left[0][0].algebra
    return [
        [
            algebra.combination((1, a * b) for a, b in zip(row, other, strict=True))
            for other in _transposed(right)
        ]
        for row in left
    ]


def _scaled_rows(factors: Iterable[arb], rows: Iterable[Sequence[Series]]) -> Matrix:
    return [[f.algebra.combination([(c, f)]) for f in row] for c, row in zip(factors, rows, strict=True)]


def derivatives(
    hamiltonian: Hamiltonian, torus: Sequence[Turning], orders: Sequence[int], ledger: Ledger
) -> dict[tuple[int, ...], Series]:
    """(H2) The derivatives of H of these orders, on a ball of tori, by the variables that they are in."""
    indices = [index for order in orders for index in product(range(len(torus)), repeat=order)]
    nodes = [hamiltonian.derivative(*index) for index in indices]
    values = hamiltonian.graph.evaluate(nodes, torus, SeriesArithmetic(torus[0].series.algebra, ledger))
    return {index: value.periodic for index, value in zip(indices, values, strict=True)}


def frame_bounds(
    hamiltonian: Hamiltonian,
    torus: Sequence[Turning],
    tangents: Matrix,
    metric: Sequence[arb],
    frequencies: arb_mat,
    ledger: Ledger,
) -> Bounds:
    """`metric` holds m for each pair, and M is diag(m₁, 1/m₁, m₂, 1/m₂, …)."""
    variables = range(len(torus))
    weights = [weight for m in metric for weight in (m, 1 / m)]
    gram_inverse = _inverse(_times(_transposed(tangents), _scaled_rows(weights, tangents)), ledger)
    duals = _times(tangents, gram_inverse)
    # N = JMLG, where J takes (p, q) to (−q, p).
    factors = [weights[i ^ 1] * (1 if i % 2 else -1) for i in variables]
    normals = _scaled_rows(factors, (duals[i ^ 1] for i in variables))
    values = derivatives(hamiltonian, torus, (0, 2, 3), ledger)
    hessian = [[values[i, j] for j in variables] for i in variables]
    along, across = (_times(_transposed(vectors), _times(hessian, vectors)) for vectors in (duals, normals))
    torsion = [[a - b for a, b in zip(*rows, strict=True)] for rows in zip(along, across, strict=True)]
    return Bounds(
        bounds_of(tangents),
        bounds_of(normals),
        bounds_of(gram_inverse),
        bounds_of(torsion),
        _twist_inverse(arb_mat([[entry.mean for entry in row] for row in torsion]), frequencies, ledger),
        bounds_of(hessian),
        [bounds_of([[values[i, j, k] for k in variables] for j in variables]) for i in variables],
    )


def _inverse(gram: Matrix, ledger: Ledger) -> Matrix:
    """(H3), by (M3)."""
    size, algebra = len(gram), gram[0][0].algebra

    def inverted(values: Array) -> Array:
        try:
            return np.linalg.inv(values.reshape(-1, size, size)).reshape(values.shape)
        except np.linalg.LinAlgError:
            raise UnmetError("H3", "they are dependent somewhere") from None

    entries = guess(inverted, [entry for row in gram for entry in row], "H3")
    guessed = [entries[i * size : (i + 1) * size] for i in range(size)]
    near_one = _times(gram, guessed)
    defect = [[algebra.constant(int(i == j)) - near_one[i][j] for j in range(size)] for i in range(size)]
    small = bounds_of(defect)
    rest = (
        bounds_of(guessed)
        * small
        * small
        * geometric_sum(small, ledger, "H3", "the bound on them is too wide")
    )
    first = _times(guessed, defect)
    return [[(guessed[i][j] + first[i][j]).widened(rest[i, j]) for j in range(size)] for i in range(size)]


def _twist_inverse(mean: arb_mat, frequencies: arb_mat, ledger: Ledger) -> arb_mat:
    """(H4), by (M3)."""
    bordered = blocks([[mean, -frequencies], [frequencies.transpose(), zeros(1)]])
    guessed = bordered.mid().inv(nonstop=True).mid()
    defect = identity(bordered.nrows()) - bordered * guessed
    return upper(
        upper(guessed) * geometric_sum(defect, ledger, "H4", "it is smaller than the bound on its error")
    )
