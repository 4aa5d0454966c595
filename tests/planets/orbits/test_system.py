import copy

import numpy as np
import pytest
import rebound
from planets.systems import UPSILON_ANDROMEDAE, hd4732

from kamcli.errors import InputError
from kamcli.planets.orbits.kepler import eccentric_anomaly
from kamcli.planets.orbits.laplace_plane import osculating_orbits
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import JUPITER_MASS


def test_hd4732_has_the_reference_poincare_variables():
    system = PlanetarySystem.from_mapping(hd4732())
    orbits = osculating_orbits(system)
    assert orbits.actions == pytest.approx([0.0204581943, 0.0402228403], rel=1e-8)
    assert system.mean_motions(orbits.actions) == pytest.approx([6.38875799, 0.8406208], rel=1e-7)
    assert orbits.states == pytest.approx(
        [-0.0016240385, 0.0185628453, -0.0218023833, -0.0410043192], rel=1e-7
    )
    assert orbits.d2 == pytest.approx(0.18743914818, rel=1e-9)
    elements = orbits.elements()
    assert [elements[key] for key in ("omega1_deg", "omega2_deg", "mutual_inclination_deg")] == pytest.approx(
        [265, 118, 4]
    )
    assert elements["apsidal_difference_deg"] == pytest.approx(360 + 85 - 118)


@pytest.mark.parametrize("frame", ["astrocentric", "jacobi"])
@pytest.mark.parametrize("e", [0, 0.6])
@pytest.mark.parametrize("count", [2, 3, 8])
def test_cartesian_state_agrees_with_rebound(frame, e, count):
    section = copy.deepcopy(UPSILON_ANDROMEDAE) | {"frame": frame}
    section["planets"][0]["e"] = e
    for index, values in enumerate(np.random.default_rng(count).random((count - 2, 7))):
        keys = ("mass", "a", "e", "inclination", "omega", "node", "mean_anomaly")
        scaled = values * [5, 9, 0.5, 180, 360, 360, 360]
        section["planets"].append({"name": f"p{index}", **dict(zip(keys, scaled, strict=True))})
    system = PlanetarySystem.from_mapping(section)
    simulation = rebound.Simulation()
    simulation.G = 4 * np.pi**2
    simulation.add(m=system.star_mass)
    for p in system.planets:
        primary = {"primary": simulation.particles[0]} if frame == "astrocentric" else {}
        simulation.add(
            m=p.mass,
            a=p.a,
            e=p.e,
            inc=p.inclination,
            Omega=p.node,
            omega=p.omega,
            M=p.mean_anomaly,
            **primary,
        )
    simulation.move_to_com()
    star, *planets = simulation.particles
    positions, momenta = system.canonical_state()
    assert positions == pytest.approx(np.array([p.xyz for p in planets]) - star.xyz, abs=1e-12)
    assert momenta == pytest.approx(np.array([p.m * np.array(p.vxyz) for p in planets]), abs=1e-14)


@pytest.mark.parametrize("inclination", [0, 4, 90, 150])
@pytest.mark.parametrize("e", [0, 0.5])
def test_reduction_keeps_the_angular_momentum_and_the_mean_anomaly(inclination, e):
    section = hd4732(inclination, e=e)
    section["planets"][1]["mean_anomaly"] = 70
    system = PlanetarySystem.from_mapping(section)
    orbits = osculating_orbits(system)
    momentum = np.linalg.norm(np.cross(*system.canonical_state()).sum(axis=0))
    assert orbits.total_momentum == pytest.approx(momentum, rel=1e-13)
    assert orbits.eccentricities == pytest.approx([e, 0.23], abs=1e-13)
    assert np.degrees(orbits.longitudes[1] - np.angle(orbits.poincare[1])) % 360 == pytest.approx(70)
    elements = orbits.elements()
    tilts = np.radians([elements["inclination1_deg"], elements["inclination2_deg"]])
    assert orbits.momenta @ np.cos(tilts) == pytest.approx(momentum)


