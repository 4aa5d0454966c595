"""The regular pairs of a table that the paper's series refuse, or get to worse than 1 %: each one's default
model, and the error of its lines against REBOUND's, over the larger line."""

from typing import Any

import numpy as np
from pair_studies import census_parser
from pairs import System, cached, catalogued, period_ratio
from real_motion import motion

from kamcli.config import config_from_mapping
from kamcli.errors import NoTorusError
from kamcli.planets.models.secular.building import secular_model
from kamcli.planets.models.secular.truncation import expand
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.studies.chain import run_in_memory

WIDEST, POOR = 100, 0.01


def series_error(system: System) -> float:
    try:
        return secular_model(expand(PlanetarySystem.from_mapping(system), None, None), 2, "mean").model_error
    except NoTorusError:
        return 1.0


def measured(system: System) -> dict[str, Any]:
    sections = {"validate": {"nbody": True}, "kolmogorov_nf": {"time_budget": 400}}
    artifacts = run_in_memory(config_from_mapping({"name": "pair", "system": system} | sections))
    model, study = artifacts[:2][-1].summary, artifacts[-1].summary
    lines, true = study.get("lines"), study["nbody"]["frequencies"]
    error = float(np.abs(np.subtract(lines, true)).max() / np.abs(true).max()) if lines and true else None
    kept = {key: model.get(key) for key in ("model", "kept_resonance", "model_error", "model_error_parts")}
    return kept | {"error": error} | {key: study.get(key) for key in ("verdict", "reason", "lines", "nbody")}


def main() -> None:
    given = census_parser(__doc__).parse_args()
    systems = {
        name: system for name, system in catalogued(given.table).items() if period_ratio(system) < WIDEST
    }

    def those(function: Any, file: str, is_wanted: Any) -> dict[str, System]:
        found = cached(function, systems, given.cache / file, given.jobs)
        return {name: systems[name] for name, result in found if is_wanted(result)}

    systems = those(series_error, "series-errors.json", lambda error: error > POOR)
    systems = those(motion, "whfast.json", lambda found: found["motion"] == "regular")
    good = 0
    for name, found in cached(measured, systems, given.cache / "hard-pairs.json", given.jobs):
        good += found["verdict"] == "torus" and (found["error"] or 1) < POOR
        errors = " ".join(f"{found[key] or np.nan:8.1e}" for key in ("error", "model_error"))
        print(
            f"{name:16} {found['model'] or '':9}{found['kept_resonance'] or '':5}{errors} {found['verdict']}",
            flush=True,
        )
    print(f"{good} of {len(systems)} have a torus within {POOR:g} of the planets' lines.")


if __name__ == "__main__":
    main()
