"""Algebraic frequencies near given ones, and whole-number relations that rule them out."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from flint import arb, arb_mat, fmpz_mat

from kamcli.proofs.checker.frequencies import Frequencies, powers_of_root
from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.checker.majorants import column
from kamcli.proofs.checker.series import Array

_MOST_BITS = 400
_CHANCE = 1e-4
"""How often frequencies drawn at random are taken for resonant ones."""


def _whole(value: arb) -> int:
    return int(value.mid().floor().unique_fmpz())


def relation(frequencies: Array, accuracy: float) -> list[int] | None:
    """A k with k·ω = 0 within the relative `accuracy`, if it is too short to be chance."""
    size, weight = len(frequencies), 1 / (accuracy * np.abs(frequencies).max())
    rows = [[round(weight * rate)] + [int(i == j) for j in range(size)] for i, rate in enumerate(frequencies)]
    harmonic = np.array([int(k) for k in fmpz_mat(rows).lll().tolist()[0][1:]])
    is_short = float(np.abs(harmonic).max()) ** size * accuracy < _CHANCE
    vanishes = abs(harmonic @ frequencies) <= accuracy * np.abs(harmonic) @ np.abs(frequencies)
    return (harmonic * np.sign(harmonic[harmonic != 0][0])).tolist() if is_short and vanishes else None


def noble_near(frequencies: Sequence[arb], tolerance: float, basis: fmpz_mat) -> Frequencies:
    """Algebraic frequencies with a small matrix, for the angles basis·θ. For the angles θ, in which the user
    gave them, their ratios are these within the relative tolerance.

    The matrix's columns are ever better whole approximations to the direction of ω, so any positive mixture
    of them is one too. For two angles this continues the ratio's continued fraction with ones.
    """
    frequencies = (arb_mat(basis.inv()) * column(frequencies)).entries()
    size, powers = len(frequencies), powers_of_root(len(frequencies))
    main = max(range(size), key=lambda j: abs(frequencies[j]).mid())
    ratios = [rate / frequencies[main] for rate in frequencies]
    for bits in range(_MOST_BITS):
        # The vector u has the length of (u_main, 2^bits·(u − u_main·ratios)).
        lattice = [[(i == j) * 2 ** (bits + size * 64) for j in range(size)] for i in range(size)]
        lattice[main] = [_whole(-ratio * 2 ** (bits + size * 64)) for ratio in ratios]
        lattice[main][main] = 2 ** (size * 64)
        vectors = [
            [-k for k in u] if u[main] < 0 else u for u in fmpz_mat(lattice).lll(transform=True)[1].tolist()
        ]
        for columns in permutations(vectors):
            matrix = fmpz_mat(list(columns)).transpose()
            vector = (arb_mat(matrix) * powers).entries()
            if all(
                abs(v / vector[main] / ratio - 1) < tolerance for v, ratio in zip(vector, ratios, strict=True)
            ):
                return Frequencies(frequencies[main] / vector[main], basis * matrix)
    raise UnmetError("H1", "no algebraic frequencies are near enough")
