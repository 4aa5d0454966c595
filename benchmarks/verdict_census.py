"""kamcli's verdicts against REBOUND's own MEGNO, on a table's close pairs and on seeded random ones.

WHFast sorts the pairs, and IAS15 settles those on which it and kamcli disagree.
"""

import random
import statistics
from collections import Counter
from functools import partial

import real_motion
from pair_studies import Study, census_parser, studied
from pairs import cached, catalogued, close, random_giants

_UNSTABLE = ("chaotic", "disrupted")


def is_called_unstable(study: Study) -> bool:
    return study["verdict"] == "chaotic" or study["cause"] == "disruption"


def is_wrong(study: Study, motion: str) -> bool:
    if motion in _UNSTABLE:
        return study["verdict"] == "torus" or study["established"] is not None
    return motion == "regular" and is_called_unstable(study)


def answer(study: Study) -> str:
    if study["verdict"] == "crashed":
        return "crashed"
    if is_called_unstable(study):
        return "chaotic or disrupted"
    return f"{'`torus`' if study['verdict'] == 'torus' else 'no torus'}, {study['motion']}"


def main() -> None:
    parser = census_parser(__doc__)
    parser.add_argument("--random", type=int, default=100, help="how many random pairs to add")
    parser.add_argument("--sample", type=int, help="of the regular pairs, take this many, in a seeded order")
    parser.add_argument("--model", default="auto", help="secular.model; the series are much the quickest")
    given = parser.parse_args()
    systems, folder = close(catalogued(given.table)) | random_giants(given.random), given.cache
    runs = dict(cached(real_motion.motion, systems, folder / "whfast.json", given.jobs))
    regular = [name for name in systems if runs[name]["motion"] == "regular"]
    others = [name for name in systems if name not in regular]
    random.Random(0).shuffle(regular)
    systems = {name: systems[name] for name in others + regular[: given.sample]}
    study, file = partial(studied, secular={"model": given.model}), f"verdicts-{given.model}.json"
    studies = dict(cached(study, systems, folder / file, given.jobs))
    disputed = {name: systems[name] for name in systems if is_wrong(studies[name], runs[name]["motion"])}
    by_ias15 = partial(real_motion.motion, integrator="ias15")
    for name, run in cached(by_ias15, disputed, folder / "ias15.json", given.jobs):
        mark = "WRONG " * is_wrong(studies[name], run["motion"])
        print(f"{mark}{name}: WHFast {runs[name]}, IAS15 {run}\n  {studies[name]['reason']}", flush=True)
        runs[name] = run

    motions = ("regular", "between", *_UNSTABLE)
    counts = Counter((answer(studies[name]), runs[name]["motion"]) for name in systems)
    print(f"\n| kamcli, on {len(systems)} pairs | {' | '.join(motions)} |\n{'|---' * 5}|")
    for label in sorted({label for label, _ in counts}):
        print(f"| {label} | {' | '.join(str(counts[label, motion]) for motion in motions)} |")
    seconds = [study["seconds"] for study in studies.values()]
    print(f"\nCPU time: the median {statistics.median(seconds):.1f} s, the most {max(seconds):.0f} s.")


if __name__ == "__main__":
    main()
