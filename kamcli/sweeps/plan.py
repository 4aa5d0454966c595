"""The points of a sweep, each with the hash under which its result is kept."""

import hashlib
import json
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from kamcli import __version__
from kamcli.artifacts import Artifact
from kamcli.config import Config, config_from_mapping, sweep_points, with_values
from kamcli.config.keys import DOTTED_KEY_SECTIONS
from kamcli.errors import InputError
from kamcli.studies import routes

Outcome = Artifact | dict[str, Any]
"""A point that was studied to its end; or else only a summary, which is never kept."""

Outcomes = Generator[tuple[str, Outcome], None, None]
Evaluate = Callable[[str, Mapping[str, str]], Outcomes]
"""From the base config and each point's values by its hash, all as JSON, to outcomes in any order."""

_HASH_DIGITS = 16


def refused(error: InputError) -> dict[str, Any]:
    lines = (line.strip() for line in str(error).splitlines())
    return {"verdict": "outside-model", "reason": f"These values are refused by the {' '.join(lines)}"}


def crashed(cause: str) -> dict[str, Any]:
    reason = "The computation broke down, which says nothing of the orbit; run the sweep again to retry it."
    return {"verdict": "unconverged", "reason": reason, "error": cause}


def _hashed(value: Any) -> str:
    return hashlib.sha256(json.dumps([__version__, value], sort_keys=True).encode()).hexdigest()[
        :_HASH_DIGITS
    ]


class Point(NamedTuple):
    """`refusal` is the summary of a point whose values make no valid config."""

    values: dict[str, Any]
    hash: str
    refusal: dict[str, Any] | None = None


def _point(base: Config, values: dict[str, Any]) -> Point:
    try:
        config = with_values(base, values)
    except InputError as error:
        return Point(values, _hashed(values), refused(error))
    settings = config.model_dump(mode="json", by_alias=True, exclude={"name"})
    return Point(values, _hashed([settings, routes.route(config)]))


@dataclass(frozen=True)
class Plan:
    """`base` is the config without its sweep, and without its file's name, which no result may depend on."""

    config: Config
    base: Config
    points: list[Point]

    @classmethod
    def of(cls, config: Config) -> "Plan":
        all_values = sweep_points(config)
        base = config_from_mapping(
            {k: v for k, v in config.to_mapping().items() if k not in DOTTED_KEY_SECTIONS}
        )
        if reason := routes.why_not("validate", base):
            raise InputError(
                f"{config.source or 'config'}: torus: a sweep looks for a torus at each point, but {reason}; "
                "add one with initial, frequencies or actions."
            )
        return cls(config, base, [_point(base, values) for values in all_values])

    @property
    def keys(self) -> list[str]:
        return list(self.points[0].values)

    @property
    def is_grid(self) -> bool:
        return isinstance(self.config.sweep, dict)

    @cached_property
    def digest(self) -> str:
        return _hashed([self.config.name, self.keys, self.points])
