"""The perturbation −G m₁m₂/Δ + p₁·p₂/m₀, as a Fourier series in λ of polynomials in X and the tilt.

With u the angle from a planet's node and s the tilt,
    Δ² = r₁² + r₂² + 2r₁r₂ cos(u₁ − u₂) − 4s·r₁r₂ sin u₁ sin u₂,
so 1/Δ is a sum of terms sⁿ·r₁ᴾ/r₂ᴾ⁺¹·exp(ij₁u₁ + ij₂u₂). Each is a product of one series per planet,
and the whole expansion is a few matrix products. Summing powers P, with no quadrature, keeps
full relative precision however small a₁/a₂ is.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.planets.expansion.polynomials import Basis, basis_of
from kamcli.planets.expansion.tilt import tilt_slopes
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY
from kamcli.series.jets import Jet
from kamcli.series.monomials import monomials


@dataclass(frozen=True)
class Perturbation:
    """h = Σ values[monomial, k]·monomial·exp(ik·λ), plus the conjugates of the terms with k ≠ 0.

    `slopes` is Λ₁∂h/∂Λ₁ at fixed X and tilt. As h is homogeneous of degree −2 in Λ, it gives ∂h/∂Λ₂ too.
    """

    basis: Basis
    actions: Array
    harmonics: Array
    values: Array
    slopes: Array

    def select(self, columns: Array, degree: int | None = None) -> "Perturbation":
        basis = self.basis if degree is None else basis_of(degree)
        values, slopes = (table[: len(basis)].take(columns, axis=1) for table in (self.values, self.slopes))
        return Perturbation(basis, self.actions, self.harmonics[columns], values, slopes)

    @cached_property
    def through_tilt(self) -> list[Array]:
        """∂h/∂tilt · ∂tilt/∂G_j, for each planet."""
        derivative = self.basis.derivative(self.values, 4)
        return [
            self.basis.apply(slope, derivative) for slope in _times_tilt_slopes(self.basis, *self.actions)
        ]

    def action_derivatives(self) -> list[Array]:
        """∂h/∂L_j at fixed ξ, η and C. They are complete up to two degrees below the basis's."""
        explicit = [self.slopes, -2 * self.values - self.slopes]
        degrees = self.basis.exponents[:, 0:4:2] + self.basis.exponents[:, 1:4:2]
        return [
            (explicit[j] - degrees[:, j, None] / 2 * self.values) / self.actions[j] + through
            for j, through in enumerate(self.through_tilt)
        ]


@lru_cache(maxsize=16)
def _times_tilt_slopes(basis: Basis, *actions: float) -> list[Array]:
    return [basis.multiplier(slope) for slope in tilt_slopes(basis, np.array(actions))]


def harmonics_up_to(limit: int, order: int) -> Array:
    """(0, 0), then one of each pair ±k with |k₁| + |k₂| ≤ limit and |k₁ + k₂| ≤ order."""
    first, total = np.mgrid[0 : limit + 1, -order : order + 1].reshape(2, -1)
    second = total - first
    keep = (first + np.abs(second) <= limit) & ((first > 0) | (second >= 0))
    return np.column_stack([first[keep], second[keep]])