def test_planets_in_any_order_and_periods_in_the_jacobi_frame():
    planets = [
        {"name": "far", "mass": 20, "period": 3652.5, "e": 0, "a": None},
        {"name": "near", "mass": 10, "period": 365.25, "e": 0},
    ]
    system = PlanetarySystem.from_mapping({"star_mass": 1, "mutual_inclination": 0, "planets": planets})
    assert system.names == ("near", "far")
    assert [p.a**3 for p in system.planets] == pytest.approx(
        [1 + 10 * JUPITER_MASS, 100 * (1 + 30 * JUPITER_MASS)]
    )
    assert PlanetarySystem.from_arrays(system.to_arrays()) == system


def circular(masses, **settings):
    planets = [{"mass": mass, "a": 2.0**-index, "e": 0} for index, mass in enumerate(masses)]
    return PlanetarySystem.from_mapping({"star_mass": 2, "planets": planets, **settings})


@pytest.mark.parametrize("angle", [0, 7, 180])
def test_the_mutual_inclination_is_the_angle_between_neighbours(angle):
    system = circular([1] * 5, mutual_inclination=angle, frame="canonical")
    normals = np.cross(*system.canonical_state())
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert system.names == tuple("fedcb")
    assert (normals[1:] * normals[:-1]).sum(axis=1) == pytest.approx([np.cos(np.radians(angle))] * 4)


def test_a_massless_body_leaves_the_others_alone():
    alone, beside = (circular(masses, mutual_inclination=0) for masses in ([1, 3], [1, 3, 0]))
    assert beside.massless == (True, False, False)
    assert np.array(beside.canonical_state())[:, 1:] == pytest.approx(
        np.array(alone.canonical_state()), abs=1e-14
    )
    with pytest.raises(InputError, match="give one of them a mass"):
        circular([0, 0], mutual_inclination=0)


def test_an_oblate_star_with_many_planets_is_stored_whole():
    system = circular([1, 0, 2], mutual_inclination=3, j2=2e-7, star_radius=2)
    assert (system.j2, system.star_radius) == pytest.approx((2e-7, 0.00930093))
    assert PlanetarySystem.from_arrays(system.to_arrays()) == system


@pytest.mark.parametrize(
    ("system_change", "planet_change", "message"),
    [
        ({}, {"mass": 1}, r"planets\.0 has both mass and min_mass"),
        ({}, {"a": None}, "neither a nor period"),
        ({}, {"e": -0.1}, r"planets\.0\.e is -0\.1"),
        ({}, {"e": 1}, r"planets\.0\.e is 1"),
        ({}, {"omega": None}, r"planets\.0\.omega is missing"),
        ({}, {"a": float("nan")}, "finite"),
        ({}, {"inclination": 80}, "contradicts system.mutual_inclination"),
        ({}, {"name": "c"}, "rename"),
        ({"mutual_inclination": None}, {}, "give system.mutual_inclination"),
        ({"mutual_inclination": 180}, {}, "face-on"),
        ({"frame": "barycentric"}, {}, "system.frame"),
        ({"star_mass": 0}, {}, "system.star_mass"),
        ({"j2": 1e-4}, {}, "system.star_radius is missing"),
        ({"j2": 1e-4, "star_radius": 700_000}, {}, "planet b dives into the star"),
    ],
)
def test_contradictory_input_names_the_key(system_change, planet_change, message):
    section = hd4732() | system_change
    section["planets"][0] |= planet_change
    with pytest.raises(InputError, match=message):
        PlanetarySystem.from_mapping(section)


@pytest.mark.parametrize("e", [0, 0.5, 0.9999])
def test_keplers_equation_is_solved_at_every_phase(e):
    mean = np.linspace(-3.14, 3.14, 2001)
    anomaly = eccentric_anomaly(mean, e)
    assert np.abs(anomaly - e * np.sin(anomaly) - mean).max() < 1e-13
