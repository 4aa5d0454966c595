"""`three-body` on the named systems, or on all, against the lines that long runs of REBOUND give."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from measuring import own_peak_bytes
from pairs import System

from kamcli.config import config_from_mapping
from kamcli.studies.chain import follow_up_in_memory, run_in_memory

_KEPT = ("verdict", "reason", "lines", "orbit_error", "model_error", "fourier_terms", "attempts")


def pair(star_mass: float, inclination: float, *planets: tuple[float, ...]) -> System:
    keys = ("name", "min_mass", "a", "e", "omega")
    listed = [dict(zip(keys, (name, *row), strict=True)) for name, row in zip("bc", planets, strict=True)]
    return {"star_mass": star_mass, "mutual_inclination": inclination, "planets": listed}


def hd4732(inclination: float) -> System:
    return pair(1.74, inclination, (2.37, 1.19, 0.13, 85), (2.37, 4.6, 0.23, 118))


_KEYS = ("name", "mass", "a", "e", "omega", "mean_anomaly", "inclination", "node")
_RETROGRADE = ("b", 8, 1, 0.15, 40, 320, 10, 0), ("c", 20, 7.7, 0.1, 170, 140, 170, 0)
SYSTEMS: dict[str, tuple[System, tuple[float, float] | None]] = {
    "HD 4732": (hd4732(4), (-0.00025979320885, -0.0003457968623)),
    "Gliese 849": (
        pair(0.49, 10, (0.911, 2.39, 0.038, 66), (0.944, 4.82, 0.087, 172)),
        (-0.00070118856854, -0.001187886298),
    ),
    "HD 147873": (
        pair(1.38, 5, (5.14, 0.522, 0.207, 80), (2.3, 1.36, 0.23, 42)),
        (-0.0062150431565, -0.0086394701446),
    ),
    "Retrograde": (
        {"star_mass": 1, "planets": [dict(zip(_KEYS, row, strict=True)) for row in _RETROGRADE]},
        (0.00015343608023, -0.00032500073404),
    ),
    **{f"HD 4732 at {angle}": (hd4732(angle), None) for angle in (10, 20, 30)},
}
"""With their lines in rad/yr, which are good to 1e-7 of the larger."""


def lifted(system: System, **settings: float) -> dict[str, Any]:
    """The stage's summary in brief, with its CPU time. The planets are taken to be regular."""
    sections = {"validate": {"nbody": False}, "three_body": settings}
    config = config_from_mapping({"name": "lifted", "system": system, **sections})
    ending = run_in_memory(config)[-1]
    started = time.process_time()
    summary = follow_up_in_memory("three-body", config, ending).summary
    costs = {"seconds": time.process_time() - started, "peak_bytes": own_peak_bytes()}
    return {key: summary.get(key) for key in _KEPT} | costs


def row(name: str) -> str:
    system, lines = SYSTEMS[name]
    found = lifted(system)
    costs = f"{found['seconds']:.0f} s | {found['peak_bytes'] / 1e9:.1f} GB"
    if found["verdict"] != "torus":
        return f"| {name} | {found['reason']} | | | | {costs} |"
    miss = lines and f"{np.abs(np.sort(found['lines']) - np.sort(lines)).max() / np.abs(lines).max():.0e}"
    model_error = found["model_error"] and f"{found['model_error']:.0e}"
    figures = f"{found['fourier_terms']:,} | {found['orbit_error']:.0e} | {miss or ''} | {model_error or ''}"
    return f"| {name} | {figures} | {costs} |"


if __name__ == "__main__":
    print(f"| System | Terms | Distances | Lines | `model_error` | CPU | Memory |\n{'|---' * 7}|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for line in pool.map(row, sys.argv[1:] or SYSTEMS):
            print(line, flush=True)
