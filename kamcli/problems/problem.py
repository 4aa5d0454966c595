"""The Hamiltonian and the wanted torus, whether they come from planets or from a formula."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from threading import get_ident

import numpy as np

from kamcli.arrays import Array, under
from kamcli.artifacts import Artifact
from kamcli.config import Config, config_from_mapping
from kamcli.config.hamiltonian import Hamiltonian, Torus
from kamcli.dynamics.periodic import PeriodicOrbit
from kamcli.dynamics.sections import Section
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.expression import sum_of_terms
from kamcli.formulas.parser import parse_expression
from kamcli.planets.models.choice import restored_model
from kamcli.planets.models.interface import PlanetaryModel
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
            goal = _goal(config.torus, config.hamiltonian.variables) if config.torus else None
            return cls(_system_from_text(config.hamiltonian.model_dump_json(), get_ident()), goal)
        model = _model_from(_ByContent(under("model", arrays)), get_ident())
        return cls(model.hamiltonian_system(), Goal("point", model.initial), model)

    @classmethod
    def stored_in(cls, artifact: Artifact) -> "Problem":
        """Any artifact but a planetary expansion, which comes before the secular model."""
        return cls.of(config_of(artifact.settings), artifact.arrays)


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
def _model_from(stored: _ByContent, thread: int) -> PlanetaryModel:
    return restored_model(stored.arrays)


@lru_cache(maxsize=1)
def _system_from_text(text: str, thread: int) -> HamiltonianSystem:
    return system_of(Hamiltonian.model_validate_json(text))


def config_of(settings: Mapping[str, object]) -> Config:
    return config_from_mapping({"name": "stored"} | {k: v for k, v in settings.items() if k != RESOLVED})


def system_of(hamiltonian: Hamiltonian, changed: Mapping[str, float] | None = None) -> HamiltonianSystem:
    angle_pairs = len(hamiltonian.action_angle)
    if table := hamiltonian.term_table:
        angles = range(1, 2 * angle_pairs, 2)
        expression = sum_of_terms(table.powers, table.coefficients, angles, table.sines.tolist())
    else:
        parameters = {**hamiltonian.parameters, **(changed or {})}
        expression = parse_expression(str(hamiltonian.expression), hamiltonian.variables, parameters)
    return HamiltonianSystem(expression, [*hamiltonian.action_angle, *hamiltonian.cartesian], angle_pairs)


def _goal(torus: Torus, variables: tuple[str, ...]) -> Goal:
    if torus.initial is not None:
        return Goal("point", np.array([torus.initial[name] for name in variables]))
    if torus.actions is not None:
        return Goal("actions", np.array(torus.actions))
    near = np.array([torus.near.get(name, 0.0) for name in variables]) if torus.near else None
    return Goal("frequencies", np.array(torus.frequencies), near)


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
