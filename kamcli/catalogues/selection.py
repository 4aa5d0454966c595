"""Planets of one star, from one published solution, with every value that a config needs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from kamcli.catalogues.names import name_key, split_planet_name
from kamcli.catalogues.phases import ANGLES, TIMES, settled_phases
from kamcli.catalogues.records import MODELLED, SUPPLIED, Catalogue, Measurement, Orbit, Planets, Star
from kamcli.catalogues.solutions import NEEDS, all_of, best_entry, choose_solution, lacks
from kamcli.decoding.files import UNREADABLE
from kamcli.errors import InputError
from kamcli.planets.orbits.planet import MOST_PLANETS
from kamcli.text import quoted, suggestion

MIXED, ALL = "mixed", "all"
_MASSES = ("mass", "min_mass", "semi_amplitude")
PLANET_KEYS = (*_MASSES, "a", "period", "e", "omega", *ANGLES, *TIMES, "inclination", "node")
_RIVALS = (_MASSES, ("a", "period"), (*ANGLES, *TIMES))
_SWEPT_OMEGA = Measurement(
    0.0, remark="NOT MEASURED: a placeholder, which `kamcli sweep` draws from 0 to 360"
)
_NOTABLE_EXCESS = 1.1
"""Of the mass that Kepler's third law gives, over the star's."""


@dataclass(frozen=True)
class Request:
    star: str | None = None
    planets: Sequence[str] = ()
    solution: str | None = None
    """Part of a paper's name, or `mixed`."""
    mutual_inclination: float | None = None
    star_mass: float | None = None
    values: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """By planet and key. They replace the catalogue's."""
    sweep_omega: bool = False
    """Draw each missing ω at random in place of refusing."""


@dataclass(frozen=True)
class Selection:
    star: str
    star_mass: Measurement
    planets: Planets
    """From the inside out."""
    epoch: float | None
    is_spatial: bool
    """Whether each planet's inclination and node are used, in place of a mutual inclination."""
    swept_omegas: list[str]
    notes: list[str]


def _by_planet(star: Star) -> dict[str, list[Orbit]]:
    by_name: dict[str, list[Orbit]] = {}
    for read in star.orbits:
        orbit = read()
        if not orbit.names[0]:
            raise InputError(f"a planet of {star.names[0]} has no name; fill it in")
        by_name.setdefault(orbit.names[0], []).append(orbit)
    short_names = [split_planet_name(name)[1] for name in by_name]
    are_distinct = len(set(short_names)) == len(short_names)
    return dict(zip(short_names, by_name.values(), strict=True)) if are_distinct else by_name


def _find_planet(planets: Mapping[str, list[Orbit]], wanted: str) -> str:
    key = name_key(wanted)
    for label in planets:
        if name_key(label) == key:
            return label
    for label, orbits in planets.items():
        if any(key in (name_key(name), name_key(split_planet_name(name)[1])) for name in orbits[0].names):
            return label
    raise InputError(f"there is no planet {quoted(wanted)} to use; {suggestion(wanted, planets)}")


def _labels(planets: dict[str, list[Orbit]], wanted: Sequence[str], star: str) -> list[str]:
    listing = ", ".join(f"{label} ({o[0].doubt})" if o[0].doubt else label for label, o in planets.items())
    if len(planets) < 2:
        raise InputError(f"it lists one planet of {star} ({listing}), and the model needs two")
    if [name.casefold() for name in wanted] in ([], [ALL]):
        standing = [label for label, orbits in planets.items() if "retracted" not in orbits[0].doubt]
        labels = standing if len(standing) >= 2 else list(planets)
    else:
        labels = [_find_planet(planets, name) for name in wanted]
    if not 2 <= len(set(labels)) == len(labels) <= MOST_PLANETS:
        example = ",".join(list(planets)[:2])
        raise InputError(
            f"{star} has the planets {listing}; choose two to {MOST_PLANETS}, as in --planets {example}"
        )
    return labels


def _with_supplied(orbit: Orbit, supplied: dict[str, float]) -> Orbit:
    displaced = {key for group in _RIVALS if supplied.keys() & group for key in group}
    values = {key: value for key, value in orbit.values.items() if key not in displaced}
    return replace(orbit, values=values | {k: Measurement(v, remark=SUPPLIED) for k, v in supplied.items()})


def _star_mass(planets: Planets) -> Measurement | None:
    return next((orbit.values["star_mass"] for orbit in planets.values() if orbit.has("star_mass")), None)


def _why_unusable(orbit: Orbit, keys: Sequence[str], what: str) -> str:
    for key in keys:
        if found := orbit.values.get(key):
            return f"its {what} is {'only a limit' if found.is_limit else 'impossible'} ({found.value:g})"
    return f"its {what} is missing"


def _gaps(planets: Planets, catalogue: Catalogue, sweep_omega: bool) -> Iterator[str]:
    if _star_mass(planets) is None:
        cause = _why_unusable(next(iter(planets.values())), ["star_mass"], "mass")
        yield f"the star: {cause}; {catalogue.cures.get('star_mass', '')} give --star-mass NUMBER"
    for label, orbit in planets.items():
        for need in lacks(orbit):
            key = NEEDS[need][0]
            cure = f"give --value {label}.{key}=NUMBER"
            if key == "omega":
                cure = f"give --omega {label}=DEGREES, or --omega sweep to draw it at random"
            if key != "omega" or not sweep_omega:
                cause = _why_unusable(orbit, NEEDS[need], need)
                yield f"planet {label}: {cause}; {catalogue.cures.get(key, '')} {cure}"


