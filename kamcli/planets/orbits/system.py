"""A star with two planets, as a config gives it, and its Cartesian state."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError
from kamcli.planets.orbits.kepler import plane_motion, to_space
from kamcli.planets.units import DAYS_PER_YEAR, GRAVITY, JUPITER_MASS

FRAMES = ("canonical", "astrocentric", "jacobi")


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


@dataclass(frozen=True)
class PlanetarySystem:
    """The inner planet comes first. `frame` says which coordinates the elements describe."""

    star_mass: float
    planets: tuple[Planet, Planet]
    frame: str = "jacobi"
    relativity: bool = False

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "PlanetarySystem":
        """From a config's `system` section, in its units. A key set to None counts as absent."""
        section = _present(mapping)
        star_mass = _positive(section, "star_mass", "system")
        frame = section.get("frame", "jacobi")
        if frame not in FRAMES:
            raise InputError(f"system.frame is {frame!r}; use one of {', '.join(FRAMES)}.")
        entries = [_present(entry) for entry in section.get("planets", ())]
        if len(entries) != 2:
            raise InputError(f"system.planets lists {len(entries)} planets; give exactly two.")
        keyed = [(f"system.planets.{i}", {"name": "bc"[i]} | entry) for i, entry in enumerate(entries)]
        keyed.sort(key=lambda item: _axis(item[1], item[0], star_mass))
        planets: list[Planet] = []
        for side, (key, entry) in zip((-1, 1), keyed, strict=True):
            inside = planets[0].mass if planets and frame == "jacobi" else 0.0
            planets.append(_planet(entry, key, _plane(section, entry, key, side), star_mass + inside))
        if planets[0].name == planets[1].name:
            raise InputError(f"Both system.planets have the name {planets[0].name!r}; rename one.")
        return cls(star_mass, (planets[0], planets[1]), frame, bool(section.get("relativity", False)))

    @property
    def names(self) -> tuple[str, str]:
        return self.planets[0].name, self.planets[1].name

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
            states[1] += masses[0] / central[0] * states[0]
        star_velocity = -masses @ states[:, 1] / (self.star_mass + masses.sum())
        return states[:, 0], masses[:, None] * (states[:, 1] + star_velocity)

    def to_arrays(self) -> dict[str, Array]:
        return {
            "star_mass": np.array(self.star_mass),
            "frame": np.array(self.frame),
            "relativity": np.array(self.relativity),
            "planet_names": np.array(self.names),
            "planet_elements": np.array([astuple(planet)[1:] for planet in self.planets]),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "PlanetarySystem":
        rows = zip(arrays["planet_names"].tolist(), arrays["planet_elements"].tolist(), strict=True)
        inner, outer = (Planet(name, *values) for name, values in rows)
        return cls(
            float(arrays["star_mass"]), (inner, outer), str(arrays["frame"]), bool(arrays["relativity"])
        )


def _present(mapping: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}


def _number(entry: Mapping[str, Any], name: str, key: str, default: float | None = None) -> float:
    value = entry.get(name, default)
    if value is None:
        raise InputError(f"{key}.{name} is missing; give it a value.")
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not math.isfinite(value):
        raise InputError(f"{key}.{name} is {value!r}; give a finite number.")
    return float(value)


def _positive(entry: Mapping[str, Any], name: str, key: str) -> float:
    value = _number(entry, name, key)
    if not 1e-15 <= value <= 1e15:  # Beyond these, powers of Λ leave the range of floating point.
        raise InputError(f"{key}.{name} is {value:g}; give a positive number, from 1e-15 to 1e15.")
    return value


def _one_of(entry: Mapping[str, Any], first: str, second: str, key: str) -> str:
    if (first in entry) == (second in entry):
        found = f"both {first} and {second}" if first in entry else f"neither {first} nor {second}"
        raise InputError(f"{key} has {found}; give exactly one of them.")
    return first if first in entry else second


def _axis(entry: Mapping[str, Any], key: str, central_mass: float) -> float:
    if _one_of(entry, "a", "period", key) == "a":
        return _positive(entry, "a", key)
    return (central_mass * (_positive(entry, "period", key) / DAYS_PER_YEAR) ** 2) ** (1 / 3)


def _tilt(entry: Mapping[str, Any], name: str, key: str) -> float:
    value = _number(entry, name, key)
    if not 0 <= value <= 180:
        raise InputError(f"{key}.{name} is {value:g}; give an angle from 0 to 180 degrees.")
    return value


def _plane(section: Mapping[str, Any], entry: Mapping[str, Any], key: str, side: int) -> tuple[float, float]:
    """The inclination to the sky and the node, in degrees."""
    own = [name for name in ("inclination", "node") if name in entry]
    if "mutual_inclination" in section:
        if own:
            raise InputError(f"{key}.{own[0]} contradicts system.mutual_inclination; remove one of them.")
        return 90 + side * _tilt(section, "mutual_inclination", "system") / 2, 0.0
    if len(own) < 2:
        raise InputError(
            f"The plane of {key} is not fixed; give system.mutual_inclination, "
            "or both inclination and node on each planet."
        )
    return _tilt(entry, "inclination", key), _number(entry, "node", key)


def _planet(entry: Mapping[str, Any], key: str, plane: tuple[float, float], mass_inside: float) -> Planet:
    inclination, node = map(math.radians, plane)
    kind = _one_of(entry, "mass", "min_mass", key)
    mass = _positive(entry, kind, key) * JUPITER_MASS
    if kind == "min_mass":
        if math.sin(inclination) < 1e-6:
            raise InputError(f"{key}.min_mass fixes no mass for an orbit seen face-on; give mass instead.")
        mass /= math.sin(inclination)
    e = _number(entry, "e", key)
    if not 0 <= e < 1:
        raise InputError(f"{key}.e is {e:g}; give an eccentricity of at least 0 and below 1.")
    omega = math.radians(_number(entry, "omega", key, 0.0 if e == 0 else None))
    mean_anomaly = math.radians(_number(entry, "mean_anomaly", key, 0.0))
    a = _axis(entry, key, mass_inside + mass)
    return Planet(str(entry["name"]), mass, a, e, inclination, node, omega, mean_anomaly)
