"""Telling catalogues apart by their content, and the steps of an import."""

import re
from pathlib import Path

from kamcli.catalogues import exoplanet_eu, nasa, oec, pairs, radvel
from kamcli.catalogues.names import find_star
from kamcli.catalogues.records import Catalogue
from kamcli.catalogues.selection import Request, select
from kamcli.catalogues.writing import config_text
from kamcli.decoding.files import read_text
from kamcli.decoding.tables import find_table
from kamcli.errors import InputError
from kamcli.text import plain

LARGEST_BYTES = 512 * 2**20
_CSV_READERS = (nasa, exoplanet_eu, pairs)


def _read_catalogue(text: str, name: str) -> Catalogue:
    """`name` is the star's, if the file does not say."""
    if re.match(r"\s*<(!doctype\s+)?html", text, re.IGNORECASE):
        raise InputError("this is a web page; download the raw CSV or XML file that it links to")
    if re.match(r"\s*<", text):
        return oec.read(text)
    table = find_table(
        text,
        lambda columns: any(reader.is_header(columns) for reader in (*_CSV_READERS, radvel)),
        lambda name: "_".join(name.casefold().split()),
    )
    if table is None:
        raise InputError(
            "this is not a catalogue that kamcli knows. It reads CSV from the NASA Exoplanet Archive (with a "
            "column pl_name) or exoplanet.eu (name and star_name), Open Exoplanet Catalogue XML, and "
            "RadVel's chains (k1 or logk1)"
        )
    for reader in _CSV_READERS:
        if reader.is_header(table.columns):
            return reader.read(table)
    return radvel.read(table, name)


def import_config(path: Path, request: Request) -> str:
    """A commented config. A value that is neither in the file nor in the request raises InputError."""
    text = read_text(path, LARGEST_BYTES)
    try:
        catalogue = _read_catalogue(text, request.star or re.sub(r"(_chains|\.).*", "", path.name))
        selection = select(catalogue, find_star(catalogue.stars, request.star), request)
    except InputError as error:
        raise InputError(plain(f"{path}: {error}")) from None
    samples = path.as_posix() if catalogue.is_posterior else None
    return config_text(selection, catalogue.credit, request.mutual_inclination, samples)
