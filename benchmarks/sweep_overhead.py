"""What a sweep costs beside its studies: planning 100,000 samples, and passing and storing each point.

Run as `python benchmarks/sweep_overhead.py [POINTS]`. One real result stands for every point's.
"""

import pickle
import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from kamcli.config import limits, load_config
from kamcli.errors import InputError
from kamcli.sweeps.folder import SweepFolder
from kamcli.sweeps.neighbours import neighbour_tree
from kamcli.sweeps.plan import Plan
from kamcli.sweeps.point import Outcome, Task, evaluate
from kamcli.sweeps.running import run_sweep

CONFIGS = Path(__file__).parents[1] / "configs"


class InstantWorker:
    def __init__(self, answer: Outcome) -> None:
        self.answer, self.tasks = pickle.dumps(answer), []

    def accept(self, task: Task) -> bool:
        if is_free := not self.tasks:
            self.tasks.append(pickle.loads(pickle.dumps(task)))
        return is_free

    def wait(self) -> list[tuple[Task, Outcome]]:
        return [(self.tasks.pop(), pickle.loads(self.answer))]


def storing(folder: Path, points: int) -> None:
    sweep = f"sweep={{system.mutual_inclination: {{from: 1, to: 40, step: {39 / (points - 1):.6g}}}}}"
    plan = Plan.of(load_config(CONFIGS / "hd4732.yaml", [sweep]))
    worker = InstantWorker(evaluate(Task(0, plan.base.model_dump_json(by_alias=True, exclude_unset=True))))
    for name in ("Passing and storing a point", "Finding it again"):
        cpu, wall, peak = time.process_time(), time.perf_counter(), _peak_megabytes()
        run_sweep(plan, SweepFolder(folder), worker, lambda *_: None)
        cpu, wall = (1e3 * t / points for t in (time.process_time() - cpu, time.perf_counter() - wall))
        print(f"{name}: {cpu:.1f} ms of CPU, {wall:.1f} ms in all; {_peak_megabytes() - peak:.0f} MB more")


def planning(folder: Path) -> None:
    _, header, *lines = (CONFIGS / "made-up-chains.csv").read_text(encoding="utf-8").splitlines()
    draws, random = np.loadtxt(lines, delimiter=","), np.random.default_rng(0)
    for rows in (limits.SWEEP_POINTS, 4 * limits.SWEEP_POINTS):
        table = random.normal(draws.mean(axis=0), draws.std(axis=0), (rows, draws.shape[1]))
        np.savetxt(folder / "draws.csv", table, "%.16g", ",", header=header, comments="")
        start = time.process_time()
        try:
            plan = Plan.of(load_config(CONFIGS / "made-up-fit.yaml", ["sweep={samples: draws.csv}"]), folder)
            outcome = f"Planning {len(neighbour_tree(plan).roots):,} samples, with the digest {plan.digest}"
        except InputError:
            outcome = f"Refusing {rows:,} samples"
        print(f"{outcome}: {time.process_time() - start:.1f} s of CPU")


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        storing(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 1000)
        planning(Path(scratch))
