"""Invariant KAM tori by Lie-series normal forms. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from kamcli.errors import InputError, NoTorusError

__version__ = "1.1.0"
__all__ = [
    "InputError",
    "NoTorusError",
    "NormalForm",
    "Result",
    "Series",
    "Torus",
    "bracket",
    "load",
    "normalise",
]

if TYPE_CHECKING:
    from kamcli.api import NormalForm, Result, Series, Torus, bracket, load, normalise
else:

    def __getattr__(name: str) -> object:
        """The command line imports this package too, and must start without NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'kamcli' has no attribute {name!r}")
        return getattr(import_module("kamcli.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
