import pytest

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
