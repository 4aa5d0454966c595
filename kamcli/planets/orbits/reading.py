"""True masses and elements from a config's `system` section, in whichever way it gives them."""

import math
from collections.abc import Mapping
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np

from kamcli.errors import InputError
from kamcli.planets.orbits.planet import MOST_PLANETS, STAND_IN_MASS, Planet
from kamcli.planets.orbits.radial_velocity import anomaly_at_conjunction, mass_from_amplitude
from kamcli.planets.units import DAYS_PER_YEAR, JUPITER_MASS, METRE_PER_SECOND, SOLAR_RADIUS

MARKS_OF_A_FIT = {"semi_amplitude", "time_of_conjunction"}
"""With these, ω is the star's unless the config says otherwise, since that is what fits report."""


class Entry(dict[str, Any]):
    """A part of the config, without the keys that are None. `key` is its place, for messages."""

    def __init__(self, key: str, values: Mapping[str, Any]) -> None:
        super().__init__((name, value) for name, value in values.items() if value is not None)
        self.key = key

    def number(self, name: str, default: float | None = None) -> float:
        value = self.get(name, default)
        if value is None:
            raise InputError(f"{self.key}.{name} is missing; give it a value.")
        is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
        if not is_number or not math.isfinite(value):
            raise InputError(f"{self.key}.{name} is {value!r}; give a finite number.")
        return float(value)

    def positive(self, name: str) -> float:
        value = self.number(name)
        if not 1e-15 <= value <= 1e15:  # Beyond these, powers of Λ leave the range of floating point.
            raise InputError(f"{self.key}.{name} is {value:g}; give a positive number, from 1e-15 to 1e15.")
        return value

    def tilt(self, name: str) -> float:
        if not 0 <= (value := self.number(name)) <= 180:
            raise InputError(f"{self.key}.{name} is {value:g}; give an angle from 0 to 180 degrees.")
        return value

    def one_of(self, *names: str, default: str | None = None) -> str:
        given = [name for name in names if name in self]
        if len(given) > 1:
            raise InputError(f"{self.key} has both {given[0]} and {given[1]}; give exactly one of them.")
        if given:
            return given[0]
        if default is None:
            raise InputError(f"{self.key} has neither {' nor '.join(names)}; give exactly one of them.")
        return default


def read_planets(section: Entry, star_mass: float, is_jacobi: bool) -> tuple[Planet, ...]:
    """From the inside out."""
    listed = section.get("planets", ())
    if not 2 <= len(listed) <= MOST_PLANETS:
        raise InputError(f"system.planets lists {len(listed)} planets; give from 2 to {MOST_PLANETS}.")
    entries = [Entry(f"system.planets.{i}", values) for i, values in enumerate(listed)]
    for entry, name in zip(entries, ascii_lowercase[1:], strict=False):
        entry.setdefault("name", name)
    if all(entry.get("mass") == 0 for entry in entries):
        raise InputError("All system.planets are massless, so nothing moves; give one of them a mass.")
    is_fit = any(MARKS_OF_A_FIT & entry.keys() for entry in entries)
    turn = 180 if section.get("omega_of", "star" if is_fit else "planet") == "star" else 0
    planets: list[Planet] = []
    for place, entry in enumerate(sorted(entries, key=lambda entry: _axis(entry, star_mass))):
        if (name := str(entry["name"])) in (planet.name for planet in planets):
            raise InputError(f"Two system.planets have the name {name!r}; rename one.")
        inside = star_mass + (sum(planet.mass for planet in planets) if is_jacobi else 0.0)
        inclination, node = _plane(section, entry, side=1 if place % 2 else -1)
        e, omega = _ellipse(entry, node)
        mass = _mass(entry, e, inclination, inside) or STAND_IN_MASS * star_mass
        a = _axis(entry, inside + mass)
        if (anomaly := _given_anomaly(entry, node + omega)) is None:
            period = entry.get("period") or DAYS_PER_YEAR * math.sqrt(a**3 / (inside + mass))
            anomaly = _timed_anomaly(entry, section.number("epoch"), period, e, omega + turn)
        angles = map(math.radians, (inclination, node, omega + turn, anomaly))
        planets.append(Planet(name, mass, a, e, *angles))
    return tuple(planets)


