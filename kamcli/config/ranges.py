"""The `sweep` and `uncertainties` sections: the values that keys should range over."""

from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, ValidationInfo, model_validator

from kamcli.config import limits
from kamcli.config.problems import folded
from kamcli.config.values import WHOLE, NonNegative, Number, Section, Text, described
from kamcli.formulas.numbers import read_value

UNION_TAGS = ("<keys>", "<list>", "<number>", "<draws>", "<samples>", "<grid>")
"""Pydantic puts these into the paths of its errors; they are not keys."""


def _tidy(number: float) -> int | float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


class Interval(Section):
    start: Number = Field(alias="from", description="One end.")
    to: Number = Field(description="The other end.")


class Steps(Interval):
    step: Number = Field(description="The spacing. The far end is included if a step lands on it.")

    def _decimals(self) -> tuple[Decimal, Decimal, Decimal]:
        """Decimal arithmetic makes three steps of 0.1 give 0.3."""
        start, end, step = (Decimal(repr(number)) for number in (self.start, self.to, self.step))
        return start, end, step.copy_sign(end - start)

    def __len__(self) -> int:
        start, end, step = self._decimals()
        return int(min((end - start) / step, Decimal(limits.SWEEP_POINTS))) + 1

    @model_validator(mode="after")
    def _advances(self) -> Self:
        if self.step == 0 or (self.step < 0 and self.to > self.start):
            raise ValueError("this step never reaches the far end; make it positive")
        return self

    def values(self) -> list[int | float]:
        start, _, step = self._decimals()
        return [_tidy(float(start + index * step)) for index in range(len(self))]


Count = Annotated[int, Field(ge=1, le=limits.SWEEP_POINTS), WHOLE]
Seed = Annotated[int, Field(ge=0), WHOLE]


class Draws(Section):
    draws: Count = Field(description="Number of random points, drawn from `uncertainties`.")
    seed: Seed = Field(default=0, description="The same seed gives the same points.")


def _listed_value(value: Any, info: ValidationInfo) -> Any:
    """Words stay words; the swept key's own type judges them later."""
    if not isinstance(value, str | int | float):
        raise ValueError(f"expected a number or a word, found {described(value)}")
    with suppress(ValueError):
        return _tidy(float(read_value(value, info.context))) if isinstance(value, str) else value
    return value


def _shape(value: Any) -> str:
    if isinstance(value, dict | Section):
        return "<keys>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def is_draws(sweep: Any) -> bool:
    if isinstance(sweep, dict):
        return any(folded(key) in Draws.model_fields for key in sweep)
    return isinstance(sweep, Draws)


def is_samples(sweep: Any) -> bool:
    return "samples" in map(folded, sweep) if isinstance(sweep, dict) else isinstance(sweep, Samples)


Listed = tuple[Annotated[bool | int | float | str, BeforeValidator(_listed_value)], ...]
Axis = Annotated[
    Annotated[Steps, Tag("<keys>")] | Annotated[Listed, Field(min_length=1), Tag("<list>")],
    Discriminator(
        _shape,
        custom_error_type="axis",
        custom_error_message="expected a list of values, or {from: 2, to: 40, step: 2}",
    ),
]


class Samples(Section):
    """A table of draws. Any other keys are a grid, at every point of which each draw is studied."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Axis]

    samples: Text = Field(description="A table with a draw per row, relative to the config.")
    draws: Count | None = Field(default=None, description="Take this many of its rows, at random.")
    seed: Seed = Field(default=0, description="The same seed takes the same rows.")


Sweep = Annotated[
    Annotated[Draws, Tag("<draws>")]
    | Annotated[Samples, Tag("<samples>")]
    | Annotated[dict[str, Axis], Tag("<grid>")],
    Discriminator(
        lambda sweep: "<samples>" if is_samples(sweep) else "<draws>" if is_draws(sweep) else "<grid>"
    ),
]
Uncertainty = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[tuple[NonNegative, ...], Field(min_length=2, max_length=2), Tag("<list>")]
    | Annotated[Interval, Tag("<keys>")],
    Discriminator(_shape),
]
