"""A sweep of cheap points, and faults to plant in it."""

import csv
import time

import pytest
from running import kamcli

KEY = "hamiltonian.parameters.epsilon"
CONFIG = f"""
name: pendulum
hamiltonian:
  action_angle: [[p, q], [T, tau]]
  expression: p^2/2 + T + epsilon*(cos(q) + cos(q - tau))
  parameters: {{epsilon: 0.01}}
torus: {{frequencies: [0.381966011250105, 1]}}
kolmogorov_nf: {{method: newton}}
sweep:
  {KEY}: [0.001, 0.002, 0.003, 0.004]
"""
# Python imports this as it starts, so it reaches the workers. A file named after a point makes that one fail.
FAULTS = """
import os, pathlib, time
from kamcli.studies import chain

def faulty(config, neighbour, sound=chain.run_in_memory):
    fault = pathlib.Path(__file__).with_name(str(config.hamiltonian.parameters["epsilon"]))
    if fault.exists():
        exec(fault.read_text(), globals() | locals())
    return sound(config, neighbour=neighbour)

chain.run_in_memory = faulty
"""
DIE = "os.kill(os.getpid(), 9)"
DIE_ONCE = f"fault.unlink(); {DIE}"


def sweep(config, out, *options, status=0):
    return kamcli("sweep", config, "-o", out, "--no-plots", "--jobs", 1, *options, status=status)


def rows(out):
    return list(csv.DictReader((out / "sweep.csv").read_text().splitlines()))


def table(out):
    return (out / "sweep.csv").read_bytes()


def stamps(out):
    return {path: path.stat().st_mtime_ns for path in out.glob("sweep-points/[!.]*/series.npz")}


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")
