"""Problems of kinds that no shipped config has: closed forms, and true reasons for no torus."""

from dataclasses import replace

import numpy as np
import pytest
from running import outcome, scipy_error, study
from scipy.special import ellipk

from kamcli.problems.work import Watcher
from kamcli.studies import chain

ONE, TWO = [["p", "q"]], [["p", "q"], ["P", "Q"]]
PENDULUM = "p^2/2 - cos(q)"
HENON_HEILES = "(p^2 + P^2 + q^2 + Q^2)/2 + q^2*Q - Q^3/3"


def point(*values):
    return {"initial": dict(zip("pqPQ", values, strict=False))}


@pytest.mark.parametrize(
    ("speed", "frequency"), [(1.0, np.pi / 2 / ellipk(1 / 4)), (2.2, np.pi * 1.1 / ellipk(1 / 1.21))]
)
def test_the_pendulum_librates_and_rotates_at_its_elliptic_integral(speed, frequency):
    summary = outcome(PENDULUM, point(speed, 0), action_angle=ONE).summary
    assert summary["verdict"] == "torus"
    assert summary["frequencies"] == pytest.approx([frequency], 1e-9)


def test_a_pendulum_named_by_its_frequency_has_the_right_energy():
    last = outcome(PENDULUM, {"frequencies": [np.pi / 2 / ellipk(0.5)]}, cartesian=ONE)
    p, q = last.arrays["orbit_series"].T
    assert p**2 / 2 - np.cos(q) == pytest.approx(0, abs=1e-8)


def test_an_orbit_around_a_hyperbolic_equilibrium_needs_no_normal_modes():
    last = outcome("p^2/2 - q^2/2 + q^4/4", point(1, 0.3), cartesian=ONE)
    assert last.summary["verdict"] == "torus"
    assert scipy_error(lambda x: [x[1] - x[1] ** 3, x[0]], last, [1, 0.3]) < 1e-8


@pytest.mark.parametrize("frequencies", [[-0.36, 1.013], [1.0131, -0.36]])
def test_frequencies_of_either_sign_in_either_order(frequencies):
    formula = "(p^2 + q^2)/2 - 0.37*(P^2 + Q^2)/2 + (q^4 + Q^4)/10 + 0.02*q^2*Q"
    last = outcome(formula, {"frequencies": frequencies}, cartesian=TWO)

    def field(state):
        p, q, big_p, big_q = state
        return [
            -q - 0.4 * q**3 - 0.04 * q * big_q,
            p,
            0.37 * big_q - 0.4 * big_q**3 - 0.02 * q**2,
            -0.37 * big_p,
        ]

    assert (last.summary["verdict"], last.summary["frequencies"]) == ("torus", frequencies)
    assert scipy_error(field, last) < 1e-7


@pytest.mark.parametrize("frequencies", [[1.618033, 1.0234], [1.618033]])
def test_a_forced_oscillator_in_mixed_pairs(frequencies):
    formula = "1.618033*P + (p^2 + q^2)/2 + q^4/10 + 0.02*q*cos(Q)"
    last = outcome(formula, {"frequencies": frequencies}, cartesian=ONE, action_angle=[["P", "Q"]])

    def field(state):
        _, angle, p, q = state
        return [0.02 * q * np.sin(angle), 1.618033, -q - 0.4 * q**3 - 0.02 * np.cos(angle), p]

    assert last.summary["verdict"] == "torus"
    assert len(last.summary["transverse_frequencies"]) == 2 - len(frequencies)
    assert scipy_error(field, last, angles=[1]) < 1e-7


def test_units_in_which_the_torus_is_flat():
    formula = "(p^2 + P^2)/2e4 + 1e4*(q^2 + Q^2)/2 + 1e6*(q^2*Q - Q^3/3)"
    summary = outcome(formula, point(35.28, 0, 3, 0.0022), cartesian=TWO).summary
    assert summary["verdict"] == "torus"
    assert summary["frequencies"] == pytest.approx([1.02108049, 0.82500994], abs=1e-8)


def test_a_trojan_has_nearly_the_frequencies_of_its_lagrangian_point():
    formula = "(p^2 + P^2)/2 + Q*p - q*P - 0.999/sqrt((q + 0.001)^2 + Q^2) - 0.001/sqrt((q - 0.999)^2 + Q^2)"
    start = point(-0.866025, 0.501, 0.499, 0.866025)
    summary = outcome(formula, start, cartesian=TWO, kolmogorov_nf={"method": "newton"}).summary
    squares = np.roots([1, -1, 27 / 4 * 0.001 * 0.999])
    assert summary["verdict"] == "torus"
    assert sorted(np.abs(summary["frequencies"])) == pytest.approx(sorted(np.sqrt(squares)), 1e-3)


def test_a_point_on_a_periodic_orbit_gets_a_torus_of_dimension_one():
    summary = outcome(HENON_HEILES, point(0, 0, 0.3, 0.1), cartesian=TWO).summary
    assert summary["verdict"] == "torus"
    assert (len(summary["frequencies"]), len(summary["transverse_frequencies"])) == (1, 1)


