"""What neighbours near a commensurability need beyond the plain order two.

A small divisor k·n feels the precessions of each of its terms, which is worth a per cent of Saturn's mode.
And massive neighbours need the terms of order three in the masses.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.disturbing_function import Perturbation, expand_perturbation
from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.expansion.order_two import gradients
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.orbits.system import PlanetarySystem

_SERIES_TERMS = 4
_LARGEST_SPLITTING = 0.5
"""Of the divisor. Beyond it the series in the precessions is of no use, and the plain divisor stands."""
_STEP = 1e-6


class Precessions(NamedTuple):
    """A pair's linear motion: dX/dt = i·apsidal·X, and its mutual node turns at the rate `nodal`."""

    apsidal: Array
    nodal: float


class _Differentiated(NamedTuple):
    """`tables` are a series' values, and its derivatives in L₁, L₂ and the four X, as [monomial, 7, k]."""

    basis: Basis
    actions: Array
    harmonics: Array
    tables: Array

    @classmethod
    def of(cls, series: Perturbation) -> "_Differentiated":
        columns = np.hstack([series.values, *series.action_derivatives(), gradients(series)])
        return cls(series.basis, series.actions, series.harmonics, columns.reshape(len(columns), 7, -1))

    def select(self, columns: Array) -> "_Differentiated":
        return self._replace(harmonics=self.harmonics[columns], tables=self.tables.take(columns, axis=2))


def _generator(
    h: Perturbation, mean_motions: Array, precessions: Precessions | None = None
) -> _Differentiated:
    """iχ = h/(k·n), whose divisors depend on L too."""
    k, divisors = h.harmonics, h.harmonics @ mean_motions
    values, slopes = (
        _divided(h, table, divisors, precessions) if precessions else table / divisors
        for table in (h.values, h.slopes)
    )
    generator = _Differentiated.of(replace(h, values=values, slopes=slopes))
    once_more = _divided(h, values, divisors, precessions) if precessions else values / divisors
    generator.tables[:, 1:3] -= once_more[:, None] * (k * curvatures(mean_motions, h.actions)).T
    return generator


def _divided(h: Perturbation, table: Array, divisors: Array, precessions: Precessions) -> Array:
    """By k·n + δ, as a geometric series, where i·δ is the rate of change under the linear motion."""
    basis, orders = h.basis, h.harmonics.sum(axis=1)
    apsidal, nodal = precessions
    spread = max(np.abs(np.linalg.eigvals(apsidal)).max(), abs(nodal)) * np.maximum(np.abs(orders), 1)
    ratios = (spread < _LARGEST_SPLITTING * np.abs(divisors)) / -divisors
    # By d'Alembert's rule, what a term's angles lack of summing to zero is a multiple of the node.
    windings = basis.exponents[:, 0:4:2] - basis.exponents[:, 1:4:2]
    own = (windings @ (np.diag(apsidal) - nodal))[:, None] - nodal * orders
    total = term = table / divisors
    for _ in range(_SERIES_TERMS):
        rate = own * term
        for variable in range(4):  # Each X is also driven by the other planet's.
            coupling = (-1) ** variable * apsidal[variable // 2, 1 - variable // 2]
            rate += coupling * basis.times_variable(basis.derivative(term, variable), variable ^ 2)
        term = rate * ratios
        total = total + term
    return total


def _bracket(series: _Differentiated, generator: _Differentiated) -> Array:
    """Σ {f_k, χ_−m} over the columns k of the one and m of the other. It is complete to one degree less."""
    tables, k, m = series.tables, series.harmonics.T, generator.harmonics.T
    weights = np.array([2, -2, 2, -2]) / np.repeat(series.actions, 2)
    by_action = -tables[:, 1:2] * m[0] - tables[:, 2:3] * m[1]
    left = np.hstack([by_action, -tables[:, :1] * k, tables[:, 3:] * weights[:, None]])
    left, right = (part.reshape(len(tables), -1) for part in (left, generator.tables))
    return series.basis.mixed_sum(left, right, series.basis.degree - 1)


def precessing_order_two(slow: Perturbation, mean_motions: Array, precessions: Precessions) -> Array:
    """½⟨{h, χ}⟩ over these harmonics and their opposites, with the precessions in the divisors."""
    half, orders = np.zeros(len(slow.basis)), np.abs(slow.harmonics.sum(axis=1))
    for order in np.unique(orders):
        h = slow.select(np.flatnonzero(orders == order))
        half += _bracket(_Differentiated.of(h), _generator(h, mean_motions, precessions))
    return (half + half[slow.basis.conjugates]) / 2


def order_three(
    pair: PlanetarySystem, actions: Array, mean_motions: Array, degree: int, harmonics: Array
) -> Array:
    """⅓⟨{{h, χ}, χ}⟩ over these harmonics and their opposites, up to `degree`.

    The rest of that order comes from ⟨h⟩, and most of it is in the divisors already.
    """
    both = np.vstack([harmonics, -harmonics])
    first, second = both.T[:, :, None] - both.T[:, None]
    partners = [np.nonzero((first == k1) & (second == k2)) for k1, k2 in harmonics]

    def first_bracket(stretch: Array) -> tuple[Perturbation, Array]:
        h = expand_perturbation(pair, actions * stretch, degree + 2, both)
        series, generator = _Differentiated.of(h), _generator(h, mean_motions / stretch**3)
        return h, np.column_stack([_bracket(series.select(k), generator.select(m)) for k, m in partners])

    (h, values), (_, moved) = first_bracket(np.ones(2)), first_bracket(np.array([1 + _STEP, 1]))
    # Like h, the bracket is homogeneous of degree −2 in Λ.
    inner = Perturbation(h.basis, actions, harmonics, values, (moved - values) / _STEP)
    half = _bracket(_Differentiated.of(inner), _generator(h.select(np.arange(len(harmonics))), mean_motions))
    return ((half + half[h.basis.conjugates]) / 3)[: h.basis.size(degree)]
