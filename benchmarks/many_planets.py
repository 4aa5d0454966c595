"""Verdicts on the stars of a table star,star_mass,planet,mass,period,e,omega, each beside REBOUND's own.

Inclinations of 1 to 4 degrees, nodes and mean anomalies are drawn from a seed that the star's name gives.
"""

import argparse
import csv
import json
import time
import zlib
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from many_planets_rebound import RealMotion, Section, real_motion

from kamcli.arrays import no_progress
from kamcli.config import config_from_mapping
from kamcli.dynamics.frequency import spectral_lines
from kamcli.dynamics.integrator import integrate
from kamcli.errors import InputError
from kamcli.planets.models.many.building import many_planet_model
from kamcli.planets.models.many.truncation import expand
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.studies.chain import conclusion, run_in_memory

CACHE = Path(__file__).parents[1] / "outputs" / "many-planets"
_RESOLVED_TURNS = 4


def catalogued(table: Path) -> dict[str, Section]:
    stars = defaultdict(list)
    with table.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            stars[row["star"]].append(row)
    sections = {}
    for star, rows in stars.items():
        random, planets = np.random.default_rng(zlib.crc32(star.encode())), []
        for row in sorted(rows, key=lambda row: float(row["period"])):
            angles = random.uniform([1, 0, 0], [4, 360, 360]).round(1).tolist()
            planets.append(
                {"name": row["planet"]}
                | {key: float(row[key]) for key in ("mass", "period", "e", "omega")}
                | dict(zip(("inclination", "node", "mean_anomaly"), angles, strict=True))
            )
        sections[star] = {"star_mass": float(rows[0]["star_mass"]), "planets": planets}
    return sections


def studied(section: Section, settings: dict[str, Any], path: Path) -> dict[str, Any]:
    """The summary, and the CPU seconds of the study."""
    if not path.exists():
        started = time.process_time()
        try:
            config = config_from_mapping({"name": "census", "system": section, **settings})
            summary = dict(conclusion("census", run_in_memory(config)[-1]))
        except InputError as error:
            summary = {"verdict": "refused", "reason": str(error)}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(summary | {"seconds": time.process_time() - started}), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def measured_rates(summary: dict[str, Any], motion: RealMotion) -> dict[str, float]:
    """In arcsec/yr, those that the run can tell from zero and from their neighbours.

    A mode's line is the nearest strong one of the planet that it moves most.
    """
    rates, step = summary["frequencies_arcsec_per_yr"], motion.step / ARCSECONDS_PER_RADIAN
    least_gap, found = _RESOLVED_TURNS * 2 * np.pi / (step * len(motion.apses)), {}
    for name, rate in rates.items():
        others = [0.0, *(other for key, other in rates.items() if key[0] == name[0] and key != name)]
        amplitudes = summary["modes"][name]["amplitudes"]
        if min(abs(rate - other) for other in others) > least_gap and any(amplitudes):
            signal, size = motion.apses[:, np.argmax(amplitudes)], max(amplitudes)
            if name[0] == "s":
                signal, size = motion.nodes[:, np.argmax(amplitudes)], np.radians(size) / 2
            if lines := [f for f, amplitude in spectral_lines(signal, step, 12) if abs(amplitude) > size / 3]:
                found[name] = lines[np.argmin(np.abs(np.subtract(lines, rate)))]
    return found


def modelled_like(real: RealMotion, section: Section) -> RealMotion:
    """The model's own motion at the run's times."""
    expansion = expand(PlanetarySystem.from_mapping(section), None, None, no_progress)
    model, times = many_planet_model(expansion, 2, "mean", "auto"), real.step * np.arange(len(real.apses))
    elements = np.array(
        list(model.elements(integrate(model.hamiltonian_system(), model.initial, times)).values())
    )
    e, inclination, pomega, node = (part.T for part in np.split(elements, 4))
    apses, nodes = np.exp(1j * np.radians([pomega, node]))
    return real._replace(apses=e * apses, nodes=np.sin(np.radians(inclination) / 2) * nodes)


def judgement(summary: dict[str, Any], real: RealMotion, section: Section) -> str:
    """Errors are over the largest rate.

    A short run blends a line with its sidebands. So where the bound fails, the model is measured alike.
    """
    rates, found = summary["frequencies_arcsec_per_yr"], measured_rates(summary, real)
    if not found:
        return ""

    def worst(own: dict[str, float]) -> float:
        return max(abs(own.get(name, rates[name]) - found[name]) for name in found) / max(
            map(abs, rates.values())
        )

    error, bound = worst(rates), 3 * summary["model_error"] + 5e-5
    words = f"model_error {summary['model_error']:.1e}, {len(found)} rates to {error:.1e}"
    if error > bound:
        error = worst(measured_rates(summary, modelled_like(real, section)))
        words += f", or measured alike to {error:.1e}" + " EXCEEDED" * bool(error > bound)
    return words


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument(
        "--settings", type=json.loads, default={}, help="More sections of the config, as JSON."
    )
    parser.add_argument("--cache", type=Path, default=CACHE, help="Remove its `studies` after a change.")
    arguments, counts = parser.parse_args(), Counter[tuple[str, str]]()
    folder = arguments.cache / "studies" / f"{zlib.crc32(json.dumps(arguments.settings).encode()):08x}"
    for star, section in catalogued(arguments.table).items():
        summary = studied(section, arguments.settings, folder / f"{zlib.crc32(star.encode()):08x}.json")
        real, verdict = real_motion(section, arguments.cache), summary["verdict"]
        judged = judgement(summary, real, section) if "modes" in summary and real.kind == "regular" else ""
        judged += " FALSE TORUS" * (verdict == "torus" and real.kind != "regular")
        counts[verdict, real.kind] += 1
        outcome = f"{verdict:13} {real.kind:9} {summary['seconds']:4.0f} s {judged}"
        print(f"{star:21} {len(section['planets'])} {outcome}\n    {summary['reason']}", flush=True)
    for (verdict, kind), count in sorted(counts.items()):
        print(f"{count:3} {verdict}, and {kind} by REBOUND")


if __name__ == "__main__":
    main()
