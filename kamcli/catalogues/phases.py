"""Where the planets are on their orbits, all at one date: by the catalogue's angles, or else by its times."""

import math
from dataclasses import replace
from typing import NamedTuple

from kamcli.catalogues.records import SUPPLIED, Orbit, Planets
from kamcli.planets.orbits.radial_velocity import anomaly_at_conjunction
from kamcli.planets.units import DAYS_PER_CENTURY

ANGLES = ("mean_anomaly", "mean_longitude")
TIMES = ("time_of_conjunction", "time_of_pericentre")
"""The better first: a conjunction fixes the mean longitude however uncertain ω is."""

_FULL_JULIAN_DAY = 2_400_000
_NOTABLE_DEGREES = 30


class Phases(NamedTuple):
    planets: Planets
    epoch: float | None
    notes: list[str]


def _first(orbit: Orbit, keys: tuple[str, ...]) -> str | None:
    return next((key for key in keys if key in orbit.values), None)


def _time_key(orbit: Orbit) -> str | None:
    """Of a circular orbit with no ω, nothing says which point the fit called its pericentre."""
    has_pericentre = orbit.values["e"].value > 0 or "omega" in orbit.values
    return _first(orbit, TIMES if has_pericentre else TIMES[:1])


def _disagreement(orbit: Orbit) -> float:
    """In degrees of mean anomaly, between the two times, with the catalogue's ω as the star's."""
    if not {*TIMES, "period", "omega"} <= orbit.values.keys():
        return 0.0
    conjunction, pericentre, period, e, omega = (
        orbit.values[key].value for key in (*TIMES, "period", "e", "omega")
    )
    expected = math.degrees(anomaly_at_conjunction(e, math.radians(omega + 180)))
    return abs(math.remainder(360 * (conjunction - pericentre) / period - expected, 360))


def _on_one_scale(times: dict[str, float]) -> dict[str, float]:
    """The most times that lie near one of them, which comes first. Catalogues mix 2455301 with 5301."""
    groups = [
        {label: time} | {other: t for other, t in times.items() if abs(t - time) <= DAYS_PER_CENTURY}
        for label, time in times.items()
    ]
    return max(groups, key=len, default={})


def _with_phase(orbit: Orbit, chosen: str | None) -> Orbit:
    values = {
        key: found for key, found in orbit.values.items() if key == chosen or key not in (*ANGLES, *TIMES)
    }
    return replace(orbit, values=values)


def settled_phases(planets: Planets) -> Phases:
    """Leaves each planet one phase at most. They run from the inside out, and the innermost sets the epoch.

    Angles refer to a date that the catalogue does not give, so they cannot be mixed with times. One
    planet's time alone says nothing.
    """
    angles = {label: key for label, orbit in planets.items() if (key := _first(orbit, ANGLES))}
    timed = {label: key for label, orbit in planets.items() if (key := _time_key(orbit))}
    times = _on_one_scale({label: planets[label].values[key].value for label, key in timed.items()})
    chosen = {label: timed[label] for label in times} if len(times) > max(len(angles), 1) else dict(angles)
    chosen |= {
        label: key
        for label, key in [*angles.items(), *timed.items()]
        if planets[label].values[key].remark == SUPPLIED
    }
    used = [planets[label].values[key].value for label, key in chosen.items() if key in TIMES]
    notes = [
        f"CHECK: the phase of {label} is left out, since it cannot be put on the others' scale of time."
        for label in planets
        if label not in chosen and label in angles | timed and len(angles | timed) > 1
    ]
    if len(used) > 1 and min(used) < _FULL_JULIAN_DAY:
        notes.append("CHECK: the times are shortened Julian days, ASSUMED to have one offset.")
    notes += [
        f"CHECK: the times of conjunction and of pericentre of {label} disagree by {gap:.0f} degrees of "
        "its orbit; omega may not be the star's."
        for label, key in chosen.items()
        if key in TIMES and (gap := _disagreement(planets[label])) > _NOTABLE_DEGREES
    ]
    phased = {label: _with_phase(orbit, chosen.get(label)) for label, orbit in planets.items()}
    return Phases(phased, used[0] if used else None, notes)
