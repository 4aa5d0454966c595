"""Verdicts on 200 seeded Hénon-Heiles points, each judged again by SciPy alone."""

from collections import Counter
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

from kamcli.arrays import Array, under
from kamcli.config import load_config, with_values
from kamcli.studies.chain import run_in_memory
from kamcli.tori.torus import Torus

CONFIG = Path(__file__).parent.parent / "configs" / "henon-heiles.yaml"
ENERGIES, POINTS_PER_ENERGY = {"1/12": 1 / 12, "1/8": 1 / 8}, 100
TIMES = np.arange(0, 8000, 0.25)
SHADOW, ALLOWED_ERROR = 1e-9, 1e-5


def section_points(energy: float, random: np.random.Generator) -> Array:
    """(px, x, py, y), uniform on the section x = 0."""
    py, y = random.uniform([-0.6, -0.6], [0.6, 0.8], (20 * POINTS_PER_ENERGY, 2)).T
    square = 2 * energy - py**2 - y**2 + 2 * y**3 / 3
    return np.column_stack([np.sqrt(np.abs(square)), 0 * y, py, y])[square > 0][:POINTS_PER_ENERGY]


def integrate(starts: Array) -> Array:
    """Shape (starts, times, 4)."""

    def field(time: float, states: Array) -> Array:
        px, x, py, y = states.reshape(4, -1)
        return np.concatenate([-x - 2 * x * y, px, -y - x**2 + y**2, py])

    solution = solve_ivp(field, (0, TIMES[-1]), starts.T.ravel(), "DOP853", TIMES, rtol=3e-14, atol=1e-15)
    return solution.y.reshape(4, len(starts), -1).transpose(1, 2, 0)


def kind_of_orbit(orbit: Array, shadow: Array) -> str:
    """On a torus, neighbours part linearly. A primary torus cuts the section in one connected curve."""
    if np.abs(orbit - shadow).max() > 100 * SHADOW * TIMES[-1]:
        return "chaotic"
    before = np.flatnonzero((orbit[:-1, 1] < 0) & (orbit[1:, 1] >= 0))
    share = orbit[before, 1] / (orbit[before, 1] - orbit[before + 1, 1])
    crossings = orbit[before, 2:] + share[:, None] * (orbit[before + 1, 2:] - orbit[before, 2:])
    edges = minimum_spanning_tree(squareform(pdist(crossings))).data
    return "primary" if edges.max() < 0.02 * edges.sum() else "island or near-resonant"


def main() -> None:
    config, random = load_config(CONFIG), np.random.default_rng(2026)
    for label, energy in ENERGIES.items():
        starts = section_points(energy, random)
        orbits, shadows = np.split(integrate(np.vstack([starts, starts + SHADOW])), 2)
        counts, worst = Counter[tuple[str, str]](), 0.0
        for start, orbit, shadow in zip(starts, orbits, shadows, strict=True):
            point = dict(zip(("px", "x", "py", "y"), start.tolist(), strict=True))
            last = run_in_memory(with_values(config, {"torus.initial": point}))[-1]
            kind, verdict = kind_of_orbit(orbit, shadow), last.summary["verdict"]
            counts[kind, verdict] += 1
            if verdict == "torus":
                within = 10 * last.summary["span"] >= TIMES
                series = Torus.from_arrays(under("torus", last.arrays))(TIMES[within])
                miss = (
                    np.linalg.norm(series - orbit[within], axis=1).max() / np.linalg.norm(orbit, axis=1).max()
                )
                worst = max(worst, miss)
                counts[kind, "FALSE torus"] += miss > ALLOWED_ERROR
            elif (kind, verdict) != ("chaotic", "chaotic"):
                print(f"  {kind}, {start.tolist()}: {last.summary['reason']}", flush=True)
        print(f"E = {label}: the worst torus is off by {worst:.1e} over ten times the validation's span")
        for (kind, verdict), count in sorted((+counts).items()):
            print(f"  {kind:24} {verdict:12} {count}", flush=True)


if __name__ == "__main__":
    main()
