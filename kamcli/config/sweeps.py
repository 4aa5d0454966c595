"""The points of a sweep: a grid, seeded draws from the uncertainties, or samples crossed with a grid."""

import copy
import math
import random
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from statistics import NormalDist
from typing import Any

from pydantic import TypeAdapter, ValidationError

from kamcli.config import limits
from kamcli.config.checking import checked, explained
from kamcli.config.keys import DOTTED_KEY_SECTIONS, UnknownKeyError, assign, resolve, value_at
from kamcli.config.model import Config
from kamcli.config.problems import KeyPath, Origins, Problem
from kamcli.config.ranges import Draws, Interval, Samples, Steps
from kamcli.errors import InputError

_MOST_REDRAWS = 1000
# Rounding hides the last bits, in which the platforms' logarithms differ.
_DRAWN_DIGITS = 12


class Target:
    """A key of one config that a sweep changes. Its methods raise ValueError with the cure."""

    def __init__(self, config: Config, key: str) -> None:
        self.tree = {
            name: part for name, part in config.to_mapping().items() if name not in DOTTED_KEY_SECTIONS
        }
        self.path, kind = resolve(self.tree, key)
        if self.path[0] in ("name", *DOTTED_KEY_SECTIONS):
            raise ValueError(f"{self.path[0]} cannot be varied; name a key such as system.mutual_inclination")
        self.adapter: TypeAdapter[Any] = TypeAdapter(kind)
        self.current = value_at(config.model_dump(by_alias=True), self.path)

    def read(self, value: Any) -> Any:
        try:
            return self.adapter.validate_python(value)
        except ValidationError as failure:
            raise ValueError(explained(failure.errors()[0])) from None

    def try_in_config(self, value: Any) -> None:
        """The key may be sound in itself and still clash with the rest, as `mass` does with `min_mass`."""
        tree = copy.deepcopy(self.tree)
        assign(tree, self.path, value)
        if problems := checked(tree)[1]:
            raise ValueError(
                f"with this key set, {'.'.join(map(str, problems[0].path))}: {problems[0].message}"
            )


def _axis_values(target: Target, axis: Any) -> list[Any]:
    values = axis.values() if isinstance(axis, Steps) else axis
    read = [target.read(value) for value in values]
    # Words take the schema's spelling; numbers keep theirs, so that 4 does not become 4.0 in a table.
    return [
        old if isinstance(new, float) or new is None else new for old, new in zip(values, read, strict=True)
    ]


def _distribution(target: Target, uncertainty: Any) -> Callable[[float], float]:
    """The quantile function. Unequal errors are two half-Gaussians, with the given value as the median."""
    if isinstance(uncertainty, Interval):
        return lambda share: uncertainty.start + share * (uncertainty.to - uncertainty.start)
    if not isinstance(target.current, float):
        raise ValueError("the config gives this key no real number to scatter about; give one, or {from, to}")
    minus, plus = uncertainty if isinstance(uncertainty, tuple) else (uncertainty, uncertainty)
    return lambda share: target.current + NormalDist().inv_cdf(share) * (minus if share < 0.5 else plus)


def _drawn_values(target: Target, uncertainty: Any, seed: int) -> Iterator[float]:
    quantile = _distribution(target, uncertainty)
    # A stream per key keeps the earlier points when draws or keys are added. Python promises that
    # random() gives the same numbers in every version.
    stream = random.Random(f"{seed} {target.path}")
    misses = 0
    while misses < _MOST_REDRAWS:
        try:
            value = target.read(float(f"{quantile(stream.random()):.{_DRAWN_DIGITS}g}"))
        except ValueError:
            misses += 1
        else:
            misses = 0
            yield value
    raise ValueError("hardly any draw is a value that this key can take; narrow the uncertainty")


def _key_problems(config: Config, section: str, entries: dict[str, Any]) -> Iterator[Problem]:
    seen: dict[KeyPath, str] = {}
    for key, entry in entries.items():
        try:
            target = Target(config, key)
            if seen.setdefault(target.path, key) != key:
                raise ValueError(f"the same key as {seen[target.path]}; keep one")
            if section == "sweep":
                target.try_in_config(_axis_values(target, entry)[0])
            else:
                target.try_in_config(next(_drawn_values(target, entry, seed=0)))
        except ValueError as error:
            yield Problem((section, key), str(error))


def _grid(config: Config) -> dict[str, Any]:
    sweep = config.sweep
    return (
        (sweep.model_extra or {}) if isinstance(sweep, Samples) else sweep if isinstance(sweep, dict) else {}
    )


def sweep_problems(config: Config, rest_is_sound: bool) -> Iterator[Problem]:
    """Unless the rest of the config is sound, its faults would be blamed on the swept keys."""
    sweep, grid = config.sweep, _grid(config)
    if len(grid) > 2 or sweep == {}:
        yield Problem(("sweep",), f"a grid takes one or two keys, found {len(grid)}; for more, use draws")
    elif math.prod(map(len, grid.values())) > limits.SWEEP_POINTS:
        yield Problem(("sweep",), f"more than {limits.SWEEP_POINTS} points; take larger steps")
    elif rest_is_sound:
        yield from _key_problems(config, "sweep", grid)
    else:
        yield from _misspelt_keys(config, "sweep", grid)
    if rest_is_sound:
        if isinstance(sweep, Draws) and not config.uncertainties:
            yield Problem(("sweep", "draws"), "there is nothing to draw from; add an uncertainties section")
        yield from _key_problems(config, "uncertainties", config.uncertainties)
    else:
        yield from _misspelt_keys(config, "uncertainties", config.uncertainties)


def _misspelt_keys(config: Config, section: str, entries: dict[str, Any]) -> Iterator[Problem]:
    tree = config.to_mapping()
    for key in entries:
        try:
            resolve(tree, key)
        except UnknownKeyError as error:
            yield Problem((section, key), str(error))
        except ValueError:
            continue  # the planet or parameter may be in a section that could not be read


def grid_axes(config: Config) -> dict[str, list[Any]]:
    """The values of each key of the grid, if there is one."""
    return {key: _axis_values(Target(config, key), axis) for key, axis in _grid(config).items()}


def sweep_points(config: Config, samples: Sequence[dict[str, Any]] = ({},)) -> list[dict[str, Any]]:
    """The values of the swept keys at each point: the grid for each sample, its last key varying fastest."""
    sweep, origins = config.sweep, Origins(str(config.source or "config"))
    if sweep is None:
        raise InputError(
            f"{origins.file}: sweep: missing; add a section such as "
            "`sweep: {system.mutual_inclination: {from: 2, to: 40, step: 2}}`"
        )
    if not isinstance(sweep, Draws):
        axes = grid_axes(config)
        grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
        return [sample | values for sample in samples for values in grid]
    points: list[dict[str, Any]] = [{} for _ in range(sweep.draws)]
    for key, uncertainty in config.uncertainties.items():
        values = _drawn_values(Target(config, key), uncertainty, sweep.seed)
        try:
            for point in points:
                point[key] = next(values)
        except ValueError as error:
            raise origins.error([Problem(("uncertainties", key), str(error))]) from None
    return points
