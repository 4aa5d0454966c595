"""The exact average and its fit, against closed forms, finite differences and REBOUND."""

import numpy as np
import pytest
import rebound
from planets.systems import true_pair

from kamcli.planets.models.fitted.averaging import Average, Resonance
from kamcli.planets.models.fitted.chart import Chart
from kamcli.planets.models.fitted.perturbation import orbits_at, points_of, poisson_matrices, sample
from kamcli.planets.models.fitted.terms import Arguments, fitted
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import reduce
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY


def system_and_point(inner, outer, inclination):
    system = PlanetarySystem.from_mapping(true_pair(1.0, inner, outer, inclination, "jacobi"))
    jacobi = Jacobi.of(system)
    return system, points_of(reduce(jacobi, *jacobi.state(*system.canonical_state())))


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_of_a_wide_pair_is_the_quadrupole_at_any_e_and_i(seed):
    e1, e2, mutual, omega = np.random.default_rng(seed).uniform(0, [0.95, 0.9, 180, 360])
    system, point = system_and_point((1, 1, e1, omega, 0), (5, 1e6, e2, 40, 0), mutual)
    size = GRAVITY * system.masses[1] * Jacobi.of(system).reduced_masses[0] / (16 * 1e18 * (1 - e2**2) ** 1.5)
    cosine, turned = np.cos(np.radians(mutual)), np.cos(2 * np.angle(orbits_at(point).poincare[0]))
    quadrupole = -size * ((2 + 3 * e1**2) * (3 * cosine**2 - 1) + 15 * e1**2 * (1 - cosine**2) * turned)
    found = Average(system, None, point[None]).first_order(point[None])[0]
    assert found == pytest.approx(quadrupole, abs=1e-4 * size)


def test_the_gradient_is_that_of_the_values():
    system, point = system_and_point((2, 1, 0.4, 20, 70), (3, 4, 0.3, 150, 200), 50)

    def at(point):
        return sample(system, point[None], point[None, 2:3], point[None, 3:4], True)[0, :, 0, 0]

    steps = 1e-6 * np.diag(np.append(point[:2], np.ones(7)))
    slopes = [(at(point + step)[0] - at(point - step)[0]) / (2 * step.sum()) for step in steps]
    assert at(point)[1:] == pytest.approx(slopes, rel=1e-6)


def test_the_poisson_matrix_obeys_the_jacobi_identity_and_keeps_the_angular_momentum():
    point = system_and_point((2, 1, 0.4, 20, 70), (3, 4, 0.3, 150, 200), 50)[1]
    steps = 1e-6 * np.diag(np.append(point[:2], np.ones(7)))
    matrix, widths = poisson_matrices(point[None])[0], 2 * steps.sum(axis=1)
    slopes = (poisson_matrices(point + steps) - poisson_matrices(point - steps)) / widths[:, None, None]
    nested = np.einsum("al,lbc->abc", matrix, slopes)
    cyclic = nested + nested.transpose(1, 2, 0) + nested.transpose(2, 0, 1)
    assert np.abs(cyclic).max() < 1e-7 * np.abs(nested).max()
    total = (orbits_at(point + steps).total_momentum - orbits_at(point - steps).total_momentum) / widths
    assert np.abs(matrix @ total).max() < 1e-7


def test_the_mean_axes_stand_still_along_the_real_motion():
    system, _ = system_and_point((1, 1, 0.1, 20, 70), (0.5, 2.2, 0.05, 150, 200), 10)
    jacobi, bodies, masses = Jacobi.of(system), rebound.Simulation(), system.masses
    bodies.G = GRAVITY
    positions, momenta = system.canonical_state()
    bodies.add(m=1.0, **dict(zip(("vx", "vy", "vz"), -momenta.sum(axis=0), strict=True)))
    for mass, position, momentum in zip(masses, positions, momenta, strict=True):
        bodies.add(
            m=mass, **dict(zip(("x", "y", "z", "vx", "vy", "vz"), (*position, *momentum / mass), strict=True))
        )
    osculating, mean = [], []
    for time in np.linspace(0, 9, 7):
        bodies.integrate(time)
        star, *planets = bodies.particles
        state = np.array([p.xyz for p in planets]) - star.xyz, masses[:, None] * [p.vxyz for p in planets]
        osculating.append(points_of(reduce(jacobi, *jacobi.state(*state))))
        mean.append(Average(system, None, osculating[-1][None]).mean_point())
    assert (np.ptp(mean, axis=0)[:2] < 1e-3 * np.ptp(osculating, axis=0)[:2]).all()


def test_the_fit_finds_the_few_terms_of_a_known_function():
    random = np.random.default_rng(1)

    def scattered(count):
        x = random.uniform(-0.3, 0.3, (2, count)) + 1j * random.uniform(-0.3, 0.3, (2, count))
        tilt, shift, angle = random.uniform([0, -1, 0], [0.2, 1, 6.3], (count, 3)).T
        waves = (x[0] * np.exp(1j * angle)).real * (1 - tilt) ** 2 + (x[0] * x[1].conj()).real * (1 - tilt)
        return Arguments(x.real, x.imag, tilt, shift, angle), waves * (2 + shift) + abs(x[1]) ** 4 + 3

    resonance, (arguments, values), (others, expected) = Resonance(2, 1, 5), scattered(500), scattered(50)
    fit = fitted(arguments, resonance, values, np.ones(500), 1e-10, 200)
    assert len(fit.terms) < 40
    assert fit.at(others, resonance) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("masses", [(1, 2), (0, 2), (2, 0)])
@pytest.mark.parametrize("resonance", [None, Resonance(5, 2, 3)])
def test_a_chart_starts_at_its_own_elements(masses, resonance):
    system, point = system_and_point((masses[0], 1, 0.1, 20, 70), (masses[1], 1.85, 0.2, 150, 200), 25)
    chart = Chart(system, orbits_at(point), resonance)
    assert points_of(chart.orbits(chart.initial)) == pytest.approx(point, rel=1e-12, abs=0)
    assert chart.polar == (None if all(masses) else masses.index(2))
