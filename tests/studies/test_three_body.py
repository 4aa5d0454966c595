"""The torus of the unaveraged problem, against REBOUND as a user would set it up."""

import csv
import io
import shutil

import numpy as np
import pytest
import rebound
import yaml
from running import kamcli as command
from running import summary_in

import kamcli
from kamcli.config import config_from_mapping
from kamcli.studies import chain

PLANETS = [
    {
        "name": "b",
        "mass": 0.5,
        "a": 1.0,
        "e": 0.06,
        "omega": 30,
        "mean_anomaly": 50,
        "inclination": 70,
        "node": 20,
    },
    {
        "name": "c",
        "mass": 1.0,
        "a": 4.3,
        "e": 0.05,
        "omega": 140,
        "mean_anomaly": 200,
        "inclination": 74,
        "node": 27,
    },
]
CONFIG = {
    "name": "pair",
    "system": {"star_mass": 1.0, "epoch": 2450000, "planets": PLANETS},
    "three_body": {"orbits": 2000},
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three-body")
    (folder / "pair.yaml").write_text(yaml.safe_dump(CONFIG))
    command("run", folder / "pair.yaml", "-o", folder / "out")
    return folder / "out"


def by_ias15(time):
    bodies = rebound.Simulation()
    bodies.G = 4 * np.pi**2
    bodies.add(m=1)
    for planet in PLANETS:
        inc, node, omega, anomaly = np.radians(
            [planet[key] for key in ("inclination", "node", "omega", "mean_anomaly")]
        )
        bodies.add(
            m=planet["mass"] * 9.547919e-4,
            a=planet["a"],
            e=planet["e"],
            inc=inc,
            Omega=node,
            omega=omega,
            M=anomaly,
        )
    bodies.integrate(time)
    return np.array(
        [[*(p - bodies.particles[0]).xyz, *(p - bodies.particles[0]).vxyz] for p in bodies.particles[1:]]
    )


def lifted(system=None, **sections):
    config = config_from_mapping(CONFIG | {"system": CONFIG["system"] | (system or {}), **sections})
    return chain.follow_up_in_memory("three-body", config, chain.run_in_memory(config)[-1]).summary


@pytest.mark.parametrize("time", [0, -700.0, 5000.0])
def test_the_ephemeris_is_rebounds_motion_even_beyond_the_validation(out, time):
    (row,) = csv.DictReader(io.StringIO(command("orbit", out / "three-body", "--times", time).stdout))
    found, expected = np.array(list(row.values()), dtype=float), by_ias15(time)
    assert found[1:13] == pytest.approx(expected.ravel(), abs=3e-4)
    assert float(row["r12"]) == pytest.approx(np.linalg.norm(expected[0, :3] - expected[1, :3]), rel=3e-5)
    positions, velocities = kamcli.load(out / "three-body").positions_and_velocities(time)
    assert np.hstack([positions, velocities]).ravel() == pytest.approx(found[1:13])
    dated = command("orbit", out / "three-body", "--dates", "--times", 2450000 + 365.25 * time).stdout
    assert np.array(dated.splitlines()[1].split(","), dtype=float) == pytest.approx(found)


def test_the_study_says_what_was_established_and_measures_the_models_error(out):
    study, own = summary_in(out), summary_in(out / "three-body")
    assert (study["verdict"], study["established"], len(own["frequencies"])) == ("torus", "planets-torus", 5)
    assert 0 < own["model_error"] == study["three_body"]["model_error"] < 3 * study["model_error"]
    assert own["frequencies_arcsec_per_yr"] == pytest.approx(study["frequencies_arcsec_per_yr"], rel=1e-3)
    assert "The planets themselves move on an invariant torus" in (out / "report.html").read_text(
        encoding="utf-8"
    )
    assert kamcli.load(out).stage == "validate"


def test_an_n_body_run_seeds_it_where_the_model_has_no_torus(out):
    found = lifted(
        kolmogorov_nf={"time_budget": 1e-9},
        validate={"nbody": False},
        three_body={"orbits": 500, "time_budget": 60},
    )
    assert (found["verdict"], found["attempts"][0]["seed"]) == ("torus", "an N-body run")
    assert found["lines"] == pytest.approx(summary_in(out / "three-body")["lines"], rel=1e-6)


def test_a_no_leaves_the_study_as_it_is_and_new_elements_retire_the_torus(out, tmp_path):
    study = shutil.copytree(out, tmp_path / "out")
    arguments = (out.parent / "pair.yaml", "-o", study, "--no-plots")
    assert (
        "grid_points"
        in command("three-body", *arguments, "--set", "three_body.grid_points=1000", status=3).stderr
    )
    assert (summary_in(study)["verdict"], summary_in(study)["established"]) == ("torus", "model-torus")
    assert summary_in(study / "three-body")["attempts"] == []
    command("orbit", study / "three-body", status=3)
    command("expand", *arguments, "--set", "system.star_mass=1.1")
    assert not (study / "three-body").exists()


def test_an_oblate_star_is_refused():
    found = lifted({"j2": 1e-6, "star_radius": 1})
    assert (found["verdict"], found["evidence"]["cause"]) == ("outside-model", "oblateness")
