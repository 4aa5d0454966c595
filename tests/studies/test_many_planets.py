"""Whole studies of three or more planets."""

import numpy as np
import pytest
from running import CONFIGS, integrated, kamcli, study, summary_in

from kamcli.problems.problem import Problem

REBOUND = {"g1": 95.0256, "g2": 41.25, "g3": 8.2996, "s1": -126.0704, "s2": -23.467}
GIANTS = CONFIGS / "three-giants.yaml"
COPLANAR = ("validate.nbody=false", *(f"system.planets.{name}.inclination=0" for name in "bcd"))


@pytest.fixture(autouse=True)
def shortest_integrations(monkeypatch):
    monkeypatch.setattr("kamcli.planets.models.many.model._MEASURING_ROWS", 0)
    monkeypatch.setattr("kamcli.tori.search.by_own_series._ROWS_FOR_CHAOS", 0)


def test_three_giants_from_the_command_to_the_report(tmp_path):
    settings = ("kolmogorov_nf.tolerance=1e-5", "validate.nbody_budget=0.5", "system.planets.d.name=<d>")
    options = ["--output", tmp_path, *(word for item in settings for word in ("--set", item))]
    kamcli("run", GIANTS, *options)
    summary = summary_in(tmp_path)
    assert (summary["verdict"], summary["established"]) == ("torus", "regular-planets")
    assert summary["frequencies_arcsec_per_yr"] == pytest.approx(REBOUND, rel=summary["model_error"])
    assert summary["model_error"] < 2e-3
    assert [summary["modes"][name]["planets"][0] for name in ("g1", "g3")] == ["b", "<d>"]
    kamcli("orbit", tmp_path, "--elements", "--to", 3e6, "--points", 1000, "--file", tmp_path / "e.csv")
    elements = np.genfromtxt(tmp_path / "e.csv", delimiter=",", names=True)
    for name, (least, greatest) in summary["ranges"].items():
        assert least - 1e-3 * greatest < elements[name].min() < least + 0.1 * greatest
        assert 0.95 * greatest < elements[name].max() < 1.001 * greatest
    # `prove` would take a hamiltonian.csv for a polynomial in the canonical variables.
    assert [path.name for path in (tmp_path / "secular").glob("*.csv")] == ["couplings.csv"]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("nearest secular resonances", "secular-modes.png", "&lt;d&gt;"))
    assert "<d>" not in report
    refused = kamcli("secular", GIANTS, *options, "--set", "secular.model=fitted", status=2)
    assert "secular.model: fitted is for two planets" in refused.output
    assert "two planets" in kamcli("find-periodic", GIANTS, "--output", tmp_path).output


def test_coplanar_planets_have_an_angle_each():
    last = study("three-giants", *COPLANAR)["last"]
    assert (last.summary["verdict"], len(last.summary["frequencies"])) == ("torus", 3)
    problem, times = Problem.stored_in(last), last.arrays["orbit_times"][:200]
    exact = integrated(problem.system.field, problem.model.initial, times)
    assert np.abs(last.arrays["orbit_series"][:200] - exact).max() < 1e-7 * np.abs(exact).max()


def test_a_tolerance_out_of_reach_still_gives_the_rates():
    too_fine = "kolmogorov_nf={method: lie, tolerance: 1e-14}"
    summary = study("three-giants", *COPLANAR, too_fine)["last"].summary
    assert summary["verdict"] == "unconverged"
    assert "looks regular" in summary["reason"]
    rates = study("three-giants", *COPLANAR)["last"].summary["frequencies_arcsec_per_yr"]
    assert summary["frequencies_arcsec_per_yr"] == pytest.approx(rates, rel=1e-6)


def test_a_resonant_chain_is_named():
    chain = [f"system.planets.{name}.a={a}" for name, a in (("c", 1.595), ("d", 2.54))]
    light = [f"system.planets.{name}.mass=0.1" for name in "bcd"]
    summary = study("three-giants", *chain, *light, "validate.nbody_budget=0.3")["last"].summary
    assert summary["verdict"] != "torus"
    assert any("resonant chain (2:1, 2:1)" in warning for warning in summary["warnings"])
