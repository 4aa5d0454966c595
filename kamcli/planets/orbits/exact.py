"""A pair's exact perturbation in Jacobi coordinates, piece by piece, for the kernels that sum or average it.

A point of an orbit's plane is complex, with the planet's ascending node on the real axis.
"""

import math

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY, LIGHT_SPEED

_KEPLER_STEP = 1e-5
"""Halley's method converges cubically, so a step of this size leaves round-off."""


def coupling(system: PlanetarySystem) -> Array:
    """The constants of `interaction`."""
    relativity = 3 * (GRAVITY * system.star_mass / LIGHT_SPEED) ** 2 * system.relativity
    return np.array([system.star_mass, *system.masses, relativity])


@kernel
def ellipse(longitude: float, poincare: complex) -> tuple[complex, complex, complex, complex]:
    """The position at a = 1, and its derivatives in the mean longitude and in Re X and Im X."""
    square = poincare.real**2 + poincare.imag**2
    shrink, beta = math.sqrt(1 - square / 4), 1 / (2 - square / 2)
    apse = poincare * shrink  # e·exp(iω)
    turn = complex(math.cos(longitude), math.sin(longitude))
    lead, wave = 0.0, turn  # Kepler's equation: lead = e·sin E, with wave = exp(i(E + ω)).
    for _ in range(60):
        product = apse.conjugate() * wave
        miss, slope = lead - product.imag, 1 - product.real
        step = miss / max(slope - miss * product.imag / (2 * slope), slope / 2)
        step = max(-0.5, min(step, 0.5))
        lead -= step
        if not abs(step) > _KEPLER_STEP:
            wave *= complex(1 - step * step / 2, step * (step * step / 6 - 1))
            break
        wave = turn * complex(math.cos(lead), math.sin(lead))
    slope = 1 - (apse.conjugate() * wave).real
    by_lead, factor = 1j * (wave - beta * apse), 1 + 1j * lead * beta
    by_real = shrink - poincare * (poincare.real / (4 * shrink))
    by_imaginary = 1j * shrink - poincare * (poincare.imag / (4 * shrink))
    through_beta = 1j * apse * lead * beta * beta
    return (
        wave - apse * factor,
        1j * wave + by_lead * (1 / slope - 1),
        by_lead * ((by_real.conjugate() * wave).imag / slope)
        - by_real * factor
        - through_beta * poincare.real,
        by_lead * ((by_imaginary.conjugate() * wave).imag / slope)
        - by_imaginary * factor
        - through_beta * poincare.imag,
    )


@kernel
def interaction(
    inner: complex, outer: complex, tilt: float, constants: Array
) -> tuple[float, complex, complex, float]:
    """The perturbation, its gradients in the two positions, and its derivative in the tilt sin²(i_mut/2).

    It is −G·m₂·(m₀/r₀₂ + m₁/r₁₂ − (m₀ + m₁)/r₂), with each difference from 1/r₂ taken without cancellation.
    """
    star, first, second, relativity = constants[0], constants[1], constants[2], constants[3]
    near, far, cosine = first / (star + first), star / (star + first), 1 - 2 * tilt
    square1, square2 = inner.real**2 + inner.imag**2, outer.real**2 + outer.imag**2
    product = -(inner.real * outer.real + inner.imag * outer.imag * cosine)  # The nodes are opposite.
    excess0, excess1 = near * (near * square1 + 2 * product), far * (far * square1 - 2 * product)
    u, u0, u1 = 1 / math.sqrt(square2), 1 / math.sqrt(square2 + excess0), 1 / math.sqrt(square2 + excess1)
    gap0, gap1 = -excess0 * (u * u0) ** 2 / (u + u0), -excess1 * (u * u1) ** 2 / (u + u1)
    cubes0, cubes1 = gap0 * (u0 * u0 + u0 * u + u * u), gap1 * (u1 * u1 + u1 * u + u * u)
    pull, reduced = GRAVITY * second, star * near
    value = -pull * (star * gap0 + first * gap1) - relativity * (first / square1 + second * u0 * u0)
    outer_relativity = relativity * second * u0**4
    by_product = pull * reduced * (cubes0 - cubes1) + 2 * near * outer_relativity
    by_square1 = (
        pull * reduced * (near * u0**3 + far * u1**3) / 2
        + relativity * first / square1**2
        + near**2 * outer_relativity
    )
    by_square2 = pull * (star * cubes0 + first * cubes1) / 2 + outer_relativity
    return (
        value,
        2 * by_square1 * inner - by_product * complex(outer.real, outer.imag * cosine),
        2 * by_square2 * outer - by_product * complex(inner.real, inner.imag * cosine),
        2 * by_product * inner.imag * outer.imag,
    )
