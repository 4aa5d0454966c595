"""Planets given by a fit, against REBOUND and against RadVel's formulas and numbers."""

import numpy as np
import pytest
import rebound
from scipy.optimize import newton

from kamcli.planets.orbits.system import PlanetarySystem

EPOCH = 2455000.0
AU_PER_YEAR = 149_597_870_700 / (365.25 * 86_400)
# RadVel 1.6.7: RVModel at these times, for these parameters in the basis "per tc secosw sesinw k".
RADVEL_PLANETS = [(36.02, 2454967.3, 0.3, -0.45, 4.73), (273.2, 2455947.6, -0.5, 0.4, 2.44)]
RADVEL_DAYS = [0, 7, 19, 40, 111, 200]
RADVEL_VELOCITIES = [3.69223, 0.07489, -2.58311, 1.95, 1.68451, -4.82834]
KEYS = ("period", "time_of_conjunction", "sqrt_e_cos_omega", "sqrt_e_sin_omega", "semi_amplitude")


def system_of(planets, **settings):
    section = {"star_mass": 1.3, "epoch": EPOCH, "mutual_inclination": 50, "planets": planets}
    return PlanetarySystem.from_mapping(section | settings)


def simulation_of(system):
    simulation = rebound.Simulation()
    simulation.G = 4 * np.pi**2
    simulation.add(m=system.star_mass)
    for p in system.planets:
        simulation.add(
            m=p.mass, a=p.a, e=p.e, inc=p.inclination, Omega=p.node, omega=p.omega, M=p.mean_anomaly
        )
    simulation.move_to_com()
    return simulation


def star_velocities(system, days):
    simulation, velocities = simulation_of(system), []
    for day in days:
        simulation.integrate(day / 365.25)
        velocities.append(simulation.particles[0].vz * AU_PER_YEAR)
    return np.array(velocities)


def keplerian(planet):
    """K[cos(f + ω) + e cos ω] at the epoch, with the star's ω."""
    e, omega = planet["e"], np.radians(planet["omega"])
    mean = 2 * np.pi * ((EPOCH - planet["time_of_pericentre"]) / planet["period"] % 1)
    eccentric = newton(lambda anomaly: anomaly - e * np.sin(anomaly) - mean, np.pi, tol=1e-14)
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    return planet["semi_amplitude"] * (np.cos(true + omega) + e * np.cos(omega))


def test_rebounds_curve_is_radvels_but_for_the_planets_pull_on_each_other():
    system = system_of([dict(zip(KEYS, values, strict=True)) for values in RADVEL_PLANETS])
    assert star_velocities(system, RADVEL_DAYS) == pytest.approx(RADVEL_VELOCITIES, abs=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_at_the_epoch_the_formula_is_exact_for_any_number_of_heavy_planets(seed):
    keys = ("semi_amplitude", "period", "e", "omega", "time_of_pericentre", "inclination", "node")
    rows = np.random.default_rng(seed).uniform(
        [1, 5, 0, -360, EPOCH - 9000, 10, 0],
        [3000, 5000, 0.9, 360, EPOCH + 9000, 170, 360],
        (2 + seed % 4, 7),
    )
    planets = [dict(zip(keys, row, strict=True)) for row in rows]
    system = system_of(planets, mutual_inclination=None)
    assert star_velocities(system, [0])[0] == pytest.approx(sum(map(keplerian, planets)), abs=1e-7)


@pytest.mark.parametrize("size", [{"period": 30}, {"a": 0.2}])
@pytest.mark.parametrize("omega_of", ["star", "planet"])
@pytest.mark.parametrize("shape", [{"e": 0}, {"e": 0.6, "omega": 20}, {"e": 0.3, "omega": -90}])
def test_the_planet_is_in_front_of_the_star_at_conjunction(size, omega_of, shape):
    planets = [{"mass": 3, "time_of_conjunction": EPOCH + 100, **size, **shape}, {"mass": 0, "a": 9, "e": 0}]
    simulation = simulation_of(system_of(planets, mutual_inclination=0, omega_of=omega_of))
    simulation.integrate(100 / 365.25)
    place = np.array(simulation.particles[1].xyz) - simulation.particles[0].xyz
    assert place / np.linalg.norm(place) == pytest.approx([0, 0, -1], abs=1e-9)
