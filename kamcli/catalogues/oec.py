"""XML from the Open Exoplanet Catalogue: one system's file, or the whole catalogue's."""

import math
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from kamcli.catalogues.names import split_planet_name
from kamcli.catalogues.records import (
    MASS_FROM_BRIGHTNESS,
    NO_VALUE,
    Catalogue,
    Measurement,
    Orbit,
    Star,
    measurement,
)
from kamcli.decoding.numbers import read_number
from kamcli.errors import InputError
from kamcli.text import quoted

_CREDIT = "the Open Exoplanet Catalogue (Rein, 2012)"
_TAGS = {
    "mass": "mass",
    "period": "period",
    "a": "semimajoraxis",
    "e": "eccentricity",
    "omega": "periastron",
    "inclination": "inclination",
    "node": "ascendingnode",
    "mean_anomaly": "meananomaly",
    "mean_longitude": "longitude",
    "time_of_pericentre": "periastrontime",
    "time_of_conjunction": "transittime",
}
_DOUBTFUL_LISTS = ("controversial", "retracted planet candidate", "kepler objects of interest")


def _texts(element: Element, tag: str) -> list[str]:
    return [text for child in element.findall(tag) if (text := " ".join((child.text or "").split()))]


def _measured(body: Element, tag: str) -> Measurement | None:
    element = body.find(tag)
    if element is None:
        return None
    texts = [element.text, *map(element.get, ("errorminus", "errorplus", "upperlimit", "lowerlimit"))]
    try:
        value, minus, plus, *limits = (
            None if text is None or text.strip().casefold() in NO_VALUE else read_number(text)
            for text in texts
        )
    except ValueError as error:
        raise InputError(f"<{tag}> of {quoted(body.findtext('name'))}: {error}") from None
    if value is not None:
        return measurement(value, minus, plus)
    return next((Measurement(limit, is_limit=True) for limit in limits if limit is not None), None)


def _settle_mass(values: dict[str, Measurement], planet: Element) -> None:
    """Few of the catalogue's minimum masses are marked as such."""
    if (element := planet.find("mass")) is None or "mass" not in values:
        return
    has_inclination = "inclination" in values and not values["inclination"].is_limit
    if element.get("type", "").casefold() == "msini":
        values["min_mass"] = values.pop("mass")
    elif _texts(planet, "discoverymethod") == ["RV"]:
        if has_inclination:
            values["mass"] = replace(
                values["mass"], remark="ASSUMED to be the true mass: an inclination is known"
            )
        else:
            values["min_mass"] = replace(
                values.pop("mass"), remark="ASSUMED to be m sin i: no inclination is known"
            )
    elif _texts(planet, "discoverymethod") == ["imaging"]:
        values["mass"] = replace(values["mass"], remark=MASS_FROM_BRIGHTNESS)


def _periastron_is_longitude(angles: dict[str, float], in_solar_system: bool) -> bool:
    """It is documented as one, but mostly holds ω. An entry with a <longitude> follows the documentation."""
    if {"mean_longitude", "mean_anomaly", "node"} <= angles.keys():
        excess = angles["mean_longitude"] - angles["mean_anomaly"] - angles["omega"]
        return abs(math.remainder(excess, 360)) <= abs(math.remainder(excess - angles["node"], 360))
    return in_solar_system or "mean_longitude" in angles


def _settle_angles(values: dict[str, Measurement], in_solar_system: bool) -> list[str]:
    """Makes `omega` an argument, and returns what that assumes."""
    if in_solar_system and {"node", "inclination"} <= values.keys() and values["inclination"].value < 0:
        # The Earth's: the same plane, counted from the other node.
        values["inclination"] = Measurement(-values["inclination"].value)
        values["node"] = Measurement(round(values["node"].value + 180, 9))
    angles = {key: found.value for key, found in values.items() if not found.is_limit}
    if "omega" not in angles:
        return []
    if values.pop("mean_longitude", None) and "mean_longitude" in angles and "mean_anomaly" not in angles:
        anomaly = round((angles["mean_longitude"] - angles["omega"]) % 360, 9)
        values["mean_anomaly"] = Measurement(anomaly, remark="<longitude> - <periastron>")
    if "node" not in angles or not _periastron_is_longitude(angles, in_solar_system):
        return [
            "ASSUMED: <periastron> holds the argument of pericentre, though it is documented as a longitude."
        ]
    omega = round((angles["omega"] - angles["node"]) % 360, 9)
    values["omega"] = replace(values["omega"], value=omega, remark="<periastron> - <ascendingnode>")
    return [] if in_solar_system else ["ASSUMED: beside a <longitude>, <periastron> is a longitude too."]


def _orbit(planet: Element, host: Element) -> Orbit:
    found = {key: _measured(planet, tag) for key, tag in _TAGS.items()} | {
        "star_mass": _measured(host, "mass")
    }
    values = {key: value for key, value in found.items() if value}
    lists = [name.casefold() for name in _texts(planet, "list")]
    in_solar_system = "solar system" in lists
    _settle_mass(values, planet)
    notes = _settle_angles(values, in_solar_system)
    return Orbit(
        _texts(planet, "name") or ["unnamed"],
        values,
        doubt=next((name for name in lists if name in _DOUBTFUL_LISTS), ""),
        is_circumbinary=host.tag == "binary",
        frame="astrocentric" if in_solar_system else None,
        notes=notes,
    )


def _root(text: str) -> Element:
    try:
        root: Element = fromstring(text.lstrip())
    except ParseError as error:
        raise InputError(f"the XML is broken ({error}); download the raw file again") from None
    except DefusedXmlException:
        raise InputError("the XML defines entities, which catalogue files never do; remove them") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].casefold()
    return root


def read(text: str) -> Catalogue:
    root = _root(text)
    if root.tag not in ("system", "systems"):
        raise InputError(
            f"this XML starts with {quoted(root.tag)}, not with the Open Exoplanet Catalogue's <system>; "
            "from the other catalogues, download CSV"
        )
    stars = []
    for system in [root] if root.tag == "system" else root.findall("system"):
        for host in system.iter():
            if host.tag in ("star", "binary") and (planets := host.findall("planet")):
                from_planets = [split_planet_name(n)[0] for planet in planets for n in _texts(planet, "name")]
                names = filter(None, [*_texts(host, "name"), *_texts(system, "name"), *from_planets])
                orbits = [partial(_orbit, planet, host) for planet in planets]
                stars.append(Star(list(dict.fromkeys(names)) or ["unnamed"], [*orbits]))
    return Catalogue(_CREDIT, stars)
