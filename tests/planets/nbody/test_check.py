import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from planets.systems import HD147873, hd4732, lines_of, model_of, pair

from kamcli.errors import InputError
from kamcli.planets.nbody.check import plan_nbody, run_nbody
from kamcli.planets.orbits.laplace_plane import osculating_orbits
from kamcli.planets.orbits.system import PlanetarySystem

pytest.importorskip("rebound")


def three_body(model, budget_seconds):
    lines = lines_of(model)
    plan = plan_nbody(model, lines, budget_seconds)
    assert plan.estimated_seconds <= budget_seconds
    result = run_nbody(model, plan, lines)
    json.dumps(result.summary(), allow_nan=False)
    return plan, result


def test_hd147873_has_the_reference_lines():
    model = model_of(HD147873)
    plan, result = three_body(model, 10)
    assert not plan.capped and not result.warnings
    assert sorted(result.frequencies) == pytest.approx([-8.63947e-3, -6.21504e-3], rel=3e-5)
    assert result.states[0] == pytest.approx(osculating_orbits(model.system).states, rel=1e-8)
    assert set(result.elements) == set(model.elements(result.states))


def test_a_coplanar_model_follows_the_planets():
    model = model_of(pair(1.0, (8, 1, 0.1, 0), (10, 3.8, 0.05, 100), 0))
    assert three_body(model, 3)[1].relative_error < min(3 * model.model_error, 5e-3)


def test_relativity_acts_on_the_planets_as_on_the_model():
    newtonian, relativistic = (
        model_of(pair(1.0, (8, 3e-5, 0.1, 0), (10, 1.14e-4, 0.05, 100), 5, relativity=on))
        for on in (False, True)
    )
    assert np.abs(lines_of(relativistic) / lines_of(newtonian) - 1).max() > 0.3
    assert three_body(relativistic, 3)[1].relative_error < 0.01


def test_a_small_budget_caps_the_run_and_says_so():
    plan, result = three_body(model_of(hd4732(), 6), 0.2)
    assert plan.capped and plan.span < plan.wanted_span
    assert result.frequencies is None and result.relative_error is None
    assert "too few" in result.warnings[0]


def test_a_disruption_is_reported():
    unstable = PlanetarySystem.from_mapping(pair(1.38, (12, 0.522, 0.2, 80), (12, 0.7, 0.1, 250), 5))
    model = model_of(HD147873, 6)
    lines = lines_of(model)
    result = run_nbody(replace(model, system=unstable), plan_nbody(model, lines, 5), lines)
    assert result.frequencies is None
    assert "close encounter" in result.warnings[0] or "ejected" in result.warnings[0]
    assert np.isfinite(result.states).all()


def test_a_missing_rebound_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rebound", None)
    with pytest.raises(InputError, match=r"\[nbody\]"):
        plan_nbody(model_of(hd4732(), 6), np.array([-2.6e-4, -3.5e-4]), 1)
