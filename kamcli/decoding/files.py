"""From a file's bytes to its text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from pathlib import Path
from typing import Any

from kamcli.errors import InputError

UNREADABLE = "\ufffd"
"""Stands for each byte of a legacy code page: the file does not say which, so its meaning is unknown."""

# UTF-32 comes first, because its little-endian mark starts like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as plain text or CSV",
    b"\x89HDF": "an HDF5 file; save its table as CSV",
    b"\x93NUMPY": "a NumPy array; save it as CSV, with a name above each column",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF": "a PDF document, not plain text",
}
_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY": bz2, rb"\xfd7zXZ": lzma}
_SNIFFED_BYTES = 400


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:_SNIFFED_BYTES]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def _unpacked(path: Path, data: bytes, most_bytes: int) -> bytes:
    for signature, packer in _PACKERS.items():
        if re.match(signature, data) and len(data) < most_bytes:
            try:
                with packer.open(io.BytesIO(data)) as file:
                    return file.read(most_bytes)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(
                    f"{path} is compressed with {packer.__name__}, and damaged or cut short; fetch it again."
                ) from None
    return data


def read_text(path: Path, largest_bytes: int) -> str:
    """The text, unpacked if need be, with line feeds for line ends and without byte-order marks."""
    try:
        with path.open("rb") as file:
            data = file.read(largest_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}. Check the path.") from None
    data = _unpacked(path, data, largest_bytes + 1)
    if len(data) > largest_bytes:
        raise InputError(f"{path} is over the limit of {largest_bytes >> 20} MB. Is it the right file?")
    for signature, cure in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {cure}.")
    # Ctrl-Z is the end-of-file mark of old Windows tools.
    text = data.decode(_encoding(data), "replace").replace("\ufeff", "").rstrip("\x1a")
    if not text.strip():
        raise InputError(f"{path} is empty. Check that it was saved or downloaded in full.")
    if UNREADABLE in text:
        # Two bytes of a legacy code page can pass for a control character in UTF-8.
        text = re.sub("[\x80-\x9f]", UNREADABLE, text)
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds zero bytes. Save it as UTF-8 text.")
    text = unicodedata.normalize("NFC", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
