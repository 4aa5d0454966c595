"""The kinds of value that a key can hold, each read from text or taken as it is."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    WrapValidator,
)
from pydantic_core import core_schema

from kamcli.config import limits
from kamcli.config.problems import Problem
from kamcli.formulas.numbers import Formula, read_value
from kamcli.formulas.parser import names_in
from kamcli.text import plain, quoted

_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\..*)?", re.IGNORECASE)
_LONGEST_FILE_NAME_BYTES = 200
_LARGEST_EXACT_INTEGER = 2**53


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)

    @classmethod
    def conflicts(cls, keys: Set[str]) -> Iterator[Problem]:
        """What is wrong with giving just these keys. It needs no values, so a bad one does not hide it."""
        return iter(())


def exactly_one(keys: Set[str], *choices: str) -> Iterator[Problem]:
    given = [choice for choice in choices if choice in keys]
    if not given:
        yield Problem((), f"add {' or '.join(choices)}")
    elif len(given) > 1:
        yield Problem((), f"{' and '.join(given)} exclude each other; remove one, or set it to null")


def described(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "keys and values"
    return "a list" if isinstance(value, list | tuple) else quoted(value)


def _number(value: Any, info: ValidationInfo) -> float:
    """The context of a validation is `parameter_values`."""
    return _read(value, info.context)


def _read(value: Any, parameters: Mapping[str, float] | None) -> float:
    if isinstance(value, str):
        return read_value(value, parameters)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"expected a number, found {described(value)}")
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return float(value)


def parameter_values(written: Mapping[str, Any]) -> dict[str, float]:
    """Each may be a formula in the others. Those that cannot be read are left to the validation.

    Raises ValueError if they are defined in a circle.
    """
    needs = {name: names_in(v) & written.keys() if isinstance(v, str) else () for name, v in written.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " needs ".join(map(quoted, reversed(error.args[1])))
        raise ValueError(f"{circle}; give one of them as a number") from None
    values: dict[str, float] = {}
    for name in order:
        with suppress(ValueError):
            values[name] = _read(written[name], values)
    return values


def _keeping_formula(value: Any, check: Any, info: ValidationInfo) -> float:
    check(number := _number(value, info))
    return number


def _as_written(number: float) -> float | str:
    return number.text if isinstance(number, Formula) else number


def _whole(value: Any, info: ValidationInfo) -> int:
    number = _number(value, info)
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.000", value.strip()):
        raise ValueError(f"{quoted(value)} could be a fraction or thousands; write it without the point")
    if not number.is_integer() or abs(number) >= _LARGEST_EXACT_INTEGER:
        raise ValueError(f"expected a whole number of at most 15 digits, found {described(value)}")
    return int(number)


def _flag(value: Any) -> bool:
    if (word := str(value).strip().casefold()) not in _FLAGS:
        raise ValueError(f"expected true or false, found {described(value)}")
    return _FLAGS[word]


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected text, found {described(value)}; write it in quotes")
    return str(value)


def _label(value: Any) -> str:
    text = _text(value).strip()
    if not 0 < len(text) <= limits.NAME_LENGTH:
        raise ValueError(f"write a name of 1 to {limits.NAME_LENGTH} characters")
    if "\n" in text or plain(text) != text:
        raise ValueError(f"{quoted(text)} holds a control or invisible character; remove it")
    return text


def _folder_name(name: str) -> str:
    if (
        re.search(r'[/\\:*?"<>|]|^[.~]|\.$', name)
        or _WINDOWS_DEVICE.fullmatch(name)
        or len(name.encode()) > _LONGEST_FILE_NAME_BYTES
    ):
        raise ValueError(
            f"{quoted(name)} cannot name a folder on every system; use letters, digits, '-' and '_', "
            "and --output to choose the place"
        )
    return name


def _identifier(name: str) -> str:
    if not re.fullmatch(r"[^\W\d]\w*", name):
        raise ValueError(
            f"{quoted(name)} cannot stand in a formula; use a letter, then letters, digits or '_'"
        )
    return name


def _lower_case(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


class _AutoIsNone:
    """Lets the word `auto` stand for None."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(
            lambda value: None if _lower_case(value) == "auto" else value, handler(source)
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {"anyOf": [{"const": "auto"}, *handler(schema)["anyOf"]]}


AUTO = _AutoIsNone()
ANY_CASE = BeforeValidator(_lower_case)
NUMBER = BeforeValidator(_number)
WHOLE = BeforeValidator(_whole)

Number = Annotated[float, NUMBER]
Positive = Annotated[float, Field(gt=0), NUMBER]
NonNegative = Annotated[float, Field(ge=0), NUMBER]
_KEEPS_FORMULA, _AS_WRITTEN = WrapValidator(_keeping_formula), PlainSerializer(_as_written, when_used="json")
Quantity = Annotated[float, _KEEPS_FORMULA, _AS_WRITTEN]
"""A number of a Hamiltonian or its torus. If it is a formula, it is a `Formula`, and is stored as written."""
PositiveQuantity = Annotated[float, Field(gt=0), _KEEPS_FORMULA, _AS_WRITTEN]
Flag = Annotated[bool, BeforeValidator(_flag)]
Text = Annotated[str, BeforeValidator(_text)]
Label = Annotated[str, BeforeValidator(_label)]
FolderName = Annotated[Label, AfterValidator(_folder_name)]
Identifier = Annotated[Label, AfterValidator(_identifier)]
