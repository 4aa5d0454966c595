"""Verdicts on 30 seeded points in each of six textbook systems, against SciPy's own sorting of the orbits.

Usage: everyday_census.py [SEED [SYSTEM ...]]. SciPy's orbits, and the verdicts until the source changes,
are kept in outputs/everyday-census/.
"""

import json
import sys
import time
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from everyday_systems import SYSTEMS, Array, System
from scipy.integrate import solve_ivp

from kamcli.arrays import shown_in, under
from kamcli.config import config_from_mapping
from kamcli.studies.chain import run_in_memory
from kamcli.tori.torus import Torus

ROOT = Path(__file__).parent.parent
CACHE = ROOT / "outputs" / "everyday-census"
POINTS, SEED = 30, 2026
LEGS, PERIODS_PER_LEG, SAMPLES_PER_LEG = 200, 25, 50
COMPLEX_STEP = 1e-100
CHAOTIC_GROWTH = 1e3
"""On a torus a tangent vector grows linearly, so ten times over the last nine tenths of the span."""
CHECKED_PERIODS, ALLOWED_ERROR = 1000, 1e-5


def digest(*paths: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(paths))):08x}"


def followed(system: System, starts: Array) -> dict[str, Array]:
    """The orbits, shape (starts, variables, times), and their tangents' growth after the first tenth."""

    def field(t: float, states: Array) -> Array:
        return np.concatenate(system.field(t, *states.reshape(starts.T.shape)))

    times = np.arange(LEGS * SAMPLES_PER_LEG + 1) * system.period * PERIODS_PER_LEG / SAMPLES_PER_LEG
    states, tangents = starts.T, np.random.default_rng(0).normal(size=starts.T.shape)
    orbits, logs = [], [np.zeros((len(starts), 1))]
    for first in range(0, len(times) - 1, SAMPLES_PER_LEG):
        leg = times[first : first + SAMPLES_PER_LEG + 1]
        # The imaginary part of a complex orbit is the tangent vector, exactly.
        start = (states + 1j * COMPLEX_STEP * tangents / np.linalg.norm(tangents, axis=0)).ravel()
        run = solve_ivp(field, leg[[0, -1]], start, "DOP853", leg, rtol=3e-14, atol=1e-14).y
        run = run.reshape(*starts.T.shape, -1)
        orbits.append(run[..., :-1].real)
        states, tangents = run[..., -1].real, run[..., -1].imag / COMPLEX_STEP
        logs.append(logs[-1][:, -1:] + np.log(np.linalg.norm(run.imag / COMPLEX_STEP, axis=0)))
    growth = np.hstack(logs)
    return {
        "times": times[:-1],
        "orbits": np.concatenate(orbits, axis=-1).transpose(1, 0, 2),
        "growth": growth.max(axis=1) - growth[:, : growth.shape[1] // 10].max(axis=1),
    }


def is_closed(system: System, start: Array) -> bool:
    """Whether the orbit is back at its start, at one of its nearest approaches in a hundred periods."""

    def offset(state: Array) -> Array:
        difference = state - start
        difference[system.angles] = np.sin(difference[system.angles] / 2)
        return difference

    def approach(t: float, state: Array) -> float:
        return float(offset(state) @ system.field(0.0, *start))

    span = (0, 100 * system.period)
    run = solve_ivp(
        lambda t, x: system.field(t, *x), span, start, "DOP853", events=approach, rtol=1e-12, atol=1e-13
    )
    return any(np.abs(offset(x)).max() < 1e-7 for t, x in zip(*run.t_events, *run.y_events, strict=True) if t)


def studied(system: System, start: Array, times: Array, orbit: Array) -> dict[str, Any]:
    """kamcli's verdict and, for a torus, how far its series are from SciPy's orbit."""
    torus = {"initial": dict(zip(system.variables, start.tolist(), strict=True))}
    began = time.process_time()
    last = run_in_memory(
        config_from_mapping({"name": "census", "hamiltonian": system.hamiltonian, "torus": torus})
    )[-1]
    found = {key: last.summary.get(key) for key in ("verdict", "reason", "island")}
    found["seconds"] = time.process_time() - began
    if found["verdict"] == "torus":
        within = times <= CHECKED_PERIODS * system.period
        series = Torus.from_arrays(under("torus", last.arrays))(times[within])[:, shown_in(last.arrays)]
        misses, states = series - orbit.T[within], orbit.T[within].copy()
        for values in (misses, states):
            values[:, system.angles] = np.angle(np.exp(1j * values[:, system.angles]))
        found["miss"] = np.linalg.norm(misses, axis=1).max() / np.linalg.norm(states, axis=1).max()
    return found


def is_false(kind: str, found: dict[str, Any]) -> bool:
    if found["verdict"] == "torus":
        return kind == "chaotic" or found["miss"] > ALLOWED_ERROR
    return found["verdict"] != "unconverged" and found["verdict"] != {"closed": "resonant"}.get(kind, kind)


def census(name: str, seed: int) -> list[tuple[str, dict[str, Any]]]:
    """SciPy's kind of each orbit, and what kamcli found."""
    system, random = SYSTEMS[name], np.random.default_rng(seed)
    starts = np.array([system.draw(random) for _ in range(POINTS)])
    stem = f"{name}-{seed}-{digest(Path(__file__).with_name('everyday_systems.py'))}"
    if not (stored := CACHE / f"{stem}.npz").exists():
        np.savez(stored, allow_pickle=False, **followed(system, starts))
    scipy, source, results = dict(np.load(stored)), digest(*(ROOT / "kamcli").rglob("*.py")), []
    for index, start in enumerate(starts):
        if not (kept := CACHE / f"{stem}-{source}-{index}.json").exists():
            kept.write_text(json.dumps(studied(system, start, scipy["times"], scipy["orbits"][index])))
        found, is_chaotic = json.loads(kept.read_text()), scipy["growth"][index] > np.log(CHAOTIC_GROWTH)
        kind = "chaotic" if is_chaotic else "closed" if is_closed(system, start) else "regular"
        if is_false(kind, found) or found["verdict"] == "unconverged":
            print(f"  {'FALSE ' * is_false(kind, found)}{index}, {kind}, {start.tolist()}: {found['reason']}")
        results.append((kind, found))
    return results


def report(name: str, results: list[tuple[str, dict[str, Any]]]) -> None:
    counts = Counter(f"{kind} → {found['verdict']}" for kind, found in results)
    false, islands = sum(is_false(*r) for r in results), sum(bool(found["island"]) for _, found in results)
    answered = [
        found["verdict"] in ("torus", "resonant") and not is_false(kind, found)
        for kind, found in results
        if kind != "chaotic"
    ]
    seconds = [found["seconds"] for _, found in results]
    print(
        f"{name}: {', '.join(f'{label} {count}' for label, count in sorted(counts.items()))}\n"
        f"  {false} false; {sum(answered)} of {len(answered)} regular orbits "
        f"answered, {islands} in islands; worst torus "
        f"{max(found.get('miss', 0) for _, found in results):.1e}; median {np.median(seconds):.1f} s, "
        f"most {max(seconds):.0f} s of CPU",
        flush=True,
    )


def main(seed: str = str(SEED), *names: str) -> None:
    CACHE.mkdir(parents=True, exist_ok=True)
    everything = []
    for name in names or SYSTEMS:
        everything += (results := census(name, int(seed)))
        report(name, results)
    report("All", everything)


if __name__ == "__main__":
    main(*sys.argv[1:])
