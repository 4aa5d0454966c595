"""What a config may say of its Hamiltonian and its torus, and what it is told back."""

import numpy as np
import pytest
from running import kamcli, outcome, summary_in
from scipy.integrate import quad
from scipy.special import ellipe, ellipk

from kamcli.config import config_from_mapping
from kamcli.errors import InputError
from kamcli.problems.problem import Problem

ONE, TWO = [["p", "q"]], [["px", "x"], ["py", "y"]]
GALAXY = "(px^2 + py^2)/2 + 1.21/(2*x^2) - 1.4632953564490083/sqrt(x^2 + (0.5 + sqrt(y^2 + 0.0375^2))^2)"


def test_a_sheet_of_stars_has_the_period_of_its_quadrature():
    summary = outcome("p^2/2 + ln(cosh(q))", {"initial": {"p": 1, "q": 0}}, cartesian=ONE).summary
    quarter = quad(lambda p: 1 / np.sqrt(1 - np.exp(p * p - 1)), 0, 1, epsabs=1e-12)[0]
    assert summary["frequencies"] == pytest.approx([np.pi / 2 / quarter], 1e-9)


@pytest.mark.parametrize(
    ("speed", "action"),
    [(1, 8 / np.pi * (ellipe(1 / 4) - 0.75 * ellipk(1 / 4))), (3, 6 / np.pi * ellipe(4 / 9))],
)
def test_the_pendulum_s_action_is_its_elliptic_integral(speed, action):
    summary = outcome("p^2/2 - cos(q)", {"initial": {"p": speed, "q": 0}}, action_angle=ONE).summary
    assert summary["actions"] == pytest.approx([action], 1e-8)


@pytest.mark.parametrize("rough", [0.7, 1.2, 2.5])
def test_actions_are_those_of_the_equilibrium_that_is_named(rough):
    summary = outcome(
        GALAXY, None, cartesian=TWO, equilibrium={"x": rough}, birkhoff_nf={"degree": 3}
    ).summary
    x, height = summary["equilibrium"]["x"], 0.5375
    assert 1.21 / x**3 == pytest.approx(1.4632953564490083 * x / (x * x + height**2) ** 1.5, 1e-12)


def test_a_torus_named_by_its_actions_reports_them():
    summary = outcome(GALAXY, {"actions": [0.01, 0.002]}, cartesian=TWO, equilibrium={"x": 1}).summary
    assert (summary["verdict"], summary["actions"]) == ("torus", pytest.approx([0.01, 0.002], 1e-6))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (GALAXY, "no smooth equilibrium near the origin"),
        ("px^2 + py^2 + x^2 - (y - 2)^2", "y = 2 is hyperbolic"),
    ],
)
def test_a_refusal_says_where_it_looked_and_how_to_look_elsewhere(formula, words):
    summary = outcome(formula, {"actions": [0.01, 0.002]}, cartesian=TWO).summary
    assert summary["verdict"] == "outside-model"
    assert words in summary["reason"]
    assert "hamiltonian.equilibrium" in summary["reason"]


def solved(formula, energy, **initial):
    hamiltonian = {"cartesian": TWO, "expression": formula}
    mapping = {"name": "a", "hamiltonian": hamiltonian, "torus": {"initial": initial, "energy": energy}}
    return Problem.of(config_from_mapping(mapping), {}).goal.values


@pytest.mark.parametrize(
    ("kinetic", "energy", "momentum"),
    [
        ("px^2/2", "1/8", 0.5),
        ("px^2/2e-40", 0.125, 0.5e-20),
        ("(px + 0.87)^2/2", 5e-9, -0.8699),
        ("-px^2/2", -2, -2),
        ("sqrt(1 + px^2)", 1.25, 0.75),
        ("-px", 3, -3),
    ],
)
def test_the_energy_gives_the_momentum_with_which_its_coordinate_rises(kinetic, energy, momentum):
    point = solved(f"{kinetic} + py^2 + x^2 + y^2", energy, x=0, py=0, y=0)
    assert point == pytest.approx([momentum, 0, 0, 0], rel=1e-10, abs=0)


def test_a_point_that_the_energy_does_not_reach_is_refused():
    with pytest.raises(InputError, match=r"no value of py gives the energy 0\.5"):
        solved("px^2 + py^2 + x^2 + y^2", 0.5, px=0, x=1, y=0)


def test_what_is_unused_is_warned_of_and_what_only_a_formula_uses_is_not(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "name: a\nhamiltonian: {cartesian: [[p, q]], expression: p^2 + q^2, parameters: {eps: 1, q0: 0.2}}\n"
        "torus: {initial: {p: 0, q: q0}}\nsecular: {mass_order: 1}\nkolmogorov_nf: {method: lie}"
    )
    shown = kamcli("run", tmp_path / "a.yaml", "--output", tmp_path / "out", "--no-plots").stderr
    parameter, section = summary_in(tmp_path / "out")["warnings"]
    assert "uses eps;" in parameter
    assert "secular is unused" in section
    assert parameter in shown and section in shown
