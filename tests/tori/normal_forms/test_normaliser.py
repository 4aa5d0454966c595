import numpy as np
import pytest
from scipy import integrate, optimize
from series.examples import symplectic_defect

from kamcli.dynamics.system import HamiltonianSystem
from kamcli.errors import NoTorusError
from kamcli.formulas.parser import parse_expression
from kamcli.series.sampling import taylor_fourier_terms, with_strides_of
from kamcli.series.series import Evaluator, Space
from kamcli.tori.normal_forms.coordinates import invert
from kamcli.tori.normal_forms.normaliser import DivergenceError, graded_for_normalising, normalise

GOLDEN = (5**0.5 - 1) / 2
COUPLED = (
    "p1 + g*p2 + (p1^2 + p2^2)/2 + 0.27*(x1^2 + y1^2)/2 - 0.83*(x2^2 + y2^2)/2 + x1^2*y2/5"
    " + 0.001*(cos(q1 - q2) + p2*sin(q1) + x1*cos(q2) + y2*sin(q1 + 1) + x1*y2 + y1^2*cos(q1) + x2^2)"
)


def system_of(text, angles, transverse):
    pairs = [(f"p{i + 1}", f"q{i + 1}") for i in range(angles)]
    pairs += [(f"x{i + 1}", f"y{i + 1}") for i in range(transverse)]
    names = [name for pair in pairs for name in pair]
    return HamiltonianSystem(parse_expression(text, names, {"g": GOLDEN}), pairs, angles)


def form_of(text, angles, transverse, steps, degree=4, complete_to=4, **options):
    space = Space(angles, transverse, degree, 2 * steps)
    terms = taylor_fourier_terms(system_of(text, angles, transverse).expression.evaluate, space)
    hamiltonian = graded_for_normalising(with_strides_of(space, terms), terms)
    return normalise(hamiltonian, steps, complete_to, **options)


def test_the_rotating_pendulum_against_its_quadratures():
    form = form_of("p1 + p1^2/2 + 0.05*cos(q1)", 1, 0, 16)
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)

    def speeds(energy):
        return np.sqrt(1 + 2 * (energy - 0.05 * np.cos(angles)))

    energy = optimize.brentq(lambda energy: speeds(energy).mean() - 1, -0.1, 0.1, xtol=1e-17)
    frequency = 1 / np.mean(1 / speeds(energy))
    assert form.energy == pytest.approx(energy, abs=1e-14)
    assert form.frequencies[0] == pytest.approx(frequency, abs=1e-13)
    assert form.twist[0, 0] == pytest.approx(frequency**3 * np.mean(speeds(energy) ** -3), abs=1e-11)


def test_an_integrable_hamiltonian_behind_a_known_map():
    first, second = "(p1 - 0.02*cos(q1 + q2))", "(p2 - 0.02*cos(q1 + q2) - 0.01*sin(q2))"
    form = form_of(f"{first} + g*{second} + {first}^2/2 + {first}*{second}/4 - {second}^2", 2, 0, 14)
    np.testing.assert_allclose(form.frequencies, [1, GOLDEN], atol=1e-13)
    np.testing.assert_allclose(form.twist, [[1, 0.25], [0.25, -2]], atol=1e-11)
    p1, q1, p2, q2 = form.transformation(np.random.default_rng(0).normal(size=(9, 4)) * [0, 3, 0, 3]).T
    np.testing.assert_allclose([p1, p2 - 0.01 * np.sin(q2)], [0.02 * np.cos(q1 + q2)] * 2, atol=1e-13)


def test_a_forced_oscillator_has_its_textbook_response():
    form = form_of("p1 + g*(x1^2 + y1^2)/2 + 0.1*y1*cos(q1)", 1, 1, 4)
    angles = np.linspace(0, 6, 7)
    y = form.transformation(np.outer(angles, [0, 1, 0, 0]))[:, 3]
    np.testing.assert_allclose(y, 0.1 * GOLDEN / (1 - GOLDEN**2) * np.cos(angles), atol=1e-15)
    np.testing.assert_allclose(form.frequencies, [1, GOLDEN], atol=1e-15)


def test_the_diagonalisation_finds_the_eigenvalues():
    text = "p1 + 0.3*(x1^2 + y1^2)/2 + 0.8*(x2^2 + y2^2)/2 + 0.03*(x1*x2 + y1*x2 + 2*y1*y2 + x1*y1 + y2^2)"
    exact = np.sort(np.linalg.eigvals(system_of(text, 1, 2).jacobian(np.zeros(6))).imag)[-2:]
    assert np.abs(exact - [0.3, 0.8]).min() > 1e-3
    np.testing.assert_allclose(form_of(text, 1, 2, 20, 2, 2).frequencies[1:], exact, atol=1e-13)


@pytest.fixture(scope="module")
def coupled():
    return system_of(COUPLED, 2, 2), form_of(COUPLED, 2, 2, 8)


