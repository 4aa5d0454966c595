"""Which published solution to follow, and what it lacks."""

import re

from kamcli.catalogues.names import name_key
from kamcli.catalogues.records import Orbit, Planets
from kamcli.errors import InputError
from kamcli.text import quoted

NEEDS = {
    "mass": ("min_mass", "mass", "semi_amplitude"),
    "period or semi-major axis": ("period", "a"),
    "eccentricity": ("e",),
    "argument of pericentre (omega, ω)": ("omega",),
}


def lacks(orbit: Orbit) -> list[str]:
    """A circular orbit has no pericentre, so it needs no ω."""
    is_circular = orbit.has("e") and orbit.values["e"].value == 0
    return [
        need
        for need, keys in NEEDS.items()
        if not any(map(orbit.has, keys)) and not (is_circular and keys == ("omega",))
    ]


def _year(reference: str) -> int:
    return max(map(int, re.findall(r"\b[12][0-9]{3}\b", reference)), default=0)


def _preference(*orbits: Orbit) -> tuple[int, int, int]:
    """Lowest for the most complete solution, then for the catalogue's default, then for the latest."""
    gaps = sum(len(lacks(orbit)) for orbit in orbits) + all(not o.has("star_mass") for o in orbits)
    return gaps, -sum(orbit.is_default for orbit in orbits), -_year(orbits[0].reference)


def best_entry(orbits: list[Orbit], label: str) -> Orbit:
    if not any(orbit.reference for orbit in orbits):
        orbits = [orbit for orbit in orbits if orbit.is_default] or orbits
        if any(orbit.values != orbits[0].values for orbit in orbits):
            raise InputError(
                f"planet {label} has {len(orbits)} different entries and nothing says which papers they are "
                "from; keep one, or download NASA's table with the column pl_refname"
            )
    return min(orbits, key=_preference)


def all_of(planets: dict[str, list[Orbit]]) -> str:
    return "both planets" if len(planets) == 2 else f"all {len(planets)} planets"


def _solutions(planets: dict[str, list[Orbit]]) -> dict[str, Planets]:
    """The references that give every planet, the preferred one first."""
    first, *others = ([orbit.reference for orbit in orbits] for orbits in planets.values())
    solutions = {
        reference: {
            label: best_entry([orbit for orbit in orbits if orbit.reference == reference], label)
            for label, orbits in planets.items()
        }
        for reference in dict.fromkeys(first)
        if all(reference in references for references in others)
    }
    return dict(sorted(solutions.items(), key=lambda item: _preference(*item[1].values())))


def choose_solution(planets: dict[str, list[Orbit]], wanted: str | None) -> tuple[Planets | None, list[str]]:
    """None if no paper gives every planet. The second part is notes for the reader."""
    solutions = _solutions(planets)
    if wanted is not None:
        matches = [name for name in solutions if name_key(name) == name_key(wanted)] or [
            name for name in solutions if set(name_key(wanted).split()) <= set(name_key(name).split())
        ]
        if len(matches) != 1:
            known = "; ".join(filter(None, solutions)) or "none"
            raise InputError(
                f"--solution {quoted(wanted)} matches {len(matches)} of the papers with {all_of(planets)}: "
                f"{known}"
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
