"""A chain of oscillators, H = Σ w_j (p_j² + q_j²)/2 + Σ (q_j − q_{j+1})⁴/4, for tori of many angles."""

import time
from typing import Any

import numpy as np
from measuring import own_peak_bytes
from scipy.integrate import solve_ivp

from kamcli.config import Config, config_from_mapping
from kamcli.studies.chain import run_in_memory

_SQUARED_RATES = (1, 2, 3, 5, 7, 11, 13)


def start_of(count: int) -> np.ndarray:
    return np.column_stack([np.zeros(count), 0.08 * (1 - 0.07 * np.arange(count))]).ravel()


def config_of(count: int) -> Config:
    pairs = [[f"p{j}", f"q{j}"] for j in range(count)]
    terms = [f"sqrt({_SQUARED_RATES[j]})*({p}^2 + {q}^2)/2" for j, (p, q) in enumerate(pairs)]
    terms += [f"(q{j} - q{j + 1})^4/4" for j in range(count - 1)]
    hamiltonian = {"cartesian": pairs, "expression": " + ".join(terms)}
    initial = dict(zip(np.ravel(pairs).tolist(), start_of(count).tolist(), strict=True))
    sections = {"torus": {"initial": initial}, "kolmogorov_nf": {"time_budget": 1800}}
    return config_from_mapping({"name": "chain", "hamiltonian": hamiltonian, **sections})


def field(t: float, state: np.ndarray) -> np.ndarray:
    momenta, coordinates = state.reshape(-1, 2).T
    rates, pulls = np.sqrt(_SQUARED_RATES[: len(momenta)]), np.pad(np.diff(coordinates) ** 3, 1)
    return np.column_stack([np.diff(pulls) - rates * coordinates, rates * momenta]).ravel()


def chain(count: int) -> dict[str, Any]:
    """A whole study, with its error against SciPy."""
    run_in_memory(config_of(3))  # loads the kernels
    started = time.process_time()
    last = run_in_memory(config_of(count))[-1]
    figures = {"seconds": time.process_time() - started, "peak_bytes": own_peak_bytes()}
    if last.summary["verdict"] != "torus":
        raise SystemExit(last.summary["reason"])
    times, series = last.arrays["orbit_times"], last.arrays["orbit_series"]
    exact = solve_ivp(field, times[[0, -1]], start_of(count), "DOP853", times, rtol=1e-13, atol=1e-15).y.T
    return figures | {
        "error": np.linalg.norm(series - exact, axis=1).max() / np.linalg.norm(exact, axis=1).max(),
        "harmonics": len(last.arrays["torus_harmonics"]),
        "points": last.summary["attempts"][-1]["grid"][0],
    }
