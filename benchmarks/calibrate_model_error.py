"""Compare `model_error` with the true error of the default secular model, measured with REBOUND.

The named systems of calibration_systems.csv take their masses, axes, eccentricities and pericentres from
the Open Exoplanet Catalogue (Rein, 2012). Their inclinations, frames and mean anomalies are made up.
"""

import csv
import json
import sys
from pathlib import Path

import click
import numpy as np

from kamcli.arrays import Array
from kamcli.errors import NoTorusError
from kamcli.planets.models.lines import mode_lines
from kamcli.planets.models.secular.building import SecularModel, secular_model
from kamcli.planets.models.secular.truncation import expand
from kamcli.planets.models.survey import survey
from kamcli.planets.nbody.check import plan_nbody, run_nbody
from kamcli.planets.orbits.system import PlanetarySystem

SYSTEMS = Path(__file__).with_name("calibration_systems.csv")
RESULTS = SYSTEMS.with_name("calibration_results.csv")
PLANET_KEYS = ("mass", "a", "e", "omega", "mean_anomaly")
BUDGET_SECONDS = 40
SURVEY_STEPS = 1000
RESOLUTION = 5e-5
"""True errors below this are within the precision of the three-body lines."""


def default_model(row: dict[str, str]) -> SecularModel:
    section = {
        "star_mass": float(row["star_mass"]),
        "frame": row["frame"],
        "mutual_inclination": float(row["mutual_inclination"]),
        "planets": [{key: float(row[f"{key}{j}"]) for key in PLANET_KEYS} for j in (1, 2)],
    }
    return secular_model(expand(PlanetarySystem.from_mapping(section), None, None), 2, "mean")


def three_body_lines(model: SecularModel, lines: Array, cache: Path | None, key: str) -> list[float] | None:
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    if key not in known:
        known[key] = run_nbody(model, plan_nbody(model, lines, BUDGET_SECONDS), lines).summary()[
            "frequencies"
        ]
        if cache:
            cache.write_text(json.dumps(known))
    return known[key]


def errors(row: dict[str, str], cache: Path | None) -> tuple[float, float] | str:
    """The true and the estimated error, or why there are none."""
    try:
        model = default_model(row)
    except NoTorusError as refusal:
        return f"outside-model: {refusal.evidence['cause']}"
    motion = survey(model, SURVEY_STEPS)
    lines = mode_lines(model, motion.states, motion.step)
    reference = three_body_lines(model, lines, cache, ",".join(row.values()))
    if reference is None:
        return f"no three-body lines; model_error {model.model_error:.1e}"
    return float(np.abs(np.sort(lines) / np.sort(reference) - 1).max()), model.model_error


@click.command(help=__doc__)
@click.option("--cache", type=click.Path(path_type=Path), help="A JSON file that keeps the three-body lines.")
def main(cache: Path | None) -> None:
    measured, results = [], [["name", "set", "true_error", "model_error", "remark"]]
    for row in csv.DictReader(SYSTEMS.read_text().splitlines()):
        outcome = errors(row, cache)
        if isinstance(outcome, tuple):
            measured.append(outcome)
        cells = (
            ["", "", outcome] if isinstance(outcome, str) else [f"{outcome[0]:.1e}", f"{outcome[1]:.1e}", ""]
        )
        results.append([row["name"], row["set"], *cells])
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
