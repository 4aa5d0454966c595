"""HD 4732 against the values of an independent implementation, and of REBOUND."""

import numpy as np
import pytest
from running import scipy_error, study

from kamcli.dynamics.indicators import measure_indicators
from kamcli.problems.problem import Problem

REFINED = ("kolmogorov_nf.refine=orbit", "validate.tolerance=auto")
TORI = {
    4: (-2.609230455e-4, -8.64063799e-5, "libration"),
    28: (-2.091245009e-4, -3.01239671e-5, "libration"),
    32: (-1.978096778e-4, -1.51708827e-5, "libration"),
    34: (-1.975513559e-4, -8.4565415e-6, "libration"),
    36: (-1.823925443e-4, 2.50063482e-5, "circulation"),
    40: (-1.642792415e-4, 6.89981615e-5, "circulation"),
}


def of_model(name, *overrides):
    """The reference values are the model's, so the real planets are not followed."""
    return study(name, "validate.nbody=false", *overrides)


def at(inclination, *overrides):
    return of_model("hd4732-sweep", f"system.mutual_inclination={inclination}", *overrides)["last"]


def polynomial_field(artifact):
    exponents, coefficients = artifact.arrays["model_exponents"], artifact.arrays["model_coefficients"]
    lowered = np.maximum(exponents - np.eye(4, dtype=int)[:, None], 0)

    def field(state):
        powers = np.vander(state, exponents.max() + 1, increasing=True)
        gradient = (powers[np.arange(4), lowered].prod(axis=2) * exponents.T) @ coefficients
        return gradient[[1, 0, 3, 2]] * [-1, 1, -1, 1]

    return field


def test_the_papers_periodic_orbit():
    found = study("hd4732-paper")["find-periodic"].summary
    assert [found["point"]["xi1"], found["point"]["xi2"]] == pytest.approx(
        [-0.0192406484, 0.0465387408], 1e-5
    )
    assert found["period"] == pytest.approx(24180.614, 1e-5)
    multipliers = np.array(found["multipliers"]) @ [1, 1j]
    assert multipliers[:2] == pytest.approx([1, 1], abs=1e-5)
    assert np.abs(np.angle(multipliers[2:])) == pytest.approx(8.76313727e-5 * 24180.614, 1e-5)


def test_the_papers_elliptic_torus():
    form = study("hd4732-paper")["elliptic-nf"].summary
    found = [form["action"], *form["frequencies"], *form["transverse_frequencies"]]
    assert found == pytest.approx([1.26830548e-3, -2.59843909e-4, -8.76313727e-5], 1e-5)
    assert (form["start"], form["steps"], form["degree"], form["harmonics"]) == ("paper", 19, 16, 40)
    assert form["orbit_error"] < 1e-9


def test_the_papers_unrefined_torus_and_its_generators():
    form = study("hd4732-paper")["kolmogorov-nf"].summary
    assert form["frequencies"] == pytest.approx([-2.6095063e-4, -8.635802e-5], 1e-4)
    ratios = np.array(form["generator_norms"])[[0, 4, 9, 18], 2] / [2e-1, 3e-4, 1e-7, 8e-13]
    assert ((ratios > 0.1) & (ratios < 10)).all()


def test_the_unrefined_torus_is_refused_at_the_default_tolerance():
    summary = of_model("hd4732-paper", "validate.tolerance=auto")["last"].summary
    assert summary["verdict"] == "unconverged"
    assert "refine: orbit" in summary["reason"]
    assert summary["own_orbit_error"] < 1e-6 < 1e-2 < summary["orbit_error"]


def test_refining_the_energy_matches_it():
    unrefined = study("hd4732-paper")["last"].summary
    refined = of_model("hd4732-paper", "kolmogorov_nf.refine=energy", "validate.tolerance=0.5")[
        "last"
    ].summary
    assert unrefined["energy_error"] == pytest.approx(1.5e-4, 0.1)
    assert refined["energy_error"] < 1e-10


