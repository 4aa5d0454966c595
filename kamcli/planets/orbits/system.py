"""A star with its planets, as a config gives it, and its Cartesian state."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError
from kamcli.planets.orbits.planet import STAND_IN_MASS, Planet
from kamcli.planets.units import DAYS_PER_YEAR, GRAVITY, JUPITER_MASS, SOLAR_RADIUS

FRAMES = ("canonical", "astrocentric", "jacobi")
_DEFAULT_NAMES = "bcdefghi"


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
        section = _present(mapping)
        star_mass = _positive(section, "star_mass", "system")
        frame = section.get("frame", "jacobi")
        if frame not in FRAMES:
            raise InputError(f"system.frame is {frame!r}; use one of {', '.join(FRAMES)}.")
        entries = [_present(entry) for entry in section.get("planets", ())]
        if not 2 <= len(entries) <= len(_DEFAULT_NAMES):
            raise InputError(f"system.planets lists {len(entries)} planets; give from two to eight.")
        if all(entry.get("mass") == 0 for entry in entries):
            raise InputError("All system.planets are massless, so nothing moves; give one of them a mass.")
        keyed = [(f"system.planets.{i}", {"name": _DEFAULT_NAMES[i]} | e) for i, e in enumerate(entries)]
        keyed.sort(key=lambda item: _axis(item[1], item[0], star_mass))
        planets: list[Planet] = []
        for place, (key, entry) in enumerate(keyed):
            inside = sum(planet.mass for planet in planets) if frame == "jacobi" else 0.0
            plane = _plane(section, entry, key, side=1 if place % 2 else -1)
            planets.append(_planet(entry, key, plane, star_mass, star_mass + inside))
            if planets[-1].name in (planet.name for planet in planets[:-1]):
                raise InputError(f"Two system.planets have the name {planets[-1].name!r}; rename one.")
        relativity = bool(section.get("relativity", False))
        return cls(star_mass, tuple(planets), frame, relativity, *_figure(section, planets))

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


def _figure(section: Mapping[str, Any], planets: list[Planet]) -> tuple[float, float]:
    """J₂, and the star's radius in AU."""
    j2 = _number(section, "j2", "system", 0.0)
    if not j2 and "star_radius" not in section:
        return 0.0, 0.0
    radius = _positive(section, "star_radius", "system") * SOLAR_RADIUS
    nearest = min(planets, key=lambda planet: planet.a * (1 - planet.e))
    if radius >= (pericentre := nearest.a * (1 - nearest.e)):
        raise InputError(
            f"system.star_radius is {radius:.3g} AU, so planet {nearest.name} dives into the star at "
            f"{pericentre:.3g} AU; give the radius in solar radii, and check a and e."
        )
    return j2, radius


def _planet(
    entry: Mapping[str, Any], key: str, plane: tuple[float, float], star_mass: float, mass_inside: float
) -> Planet:
    inclination, node = map(math.radians, plane)
    kind = _one_of(entry, "mass", "min_mass", key)
    mass = STAND_IN_MASS * star_mass if entry.get("mass") == 0 else _positive(entry, kind, key) * JUPITER_MASS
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
