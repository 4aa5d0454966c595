"""The integrator's compiled steps: Gauss-Legendre collocation with one stage per lane of a tape.

The method is symplectic and of order 32 at the ends of a step (Hairer, Lubich and Wanner,
Geometric Numerical Integration, II.1.3). The step size keeps the collocation polynomial itself
accurate, so the motion is known between steps as well.
"""

import numpy as np
from numpy.polynomial import legendre

from kamcli.arrays import Array
from kamcli.formulas.tape import BATCH, run_program
from kamcli.kernels.compiling import kernel
from kamcli.kernels.vectors import LANES, broadcast, load, multiply_add, store, zeros

STAGES = BATCH
PLAIN, ANGLE, TANGENT = range(3)
_TOLERANCE, _GUIDED_TOLERANCE = 2e-14, 1e-7
"""On the motion within a step. At its ends the error is about the square of this."""
_MOST_ITERATIONS = 60
_MOST_REJECTIONS = 200
_SMALLEST_SCALE = 1e-3
"""A variable's error is measured against at least this share of the largest one, to stay above round-off."""


def _tableau() -> tuple[Array, Array, Array]:
    """For a unit step: the weights, slopes to stage increments, and slopes to Legendre coefficients."""
    nodes, weights = legendre.leggauss(STAGES)
    analysis = (legendre.legvander(nodes, STAGES - 1) * weights[:, None] * (np.arange(STAGES) + 0.5)).T
    to_series = legendre.legint(analysis, lbnd=-1) / 2
    to_stages = legendre.legvander(nodes, STAGES) @ to_series
    return weights / 2, np.ascontiguousarray(to_stages.T).ravel(), np.ascontiguousarray(to_series)


WEIGHTS, TO_STAGES, TO_SERIES = _tableau()
NODES = (legendre.leggauss(STAGES)[0] + 1) / 2


@kernel
def advance(
    code: Array, numbers: Array, registers: Array, results: Array, kinds: Array, scales: Array,
    state: Array, clock: Array, end: float, guesses: Array, times: Array, series: Array,
) -> int:  # fmt: skip
    """Step until `end` or until `series` is full. Returns the steps taken, or −1 − that if it got stuck.

    `state` holds rows (value, round-off carried, whole turns), and `clock` (time, round-off, step size).
    With `guesses` of each step's increments at its stages, the step size stays, and a failure returns.
    """
    size = kinds.size
    slopes, stage, bounds = np.zeros(size * STAGES), np.zeros(STAGES), np.zeros(size)
    taken, rejections, is_guided = 0, 0, len(guesses) > 0
    tolerance = _GUIDED_TOLERANCE if is_guided else _TOLERANCE
    while taken < times.size and clock[0] < end:
        last = clock[2] >= end - clock[0]
        step = (end - clock[0]) - clock[1] if last else clock[2]
        for i in range(size):
            for s in range(STAGES):
                registers[i * STAGES + s] = state[0, i] + (guesses[taken, s, i] if is_guided else 0.0)
        change, previous = np.inf, np.inf
        for iteration in range(_MOST_ITERATIONS):
            run_program(code, numbers, registers)
            for i in range(size):
                for s in range(STAGES):
                    slopes[i * STAGES + s] = step * registers[results[i] + s]
            if iteration < 3:
                plain, tangent = 1e-300, 1e-300
                for i in range(size):
                    bounds[i] = max(abs(state[0, i]), abs(slopes[i * STAGES + STAGES // 2]), scales[i])
                    plain = max(plain, bounds[i]) if kinds[i] == PLAIN else plain
                    tangent = max(tangent, bounds[i]) if kinds[i] == TANGENT else tangent
                for i in range(size):
                    bounds[i] = max(bounds[i], tangent if kinds[i] == TANGENT else _SMALLEST_SCALE * plain)
            previous, change = change, 0.0
            for i in range(size):
                low, high = zeros(), zeros()
                for s in range(STAGES):
                    slope = broadcast(slopes, i * STAGES + s)
                    low = multiply_add(slope, load(TO_STAGES, s * STAGES), low)
                    high = multiply_add(slope, load(TO_STAGES, s * STAGES + LANES), high)
                store(stage, 0, low)
                store(stage, LANES, high)
                moved = 0.0
                for s in range(STAGES):
                    value = state[0, i] + (stage[s] + state[1, i])
                    moved += abs(value - registers[i * STAGES + s])
                    registers[i * STAGES + s] = value
                change += moved / (STAGES * bounds[i])
            if not change > (1e-15 if is_guided else 2e-17) or (previous <= change < 1e-13):
                break
        error = 0.0
        for i in range(size):
            for n in range(STAGES + 1):
                total = 0.0
                for s in range(STAGES):
                    total += TO_SERIES[n, s] * slopes[i * STAGES + s]
                series[taken, i, n] = total
            error = max(error, (0.2 * abs(series[taken, i, -2]) + abs(series[taken, i, -1])) / bounds[i])
        if not (change < 1e-13 and error < 10 * tolerance):
            clock[2] = step * (0.7 if change < 1e-13 and error < 1e3 * tolerance else 0.4)
            if is_guided:
                return taken
            rejections += 1
            if rejections > _MOST_REJECTIONS or clock[2] < 1e-13 * clock[0]:
                return -1 - taken
            continue
        for i in range(size):
            series[taken, i, 0] += state[0, i] + 2 * np.pi * state[2, i]
            increment = state[1, i]
            for s in range(STAGES):
                increment += WEIGHTS[s] * slopes[i * STAGES + s]
            value = state[0, i] + increment
            state[1, i] = increment - (value - state[0, i])
            turns = np.floor(value / (2 * np.pi) + 0.5) if kinds[i] == ANGLE else 0.0
            state[0, i] = value - 2 * np.pi * turns
            state[2, i] += turns
            scales[i] = max(scales[i], abs(value)) if kinds[i] == PLAIN else scales[i]
        elapsed = step + clock[1]
        now = end if last else clock[0] + elapsed
        clock[1] = elapsed - (now - clock[0])
        clock[0] = times[taken] = now
        # An angle that turns uniformly shows no error at any step size, so its advance is capped too.
        growth = min((tolerance / max(error, 1e-300)) ** (1 / STAGES), 1.0 if iteration > 35 else 1.5)
        for i in range(size):
            growth = min(growth, 4.0 / abs(slopes[i * STAGES])) if kinds[i] == ANGLE else growth
        clock[2] = step if is_guided else min(step * growth, 1e100)
        taken, rejections = taken + 1, 0
    return taken


@kernel
def interpolate(edges: Array, series: Array, steps: Array, times: Array, out: Array) -> None:
    """Sum the Legendre series of step `steps[k]` at `times[k]`."""
    basis = np.ones(STAGES + 1)
    for k in range(times.size):
        step = steps[k]
        basis[1] = x = 2 * (times[k] - edges[step]) / (edges[step + 1] - edges[step]) - 1
        for n in range(1, STAGES):
            basis[n + 1] = ((2 * n + 1) * x * basis[n] - n * basis[n - 1]) * (1 / (n + 1))
        for i in range(out.shape[1]):
            total = 0.0
            for n in range(STAGES, -1, -1):
                total += series[step, i, n] * basis[n]
            out[k, i] = total
