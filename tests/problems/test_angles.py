"""Angles that are none, and angles that start where they were put."""

import numpy as np
import pytest
from running import outcome
from scipy.special import ellipk

from kamcli.errors import InputError

ONE, TIME = [["p", "q"]], [["T", "tau"]]
FORCED = {"initial": {"p": 0, "q": 1.1, "T": 0, "tau": 0}}


@pytest.mark.parametrize(
    ("formula", "torus"),
    [
        ("p^2/2 - cos(q/2)", {"initial": {"p": 3, "q": 0}}),
        ("p^2/2 - cos(q/2)", {"frequencies": [3]}),
        ("p^2/2 - cos(q) - q/100", {"initial": {"p": 3, "q": 0}}),
        ("1e9 + p^2/2 - 1e-6*cos(1.001*q)", {"initial": {"p": 3, "q": 0}}),
    ],
)
def test_an_angle_that_turns_must_have_its_period(formula, torus):
    with pytest.raises(InputError, match="not 2π-periodic in the angle q; rescale"):
        outcome(formula, torus, action_angle=ONE)


@pytest.mark.parametrize(
    ("forcing", "words"),
    [
        ("q*cos(0.8*tau) + 100*T", "periodic in the angle tau.*time_period"),
        ("q*cos(tau)", "tau stands still"),
    ],
)
def test_a_time_angle_is_named_with_its_cure(forcing, words):
    with pytest.raises(InputError, match=words):
        outcome(f"p^2/2 - q^2/2 + q^4/4 + ({forcing})/100", FORCED, action_angle=TIME, cartesian=ONE)


def test_an_angle_that_librates_needs_no_period_however_far_it_swings():
    last = outcome("p^2/2 - cos(q/2)", {"initial": {"p": 1.9, "q": 0}}, action_angle=ONE)
    assert np.abs(last.arrays["orbit_series"][:, 1]).max() > np.pi
    assert last.summary["verdict"] == "torus"
    assert last.summary["frequencies"] == pytest.approx([np.pi / 4 / ellipk(0.95**2)], 1e-9)


def test_such_an_angle_keeps_its_place_before_one_that_turns():
    start = {"p": 0.1, "q": 0.2, "T": 0.3, "tau": 0.4}
    last = outcome("p^2/2 + q^2 + T + q*cos(tau)/100", {"initial": start}, action_angle=ONE + TIME)
    shown = last.arrays["variables_shown"]
    assert (last.summary["verdict"], last.arrays["variables"][shown].tolist()) == ("torus", list(start))
    assert last.arrays["orbit_series"][0, shown] == pytest.approx(list(start.values()))


@pytest.mark.parametrize(("theta", "phi"), [(0, 0), (-7, 20)])
def test_angles_start_at_the_values_given(theta, phi):
    formula = "p^2*(1-e^2)^2/(2*(1+e*cos(phi))^2) + T - 3*k*(1+e*cos(phi))/(4*(1-e^2)^2)*cos(2*(theta-phi))"
    last = outcome(
        formula,
        {"initial": {"p": 1.01, "theta": theta, "T": 0, "phi": phi}},
        action_angle=[["p", "theta"], ["T", "phi"]],
        parameters={"e": 0.0549, "k": 0.000228},
    )
    assert last.arrays["orbit_series"][0] == pytest.approx([1.01, theta, 0, phi], abs=1e-7)
