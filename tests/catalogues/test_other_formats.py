"""Made-up stars in the shapes of exoplanet.eu, the Open Exoplanet Catalogue and the plain table."""

import pytest

EU = """\
# name,planet_status,mass,mass_sini,mass_sini_error_min,mass_sini_error_max,semi_major_axis,eccentricity,\
eccentricity_error_min,eccentricity_error_max,inclination,omega,detection_type,alternate_names,star_name,\
star_mass,star_alternate_names\r
GJ 1 Ab,Confirmed,2.5,2.5,0.1,0.2,1.2,0.1,,,,400,Radial Velocity,HR 9 b,GJ 1 A,1.1,"HD 7, HIP 8"\r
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


@pytest.mark.parametrize("planets", [[], ["All"], ["d", "b", "c"]])
def test_all_planets_are_taken_unless_some_are_named(planets, imported):
    config, text = imported(EU, planets=planets)
    assert [planet.name for planet in config.system.planets] == ["b", "c", "d"]
    assert "lists planet d as candidate" in text


def test_retracted_planets_are_left_out_and_nine_ask_for_a_choice(imported, refusal):
    assert len(imported(EU.replace("Candidate", "Retracted"))[0].system.planets) == 2
    nine = EU + "".join(EU.splitlines(True)[-1].replace("Ad", f"A{letter}") for letter in "efghij")
    assert "choose two to 8, as in --planets b,c" in refusal(nine)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("2.5,2.5,0.1,0.2", "2.5,2.5,inf,inf", "planet b: its mass is only a limit (2.5)"),
        ("0.1,,,,400", "0.1,inf,inf,,400", "planet b: its eccentricity is only a limit (0.1)"),
        ("0.1,,,,400", "0.1,Inf,0,,400", "planet b: its eccentricity is only a limit (0.1)"),
        ("GJ 1 Ac", "GJ 1 ABc", "orbits two stars"),
        ("GJ 1 Ac", "GJ 1 (AB) c", "orbits two stars"),
    ],
)
def test_exoplanet_eu_s_limits_and_planets_of_two_stars_are_refused(old, new, expected, refusal):
    assert expected in refusal(EU.replace(old, new))


def eu_with_mass(cells, column="mass_detection_type"):
    return (
        f"name,star_name,star_mass,orbital_period,eccentricity,mass,mass_error_min,mass_error_max,mass_sini,"
        f"detection_type,{column}\nFoo b,Foo,1,10,0,{cells}\nFoo c,Foo,1,90,0,1,,,,Primary Transit,\n"
    )


@pytest.mark.parametrize("column", ["mass_detection_type", "mass_measurement_type"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("0.02,,,,Primary Transit,Theoretical", "mass: 0.02 Jupiter masses; NOT MEASURED"),
        ("0.02,,,0.03,Primary Transit,Theoretical", "min_mass: 0.03 m sin i, Jupiter masses period"),
        ("7,,,,Imaging,", "mass: 7 Jupiter masses; NOT MEASURED"),
        ("7,,,,Imaging,Astrometry", "mass: 7 Jupiter masses period"),
        ("0.6,0.1,inf,0.6,Radial Velocity,", "min_mass: 0.6 m sin i"),
        ("0.6,0.1,inf,,Radial Velocity,", "min_mass: 0.6 m sin i"),
        ("9,inf,inf,0.6,Primary Transit,", "min_mass: 0.6 m sin i"),
        ("0.02,0.02,0.01,,Primary Transit,", "may be only an upper limit"),
    ],
)
def test_a_mass_that_was_not_measured_is_marked_or_outranked(cells, expected, column, imported):
    assert expected in imported(eu_with_mass(cells, column))[1]


def test_an_upper_limit_on_a_mass_is_refused(refusal):
    assert "its mass is only a limit (0.02)" in refusal(eu_with_mass("0.02,inf,inf,,Primary Transit,"))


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


@pytest.mark.parametrize(
    ("anomaly", "omega"),
    [("", 350), ("<meananomaly>350</meananomaly>", 350), ("<meananomaly>310</meananomaly>", 30)],
)
def test_the_mean_longitude_stays_the_file_s(anomaly, omega, imported):
    b = imported(SPATIAL.replace("<longitude>", f"{anomaly}<longitude>"))[0].system.planets[1]
    assert (b.omega, (b.node + b.omega + b.mean_anomaly) % 360) == (omega, 20)


def test_a_longitude_without_a_pericentre_is_kept(imported):
    content = OEC.replace("<periastron>30</periastron>", "")
    assert imported(content, sweep_omega=True)[0].system.planets[1].mean_longitude == 20


def test_a_mutual_inclination_leaves_the_apsides_of_flat_orbits_in_place(imported):
    c, b = imported(SPATIAL.replace(">40<", ">100<", 1), mutual_inclination=2)[0].system.planets
    assert (b.omega, b.mean_anomaly, c.omega) == (30, 350, 90)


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
