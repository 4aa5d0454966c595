"""No verdict depends on the units of time, of action or of any pair, and all results are in the user's."""

import re

import numpy as np
import pytest
from running import kamcli

from kamcli.config import config_from_mapping
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.parser import parse_expression
from kamcli.studies.chain import run_in_memory
from kamcli.tori import accuracy
from kamcli.tori.torus import Torus

HENON_HEILES = "(p^2 + P^2 + q^2 + Q^2)/2 + q^2*Q - Q^3/3"
COUPLED = "(p^2 + q^2)/2 + 0.7*(P^2 + (Q - 1)^2) + q^2*(Q - 1)/5"
PENDULUM = "p^2/2 - cos(q)"
PROBLEMS = {
    "Morse": ("p^2/2 + (1 - exp(-q))^2", 0, {"initial": [0, 0.4]}, "torus"),
    "quartic": ("p^2/2 + q^4/4", 0, {"initial": [1, 0]}, "torus"),
    "rotation": (PENDULUM, 1, {"initial": [2.5, 0]}, "torus"),
    "libration": (PENDULUM, 1, {"initial": [0, 1]}, "torus"),
    "regular": (HENON_HEILES, 0, {"initial": [0.1, 0, 0.01, 0.05]}, "torus"),
    "forced": ("p^2/2 + q^2/2 + q^4/4 + q*cos(t)/50", 0, {"initial": [0, 0.8]}, "torus"),
    "far frequency": ("p^2/2 + q^2/2 + q^4/4", 0, {"frequencies": [1.5]}, "torus"),
    "no modes": ("p^2/2 + q^4/4", 0, {"frequencies": [1.5]}, "torus"),
    "rotor's frequency": ("-1/(2*p^2) + cos(q)/100", 1, {"frequencies": [0.7]}, "torus"),
    "actions": (COUPLED, 0, {"actions": [0.01, 0.02]}, "torus"),
    "elliptic": (COUPLED, 0, {"actions": [0.01, 0]}, "torus"),
    "chaos": (HENON_HEILES, 0, {"initial": [0.4623, 0, 0, -0.18]}, "chaotic"),
    "Kepler": ("(p^2 + P^2)/2 - 1/sqrt(q^2 + Q^2)", 0, {"initial": [0, 1, 1.1, 0]}, "resonant"),
    "separatrix": (PENDULUM, 1, {"initial": [2, 0]}, "outside-model"),
    "escape": (HENON_HEILES, 0, {"initial": [0.7, 0, 0.3, 0.1]}, "outside-model"),
    "saddle": ("p^2/2 - q^2/2 + P^2 + Q^2", 0, {"actions": [0.1, 0.1]}, "outside-model"),
}


def in_units(name, seed):
    """The config, with the variables, the actions and the time multiplied by the factors returned too."""
    formula, angles, torus, _ = PROBLEMS[name]
    names, random = list("pqPQ" if "P" in formula else "pq"), np.random.default_rng([seed, *name.encode()])
    action, time, *coordinates = 10 ** (random.uniform(-20, 20, 2 + len(names) // 2) * bool(seed))
    coordinates[:angles] = [1.0] * angles
    scales = np.column_stack([action / np.array(coordinates), coordinates]).ravel()
    factors = dict(zip(names, scales.tolist(), strict=True)) | {"t": float(time)}
    scaled = re.sub(r"\b[pqPQt]\b", lambda found: f"({found[0]}/{factors[found[0]]!r})", formula)
    pairs = np.reshape(names, (-1, 2)).tolist()
    hamiltonian = {
        "expression": f"{action / time}*({scaled})",
        "action_angle": pairs[:angles],
        "cartesian": pairs[angles:],
    }
    hamiltonian |= {"time_period": 2 * np.pi * time} if "(t)" in formula else {}
    ((key, values),) = torus.items()
    values = (
        np.array(values) * {"initial": scales, "actions": action, "frequencies": 1 / time}[key]
    ).tolist()
    torus = {key: dict(zip(names, values, strict=True)) if key == "initial" else values}
    mapping = {"name": "scaled", "hamiltonian": hamiltonian, "torus": torus}
    return mapping | {"kolmogorov_nf": {"steps": 3}, "find_periodic": {"crossings": 30}}, scales, action, time


def results(name, seed):
    """The verdict, and all else converted back."""
    mapping, scales, action, time = in_units(name, seed)
    stages = {artifact.stage: artifact for artifact in run_in_memory(config_from_mapping(mapping))}
    last = list(stages.values())[-1]
    if last.summary["verdict"] != "torus":
        return last.summary["verdict"], []
    assert last.summary["orbit_error"] < 1e-7
    shown = last.arrays.get("variables_shown", slice(None))
    numbers = [
        np.sort(np.abs(last.summary["frequencies"])) * time,
        np.sort(np.abs(last.summary["actions"])) / action,
    ]
    numbers.append(np.array(last.summary["transverse_frequencies"]) * time)
    if "initial" in mapping["torus"]:
        numbers.append(last.arrays["orbit_series"][50, shown] / scales)
    if "periodic_point" in last.arrays:
        numbers.append(last.arrays["periodic_point"][shown] / scales)
    return "torus", np.concatenate(numbers)


@pytest.mark.parametrize("name", PROBLEMS)
def test_rescaling_changes_no_verdict_and_no_result(name):
    verdict, numbers = results(name, 0)
    assert verdict == PROBLEMS[name][-1]
    assert results(name, 1) == (verdict, pytest.approx(numbers, rel=1e-6, abs=1e-7))


def test_morse_s_oscillator_in_si_units_is_drawn_and_has_its_exact_frequency(tmp_path):
    mass, depth, steepness = 1.627e-27, 7.39e-19, 1.87e10
    formula = f"p^2/(2*{mass}) + {depth}*(1 - exp(-{steepness}*q))^2"
    (tmp_path / "si.yaml").write_text(
        f"name: si\nhamiltonian: {{cartesian: [[p, q]], expression: {formula}}}\n"
        "torus: {initial: {p: 0, q: 2e-11}}"
    )
    kamcli("run", tmp_path / "si.yaml", "--output", tmp_path / "out")
    stored = np.load(tmp_path / "out/validate/series.npz")
    exact = steepness * np.sqrt(2 * depth / mass * (1 - np.expm1(-steepness * 2e-11) ** 2))
    assert stored["torus_frequencies"] == pytest.approx([exact], 1e-11)


def test_a_large_pair_does_not_hide_a_small_one_that_is_wrong():
    system = HamiltonianSystem(parse_expression("(p^2 + q^2)/2 + 0.7*(P^2 + Q^2)", "pqPQ", {}), ["pq", "PQ"])
    coefficients = np.array([[1, -1j, 0, 0], [0, 0, 1e-6, -1e-6j]])

    def compared(frequency):
        torus = Torus(
            np.array([1, frequency]), np.eye(2, dtype=int), coefficients, np.zeros((4, 2), dtype=int)
        )
        return accuracy.compare(system, torus, None, 100)

    assert compared(1.4).pair_error < 1e-9
    assert compared(1.4001).error < 1e-7 < 0.01 < compared(1.4001).pair_error
