"""CSV from the NASA Exoplanet Archive's Planetary Systems tables."""

import html
import re
from dataclasses import replace

from kamcli.catalogues.names import names_two_stars, split_planet_name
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

_CREDIT = "the NASA Exoplanet Archive, which Caltech operates for NASA"
_COLUMNS = {
    "period": "pl_orbper",
    "a": "pl_orbsmax",
    "e": "pl_orbeccen",
    "omega": "pl_orblper",
    "inclination": "pl_orbincl",
    "time_of_pericentre": "pl_orbtper",
    "time_of_conjunction": "pl_tranmid",
    "star_mass": "st_mass",
}
_HOST_COLUMNS = (
    "hostname",
    "pl_hostname",
    "hd_name",
    "hip_name",
    "tic_id",
    "gaia_id",
    "gaia_dr2_id",
    "gaia_dr3_id",
)
_USED = (
    *_COLUMNS.values(),
    *_HOST_COLUMNS,
    *("pl_name", "pl_mass", "pl_msini", "pl_bmass", "pl_refname", "pl_controv_flag"),
    *("default_flag", "cb_flag", "sy_snum", "discoverymethod", "soltype"),
)
_EARTH_MASSES_PER_JUPITER = 317.8284  # the ratio of the IAU's nominal values
# The archive rounds Jupiter masses to a few decimals, which spoils a light planet's.
_LIGHTEST_IN_JUPITER_MASSES = 0.1


def is_header(columns: list[str]) -> bool:
    return "pl_name" in columns and len(columns) > 1


def _is_set(row: Row, flag: str) -> bool:
    word = text_in(row, flag).casefold()
    return word == "true" or (word != "false" and bool(number_in(row, flag)))


def _measured(row: Row, column: str, unit: float = 1.0) -> Measurement | None:
    numbers = [number_in(row, column + suffix) for suffix in ("", "err2", "err1")]
    if unit != 1:
        numbers = [None if number is None else float(f"{number / unit:.6g}") for number in numbers]
    value, minus, plus = numbers
    return None if value is None else measurement(value, minus, plus, _is_set(row, column + "lim"))


def _mass(row: Row, stem: str) -> Measurement | None:
    jovian = _measured(row, stem + "j")
    if jovian and jovian.value >= _LIGHTEST_IN_JUPITER_MASSES:
        return jovian
    earthly = _measured(row, stem + "e", _EARTH_MASSES_PER_JUPITER)
    return jovian if earthly is None or (jovian and jovian.is_limit) else earthly


def _masses(row: Row) -> dict[str, Measurement | None]:
    masses = {"mass": _mass(row, "pl_mass"), "min_mass": _mass(row, "pl_msini")}
    if best := _mass(row, "pl_bmass"):
        match text_in(row, "pl_bmassprov").casefold():
            case "msini":
                masses["min_mass"] = best
            case "mass" | "msin(i)/sin(i)":
                masses["mass"] = best
            case "m-r relationship":
                masses["mass"] = replace(best, remark=f"{MODELLED}: the archive's estimate from the radius")
            case _ if not any(masses.values()):
                masses["min_mass"] = replace(best, remark="ASSUMED to be m sin i: pl_bmassprov does not say")
    if (mass := masses["mass"]) and text_in(row, "discoverymethod").casefold() == "imaging":
        masses["mass"] = replace(mass, remark=mass.remark or MASS_FROM_BRIGHTNESS)
    return masses


def _is_circumbinary(row: Row) -> bool:
    """Only a pair of stars has eclipses to time."""
    if text_in(row, "cb_flag"):
        return _is_set(row, "cb_flag")
    is_timed = text_in(row, "discoverymethod").casefold() == "eclipse timing variations"
    return is_timed or names_two_stars(text_in(row, "pl_name"))


def _orbit(row: Row) -> Orbit:
    values = {key: _measured(row, column) for key, column in _COLUMNS.items()} | _masses(row)
    status = text_in(row, "soltype").casefold()
    doubt = "controversial" if _is_set(row, "pl_controv_flag") else "" if "confirmed" in status else status
    return Orbit(
        [text_in(row, "pl_name")],
        {key: value for key, value in values.items() if value},
        reference=" ".join(html.unescape(re.sub(r"<[^<>]*>", "", text_in(row, "pl_refname"))).split()),
        is_default=_is_set(row, "default_flag"),
        doubt=doubt,
        is_circumbinary=_is_circumbinary(row),
        may_be_circumbinary=not text_in(row, "cb_flag") and (number_in(row, "sy_snum") or 1) > 1,
    )


def _host_names(row: Row) -> list[str]:
    named, *others = (text_in(row, column) for column in _HOST_COLUMNS)
    from_planet = split_planet_name(text_in(row, "pl_name"))[0]
    return [named or from_planet, from_planet, *others]


def read(table: Table) -> Catalogue:
    cures = {
        key: f"this download has no column {column}; download it again with that column, or"
        for key, column in _COLUMNS.items()
        if column not in table.columns
    }
    return Catalogue(_CREDIT, stars_in(table, _USED, _host_names, _orbit), cures)
