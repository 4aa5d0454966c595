import json
import sys

import numpy as np
import pytest
import rebound
from planets.systems import HD147873, IN_2_TO_1, hd4732, lines_of, model_of, pair, true_pair

from kamcli.arrays import no_progress
from kamcli.errors import InputError
from kamcli.planets.nbody.check import Request, check, is_plainly_irregular
from kamcli.planets.nbody.following import follow, inner_period, megno_history
from kamcli.planets.nbody.resonances import in_words
from kamcli.planets.nbody.simulation import Simulation
from kamcli.planets.orbits.jacobi import Ellipses
from kamcli.planets.orbits.system import PlanetarySystem


def checked(section, budget, lines=None):
    foreseen = {} if lines is None else {"lines": lines}
    found = check(PlanetarySystem.from_mapping(section), Request(budget, True, foreseen), print, no_progress)
    json.dumps(found.summary, allow_nan=False, default=list)
    assert all(np.isfinite(array).all() for array in found.arrays.values())
    return found.summary


def several(*planets, **settings):
    keys = ("mass", "period", "e", "omega", "mean_anomaly")
    rows = [dict(zip(keys, planet, strict=True)) for planet in planets]
    return {"star_mass": 1.0, "mutual_inclination": 1, "planets": rows, **settings}


@pytest.mark.parametrize("lines", [None, [-6.2e-3, -8.6e-3]])
def test_hd147873_is_regular_with_the_reference_lines_with_or_without_a_models_help(lines):
    found = checked(HD147873, 1.5, lines)
    assert (found["motion"], found["megno"]) == ("regular", pytest.approx(2, abs=0.05))
    assert sorted(found["frequencies"]) == pytest.approx([-8.63947e-3, -6.21504e-3], rel=5e-5)


def test_a_resonant_pair_is_named_and_its_libration_is_not_taken_for_a_proper_line():
    found = checked(IN_2_TO_1, 4)
    assert in_words(found["resonances"]) == [
        "Planets b and c are in the 2:1 mean-motion resonance: a resonant angle librates."
    ]
    assert found["frequencies"] == pytest.approx([-2.00785e-4, 9.294347e-3], abs=2e-7)


ERUPTING = true_pair(
    1.0,
    (2.497520781693279, 1.0, 0.1179588799385205, 20.658895674159563, 165.88622326049105),
    (0.12850439506390993, 2.0700364144670513, 0.04451815675789008, 83.03255731742816, 181.4143747549607),
    10.803551346214215,
    "jacobi",
)


def test_chaos_that_sets_in_late_and_violently_is_named():
    assert is_plainly_irregular(PlanetarySystem.from_mapping(ERUPTING))
    assert checked(ERUPTING, 4)["motion"] in ("chaotic", "disrupted")


def test_a_tangent_vector_that_overflows_keeps_a_finite_growth_that_never_falls():
    system = PlanetarySystem.from_mapping(ERUPTING)
    simulation = Simulation(system, inner_period(system) / 40, has_tangent=True)
    for body in simulation._tangent:
        body.x *= 1e305
    with np.errstate(all="ignore"):
        samples = simulation.sample(np.full(200, 2000))
    assert not np.isfinite(simulation._tangent[1].x)
    assert np.isfinite(megno_history(samples)).all()
    assert np.diff(samples.growth).min() >= 0


def test_rebounds_own_megno_finds_the_same_chaos():
    section = pair(0.585, (0.36, 1.24, 0.14, 74), (0.93, 2.44, 0.2, 280), 10)
    system = PlanetarySystem.from_mapping(section)
    ours = follow(system, inner_period(system) / 40, 3e4 * inner_period(system), 10, True, no_progress)
    theirs = rebound.Simulation()
    theirs.G = 4 * np.pi**2
    theirs.add(m=system.star_mass)
    for p in system.planets:
        theirs.add(m=p.mass, a=p.a, e=p.e, inc=p.inclination, omega=p.omega, M=p.mean_anomaly)
    theirs.move_to_com()
    theirs.integrator, theirs.dt = "whfast", ours.plan.step
    theirs.init_megno(seed=0)
    theirs.integrate(3e4 * inner_period(system))
    assert (ours.motion(system), theirs.megno() > 10) == ("chaotic", True)
    assert ours.span < theirs.t / 2
    assert 0.25 < 2 * theirs.megno() * ours.lyapunov_time / theirs.t < 4


def test_a_coplanar_model_follows_the_planets():
    section = pair(1.0, (8, 1, 0.1, 0), (10, 3.8, 0.05, 100), 0)
    model = model_of(section)
    assert checked(section, 1, lines_of(model))["relative_error"] < min(3 * model.model_error, 5e-3)


def test_relativity_acts_on_the_planets_as_on_the_model_and_makes_no_chaos():
    sections = [
        pair(1.0, (8, 3e-5, 0.1, 0), (10, 1.14e-4, 0.05, 100), 5, relativity=on) for on in (False, True)
    ]
    newtonian, relativistic = (lines_of(model_of(section)) for section in sections)
    assert np.abs(relativistic / newtonian - 1).max() > 0.3
    found = checked(sections[1], 1, relativistic)
    assert found["motion"] == "regular"
    assert found["relative_error"] < 0.01


def test_an_oblate_star_turns_an_orbit_at_the_textbook_rates():
    section = several(
        (0, 3.0, 0.05, 0, 0), (1e-3, 3e4, 0, 0, 0), j2=1e-2, star_radius=1.0, mutual_inclination=20
    )
    system = PlanetarySystem.from_mapping(section)
    period, inner = inner_period(system), system.planets[0]
    samples = Simulation(system, period / 100).sample(np.full(400, 1003))
    orbits = Ellipses.of(system, samples.positions, samples.momenta)
    apse, node = (np.polyfit(samples.times, np.unwrap(np.angle(z[:, 0])), 1)[0] for z in orbits[2:])
    rate, cosine = (
        3 * np.pi / period * 1e-2 * (system.star_radius / inner.a / (1 - 0.05**2)) ** 2,
        np.cos(np.radians(20)),
    )
    assert node == pytest.approx(-rate * cosine, rel=3e-3)
    assert apse == pytest.approx(rate * ((5 * cosine**2 - 1) / 2 - cosine), rel=5e-3)


def test_a_small_budget_caps_the_run_and_says_so():
    found = checked(hd4732(), 0.2, [-2.6e-4, -3.5e-4])
    assert found["frequencies"] is found["relative_error"] is None
    assert "too few" in found["warnings"][0]


def test_a_disruption_is_reported_with_its_time():
    found = checked(pair(1.38, (12, 0.522, 0.2, 80), (12, 0.7, 0.1, 250), 5), 5)
    assert (found["motion"], found["frequencies"]) == ("disrupted", None)
    assert 0 < found["disruption_time"] < 100


def test_a_resonant_chain_is_named():
    found = checked(
        several((0.01, 10, 0.01, 0, 0), (0.01, 20.3, 0.01, 90, 50), (0.01, 30.9, 0.01, 200, 100)), 0.2
    )
    assert in_words(found["resonances"]) == ["Planets b, c and d are near a resonant chain (2:1, 3:2)."]


def test_a_missing_rebound_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rebound", None)
    with pytest.raises(InputError, match="REBOUND 5"):
        checked(hd4732(), 1)
