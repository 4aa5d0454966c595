"""Defaults, overrides, and configs that travel."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from kamcli.config import config_from_mapping, with_values
from kamcli.errors import InputError
from kamcli.text import plain


def test_one_stage_s_section_is_a_whole_config(load):
    config = load("name: a\nvalidate:\n  periods: 200\nsecular:\n")
    assert config.given == {"validate", "secular"}
    assert (config.section("validate").periods, config.section("kolmogorov-nf").refine) == (200, "orbit")
    assert (config.system, config.expand.degree, config.secular.mass_order) == (None, None, 2)


def test_overrides_find_planets_by_name_or_position(load, planets):
    config = load(
        planets.replace("name: c", "name: KOI-7.02"),
        "system.planets.b.e=0.3",
        "system.planets.KOI-7.02.e=1e-2",
        "system.planets.1.omega=010",
        "system.planets[0].a=null",
        "system.planets.0.period=360",
        "Elliptic-NF.steps=7",
    )
    b, c = config.system.planets
    assert (b.e, b.a, b.period, c.e, c.omega, config.elliptic_nf.steps) == (0.3, None, 360, 0.01, 10, 7)
    assert config.given == {"system", "elliptic_nf"}


def test_an_override_can_mend_the_file(load, planets):
    assert load(planets.replace("  star_mass: 1.74\n", ""), "system.star_mass=2").system.star_mass == 2


def test_overrides_reach_into_the_sweep(load, planets):
    key = "sweep.system.mutual_inclination"
    config = load(planets, f"{key}={{from: 2, to: 40, step: 2}}", f"{key}.to=6")
    assert config.sweep["system.mutual_inclination"].values() == [2, 4, 6]


def test_with_values_leaves_the_original_and_checks_the_copy(load, oscillators):
    config = load(oscillators)
    changed = with_values(config, {"torus.initial.px": np.float64(0.1), "hamiltonian.parameters.a": 2})
    assert (changed.torus.initial["px"], changed.hamiltonian.parameters) == (0.1, {"a": 2})
    assert (config.torus.initial["px"], changed.source) == (0.35, config.source)
    assert changed != config
    with pytest.raises(InputError, match=r"torus\.initial\.px: nan is not a finite number"):
        with_values(config, {"torus.initial.px": float("nan")})


def test_formulas_follow_the_parameters_that_they_name(load, oscillators):
    config = load(
        oscillators,
        "hamiltonian.parameters={a: b^2, b: 1/2}",
        "torus.initial.x=1 - a",
        "validate={periods: 10^3, tolerance: a/100}",
    )
    assert (config.torus.initial["x"], config.validate_.periods, config.validate_.tolerance) == (
        0.75,
        1000,
        0.0025,
    )
    changed = pickle.loads(pickle.dumps(with_values(config, {"hamiltonian.parameters.b": 3})))
    assert (changed.torus.initial["x"], changed.to_mapping()["torus"]["initial"]["x"]) == (-8, "1 - a")


def test_a_parameter_may_still_be_called_t_or_after_a_function(load, oscillators):
    config = load(oscillators.replace("a*x", "t*tanh*x").replace("{a: 1}", "{t: 2, tanh: 3}"))
    assert not config.hamiltonian.has_time
    assert config.hamiltonian.parsed().evaluate([0, 1, 0, 1]) == 7


def test_a_config_survives_json_and_pickle(load, oscillators):
    config = load(
        oscillators,
        "kolmogorov_nf={steps: auto, continuation: {parameter: a, from: 0}}",
        "validate.periods=200",
        "uncertainties={torus.initial.x: [0.1, 0.2], torus.initial.y: {from: 0, to: 1}}",
        "sweep={draws: 3}",
    )
    for copy in (
        config_from_mapping(json.loads(json.dumps(config.to_mapping()))),
        pickle.loads(pickle.dumps(config)),
    ):
        assert (copy, copy.given) == (config, config.given)


def test_reading_input_does_not_load_the_compiler():
    script = "import sys, kamcli.config, kamcli.artifacts, kamcli.catalogues; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"numba", "scipy", "matplotlib"} & set(modules.stdout.split())


def test_text_cannot_steer_a_terminal():
    assert plain("υ And\x1b[2J\u202e\r\nnext") == "υ And\\x1b[2J\\u202e\\r\nnext"
