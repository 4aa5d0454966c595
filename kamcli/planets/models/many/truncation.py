"""Each pair's degree and harmonics, chosen from the motion; and what the stage `expand` keeps of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.errors import NoTorusError
from kamcli.planets.expansion.order_two import highest_order
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.models.many.averaging import (
    Pair,
    PairTerms,
    Truncation,
    nearby_commensurabilities,
    order_one,
    planet_rates,
)
from kamcli.planets.models.many.mean_state import mean_state, osculating_elements
from kamcli.planets.models.many.model import ManyPlanetModel
from kamcli.planets.models.many.osculating import rings_with, subsystem
from kamcli.planets.models.many.rings import Rings, rings_at, state_of
from kamcli.planets.models.secular.rate_gauge import decay
from kamcli.planets.models.secular.truncation import (
    HIGHEST_DEGREE,
    LOWEST_DEGREE,
    enough_harmonics,
    refuse_oversize,
)
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import JUPITER_MASS

SURVEY_STEPS, SURVEY_POINTS = 300, 96
_TRIAL_DEGREE = 10
_MOST_HARMONICS = 48
_TOLERANCE, _LEAST_EFFECT = 5e-5, 2e-4
"""The share of a planet's rate that a degree may leave out, and the same for a commensurability."""


@dataclass(frozen=True, eq=False)
class ManyExpansion:
    """The system and the truncations define it. The stage `secular` computes the terms, about the mean Λ."""

    system: PlanetarySystem
    truncations: dict[Pair, Truncation]

    def coefficient_sizes(self) -> Array:
        """Those of `Expansion`, at their largest over the pairs of neighbours."""
        neighbours = {pair: cut for pair, cut in self.truncations.items() if pair[1] == pair[0] + 1}
        sizes = np.zeros(np.max(list(neighbours.values()), axis=0) + 1)
        for pair, (degree, harmonics) in neighbours.items():
            block = sizes[: degree + 1, : harmonics + 1]
            own = Expansion(subsystem(self.system, *pair), degree, harmonics).coefficient_sizes()
            np.maximum(block, own, out=block)
        return sizes

    def summary(self) -> dict[str, Any]:
        system, rings = self.system, rings_with(osculating_elements(self.system))
        mean_motions = system.mean_motions(rings.actions)
        return {
            "planets": list(system.names),
            "frame": system.frame,
            "masses_jupiter": (system.masses / JUPITER_MASS).tolist(),
            "degree": max(cut.degree for cut in self.truncations.values()),
            "harmonics": max(cut.harmonics for cut in self.truncations.values()),
            "pairs": [
                {
                    "planets": [system.names[i], system.names[j]],
                    "period_ratio": mean_motions[i] / mean_motions[j],
                }
                | cut._asdict()
                for (i, j), cut in self.truncations.items()
            ],
            "Lambda": rings.actions.tolist(),
            "mean_motions": mean_motions.tolist(),
            "laplace_plane_elements": {name: float(value) for name, value in rings.elements().items()},
            "warnings": [],
        }

    def to_arrays(self) -> dict[str, Array]:
        return self.system.to_arrays() | {"truncations": np.array(list(self.truncations.values()))}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "ManyExpansion":
        system = PlanetarySystem.from_arrays(arrays)
        cuts = zip(pairs_of(system), arrays["truncations"].tolist(), strict=True)
        return cls(system, {pair: Truncation(*cut) for pair, cut in cuts})


def pairs_of(system: PlanetarySystem) -> list[Pair]:
    return list(combinations(range(len(system.planets)), 2))


def _of_degree(system: PlanetarySystem, actions: Array, degree: int) -> list[PairTerms]:
    return order_one(system, actions, dict.fromkeys(pairs_of(system), Truncation(degree, 0)))


@lru_cache(maxsize=1)
def scouted_motion(system: PlanetarySystem) -> Rings:
    """Orbits all over the motion of a quick model, or the initial ones alone if that goes astray."""
    rings = mean_state(system, 2).rings
    couplings = tuple(terms.coupling() for terms in _of_degree(system, rings.actions, LOWEST_DEGREE))
    model = ManyPlanetModel(system, rings.actions, state_of(rings), couplings)
    try:
        return rings_at(rings.actions, model.survey(SURVEY_STEPS).spread(SURVEY_POINTS))
    except NoTorusError:  # The stage `secular` names the cause, from the model that was asked for.
        return rings_at(rings.actions, model.state[None])


def expand(
    system: PlanetarySystem, degree: int | None, harmonics: int | None, progress: Progress
) -> ManyExpansion:
    """A degree or a number of harmonics that is given holds for all pairs."""
    axes = system.axes(rings_with(osculating_elements(system)).actions)
    ratio = float((axes[:-1] / axes[1:]).max())
    refuse_oversize(ratio, 2 if degree is None else degree, harmonics or 0)
    if degree and harmonics:
        return ManyExpansion(system, dict.fromkeys(pairs_of(system), Truncation(degree, harmonics)))
    progress("Choosing the truncation", 0, 1)
    truncations = automatic_truncations(system, degree)
    if harmonics:
        truncations = {pair: cut._replace(harmonics=harmonics) for pair, cut in truncations.items()}
    refuse_oversize(ratio, *max(truncations.values()))
    progress("Choosing the truncation", 1, 1)
    return ManyExpansion(system, truncations)


def automatic_truncations(system: PlanetarySystem, degree: int | None) -> dict[Pair, Truncation]:
    mean, motion = mean_state(system, 2), scouted_motion(system)
    pairs = _of_degree(system, motion.actions, _TRIAL_DEGREE)
    rates, truncations = planet_rates(system, pairs, motion), {}
    for pair, terms in zip(pairs_of(system), pairs, strict=True):
        needed = [
            item
            for item in nearby_commensurabilities(system, terms, mean.rings, mean.mean_motions, rates)
            if item.effect > _LEAST_EFFECT and item.order <= HIGHEST_DEGREE // 2 and not item.resonant
        ]
        # A harmonic of order q enters at degree 2q, and takes two more for each digit that it is to have.
        degrees = [2 * (item.order + int(math.log10(item.effect / _LEAST_EFFECT))) for item in needed]
        degrees += map(
            _enough_degree, terms.gauge(motion).shares_by_degree(terms.first, rates[terms.planets])
        )
        own = degree or min(max(degrees), HIGHEST_DEGREE)
        reached = [item.inner + item.outer + 2 for item in needed if item.order <= highest_order(own)]
        enough = enough_harmonics(subsystem(system, *pair), motion.pair(*pair), own)
        truncations[pair] = Truncation(own, min(max([enough, *reached]), _MOST_HARMONICS))
    return truncations


def _enough_degree(shares: Array) -> int:
    last, ratio = decay(shares)
    omitted = np.append(shares[1:-1], last * ratio ** np.arange(HIGHEST_DEGREE // 2))
    degrees = range(LOWEST_DEGREE, HIGHEST_DEGREE, 2)
    return next((n for n in degrees if omitted[n // 2 - 1 :].max() < _TOLERANCE), HIGHEST_DEGREE)
