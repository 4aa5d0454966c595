"""CSV from exoplanet.eu."""

from dataclasses import replace

from kamcli.catalogues.names import name_key, names_two_stars, split_planet_name
from kamcli.catalogues.records import (
    MASS_FROM_BRIGHTNESS,
    MODELLED,
    Catalogue,
    Measurement,
    Orbit,
    measurement,
)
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
    "time_of_pericentre": "tperi",
    "time_of_conjunction": "tconj",
    "star_mass": "star_mass",
}
_USED = (
    *_COLUMNS.values(),
    "tzero_tr",
    "name",
    "alternate_names",
    "star_name",
    "star_alternate_names",
    "planet_status",
    "detection_type",
)
_MASS_METHODS = ("mass_measurement_type", "mass_detection_type")
"""The column's name since 2025, and before."""


def is_header(columns: list[str]) -> bool:
    return {"name", "star_name"} <= set(columns)


def _listed(row: Row, column: str) -> list[str]:
    return [name.strip() for name in text_in(row, column).split(",") if name.strip()]


def _planet_names(row: Row) -> list[str]:
    return [text_in(row, "name"), *_listed(row, "alternate_names")]


def _host_names(row: Row) -> list[str]:
    from_planets = [split_planet_name(name)[0] for name in _planet_names(row)]
    return [text_in(row, "star_name"), *from_planets, *_listed(row, "star_alternate_names")]


def _unbounded(row: Row, column: str) -> list[bool]:
    """Below and above. The catalogue marks a limit by infinite errors, which `text_in` takes for none."""
    errors = (row.cells.get(f"{column}_error_{side}", "") for side in ("min", "max"))
    return [error.casefold().lstrip("+-") in ("inf", "infinity") for error in errors]


def _measured(row: Row, column: str) -> Measurement | None:
    if (value := number_in(row, column)) is None:
        return None
    if any(_unbounded(row, column)):
        return Measurement(value, is_limit=True)
    return measurement(value, number_in(row, f"{column}_error_min"), number_in(row, f"{column}_error_max"))


def _settle_mass(values: dict[str, Measurement], row: Row) -> None:
    """`mass` often just repeats m sin i. Radial velocities give a true mass only with an inclination."""
    mass, minimum = values.get("mass"), values.get("min_mass")
    if mass is None:
        return
    discovery = text_in(row, "detection_type").casefold()
    method = "".join(text_in(row, column) for column in _MASS_METHODS).casefold()
    is_lower_limit = _unbounded(row, "mass") == [False, True]
    is_minimum = discovery == "radial velocity" and (is_lower_limit or "inclination" not in values)
    if "theoretical" in method:
        values["mass"] = replace(mass, remark=f"{MODELLED}: the catalogue calls it theoretical")
    elif minimum and (is_minimum or mass.value == minimum.value):
        is_fuller = mass.value == minimum.value and not (minimum.errors or minimum.is_limit or is_lower_limit)
        values["min_mass"] = mass if is_fuller else minimum
        del values["mass"]
    elif is_minimum:
        values["min_mass"] = replace(
            values.pop("mass"),
            is_limit=mass.is_limit and not is_lower_limit,
            remark="ASSUMED to be m sin i: no inclination is known",
        )
    elif discovery == "imaging" and method in ("", "spectrum"):
        values["mass"] = replace(mass, remark=MASS_FROM_BRIGHTNESS)


def _orbit(row: Row) -> Orbit:
    found = {key: _measured(row, column) for key, column in _COLUMNS.items()}
    found["time_of_conjunction"] = _measured(row, "tzero_tr") or found["time_of_conjunction"]
    values = {key: value for key, value in found.items() if value}
    _settle_mass(values, row)
    status = text_in(row, "planet_status").casefold()
    return Orbit(
        _planet_names(row),
        values,
        doubt="" if name_key(status) == "confirmed" else status,
        is_circumbinary=any(map(names_two_stars, [*_planet_names(row), text_in(row, "star_name")])),
    )


def read(table: Table) -> Catalogue:
    return Catalogue(_CREDIT, stars_in(table, _USED, _host_names, _orbit))