@pytest.mark.parametrize("start", ["paper", "floquet"])
def test_lie_series_reach_the_torus_through_the_initial_point(start):
    last = of_model("hd4732-paper", *REFINED, f"elliptic_nf.start={start}")["last"]
    summary = last.summary
    assert (summary["verdict"], summary["method"], summary["attempts"][0]["start"]) == ("torus", "lie", start)
    assert summary["frequencies"] == pytest.approx(TORI[4][:2], 1e-5)
    assert summary["energy_error"] < 1e-10
    error = scipy_error(polynomial_field(last), last, Problem.stored_in(last).goal.values)
    assert error < 1e-6
    assert summary["orbit_error"] == pytest.approx(error, rel=0.01, abs=1e-9)


def test_lie_series_alone_at_18_degrees():
    summary = of_model("hd4732-paper", *REFINED, "system.mutual_inclination=18")["last"].summary
    assert summary["method"] == "lie"
    assert summary["orbit_error"] < 1e-5


@pytest.mark.parametrize("inclination", [30, 38])
def test_the_floquet_start_converges_where_the_papers_does_not(inclination):
    stages = of_model("hd4732-paper", f"system.mutual_inclination={inclination}")
    assert stages["elliptic-nf"].summary["start"] == "floquet"
    attempt = stages["kolmogorov-nf"].summary["attempts"][0]
    assert attempt["last_generator"] < 1e-3 * attempt["first_generator"]


@pytest.mark.parametrize("inclination", TORI)
def test_the_reference_tori(inclination):
    summary, (*frequencies, regime) = at(inclination).summary, TORI[inclination]
    assert (summary["verdict"], summary["regime"]) == ("torus", regime)
    assert summary["frequencies"] == pytest.approx(frequencies, abs=1e-6 * abs(frequencies[0]))
    assert summary["orbit_error"] <= 1e-7


def test_the_near_resonance_at_20_degrees_fools_neither_method():
    by_lie, by_newton = (at(20, f"kolmogorov_nf.method={method}").summary for method in ("lie", "newton"))
    assert (by_lie["method"], by_newton["method"], by_newton["verdict"]) == ("lie", "newton", "torus")
    assert by_newton["frequencies"] == pytest.approx(by_lie["frequencies"], 1e-8)
    assert by_lie["frequencies"][0] / by_lie["frequencies"][1] == pytest.approx(4.007, abs=1e-3)


@pytest.mark.parametrize("inclination", [44, 50])
def test_chaos_is_named_with_both_indicators(inclination):
    last = at(inclination)
    indicators = last.summary["evidence"]["indicators"]
    assert last.summary["verdict"] == "chaotic"
    assert indicators["megno"] > 10
    # Round-off decides where a chaotic orbit goes, and its frequency may end near its start by chance.
    problem = Problem.stored_in(last).balanced
    neighbours = (problem.goal.values * (1 + 1e-12 * nudge) for nudge in range(1, 9))
    drifts = (measure_indicators(problem.system, start, 1000).frequency_drift for start in neighbours)
    assert indicators["frequency_drift"] > 1e-6
    assert any(drift > 0.01 for drift in drifts)


def test_a_run_of_a_few_lyapunov_times_does_not_refute_the_models_chaos():
    summary = at(44, "validate={nbody_budget: 0.5}").summary
    assert (summary["verdict"], summary["established"]) == ("chaotic", None)
    assert summary["nbody"]["motion"] == "undecided"
    assert "too short" in summary["reason"]


def test_the_lidov_kozai_orbit():
    summary = of_model("hd4732-kozai")["last"].summary
    first, second = summary["frequencies"]
    assert summary["verdict"] == "torus"
    assert [first, abs(first + second)] == pytest.approx([-1.6432e-4, 3.91619e-4], 1e-4)
    assert summary["lidov_kozai"]["b"]["peak_to_peak_deg"] == pytest.approx(34, abs=1)
    assert not summary["lidov_kozai"]["c"]["librates"]


@pytest.mark.parametrize(
    ("frame", "lines"),
    [
        ("canonical", [-2.62841e-4, -3.49964e-4]),
        ("astrocentric", [-2.66629e-4, -3.55184e-4]),
        ("jacobi", [-2.59793e-4, -3.45797e-4]),
    ],
)
def test_the_defaults_give_the_three_body_lines(frame, lines):
    summary = study("hd4732", f"system.frame={frame}")["last"].summary
    assert summary["verdict"] == "torus"
    assert np.cumsum(summary["frequencies"]) == pytest.approx(lines, 1.5e-4)
    assert summary["lines"] == pytest.approx(lines, 1.5e-4)
