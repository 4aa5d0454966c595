"""Running the shipped configs, in memory or as a user does, and judging their tori with SciPy."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from scipy.integrate import solve_ivp

from kamcli.arrays import under
from kamcli.cli.main import main
from kamcli.config import config_from_mapping, load_config
from kamcli.config.hamiltonian import Hamiltonian
from kamcli.studies.chain import run_in_memory
from kamcli.tori.torus import Torus

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@cache
def study(name, *overrides):
    """The artifacts by stage, and the final one under "last"."""
    artifacts = run_in_memory(load_config(CONFIGS / f"{name}.yaml", overrides))
    return {artifact.stage: artifact for artifact in artifacts} | {"last": artifacts[-1]}


def outcome(expression, torus, **more):
    """The last artifact for a formula. The keywords are other keys of `hamiltonian`, and sections."""
    pairs = {key: more.pop(key) for key in Hamiltonian.model_fields if key in more}
    mapping = {"name": "test", "hamiltonian": {"expression": expression, **pairs}, "torus": torus, **more}
    return run_in_memory(config_from_mapping(mapping))[-1]


def torus_of(artifact):
    return Torus.from_arrays(under("torus", artifact.arrays))


def integrated(field, start, times):
    solution = solve_ivp(
        lambda _, x: field(x), (0, times[-1]), start, "DOP853", times, rtol=1e-13, atol=1e-15
    )
    return solution.y.T


def scipy_error(field, artifact, start=None, angles=()):
    """`orbit_error` as the interface defines it, from SciPy and a hand-written field."""
    times, series = artifact.arrays["orbit_times"], artifact.arrays["orbit_series"]
    exact = integrated(field, series[0] if start is None else start, times)
    difference = series - exact
    for column in angles:
        for values in (difference, exact):
            values[:, column] = np.angle(np.exp(1j * values[:, column]))
    return np.linalg.norm(difference, axis=1).max() / np.linalg.norm(exact, axis=1).max()


def kamcli(*arguments, status=0):
    """The command, in this process."""
    result = CliRunner().invoke(main, [str(word) for word in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def started(*arguments, **options):
    """The installed command, in a process of its own."""
    words = ["kamcli", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(words, env=ENVIRONMENT, text=True, **(pipes | options))


def summary_in(folder):
    def refuse(constant):
        raise AssertionError(f"{constant} in a summary")

    return json.loads((Path(folder) / "summary.json").read_text(encoding="utf-8"), parse_constant=refuse)
