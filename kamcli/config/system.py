"""The `system` section: a star and its planets."""

from collections.abc import Iterator, Set
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from kamcli.config import limits
from kamcli.config.problems import Problem
from kamcli.config.values import ANY_CASE, NUMBER, Flag, Label, Section, exactly_one
from kamcli.text import quoted

# The bounds keep every power of a mass or a distance inside the range of floats.
_SMALLEST, _LARGEST = 1e-15, 1e12


def _zero_or_sizeable(mass: float) -> float:
    if 0 < mass < _SMALLEST:
        raise ValueError(f"must be at least {_SMALLEST:g}, or 0 for a massless body")
    return mass


Size = Annotated[float, Field(ge=_SMALLEST, le=_LARGEST), NUMBER]
Mass = Annotated[float, Field(ge=0, le=_LARGEST), NUMBER, AfterValidator(_zero_or_sizeable)]
Tilt = Annotated[float, Field(ge=0, le=180), NUMBER]
Angle = Annotated[float, Field(ge=-1e6, le=1e6), NUMBER]


class Planet(Section):
    name: Label = Field(description="The planet's name, for plots and for keys such as system.planets.b.e.")
    mass: Mass | None = Field(default=None, description="True mass, in Jupiter masses; 0 if massless.")
    min_mass: Size | None = Field(default=None, description="Minimum mass m sin i, in Jupiter masses.")
    a: Size | None = Field(default=None, description="Semi-major axis, in AU.")
    period: Size | None = Field(default=None, description="Orbital period, in days, in place of a.")
    e: Annotated[float, Field(ge=0, lt=1), NUMBER] = Field(description="Eccentricity.")
    omega: Angle | None = Field(default=None, description="Argument of pericentre, in degrees.")
    mean_anomaly: Angle = Field(default=0.0, description="Mean anomaly, in degrees.")
    inclination: Tilt | None = Field(
        default=None, description="Inclination to the sky or other reference plane, in degrees."
    )
    node: Angle | None = Field(default=None, description="Longitude of the ascending node, in degrees.")

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        yield from exactly_one(keys, "mass", "min_mass")
        yield from exactly_one(keys, "a", "period")


class System(Section):
    star_mass: Size = Field(description="The star's mass, in solar masses.")
    frame: Annotated[Literal["jacobi", "astrocentric", "canonical"], ANY_CASE] = Field(
        default="jacobi", description="The coordinates to which the elements refer."
    )
    mutual_inclination: Tilt | None = Field(
        default=None,
        description="Angle between neighbouring orbits, in degrees: planes at 90 ∓ half of it, nodes at 0.",
    )
    relativity: Flag = Field(
        default=False, description="Add general relativity's precession of the pericentres."
    )
    j2: Annotated[float, Field(ge=0, le=1), NUMBER] = Field(
        default=0.0, description="The star's oblateness J₂. Its equator is the invariable plane."
    )
    star_radius: Size | None = Field(default=None, description="The star's radius, in solar radii, for j2.")
    planets: Annotated[tuple[Planet, ...], Field(min_length=2, max_length=limits.PLANETS)] = Field(
        description="From two to eight planets, in any order."
    )


def system_problems(system: System) -> Iterator[Problem]:
    names = [planet.name for planet in system.planets]
    for index, planet in enumerate(system.planets):
        path = ("system", "planets", index)
        if planet.name in names[:index]:
            yield Problem((*path, "name"), f"both planets are {quoted(planet.name)}; rename one")
        if planet.omega is None and planet.e > 0:
            yield Problem((*path, "omega"), "missing; only a circular orbit needs none")
    if all(planet.mass == 0 for planet in system.planets):
        yield Problem(("system", "planets"), "all are massless, so nothing moves; give one of them a mass")
    if system.j2 and system.star_radius is None:
        yield Problem(("system", "j2"), "needs the radius that it refers to; add star_radius, in solar radii")
    yield from _plane_problems(system)


def _plane_problems(system: System) -> Iterator[Problem]:
    has_mutual = system.mutual_inclination is not None
    if not has_mutual and all(p.inclination is None and p.node is None for p in system.planets):
        yield Problem(("system",), "add mutual_inclination, or inclination and node on each planet")
        return
    for index, planet in enumerate(system.planets):
        path = ("system", "planets", index)
        for key in ("inclination", "node"):
            if has_mutual and getattr(planet, key) is not None:
                yield Problem((*path, key), "mutual_inclination already sets this; remove one of the two")
            elif not has_mutual and getattr(planet, key) is None:
                yield Problem((*path, key), "missing; without mutual_inclination, each planet needs it")
        if planet.min_mass is not None and (
            planet.inclination in (0, 180) or system.mutual_inclination == 180
        ):
            yield Problem((*path, "min_mass"), "says nothing of a face-on orbit's mass; give mass instead")
