"""One point of a sweep, as any worker computes it: values in, a value out, and no files."""

import json
import os
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, Protocol

from threadpoolctl import threadpool_limits

from kamcli.arrays import Array
from kamcli.artifacts import Artifact
from kamcli.config import config_from_mapping
from kamcli.errors import InputError
from kamcli.studies import chain, routes
from kamcli.studies.feasibility import check_feasible
from kamcli.tori.torus import Torus

_KEPT_ARRAYS = ("variables", "model_", "torus_")
"""Enough for `orbit` and `export`. The sampled orbits would make a large sweep many times larger."""
_OLDEST_REBOUND = 5


class Task(NamedTuple):
    """The point's place in the plan, its config as JSON, and the arrays of a neighbour's torus.

    A task that is `suspect` was on a worker that died, and must have its next worker to itself.
    """

    place: int
    config: str
    neighbour: dict[str, Array] | None = None
    is_suspect: bool = False


class Lost(NamedTuple):
    """The worker was lost, and the point may or may not be to blame."""

    cause: str


Outcome = Artifact | dict[str, Any]
"""A point that was studied to its end; or else only a summary, which is never kept."""


class Workers(Protocol):
    def accept(self, task: Task) -> bool:
        """Starts the task, if there is room for it now."""

    def wait(self) -> list[tuple[Task, Outcome | Lost]]:
        """Until a task ends, or there may be more room."""


def refused(error: InputError) -> dict[str, Any]:
    lines = (line.strip() for line in str(error).splitlines())
    reason = f"These values are refused: {' '.join(lines).removeprefix('config: ')}"
    return {"verdict": "outside-model", "reason": reason, "is_refused": True}


def crashed(cause: str) -> dict[str, Any]:
    reason = "The computation broke down, which says nothing of the orbit; run the sweep again to retry it."
    return {"verdict": "unconverged", "reason": reason, "error": cause}


def rebound_fault() -> str | None:
    """What keeps this installation from following real planets."""
    try:
        import rebound
    except (ImportError, OSError) as error:
        return f"no working REBOUND ({error})"
    is_old = int(rebound.__version__.split(".")[0]) < _OLDEST_REBOUND
    return f"REBOUND {rebound.__version__}, where {_OLDEST_REBOUND} or later is needed" if is_old else None


@cache
def _use_one_thread() -> None:
    """The points fill the cores already, and a sum split over threads would round differently."""
    os.environ["KAMCLI_THREADS"] = "1"
    threadpool_limits(1)


def evaluate(task: Task) -> Outcome:
    _use_one_thread()
    try:
        config = config_from_mapping(json.loads(task.config))
        if config.system and config.validate_.nbody is not False and (fault := rebound_fault()):
            return crashed(f"the worker has {fault}")
        check_feasible(config, routes.route(config))
        neighbour = Torus.from_arrays(task.neighbour) if task.neighbour else None
        last = chain.run_in_memory(config, neighbour=neighbour)[-1]
        lifted = [
            chain.follow_up_in_memory(s, config, last) for s in routes.follow_ups(config) if s == "three-body"
        ]
        arrays = {name: array for name, array in last.arrays.items() if name.startswith(_KEPT_ARRAYS)}
        return replace(last, summary=dict(chain.conclusion(config.name, last, lifted)), arrays=arrays)
    except InputError as error:
        return refused(error)
    except Exception as error:
        return crashed(f"{type(error).__name__}: {error}")
