"""What every catalogue is read into. Values have the config's names and units."""

from collections.abc import Callable
from dataclasses import dataclass, field

from kamcli.planets.units import DAYS_PER_YEAR, JUPITER_MASS

NO_VALUE = ("", "nan", "null", "none", "na", "n/a", "#n/a", "-", "--", "inf", "-inf")
"""How catalogues and the tools that resave them spell an empty cell."""

SUPPLIED = "given on the command line"
MODELLED = "NOT MEASURED"
"""Opens the remark on a mass that comes from a model of the planet, and not from its pull."""
MASS_FROM_BRIGHTNESS = f"{MODELLED}, probably: an imaged planet's mass mostly comes from its brightness"
_SIZES = ("star_mass", "mass", "min_mass", "semi_amplitude", "a", "period")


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
    may_be_circumbinary: bool = False
    """The system has several stars, and the file does not say how many of them the planet orbits."""

    def has(self, key: str) -> bool:
        """Whether the value is there, possible, and more than a limit."""
        found = self.values.get(key)
        if found is None or found.is_limit:
            return False
        if key == "e":
            return 0 <= found.value < 1
        return key not in _SIZES or found.value > 0 or (key, found.remark) == ("mass", SUPPLIED)

    def axis(self, star_mass: float) -> float:
        """The semi-major axis that the period implies, if there is one."""
        if "period" not in self.values:
            return self.values["a"].value
        own = self.values.get("mass") or self.values.get("min_mass")
        mass = star_mass + (JUPITER_MASS * own.value if own else 0.0)
        return float(mass ** (1 / 3) * (self.values["period"].value / DAYS_PER_YEAR) ** (2 / 3))


Planets = dict[str, Orbit]
"""By their short names."""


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
    is_posterior: bool = False
    """Whether the file is a fit's samples, which a sweep can read too."""