@pytest.mark.parametrize(
    ("formula", "torus", "verdict", "words"),
    [
        ("p^2/2 - q^2/2 + P^2 + Q^2", {"actions": [0.1, 0.1]}, "outside-model", "hyperbolic"),
        ("p^2/2 + q^4 + P^2 + Q^2", {"actions": [0.1, 0.1]}, "outside-model", "degenerate"),
        (HENON_HEILES, point(0.7, 0, 0.3, 0.1), "outside-model", "escapes"),
        (f"{PENDULUM} + P^2 + Q^2", point(2.2, 0, 0.1, 0), "outside-model", "action_angle"),
        ("(p^2 + q^2)/2 + P^2 + Q^2", point(0.5, 0.1, 0.2, 0), "resonant", "(2, -1)"),
        (HENON_HEILES, {"actions": [0.01, 0.02]}, "resonant", "(1, -1)"),
    ],
)
def test_the_true_reason_for_no_torus(formula, torus, verdict, words):
    summary = outcome(formula, torus, cartesian=TWO).summary
    assert summary["verdict"] == verdict
    assert words in summary["reason"]


def test_the_time_budget_ends_a_search_as_unconverged():
    summary = study("henon-heiles", "kolmogorov_nf.time_budget=1e-9")["last"].summary
    assert summary["verdict"] == "unconverged"
    assert "time_budget" in summary["reason"]


@pytest.mark.parametrize(
    "spoilt", ["torus_frequencies", "torus_coefficients", "torus_transverse_frequencies"]
)
def test_validation_refuses_a_torus_that_is_slightly_wrong(spoilt):
    stages = study("fpu-beta")
    built = stages["elliptic-nf"]
    wrong = replace(built, arrays=built.arrays | {spoilt: built.arrays[spoilt] * (1 + 1e-5)})
    assert stages["last"].summary["verdict"] == "torus"
    assert (
        chain.compute("validate", stages["last"].settings, wrong, Watcher()).summary["verdict"]
        == "unconverged"
    )


@pytest.mark.parametrize(
    "overrides",
    [
        ("system.mutual_inclination=0",),
        ("system.planets.b.e=0",),
        ("system.planets.b.e=0", "system.planets.c.e=0", "secular.elements=osculating"),
        ("system.planets.c.min_mass=0.05",),
        ("system.planets.c.a=119", "system.relativity=true"),
    ],
    ids=" ".join,
)
def test_planets_at_the_edges_get_their_torus(overrides):
    summary = study("smoke", *overrides)["last"].summary
    assert summary["verdict"] == "torus"
    assert summary["orbit_error"] < 1e-7
    assert np.isfinite(list(summary["frequencies_arcsec_per_yr"].values())).all()


def test_the_search_for_a_periodic_orbit_stays_within_a_light_planets_range():
    light = "{name: b, mass: 0.0034, a: 1, e: 0.41, omega: 17, mean_anomaly: 75}"
    heavy = "{name: c, mass: 3, a: 20.9, e: 0.31, omega: 0, mean_anomaly: 179}"
    system = f"system={{star_mass: 1, mutual_inclination: 23, relativity: true, planets: [{light}, {heavy}]}}"
    stages = study("hd4732", system, "expand.degree=8", "kolmogorov_nf.method=newton", "validate.nbody=false")
    assert stages["last"].summary["verdict"] == "torus"


def test_one_step_is_enough_where_nothing_is_to_be_removed():
    summary = outcome("p^2/2", {"frequencies": [1.8]}, action_angle=ONE, kolmogorov_nf={"steps": 1}).summary
    assert (summary["verdict"], summary["method"]) == ("torus", "lie")


def test_newton_reaches_a_torus_next_to_a_resonance():
    summary = study("smoke", "system.mutual_inclination=2")["last"].summary
    first, second = summary["frequencies"]
    assert (summary["verdict"], summary["method"]) == ("torus", "newton")
    assert 1e-6 < abs(first / second - 3) < 1e-3


def test_apsides_that_librate_about_180_degrees():
    summary = study(
        "smoke", "system.planets.c.omega=275", "system.planets.b.e=0.25", "system.planets.c.e=0.1"
    )["last"].summary
    assert (summary["verdict"], summary["regime"]) == ("torus", "libration")
    assert summary["libration_centre_deg"] == pytest.approx(180, abs=0.5)


def test_crossing_orbits_give_no_numbers():
    summary = chain.conclusion("crossing", study("smoke", "system.planets.c.a=1.4")["last"])
    assert summary["verdict"] == "outside-model"
    assert "cross" in summary["reason"]
    assert summary["frequencies"] is summary["model_error"] is summary["regime"] is None


def test_the_three_body_check_reports_its_lines():
    summary = study("hd147873", "secular.model=secular", "validate={nbody: true, nbody_budget: 2}")[
        "last"
    ].summary
    assert summary["verdict"] == "torus"
    assert sorted(summary["nbody"]["frequencies"]) == pytest.approx([-8.63947e-3, -6.21504e-3], 3e-4)
    assert summary["nbody"]["relative_error"] < 5e-3
