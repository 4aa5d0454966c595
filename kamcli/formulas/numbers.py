"""Numbers that are written as formulas, such as pi/2 or 2*pi/w."""

import re
from collections.abc import Mapping
from typing import Self

from kamcli.decoding.numbers import read_number
from kamcli.errors import InputError
from kamcli.formulas.parser import names_in, parse_expression
from kamcli.text import quoted

_LONGEST_FORMULA = 1000
_FORMULA_MARKS = re.compile(r"[(*/^·×⋅]|[\w.)]\s*[-+−–]")
_ERROR_BAR = re.compile(r"\+/?[-−–]")
_DATE = re.compile(r"[0-9]+([-/])[0-9]{1,2}\1[0-9]+")
_BARE_SUM = re.compile(r"[-+−–0-9.eE\s]+")


class Formula(float):
    """A number that remembers how it was written, so that it can follow its parameters or be read exactly."""

    text: str

    def __new__(cls, value: float, text: str = "") -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number


def read_value(text: str, parameters: Mapping[str, float] | None = None) -> float:
    """A decimal number, or a `Formula`. Raises ValueError with the cure.

    `parameters` is None outside a Hamiltonian's config. There, values are copied from tables, in which
    80-90 is a range.
    """
    try:
        return read_number(text)
    except ValueError:
        text = text.strip()
        is_formula = _FORMULA_MARKS.search(text) or names_in(text) & {"pi", *(parameters or ())}
        if not is_formula or len(text) > _LONGEST_FORMULA or _ERROR_BAR.search(text):
            raise
    if _DATE.fullmatch(text) or (parameters is None and _BARE_SUM.fullmatch(text)):
        raise ValueError(
            f"{quoted(text)} could be a range or a date; write one number, or the formula in parentheses"
        )
    try:
        return Formula(parse_expression(text, (), parameters or {}).evaluate(()), text)
    except InputError as error:
        raise ValueError(f"{quoted(text)} is not a finite number, nor a formula for one: {error}") from None
