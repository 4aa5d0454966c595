import numpy as np
import pytest
from dynamics.examples import HENON_HEILES, cartesian
from series.examples import symplectic_defect

from kamcli.errors import InputError, NoTorusError
from kamcli.series.series import Evaluator
from kamcli.tori.normal_forms.birkhoff import birkhoff_form
from kamcli.tori.normal_forms.starts import mode_chart

NO_RESONANCES = np.zeros((0, 2))
SKEWED = "(px^2 + (x - 0.1)^2)/2 - 0.6*(py^2 + y^2) + 0.1*px*y + x^2*y/3 + sin(px*py*y)/4"


def placed_form(text, degree, expansion_degree=None, resonances=None):
    return birkhoff_form(mode_chart(cartesian(text), None), degree, expansion_degree or degree, resonances)


def coefficients(form, degree):
    terms = form.hamiltonian.terms()
    terms = terms.where((terms.exponents.sum(axis=1) == degree) & (np.abs(terms.coefficients) > 1e-13))
    return dict(zip(map(tuple, terms.exponents.tolist()), terms.coefficients.tolist(), strict=True))


@pytest.mark.parametrize("resonances", [None, np.array([[1, -1]]), np.array([[-2, 2]])])
def test_the_resonant_form_of_henon_heiles(resonances):
    # Here q = −i(z − z̄)/√2. Taking q = (z + z̄)/√2 turns both z by a quarter, which leaves z₁²z̄₂² as it is;
    # its sign would change only if one mode were turned without the other.
    form = placed_form(HENON_HEILES, 4, resonances=resonances).form
    actions = {(2, 2, 0, 0): -5 / 12, (0, 0, 2, 2): -5 / 12, (1, 1, 1, 1): 1 / 3}
    assert coefficients(form, 3) == {}
    assert coefficients(form, 4) == pytest.approx(actions | {(2, 0, 0, 2): -7 / 12, (0, 2, 2, 0): -7 / 12})


@pytest.mark.parametrize("length", [1, 1e4, 1e-4])
def test_the_pendulum_in_any_units_against_the_series_of_its_elliptic_integral(length):
    form = placed_form(f"px^2/2 - {length}^2*cos(x/{length})", 10).form
    expected = {0: -1, 1: 1, 2: -1 / 16, 3: -1 / 256, 4: -5 / 8192, 5: -33 / 262144}
    terms = form.hamiltonian.terms()
    assert terms.exponents.tolist() == [[power, power] for power in expected]
    scaled = terms.coefficients * float(length) ** (2 * terms.exponents[:, 0] - 2)
    np.testing.assert_allclose(scaled, list(expected.values()), rtol=1e-12)


def test_round_off_in_a_degree_that_cancels_is_no_resonance():
    text = "(px^2 + py^2)/2 - cos(x) - 4*cos(y) + x^2*(sin(y + pi/2) - 1)"
    assert coefficients(placed_form(text, 4, resonances=NO_RESONANCES).form, 3) == {}


@pytest.mark.parametrize("text", [HENON_HEILES, SKEWED])
@pytest.mark.parametrize("degree", [3, 6, 9])
def test_the_map_is_symplectic_and_conjugates_h_up_to_the_next_degree(text, degree):
    placed, direction = placed_form(text, degree), np.random.default_rng(0).normal(size=(20, 4))

    def errors(size):
        states = size * direction
        exact = cartesian(text).energy(placed.original(states))
        mismatch = np.abs(exact - Evaluator([placed.form.hamiltonian])(states)[:, 0]).max()
        return np.array([mismatch, symplectic_defect(placed.original, states[0] * 2)])

    np.testing.assert_allclose(np.log2(errors(0.06) / errors(0.03)), [degree + 1, degree - 1], atol=0.6)


def test_the_remainder_accounts_for_what_is_left():
    placed, states = placed_form(HENON_HEILES, 6, 14), np.random.default_rng(0).normal(size=(9, 4)) * 0.03
    form, exact = placed.form, cartesian(HENON_HEILES).energy(placed.original(states))
    np.testing.assert_allclose(Evaluator([form.hamiltonian])(states)[:, 0], exact, atol=1e-15)
    normal = Evaluator([form.hamiltonian.up_to_degree(6)])(states)[:, 0]
    radii = np.hypot(states[:, ::2], states[:, 1::2]).max(axis=1, keepdims=True) / np.sqrt(2)
    assert (np.abs(exact - normal) <= radii ** np.arange(2, 15) @ form.remainders[-1]).all()
    assert not np.tril(form.remainders).any()
    np.testing.assert_allclose(placed.normalised(placed.original(states)[0]), states[0], atol=1e-14)


def test_a_resonance_that_is_not_kept_is_named():
    with pytest.raises(NoTorusError, match=r"\(1, -1\)") as caught:
        placed_form(HENON_HEILES, 4, resonances=NO_RESONANCES)
    assert caught.value.verdict == "resonant"


def test_a_near_resonance_is_kept_only_on_request():
    text = "(px^2 + x^2)/2 + 1.001*(py^2 + y^2) + x^2*y"
    kept = placed_form(text, 3, resonances=np.array([[2, -1]])).form
    assert set(coefficients(kept, 3)) == {(2, 0, 0, 1), (0, 2, 1, 0)}
    assert coefficients(placed_form(text, 3).form, 3) == {}


def test_overflow_and_oversize_are_refused():
    with pytest.raises(NoTorusError, match="overflow"):
        placed_form("(px^2 + x^2)/2 + 1e40*x^3", 12)
    with pytest.raises(InputError, match=r"birkhoff_nf\.degree"):
        placed_form(HENON_HEILES, 5000)
