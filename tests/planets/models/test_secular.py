import json
from pathlib import Path

import numpy as np
import pytest
from planets.systems import hd4732, lines_of, model_of, pair, paper_model
from scipy.integrate import quad

from kamcli.dynamics.system import PolynomialSystem
from kamcli.errors import InputError, NoTorusError
from kamcli.planets.models.lines import linear_lines
from kamcli.planets.models.secular.building import SecularModel
from kamcli.planets.models.secular.model import PAIRS
from kamcli.planets.models.survey import survey
from kamcli.planets.units import ARCSECONDS_PER_RADIAN, GRAVITY, JUPITER_MASS

REFERENCE = Path(__file__).parents[4] / "shared" / "reference" / "hd4732_secular_4deg.csv"


def laplace_coefficient(multiple, ratio):
    return (
        quad(lambda x: np.cos(multiple * x) / (1 - 2 * ratio * np.cos(x) + ratio**2) ** 1.5, 0, np.pi)[0]
        * 2
        / np.pi
    )


def inertial_rates(model):
    """g₁, g₂ and s at the origin."""
    origin = np.zeros((1, 4))
    node_rate = model.node_rate(origin)[0]
    return *(node_rate - linear_lines(model, origin)), node_rate


@pytest.mark.parametrize(
    ("mass_order", "energy", "tolerance"), [(1, -2.84874768652e-7, 1e-8), (2, -2.85616457015e-7, 1e-8)]
)
def test_paper_model_has_the_reference_energy(mass_order, energy, tolerance):
    assert paper_model(hd4732(), mass_order).energy == pytest.approx(energy, rel=tolerance, abs=0)


@pytest.mark.parametrize("mass_order", [1, 2])
def test_paper_model_has_some_reference_coefficients_of_each_degree(mass_order):
    reference = {
        (2, 0, 0, 0): (-1.4621453020e-04, -1.4672742344e-04),
        (1, 0, 1, 0): (-2.0707258046e-05, -2.0734807869e-05),
        (2, 0, 2, 0): (-1.0054563243e-02, -1.0100854998e-02),
        (3, 0, 3, 0): (-4.4552710148e-01, -4.5252779547e-01),
        (0, 0, 0, 8): (-5.2069865711e01, -4.9753921938e01),
    }
    model = paper_model(hd4732(), mass_order)
    ours = dict(zip(map(tuple, model.exponents.tolist()), model.coefficients, strict=True))
    expected = [values[mass_order - 1] for values in reference.values()]
    assert [ours[monomial] for monomial in reference] == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.skipif(not REFERENCE.exists(), reason="the independent implementation's table is not here")
@pytest.mark.parametrize("mass_order", [1, 2])
def test_paper_model_has_the_reference_coefficients(mass_order):
    table = np.loadtxt(REFERENCE, delimiter=",", skiprows=1)
    model = paper_model(hd4732(), mass_order)
    ours = dict(zip(map(tuple, model.exponents.tolist()), model.coefficients, strict=True))
    assert set(ours) == set(map(tuple, table[:, :4].astype(int).tolist()))
    for degree in (2, 4, 6, 8):
        rows = table[table[:, :4].sum(axis=1) == degree]
        expected = rows[:, 3 + mass_order]
        assert np.abs([ours[tuple(row[:4])] for row in rows] - expected).max() < 1e-6 * np.abs(expected).max()


@pytest.mark.parametrize("ratio", [0.01, 0.3, 0.72])
def test_order_one_is_laplace_lagrange_theory(ratio):
    section = pair(1.0, (0.002, ratio, 0, 0), (0.001, 1, 0, 0), 0, frame="canonical")
    model = model_of(section, 4, 0, 1, "osculating")
    actions = model.orbits.actions
    first, second = (laplace_coefficient(multiple, ratio) for multiple in (1, 2))
    scale = GRAVITY * model.system.masses.prod() * ratio / 4 / np.sqrt(np.outer(actions, actions))
    matrix = scale * [[first, -second], [-second, first]]
    *apsidal, nodal = inertial_rates(model)
    assert sorted(apsidal) == pytest.approx(np.linalg.eigvalsh(matrix), rel=1e-8, abs=0)
    assert nodal == pytest.approx(-np.trace(matrix), rel=1e-9, abs=0)


def test_jupiter_and_saturn_have_the_frequencies_of_murray_and_dermott():
    jupiter, saturn = (9.54786e-4 / JUPITER_MASS, 5.202545, 0, 0), (2.85837e-4 / JUPITER_MASS, 9.554841, 0, 0)
    model = model_of(pair(1.0, jupiter, saturn, 0, frame="canonical"), 2, 0, 1, "osculating")
    assert np.degrees(inertial_rates(model)) == pytest.approx([9.63435e-4, 6.09908e-3, -7.06251e-3], rel=5e-3)


def test_relativity_gives_mercury_43_arcseconds_per_century():
    mercury, far = (1.74e-4, 0.387098, 0.20563, 30), (1e-4, 30, 0.01, 0)
    newtonian, relativistic = (model_of(pair(1.0, mercury, far, 1, relativity=on)) for on in (False, True))
    advance = lines_of(newtonian)[0] - lines_of(relativistic)[0]
    assert 100 * advance * ARCSECONDS_PER_RADIAN == pytest.approx(42.98, abs=0.02)
    assert any("relativity is off" in warning for warning in newtonian.summary()["warnings"])
    assert not any("relativity" in warning for warning in relativistic.summary()["warnings"])


