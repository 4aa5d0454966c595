"""Artifacts as released versions wrote them. The fixtures are never written again."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from running import kamcli as command
from running import summary_in

import kamcli

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
STAGES = sorted(path.parent.relative_to(FIXTURES) for path in FIXTURES.glob("*/*/artifact.json"))


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FIXTURES, tmp_path / "copy")


@pytest.mark.parametrize("stage", STAGES, ids=str)
def test_each_stage_opens_whole(stage, copy):
    result = kamcli.load(copy / stage)
    assert (result.stage, result.summary) == (stage.name, summary_in(copy / stage))
    with np.load(copy / stage / "series.npz") as stored:
        assert set(stored) <= set(result.arrays)
        assert all(np.array_equal(result.arrays[name], stored[name]) for name in stored)
    assert stage.name in command("inspect", copy / stage).stdout


@pytest.mark.parametrize("study", ["planets", "oscillators"])
def test_a_stored_torus_follows_its_stored_integration(study, copy):
    result = kamcli.load(copy / study)
    integrated = result.arrays["orbit_integrated"]
    assert result.torus.at_times(result.arrays["orbit_times"]) == pytest.approx(integrated, abs=1e-6)
    assert command("export", copy / study).stdout.count("\n") > 10


@pytest.mark.parametrize("stage", [stage for stage in STAGES if stage.name != "expand"], ids=str)
def test_each_stage_carries_on_from_a_stored_predecessor(stage, copy, tmp_path):
    study = copy / stage.parent
    options = ("--no-plots", "--set", "validate.nbody_budget=0.2")
    command(stage.name, f"{study}.yaml", "--input", study, "--output", tmp_path / "new", *options)
    old, new = summary_in(copy / stage), summary_in(tmp_path / "new" / stage.name)
    key = next(key for key in ("frequencies", "mode_frequencies", "energy") if key in old)
    assert new[key] == pytest.approx(old[key], rel=1e-6, abs=0)