def test_an_elliptic_torus_and_its_linearised_flow_against_scipy(coupled):
    system, form = coupled
    times, omega, transverse = np.linspace(0, 30, 7), form.frequencies[:2], form.frequencies[2:]
    turning = np.array([1, 1j]) * np.exp(1j * np.outer(times, transverse))
    normal = np.zeros((len(times), 8))
    normal[:, [1, 3]] = np.outer(times, omega) + 1

    def integrated(size):
        start = form.transformation(normal[:1] + size * np.array([0, 0, 0, 0, 1, 0, 0, 1]))[0]
        return integrate.solve_ivp(
            lambda time, state: system.field(state), (0, 30), start, "DOP853", times, rtol=1e-13, atol=1e-15
        ).y.T

    def transverse_part(states):
        found = np.array([invert(form.transformation, state, state, np.ones(8)) for state in states])
        return found[:, 4::2] + 1j * found[:, 5::2]

    np.testing.assert_allclose(form.transformation(normal), integrated(0), rtol=0, atol=1e-10)
    slopes = (transverse_part(integrated(1e-5)) - transverse_part(integrated(-1e-5))) / 2e-5
    np.testing.assert_allclose(slopes, turning, rtol=0, atol=1e-7)


def test_the_transformation_is_symplectic_and_carries_h_to_the_form(coupled):
    system, form = coupled
    states = np.random.default_rng(0).normal(size=(5, 8)) * [0.01, 3, 0.01, 3, 0.1, 0.1, 0.1, 0.1]
    normal = Evaluator([form.hamiltonian])(states)[:, 0]
    np.testing.assert_allclose(system.energy(form.transformation(states)), normal, atol=1e-11)
    assert symplectic_defect(form.transformation, states[0]) < 1e-9
    terms = form.hamiltonian.terms()
    assert not terms.orders[terms.exponents @ form.space.weights <= 2].any()


def test_terms_that_cannot_reach_the_result_change_nothing():
    text = "p1 + g*(x1^2 + y1^2)/2 + 0.02*exp(p1 + x1)*cos(q1)"
    short, whole = (form_of(text, 1, 1, 7, 10, complete_to) for complete_to in (2, 10))
    np.testing.assert_allclose(short.norms, whole.norms, rtol=1e-12)
    np.testing.assert_allclose(short.frequencies, whole.frequencies, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "shape", "condition", "harmonic"),
    [
        ("2*p1 + 3*p2 + 0.01*cos(3*q1 - 2*q2)", (2, 0), "Diophantine", [3, -2]),
        ("p1 + p2 + 0.01*p1*sin(2*q2 - 2*q1)", (2, 0), "Diophantine", [1, -1]),
        ("p1 + (x1^2 + y1^2) + 0.01*x1*cos(2*q1)", (1, 1), "first Melnikov", [2, -1]),
        ("p1 + (x1^2 + y1^2)/4 + 0.01*x1^2*cos(q1)", (1, 1), "second Melnikov", [1, -2]),
        ("p1 + g*(x1^2 + y1^2 + x2^2 + y2^2) + 0.01*x1*x2", (1, 2), "second Melnikov", [0, 1, -1]),
    ],
)
def test_a_resonance_names_its_condition_and_harmonic(text, shape, condition, harmonic):
    with pytest.raises(NoTorusError, match=condition) as caught:
        form_of(text, *shape, 4)
    assert (caught.value.verdict, caught.value.evidence["harmonic"]) == ("resonant", harmonic)
    assert str(tuple(harmonic)) in str(caught.value)


def test_a_resonance_that_no_term_excites_is_no_obstacle():
    np.testing.assert_allclose(form_of("p1 + p2 + 0.1*cos(q1 + q2)", 2, 0, 4).frequencies, 1)


@pytest.mark.parametrize("strength", ["0.1", "3", "1e150"])
def test_diverging_series_stop_early_with_finite_norms(strength):
    done = []
    with pytest.raises(DivergenceError, match="harmonic") as caught:
        text = f"(1 - g)*p1 + p1^2/2 + p2 + {strength}*(cos(q1) + cos(q1 - q2))"
        form_of(text, 2, 0, 28, progress=lambda label, step, steps: done.append(step))
    assert caught.value.verdict == "unconverged"
    assert len(done) + 1 == len(caught.value.norms) < 20
    assert np.isfinite(caught.value.norms).all()


@pytest.mark.parametrize("time_unit", ["1", "1e-4"])
def test_slow_frequencies_do_not_pass_for_a_small_divisor(time_unit):
    with pytest.raises(DivergenceError, match=r"divisor is 0\.25 times the largest frequency"):
        form_of(f"{time_unit}*(p1 + 4*p2 + p1^2/2 + 1e4*cos(q1))", 2, 0, 4)
