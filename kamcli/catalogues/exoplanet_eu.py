"""CSV from exoplanet.eu."""

from dataclasses import replace

from kamcli.catalogues.names import name_key, split_planet_name
from kamcli.catalogues.records import Catalogue, Measurement, Orbit, measurement
from kamcli.catalogues.rows import number_in, stars_in, text_in
from kamcli.decoding.tables import Row, Table

_CREDIT = "the Extrasolar Planets Encyclopaedia (exoplanet.eu)"
_COLUMNS = {
    "mass": "mass",
    "min_mass": "mass_sini",
    "period": "orbital_period",
    "a": "semi_major_axis",
    "e": "eccentricity",
    "omega": "omega",
    "inclination": "inclination",
    "star_mass": "star_mass",
}
_USED = (
    *_COLUMNS.values(),
    "name",
    "alternate_names",
    "star_name",
    "star_alternate_names",
    "planet_status",
    "detection_type",
)


def is_header(columns: list[str]) -> bool:
    return {"name", "star_name"} <= set(columns)


def _listed(row: Row, column: str) -> list[str]:
    return [name.strip() for name in text_in(row, column).split(",") if name.strip()]


def _planet_names(row: Row) -> list[str]:
    return [text_in(row, "name"), *_listed(row, "alternate_names")]


def _host_names(row: Row) -> list[str]:
    from_planets = [split_planet_name(name)[0] for name in _planet_names(row)]
    return [text_in(row, "star_name"), *from_planets, *_listed(row, "star_alternate_names")]


def _drop_false_mass(values: dict[str, Measurement], row: Row) -> None:
    """`mass` often just repeats m sin i. Radial velocities give a true mass only with an inclination."""
    mass, minimum = values.get("mass"), values.get("min_mass")
    if mass is None:
        return
    unknown_tilt = (
        "inclination" not in values and text_in(row, "detection_type").casefold() == "radial velocity"
    )
    if minimum and (unknown_tilt or mass.value == minimum.value):
        values["min_mass"] = mass if mass.value == minimum.value and not minimum.errors else minimum
        del values["mass"]
    elif unknown_tilt:
        values["min_mass"] = replace(
            values.pop("mass"), remark="ASSUMED to be m sin i: no inclination is known"
        )


def _orbit(row: Row) -> Orbit:
    values = {
        key: measurement(value, number_in(row, f"{column}_error_min"), number_in(row, f"{column}_error_max"))
        for key, column in _COLUMNS.items()
        if (value := number_in(row, column)) is not None
    }
    _drop_false_mass(values, row)
    status = text_in(row, "planet_status").casefold()
    return Orbit(
        _planet_names(row),
        values,
        doubt="" if name_key(status) == "confirmed" else status,
        is_circumbinary="(AB)" in text_in(row, "name"),
    )


def read(table: Table) -> Catalogue:
    return Catalogue(_CREDIT, stars_in(table, _USED, _host_names, _orbit))
