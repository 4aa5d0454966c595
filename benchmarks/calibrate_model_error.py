"""Compare `model_error` with the true error of the lines that the series report, by REBOUND.

The named systems of calibration_systems.csv take their masses, axes, eccentricities and pericentres from
the Open Exoplanet Catalogue (Rein, 2012). Their inclinations, frames and mean anomalies are made up.
"""

import csv
import sys
from pathlib import Path
from typing import Any

import click
import numpy as np
from measuring import ROOT
from pairs import System, cached

from kamcli.config import config_from_mapping
from kamcli.studies.chain import run_in_memory

SYSTEMS = Path(__file__).with_name("calibration_systems.csv")
RESULTS = SYSTEMS.with_name("calibration_results.csv")
CACHE = ROOT / "outputs" / "calibration.json"
PLANET_KEYS = ("mass", "a", "e", "omega", "mean_anomaly")
BUDGET_SECONDS = 30
RESOLUTION = 5e-5
"""True errors below this are within the precision of the three-body lines."""


def system_of(row: dict[str, str]) -> System:
    return {
        "star_mass": float(row["star_mass"]),
        "frame": row["frame"],
        "mutual_inclination": float(row["mutual_inclination"]),
        "planets": [
            {"name": name} | {key: float(row[f"{key}{j}"]) for key in PLANET_KEYS}
            for j, name in enumerate("bc", 1)
        ],
    }


def errors(system: System) -> dict[str, Any]:
    """The estimate is the model's own, from before the run of the planets could correct it."""
    validate = {"nbody": True, "nbody_budget": BUDGET_SECONDS}
    sections = {"system": system, "secular": {"model": "secular"}, "validate": validate}
    artifacts = run_in_memory(config_from_mapping({"name": "pair"} | sections))
    model, study = artifacts[:2][-1].summary, artifacts[-1].summary
    true = study["nbody"]["relative_error"] if study["verdict"] == "torus" else None
    return {
        "true_error": true,
        "model_error": model.get("model_error"),
        "remark": "" if true else f"{study['verdict']}; the planets are {study['nbody']['motion']}",
    }


@click.command(help=__doc__)
@click.option("--jobs", default=1, help="Processes.")
def main(jobs: int) -> None:
    rows = list(csv.DictReader(SYSTEMS.read_text(encoding="utf-8").splitlines()))
    systems = {",".join(row.values()): system_of(row) for row in rows}
    measured, results = [], [["name", "set", "true_error", "model_error", "remark"]]
    for row, (_, found) in zip(rows, cached(errors, systems, CACHE, jobs), strict=True):
        pair = found["true_error"], found["model_error"]
        measured += [pair] if all(pair) else []
        cells = (f"{error:.1e}" if error else "" for error in pair)
        results.append([row["name"], row["set"], *cells, found["remark"]])
        print(*results[-1], flush=True)
    with RESULTS.open("w", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(results)
    true, estimated = np.array(measured).T
    understated = int((true > 3 * estimated + RESOLUTION).sum())
    ratios = estimated / np.maximum(true, RESOLUTION / 10)
    print(
        f"\n{len(true)} measured; {understated} above 3·model_error + {RESOLUTION:g}; "
        f"{(ratios > 30).sum()} overstated more than 30 times; "
        f"median model_error/true {np.median(ratios):.1f}."
    )
    sys.exit(1 if understated else 0)


if __name__ == "__main__":
    main()
