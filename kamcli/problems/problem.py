"""The Hamiltonian and the wanted torus, whether they come from planets or from a formula."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from threading import get_ident

from kamcli.arrays import Array, under
from kamcli.artifacts import Artifact
from kamcli.config import Config, config_from_mapping
from kamcli.dynamics.periodic import PeriodicOrbit
from kamcli.dynamics.sections import Section
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.planets.models.choice import restored_model
from kamcli.planets.models.interface import PlanetaryModel
from kamcli.problems.formula import system_and_goal
from kamcli.problems.units import goal_in_units, scales_for
from kamcli.tori.goal import Goal

RESOLVED = "resolved"
"""The key of an artifact's settings that is not a section of the config."""


@dataclass(frozen=True)
class Problem:
    system: HamiltonianSystem
    goal: Goal | None
    model: PlanetaryModel | None = None

    @classmethod
    def of(cls, config: Config, arrays: Mapping[str, Array]) -> "Problem":
        if config.hamiltonian:
            return _problem_from_text(config.model_dump_json(include={"hamiltonian", "torus"}), get_ident())
        return _problem_from_model(_ByContent(under("model", arrays)), get_ident())

    @classmethod
    def stored_in(cls, artifact: Artifact) -> "Problem":
        """Any artifact but a planetary expansion, which comes before the secular model."""
        return cls.of(config_of(artifact.settings), artifact.arrays)

    @cached_property
    def balanced(self) -> "Problem":
        """The same problem in the units that the numerical code expects."""
        scales = self.model.scales if self.model else scales_for(self.system, self.goal)
        return replace(self.in_units(scales), model=self.model)

    def in_units(self, scales: Array) -> "Problem":
        return Problem(self.system.in_units(scales), self.goal and goal_in_units(self.goal, scales))


class _ByContent:
    """Arrays as the key of a cache."""

    def __init__(self, arrays: dict[str, Array]) -> None:
        self.arrays = arrays
        self._content = tuple((name, array.tobytes()) for name, array in sorted(arrays.items()))

    def __hash__(self) -> int:
        return hash(self._content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByContent) and self._content == other._content


# Differentiating a long Hamiltonian takes a while, and every stage of a run asks for the same one.
# Its graph grows as it is used, so threads do not share it.
@lru_cache(maxsize=1)
def _problem_from_model(stored: _ByContent, thread: int) -> Problem:
    model = restored_model(stored.arrays)
    return Problem(model.hamiltonian_system(), Goal("point", model.initial), model)


@lru_cache(maxsize=1)
def _problem_from_text(text: str, thread: int) -> Problem:
    config = config_of(json.loads(text))
    assert config.hamiltonian is not None
    return Problem(*system_and_goal(config.hamiltonian, config.torus))


def config_of(settings: Mapping[str, object]) -> Config:
    return config_from_mapping({"name": "stored"} | {k: v for k, v in settings.items() if k != RESOLVED})


def stored_section(arrays: Mapping[str, Array]) -> Section | None:
    if "section_carrier" not in arrays:
        return None
    return Section(
        int(arrays["section_carrier"]), float(arrays["section_level"]), int(arrays["section_direction"])
    )


def stored_orbit(arrays: Mapping[str, Array]) -> PeriodicOrbit | None:
    if "periodic_point" not in arrays:
        return None
    return PeriodicOrbit(
        arrays["periodic_point"], float(arrays["periodic_period"]), arrays["periodic_monodromy"]
    )
