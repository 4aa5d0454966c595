"""Which model a system gets, and a stored model back from its arrays. A new model is added here."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress, prefixed, under
from kamcli.errors import InputError
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.models.fitted.model import FittedModel
from kamcli.planets.models.interface import PlanetaryModel
from kamcli.planets.models.many import truncation as many
from kamcli.planets.models.many.building import many_planet_model
from kamcli.planets.models.many.model import ManyPlanetModel
from kamcli.planets.models.pair_choice import pair_model
from kamcli.planets.models.secular.model import SecularModel
from kamcli.planets.models.secular.truncation import expand
from kamcli.planets.orbits.system import PlanetarySystem

MODELS: dict[str, type[PlanetaryModel]] = {
    model.kind: model for model in (SecularModel, FittedModel, ManyPlanetModel)
}

_SMALLEST_TERM, _HIGHEST_AUTOMATIC_DEGREE = 1e-4, 8
"""These cut only the stored table, which could have millions of terms: `secular` computes its own."""


class Expanded(NamedTuple):
    """What the stage `expand` stores."""

    summary: dict[str, Any]
    arrays: dict[str, Array]


class Averaging(NamedTuple):
    """The config's section `secular`."""

    model: str
    mass_order: int
    elements: str
    divisors: str


def expanded(
    system: PlanetarySystem, degree: int | None, harmonics: int | None, progress: Progress
) -> Expanded:
    if len(system.planets) > 2:
        of_many = many.expand(system, degree, harmonics, progress)
        return Expanded(of_many.summary(), prefixed("expansion", of_many.to_arrays()))
    expansion = expand(system, degree, harmonics, progress)
    stored = replace(expansion, degree=degree or min(expansion.degree, _HIGHEST_AUTOMATIC_DEGREE))
    columns, powers, trigonometric, coefficients = stored.terms(_SMALLEST_TERM)
    table = {
        "columns": np.array(columns),
        "powers": powers,
        "sines": np.array(trigonometric) == "sin",
        "coefficients": coefficients,
    }
    return Expanded(
        expansion.summary() | {"terms": len(coefficients), "stored_degree": stored.degree},
        prefixed("expansion", expansion.to_arrays()) | prefixed("term", table),
    )


def coefficient_sizes(arrays: Mapping[str, Array]) -> Array:
    """Of a stored expansion's terms, by degree and harmonic."""
    return _stored_expansion(arrays).coefficient_sizes()


def _stored_expansion(arrays: Mapping[str, Array]) -> Expansion | many.ManyExpansion:
    stored = under("expansion", arrays)
    return (many.ManyExpansion if len(stored["planet_names"]) > 2 else Expansion).from_arrays(stored)


def chosen_model(
    arrays: Mapping[str, Array],
    averaging: Averaging,
    progress: Progress,
    is_futile: Callable[[PlanetarySystem], bool],
) -> PlanetaryModel:
    """From the arrays of `expanded`. `is_futile` says if planets are too wild for a costly model."""
    if isinstance(expansion := _stored_expansion(arrays), many.ManyExpansion):
        if averaging.model not in ("auto", "secular"):
            raise InputError(f"secular.model: {averaging.model} is for two planets; remove it.")
        return many_planet_model(expansion, *averaging[1:], progress)
    return pair_model(expansion, *averaging, progress, is_futile)


def restored_model(arrays: Mapping[str, Array]) -> PlanetaryModel:
    """The inverse of a model's `to_arrays`. The paper's model stores no kind."""
    return MODELS[str(arrays.get("kind", SecularModel.kind))].from_arrays(arrays)
