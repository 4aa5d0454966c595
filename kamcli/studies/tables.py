"""The text files that stand beside a stage's artifact."""

import numpy as np

from kamcli.arrays import shown_in, under
from kamcli.artifacts import Artifact, csv_text
from kamcli.planets.models.interface import Table
from kamcli.problems.problem import Problem
from kamcli.stages import prove


def stage_files(artifact: Artifact) -> dict[str, str]:
    """By name."""
    if artifact.stage == "prove":
        return prove.files(artifact)
    return {name: csv_text(*table) for name, table in _tables(artifact).items()}


def _tables(artifact: Artifact) -> dict[str, Table]:
    arrays = artifact.arrays
    model = Problem.stored_in(artifact).model if under("model", arrays) else None
    if artifact.stage == "secular" and model:
        return model.tables()
    if "orbit_series" in arrays:
        states = arrays["orbit_series"]
        columns = (
            model.columns(states)
            if model
            else {arrays["variables"][i]: states[:, i] for i in shown_in(arrays)}
        )
        return {
            "orbit.csv": (
                ["t", *columns],
                np.column_stack([arrays["orbit_times"], *columns.values()]).tolist(),
            )
        }
    return {}
