import numpy as np
import pytest

from kamcli.config import config_from_mapping, sweep_points, with_values
from kamcli.errors import InputError

E = "system.planets.b.e"
OMEGA = "system.planets.c.omega"


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("{from: 0.1, to: 0.7, step: 0.2}", [0.1, 0.3, 0.5, 0.7]),
        ("{from: 0.3, to: 0, step: 0.1}", [0.3, 0.2, 0.1, 0]),
        ("{from: 0, to: 0.5, step: 0.2}", [0, 0.2, 0.4]),
        ("{from: 0,1, to: 0,1, step: 1}", [0.1]),
        ("[1e-2, '0.2']", [0.01, 0.2]),
        ("[1/8, pi/10]", [0.125, np.pi / 10]),
    ],
)
def test_grid_values_are_clean_decimals(axis, values, load, planets):
    assert sweep_points(load(f"{planets}sweep: {{{E}: {axis}}}")) == [{E: value} for value in values]


def test_a_formula_may_be_the_centre_of_an_uncertainty(load):
    text = """
name: rotor
hamiltonian: {action_angle: [[p, q]], expression: p^2/2, parameters: {w: 2}}
torus: {initial: {p: pi/w, q: 0}}
uncertainties: {torus.initial.p: 0.01}
sweep: {draws: 100}
"""
    drawn = [point["torus.initial.p"] for point in sweep_points(load(text))]
    assert np.mean(drawn) == pytest.approx(np.pi / 2, abs=0.004)


def test_two_keys_give_every_combination(load, planets):
    config = load(planets + "sweep: {system.frame: [Jacobi, canonical], expand.degree: [6, 8]}")
    points = [with_values(config, point) for point in sweep_points(config)]
    combinations = [(point.system.frame, point.expand.degree) for point in points]
    assert combinations == [("jacobi", 6), ("jacobi", 8), ("canonical", 6), ("canonical", 8)]


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        (f"sweep: {{{E}: {{from: 0, to: 1, step: 0.5}}}}", "must be below 1"),
        (f"sweep: {{{E}: {{from: 0, to: 1, step: 0}}}}", "never reaches"),
        (f"sweep: {{{E}: 0.1}}", "expected a list of values"),
        (f"sweep: {{{E}: [0.1], system.planets.0.e: [0.2]}}", f"the same key as {E}"),
        ("sweep: {system.planets.d.e: [0.1]}", "there is no item 'd'"),
        ("sweep: {system.planets.b.mass: [1]}", "mass and min_mass exclude each other"),
        ("sweep: {name: [a]}", "name cannot be varied"),
        ("sweep: {a: [1], b: [1], c: [1]}", "one or two keys"),
        (f"sweep: {{samples: a.csv, {E}: {{from: 0, to: 1, step: 0.5}}}}", "must be below 1"),
        ("sweep: {samples: a.csv, drows: [5]}", "unknown key 'drows'"),
        ("sweep: {samples: a.csv, draws: 0}", "sweep.draws: must be at least 1"),
        ("sweep: {draws: 5}", "nothing to draw from"),
        (f"sweep: {{draws: 5, {E}: [0.1]}}", "either draws or a grid"),
        ("uncertainties: {system.planets.b.period: 1}", "no real number to scatter about"),
        (f"uncertainties: {{{E}: {{from: 2, to: 3}}}}", "hardly any draw"),
        (f"uncertainties: {{{E}: -0.1}}", "must be at least 0"),
    ],
)
def test_sweeps_are_checked_on_loading(section, expected, refusal, planets):
    message = refusal(planets + section)
    assert "line 12" in message
    assert expected in message


def test_samples_with_a_grid_can_be_overridden_and_stored(load, planets):
    sweep = f"sweep: {{Samples: a.csv, {E}: {{from: 0, to: 0.5, step: 0.1}}}}"
    config = load(planets + sweep, "sweep.draws=7", f"sweep.{E}.to=0.1")
    assert config_from_mapping(config.to_mapping()) == config and config.sweep.draws == 7
    assert sweep_points(config, [{OMEGA: 5}]) == [{OMEGA: 5, E: 0}, {OMEGA: 5, E: 0.1}]


def test_no_sweep_section(load, planets):
    with pytest.raises(InputError, match="sweep: missing; add a section"):
        sweep_points(load(planets))


def test_draws_follow_their_distributions_inside_the_valid_range(load, planets):
    uncertainties = f"{{{E}: 0.5, {OMEGA}: [2, 10], system.mutual_inclination: {{from: 10, to: 30}}}}"
    points = sweep_points(load(f"{planets}uncertainties: {uncertainties}\nsweep: {{draws: 4000}}"))
    e, omega, inclination = np.array([list(point.values()) for point in points]).T
    assert 0 < e.min() < 0.01 and 0.95 < e.max() < 1
    assert np.percentile(omega, [15.87, 50, 84.13]) == pytest.approx([116, 118, 128], abs=0.6)
    assert np.percentile(inclination, [0, 25, 100]) == pytest.approx([10, 15, 30], abs=0.5)
    assert abs(np.corrcoef(omega, inclination)[0, 1]) < 0.05


def test_more_draws_or_keys_keep_the_earlier_points(load, planets):
    text = f"{planets}uncertainties: {{{E}: 0.01}}\nsweep: {{draws: 3, seed: 7}}"

    def drawn(*overrides):
        return [point[E] for point in sweep_points(load(text, *overrides))]

    assert drawn("sweep.draws=9", f"uncertainties.{OMEGA}=5")[:3] == drawn()
    assert not set(drawn("sweep.seed=8")) & set(drawn())
