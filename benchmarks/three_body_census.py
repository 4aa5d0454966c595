"""How many of a table's close pairs, of those that REBOUND finds regular, get a torus of the three bodies."""

import random
from functools import partial

import real_motion
from pair_studies import census_parser
from pairs import cached, catalogued, close, period_ratio
from three_body import lifted


def main() -> None:
    parser = census_parser(__doc__)
    parser.add_argument("--seconds", type=int, default=120, help="three_body.time_budget")
    parser.add_argument("--sample", type=int, help="take this many pairs, in a seeded order")
    given = parser.parse_args()
    systems = close(catalogued(given.table))
    runs = cached(real_motion.motion, systems, given.cache / "whfast.json", given.jobs)
    names = [name for name, run in runs if run["motion"] == "regular"]
    random.Random(0).shuffle(names)
    chosen, tori = {name: systems[name] for name in names[: given.sample]}, 0
    file, function = f"three-body-{given.seconds}.json", partial(lifted, time_budget=given.seconds)
    for name, found in cached(function, chosen, given.cache / file, given.jobs):
        ratio = period_ratio(systems[name])
        print(f"{name:22} {ratio:5.2f} {found['seconds']:5.0f} s  {found['reason']}", flush=True)
        tori += found["verdict"] == "torus"
    print(f"{tori} tori for {len(chosen)} of the {len(names)} regular pairs.")


if __name__ == "__main__":
    main()
