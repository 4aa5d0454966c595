"""The secular terms of order two in the masses, from the generating function χ_k = h_k/(i k·n)."""

from dataclasses import replace
from itertools import product

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.planets.expansion.disturbing_function import Perturbation
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.expansion.tilt import d2_from_tilt, tilt_by_degree

_MOST_ENTRIES = 400_000
"""Harmonics are taken in groups of about this many coefficients, to bound the memory."""


def highest_order(degree: int) -> int:
    """By d'Alembert's rule, harmonics with a larger |k₁ + k₂| cannot reach a result of this degree."""
    return degree // 2 + 1


def order_two(
    perturbation: Perturbation,
    mean_motions: Array,
    curvatures: Array,
    paper_truncation: bool,
    edge: int,
    progress: Progress,
) -> Array:
    """½ Σ K″_j ⟨(∂χ/∂λ_j)²⟩ − Σ ⟨∂h/∂L_j · ∂χ/∂λ_j⟩ + ½ ⟨{h, χ}_{ξ,η}⟩, and its part from |k₁| + |k₂| > edge.

    Both are complete to one degree below the perturbation's basis, because the bracket lowers degrees.
    """
    basis, orders = perturbation.basis, np.abs(perturbation.harmonics.sum(axis=1))
    beyond = np.abs(perturbation.harmonics).sum(axis=1) > edge
    totals, done = np.zeros((2, len(basis))), 0
    for order, outer in product(np.unique(orders).tolist(), range(2)):
        columns = np.flatnonzero((orders == order) & (beyond == outer))
        # One factor starts at about the harmonic's order, so the other may end that far below the top.
        needed = basis.degree if paper_truncation else min(basis.degree, max(basis.degree + 1 - order, 2))
        width = max(1, _MOST_ENTRIES // basis.size(needed))
        for start in range(0, len(columns), width):
            group = perturbation.select(columns[start : start + width], needed)
            totals[: 1 + outer] += _group_sum(basis, group, mean_motions, curvatures, paper_truncation)
            done += len(group.harmonics)
            progress("Order two in the masses", done, len(orders))
    return totals + totals[:, basis.conjugates]  # The harmonics −k.


def _group_sum(
    basis: Basis, group: Perturbation, mean_motions: Array, curvatures: Array, paper_truncation: bool
) -> Array:
    k = group.harmonics
    degree, inverse, parity = basis.degree - 1, 1 / (k @ mean_motions), int(k[0].sum()) % 2
    fast = group.values * (k**2 @ curvatures * inverse**2 / 2)
    for planet, derivative in enumerate(group.action_derivatives()):
        fast -= derivative * (k[:, planet] * inverse)
    total = basis.paired_sum(fast, group.values, degree, parity)

    stacked = gradients(replace(group, values=_without_top_degree(group)) if paper_truncation else group)
    weights = np.outer([1, -1, 1, -1], inverse) / group.actions[[0, 0, 1, 1], None]
    return total + basis.paired_sum(stacked * weights.ravel(), stacked, degree, 1 - parity)


def gradients(group: Perturbation) -> Array:
    """By X₁, X̄₁, X₂ and X̄₂, side by side. At fixed C the tilt depends on X through G = Λ(1 − XX̄/2)."""
    basis, values, through = group.basis, group.values, group.through_tilt
    return np.hstack(
        [
            basis.derivative(values, variable)
            - group.actions[variable // 2] / 2 * basis.times_variable(through[variable // 2], variable ^ 1)
            for variable in range(4)
        ]
    )


def _without_top_degree(group: Perturbation) -> Array:
    """The paper cuts h, as a series in (ξ, η, D₂), before the bracket, which then lacks some top terms."""
    basis = group.basis
    top = basis.apply(basis.substitution(tilt_by_degree(basis, group.actions)), group.values)
    top[: basis.size(basis.degree - 1)] = 0
    return group.values - basis.apply(basis.substitution(d2_from_tilt(basis, group.actions)), top)
