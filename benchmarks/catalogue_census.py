"""Every pair of a table at 10 degrees: the series' own verdict and their cost, then the default verdict."""

import statistics
import sys
from collections import Counter
from collections.abc import Mapping

from measuring import on_one_core
from pair_studies import Study, by_series_alone, census_parser, studied
from pairs import System, cached, catalogued, period_ratio


def is_benign(system: System) -> bool:
    return period_ratio(system) > 5 and max(planet["e"] for planet in system["planets"]) <= 0.3


def outcome(study: Study) -> str:
    detail = study["established"] if study["verdict"] == "torus" else study["cause"] or study["established"]
    return f"`{study['verdict']}`" + (f": {detail}" if detail else "")


def report(title: str, studies: Mapping[str, Study], systems: Mapping[str, System], baseline: float) -> None:
    counts = Counter(map(outcome, studies.values()))
    benign = Counter(outcome(study) for name, study in studies.items() if is_benign(systems[name]))
    print(f"\n| {title} | All {len(studies)} | Period ratio above 5, both e ≤ 0.3 |\n|---|---|---|")
    for label, count in counts.most_common():
        print(f"| {label} | {count} | {benign[label]} |")
    tori = [study for study in studies.values() if study["verdict"] == "torus"]
    poor, models = sum(torus["model_error"] > 0.01 for torus in tori), Counter(t["model"] for t in tori)
    print(f"\n{len(tori)} tori, {poor} with a model_error above 1 %; by model: {dict(models)}.")
    seconds = {name: study["seconds"] for name, study in studies.items()}
    median, worst = statistics.median(seconds.values()), max(seconds, key=seconds.__getitem__)
    print(
        f"CPU time: the median {median:.2f} s ({median / baseline:.3f} WHFast runs); "
        f"the most {seconds[worst]:.1f} s ({seconds[worst] / baseline:.2f} runs), for {worst}.\n"
    )


def main() -> None:
    parser = census_parser(__doc__)
    parser.add_argument("--model-only", action="store_true", help="only the series")
    given = parser.parse_args()
    systems, baseline = catalogued(given.table), on_one_core(sys.executable, "jobs.py", "whfast")["seconds"]
    kinds = [("The series alone", by_series_alone, "models.json"), ("By default", studied, "verdicts.json")]
    for title, function, file in kinds[: 1 if given.model_only else None]:
        studies = {}
        for name, study in cached(function, systems, given.cache / file, given.jobs):
            print(f"{name:22} {study['verdict']:14} {study['seconds']:5.1f} s  {study['reason']}", flush=True)
            studies[name] = study
        report(title, studies, systems, baseline)


if __name__ == "__main__":
    main()
