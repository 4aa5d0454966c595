"""What the censuses keep of kamcli's study of a pair of planets, and the options that they share."""

import argparse
import os
import time
from functools import cache
from pathlib import Path
from typing import Any

from measuring import ROOT
from pairs import System

from kamcli.config import config_from_mapping, load_config
from kamcli.studies.chain import run_in_memory

Study = dict[str, Any]


def census_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("table", type=Path, help="with the columns name,m0,m1,a1,e1,w1,m2,a2,e2,w2")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument(
        "--cache",
        type=Path,
        default=ROOT / "outputs" / "censuses",
        help="where results are kept; delete a file there to measure it again",
    )
    return parser


@cache
def warm_up() -> None:
    """So that no pair is charged for loading the kernels."""
    run_in_memory(load_config(ROOT / "configs" / "hd4732.yaml"))


def studied(system: System, **sections: Any) -> Study:
    warm_up()
    started = time.process_time()
    try:
        summary = run_in_memory(config_from_mapping({"name": "census", "system": system, **sections}))[
            -1
        ].summary
    except Exception as error:  # It is counted, and must not cost the other pairs' results.
        summary = {"verdict": "crashed", "reason": repr(error)}
    kept = {key: summary.get(key) for key in ("verdict", "reason", "established", "model", "model_error")}
    return kept | {
        "cause": summary.get("evidence", {}).get("cause"),
        "motion": summary.get("nbody", {}).get("motion", "cleared"),
        "seconds": time.process_time() - started,
    }


def by_series_alone(system: System) -> Study:
    return studied(system, secular={"model": "secular"}, validate={"nbody": False})
