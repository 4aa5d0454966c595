"""The shipped Hamiltonians, each against SciPy's integration of a field that is written out here."""

import numpy as np
import pytest
from running import scipy_error, study, torus_of
from scipy.integrate import solve_ivp

GOLDEN = [0.381966011250105, 1]
LIE = "kolmogorov_nf.method=lie"


def pendulum(epsilon):
    def field(state):
        p, q, _, tau = state
        return [epsilon * (np.sin(q) + np.sin(q - tau)), p, -epsilon * np.sin(q - tau), 1]

    return field


def henon_heiles(state):
    px, x, py, y = state
    return [-x - 2 * x * y, px, -y - x * x + y * y, py]


def fpu(power):
    def field(state):
        stretch = np.diff(np.concatenate([[0], state[1::2], [0]]))
        return np.column_stack([np.diff(stretch + 0.25 * stretch**power), state[::2]]).ravel()

    return field


def field_of(hamiltonian):
    """By complex steps, which are exact to round-off."""

    def field(state):
        gradient = hamiltonian(*(state[:, None] + 1e-30j * np.eye(len(state)))).imag / 1e-30
        return np.column_stack([-gradient[1::2], gradient[::2]]).ravel()

    return field


def test_the_golden_torus_by_lie_series():
    stages = study("forced-pendulum", LIE)
    last, arrays = stages["last"], stages["kolmogorov-nf"].arrays
    assert (last.summary["verdict"], last.summary["method"]) == ("torus", "lie")
    linear = (arrays["hamiltonian_orders"] == 0) & (arrays["hamiltonian_exponents"].sum(axis=1) == 1)
    assert sorted(arrays["hamiltonian_coefficients"][linear].real) == pytest.approx(GOLDEN, abs=1e-10)
    assert scipy_error(pendulum(0.01), last, angles=[1, 3]) < 1e-9


def test_the_golden_torus_near_its_breakup():
    last = study("forced-pendulum", "hamiltonian.parameters.epsilon=0.026")["last"]
    assert (last.summary["verdict"], last.summary["method"], last.summary["frequencies"]) == (
        "torus",
        "newton",
        GOLDEN,
    )
    assert last.summary["residual"] < 1e-8
    assert scipy_error(pendulum(0.026), last, angles=[1, 3]) < 1e-8


@pytest.mark.parametrize("epsilon", [0.029, 0.04])
def test_the_golden_torus_is_lost_at_its_known_breakup(epsilon):
    summary = study("forced-pendulum", f"hamiltonian.parameters.epsilon={epsilon}")["last"].summary
    assert summary["verdict"] == "unconverged"
    assert epsilon * summary["evidence"]["continuation_reached"] == pytest.approx(0.0276, abs=4e-4)


def test_continuation_in_a_named_parameter():
    way = "kolmogorov_nf.continuation={parameter: epsilon, from: 0.005}"
    last = study("forced-pendulum", "hamiltonian.parameters.epsilon=0.027", way)["last"]
    assert last.summary["attempts"][-1]["parameter"] == "epsilon"
    assert scipy_error(pendulum(0.027), last, angles=[1, 3]) < 1e-8


def test_diverging_series_stop_early():
    summary = study("forced-pendulum", "hamiltonian.parameters.epsilon=0.3", LIE, "kolmogorov_nf.steps=30")[
        "last"
    ].summary
    assert summary["verdict"] == "unconverged"
    assert "diverge" in summary["reason"]
    assert len(summary["generator_norms"]) < 15


def test_an_exact_resonance_names_its_harmonic():
    summary = study("resonant-pendulum")["last"].summary
    assert (summary["verdict"], summary["evidence"]["harmonic"]) == ("resonant", [5, -2])
    assert "(5, -2)" in summary["reason"]


@pytest.mark.parametrize("method", ["auto", "newton", "lie"])
def test_henon_heiles_through_the_regular_point(method):
    steps = ["kolmogorov_nf.steps=19", "validate.tolerance=1e-6", "kolmogorov_nf.tolerance=1e-6"]
    last = study("henon-heiles", f"kolmogorov_nf.method={method}", *(steps if method == "lie" else []))[
        "last"
    ]
    assert last.summary["verdict"] == "torus"
    assert last.summary["frequencies"] == pytest.approx([1.02108049, 0.82500994], abs=1e-7)
    assert scipy_error(henon_heiles, last, [0.3528, 0, 0.03, 0.22]) < 1e-6


def test_henon_heiles_through_the_chaotic_point():
    summary = study("henon-heiles", "torus.initial={px: 0.4623, x: 0, py: 0, y: -0.18}")["last"].summary
    assert summary["verdict"] == "chaotic"


def test_henon_heiles_birkhoff_form_keeps_its_resonance():
    stages = study("henon-heiles-birkhoff")
    arrays, summary = stages["last"].arrays, stages["last"].summary
    quartic = arrays["hamiltonian_orders"] == 2
    terms = zip(
        arrays["hamiltonian_exponents"][quartic].tolist(),
        arrays["hamiltonian_coefficients"][quartic],
        strict=True,
    )
    assert {tuple(e): c for e, c in terms if abs(c) > 1e-14} == pytest.approx(
        {
            (2, 2, 0, 0): -5 / 12,
            (0, 0, 2, 2): -5 / 12,
            (1, 1, 1, 1): 1 / 3,
            (2, 0, 0, 2): -7 / 12,
            (0, 2, 2, 0): -7 / 12,
        }
    )
    assert summary["resonant_harmonics"] == [[1, -1]]
    assert list(summary["remainders"]) == [str(degree) for degree in range(3, 19)]
    assert "verdict" not in summary


