"""Tori named by frequencies far from those of any equilibrium, against elliptic integrals and SciPy."""

import numpy as np
import pytest
from running import outcome, scipy_error
from scipy.special import ellipk

ONE, TWO = [["p", "q"]], [["p", "q"], ["P", "Q"]]


@pytest.mark.parametrize(("stiffness", "amplitude"), [(1, 1.3065135), (1, 30), (0, 2), (-1, 2)])
def test_duffing_s_oscillator_has_the_amplitude_of_its_elliptic_integral(stiffness, amplitude):
    square = stiffness + amplitude**2
    frequency = np.pi * square**0.5 / (2 * ellipk(amplitude**2 / (2 * square)))
    last = outcome(f"p^2/2 + {stiffness}*q^2/2 + q^4/4", {"frequencies": [frequency]}, cartesian=ONE)
    p, q = last.arrays["orbit_series"].T
    energy = stiffness * amplitude**2 / 2 + amplitude**4 / 4
    assert last.summary["verdict"] == "torus"
    assert p**2 / 2 + stiffness * q**2 / 2 + q**4 / 4 == pytest.approx(energy, 1e-8)


def test_morse_s_oscillator_near_its_dissociation():
    last = outcome("p^2/2 + (1 - exp(-q))^2/2", {"frequencies": [0.2]}, cartesian=ONE)
    assert (last.summary["verdict"], last.summary["actions"]) == ("torus", pytest.approx([0.8], 1e-8))


def test_a_pendulum_that_swings_almost_to_the_top():
    last = outcome("p^2/2 - cos(q)", {"frequencies": [np.pi / 2 / ellipk(0.9999)]}, cartesian=ONE)
    p, q = last.arrays["orbit_series"].T
    assert p**2 / 2 - np.cos(q) == pytest.approx(0.9998, abs=1e-9)


def test_two_frequencies_far_from_the_modes():
    formula = "(p^2 + P^2)/2 + q^2/2 + Q^2 + (q^4 + Q^4)/4 + q^2*Q^2/20"
    last = outcome(formula, {"frequencies": [1.4531, 2.3519]}, cartesian=TWO, kolmogorov_nf={"steps": 2})

    def field(state):
        p, q, big_p, big_q = state
        return [-q - q**3 - q * big_q**2 / 10, p, -2 * big_q - big_q**3 - q**2 * big_q / 10, big_p]

    assert last.summary["verdict"] == "torus"
    assert scipy_error(field, last) < 1e-7


def test_a_frequency_that_no_orbit_has_is_not_blamed_on_the_grid():
    summary = outcome("p^2/2 + q^2/2 + q^4/4", {"frequencies": [0.9]}, cartesian=ONE).summary
    assert summary["verdict"] == "unconverged"
    assert "torus.near" in summary["reason"]
    assert "grid_points" not in summary["reason"]
