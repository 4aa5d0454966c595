"""What every catalogue is read into. Values have the config's names and units."""

from collections.abc import Callable
from dataclasses import dataclass, field

NO_VALUE = ("", "nan", "null", "none", "na", "n/a", "#n/a", "-", "--", "inf", "-inf")
"""How catalogues and the tools that resave them spell an empty cell."""


@dataclass(frozen=True)
class Measurement:
    value: float
    errors: tuple[float, float] | None = None
    """Minus and plus, neither negative."""
    is_limit: bool = False
    remark: str = ""


def measurement(value: float, minus: float | None, plus: float | None, is_limit: bool = False) -> Measurement:
    """Where only one error is given, it holds on both sides."""
    sizes = [abs(error) for error in (minus, plus) if error is not None]
    return Measurement(value, (sizes[0], sizes[-1]) if any(sizes) else None, is_limit)


@dataclass
class Orbit:
    """One planet as one source gives it. `values` includes that source's star_mass."""

    names: list[str]
    values: dict[str, Measurement]
    reference: str = ""
    is_default: bool = False
    doubt: str = ""
    """The planet's status, unless it is confirmed."""
    is_circumbinary: bool = False
    frame: str | None = None
    notes: list[str] = field(default_factory=list)


@dataclass
class Star:
    names: list[str]
    """The catalogue's own name for it comes first."""
    orbits: list[Callable[[], Orbit]] = field(default_factory=list)
    """Read on demand, so that a bad cell under another star stops nobody."""


@dataclass
class Catalogue:
    credit: str
    stars: list[Star]
    cures: dict[str, str] = field(default_factory=dict)
    """For each value that the file has no column for, how to get a file that has."""
