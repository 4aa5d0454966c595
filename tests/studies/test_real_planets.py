"""The verdict is on the planets. Their elements are from the Open Exoplanet Catalogue (Rein, 2012)."""

import pytest
import yaml
from planets.systems import HD147873, pair
from running import kamcli as command
from running import study, summary_in

import kamcli
from kamcli.config import config_from_mapping
from kamcli.studies.chain import run_in_memory

HD113538 = pair(0.585, (0.36, 1.24, 0.14, 74), (0.93, 2.44, 0.2, 280), 10)
HD177830 = pair(1.47, (0.15, 0.5137, 0.3, 110), (1.49, 1.2218, 0.009, 85), 10)
CROSSING = pair(1.0, (3, 1.0, 0.3, 0), (3, 1.35, 0.2, 180), 3)


def config(system, **sections):
    planets = [{"name": name} | planet for name, planet in zip("bc", system["planets"], strict=True)]
    return {"name": "pair", "system": system | {"planets": planets}, **sections}


def run(folder, mapping, *options, status):
    (folder / "pair.yaml").write_text(yaml.safe_dump(mapping))
    result = command("run", folder / "pair.yaml", "-o", folder / "out", *options, status=status)
    return summary_in(folder / "out"), result.stderr


def test_hd4732_is_cleared_without_a_run():
    summary = study("hd4732")["last"].summary
    assert (summary["verdict"], summary["established"]) == ("torus", "model-torus")
    assert "nbody" not in summary


def test_hd177830_is_chaotic_though_its_model_is_accurate():
    summary = run_in_memory(config_from_mapping(config(HD177830)))[-1].summary
    assert (summary["verdict"], summary["model_verdict"], summary["established"]) == (
        "chaotic",
        "torus",
        None,
    )
    assert summary["model_error"] < 1e-3
    assert "11:3" in summary["nbody"]["followed_because"]
    assert 300 < summary["evidence"]["lyapunov_time"] < 1e4


def test_hd113538_is_chaotic_and_its_models_torus_stays_readable(tmp_path):
    mapping = config(HD113538, expand={"degree": 8}, secular={"model": "secular"})
    summary, told = run(tmp_path, mapping, "--no-plots", status=3)
    assert summary["verdict"] == "chaotic"
    assert "Lyapunov time" in told
    with pytest.raises(kamcli.NoTorusError, match="real planets are chaotic"):
        kamcli.load(tmp_path / "out")
    assert kamcli.load(tmp_path / "out" / "kolmogorov-nf").torus.frequencies == pytest.approx(
        summary["frequencies"]
    )
    summary, _ = run(tmp_path, mapping, "--no-plots", "--set", "validate.nbody=false", status=0)
    assert (summary["verdict"], summary["established"]) == ("torus", "model-torus")


def test_where_the_model_refuses_the_planets_are_followed_once_for_each_setting(tmp_path):
    summary, told = run(tmp_path, config(CROSSING), status=3)
    assert (summary["verdict"], summary["stage"], summary["evidence"]["cause"]) == (
        "outside-model",
        "expand",
        "disruption",
    )
    assert "orbits cross" in summary["model_reason"]
    assert "Following" in told
    assert "the real planets are disrupted" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Following" not in run(tmp_path, config(CROSSING), status=3)[1]
    summary, _ = run(tmp_path, config(CROSSING, validate={"nbody": False}), status=3)
    assert (summary["evidence"]["cause"], "nbody" in summary) == ("crossing", False)


def test_regular_planets_are_said_to_be_so_over_their_orbits():
    mapping = config(HD147873, secular={"model": "secular"}, validate={"nbody_budget": 1})
    summary = run_in_memory(config_from_mapping(mapping))[-1].summary
    assert (summary["verdict"], summary["established"]) == ("torus", "regular-planets")
    assert f"regular over {summary['nbody']['orbits']:,} orbits" in summary["reason"]
    assert any("slower chaos" in warning for warning in summary["warnings"])
    assert summary["nbody"]["relative_error"] == pytest.approx(1.1e-3, rel=0.2)
