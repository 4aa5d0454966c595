"""A star with its planets, as a config gives it, and its Cartesian state."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError
from kamcli.planets.orbits.planet import STAND_IN_MASS, Planet
from kamcli.planets.orbits.reading import Entry, read_oblateness, read_planets
from kamcli.planets.units import GRAVITY

FRAMES = ("canonical", "astrocentric", "jacobi")


@dataclass(frozen=True)
class PlanetarySystem:
    """The planets run from the inside out. `frame` says which coordinates the elements describe.

    The star's equator is the invariable plane, and `star_radius`, in AU, is the radius to which `j2` refers.
    """

    star_mass: float
    planets: tuple[Planet, ...]
    frame: str = "jacobi"
    relativity: bool = False
    j2: float = 0.0
    star_radius: float = 0.0

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "PlanetarySystem":
        """From a config's `system` section, in its units. A key set to None counts as absent."""
        section = Entry("system", mapping)
        star_mass, frame = section.positive("star_mass"), section.get("frame", "jacobi")
        if frame not in FRAMES:
            raise InputError(f"system.frame is {frame!r}; use one of {', '.join(FRAMES)}.")
        planets = read_planets(section, star_mass, is_jacobi=frame == "jacobi")
        relativity = bool(section.get("relativity", False))
        return cls(star_mass, planets, frame, relativity, *read_oblateness(section, planets))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(planet.name for planet in self.planets)

    @property
    def massless(self) -> tuple[bool, ...]:
        """Which planets pull on nothing, to round-off."""
        return tuple(planet.mass <= STAND_IN_MASS * self.star_mass for planet in self.planets)

    @property
    def masses(self) -> Array:
        return np.array([planet.mass for planet in self.planets])

    @property
    def reduced_masses(self) -> Array:
        return self.star_mass * self.masses / (self.star_mass + self.masses)

    @property
    def gravitational_parameters(self) -> Array:
        return GRAVITY * (self.star_mass + self.masses)

    def axes(self, actions: Array) -> Array:
        """The semi-major axes at these Λ."""
        return (actions / self.reduced_masses) ** 2 / self.gravitational_parameters

    def mean_motions(self, actions: Array) -> Array:
        return np.sqrt(self.gravitational_parameters / self.axes(actions) ** 3)

    def canonical_state(self) -> tuple[Array, Array]:
        """Positions from the star and barycentric momenta, each of shape (planet, 3)."""
        masses = self.masses
        central = self.star_mass + (np.cumsum(masses) if self.frame == "jacobi" else masses)
        states = np.array([planet.state(mass) for planet, mass in zip(self.planets, central, strict=True)])
        if self.frame == "canonical":
            return states[:, 0], self.reduced_masses[:, None] * states[:, 1]
        if self.frame == "jacobi":
            inner_barycentres = np.cumsum((masses / central)[:, None, None] * states, axis=0)
            states[1:] += inner_barycentres[:-1]
        star_velocity = -masses @ states[:, 1] / (self.star_mass + masses.sum())
        return states[:, 0], masses[:, None] * (states[:, 1] + star_velocity)

    def to_arrays(self) -> dict[str, Array]:
        figure = {"j2": np.array(self.j2), "star_radius": np.array(self.star_radius)}
        return (figure if self.star_radius else {}) | {
            "star_mass": np.array(self.star_mass),
            "frame": np.array(self.frame),
            "relativity": np.array(self.relativity),
            "planet_names": np.array(self.names),
            "planet_elements": np.array([astuple(planet)[1:] for planet in self.planets]),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "PlanetarySystem":
        rows = zip(arrays["planet_names"].tolist(), arrays["planet_elements"].tolist(), strict=True)
        return cls(
            float(arrays["star_mass"]),
            tuple(Planet(name, *values) for name, values in rows),
            str(arrays["frame"]),
            bool(arrays["relativity"]),
            float(arrays.get("j2", 0.0)),
            float(arrays.get("star_radius", 0.0)),
        )
