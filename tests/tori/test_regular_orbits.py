"""Plainly regular orbits whose tori are thin, bent, inside an island or of too few dimensions."""

import numpy as np
import pytest
from running import integrated, outcome, study, torus_of

from kamcli.records import Attempt
from kamcli.tori.goal import Goal
from kamcli.tori.search.advice import cure_after

PAIRS = [["p", "q"], ["P", "Q"], ["u", "z"]]
RESTRICTED = "(p^2 + P^2)/2 + Q*p - q*P - 0.999/sqrt((q + 0.001)^2 + Q^2) - 0.001/sqrt((q - 0.999)^2 + Q^2)"
HENON_HEILES = "(p^2 + P^2 + q^2 + Q^2)/2 + q^2*Q - Q^3/3"
LOGARITHMIC = "(p^2 + P^2)/2 + ln(0.14^2 + q^2 + Q^2/0.81)/2"
ISLAND = (0.38602108949456415, 0, -0.1430504999636008, 0.3199301574049266)


def through(formula, *values, **settings):
    start = {"initial": dict(zip("pqPQuz", values, strict=False))}
    settings = {"method": "newton", "start": "direct"} | settings
    return outcome(formula, start, cartesian=PAIRS[: len(values) // 2], kolmogorov_nf=settings)


def test_a_long_tadpole():
    summary = through(RESTRICTED, -0.8725254037844385, 0.5055, 0.5055, 0.8725254037844385).summary
    assert (summary["verdict"], "island" in summary) == ("torus", False)
    assert summary["frequencies"][0] == pytest.approx(-0.073147151, abs=1e-9)


def test_a_box_orbit_through_a_small_core():
    summary = through(LOGARITHMIC, 0, 0.65, 0, 0.2).summary
    assert summary["verdict"] == "torus"
    assert summary["frequencies"] == pytest.approx([1.741793674, 2.396189767], abs=1e-9)


def test_a_chain_of_islands_has_its_own_torus_and_its_name():
    last, times = through(HENON_HEILES, *ISLAND), np.linspace(0, 100, 20)
    assert (last.summary["verdict"], last.summary["island"]["harmonic"]) == ("torus", [4, -5])
    assert "island of the 5:4 resonance" in last.summary["reason"]
    exact = integrated(
        lambda x: [-x[1] - 2 * x[1] * x[3], x[0], -x[3] - x[1] ** 2 + x[3] ** 2, x[2]], ISLAND, times
    )
    assert torus_of(last)(times) == pytest.approx(exact, abs=1e-7)


def test_an_island_that_lie_series_cannot_reach_is_resonant():
    summary = through(HENON_HEILES, *ISLAND, method="lie", steps=2).summary
    assert (summary["verdict"], summary["evidence"]["harmonic"]) == ("resonant", [4, -5])
    assert "method: auto" in summary["reason"]


@pytest.mark.parametrize(("spin", "words"), [(1.55, "3:2"), (1.05, "1:1"), (1.8, None)])
def test_the_spin_orbit_resonances_are_named(spin, words):
    summary = study("spin-orbit", f"torus.initial.p={spin}", "kolmogorov_nf={method: newton, start: direct}")[
        "last"
    ].summary
    assert (summary["verdict"], "island" in summary) == ("torus", bool(words))
    assert not words or f"the {words} resonance of theta and t" in summary["reason"]


def test_an_orbit_in_a_plane_of_symmetry_gets_an_elliptic_torus():
    summary = through(
        "(p^2 + P^2 + u^2 + q^2 + 2*Q^2 + 3.3*z^2)/2 + q^4/4 + q^2*Q^2/9 - z^2*q^2/50", 0, 0.5, 0, 0.3, 0, 0
    ).summary
    assert (summary["verdict"], len(summary["frequencies"])) == ("torus", 2)
    assert summary["transverse_frequencies"] == pytest.approx([np.sqrt(3.3 - 0.5**2 / 50)], 1e-4)


def test_a_spherical_potential_is_resonant():
    summary = through("(p^2 + P^2 + u^2)/2 - 1/sqrt(1 + q^2 + Q^2 + z^2)", 0, 1, 0.4, 0, 0.2, 0).summary
    assert summary["verdict"] == "resonant"
    assert "only 2 independent frequencies" in summary["reason"]


def test_more_grid_points_are_advised_where_they_ran_out():
    cramped = through(LOGARITHMIC, 0, 0.65, 0, 0.2, grid_points=50).summary
    assert cramped["verdict"] == "unconverged"
    assert "raise kolmogorov_nf.grid_points" in cramped["reason"]


def test_a_torus_that_nearly_passes_is_offered_a_tolerance_and_no_grid():
    attempt = Attempt(method="newton", grid=[500], orbit_error=2e-6, residual=1e-9)
    cure = cure_after("auto", Goal("point", np.zeros(2)), [attempt])
    assert cure == "accept it with validate.tolerance: 1e-5, or try a point nearby"


@pytest.mark.parametrize("name", ["l4", "galaxy"])
def test_the_starters_end_in_a_torus(name):
    assert study(name, "kolmogorov_nf={method: newton, start: direct}")["last"].summary["verdict"] == "torus"
