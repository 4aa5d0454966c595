"""Two planets of one star, from one published solution, with every value that a config needs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from kamcli.catalogues.names import name_key, split_planet_name
from kamcli.catalogues.records import Catalogue, Measurement, Orbit, Star
from kamcli.decoding.files import UNREADABLE
from kamcli.errors import InputError
from kamcli.text import quoted, suggestion

MIXED = "mixed"
PLANET_KEYS = ("mass", "min_mass", "a", "period", "e", "omega", "mean_anomaly", "inclination", "node")
_RIVALS = {"mass": "min_mass", "min_mass": "mass", "a": "period", "period": "a"}
_NEEDS = {
    "mass": ("min_mass", "mass"),
    "period or semi-major axis": ("period", "a"),
    "eccentricity": ("e",),
    "argument of pericentre (omega, ω)": ("omega",),
}
_SUPPLIED = "given on the command line"
_SWEPT_OMEGA = Measurement(
    0.0, remark="NOT MEASURED: a placeholder, which `kamcli sweep` draws from 0 to 360"
)

Pair = dict[str, Orbit]
"""The two planets by their short names."""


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
    pair: Pair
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


def _two_labels(planets: dict[str, list[Orbit]], wanted: Sequence[str], star: str) -> list[str]:
    listing = ", ".join(f"{label} ({o[0].doubt})" if o[0].doubt else label for label, o in planets.items())
    if len(planets) < 2:
        raise InputError(f"it lists one planet of {star} ({listing}), and the model needs two")
    labels = [_find_planet(planets, name) for name in wanted] or list(planets)
    if len(labels) != 2 or labels[0] == labels[1]:
        example = ",".join(list(planets)[:2])
        raise InputError(f"{star} has the planets {listing}; choose two, as in --planets {example}")
    return labels


def _year(reference: str) -> int:
    return max(map(int, re.findall(r"\b[12][0-9]{3}\b", reference)), default=0)


def _with_supplied(orbit: Orbit, supplied: dict[str, float]) -> Orbit:
    displaced = {_RIVALS.get(key) for key in supplied}
    values = {key: value for key, value in orbit.values.items() if key not in displaced}
    return replace(orbit, values=values | {k: Measurement(v, remark=_SUPPLIED) for k, v in supplied.items()})


def _usable(orbit: Orbit, key: str) -> bool:
    found = orbit.values.get(key)
    if found is None or found.is_limit:
        return False
    return (
        0 <= found.value < 1
        if key == "e"
        else key in ("omega", "mean_anomaly", "node", "inclination") or found.value > 0
    )


def _lacks(orbit: Orbit) -> list[str]:
    """A circular orbit has no pericentre, so it needs no ω."""
    is_circular = _usable(orbit, "e") and orbit.values["e"].value == 0
    return [
        need
        for need, keys in _NEEDS.items()
        if not any(_usable(orbit, key) for key in keys) and not (is_circular and keys == ("omega",))
    ]


def _star_mass(pair: Pair) -> Measurement | None:
    return next((o.values["star_mass"] for o in pair.values() if _usable(o, "star_mass")), None)


def _preference(*orbits: Orbit) -> tuple[int, int, int]:
    """Lowest for the most complete solution, then for the catalogue's default, then for the latest."""
    gaps = sum(len(_lacks(orbit)) for orbit in orbits) + all(not _usable(o, "star_mass") for o in orbits)
    return gaps, -sum(orbit.is_default for orbit in orbits), -_year(orbits[0].reference)


def _best(orbits: list[Orbit], label: str) -> Orbit:
    unnamed = [orbit for orbit in orbits if not orbit.reference]
    if len(unnamed) == len(orbits):
        orbits = [orbit for orbit in orbits if orbit.is_default] or orbits
        if any(orbit.values != orbits[0].values for orbit in orbits):
            raise InputError(
                f"planet {label} has {len(orbits)} different entries and nothing says which papers they are "
                "from; keep one, or download NASA's table with the column pl_refname"
            )
    return min(orbits, key=_preference)


def _solutions(planets: dict[str, list[Orbit]]) -> dict[str, Pair]:
    """The references that give both planets, the preferred one first."""
    first, second = ([orbit.reference for orbit in orbits] for orbits in planets.values())
    pairs = {
        reference: {
            label: _best([orbit for orbit in orbits if orbit.reference == reference], label)
            for label, orbits in planets.items()
        }
        for reference in dict.fromkeys(first)
        if reference in second
    }
    return dict(sorted(pairs.items(), key=lambda item: _preference(*item[1].values())))