@pytest.mark.parametrize("inclination", [2, 20, 34, 40, 44, 50])
def test_paper_model_passes_at_every_inclination_of_the_paper(inclination):
    summary = paper_model(hd4732(inclination)).summary()
    assert summary["model_error"] > 5e-3
    assert (summary["model_error"] > 0.01) == any("may be off" in warning for warning in summary["warnings"])


def light_inner(mass):
    return pair(1.0, (mass, 0.1, 0.1, 0), (5, 5, 0.2, 70), 10)


@pytest.mark.parametrize("build", [lambda: paper_model(hd4732()), lambda: model_of(light_inner(0.1))])
def test_model_survives_its_arrays(build):
    model = build()
    arrays = model.to_arrays()
    assert all(array.dtype != object for array in arrays.values())
    loaded = SecularModel.from_arrays(arrays | {"extra": np.zeros(1)})
    assert json.dumps(loaded.summary(), allow_nan=False) == json.dumps(model.summary())
    assert loaded.hamiltonian_system().energy(loaded.initial) == pytest.approx(model.energy, rel=1e-13, abs=0)
    assert loaded.node_rate(loaded.initial) == model.node_rate(model.initial) < 0


def test_the_nested_hamiltonian_has_the_field_of_the_polynomial():
    model = model_of(light_inner(0.1))
    polynomial = PolynomialSystem(model.exponents, model.coefficients, PAIRS)
    states = survey(model, 20).states
    field = model.hamiltonian_system().field(states)
    assert model.nested_coefficients.size
    assert np.abs(field - polynomial.field(states)).max() < 1e-10 * np.abs(field).max()


@pytest.mark.parametrize("inner_mass", [1e-3, 1e-5])
def test_a_light_inner_planet_moves_as_a_test_particle(inner_mass):
    """D₂ passes a thousand, where the plain series in D₂ and its rounding would both fail."""
    models = [model_of(light_inner(mass)) for mass in (1e-2, inner_mass)]
    assert models[1].summary()["D2"] > 1000
    assert lines_of(models[1], 400) == pytest.approx(lines_of(models[0]), rel=1e-3, abs=0)
    assert models[1].model_error < 0.01


def test_a_planet_too_light_for_the_reduction_is_named():
    with pytest.raises(NoTorusError, match="Planet b has so little of the angular momentum") as caught:
        model_of(light_inner(1e-12))
    assert caught.value.evidence["cause"] == "rounding"


@pytest.mark.parametrize("inclination", [0, 10])
@pytest.mark.parametrize("eccentricities", [(0, 0.2), (0.2, 0), (0, 0)])
def test_circular_orbits_are_the_limit_of_eccentric_ones(eccentricities, inclination):
    circular, nearly = (
        model_of(pair(1.0, (1, 1, e1, 0), (2, 5.3, e2, 100), inclination))
        for e1, e2 in (eccentricities, np.add(eccentricities, 1e-4))
    )
    assert sorted(lines_of(circular)) == pytest.approx(sorted(lines_of(nearly)), rel=2e-4, abs=0)
    assert circular.model_error < 1e-3


@pytest.mark.parametrize("masses", [(1, 2), (3, 0.03), (20, 0.2)])
def test_a_period_ratio_of_1000_precesses_at_the_quadrupole_rates_of_jacobi_orbits(masses):
    model = model_of(pair(1.0, (masses[0], 1, 0.001, 0), (masses[1], 100, 0.2, 50), 0.3))
    inner, outer = model.system.masses
    totals = 1 + np.cumsum([inner, outer])
    reduced = np.array([inner, outer * totals[0]]) / totals
    momenta = reduced * np.sqrt(GRAVITY * totals * [1, 100 * (1 - 0.2**2)])
    apsidal = 0.75 * GRAVITY * reduced[0] * outer / (100**2 * (1 - 0.2**2)) ** 1.5 / momenta
    # The next even multipole adds 2e-4.
    tolerance = model.model_error + 3e-4
    assert tolerance < 5e-3
    assert sorted(lines_of(model)) == pytest.approx(sorted(-apsidal.sum() - apsidal), rel=tolerance, abs=0)


def test_close_retrograde_orbits_are_outside_the_model():
    with pytest.raises(NoTorusError, match="series") as caught:
        model_of(pair(1.0, (1, 1, 0.1, 0), (1, 3.8, 0.05, 100), 165), 8)
    assert caught.value.evidence["cause"] == "unsettled"


def test_a_mean_motion_resonance_is_named():
    with pytest.raises(NoTorusError, match="2:1 mean-motion resonance") as caught:
        model_of(pair(1.0, (1, 1, 0.1, 0), (1, 1.59, 0.05, 0), 3))
    assert caught.value.verdict == "outside-model"
    json.dumps(caught.value.evidence, allow_nan=False)


def test_an_exact_but_weak_commensurability_is_left_out():
    section = pair(1.0, (0.01, 1, 0.001, 0), (0.01, 6 ** (2 / 3), 0.001, 0), 0.1, frame="canonical")
    model = model_of(section, 10, 12, 2, "osculating")
    assert lines_of(model) == pytest.approx(lines_of(model_of(section, 10, 12, 1)), rel=1e-3, abs=0)


def test_orbits_that_cross_later_are_outside_the_model():
    with pytest.raises(
        NoTorusError, match=r"course of the secular motion|takes an eccentricity|do not settle"
    ):
        model_of(pair(1.0, (0.01, 1, 0.05, 0), (0.1, 2.3, 0.25, 0), 75), 8)


def test_unknown_settings_are_refused():
    with pytest.raises(InputError, match=r"secular\.mass_order"):
        model_of(hd4732(), 4, 4, 3)
