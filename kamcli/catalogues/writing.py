"""A selection as the text of a config, with every assumption stated beside its value."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import yaml

from kamcli.catalogues.phases import ANGLES, TIMES
from kamcli.catalogues.records import SUPPLIED, Measurement, Orbit
from kamcli.catalogues.selection import PLANET_KEYS, Selection
from kamcli.planets.orbits.reading import MARKS_OF_A_FIT
from kamcli.text import plain

ASSUMED_MUTUAL_INCLINATION = 5.0
_DRAWS = 100
_WIDTH = 110
_VALUE_WIDTH = 32
_LEAST_EDGE_ON = 70  # degrees, at which a minimum mass is 6 % short
_NOTABLE_DISAGREEMENT = 0.03
_MOST_FACE_ON = 45  # degrees, below which longitudes describe an orbit better than angles from its node
_UNITS = {
    "mass": "Jupiter masses",
    "min_mass": "m sin i, Jupiter masses",
    "semi_amplitude": "K, m/s",
    "a": "AU",
    "period": "days",
    "omega": "degrees",
    **dict.fromkeys(TIMES, "days"),
}
_WHOSE_OMEGA = (
    "ASSUMED: omega is the planet's. Radial-velocity fits often give the star's, 180 degrees away; "
    "that changes no frequency as long as all planets follow one convention."
)


def _number(value: float) -> str:
    """Never as 1e-05, which other YAML readers take for text."""
    text = repr(value).removesuffix(".0")
    return text.replace("e", ".0e") if "e" in text and "." not in text else text


def _scalar(text: str) -> str:
    text = plain(text)
    is_word = re.fullmatch(r"[A-Za-z][A-Za-z0-9_.-]*", text) and yaml.safe_load(text) == text
    return text if is_word else yaml.safe_dump(text, default_style='"', width=10**6).strip()


def _comment(text: str, indent: str = "") -> list[str]:
    return [f"{indent}# {line}" for line in textwrap.wrap(plain(text), _WIDTH - len(indent) - 2)]


def _line(setting: str, *remarks: str) -> str:
    remark = "; ".join(filter(None, remarks))
    return f"{setting:{_VALUE_WIDTH}} # {remark}" if remark else setting


def _slug(star: str) -> str:
    letters = unicodedata.normalize("NFKD", star).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9+]+", "-", letters)[:60].strip("-") or "imported"


def _without_planes(orbits: list[Orbit]) -> list[Orbit]:
    """A mutual inclination puts all nodes at 0. Near the reference plane, the apsides stay in place."""
    is_flat = all(
        {"node", "inclination"} <= orbit.values.keys() and orbit.values["inclination"].value < _MOST_FACE_ON
        for orbit in orbits
    )
    flattened = []
    for orbit in orbits:
        values = {key: found for key, found in orbit.values.items() if key not in ("inclination", "node")}
        if is_flat and values["omega"].remark != SUPPLIED:
            longitude = round((values["omega"].value + orbit.values["node"].value) % 360, 9)
            remark = (
                values["omega"].remark
                if "NOT MEASURED" in values["omega"].remark
                else "the longitude of pericentre"
            )
            values["omega"] = replace(values["omega"], value=longitude, remark=remark)
        flattened.append(replace(orbit, values=values))
    return flattened


def _written_values(orbit: Orbit, star_mass: float) -> dict[str, Measurement]:
    """The period is what was observed; catalogues derive the axis from it."""
    values = dict(orbit.values)
    if not values.keys() & {*ANGLES, *TIMES}:
        values["mean_anomaly"] = Measurement(0.0, remark="ASSUMED, not measured")
    for key in values.keys() & {"mass", "min_mass"}:
        if (mass := values[key]).errors and mass.errors[0] >= mass.value:
            doubt = "CHECK: its error reaches 0, so it may be only an upper limit"
            values[key] = replace(mass, remark="; ".join(filter(None, (mass.remark, doubt))))
    if "period" in values and (axis := values.pop("a", None)):
        implied = orbit.axis(star_mass)
        remark = f"the catalogue's a is {axis.value:g} AU"
        if abs(axis.value / implied - 1) > _NOTABLE_DISAGREEMENT:
            remark = f"CHECK: {remark}, but this period gives {implied:.3g}"
        values["period"] = replace(values["period"], remark=remark)
    if values["e"].value == 0 and not values["e"].remark:
        values["e"] = replace(
            values["e"], remark="CHECK: an exact 0 was probably fixed in the fit, not measured"
        )
    return {key: values[key] for key in PLANET_KEYS if key in values}


def _mutual_inclination_lines(orbits: list[Orbit], requested: float | None) -> list[str]:
    tilts = [orbit.values["inclination"].value for orbit in orbits if "inclination" in orbit.values]
    least = round(max(abs(a - b) for a, b in pairwise(tilts)), 6) if len(tilts) == len(orbits) else 0.0
    value = max(ASSUMED_MUTUAL_INCLINATION, least) if requested is None else requested
    remark = "ASSUMED, not measured" if requested is None else SUPPLIED
    note = "The orbits are taken as nearly edge-on, so minimum masses are close to the true ones."
    if least:
        note += (
            f" Their inclinations to the sky differ by {least:g} degrees, the least that this angle can be."
        )
    if any(not _LEAST_EDGE_ON <= tilt <= 180 - _LEAST_EDGE_ON for tilt in tilts):
        note += (
            f" CHECK: the catalogue gives inclinations far from edge-on ({', '.join(map(_number, tilts))})."
        )
    return [*_comment(note, "  "), _line(f"  mutual_inclination: {_number(value)}", "degrees", remark)]


def _uncertainty_lines(selection: Selection, planets: dict[str, dict[str, Measurement]]) -> Iterator[str]:
    measured = {"system.star_mass": selection.star_mass} | {
        f"system.planets.{label}.{key}": found
        for label, values in planets.items()
        for key, found in values.items()
    }
    swept = [f"system.planets.{label}.omega" for label in selection.swept_omegas]
    for key, found in measured.items():
        if key in swept:
            yield f"  {_scalar(key)}: {{from: 0, to: 360}}"
        elif found.errors:
            minus, plus = map(_number, found.errors)
            yield f"  {_scalar(key)}: " + (minus if minus == plus else f"[{minus}, {plus}]")


def _sweep_lines(uncertainties: list[str], has_mutual_inclination: bool) -> list[str]:
    if uncertainties:
        return [
            *_comment(
                "For `kamcli sweep`: one sigma, or [minus, plus]. Each is drawn on its own, uncorrelated."
            ),
            "uncertainties:",
            *uncertainties,
            *["  # system.mutual_inclination: {from: 0, to: 30}"] * has_mutual_inclination,
            f"sweep: {{draws: {_DRAWS}, seed: 1}}",
        ]
    if has_mutual_inclination:
        return [
            "# For `kamcli sweep`. The catalogue gives no uncertainties to draw from.",
            "sweep:",
            "  system.mutual_inclination: {from: 5, to: 40, step: 5}",
        ]
    return []


def _samples_lines(samples: str) -> list[str]:
    return [
        "# For `kamcli sweep`: draws from the fit, each at every inclination.",
        "sweep:",
        _line(f"  samples: {_scalar(samples)}", "relative to this config"),
        f"  draws: {_DRAWS}",
        "  system.mutual_inclination: {from: 0, to: 60, step: 10}",
    ]


def config_text(
    selection: Selection, source: str, mutual_inclination: float | None, samples: str | None = None
) -> str:
    """`samples` is the path of the fit's draws, if the values are one of them."""
    star_mass, is_spatial, orbits = (
        selection.star_mass,
        selection.is_spatial,
        list(selection.planets.values()),
    )
    planets = {
        label: _written_values(orbit, star_mass.value)
        for label, orbit in zip(
            selection.planets, orbits if is_spatial else _without_planes(orbits), strict=True
        )
    }
    frame, (*inner, outermost) = orbits[0].frame, planets
    is_fit = any(values.keys() & MARKS_OF_A_FIT for values in planets.values())
    lines = _comment(f"{selection.star}, planets {', '.join(inner)} and {outermost}, from {source}.")
    for note in selection.notes + [_WHOSE_OMEGA] * (frame is None and not is_fit):
        lines += _comment(note)
    lines += [
        f"name: {_scalar(_slug(selection.star))}",
        "system:",
        _line(f"  star_mass: {_number(star_mass.value)}", "solar masses", star_mass.remark),
        _line(
            f"  frame: {frame or 'jacobi'}",
            "ASSUMED: heliocentric elements" if frame else "ASSUMED: the closest to a radial-velocity fit",
        ),
        *([] if is_spatial else _mutual_inclination_lines(orbits, mutual_inclination)),
    ]
    if selection.epoch is not None:
        lines.append(
            _line(f"  epoch: {_number(selection.epoch)}", "ASSUMED: best is a date amid the observations")
        )
    if is_fit:
        lines.append(_line("  omega_of: star", "" if samples else "ASSUMED, as in most fits"))
    lines.append("  planets:")
    for label, values in planets.items():
        lines.append(f"    - name: {_scalar(label)}")
        lines += [
            _line(f"      {key}: {_number(found.value)}", _UNITS.get(key, ""), found.remark)
            for key, found in values.items()
        ]
    if samples:
        lines += _samples_lines(samples)[: -1 if is_spatial else None]
    else:
        lines += _sweep_lines(list(_uncertainty_lines(selection, planets)), not is_spatial)
    return "\n".join(lines) + "\n"
