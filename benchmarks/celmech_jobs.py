"""The celmech baselines. They run in celmech's own environment, and print their figures as JSON."""

import json
import sys
import time
from collections import defaultdict
from functools import partial

import numpy as np
import rebound
from celmech.poisson_series import PoissonSeries, PSTerm, birkhoff_normalize
from celmech.secular import SecularSystemSimulation

JUPITER_MASS = 9.547919e-4


def secular() -> dict[str, float]:
    """HD 4732 at order one in the masses and degree 8."""
    simulation = rebound.Simulation()
    simulation.G = 4 * np.pi**2
    simulation.add(m=1.74)
    for a, e, omega, node in ((1.19, 0.13, 265, 0), (4.6, 0.23, 118, 180)):
        angles = {"inc": np.radians(2), "omega": np.radians(omega), "Omega": np.radians(node)}
        simulation.add(m=2.37 * JUPITER_MASS, a=a, e=e, **angles)
    simulation.move_to_com()
    start = time.process_time()
    SecularSystemSimulation.from_Simulation(simulation, dtFraction=0.05, max_order=8)
    return {"seconds": time.process_time() - start}


def outer_planets(degree: int) -> dict[str, float]:
    """At order one in the masses."""
    simulation = rebound.Simulation()
    simulation.G = 4 * np.pi**2
    simulation.add(m=1)
    for mass, a, e, *angles in (
        (1, 5.2043, 0.0488, 275.07, 1.305, 100.49),
        (0.2994, 9.582, 0.0557, 336.01, 2.485, 113.64),
        (0.04573, 19.229, 0.0444, 96.54, 0.773, 73.99),
        (0.05395, 30.104, 0.0112, 265.65, 1.768, 131.79),
    ):
        named = dict(zip(("omega", "inc", "Omega"), np.radians(angles), strict=True))
        simulation.add(m=mass * JUPITER_MASS, a=a, e=e, **named)
    simulation.move_to_com()
    start = time.process_time()
    SecularSystemSimulation.from_Simulation(simulation, dtFraction=0.05, max_order=degree)
    return {"seconds": time.process_time() - start}


def birkhoff() -> dict[str, float]:
    """Hénon-Heiles to degree 16, keeping the 1:1 resonance, with q = (z + z̄)/√2."""

    def series(coefficient: float, *terms: tuple[list[int], list[int]]) -> PoissonSeries:
        return PoissonSeries.from_PSTerms([PSTerm(coefficient, z, z_bar, [], []) for z, z_bar in terms])

    x, y = (series(0.5**0.5, (unit, [0, 0]), ([0, 0], unit)) for unit in ([1, 0], [0, 1]))
    hamiltonian = defaultdict(lambda: PoissonSeries(2, 0))
    hamiltonian[2] = series(1.0, ([1, 0], [1, 0]), ([0, 1], [0, 1]))
    hamiltonian[3] = x * x * y + y * y * y * (-1 / 3)
    start = time.process_time()
    _, form = birkhoff_normalize(np.ones(2), hamiltonian, 16, [np.array([1, -1])])
    return {"seconds": time.process_time() - start, "quartic": form[4][2, 0, 2, 0].real}


if __name__ == "__main__":
    jobs = {f"outer-planets-{degree}": partial(outer_planets, degree) for degree in (4, 6)}
    print(json.dumps((jobs | {"secular": secular, "birkhoff": birkhoff})[sys.argv[1]]()))
