"""Verdicts on every system of a table with the columns name,m0,m1,a1,e1,w1,m2,a2,e2,w2, at 10 degrees."""

import argparse
import csv
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from kamcli.config import config_from_mapping
from kamcli.errors import InputError
from kamcli.studies.chain import run_in_memory


def is_benign(row: dict[str, str]) -> bool:
    """A period ratio above 5, and both eccentricities at most 0.3."""
    inner, outer = sorted(float(row[key]) for key in ("a1", "a2"))
    return (outer / inner) ** 1.5 > 5 and max(float(row["e1"]), float(row["e2"])) <= 0.3


def verdict(row: dict[str, str]) -> tuple[str, str, float]:
    started = time.process_time()
    keys = {"min_mass": "m", "a": "a", "e": "e", "omega": "w"}
    planets = [{"name": j} | {key: row[column + j] for key, column in keys.items()} for j in "12"]
    system = {"star_mass": row["m0"], "mutual_inclination": 10, "planets": planets}
    try:
        summary = run_in_memory(config_from_mapping({"name": "census", "system": system}))[-1].summary
    except InputError as error:
        summary = {"verdict": "refused", "reason": str(error)}
    return summary["verdict"], summary["reason"], time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    with parser.parse_args().table.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    counts, benign = Counter[str](), Counter[str]()
    with ProcessPoolExecutor() as pool:
        for row, (word, reason, seconds) in zip(rows, pool.map(verdict, rows), strict=True):
            print(f"{row['name']:22} {word:14} {seconds:5.1f} s  {reason}", flush=True)
            counts[word] += 1
            benign[word] += is_benign(row)
    print(f"All {len(rows)}: {dict(counts)}\nPeriod ratio above 5 and e at most 0.3: {dict(+benign)}")


if __name__ == "__main__":
    main()
