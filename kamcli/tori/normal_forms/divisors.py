"""The homological equation, and the non-resonance conditions that it needs."""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import NoTorusError, Reason
from kamcli.series.series import Space
from kamcli.tori.frequency_bases import lowest_terms

GAMMA = 1e-10
"""Divisors must exceed GAMMA·max|frequency| / |k|^τ with τ = n₁: below that they are round-off."""


class Divisor(NamedTuple):
    """`harmonic` lists k, then ℓ; `relative` is |k·ω + ℓ·Ω| over the largest frequency."""

    harmonic: tuple[int, ...]
    relative: float


def solve_homological(space: Space, order: int, unwanted: Array, frequencies: Array) -> tuple[Array, Divisor]:
    """χ with {ω·p + Ω·J, χ} + unwanted = 0, and the divisor of its largest term.

    Only the terms that are present must be non-resonant: for ℓ = 0 that is the Diophantine condition,
    and for |ℓ| = 1, 2 the first and second of Melnikov (Locatelli et al., section 3.2).
    """
    rows, columns = np.nonzero(unwanted)
    k = space.harmonics(order).vectors[columns]
    vectors = np.hstack([k, space.transverse_harmonics(space.basis.exponents[rows])])
    divisors = vectors @ frequencies
    fastest = np.abs(frequencies).max()
    bounds = GAMMA * fastest / np.maximum(np.abs(k).sum(axis=1), 1.0) ** space.angles
    if (small := np.abs(divisors) <= bounds).any():
        worst = np.flatnonzero(small)[np.abs(vectors[small]).sum(axis=1).argmin()]
        raise _resonance(vectors[worst], space.angles, float(abs(divisors[worst])), order)
    values = unwanted[rows, columns] / (1j * divisors)
    generator = np.zeros_like(unwanted)
    generator[rows, columns] = values
    largest = np.abs(values).argmax()
    return generator, Divisor(tuple(vectors[largest].tolist()), float(abs(divisors[largest]) / fastest))


def _resonance(vector: Array, angles: int, divisor: float, order: int) -> NoTorusError:
    transverse = int(np.abs(vector[angles:]).sum())
    condition = (
        ("Diophantine", "first Melnikov", "second Melnikov")[transverse] if angles else "non-resonance"
    )
    harmonic = lowest_terms(vector)
    return NoTorusError(
        "resonant",
        Reason(
            f"The {condition} condition fails at step {order}: the harmonic {harmonic} has the divisor "
            f"{abs(divisor):.1e}",
            "move the torus off this resonance",
        ),
        {"harmonic": list(harmonic), "divisor": abs(divisor)},
    )
