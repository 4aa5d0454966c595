import numpy as np
import pytest

from kamcli.config import config_from_mapping
from kamcli.planets.orbits.system import PlanetarySystem


def config_of(*planets, settings="mutual_inclination: 4"):
    rows = "".join(f"    - {{name: p{index}, {planet}}}\n" for index, planet in enumerate(planets))
    return f"name: study\nsystem:\n  star_mass: 1\n  {settings}\n  planets:\n{rows}"


def circular(count, mass="mass: 1"):
    return [f"{mass}, a: {index + 1}, e: 0" for index in range(count)]


def test_eight_circular_orbits_need_no_omega(load):
    system = PlanetarySystem.from_mapping(load(config_of(*circular(8))).system.model_dump())
    assert [(planet.a, planet.omega) for planet in system.planets] == [(a, 0) for a in range(1, 9)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (config_of(*circular(9)), "system.planets: expected at most 8 items"),
        (config_of(*circular(1)), "system.planets: expected at least 2 items"),
        (config_of(*circular(3)).replace("p2", "p0"), "planets.2.name: both planets are 'p0'"),
        (config_of(*circular(2), "mass: 1, a: 9, e: 0.1"), "line 8: system.planets.2.omega: missing"),
        (config_of(*circular(2, "mass: 0")), "give one of them a mass"),
        (config_of(*circular(2, "mass: 1e-20")), "or 0 for a massless body"),
        (config_of(*circular(2), settings="mutual_inclination: 4\n  j2: 1e-6"), "add star_radius"),
        (config_of(*circular(2, "min_mass: 1"), settings="mutual_inclination: 180"), "give mass instead"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_faulty_system_is_refused_with_its_cure(text, expected, refusal):
    assert expected in refusal(text)


def planet_of(load, text, settings="mutual_inclination: 4"):
    config = load(config_of(text, "mass: 1, a: 9, e: 0", settings=settings))
    assert config_from_mapping(config.model_dump(mode="json", by_alias=True)) == config
    return PlanetarySystem.from_mapping(config.system.model_dump()).planets[0]


@pytest.mark.parametrize("key", ["pomega", "varpi", "ϖ"])
def test_longitudes_count_from_the_reference_direction_on_any_orbit(key, load):
    text = f"mass: 1, a: 1, e: 0.1, {key}: 85, mean_longitude: 100, inclination: 120, node: 30"
    config = load(config_of(text, "mass: 1, a: 9, e: 0, inclination: 3, node: 0", settings=""))
    planet = PlanetarySystem.from_mapping(config.system.model_dump()).planets[0]
    assert np.degrees([planet.omega, planet.mean_anomaly]) == pytest.approx([55, 15])


@pytest.mark.parametrize(
    ("mass", "setting", "omega"),
    [
        ("mass: 1", "", 85),
        ("mass: 1", "omega_of: Star", 265),
        ("semi_amplitude: 30", "", 265),
        ("semi_amplitude: 30", "omega_of: planet", 85),
    ],
)
def test_omega_is_the_stars_in_a_fit_or_on_request(mass, setting, omega, load):
    text = f"{mass}, a: 1, e: 0.1, omega: 85, time_of_pericentre: 7"
    planet = planet_of(load, text, f"mutual_inclination: 4\n  epoch: 7\n  {setting}")
    assert np.degrees([planet.omega, planet.mean_anomaly]) == pytest.approx([omega, 0])


@pytest.mark.parametrize(
    ("planet", "expected"),
    [
        ("mass: 1, semi_amplitude: 3, e: 0", "mass and semi_amplitude exclude each other"),
        ("mass: 1, e: 0.1, omega: 3, varpi: 4", "omega and pomega exclude each other"),
        ("mass: 1, e: 0.1, sqrt_e_cos_omega: 0.1, sqrt_e_sin_omega: 0", "e and sqrt_e_cos_omega exclude"),
        ("mass: 1, sqrt_e_cos_omega: 0.1", "sqrt_e_sin_omega: missing"),
        ("mass: 1, sqrt_e_cos_omega: 0.8, sqrt_e_sin_omega: -0.8", "gives e = 1.28"),
        ("mass: 1", "planets.0.e: missing"),
        ("mass: 1, e: 0, mean_anomaly: 0, time_of_conjunction: 5", "mean_anomaly and time_of_conjunction"),
        ("mass: 1, e: 0, time_of_pericentre: 5000", "over a century from system.epoch"),
        ("mass: 1, e: 0.1, omega_bar: 3", "did you mean 'pomega'"),
        ("mass: 1, e: 0.1, omega_star: 3", "set system.omega_of: star"),
        ("K: 1, e: 0", "did you mean 'semi_amplitude'"),
    ],
)
def test_a_faulty_fit_is_refused_with_its_cure(planet, expected, refusal):
    settings = "mutual_inclination: 4\n  epoch: 2455000"
    assert expected in refusal(config_of(f"a: 9, {planet}", *circular(1), settings=settings))


def test_a_time_needs_an_epoch(refusal):
    text = config_of("mass: 1, a: 9, e: 0, time_of_conjunction: 5", *circular(1))
    assert "system.epoch: missing" in refusal(text)
