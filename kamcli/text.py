"""Messages, and users' text in them."""

import difflib
import unicodedata
from collections.abc import Iterable

COMPILING = "Compiling the numerical kernels; later runs reuse them."
METHODS = {"lie": "Lie series", "newton": "Newton's method"}

# Controls, format characters (which reorder or hide text), lone surrogates, line and paragraph separators.
_UNSAFE_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")
_LONGEST_QUOTATION = 60


def plain(text: str) -> str:
    """The text with whatever could steer a terminal spelled as an escape. Line feeds stay."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in _UNSAFE_CATEGORIES else c for c in text
    )


def quoted(value: object) -> str:
    """A value as a message cites it: short, on one line, and safe to print."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTATION else text[:_LONGEST_QUOTATION] + "…")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The cure for a wrong word: the nearest of the choices, or else all of them."""
    spellings = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word[:_LONGEST_QUOTATION].casefold(), spellings, n=1)
    if nearest:
        return f"did you mean {quoted(spellings[nearest[0]])}?"
    return f"choose from {', '.join(spellings.values())}" if spellings else "there is none to choose from"
