import numpy as np
import pytest
from planets.systems import true_pair
from scipy.integrate import solve_ivp

from kamcli.planets.nbody.simulation import Simulation
from kamcli.planets.orbits.exact import ellipse
from kamcli.planets.orbits.kepler import eccentricity, plane_motion
from kamcli.planets.orbits.laplace_plane import reduce
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.three_body.field import ThreeBodyField
from kamcli.tori.lattice import Lattice
from kamcli.tori.newton.frame import Frame
from kamcli.tori.newton.slow_harmonics import fast_angles, slow_error
from kamcli.tori.torus import Torus


@pytest.mark.parametrize("seed", range(20))
def test_the_ellipse_and_its_derivatives_against_keplers_equation(seed):
    random = np.random.default_rng(seed)
    point = np.array([random.uniform(-7, 7), *random.uniform(-0.85, 0.85, 2) * (seed > 0)])

    def position(longitude, real, imaginary):
        omega = np.arctan2(imaginary, real)
        return plane_motion(eccentricity(complex(real, imaginary)), omega, np.array(longitude - omega))[0]

    slopes = [(position(*point + step) - position(*point - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    found = ellipse(point[0], complex(*point[1:]))
    assert found[0] == pytest.approx(position(*point), abs=1e-13)
    assert found[1:] == pytest.approx(slopes, abs=1e-7)


@pytest.mark.parametrize(
    ("inclination", "scale", "relativity"), [(0, 1, False), (35, 1, False), (160, 1, False), (20, 1e-4, True)]
)
def test_the_reduced_field_moves_the_planets_as_ias15_does(inclination, scale, relativity):
    section = true_pair(
        0.8, (4, scale, 0.4, 20, 70), (9, 4.1 * scale, 0.3, 200, 10), inclination, "astrocentric"
    )
    field = ThreeBodyField(PlanetarySystem.from_mapping(section | {"relativity": relativity}))
    span = 12 * scale**1.5
    end = solve_ivp(
        lambda _, x: field.field(x), (0, span), field.initial, "DOP853", rtol=1e-12, atol=1e-14
    ).y[:, -1]
    samples = Simulation(field.system, None).at_times(np.array([span]))
    ours, theirs = (
        field.orbits(end),
        reduce(field.jacobi, *field.jacobi.state(samples.positions, samples.momenta)).at(0),
    )
    assert ours.actions == pytest.approx(theirs.actions, rel=1e-10)
    assert ours.tilt == pytest.approx(theirs.tilt, abs=1e-10)
    # Coplanar orbits have no node, so the angles are compared among themselves.
    turned = [orbits.poincare * np.exp(-1j * orbits.longitudes[::-1]) for orbits in (ours, theirs)]
    assert turned[0] == pytest.approx(turned[1], abs=1e-9)


def test_the_slow_error_is_that_of_a_lattice_without_aliasing():
    random = np.random.default_rng(0)
    harmonics = random.integers(-2, 3, (60, 3))
    winding = np.zeros((6, 3), dtype=int)
    winding[1, 0] = 1
    torus = Torus(
        np.array([1.0, 0.011, -0.007]), harmonics, random.normal(size=(60, 6, 2)) @ [1, 1j], winding
    )
    torus, lattice = torus.in_basis(np.eye(3, dtype=int)), Lattice(1000, np.array([1, 10, 100]))
    slopes = 1j * torus.harmonics.T[None] * torus.coefficients.T[:, None]
    tangents = (
        lattice.placing(torus.harmonics).values(slopes.reshape(18, -1), [1] * 18).reshape(6, 3, -1)
        + winding[..., None]
    )
    defect = -Frame.of(tangents, tangents[:, :0]).across(np.einsum("vip,i->vp", tangents, torus.frequencies))
    slow = np.array([[0, 1, 0], [0, -1, 2], [0, 3, 1], [0, 0, 4]])
    assert fast_angles(torus).tolist() == [True, False, False]
    expected = lattice.placing(slow).coefficients(defect[:1], [1])[0]
    np.testing.assert_allclose(slow_error(torus, fast_angles(torus), slow, 0.0), expected, atol=1e-12)