def _usable_part(orbit: Orbit) -> Orbit:
    """A measured m sin i outranks a modelled mass."""
    values = {key: value for key, value in orbit.values.items() if orbit.has(key)}
    if {"mass", "min_mass"} <= values.keys():
        del values["mass" if values["mass"].remark.startswith(MODELLED) else "min_mass"]
    return replace(orbit, values=values)


def _with_omega(orbit: Orbit) -> Orbit:
    circular = Measurement(0.0, remark="without effect on a circular orbit, but for the planet's phase")
    return replace(
        orbit, values={"omega": circular if orbit.values["e"].value == 0 else _SWEPT_OMEGA} | orbit.values
    )


def _second_star(planets: Planets, star_mass: float) -> Iterator[str]:
    """A hint, and no more: planets of one star of a wide pair may have a mass as far off."""
    if not any(orbit.may_be_circumbinary for orbit in planets.values()):
        return
    sized = [orbit for orbit in planets.values() if {"a", "period"} <= orbit.values.keys()]
    excess = min(((orbit.values["a"].value / orbit.axis(star_mass)) ** 3 for orbit in sized), default=1.0)
    evidence = f" Their axes and periods need {excess:.2f} times this star's mass." * (
        excess > _NOTABLE_EXCESS
    )
    yield (
        "CHECK: this system has more than one star, and the download has no column cb_flag to say whether "
        f"the planets orbit two stars (circumbinary). If they do, this config is wrong.{evidence}"
    )


def _is_spatial(planets: Planets, request: Request) -> bool:
    plane = {"inclination", "node"}
    if request.mutual_inclination is None and all(plane <= orbit.values.keys() for orbit in planets.values()):
        return True
    if any(key in plane for _, key in request.values):
        raise InputError("give an inclination and a node for each planet, or else --mutual-inclination alone")
    return False


def _chosen_planets(star: Star, request: Request) -> tuple[dict[str, list[Orbit]], list[str]]:
    """The planets' entries with the user's values in them, and the planets left out."""
    listed = _by_planet(star)
    planets = {label: listed[label] for label in _labels(listed, request.planets, star.names[0])}
    supplied = {
        label: {} if request.star_mass is None else {"star_mass": request.star_mass} for label in planets
    }
    for (planet, key), value in request.values.items():
        supplied[_find_planet(planets, planet)][key] = value
    for label, orbits in planets.items():
        if UNREADABLE in label:
            raise InputError(f"the name {quoted(label)} is in a legacy code page; save the file as UTF-8")
        if any(orbit.is_circumbinary for orbit in orbits):
            raise InputError(f"planet {label} orbits two stars, and the model has one")
        planets[label] = [_with_supplied(orbit, supplied[label]) for orbit in orbits]
    return planets, [label for label in listed if label not in planets]


def select(catalogue: Catalogue, star: Star, request: Request) -> Selection:
    entries, left_out = _chosen_planets(star, request)
    may_mix = (request.solution or "").casefold() == MIXED
    planets, notes = (None, []) if may_mix else choose_solution(entries, request.solution)
    gaps = []
    if planets is None:
        planets = {label: best_entry(orbits, label) for label, orbits in entries.items()}
        sources = "; ".join(
            f"{label} from {orbit.reference or 'no named paper'}" for label, orbit in planets.items()
        )
        notes = [f"MIXED solutions, whose star masses and conventions for omega may differ: {sources}."]
        if not may_mix:
            gaps.append(
                f"no one paper in this file gives {all_of(entries)} ({sources}); "
                f"download all the solutions, or accept the mixture with --solution {MIXED}"
            )
    gaps += _gaps(planets, catalogue, request.sweep_omega)
    star_mass = _star_mass(planets)
    if gaps or star_mass is None:
        gaps += [f"or take fewer planets, as in --planets {','.join(list(planets)[:2])}"] * (len(planets) > 2)
        lines = [f"{star.names[0]} cannot be imported as it is:", *(" ".join(gap.split()) for gap in gaps)]
        raise InputError("\n  ".join(lines))
    notes += [f"The catalogue lists planet {label} as {o.doubt}." for label, o in planets.items() if o.doubt]
    if left_out:
        these = "these two" if len(planets) == 2 else "these"
        notes.append(f"Left out, with their pull on {these}: {', '.join(left_out)}.")
    notes += dict.fromkeys(note for orbit in planets.values() for note in orbit.notes)
    usable = {label: _usable_part(orbit) for label, orbit in planets.items()}
    phases = settled_phases(dict(sorted(usable.items(), key=lambda item: item[1].axis(star_mass.value))))
    notes += [*_second_star(usable, star_mass.value), *phases.notes]
    planets = {label: _with_omega(orbit) for label, orbit in phases.planets.items()}
    swept = [label for label, orbit in planets.items() if orbit.values["omega"] is _SWEPT_OMEGA]
    return Selection(
        star.names[0], star_mass, planets, phases.epoch, _is_spatial(planets, request), swept, notes
    )
