"""The pairs of planets that the censuses run, and a cache for their results."""

import csv
import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

System = dict[str, Any]
"""A config's `system` section."""


def catalogued(table: Path) -> dict[str, System]:
    """From the columns name,m0,m1,a1,e1,w1,m2,a2,e2,w2, at 10 degrees. Impossible rows are left out."""
    keys, systems = {"min_mass": "m", "a": "a", "e": "e", "omega": "w"}, {}
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        planets = [{key: float(row[column + j]) for key, column in keys.items()} for j in "12"]
        if all(planet["e"] >= 0 for planet in planets):
            planets = [
                {"name": name} | planet
                for name, planet in zip("bc", sorted(planets, key=lambda p: p["a"]), strict=True)
            ]
            systems[row["name"]] = {
                "star_mass": float(row["m0"]),
                "mutual_inclination": 10,
                "planets": planets,
            }
    return systems


def random_giants(count: int, seed: int = 13) -> dict[str, System]:
    """Period ratios from 1.5 to 8 and masses from 0.1 to 5 Jupiters, both log-uniform; e to 0.3, i to 20°."""
    random, systems = np.random.default_rng(seed), {}
    for number in range(count):
        axes = 1.0, float(np.exp(random.uniform(np.log(1.5), np.log(8))) ** (2 / 3))
        planets = [
            {"name": name, "mass": float(np.exp(random.uniform(np.log(0.1), np.log(5)))), "a": a}
            | dict(
                zip(("e", "omega", "mean_anomaly"), random.uniform(0, [0.3, 360, 360]).tolist(), strict=True)
            )
            for name, a in zip("bc", axes, strict=True)
        ]
        systems[f"random {number}"] = {
            "star_mass": 1.0,
            "mutual_inclination": float(random.uniform(0, 20)),
            "planets": planets,
        }
    return systems


def period_ratio(system: System) -> float:
    return (system["planets"][1]["a"] / system["planets"][0]["a"]) ** 1.5


def close(systems: Mapping[str, System]) -> dict[str, System]:
    return {name: system for name, system in systems.items() if period_ratio(system) < 30}


def cached(
    function: Callable[[System], Any], systems: Mapping[str, System], file: Path, jobs: int
) -> Iterator[tuple[str, Any]]:
    """The function of each system, computed only for those that the file lacks."""
    known = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    missing = [name for name in systems if name not in known]
    with ProcessPoolExecutor(jobs) as pool:
        results = pool.map(function, [systems[name] for name in missing])
        for name in systems:
            if name not in known:
                known[name] = next(results)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(json.dumps(known), encoding="utf-8")
            yield name, known[name]
