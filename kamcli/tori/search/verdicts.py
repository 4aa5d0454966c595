"""Why there is no torus, from measurements on the orbit itself."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import spectral_lines
from kamcli.dynamics.indicators import leading_lines, measure_indicators, pair_signals
from kamcli.dynamics.integrator import trajectory
from kamcli.errors import NoTorusError, Reason
from kamcli.records import Attempt, ChaosIndicators
from kamcli.tori.frequency_bases import resonance
from kamcli.tori.search.record import Search

ORBIT_LENGTHS = (2000, 8000, 32_000)
"""In steps of the integrator: about five per period."""
CURE_FOR_LOST_TORUS = "weaken the perturbation, or raise kolmogorov_nf.grid_points"
_EXACT = 1e-13
_LOCKED, _NEARBY = 1e-8, 1e-5


def rule_out_resonance(frequencies: Array) -> None:
    if harmonic := resonance(frequencies, _EXACT):
        raise _resonant(harmonic, frequencies, "change the frequencies, or the point, to leave the resonance")


def _resonant(harmonic: tuple[int, ...], frequencies: Array, cure: str) -> NoTorusError:
    listed = ", ".join(f"{frequency:.10g}" for frequency in frequencies)
    return NoTorusError(
        "resonant",
        Reason(f"The frequencies ({listed}) are in resonance, with the harmonic {harmonic}", f"{cure}"),
        {"harmonic": list(harmonic), "divisor": abs(float(np.dot(harmonic, frequencies)))},
    )


def rule_out_chaos(search: Search, steps: int) -> None:
    """Follow the goal's point for this many steps, unless that has been done."""
    if "indicators" in search.evidence and search.evidence["indicators"]["steps"] >= steps:
        return
    search.progress("Chaos indicators", 0, 1)
    found = measure_indicators(search.system, search.goal.values, steps)
    search.progress("Chaos indicators", 1, 1)
    search.evidence["indicators"] = cast(ChaosIndicators, {"steps": steps, **found._asdict()})
    if found.is_chaotic:
        raise NoTorusError(
            "chaotic",
            Reason(
                f"The orbit is chaotic: over {found.periods:.0f} periods its leading frequency drifts by "
                f"{found.frequency_drift:.1e} and its neighbours leave it by a factor e every "
                f"{found.periods / (found.lyapunov_exponent * found.span):.3g} periods (MEGNO "
                f"{found.megno:.0f}, against 2 on a torus)",
                "try a sweep to find regular orbits nearby",
            ),
        )


def cure_after(method: str, attempts: Sequence[Attempt]) -> str:
    """What to try when these attempts have fallen short."""
    if any("reached" in attempt and "grid" not in attempt for attempt in attempts):
        return CURE_FOR_LOST_TORUS
    if method == "lie":
        return "try kolmogorov_nf.method: auto"
    return "raise kolmogorov_nf.grid_points, or try a point nearby"


def shortfall(search: Search) -> Reason:
    """How the search fell short, and what to try."""
    method = search.options.method
    lost = [failure for failure in search.failures if "continuation_reached" in failure.evidence]
    # Where an orbit seeded Newton's method too, a failed Lie start is not the reason.
    by_lie_alone = search.best is None and (method == "lie" or search.goal.kind != "point")
    for failure in lost or (search.failures if by_lie_alone else []):
        if failure.parts.cure:
            return failure.parts
    reached = f"the best torus has the error {search.error:.1e}" if search.best else "no attempt converged"
    return Reason(
        f"with Lie series {reached}" if method == "lie" else reached, cure_after(method, search.attempts)
    )


def explanation(search: Search, problem: Reason) -> NoTorusError:
    """The verdict on a search that fell short, as `problem` says."""
    try:
        if search.goal.kind != "point":
            return _from_failures(search, problem)
        _rule_out_drift(search)
        for steps in ORBIT_LENGTHS[:2]:
            rule_out_chaos(search, steps)
        lines = _rule_out_locking(search)
    except NoTorusError as failure:
        return failure
    found = search.evidence["indicators"]
    if lines.all() and (harmonic := resonance(lines, _NEARBY)) and np.abs(harmonic).sum() > 3:
        problem = problem.after(f"it lies next to the resonance {harmonic} of its main lines, and")
    if found["megno"] > 3:
        opening = (
            f"the orbit is neither clearly regular nor clearly chaotic (MEGNO {found['megno']:.1f}), and"
        )
    else:
        opening = f"the orbit looks regular over {found['periods']:.0f} periods, but"
    return NoTorusError("unconverged", problem.after(opening))


def _from_failures(search: Search, problem: Reason) -> NoTorusError:
    """A series' own frequencies may pass through a resonance, which says nothing of given ones."""
    is_given = search.goal.kind == "frequencies" and len(search.goal.values) == search.system.pairs
    for failure in search.failures:
        if failure.verdict == "outside-model" or (failure.verdict == "resonant" and not is_given):
            return failure
    return NoTorusError("unconverged", problem, search.failures[-1].evidence if search.failures else {})


def _rule_out_drift(search: Search) -> None:
    """A Cartesian variable that only ever grows is on no torus, though an angle in its place might be."""
    system = search.system
    motion = trajectory(system, search.goal.values, steps=ORBIT_LENGTHS[0])
    states = motion(motion.sample_times())
    halves = [np.ptp(half, axis=0) for half in np.array_split(states, 2)]
    trend = np.diff([part.mean(axis=0) for part in np.array_split(states, 8)], axis=0)
    is_steady = np.abs(np.sign(trend).sum(axis=0)) == len(trend)
    grows = np.ptp(states, axis=0) > 1.8 * np.minimum(*halves) + 1e-6 * np.abs(states).max()
    drifting = [i for i in range(2 * system.angle_pairs, system.dimension) if is_steady[i] and grows[i]]
    if drifting:
        raise NoTorusError(
            "outside-model",
            Reason(
                f"The variable {system.names[drifting[0]]} drifts away steadily up to t = {motion.span:.3g}",
                "start from a bounded orbit or, if it is an angle, declare its pair under action_angle",
            ),
        )


def _rule_out_locking(search: Search) -> Array:
    """The main lines. In an island they are commensurable, to all the digits that the analysis gives."""
    system = search.system
    motion = trajectory(system, search.goal.values, steps=ORBIT_LENGTHS[2])
    times = motion.sample_times()
    signals = pair_signals(system, motion(times))
    # Cartesian pairs often share a line, or show its double, without any resonance.
    shortest = 1 if system.angle_pairs == system.pairs else 4
    candidates = [leading_lines(signals, times[1])]
    if system.pairs == 2:
        candidates.append(_two_main_lines(signals, times[1]))
    for lines in candidates:
        harmonic = resonance(lines, _LOCKED) if lines.all() else None
        if harmonic and np.abs(harmonic).sum() >= shortest:
            raise _resonant(harmonic, lines, "the orbit is locked in it, so start outside its islands")
    return candidates[-1]


def _two_main_lines(signals: Array, step: float) -> Array:
    """The strongest line, and the strongest that is no multiple of it; zeros if there are none."""
    found = [line for signal in signals for line in spectral_lines(signal, step, 6, window_order=3)]
    lines = np.array([line.frequency for line in sorted(found, key=lambda line: -abs(line.amplitude))])
    lines = lines[np.abs(lines) > 2 * np.pi / (step * signals.shape[1])]
    others = [line for line in lines if abs(line / lines[0] - round(line / lines[0])) > 1e-6]
    return np.array([lines[0], others[0]]) if others else np.zeros(2)
