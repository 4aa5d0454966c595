"""Masses and phases from the parameters of a radial-velocity fit.

The sky is the plane z = 0, and z points away from the observer. A planet then adds K[cos(f + ω★) + e·cos ω★]
to the star's v_z, where ω★ = ω + 180° is the argument of pericentre of the star's own orbit.
"""

import math
from collections.abc import Callable

from kamcli.planets.units import GRAVITY

_ITERATIONS = 100
"""Each shrinks the mass's error to at most 2/3, and for a planet to about m/M."""


def mass_from_amplitude(
    amplitude: float, e: float, mass_inside: float, axis: Callable[[float], float]
) -> float:
    """The m for which K/sin i = `amplitude`, by K = m·sin i·√(G/(Ma(1 − e²))) with M = m + `mass_inside`.

    For Jacobi elements this is exact: the star's velocity is −Σ (m/M)·v. `axis` gives a from M.
    """
    mass = 0.0
    for _ in range(_ITERATIONS):
        total, previous = mass_inside + mass, mass
        mass = amplitude * math.sqrt(total * axis(total) * (1 - e * e) / GRAVITY)
        if mass == previous:
            break
    return mass


def anomaly_at_conjunction(e: float, omega: float) -> float:
    """The mean anomaly at which the planet is in front of the star, f + ω = 270°, from the planet's ω."""
    half = (1.5 * math.pi - omega) / 2
    eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return eccentric - e * math.sin(eccentric)
