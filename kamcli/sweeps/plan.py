"""The points of a sweep. A point's config is only made when its turn comes, so planning is quick."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from kamcli import __version__
from kamcli.config import Config, config_from_mapping, sweep_points, with_values
from kamcli.config.keys import DOTTED_KEY_SECTIONS, resolve
from kamcli.config.ranges import Samples
from kamcli.config.sweeps import grid_axes
from kamcli.config.system import rivals
from kamcli.errors import InputError
from kamcli.studies import routes
from kamcli.sweeps.samples import Drawn, read_samples

_HASH_DIGITS = 16
_POINTS_TRIED = 100
"""If this many draws and this many points of the grid are all refused, the fault is the config's."""


def _hashed(value: Any) -> str:
    text = json.dumps([__version__, value], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_HASH_DIGITS]


def _settings(config: Config) -> dict[str, Any]:
    return config.model_dump(mode="json", by_alias=True, exclude={"name"})


def point_hash(config: Config) -> str:
    """The name under which a point's result is kept."""
    return _hashed([_settings(config), routes.route(config) + routes.follow_ups(config)])


@dataclass(frozen=True)
class Plan:
    """`base` is the config without its sweep, and without its file's name, which no result may depend on.

    `points` holds the swept keys' values: for each draw in turn, if there are draws, the whole `grid`.
    """

    config: Config
    base: Config
    points: list[dict[str, Any]]
    grid: dict[str, list[Any]]
    samples: Drawn | None = None

    @classmethod
    def of(cls, config: Config, folder: Path = Path()) -> "Plan":
        """`folder` is the config's, in which its samples are looked for."""
        grid, sweep = grid_axes(config), config.sweep
        samples = read_samples(config, sweep, folder, grid) if isinstance(sweep, Samples) else None
        points = sweep_points(config, samples.values) if samples else sweep_points(config)
        base = config_from_mapping(
            {k: v for k, v in config.to_mapping().items() if k not in DOTTED_KEY_SECTIONS}
        )
        if reason := routes.why_not("validate", base):
            raise InputError(
                f"{config.source or 'config'}: torus: a sweep looks for a torus at each point, but {reason}; "
                "add one with initial, frequencies or actions."
            )
        plan = cls(config, base, points, grid, samples)
        return plan._without_rivals() if samples else plan

    def _without_rivals(self) -> "Plan":
        """A column replaces what the config gives in another way: K its min_mass, or a period its axis."""
        tree = self.base.to_mapping()
        paths = [resolve(tree, key)[0] for key in self.keys]
        displaced = {
            f"system.planets.{tree['system']['planets'][path[2]]['name']}.{rival}": None
            for path in paths
            if path[:2] == ("system", "planets") and len(path) == 4
            for rival in rivals(str(path[3]))
        }
        refusals = []
        for point in self.points[:: self.points_per_draw][:_POINTS_TRIED] + self.points[:_POINTS_TRIED]:
            try:
                return replace(self, base=with_values(self.base, displaced | point))
            except InputError as error:
                refusals.append(error)
        raise InputError(
            f"{self.config.source or 'config'}: sweep.samples: its draws make no valid {refusals[0]}"
        )

    @property
    def keys(self) -> list[str]:
        return list(self.points[0])

    @property
    def is_grid(self) -> bool:
        """Whether it is a grid alone, with no draws."""
        return isinstance(self.config.sweep, dict)

    @property
    def points_per_draw(self) -> int:
        return len(self.points) // len(self.samples.rows) if self.samples else 1

    @property
    def may_follow_planets(self) -> bool:
        is_swept = any("nbody" in key.casefold() for key in self.keys)
        return bool(self.base.system) and (is_swept or self.base.validate_.nbody is not False)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(_hashed([self.config.name, _settings(self.config), self.keys]).encode())
        for point in self.points:
            digest.update(repr(list(point.values())).encode())
        return digest.hexdigest()[:_HASH_DIGITS]
