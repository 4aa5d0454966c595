"""The `system` section: a star and its planets, by their elements or by the parameters of a fit."""

from collections.abc import Iterator, Set
from itertools import combinations
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from kamcli.config import limits
from kamcli.config.problems import KeyPath, Problem
from kamcli.config.values import ANY_CASE, AUTO, NUMBER, Flag, Label, Section, exactly_one
from kamcli.planets.units import DAYS_PER_CENTURY, DAYS_PER_YEAR
from kamcli.text import quoted

# The bounds keep every power of a mass or a distance inside the range of floats.
_SMALLEST, _LARGEST, _FASTEST = 1e-15, 1e12, 1e6

_MASSES = ("mass", "min_mass", "semi_amplitude")
_ROOTS = ("sqrt_e_cos_omega", "sqrt_e_sin_omega")
_TIMES = ("time_of_pericentre", "time_of_conjunction")
_PHASES = ("mean_anomaly", "mean_longitude", *_TIMES)
_NEEDED = (_MASSES, ("a", "period"))
_OPTIONAL = (_PHASES, *(group for root in _ROOTS for group in (("e", root), ("omega", "pomega", root))))
"""A planet has one key of each needed group, and at most one of each optional group."""


def rivals(key: str) -> set[str]:
    """The keys of a planet that give the same thing as this one."""
    return {other for group in (*_NEEDED, *_OPTIONAL) if key in group for other in group} - {key}


def _zero_or_sizeable(mass: float) -> float:
    if 0 < mass < _SMALLEST:
        raise ValueError(f"must be at least {_SMALLEST:g}, or 0 for a massless body")
    return mass


Size = Annotated[float, Field(ge=_SMALLEST, le=_LARGEST), NUMBER]
Mass = Annotated[float, Field(ge=0, le=_LARGEST), NUMBER, AfterValidator(_zero_or_sizeable)]
Tilt = Annotated[float, Field(ge=0, le=180), NUMBER]
Angle = Annotated[float, Field(ge=-1e6, le=1e6), NUMBER]
Root = Annotated[float, Field(gt=-1, lt=1), NUMBER]
Date = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST), NUMBER]


class Planet(Section):
    name: Label = Field(description="The planet's name, for plots and for keys such as system.planets.b.e.")
    mass: Mass | None = Field(default=None, description="True mass, in Jupiter masses; 0 if massless.")
    min_mass: Size | None = Field(default=None, description="Minimum mass m sin i, in Jupiter masses.")
    semi_amplitude: Annotated[float, Field(ge=_SMALLEST, le=_FASTEST), NUMBER] | None = Field(
        default=None, description="K of the star's radial velocity, in m/s, in place of min_mass."
    )
    a: Size | None = Field(default=None, description="Semi-major axis, in AU.")
    period: Size | None = Field(default=None, description="Orbital period, in days, in place of a.")
    e: Annotated[float, Field(ge=0, lt=1), NUMBER] | None = Field(default=None, description="Eccentricity.")
    omega: Angle | None = Field(default=None, description="Argument of pericentre ω, in degrees.")
    pomega: Angle | None = Field(
        default=None, description="Longitude of pericentre, node + ω, in degrees, in place of omega."
    )
    sqrt_e_cos_omega: Root | None = Field(default=None, description="√e cos ω, in place of e and omega.")
    sqrt_e_sin_omega: Root | None = Field(default=None, description="√e sin ω, in place of e and omega.")
    mean_anomaly: Angle | None = Field(default=0.0, description="Mean anomaly, in degrees.")
    mean_longitude: Angle | None = Field(
        default=None, description="Node + ω + mean anomaly, in degrees, in place of mean_anomaly."
    )
    time_of_pericentre: Date | None = Field(
        default=None, description="A date of pericentre, in days, in place of mean_anomaly."
    )
    time_of_conjunction: Date | None = Field(
        default=None, description="A date of transit or inferior conjunction, in place of mean_anomaly."
    )
    inclination: Tilt | None = Field(
        default=None, description="Inclination to the sky or other reference plane, in degrees."
    )
    node: Angle | None = Field(default=None, description="Longitude of the ascending node, in degrees.")

    @model_validator(mode="before")
    @classmethod
    def _one_phase(cls, given: Any) -> Any:
        """The default mean anomaly gives way to another phase, so that stored settings load again."""
        has_other = isinstance(given, dict) and any(given.get(key) is not None for key in _PHASES[1:])
        return {"mean_anomaly": None} | given if has_other else given

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        for needed in _NEEDED:
            yield from exactly_one(keys, *needed)
        for group in _OPTIONAL:
            for pair in combinations([key for key in group if key in keys], 2):
                yield from exactly_one(keys, *pair)
        absent = [root for root in _ROOTS if root not in keys]
        if "e" not in keys and absent:
            yield Problem(("e" if len(absent) == 2 else absent[0],), "missing; add it")

    def rough_period(self, star_mass: float) -> float:
        """In days, leaving out the planets' masses."""
        return self.period or DAYS_PER_YEAR * ((self.a or 0.0) ** 3 / star_mass) ** 0.5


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
    epoch: Date | None = Field(
        default=None, description="The date of the elements, in days, on the scale of the planets' times."
    )
    omega_of: Annotated[Annotated[Literal["planet", "star"], ANY_CASE] | None, AUTO] = Field(
        default=None,
        description="Whose ω is given. Auto: the star's if there is a semi_amplitude or time_of_conjunction.",
    )
    planets: Annotated[tuple[Planet, ...], Field(min_length=2, max_length=limits.PLANETS)] = Field(
        description="From two to eight planets, in any order."
    )


def system_problems(system: System) -> Iterator[Problem]:
    names = [planet.name for planet in system.planets]
    for index, planet in enumerate(system.planets):
        path = ("system", "planets", index)
        if planet.name in names[:index]:
            yield Problem((*path, "name"), f"both planets are {quoted(planet.name)}; rename one")
        if planet.e and planet.omega is None and planet.pomega is None:
            yield Problem((*path, "omega"), "missing; only a circular orbit needs none")
        if (e := sum((getattr(planet, root) or 0.0) ** 2 for root in _ROOTS)) >= 1:
            yield Problem((*path, _ROOTS[0]), f"with {_ROOTS[1]} it gives e = {e:.4g}, which must be below 1")
        yield from _time_problems(system, planet, path)
    if all(planet.mass == 0 for planet in system.planets):
        yield Problem(("system", "planets"), "all are massless, so nothing moves; give one of them a mass")
    if system.j2 and system.star_radius is None:
        yield Problem(("system", "j2"), "needs the radius that it refers to; add star_radius, in solar radii")
    yield from _plane_problems(system)


def _time_problems(system: System, planet: Planet, path: KeyPath) -> Iterator[Problem]:
    for key in _TIMES:
        if (time := getattr(planet, key)) is None:
            continue
        if system.epoch is None:
            message = "missing; a planet's time needs it: give a date amid the observations, on their scale"
            yield Problem(("system", "epoch"), message)
        elif abs(time - system.epoch) > DAYS_PER_CENTURY + planet.rough_period(system.star_mass):
            message = (
                f"{time:.10g} is over a century from system.epoch, {system.epoch:.10g}; "
                "write both with the same offset, such as in full Julian days"
            )
            yield Problem((*path, key), message)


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
        is_face_on = planet.inclination in (0, 180) or system.mutual_inclination == 180
        for key in _MASSES[1:]:
            if is_face_on and getattr(planet, key) is not None:
                yield Problem((*path, key), "says nothing of a face-on orbit's mass; give mass instead")
