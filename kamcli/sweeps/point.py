"""One point of a sweep, as any worker computes it: text in, a value out, and no files."""

import json
import os
from dataclasses import replace
from functools import cache

from threadpoolctl import threadpool_limits

from kamcli import __version__
from kamcli.config import config_from_mapping, with_values
from kamcli.errors import InputError
from kamcli.studies import chain, routes
from kamcli.studies.feasibility import check_feasible
from kamcli.sweeps.plan import Outcome, crashed, refused

_KEPT_ARRAYS = ("variables", "model_", "torus_")
"""Enough for `orbit` and `export`. The sampled orbits would make a large sweep many times larger."""


@cache
def _use_one_thread() -> None:
    """The points fill the cores already, and a sum split over threads would round differently."""
    os.environ["KAMCLI_THREADS"] = "1"
    threadpool_limits(1)


def evaluate(base: str, values: str, version: str = __version__) -> Outcome:
    if version != __version__:
        return crashed(f"the worker has kamcli {__version__}, not {version}")
    _use_one_thread()
    try:
        config = with_values(config_from_mapping(json.loads(base)), json.loads(values))
        check_feasible(config, routes.route(config))
        last = chain.run_in_memory(config)[-1]
        arrays = {name: array for name, array in last.arrays.items() if name.startswith(_KEPT_ARRAYS)}
        return replace(last, summary=dict(chain.conclusion(config.name, last)), arrays=arrays)
    except InputError as error:
        return refused(error)
    except Exception as error:
        return crashed(f"{type(error).__name__}: {error}")
