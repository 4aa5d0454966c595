"""Checking what callers pass."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.config import limits
from kamcli.errors import InputError
from kamcli.formulas.parser import RESERVED_NAMES
from kamcli.text import quoted


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {_shown(value)}; give a whole number from {least} to {most}.")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not is_real or not abs(value) <= sys.float_info.max:
        raise InputError(f"{name} is {_shown(value)}; give a finite real number.")
    return float(value)


def finite_array(name: str, values: Any, last_axis: Sequence[str] | None = None) -> Array:
    """`last_axis` names the entries that the last axis must hold."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give a rectangular array.") from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise InputError(f"{name} holds something other than finite real numbers; give only those.")
    if last_axis is not None and array.shape[-1:] != (len(last_axis),):
        raise InputError(
            f"{name} has the shape {array.shape}; give {len(last_axis)} numbers along its last axis: "
            f"{', '.join(last_axis)}."
        )
    return array.astype(float)


def names_of_pairs(name: str, pairs: Any) -> tuple[str, ...]:
    listed = list(pairs) if isinstance(pairs, Iterable) else [pairs]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in listed):
        raise InputError(f"{name} must list pairs of names, momentum first, as in [('p', 'q')].")
    return tuple(variable for pair in listed for variable in pair)


def named_numbers(parameters: Any) -> dict[str, float]:
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map names to numbers, as in {'eps': 0.01}.")
    return {name: finite_number(f"The parameter {quoted(name)}", value) for name, value in parameters.items()}


def check_names(variables: Sequence[Any], parameters: Iterable[Any]) -> None:
    if not 0 < len(variables) <= 2 * limits.DEGREES_OF_FREEDOM:
        raise InputError(
            f"Name from 1 to {limits.DEGREES_OF_FREEDOM} pairs of variables, "
            "as in action_angle=[('p', 'q')] or cartesian=[('px', 'x')]."
        )
    seen = set()
    for name in (*variables, *parameters):
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"{_shown(name)} is no name; use letters, digits and _, starting with a letter.")
        if name in RESERVED_NAMES:
            raise InputError(f"{name!r} has its own meaning in formulas; choose another name.")
        if name in seen:
            raise InputError(f"{quoted(name)} is declared twice; rename one.")
        seen.add(name)


def _shown(value: Any) -> str:
    return quoted(value) if isinstance(value, str) else quoted(value)[1:-1]