def transverse_rotations(field, torus, span):
    """The turn of each normal mode under SciPy's linearised flow, as a unit complex number."""
    size = torus.coefficients.shape[1]
    ends = torus.normals.at(np.outer([0, span], torus.frequencies)).reshape(2, size, -1, 2)
    first, last = ends[..., 0] - 1j * ends[..., 1]

    def variational(_, values):
        state, *vectors = values.reshape(-1, size)
        return np.concatenate([field(state), *(field(state + 1e-30j * v).imag / 1e-30 for v in vectors)])

    start = np.concatenate([torus(np.zeros(1))[0], *first.real.T])
    carried = (
        solve_ivp(variational, (0, span), start, "DOP853", rtol=1e-12, atol=1e-14)
        .y[size:, -1]
        .reshape(-1, size)
        .T
    )
    return np.sum(last[1::2].conj() * carried[::2] - last[::2].conj() * carried[1::2], axis=0) / 1j


@pytest.mark.parametrize(
    ("name", "overrides", "dimension"),
    [
        *((name, (), 2) for name in ("fpu-alpha", "fpu-beta")),
        *((name, ("torus.actions=[0.05, 0, 0, 0]",), 1) for name in ("fpu-alpha", "fpu-beta")),
        *((name, (), 1) for name in ("fpu-alpha-7", "fpu-beta-7")),
        ("fpu-beta", (LIE, "kolmogorov_nf.tolerance=1e-8"), 2),
        ("fpu-alpha", (LIE, "elliptic_nf={steps: 13, degree: 4}", "torus.actions=[0.05, 0, 0, 0]"), 1),
    ],
)
def test_elliptic_tori_of_fpu_chains(name, overrides, dimension):
    stages, field = study(name, *overrides), fpu(2 if "alpha" in name else 3)
    last, torus = stages["last"], torus_of(stages["last"])
    assert "kolmogorov-nf" not in stages
    assert (last.summary["verdict"], torus.dimension) == ("torus", dimension)
    assert scipy_error(field, last) < 1e-8
    particles = torus.coefficients.shape[1] // 2
    linear = 2 * np.sin(np.pi * np.arange(1, particles + 1) / (2 * particles + 2))
    assert [*torus.frequencies, *last.summary["transverse_frequencies"]] == pytest.approx(linear, 0.01)
    expected = np.exp(100j * torus.transverse_frequencies)
    assert transverse_rotations(field, torus, 100) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", ["lie", "newton"])
def test_three_degrees_of_freedom_without_a_reversing_symmetry(method):
    def hamiltonian(p1, q1, p2, q2, p3, q3):
        waves = (
            np.cos(q1) + (1 + p3) * np.sin(q1 - q2 + 0.3) + np.cos(q2 + q3) + p2 * np.sin(q3 + 1) + np.cos(q2)
        )
        return (p1**2 + p2**2 + p3**2) / 2 + p1 * p2 * p3 / 10 + 0.002 * waves

    steps = 9 if method == "lie" else "auto"
    last = study("three-rotors", f"kolmogorov_nf={{method: {method}, steps: {steps}}}")["last"]
    assert (last.summary["verdict"], last.summary["method"]) == ("torus", method)
    assert scipy_error(field_of(hamiltonian), last, angles=[1, 3, 5]) < 1e-8


@pytest.mark.parametrize(
    "overrides",
    [
        (),
        (LIE, "kolmogorov_nf.steps=13"),
        (LIE, "kolmogorov_nf.steps=5", "kolmogorov_nf.start=birkhoff", "birkhoff_nf.degree=12"),
    ],
    ids=str,
)
def test_a_hidden_integrable_hamiltonian_gives_back_its_torus(overrides):
    last = study("hidden-integrable", *overrides)["last"]
    assert last.summary["verdict"] == "torus"
    assert last.summary["frequencies"] == pytest.approx([1.055, 2**0.5 + 0.0125], abs=1e-9)
    p1, q1, p2, q2 = torus_of(last).at(np.random.default_rng(1).uniform(0, 7, (200, 2))).T
    assert ((p1 + 0.4 * q1 * q2) ** 2 + q1**2) / 2 == pytest.approx(0.05, abs=1e-8)
    assert ((p2 + 0.2 * q1**2) ** 2 + q2**2) / 2 == pytest.approx(0.02, abs=1e-8)

    def hamiltonian(p1, q1, p2, q2):
        first, second = ((p1 + 0.4 * q1 * q2) ** 2 + q1**2) / 2, ((p2 + 0.2 * q1**2) ** 2 + q2**2) / 2
        return first + 2**0.5 * second + first**2 / 2 + first * second / 4

    assert scipy_error(field_of(hamiltonian), last) < 1e-7