def expand_perturbation(
    system: PlanetarySystem, actions: Array, degree: int, harmonics: Array
) -> Perturbation:
    basis, single = basis_of(degree), monomials((1, 1), degree)
    axes = system.axes(actions)
    direct = -GRAVITY * system.masses.prod() / axes[1]
    indirect = np.prod(system.reduced_masses * system.mean_motions(actions) * axes) / system.star_mass
    reach = int(np.abs(harmonics).sum(axis=1).max() + degree) // 2 + degree // 2 + 1
    inner_multiples = np.arange(-reach, reach + 1)
    columns = _columns(harmonics)
    tables = np.zeros((2, len(basis), len(harmonics)))
    for power in range(degree // 2 + 1):
        room = degree - 2 * power
        rows = np.flatnonzero(basis.exponents[:, 4] == power)
        exponents = basis.exponents[rows]
        inner, outer = single.index(exponents[:, 0:2]), single.index(exponents[:, 2:4])
        shifts = exponents[:, 0:4:2] - exponents[:, 1:4:2]
        distance = _InverseDistance(axes[0] / axes[1], power, room, reach)
        edge = reach + 2 * power
        series = _orbit_series(degree, room, np.arange(-edge, edge + 1))
        inner_series = series[edge + inner_multiples].transpose(0, 2, 1)
        for total in range(-2 * power, 2 * power + 1, 2):
            outer_series = series[edge + total - inner_multiples]
            blocks = inner_series @ (direct * distance.derivatives(inner_multiples, total)) @ outer_series
            for multiple, term in _velocity_products(degree, room, power, total):
                blocks[0, reach + multiple] += indirect * term
                blocks[1, reach + multiple] -= indirect * term
            _scatter(blocks, reach, total, rows, inner, outer, shifts, columns, tables)
    return Perturbation(basis, actions, harmonics, tables[0], tables[1])


def _columns(harmonics: Array) -> Array:
    """The column of each harmonic, with k = 0 in the middle; −1 for one that is not kept."""
    edge = int(np.abs(harmonics).max())
    columns = np.full((2 * edge + 1,) * 2, -1)
    columns[harmonics[:, 0] + edge, harmonics[:, 1] + edge] = np.arange(len(harmonics))
    return columns


@kernel
def _scatter(
    blocks: Array, reach: int, total: int, rows: Array, inner: Array, outer: Array, shifts: Array,
    columns: Array, tables: Array,
) -> None:  # fmt: skip
    """The term j₁, j₂ = total − j₁ of a monomial belongs to the harmonic j less the monomial's shifts."""
    edge = len(columns) // 2
    for term in range(rows.size):
        for multiple in range(blocks.shape[1]):
            first, second = multiple - reach - shifts[term, 0], total - multiple + reach - shifts[term, 1]
            if abs(first) <= edge and abs(second) <= edge:
                column = columns[first + edge, second + edge]
                if column >= 0:
                    for part in range(2):
                        tables[part, rows[term], column] += blocks[part, multiple, inner[term], outer[term]]


def multipole_count(ratio: float, degree: int, reach: int) -> int:
    """How many powers of a₁/a₂ it takes for P^degree·ratio^P to fall far below its peak."""
    return reach + degree + 2 + int((40 + 2.5 * degree) / -math.log(ratio))


class _InverseDistance:
    """The coefficient of tilt^power in a₂/Δ, by harmonic in (u₁, u₂), with its derivatives at r = a."""

    def __init__(self, ratio: float, power: int, room: int, reach: int) -> None:
        self._power = power
        multipoles = np.arange(multipole_count(ratio, room + 2 * power, reach))
        # (1 + α² + 2α cos θ)^−(n + ½) is the product of two binomial series, in α·exp(iθ) and α·exp(−iθ).
        binomial = np.cumprod(np.append(1.0, -ratio * (power + 0.5 + multipoles) / (multipoles + 1)))
        multiples = np.arange(reach + power + 1)[:, None]
        lower = (multipoles - multiples) // 2
        present = (lower >= 0) & ((multipoles - multiples) % 2 == 0)
        laplace = present * binomial[lower * present] * binomial[(lower + multiples) * present]
        laplace *= math.comb(2 * power, power) * (-ratio / 4) ** power
        exponents = multipoles + power
        inner = np.vander(1.0 * exponents, room + 1, increasing=True)
        outer = np.vander(-1.0 - exponents, room + 1, increasing=True)
        factors = (inner[:, :, None] * outer[:, None, :]).reshape(len(exponents), -1)
        self._sums = np.array([laplace, laplace * 2 * exponents]) @ factors
        self._shape = (room + 1, room + 1)

    def derivatives(self, inner_multiples: Array, total: int) -> Array:
        """Shape (value or Λ₁∂/∂Λ₁, j₁, derivative in log r₁, derivative in log r₂), for j₁ + j₂ = total."""
        power = self._power
        result = np.zeros((2, len(inner_multiples), self._sums.shape[2]))
        # The harmonics (power − 2a, power − 2b) of (sin u₁ sin u₂)^power.
        for a in range(power + 1):
            b = power - total // 2 - a
            if 0 <= b <= power:
                weight = (-1) ** (a + b) * math.comb(power, a) * math.comb(power, b)
                result += weight * self._sums[:, np.abs(inner_multiples - power + 2 * a)]
        return result.reshape(2, -1, *self._shape)


@lru_cache(maxsize=8)
def _kepler_series(degree: int) -> tuple[Array, Array]:
    """Series in w = X·exp(−iλ) and w̄: logᵃ(r/a)·[i(u − λ)]ᶜ/(a! c!) as [c, a, monomial], and the velocity."""
    single = monomials((1, 1), degree)
    w, w_bar = (Jet.variable(single, index, np.zeros(1)) for index in range(2))
    scale = (1 - w * w_bar * 0.25).sqrt()
    lead = Jet.constant(single, np.zeros(1))  # i(E − M), by iterating Kepler's equation.
    for _ in range(degree):
        ahead, behind = w_bar * scale * lead.exp(), w * scale * (-lead).exp()  # e·exp(±iE)
        lead = (ahead - behind) * 0.5
    log_radius = (1 - (ahead + behind) * 0.5).log()
    shrink = 1 / (2 - w * w_bar * 0.5)
    centre = lead + (1 - behind * shrink).log() - (1 - ahead * shrink).log()
    radial = [Jet.constant(single, np.ones(1))]
    for power in range(1, degree + 1):
        radial.append(radial[-1] * log_radius / power)
    products = [Jet(single, np.hstack([jet.coefficients for jet in radial]))]
    angular = Jet(single, np.repeat(centre.coefficients, degree + 1, axis=1))
    for power in range(1, degree + 1):
        products.append(products[-1] * angular / power)
    position = (log_radius + centre).exp().coefficients[:, 0]
    velocity = position * (1 - single.exponents[:, 0] + single.exponents[:, 1])
    return np.array([jet.coefficients.T for jet in products]), velocity


def _orbit_series(degree: int, room: int, multiples: Array) -> Array:
    """logᵃ(r/a)/a!·exp(ij(u − λ)) up to the degree `room`, as [j, a, monomial]."""
    products = _kepler_series(degree)[0][: room + 1, : room + 1, : (room + 1) * (room + 2) // 2]
    return np.tensordot(np.vander(1.0 * multiples, room + 1, increasing=True), products, 1)


@lru_cache(maxsize=32)
def _velocity_products(degree: int, room: int, power: int, total: int) -> list[tuple[int, Array]]:
    """The terms of v₁·v₂/(n₁a₁n₂a₂) with this power of the tilt and this j₁ + j₂, each with its j₁."""
    if power > 1:
        return []
    single = monomials((1, 1), degree)
    forward = _kepler_series(degree)[1][: single.size(room)]
    series = {1: forward, -1: forward[single.index(single.exponents[: len(forward), ::-1])]}
    weight = 0.5 if power else -0.5
    return [(j, weight * np.outer(series[j], series[total - j])) for j in series if total - j in series]
