"""The catalogues' times, on made-up stars."""

import numpy as np
import pytest

from kamcli.planets.orbits.system import PlanetarySystem

NASA = "pl_name,st_mass,pl_msinij,pl_orbper,pl_orbeccen,pl_orblper,pl_orbtper,pl_tranmid"
EU = "name,star_mass,mass_sini,orbital_period,eccentricity,omega,tperi,tconj,star_name"


def table(header, inner, outer):
    """Each planet's cells from the eccentricity on."""
    end = ",Foo" * ("star_name" in header)
    return f"{header}\nFoo c,1,1,200,{outer}{end}\nFoo b,1,1,100,{inner}{end}\n"


def anomalies(config):
    planets = PlanetarySystem.from_mapping(config.system.model_dump()).planets
    return [np.degrees(planet.mean_anomaly) % 360 for planet in planets]


@pytest.mark.parametrize("header", [NASA, EU, EU.replace("tconj", "tzero_tr")])
def test_times_become_phases_at_one_epoch(header, imported):
    # The star's ω of 90° puts the conjunction at the pericentre.
    config, text = imported(table(header, "0.1,20,2455000,", "0.3,90,,2454950"))
    assert (config.system.epoch, config.system.omega_of) == (2455000, "star")
    assert anomalies(config) == pytest.approx([0, 90])
    assert "CHECK" not in text


def test_the_open_exoplanet_catalogue_s_times(imported):
    planets = "".join(
        f"<planet><name>{name}</name><mass>1</mass><period>{period}</period><eccentricity>0.1</eccentricity>"
        f"<periastron>90</periastron><{tag}>{time}</{tag}></planet>"
        for name, period, tag, time in (
            ("b", 9, "transittime", 2455000),
            ("c", 80, "periastrontime", 2455020),
        )
    )
    config, _ = imported(f"<system><star><name>Foo</name><mass>1</mass>{planets}</star></system>")
    assert anomalies(config) == pytest.approx([0, 270])


@pytest.mark.parametrize(
    ("inner", "outer", "epoch", "doubt"),
    [
        ("0.1,20,2455000,", "0.3,90,4950,", None, "cannot be put on the others' scale"),
        ("0.1,20,5000,", "0.3,90,4950,", 5000, "shortened Julian days"),
        ("0.1,20,2455000,", "0.3,270,2454950,2454950", 2455000, "disagree by 180 degrees"),
        ("0,,2455000,", "0.3,90,2454950,", None, "mean_anomaly: 0 ASSUMED"),
    ],
)
def test_times_that_cannot_be_trusted_are_marked_or_left_out(inner, outer, epoch, doubt, imported):
    config, text = imported(table(NASA, inner, outer))
    assert config.system.epoch == epoch
    assert doubt in text


def test_a_phase_from_the_command_line_replaces_the_time(imported):
    content = table(NASA, "0.1,20,2455000,", "0.3,90,2454950,")
    assert anomalies(imported(content, values={("b", "mean_anomaly"): 70})[0]) == pytest.approx([70, 0])
    later = {("c", "time_of_pericentre"): 2454900}
    assert anomalies(imported(content, values=later)[0]) == pytest.approx([0, 180])
