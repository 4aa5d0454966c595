"""The secular model of three or more planets, against closed forms, the pair's model and REBOUND's rates."""

import numpy as np
import pytest
import yaml
from planets.systems import model_of
from running import CONFIGS
from scipy.integrate import quad

from kamcli.arrays import no_progress
from kamcli.planets.models.lines import mode_lines
from kamcli.planets.models.many.building import averaged
from kamcli.planets.models.many.description import nearest_resonances
from kamcli.planets.models.many.modes import Modes, Survey
from kamcli.planets.models.many.rings import rings_at, state_of
from kamcli.planets.models.many.truncation import expand, scouted_motion
from kamcli.planets.models.survey import survey
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import ARCSECONDS_PER_RADIAN, JUPITER_MASS, SOLAR_RADIUS

KEYS = ("mass", "a", "e", "omega", "mean_anomaly", "inclination", "node")


def section_of(*planets, **settings):
    return {"star_mass": 1, "planets": [dict(zip(KEYS, p, strict=True)) for p in planets], **settings}


def many_model(section, degree=None, mass_order=2):
    system = PlanetarySystem.from_mapping(section)
    truncations = expand(system, degree, degree, no_progress).truncations
    motion = None if degree else scouted_motion(system)
    return averaged(system, truncations, (mass_order, "mean", "perturbed"), motion)[0]


def laplace(j, ratio):
    return (
        2
        / np.pi
        * quad(lambda x: np.cos(j * x) * (1 - 2 * ratio * np.cos(x) + ratio**2) ** -1.5, 0, np.pi)[0]
    )


@pytest.mark.parametrize("has_star", [False, True], ids=["point-mass", "relativity-and-j2"])
def test_the_linear_limit_at_order_one_is_laplace_and_lagrange(has_star):
    """Murray and Dermott (1999), equations 7.132 to 7.135, and Einstein's precession."""
    masses, axes = np.array([1, 3, 2, 4]) * 1e-4, np.array([1, 2.3, 4.1, 9.7])
    settings = {"relativity": True, "j2": 0.01, "star_radius": 1} if has_star else {}
    planets = [(m, a, 1e-3, 70 * a, 0, 0.05, 100 * a) for m, a in zip(masses, axes, strict=True)]
    rates = many_model(section_of(*planets, **settings), 2, 1).modes.rates
    motions, (apsidal, nodal) = 2 * np.pi * axes**-1.5, np.zeros((2, 4, 4))
    for j, k in np.argwhere(~np.eye(4, dtype=bool)):
        ratio = min(axes[j] / axes[k], axes[k] / axes[j])
        scale = motions[j] / 4 * masses[k] * JUPITER_MASS * ratio ** (1 + (j < k))
        apsidal[j, k], nodal[j, k] = -scale * laplace(2, ratio), scale * laplace(1, ratio)
    star = motions * (3 * (motions * axes / 63241.077) ** 2 + 0.015 * (SOLAR_RADIUS / axes) ** 2)
    apsidal += np.diag(nodal.sum(axis=1) + has_star * star)
    nodal -= np.diag(nodal.sum(axis=1))
    assert np.sort(rates[:4]) == pytest.approx(np.sort(np.linalg.eigvals(apsidal)), rel=2e-5)
    if not has_star:
        assert np.sort(rates[4:]) == pytest.approx(np.sort(np.linalg.eigvals(nodal))[:3], rel=2e-5)


@pytest.mark.parametrize("third", [(1e-9, 40, 0.05, 10, 20, 3, 50), (0, 0.25, 0.02, 10, 20, 3, 50)])
def test_a_third_planet_of_no_mass_leaves_the_pair_alone(third):
    planets = (1, 1, 0.1, 30, 0, 2, 0), (1.5, 3.6, 0.08, 200, 100, 6, 120)
    pair, rates = model_of(section_of(*planets)), many_model(section_of(*planets, third)).survey(1200).rates()
    motion = survey(pair, 600)
    g = rates[:2] if third[1] > 1 else rates[1:3]
    misses = [np.sort(s - g) / np.sort(mode_lines(pair, motion.states, motion.step)) - 1 for s in rates[3:]]
    assert np.abs(misses).max(axis=1).min() < 5e-5


def test_the_outer_planets_precess_as_rebound_finds():
    section = yaml.safe_load((CONFIGS / "outer-planets.yaml").read_text(encoding="utf-8"))["system"]
    rates = many_model(section).survey(1200).rates() * ARCSECONDS_PER_RADIAN
    assert rates == pytest.approx([4.2449, 28.2272, 3.0894, 0.6734, -26.3397, -2.9941, -0.692], rel=3e-3)


@pytest.mark.parametrize("count", [3, 5, 8])
def test_every_state_has_its_angular_momentum_upright(count):
    random = np.random.default_rng(count)
    actions, state = random.uniform(1, 3, count), random.normal(0, 0.2, 4 * count - 2)
    rings = rings_at(actions, state)
    total = sum(rings.momentum(j) * frame.pole() for j, frame in enumerate(rings.frames))
    assert total == pytest.approx([0, 0, actions.sum() - state @ state / 2], abs=1e-13)
    assert state_of(rings) == pytest.approx(state, abs=1e-12)


def test_a_mode_of_three_equal_lines_is_split():
    rates, times = np.array([1.0, 0.4, -0.7]), np.arange(2000.0)
    amplitudes = np.exp(1j * np.outer(times, rates))
    amplitudes[:, 1] *= 1 + 2 * np.cos(0.05 * times)
    modes = Modes(np.ones(2), rates, np.eye(3), np.ones((2, 3)))
    assert Survey(None, modes, 1.0, modes.states(amplitudes)).is_split(rates).tolist() == [False, True, False]


def test_the_resonance_of_earth_and_mars_is_found():
    names, rates = ["g1", "g2", "g3", "s1", "s2"], np.array([4.257, 17.368, 17.916, -18.85, -17.755])
    nearest = min(nearest_resonances(names, rates), key=lambda item: item["detuning"])
    assert nearest["combination"] == {"g2": 2, "g3": -2, "s1": -1, "s2": 1}