def read_oblateness(section: Entry, planets: tuple[Planet, ...]) -> tuple[float, float]:
    """J₂, and the star's radius in AU."""
    j2 = section.number("j2", 0.0)
    if not j2 and "star_radius" not in section:
        return 0.0, 0.0
    radius = section.positive("star_radius") * SOLAR_RADIUS
    nearest = min(planets, key=lambda planet: planet.a * (1 - planet.e))
    if radius >= (pericentre := nearest.a * (1 - nearest.e)):
        raise InputError(
            f"system.star_radius is {radius:.3g} AU, so planet {nearest.name} dives into the star at "
            f"{pericentre:.3g} AU; give the radius in solar radii, and check a and e."
        )
    return j2, radius


def _axis(entry: Entry, central_mass: float) -> float:
    if entry.one_of("a", "period") == "a":
        return entry.positive("a")
    return (central_mass * (entry.positive("period") / DAYS_PER_YEAR) ** 2) ** (1 / 3)


def _plane(section: Entry, entry: Entry, side: int) -> tuple[float, float]:
    """The inclination to the sky and the node. Here and below, angles are in degrees."""
    own = [name for name in ("inclination", "node") if name in entry]
    if "mutual_inclination" in section:
        if own:
            raise InputError(
                f"{entry.key}.{own[0]} contradicts system.mutual_inclination; remove one of them."
            )
        return 90 + side * section.tilt("mutual_inclination") / 2, 0.0
    if len(own) < 2:
        raise InputError(
            f"The plane of {entry.key} is not fixed; give system.mutual_inclination, "
            "or both inclination and node on each planet."
        )
    return entry.tilt("inclination"), entry.number("node")


def _ellipse(entry: Entry, node: float) -> tuple[float, float]:
    """e, and ω as the config counts it."""
    if entry.one_of("e", "sqrt_e_cos_omega", default="e") == "e":
        e = entry.number("e")
        if entry.one_of("omega", "pomega", default="omega") == "pomega":
            omega = entry.number("pomega") - node
        else:
            omega = entry.number("omega", 0.0 if e == 0 else None)
    else:
        cosine, sine = entry.number("sqrt_e_cos_omega"), entry.number("sqrt_e_sin_omega")
        e, omega = cosine**2 + sine**2, math.degrees(math.atan2(sine, cosine))
    if not 0 <= e < 1:
        raise InputError(f"{entry.key}.e is {e:g}; give an eccentricity of at least 0 and below 1.")
    return e, omega


def _mass(entry: Entry, e: float, inclination: float, mass_inside: float) -> float:
    kind = entry.one_of("mass", "min_mass", "semi_amplitude")
    if kind == "mass":
        return 0.0 if entry["mass"] == 0 else entry.positive("mass") * JUPITER_MASS
    if (sine := math.sin(math.radians(inclination))) < 1e-6:
        raise InputError(f"{entry.key}.{kind} fixes no mass for an orbit seen face-on; give mass instead.")
    if kind == "min_mass":
        return entry.positive(kind) * JUPITER_MASS / sine
    amplitude = entry.positive(kind) * METRE_PER_SECOND / sine
    return mass_from_amplitude(amplitude, e, mass_inside, partial(_axis, entry))


def _given_anomaly(entry: Entry, pomega: float) -> float | None:
    """The mean anomaly, unless a time gives it."""
    phases = ("mean_anomaly", "mean_longitude", "time_of_pericentre", "time_of_conjunction")
    kind = entry.one_of(*phases, default="mean_anomaly")
    if kind == "mean_longitude":
        return entry.number(kind) - pomega
    return entry.number(kind, 0.0) if kind == "mean_anomaly" else None


def _timed_anomaly(entry: Entry, epoch: float, period: float, e: float, omega: float) -> float:
    """The mean anomaly at the epoch, from the planet's own ω."""
    kind = entry.one_of("time_of_pericentre", "time_of_conjunction")
    then = anomaly_at_conjunction(e, math.radians(omega)) if kind == "time_of_conjunction" else 0.0
    return math.degrees(then) + 360 * ((epoch - entry.number(kind)) / period % 1)
