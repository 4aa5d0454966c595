"""The tilt sin²(i_mut/2) = [(G₁ + G₂)² − C²]/(4G₁G₂), as series in |X₁|², |X₂|² and D₂."""

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.series.jets import Jet


def _parts(basis: Basis, actions: Array) -> tuple[Jet, Jet, Jet]:
    """Γ₁ + Γ₂, G₁G₂/(Λ₁Λ₂), and the fifth variable."""
    inner, outer, fifth = basis.invariant_variables()
    return (inner * actions[0] + outer * actions[1]) * 0.5, (1 - inner * 0.5) * (1 - outer * 0.5), fifth


def tilt_by_degree(basis: Basis, actions: Array) -> Jet:
    """The plain Taylor series, which the paper truncates."""
    deficit, product, d2 = _parts(basis, actions)
    return (d2 - deficit * (2 * actions.sum() - deficit) / actions.prod()) / (product * 4)


def deficit_weight(orbits: Orbits) -> float:
    """The w in the surplus D₂ − w·(Γ₁ + Γ₂), which is the part of D₂ that the inclination makes up."""
    return float((orbits.actions.sum() + orbits.total_momentum) / orbits.actions.prod())


def surplus(basis: Basis, orbits: Orbits) -> Jet:
    """w·(G₁ + G₂ − C), with D₂ as the fifth variable."""
    deficit, _, d2 = _parts(basis, orbits.actions)
    return d2 - deficit * deficit_weight(orbits)


def tilt_factored(basis: Basis, orbits: Orbits) -> Jet:
    """The tilt as (G₁ + G₂ − C)(G₁ + G₂ + C)/(4G₁G₂), with the surplus as the fifth variable.

    The surplus is small and homogeneous, so a truncation never splits it. The plain series
    splits it into terms of size e₂⁴Λ₂/Λ₁, which are huge under a heavy, distant outer planet.
    """
    deficit, product, fifth = _parts(basis, orbits.actions)
    return fifth * (1 - deficit / float(orbits.actions.sum() + orbits.total_momentum)) / (product * 4)


def d2_from_tilt(basis: Basis, actions: Array) -> Jet:
    """The inverse of `tilt_by_degree`."""
    deficit, product, tilt = _parts(basis, actions)
    return deficit * (2 * actions.sum() - deficit) / actions.prod() + product * tilt * 4


def tilt_slopes(basis: Basis, actions: Array) -> list[Jet]:
    """∂tilt/∂G_j at fixed C, with the tilt as the fifth variable."""
    *squares, tilt = basis.invariant_variables()
    halves = [0.5 / ((1 - square * 0.5) * action) for square, action in zip(squares, actions, strict=True)]
    return [halves[1 - planet] + halves[planet] * (1 - tilt * 2) for planet in range(2)]


def tilt_per_momentum(basis: Basis, orbits: Orbits) -> Jet:
    """∂tilt/∂C."""
    return -float(orbits.total_momentum / (2 * np.prod(orbits.actions))) / _parts(basis, orbits.actions)[1]
