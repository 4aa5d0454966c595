import json
from dataclasses import replace

import numpy as np
import pytest
from planets.systems import HD110014, HD148164, hd4732, pair

from kamcli.errors import InputError, NoTorusError
from kamcli.planets.expansion.exact_harmonics import sample_perturbation
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.models.secular.truncation import expand
from kamcli.planets.orbits.laplace_plane import osculating_orbits
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY


def shrunk(size):
    section = pair(1.0, (3, 1, 0.3 * size, 40), (1, 5, 0.2 * size, 200), 20 * size, frame="canonical")
    section["planets"][0]["mean_anomaly"], section["planets"][1]["mean_anomaly"] = 100, 250
    return PlanetarySystem.from_mapping(section)


def cartesian_perturbation(system):
    positions, momenta = system.canonical_state()
    distance = np.linalg.norm(positions[0] - positions[1])
    return momenta[0] @ momenta[1] / system.star_mass - GRAVITY * system.masses.prod() / distance


def evaluate(terms, orbits, action_powers):
    _, table, trigonometric, coefficients = terms
    phases = table[:, 7:] @ orbits.longitudes
    values = coefficients * np.prod(np.append(orbits.states, orbits.d2) ** table[:, 2:7], axis=1)
    values *= np.where(np.array(trigonometric) == "cos", np.cos(phases), np.sin(phases))
    return values[(table[:, :2] == action_powers).all(axis=1)].sum()


@pytest.mark.parametrize("degree", [2, 3, 4, 6])
def test_expansion_approaches_the_cartesian_hamiltonian_at_the_rate_of_its_degree(degree):
    errors = []
    for system in (shrunk(0.1), shrunk(0.05)):
        expansion = expand(system, degree, 50)
        errors.append(evaluate(expansion.terms(), expansion.orbits, [0, 0]) - cartesian_perturbation(system))
    assert np.log2(abs(errors[0] / errors[1])) == pytest.approx(degree + 1, abs=0.35)


@pytest.mark.parametrize("planet", [0, 1])
def test_terms_linear_in_l_are_the_derivative_at_fixed_angular_momentum(planet):
    system = shrunk(0.1)
    expansion = expand(system, 7, 36)
    orbits, direction = expansion.orbits, np.eye(2)[planet]

    def perturbation(change):
        actions = orbits.actions + change * direction
        moved = replace(orbits, actions=actions, poincare=orbits.poincare * np.sqrt(orbits.actions / actions))
        tilt = (moved.momenta.sum() ** 2 - orbits.total_momentum**2) / (4 * moved.momenta.prod())
        return sample_perturbation(system, replace(moved, tilt=tilt), (1, 1))[0, 0]

    step = 1e-5 * orbits.actions[planet]
    slope = evaluate(expansion.terms(), orbits, direction) - system.mean_motions(orbits.actions)[planet]
    assert slope == pytest.approx((perturbation(step) - perturbation(-step)) / (2 * step), rel=1e-6)


def test_grid_perturbation_is_the_cartesian_one():
    system = shrunk(2.0)
    sampled = sample_perturbation(system, osculating_orbits(system), (4, 4))
    assert sampled[0, 0] == pytest.approx(cartesian_perturbation(system), rel=1e-12, abs=0)


def test_a_floor_drops_many_terms_and_little_of_their_sum():
    expansion = expand(shrunk(0.2), 6, 16)
    whole, cut = expansion.terms(), expansion.terms(floor=1e-5)
    assert len(cut[3]) < len(whole[3]) / 2
    assert evaluate(cut, expansion.orbits, [0, 0]) == pytest.approx(
        evaluate(whole, expansion.orbits, [0, 0]), rel=1e-4, abs=0
    )


def test_coefficient_sizes_start_at_the_laplace_coefficient_and_fall():
    sizes = expand(PlanetarySystem.from_mapping(hd4732()), 8, 9).coefficient_sizes()
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    assert sizes.shape == (9, 10)
    assert sizes[0, 0] == pytest.approx(np.mean(1 / np.abs(1 - 1.19 / 4.6 * np.exp(1j * angles))))
    assert sizes[8].sum() < sizes[4].sum() / 10
    assert not sizes[0, 1::2].any()


def test_automatic_degree_follows_the_eccentricities_and_the_commensurabilities():
    quiet = pair(1.0, (1, 1, 0.02, 0), (1, 9, 0.02, 90), 1)
    low, eccentric, near = (
        expand(PlanetarySystem.from_mapping(s), None, None) for s in (quiet, HD148164, HD110014)
    )
    assert low.degree < eccentric.degree < near.degree
    assert near.degree >= 14
    assert near.summary()["chosen_from"]["commensurabilities"][0] == "7:1"
    assert eccentric.summary()["chosen_from"]["largest_eccentricities"][0] > 0.58


def test_expansion_survives_its_arrays():
    expansion = expand(PlanetarySystem.from_mapping(hd4732()), 6, None)
    arrays = expansion.to_arrays()
    assert all(array.dtype != object for array in arrays.values())
    loaded = Expansion.from_arrays(arrays | {"extra": np.zeros(1)})
    assert json.dumps(loaded.summary(), allow_nan=False) == json.dumps(expansion.summary())


@pytest.mark.parametrize(
    ("degree", "harmonics", "setting"),
    [(60, 9, "degree"), (10**9, 9, "degree"), (8, 10**6, "harmonics"), (1, 9, "degree")],
)
def test_impossible_truncations_are_refused_at_once(degree, harmonics, setting):
    with pytest.raises(InputError, match=f"expand.{setting}"):
        expand(PlanetarySystem.from_mapping(hd4732()), degree, harmonics)


def test_crossing_orbits_are_outside_the_model():
    with pytest.raises(NoTorusError, match="orbits cross") as caught:
        expand(PlanetarySystem.from_mapping(pair(1, (1, 1, 0.5, 0), (1, 2, 0.4, 0), 5)), None, None)
    assert caught.value.verdict == "outside-model"
