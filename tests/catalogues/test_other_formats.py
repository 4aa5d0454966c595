"""Made-up stars in the shapes of exoplanet.eu, the Open Exoplanet Catalogue and the plain table."""

import pytest

EU = """\
# name,planet_status,mass,mass_sini,mass_sini_error_min,mass_sini_error_max,semi_major_axis,eccentricity,\
eccentricity_error_min,eccentricity_error_max,inclination,omega,detection_type,alternate_names,star_name,\
star_mass,star_alternate_names\r
GJ 1 Ab,Confirmed,2.5,2.5,0.1,0.2,1.2,0.1,inf,inf,,400,Radial Velocity,HR 9 b,GJ 1 A,1.1,"HD 7, HIP 8"\r
GJ 1 Ac,Confirmed,9.5,5.2,,,4.6,0.2,,,33,118,Radial Velocity,,GJ 1 A,1.1,\r
GJ 1 Ad,Candidate,0.3,,,,9.0,0.3,,,,10,Radial Velocity,,GJ 1 A,1.1,\r
"""
OEC = """\
<?xml version="1.0" encoding="UTF-8"?>
<system><name>Foo</name><binary>
  <star><name>Foo A</name><name>HD 2</name><mass errorminus="0.1" errorplus="0.1">1.2</mass>
    <planet><name>Foo A b</name><list>Confirmed planets</list><discoverymethod>RV</discoverymethod>
      <mass type="msini">2</mass><period>900</period><eccentricity>0.2</eccentricity>
      <periastron>30</periastron><longitude>20</longitude><satellite><mass>7</mass></satellite></planet>
    <planet><name>Foo A c</name><list>Controversial</list><discoverymethod>RV</discoverymethod>
      <mass>1</mass><period>90</period><eccentricity>1e-05</eccentricity><periastron>50</periastron></planet>
  </star>
  <star><name>Foo B</name><mass>0.2</mass></star>
</binary></system>
"""
SPATIAL = OEC.replace("</period>", "</period><inclination>3</inclination><ascendingnode>40</ascendingnode>")


@pytest.mark.parametrize("name", ["Gliese 1", "HIP 8", "HR 9"])
def test_exoplanet_eu_tells_true_masses_from_repeated_minimum_ones(name, imported):
    config, text = imported(EU, star=name, planets=["c", "B"])
    b, c = config.system.planets
    assert (b.mass, b.min_mass, c.mass, c.min_mass, b.a, b.omega) == (None, 2.5, 9.5, None, 1.2, 400)
    assert config.uncertainties == {"system.planets.b.min_mass": (0.1, 0.2)}
    assert "Left out, with their pull on these two: d" in text
    assert "far from edge-on (33)" in text


def test_a_radial_velocity_mass_without_an_inclination_is_a_minimum(imported):
    assert imported(EU, planets=["b", "d"])[0].system.planets[1].min_mass == 0.3


def test_three_planets_ask_for_a_choice(refusal):
    assert "has the planets b, c, d (candidate); choose two, as in --planets b,c" in refusal(EU)


@pytest.mark.parametrize("name", [None, "Foo", "hd 2"])
def test_oec_finds_the_star_inside_a_binary(name, imported):
    config, text = imported(OEC, star=name)
    c, b = config.system.planets
    assert (c.name, c.min_mass, c.e, b.min_mass, b.omega, b.mean_anomaly) == ("c", 1, 1e-5, 2, 30, 350)
    assert config.uncertainties == {"system.star_mass": 0.1}
    assert "lists planet c as controversial" in text


def test_inclinations_and_nodes_replace_the_assumed_mutual_inclination(imported):
    system = imported(SPATIAL)[0].system
    assert (system.mutual_inclination, system.planets[0].node, system.planets[0].omega) == (None, 40, 50)
    assert imported(SPATIAL, mutual_inclination=9)[0].system.planets[0].node is None


def test_the_solar_system_s_longitudes_become_arguments(imported):
    solar = SPATIAL.replace("Confirmed planets", "Solar System").replace("Controversial", "Solar System")
    system = imported(solar.replace("<inclination>3", "<inclination>-3", 1))[0].system
    assert system.frame == "astrocentric"
    assert [(p.inclination, p.node, p.omega) for p in system.planets] == [(3, 40, 10), (3, 220, 170)]


@pytest.mark.parametrize("name", ["<script>", "=1+1", "no", "x: 1 #", "[red]", "7.01"])
def test_any_planet_name_arrives_as_text(name, imported):
    escaped = name.replace("<", "&lt;")
    config, _ = imported(OEC.replace("Foo A c", escaped).replace("<mass>1", '<mass errorplus="0.5">1'))
    assert config.system.planets[0].name == name
    assert config.uncertainties[f"system.planets.{name}.min_mass"] == 0.5


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (OEC.replace("<eccentricity>0.2", '<eccentricity upperlimit="0.2">'), "only a limit (0.2)"),
        (OEC.replace(">0.2</ecc", ">-0.08</ecc"), "eccentricity is impossible (-0.08)"),
        (OEC.replace(">1.2</mass>", "></mass>"), "give --star-mass"),
        (OEC.replace("star>", "binary>"), "orbits two stars"),
        (OEC.replace("900", "1,900"), "<period> of 'Foo A b': '1,900' could be"),
        (OEC[:300], "the XML is broken"),
        (OEC.replace("Foo A c", "Fée").encode("cp1252"), "legacy code page"),
        ('<!DOCTYPE s [<!ENTITY a "b">]><system>&a;</system>', "defines entities"),
        ("<VOTABLE/>", "download CSV"),
        ("<!DOCTYPE html><html>", "a web page"),
        (b"\x1f\x8b\x08", "gzip"),
        ("a,b\n1,2\n", "not a catalogue that kamcli knows"),
    ],
    ids=range(12),
)
def test_refusals_name_the_real_cause(content, expected, refusal):
    assert expected in refusal(content)


def test_a_plain_table_of_systems(imported):
    table = "name,m0,m1,a1,e1,w1,m2,a2,e2,w2\nFoo,1.1,2,0.5,0.1,-20,3,4,0.2,70\n"
    config, _ = imported(table)
    values = [(p.name, p.min_mass, p.a, p.e, p.omega) for p in config.system.planets]
    assert values == [("inner", 2, 0.5, 0.1, -20), ("outer", 3, 4, 0.2, 70)]
    assert list(config.sweep) == ["system.mutual_inclination"]
