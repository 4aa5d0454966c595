"""The jobs that are timed from inside a process, warm and in CPU time. Each prints its figures as JSON."""

import json
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from measuring import own_peak_bytes
from operations import kernel_seconds, most_terms, useful_operations
from oscillators import chain
from threadpoolctl import threadpool_info
from three_body import SYSTEMS, lifted

from kamcli.dynamics.periodic import survey
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.parser import parse_expression
from kamcli.planets.models.secular.building import SecularModel, secular_model
from kamcli.planets.models.secular.truncation import expand
from kamcli.planets.nbody.simulation import Simulation
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY
from kamcli.series.sampling import with_strides_of
from kamcli.series.series import Series, Space
from kamcli.tori.normal_forms.birkhoff import birkhoff_form
from kamcli.tori.normal_forms.normaliser import graded_for_normalising, normalise
from kamcli.tori.normal_forms.orbit_coordinates import FloquetChart
from kamcli.tori.normal_forms.starts import floquet_start, mode_chart

Figures = dict[str, Any]
TWIST_DEGREE = 4
"""A study keeps the normal form up to the terms quadratic in the actions, and all that can reach them."""


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(1 + repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times[1:])


def hd4732() -> PlanetarySystem:
    config = Path(__file__).parents[1] / "configs" / "hd4732.yaml"
    return PlanetarySystem.from_mapping(yaml.safe_load(config.read_text(encoding="utf-8"))["system"])


def matmul(size: int = 1536) -> Figures:
    a, b = np.random.default_rng(0).normal(size=(2, size, size))
    blas = next((library for library in threadpool_info() if library["user_api"] == "blas"), {})
    name = f"{blas.get('internal_api', 'BLAS')} {blas.get('architecture', '')}".strip()
    return {"rate": size**3 / best_seconds(lambda: a @ b), "library": name}


def whfast(years: float = 8e5, samples: int = 4096) -> Figures:
    system = hd4732()
    step = 2 * np.pi * np.sqrt(system.planets[0].a ** 3 / (GRAVITY * system.star_mass)) / 40
    simulation, start = Simulation(system, step), time.process_time()
    simulation.sample(np.full(samples, round(years / step / samples)))
    return {"seconds": time.process_time() - start}


def model_of_degree(degree: int) -> SecularModel:
    return secular_model(expand(hd4732(), degree, None), 2, "mean")


def secular(degree: int) -> Figures:
    return {"seconds": best_seconds(partial(model_of_degree, degree))}


def birkhoff() -> Figures:
    def work() -> Series:
        formula = parse_expression("(px^2 + py^2 + x^2 + y^2)/2 + x^2*y - y^3/3", ["px", "x", "py", "y"], {})
        system = HamiltonianSystem(formula, [["px", "x"], ["py", "y"]])
        return birkhoff_form(mode_chart(system, None), 16, 16, None).form.hamiltonian

    terms = work().terms()
    (quartic,) = terms.coefficients[(terms.exponents == [2, 2, 0, 0]).all(axis=1)]
    return {"seconds": best_seconds(work), "quartic": quartic.real}


def kolmogorov(steps: int, harmonics: int) -> Figures:
    """HD 4732 from the Floquet start, at degree 8 in the actions."""
    model, space = model_of_degree(8), Space(2, 0, 16, harmonics)
    system = model.hamiltonian_system()
    orbit = survey(system, model.initial, 100).orbit
    assert orbit is not None
    frame, actions = floquet_start(FloquetChart(system, orbit), model.initial)
    terms = frame.terms(actions, space)
    space = with_strides_of(space, terms)
    hamiltonian = graded_for_normalising(space, terms)
    work = partial(normalise, hamiltonian, steps, TWIST_DEGREE)
    figures = {
        "seconds": best_seconds(work, 3),
        "kernel_seconds": min(kernel_seconds(work) for _ in range(3)),
        "terms": most_terms(work),
    }
    tracemalloc.start()
    work()
    figures["allocated_bytes"] = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Counting takes more memory than the work itself, so the peak is read first.
    return figures | {"peak_bytes": own_peak_bytes(), "operations": useful_operations(work)}


def three_body() -> Figures:
    """The first of the two may have to compile."""
    found = min((lifted(SYSTEMS["HD 4732"][0]) for _ in range(2)), key=lambda found: found["seconds"])
    if found["verdict"] != "torus":
        raise SystemExit(found["reason"])
    return found


JOBS: dict[str, Callable[[], Figures]] = {
    "matmul": matmul,
    "whfast": whfast,
    "secular-8": partial(secular, 8),
    "secular-12": partial(secular, 12),
    "birkhoff": birkhoff,
    "kolmogorov-19": partial(kolmogorov, 19, 40),
    "kolmogorov-40": partial(kolmogorov, 40, 80),
    **{f"chain-{count}": partial(chain, count) for count in range(4, 8)},
    "three-body": three_body,
}

if __name__ == "__main__":
    print(json.dumps(JOBS[sys.argv[1]]()))
