"""Array and callback types, and groups of named arrays. Shapes are in docs/conventions.md."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
Progress = Callable[[str, int, int], None]
"""Called with a label, the steps done and the steps in all."""
SHOWN = "variables_shown"
"""An artifact has this array if the user's variables are not all of a state, in order."""


def no_progress(label: str, done: int, total: int) -> None:
    """The progress callback of callers that do not watch."""


def shown_in(arrays: Mapping[str, Array]) -> Array:
    """The positions of the user's variables in an artifact's states."""
    return arrays.get(SHOWN, np.arange(len(arrays["variables"])))


def prefixed(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {f"{prefix}_{name}": array for name, array in arrays.items()}


def under(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The inverse of `prefixed`."""
    return {name[len(prefix) + 1 :]: a for name, a in arrays.items() if name.startswith(f"{prefix}_")}
