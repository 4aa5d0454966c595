"""Pairs that the paper's series cannot describe. The lines and rates to match are REBOUND's."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from planets.systems import pair, true_pair
from running import kamcli, summary_in

from kamcli.arrays import no_progress
from kamcli.config import config_from_mapping
from kamcli.dynamics.integrator import trajectory
from kamcli.errors import InputError
from kamcli.planets.models.fitted.building import fitted_model
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.reports.findings import resonance_in_words
from kamcli.studies.chain import run_in_memory
from kamcli.tori.newton.orbit_seeds import seed_from_orbit


def spatial(*planets, **settings):
    keys = ("mass", "a", "e", "omega", "mean_anomaly", "inclination")
    return {"star_mass": 1, "planets": [dict(zip(keys, p, strict=True), node=0) for p in planets], **settings}


def config(system, **sections):
    planets = [planet | {"name": name} for name, planet in zip("bc", system["planets"], strict=True)]
    return {"name": "pair", "system": system | {"planets": planets}, "validate": {"nbody": False}, **sections}


def studied(system, **sections):
    summary = run_in_memory(config_from_mapping(config(system, **sections)))[-1].summary
    assert summary["verdict"] == "torus"
    return summary


def ceres(mass):
    return true_pair(1, (mass, 2.2, 0.1, 0, 0), (1, 5.2, 0.048, 0, 0), 5, "jacobi")


def test_a_retrograde_pair_has_the_planets_lines():
    summary = studied(spatial((8, 1, 0.15, 40, 320, 10), (20, 7.7, 0.1, 170, 140, 170)))
    assert (summary["model"], summary["model_error"] < 1e-3) == ("fitted", True)
    assert summary["lines"] == pytest.approx([1.5343608e-4, -3.2500073e-4], rel=3e-5)


def test_in_a_deep_lidov_kozai_cycle_the_pericentre_follows_the_node():
    summary = studied(spatial((1, 1, 0.5, 90, 0, 0), (25, 12, 0.05, 0, 0, 60)), secular={"model": "fitted"})
    assert summary["lines"] == pytest.approx([0, -1.2810977e-4], rel=3e-5)
    assert summary["lidov_kozai"]["b"]["librates"]
    assert summary["frequencies_arcsec_per_yr"]["g1"] == summary["frequencies_arcsec_per_yr"]["s"]


def test_orbits_at_180_degrees_stay_coplanar():
    summary = studied(
        spatial((1.047, 1, 0, 0, 0, 0), (0.003, 8, 0.1, 0, 0, 180)), secular={"model": "fitted"}
    )
    assert summary["ranges"]["mutual_inclination_deg"] == [180, 180]
    # Seen from outside, the inner pair is a quadrupole: ω̇ = (3/4)·n·m₀m₁/(m₀ + m₁)²·(a₁/a₂)²/(1 − e²)².
    rate = 0.75 * 2 * np.pi / 8**1.5 * 1e-3 / 64 / 0.99**2 * ARCSECONDS_PER_RADIAN
    assert abs(
        summary["frequencies_arcsec_per_yr"]["g2"] - 2 * summary["frequencies_arcsec_per_yr"]["s"]
    ) == (pytest.approx(rate, rel=0.05))


def test_an_asteroid_has_rebounds_rates_with_or_without_its_mass():
    light, massless = (studied(ceres(mass))["frequencies_arcsec_per_yr"] for mass in (4.9e-7, 0))
    assert (light["g1"], light["s"]) == pytest.approx((30.646, -31.656), rel=1e-4)
    assert massless == pytest.approx(light, abs=1e-3)


def test_an_oblate_star_and_relativity_give_the_textbook_rates():
    a, e, tilt, j2, radius = 0.05, 0.2, np.radians(20), 1e-4, 0.00465047
    planets = (0, a, e, 30, 0, 20), (0.01, 5, 0.05, 0, 0, 0)
    summary = studied(spatial(*planets, j2=j2, star_radius=1, relativity=True))
    motion = 2 * np.pi / a**1.5 * ARCSECONDS_PER_RADIAN
    unit = 1.5 * motion * j2 * (radius / (a * (1 - e * e))) ** 2
    relativity = 3 * motion * 9.8706e-9 / (a * (1 - e * e))
    node, apse = -unit * np.cos(tilt), unit * (2 - 2.5 * np.sin(tilt) ** 2)
    rates = summary["frequencies_arcsec_per_yr"]
    assert (rates["s"], rates["g1"]) == pytest.approx((node, node + apse + relativity), rel=1e-4)


def test_the_series_refuse_an_oblate_star():
    with pytest.raises(InputError, match="no J₂"):
        studied(ceres(1) | {"j2": 1e-6, "star_radius": 1}, secular={"model": "secular"})


def test_beside_a_resonance_the_true_lines_are_reported_and_the_new_columns_come_last(tmp_path):
    system = pair(1.91, (1.996, 1.566, 0.011, 201.6), (1.864, 2.342, 0.028, 136.8), 2)
    for planet, anomaly in zip(system["planets"], (60, 200), strict=True):
        planet["mean_anomaly"] = anomaly
    (tmp_path / "hd202696.yaml").write_text(yaml.safe_dump(config(system)))
    kamcli("run", tmp_path / "hd202696.yaml", "-o", tmp_path, "--no-plots")
    summary = summary_in(tmp_path)
    assert (summary["model"], summary["resonance"]["ratio"]) == ("resonant", "2:1")
    assert not summary["resonance"]["librates"]
    assert summary["lines"] == pytest.approx([-6.786051e-3, -1.4960592e-2], rel=3 * summary["model_error"])
    assert summary["model_error"] < 3e-3
    header = (tmp_path / "validate" / "orbit.csv").read_text().splitlines()[0]
    assert header == "t,xi1,eta1,xi2,eta2,L,sigma"


def test_in_a_resonance_the_model_has_the_planets_libration():
    system = PlanetarySystem.from_mapping(spatial((0.3, 1, 0.1, 0, 0, 0), (0.3, 1.5895, 0.025, 180, 180, 2)))
    model = fitted_model(system, "auto", 2, "mean", no_progress, lambda: False)
    flow = model.hamiltonian_system().in_units(model.scales)
    seed = seed_from_orbit(flow, trajectory(flow, model.initial / model.scales, steps=8000))
    motion = model.describe(replace(seed, coefficients=seed.coefficients * model.scales))
    assert motion["lines"] == pytest.approx([-2.00785e-4, 9.294347e-3], abs=1e-5)
    assert motion["resonance"]["libration_period_yr"] == pytest.approx(97.5, rel=1e-2)
    inner, outer = motion["resonance"]["angles"]
    assert (inner["angle"], inner["librates"], outer["librates"]) == ("2λ₂ − λ₁ − ϖ₁", True, False)
    assert inner["centre_deg"] == pytest.approx(0, abs=1)
    assert "librates about" in resonance_in_words(motion["resonance"])


def test_a_coplanar_flip_is_refused_and_not_left_to_the_series():
    """In REBOUND the inner eccentricity reaches 1 after about 27,000 years, and the orbit turns over."""
    system = spatial((0.1134, 0.1646, 0.689, 315.28, 56.9, 0), (0.7906, 0.8351, 0.57, 243.97, 52.3, 0))
    summary = run_in_memory(config_from_mapping(config(system | {"star_mass": 1.89})))[-1].summary
    assert (summary["verdict"], summary["evidence"]["cause"]) == ("outside-model", "unsettled")
    assert summary["evidence"]["eccentricity"] > 0.9
    assert "eccentricity of planet b" in summary["reason"]
