"""Orbits that are on no torus for a reason that a textbook gives, and those beside them that are."""

import numpy as np
import pytest
from running import outcome
from scipy.special import ellipkm1

ONE, TWO = [["p", "q"]], [["p", "q"], ["P", "Q"]]
PENDULUM, DOUBLE_WELL, MORSE = "p^2/2 - cos(q)", "p^2/2 - q^2/2 + q^4/4", "p^2/2 + (1 - exp(-q))^2"
KEPLER = "(p^2 + P^2)/2 - 1/sqrt(q^2 + Q^2)"


def summary(formula, *values, angles=0, **more):
    pairs = TWO[: len(values) // 2]
    start = {"initial": dict(zip("pqPQ", values, strict=False))}
    return outcome(formula, start, action_angle=pairs[:angles], cartesian=pairs[angles:], **more).summary


@pytest.mark.parametrize(
    ("formula", "start", "angles"),
    [
        (PENDULUM, (2, 0), 1),
        (PENDULUM, ("-sqrt(2)", "pi/2"), 0),
        (DOUBLE_WELL, (0, "sqrt(2)"), 0),
        ("p^2/2 - q^2/2 + q^3/3", (0, 1.5), 0),
        ("p^2/2 - q^4 + q^6", (0, 1), 0),
        (f"{PENDULUM} + P^2 + Q^2", (2, 0, 0.3, 0), 1),
        (f"{DOUBLE_WELL} + 20*(P^2 + Q^2)", (0, "sqrt(2)", 0.3, 0), 0),
    ],
)
def test_a_separatrix_is_named(formula, start, angles):
    found = summary(formula, *start, angles=angles)
    assert found["verdict"] == "outside-model"
    assert "is a separatrix" in found["reason"]


def test_beside_a_separatrix_there_is_a_torus_until_round_off_hides_its_period():
    found = summary(PENDULUM, 2.0002, 0, angles=1)
    assert found["verdict"] == "torus"
    assert found["frequencies"] == pytest.approx([np.pi * 1.0001 / ellipkm1(1 - 1.0001**-2)], 1e-9)
    found = summary(PENDULUM, 2 + 1e-11, 0, angles=1)
    assert found["verdict"] == "unconverged"
    assert "of a separatrix's" in found["reason"]
    assert "grid_points" not in found["reason"]


@pytest.mark.parametrize(
    ("formula", "start", "angles", "frequency"),
    [
        (KEPLER, (0, 0.4, 2, 0), 0, 1),
        (KEPLER, (0, 1, 1, 0), 0, 1),
        (KEPLER, (0.1, 1, 0.2, 0), 0, 1.95**1.5),
        ("P^2/2 + p^2/(2*Q^2) - 1/Q", (1, 0, 0.1, 1), 1, 0.99**1.5),
        (f"{DOUBLE_WELL} + (P^2 + Q^2)/2", (0, 0, 0.3, 0), 0, 1),
    ],
)
def test_a_closed_orbit_is_resonant(formula, start, angles, frequency):
    found = summary(formula, *start, angles=angles)
    assert found["verdict"] == "resonant"
    assert f"{frequency:.10g}" in found["reason"]


@pytest.mark.parametrize(
    ("formula", "start", "verdict"),
    [
        (PENDULUM, (0, "2*pi"), "torus"),
        (PENDULUM, (0, "pi"), "outside-model"),
        (MORSE, (1.5, 0), "outside-model"),
    ],
)
def test_points_at_rest_to_round_off_and_orbits_that_leave(formula, start, verdict):
    assert summary(formula, *start)["verdict"] == verdict


def test_angles_that_librate_with_one_line_are_not_in_resonance():
    formula = "(p^2 + 2*P^2 - 2*p*P*cos(q - Q))/(2*(1 + sin(q - Q)^2)) - 19.62*cos(q) - 9.81*cos(Q)"
    found = summary(formula, 0, 0.1, 0, 0, angles=2)
    assert (found["verdict"], "island" in found) == ("torus", False)
    assert sorted(found["frequencies"]) == pytest.approx([2.397067028, 5.761709150], abs=1e-9)
    short = summary(formula, 0, 0.1, 0, 0, angles=2, kolmogorov_nf={"method": "lie", "steps": 1})
    assert short["verdict"] == "unconverged"
