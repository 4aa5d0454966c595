"""One planet's mass and elements."""

import math
from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.orbits.kepler import plane_motion, to_space
from kamcli.planets.units import GRAVITY

MOST_PLANETS = 8
STAND_IN_MASS = 1e-15
"""A massless body's mass over the star's: its pull is below round-off, yet its momenta are not zero."""


@dataclass(frozen=True)
class Planet:
    """A true mass in solar masses, a in AU, and angles in radians on the plane of the sky."""

    name: str
    mass: float
    a: float
    e: float
    inclination: float
    node: float
    omega: float
    mean_anomaly: float

    def state(self, central_mass: float) -> tuple[Array, Array]:
        position, velocity = plane_motion(self.e, self.omega, np.array(self.mean_anomaly))
        speed = math.sqrt(GRAVITY * central_mass / self.a)
        return (
            self.a * to_space(position, self.inclination, self.node),
            speed * to_space(velocity, self.inclination, self.node),
        )
