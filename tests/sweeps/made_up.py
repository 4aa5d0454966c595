"""Sweeps whose points are made up, to test all that lies around them."""

import csv
import json
import random

from kamcli.artifacts import Artifact
from kamcli.sweeps.folder import SweepFolder
from kamcli.sweeps.running import run_sweep

TORUS = {
    "verdict": "torus",
    "method": "lie",
    "frequencies": [-2e-4, -8e-5],
    "orbit_error": 0.0,
    "regime": "libration",
    "model_error": 0.02,
    "frequencies_arcsec_per_yr": {"g1": 29.0, "g2": 11.0, "s": -42.0},
    "warnings": ["<script> is near a resonance."],
}


def artifact(summary, **arrays):
    return Artifact("validate", {}, None, summary, arrays)


class MadeUpWorkers:
    """`answer` takes a task and its config. The tasks end in a random order."""

    def __init__(self, answer, jobs=1):
        self.answer, self.jobs, self.random = answer, jobs, random.Random(jobs)
        self.busy, self.given, self.most_busy = [], [], 0

    def accept(self, task):
        if has_room := len(self.busy) < self.jobs:
            self.busy.append(task)
            self.given.append(task)
            self.most_busy = max(self.most_busy, len(self.busy))
        return has_room

    def wait(self):
        task = self.busy.pop(self.random.randrange(len(self.busy)))
        return [(task, self.answer(task, json.loads(task.config)))]


def swept(plan, folder, workers, formats=()):
    """The summary, and the table's rows."""
    summary = run_sweep(plan, SweepFolder(folder, formats), workers, lambda *progress: None)
    return summary, list(csv.DictReader((folder / "sweep.csv").read_text().splitlines()))
