"""Starting from neighbours. A made-up torus records its whole ancestry, so any change of order shows."""

from contextlib import suppress

import numpy as np
import pytest
from running import CONFIGS, summary_in
from sweeps.made_up import TORUS, MadeUpWorkers, artifact, swept
from sweeps.pendulum import KEY as EPSILON
from sweeps.pendulum import rows, sweep

from kamcli.config import load_config
from kamcli.sweeps.neighbours import neighbour_tree
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.point import Lost, crashed

KEY = "system.mutual_inclination"


def plan_of(section, *overrides):
    return Plan.of(load_config(CONFIGS / "made-up-fit.yaml", [f"sweep={{{section}}}", *overrides]), CONFIGS)


def line(last):
    return plan_of(f"{KEY}: {{from: 1, to: {last}, step: 1}}")


def parents(plan):
    return {child: parent for parent, children in neighbour_tree(plan).children.items() for child in children}


def answer(task, config):
    value = config["system"]["mutual_inclination"]
    if value == 13:
        return artifact({"verdict": "resonant"})
    ancestry = value + (task.neighbour["ancestry"] / 7 if task.neighbour else 0.0)
    return artifact(TORUS | {"orbit_error": float(ancestry)}, torus_ancestry=np.array(ancestry))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return swept(line(24), tmp_path_factory.mktemp("plain"), MadeUpWorkers(answer))[1]


def test_few_of_a_thousand_points_start_cold_and_they_are_work_for_many():
    found, depths = parents(plan_of(f"{KEY}: {{from: 1, to: 40.96, step: 0.04}}")), {}
    steps = np.array([child - parent for child, parent in found.items()])
    assert len(steps) > 960 and steps.min() == 1 and steps.max() == 4 and np.median(steps) == 1
    for place in range(1000):
        depths[place] = depths[found[place]] + 1 if place in found else 1
    assert max(depths.values()) == 10


def test_neighbours_are_near_in_value_along_the_longest_smooth_key():
    plan = plan_of(f"{KEY}: [9, 1, 5, 3, 2, 8, 6, 7, 4], system.planets.b.e: [0.1, 0.2]")
    pairs = [(plan.points[child], plan.points[parent]) for child, parent in parents(plan).items()]
    assert len(pairs) == 12
    assert all(0 < abs(a[KEY] - b[KEY]) <= 4 and a | {KEY: 0} == b | {KEY: 0} for a, b in pairs)


def test_samples_go_along_the_inclination():
    plan = plan_of(f"samples: made-up-chains.csv, draws: 2, {KEY}: [0, 10, 20]")
    assert parents(plan) == {1: 0, 2: 1, 4: 3, 5: 4}


@pytest.mark.parametrize(
    "arguments",
    [
        ("draws: 20", f"uncertainties={{{KEY}: 1}}"),
        ("samples: made-up-chains.csv",),
        ("kolmogorov_nf.steps: {from: 1, to: 20, step: 1}",),
        (f"{KEY}: {{from: 1, to: 20, step: 1}}", "kolmogorov_nf.method=lie"),
    ],
)
def test_draws_settings_and_lie_series_start_cold(arguments):
    assert not parents(plan_of(*arguments))


def test_jobs_change_nothing(table, tmp_path):
    workers = MadeUpWorkers(answer, jobs=7)
    assert swept(line(24), tmp_path, workers)[1] == table
    assert workers.most_busy >= 5
    assert sorted(task.place + 1 for task in workers.given if not task.neighbour)[5:] == [14, 15, 17]


@pytest.mark.parametrize("blow", [KeyboardInterrupt, crashed("a fault"), Lost("killed"), "out of time"])
def test_what_follows_a_fault_is_put_right_by_the_next_run(blow, table, tmp_path):
    def faulty(task, config):
        if task.place != 8:
            return answer(task, config)
        if blow is KeyboardInterrupt:
            raise blow
        return (
            artifact({"verdict": "unconverged", "evidence": {"time_budget": 1}})
            if blow == "out of time"
            else blow
        )

    for _ in range(2):
        with suppress(KeyboardInterrupt):
            swept(line(24), tmp_path, workers := MadeUpWorkers(faulty, jobs=3))
    assert blow is KeyboardInterrupt or {task.place for task in workers.given} == {8}
    assert swept(line(24), tmp_path, MadeUpWorkers(answer, jobs=2))[1] == table


def test_a_longer_line_computes_only_the_new_points(table, tmp_path):
    swept(line(18), tmp_path, MadeUpWorkers(answer))
    workers = MadeUpWorkers(answer)
    assert swept(line(24), tmp_path, workers)[1] == table
    assert sorted(task.place for task in workers.given) == list(range(18, 24))


def test_a_repeated_point_is_computed_once(tmp_path):
    workers = MadeUpWorkers(answer)
    first, _, again = swept(plan_of(f"{KEY}: [1, 2, 1]"), tmp_path, workers)[1]
    assert first == again and len(workers.given) == 2


def test_real_tori_start_from_their_neighbours_whatever_the_jobs(config, out, tmp_path):
    longer = ("--set", f"sweep={{{EPSILON}: {{from: 0.001, to: 0.009, step: 0.001}}}}")
    sweep(config, out, *longer)
    sweep(config, tmp_path / "afresh", *longer, "--jobs", 2)
    assert rows(out) == rows(tmp_path / "afresh")
    seeds = [summary_in(out / row["folder"])["attempts"][-1].get("seed") for row in rows(out)]
    assert [seed == "neighbour" for seed in seeds] == [False] * 5 + [True] * 4
