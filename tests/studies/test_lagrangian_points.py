"""Birkhoff's form at L4 and at L1 of the restricted problem, against Deprit and against SciPy."""

import numpy as np
import pytest
import sympy
from running import outcome
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

from kamcli.results.exported_series import series_in

RESTRICTED = "(px^2 + py^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2) - mu/sqrt((x - 1 + mu)^2 + y^2)"
EARTH_MOON = 0.01215


def form_at(mu, place, degree=4):
    return outcome(
        RESTRICTED,
        None,
        cartesian=[["px", "x"], ["py", "y"]],
        parameters={"mu": mu},
        equilibrium=place,
        birkhoff_nf={"degree": degree},
    )


def coefficients(artifact):
    """By the powers of the two actions."""
    table = series_in(artifact)["normal-form"]()
    assert (table.powers[:, ::2] == table.powers[:, 1::2]).all()
    return dict(zip(map(tuple, table.powers[:, ::2].tolist()), table.coefficients.real, strict=True))


@pytest.mark.parametrize("mu", [3e-6, 0.001, 0.01, 0.03])
def test_deprit_s_coefficients_at_l4(mu):
    """Deprit and Deprit-Bartholomé (1967): H = ω₁I₁ − ω₂I₂ + (A·I₁² + 2B·I₁I₂ + C·I₂²)/2, with ω₁ > ω₂."""
    artifact = form_at(mu, {"x": 0.5, "y": 0.85})
    fast, slow = np.sort(np.roots([1, -1, 27 / 4 * mu * (1 - mu)]))[::-1]

    def diagonal(own, other):
        return other * (81 - 696 * own + 124 * own**2) / (72 * (1 - 2 * own) ** 2 * (1 - 5 * own))

    mixed = -np.sqrt(fast * slow) * (43 + 64 * fast * slow) / (6 * (1 - 2 * fast) * (1 - 2 * slow))
    mixed /= (1 - 5 * fast) * (1 - 5 * slow)
    expected = {
        (1, 0): -(slow**0.5),
        (0, 1): fast**0.5,
        (2, 0): diagonal(slow, fast) / 2,
        (1, 1): mixed,
        (0, 2): diagonal(fast, slow) / 2,
    }
    found = coefficients(artifact)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-9, abs=1e-15 / mu**2)
    assert [artifact.summary["equilibrium"][name] for name in "xy"] == pytest.approx([0.5 - mu, 0.75**0.5])


def test_the_twist_at_l4_vanishes_at_deprit_s_mass():
    def determinant(mu):
        c = coefficients(form_at(mu, {"x": "1/2 - mu", "y": "sqrt(3)/2"}))
        return c[2, 0] * c[0, 1] ** 2 - c[1, 1] * c[1, 0] * c[0, 1] + c[0, 2] * c[1, 0] ** 2

    assert brentq(determinant, 0.01, 0.012, xtol=1e-12) == pytest.approx(0.0109136677, abs=1e-10)


def field(state):
    px, x, py, y = state
    mu = EARTH_MOON
    earth, moon = (1 - mu) * ((x + mu) ** 2 + y * y) ** -1.5, mu * ((x - 1 + mu) ** 2 + y * y) ** -1.5
    return np.array([py - earth * (x + mu) - moon * (x - 1 + mu), px + y, -px - (earth + moon) * y, py - x])


def flow(start, span):
    """The end, the action swept, and the derivative of the flow by complex steps."""

    def rates(_, values):
        states = values[:-1].reshape(4, 4)
        slopes = field(states)
        return np.append(slopes, states[::2, 0] @ slopes[1::2, 0])

    starts = np.append(np.array(start)[:, None] + 1e-20j * np.eye(4), 0)
    end = solve_ivp(rates, (0, span), starts, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    return end[:-1:4].real, end[-1].real, end[:-1].reshape(4, 4).imag / 1e-20


def test_the_form_at_l1_has_the_period_and_the_instability_of_a_lyapunov_orbit():
    artifact = form_at(EARTH_MOON, {"x": 0.8}, degree=12)
    x = artifact.summary["equilibrium"]["x"] + 0.004
    py, half = fsolve(lambda v: flow([0, x, v[0], 0], v[1])[0][[0, 3]], [x - 0.0325, 1.35], xtol=1e-12)
    _, area, monodromy = flow([0, x, py, 0], 2 * half)
    action, form = area / (2 * np.pi), coefficients(artifact)
    frequency = sum(n * c * action ** (n - 1) for (n, m), c in form.items() if n and m == 0)
    rate = sum(c * action**n for (n, m), c in form.items() if m == 1)
    assert abs(frequency / artifact.summary["mode_frequencies"][0] - 1) > 1e-3
    assert frequency == pytest.approx(np.pi / half, 1e-9)
    assert rate == pytest.approx(np.log(np.abs(np.linalg.eigvals(monodromy)).max()) / (2 * half), 1e-9)
    assert artifact.summary["hyperbolic_rates"] == pytest.approx([form[0, 1]])


def test_the_exported_variables_turn_h_into_the_exported_expansion_at_a_saddle():
    formula, pairs = "p^2/2 - 2*q^2 + P^2 + Q^2 + q*Q + q^2*Q + p*P*q", [["p", "q"], ["P", "Q"]]
    series = series_in(outcome(formula, None, cartesian=pairs, birkhoff_nf={"degree": 3}))
    variables, form, generators = (
        sympy.sympify(series[name]().sympy()) for name in ("variables", "normal-form", "generators")
    )
    z, zbar, x, y = sympy.symbols("z1 zbar1 x2 y2")
    hamiltonian = sympy.sympify(formula, {"Q": sympy.Symbol("Q")}).subs(
        {sympy.Symbol(k): v for k, v in variables.items()}
    )
    chi = generators["chi1"]
    bracket = sympy.I * (form.diff(z) * chi.diff(zbar) - form.diff(zbar) * chi.diff(z))
    bracket += form.diff(y) * chi.diff(x) - form.diff(x) * chi.diff(y)
    rest = sympy.Poly(hamiltonian + bracket - form, z, zbar, x, y)
    assert max(abs(complex(c)) for c in rest.coeffs()) < 1e-13


def test_an_equilibrium_that_was_not_named_is_located_in_a_warning():
    (warning,) = form_at(0.001, None).summary["warnings"]
    assert "x = 0.931287" in warning
    assert "hamiltonian.equilibrium" in warning
