"""The secular model of the four outer planets beside celmech's, in CPU time on one core, warm."""

import argparse
import time
from itertools import product
from pathlib import Path

import yaml
from measuring import ROOT, on_one_core
from run import installed_celmech
from threadpoolctl import threadpool_limits

from kamcli.arrays import no_progress
from kamcli.planets.models.many.building import averaged
from kamcli.planets.models.many.mean_state import mean_state
from kamcli.planets.models.many.truncation import expand
from kamcli.planets.orbits.system import PlanetarySystem

_HARMONICS = 22
"""What Jupiter and Saturn get by default. Here all pairs get as many."""


def seconds(system: PlanetarySystem, degree: int, mass_order: int, is_whole: bool) -> float:
    """For the terms alone, or with mean elements and the vector field. No error is estimated."""
    mean_state.cache_clear()
    start = time.process_time()
    truncations = expand(system, degree, _HARMONICS, no_progress).truncations
    elements, divisors = ("mean", "perturbed") if is_whole else ("osculating", "keplerian")
    model, _ = averaged(system, truncations, (mass_order, elements, divisors))
    if is_whole:
        model.hamiltonian_system().field(model.initial)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--celmech-python", type=Path, help="A Python that has celmech.")
    python = parser.parse_args().celmech_python or installed_celmech()
    config = yaml.safe_load((ROOT / "configs" / "outer-planets.yaml").read_text(encoding="utf-8"))
    system = PlanetarySystem.from_mapping(config["system"])
    print(
        "| Degree | celmech, order one | Order one: terms | whole | Order two: terms | whole |\n"
        + "|---" * 6
        + "|"
    )
    for degree in (4, 6):
        theirs = on_one_core(python, "celmech_jobs.py", f"outer-planets-{degree}")["seconds"]
        with threadpool_limits(1):
            jobs = product((1, 2), (False, True))
            ours = [min(seconds(system, degree, *job) for _ in range(2)) for job in jobs]
        cells = " | ".join(f"{own:.2g} s, {theirs / own:.3g} ×" for own in ours)
        print(f"| {degree} | {theirs:.3g} s | {cells} |", flush=True)


if __name__ == "__main__":
    main()