def _choose_solution(planets: dict[str, list[Orbit]], wanted: str | None) -> tuple[Pair | None, list[str]]:
    """None if no paper gives both planets."""
    solutions = _solutions(planets)
    if wanted is not None:
        matches = [name for name in solutions if name_key(name) == name_key(wanted)] or [
            name for name in solutions if set(name_key(wanted).split()) <= set(name_key(name).split())
        ]
        if len(matches) != 1:
            known = "; ".join(filter(None, solutions)) or "none"
            raise InputError(
                f"--solution {quoted(wanted)} matches {len(matches)} of the papers with both planets: {known}"
            )
        return solutions[matches[0]], [f"Solution: {matches[0]}."]
    if not solutions:
        return None, []
    reference, *others = solutions
    if not reference:
        return solutions[reference], ["The file names no papers, so its values may come from different fits."]
    notes = [f"Solution: {reference}."]
    notes += [
        f"The catalogue's default, {name}, is less complete."
        for name in others
        if all(orbit.is_default for orbit in solutions[name].values())
    ]
    if others:
        notes.append(f"Others, for --solution: {'; '.join(others)}.")
    return solutions[reference], notes


def _why_unusable(orbit: Orbit, keys: Sequence[str], what: str) -> str:
    for key in keys:
        if found := orbit.values.get(key):
            return f"its {what} is {'only a limit' if found.is_limit else 'impossible'} ({found.value:g})"
    return f"its {what} is missing"


def _gaps(pair: Pair, catalogue: Catalogue, sweep_omega: bool) -> Iterator[str]:
    if _star_mass(pair) is None:
        cause = _why_unusable(next(iter(pair.values())), ["star_mass"], "mass")
        yield f"the star: {cause}; {catalogue.cures.get('star_mass', '')} give --star-mass NUMBER"
    for label, orbit in pair.items():
        for need in _lacks(orbit):
            key = _NEEDS[need][0]
            cure = f"give --value {label}.{key}=NUMBER"
            if key == "omega":
                cure = f"give --omega {label}=DEGREES, or --omega sweep to draw it at random"
            if key != "omega" or not sweep_omega:
                cause = _why_unusable(orbit, _NEEDS[need], need)
                yield f"planet {label}: {cause}; {catalogue.cures.get(key, '')} {cure}"


def _completed(orbit: Orbit) -> Orbit:
    values = {key: value for key, value in orbit.values.items() if _usable(orbit, key)}
    circular = Measurement(0.0, remark="without effect on a circular orbit, but for the planet's phase")
    values.setdefault("omega", circular if values["e"].value == 0 else _SWEPT_OMEGA)
    return replace(orbit, values=values)


def _is_spatial(pair: Pair, request: Request) -> bool:
    plane = {"inclination", "node"}
    if request.mutual_inclination is None and all(plane <= orbit.values.keys() for orbit in pair.values()):
        return True
    if any(key in plane for _, key in request.values):
        raise InputError("give an inclination and a node for each planet, or else --mutual-inclination alone")
    return False


def _chosen_planets(star: Star, request: Request) -> tuple[dict[str, list[Orbit]], list[str]]:
    """The two planets' entries with the user's values in them, and the planets left out."""
    listed = _by_planet(star)
    planets = {label: listed[label] for label in _two_labels(listed, request.planets, star.names[0])}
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
    planets, left_out = _chosen_planets(star, request)
    may_mix = (request.solution or "").casefold() == MIXED
    pair, notes = (None, []) if may_mix else _choose_solution(planets, request.solution)
    gaps = []
    if pair is None:
        pair = {label: _best(orbits, label) for label, orbits in planets.items()}
        sources = "; ".join(
            f"{label} from {orbit.reference or 'no named paper'}" for label, orbit in pair.items()
        )
        notes = [f"MIXED solutions, whose star masses and conventions for omega may differ: {sources}."]
        if not may_mix:
            gaps.append(
                f"no one paper in this file gives both planets ({sources}); "
                f"download all the solutions, or accept the mixture with --solution {MIXED}"
            )
    gaps += _gaps(pair, catalogue, request.sweep_omega)
    star_mass = _star_mass(pair)
    if gaps or star_mass is None:
        lines = [f"{star.names[0]} cannot be imported as it is:", *(" ".join(gap.split()) for gap in gaps)]
        raise InputError("\n  ".join(lines))
    notes += [
        f"The catalogue lists planet {label} as {orbit.doubt}."
        for label, orbit in pair.items()
        if orbit.doubt
    ]
    if left_out:
        notes.append(f"Left out, with their pull on these two: {', '.join(left_out)}.")
    notes += dict.fromkeys(note for orbit in pair.values() for note in orbit.notes)
    pair = {label: _completed(orbit) for label, orbit in pair.items()}
    swept = [label for label, orbit in pair.items() if orbit.values["omega"] is _SWEPT_OMEGA]
    return Selection(star.names[0], star_mass, pair, _is_spatial(pair, request), swept, notes)
