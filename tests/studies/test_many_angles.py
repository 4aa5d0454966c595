"""Tori of four angles and more, and studies that start from a neighbour's torus."""

import numpy as np
import pytest
from running import CONFIGS, outcome, scipy_error, study, torus_of

from kamcli.config import load_config
from kamcli.studies.chain import run_in_memory

RATES = np.sqrt([1, 2, 3, 5, 7, 11])


def chain(count, torus=None):
    pairs = [[f"p{j}", f"q{j}"] for j in range(count)]
    terms = [f"{float(RATES[j])!r}*({p}^2 + {q}^2)/2" for j, (p, q) in enumerate(pairs)]
    terms += [f"(q{j} - q{j + 1})^4/4" for j in range(count - 1)]
    start = np.column_stack([np.zeros(count), 0.08 * (1 - 0.07 * np.arange(count))]).ravel()
    torus = torus or {"initial": dict(zip(np.ravel(pairs).tolist(), start.tolist(), strict=True))}
    return outcome(" + ".join(terms), torus, cartesian=pairs), start


def chain_field(state):
    momenta, coordinates = state.reshape(-1, 2).T
    rates, pulls = RATES[: len(momenta)], np.pad(np.diff(coordinates) ** 3, 1)
    return np.column_stack([np.diff(pulls) - rates * coordinates, rates * momenta]).ravel()


@pytest.mark.parametrize("count", [4, 5])
def test_a_chain_of_oscillators_follows_scipy(count):
    artifact, start = chain(count)
    assert artifact.summary["verdict"] == "torus"
    assert scipy_error(chain_field, artifact, start) < 1e-8
    assert artifact.summary["frequencies"][:2] == pytest.approx([1.006391023, 1.426495082], abs=2e-7)


def test_an_elliptic_torus_of_five_angles():
    actions = [2e-4, 1e-4, 0, 2e-4, 1e-4, 1e-4]
    artifact, _ = chain(6, {"actions": actions})
    assert artifact.summary["verdict"] == "torus"
    assert artifact.summary["actions"] == pytest.approx([a for a in actions if a], rel=1e-7)
    assert artifact.summary["transverse_frequencies"] == pytest.approx([3**0.5], rel=1e-3)
    assert scipy_error(chain_field, artifact) < 1e-8


def test_six_rotors():
    start = np.array([1, 0, 3**0.5, 1, 0.3183, 2, 5**0.5, 0.5, -0.5772, 0.1, 2.7183, 3])
    pairs = [[f"p{j}", f"q{j}"] for j in range(6)]
    formula = " + ".join([*(f"{p}^2/2" for p, _ in pairs), *(f"cos(q{j} - q{j + 1})/500" for j in range(5))])
    artifact = outcome(
        formula,
        {"initial": dict(zip(np.ravel(pairs).tolist(), start.tolist(), strict=True))},
        action_angle=pairs,
    )

    def field(state):
        return np.column_stack([-np.diff(np.pad(np.sin(np.diff(state[1::2])), 1)) / 500, state[::2]]).ravel()

    assert artifact.summary["verdict"] == "torus"
    assert scipy_error(field, artifact, start, angles=range(1, 12, 2)) < 1e-8


@pytest.mark.parametrize(
    ("name", "override"),
    [
        ("smoke", "system.mutual_inclination=5"),
        ("forced-pendulum", "hamiltonian.parameters.epsilon=0.011"),
        ("fpu-beta", "hamiltonian.parameters.beta=0.3"),
    ],
)
def test_a_neighbours_torus_leads_to_the_same_one_as_a_cold_start(name, override):
    config = load_config(CONFIGS / f"{name}.yaml", [override])
    warm, cold = (
        run_in_memory(config, neighbour=torus_of(study(name)["last"]))[-1],
        study(name, override)["last"],
    )
    assert [attempt["seed"] for attempt in warm.summary["attempts"]] == ["neighbour"]
    assert warm.summary["verdict"] == "torus"
    for key in ("frequencies", "transverse_frequencies"):
        assert warm.summary[key] == pytest.approx(cold.summary[key], rel=1e-8)


def test_a_useless_neighbour_and_the_lie_method_start_cold():
    for name, overrides, other in (
        ("smoke", (), "henon-heiles"),
        ("forced-pendulum", ("kolmogorov_nf.method=lie",), "forced-pendulum"),
    ):
        config, neighbour = load_config(CONFIGS / f"{name}.yaml", overrides), torus_of(study(other)["last"])
        assert run_in_memory(config, neighbour=neighbour)[-1].digest == study(name, *overrides)["last"].digest
