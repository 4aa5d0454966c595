"""Why there is no torus, from measurements on the orbit itself."""

from typing import cast

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.equilibria import place_of
from kamcli.dynamics.indicators import (
    Indicators,
    drifting_variables,
    leading_lines,
    measure_indicators,
    pair_signals,
)
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.special_orbits import closed_orbit, nearest_separatrix
from kamcli.errors import NoTorusError, Reason
from kamcli.records import ChaosIndicators
from kamcli.tori.frequency_bases import resonance
from kamcli.tori.islands import in_words, island_of_orbit
from kamcli.tori.search.record import Search

ORBIT_LENGTHS = (2000, 8000, 32_000)
"""In steps of the integrator: about five per period."""
_EXACT = 1e-13
_NEARBY = 1e-5
_ON_SEPARATRIX, _NEAR_SEPARATRIX = 1e-13, 1e-5
_NUDGE = 1e-6
_UNSTABLE = 1.01
"""Round-off splits the multipliers 1 of a family of closed orbits by less than this."""
_GROWTH_OF_ROUND_OFF, _BEYOND_DOUBT = np.log(1e13), np.log(1e50)
"""A tangent vector grows by the first on a separatrix, which round-off makes wander; never by the second."""


def rule_out_resonance(frequencies: Array) -> None:
    if harmonic := resonance(frequencies, _EXACT):
        listed = ", ".join(f"{frequency:.10g}" for frequency in frequencies)
        raise NoTorusError(
            "resonant",
            Reason(
                f"The frequencies ({listed}) are in resonance, with the harmonic {harmonic}",
                "change the frequencies, or the point, to leave the resonance",
            ),
            {"harmonic": list(harmonic), "divisor": abs(float(np.dot(harmonic, frequencies)))},
        )


def rule_out_closure(search: Search, unless_elliptic: bool = False) -> None:
    """A closed orbit is a torus only in one degree of freedom or, if it is elliptic, as an elliptic one."""
    system = search.system
    orbit = closed_orbit(system, search.goal.values) if system.pairs > 1 else None
    if orbit is None or (unless_elliptic and orbit.is_elliptic):
        return
    frequency = 2 * np.pi / orbit.period
    kind = "closed and unstable" if np.abs(orbit.multipliers).max() > _UNSTABLE else "closed"
    raise NoTorusError(
        "resonant",
        Reason(
            f"The orbit is {kind}, with the period {orbit.period:.10g}: its frequencies are all multiples of "
            f"{frequency:.10g}, so it fills no torus",
            "move the point or, if all orbits close, use an integral to remove a degree of freedom",
        ),
        {"period": orbit.period, "frequency": frequency},
    )


def _rule_out_separatrix(search: Search) -> None:
    approach = nearest_separatrix(search.system, search.goal.values)
    search.evidence |= {"separatrix_gap": approach.gap} if approach.gap < _NEAR_SEPARATRIX else {}
    if approach.gap < _ON_SEPARATRIX:
        place = place_of(search.system, approach.equilibrium, with_angles=True)
        raise _separatrix(f"it tends to the unstable equilibrium at {place}, and has no period")


def _separatrix(sign: str) -> NoTorusError:
    return NoTorusError(
        "outside-model", Reason(f"The orbit is a separatrix: {sign}", "move the point to either side of it")
    )


def _is_truly_chaotic(search: Search, found: Indicators, steps: int) -> bool:
    """Passing a saddle closely looks like chaos for a while, so a neighbour is followed for longer."""
    system, point = search.system, search.goal.values
    if found.log_growth < _BEYOND_DOUBT:
        sizes = np.repeat(np.hypot(point[::2], point[1::2]), 2)
        sizes = np.where(sizes > 0, sizes, sizes.max())
        nudge = _NUDGE * sizes * np.random.default_rng(0).uniform(0.5, 1, len(point))
        if measure_indicators(system, point + nudge, min(4 * steps, ORBIT_LENGTHS[-1])).is_regular:
            if found.log_growth < _GROWTH_OF_ROUND_OFF:
                return False
            raise _separatrix("it parts from its neighbours at once, though these are regular")
    return True


def rule_out_chaos(search: Search, steps: int) -> None:
    """Follow the goal's point for this many steps, unless that has been done."""
    if search.system.pairs == 1:  # There is no chaos in one degree of freedom.
        _rule_out_separatrix(search)
        return
    if "indicators" in search.evidence and search.evidence["indicators"]["steps"] >= steps:
        return
    search.progress("Chaos indicators", 0, 1)
    found = measure_indicators(search.system, search.goal.values, steps)
    search.progress("Chaos indicators", 1, 1)
    search.evidence["indicators"] = cast(ChaosIndicators, {"steps": steps, **found._asdict()})
    if found.is_chaotic:
        rule_out_closure(search)
    if found.is_chaotic and _is_truly_chaotic(search, found, steps):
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


def explanation(search: Search, problem: Reason) -> NoTorusError:
    """The verdict on a search that fell short, as `problem` says."""
    try:
        if search.goal.kind != "point":
            return _from_failures(search, problem)
        rule_out_drift(search)
        for steps in ORBIT_LENGTHS[:2]:
            rule_out_chaos(search, steps)
        if search.system.pairs == 1:
            return _in_one_degree(search, problem)
        rule_out_closure(search)
        lines = _rule_out_locking(search, problem)
    except NoTorusError as failure:
        return failure
    if lines.all() and (harmonic := resonance(lines, _NEARBY)) and np.abs(harmonic).sum() > 3:
        problem = problem.after(f"it lies next to the resonance {harmonic} of its main lines, and")
    return regular_or_undecided(search, problem)


def regular_or_undecided(search: Search, problem: Reason) -> NoTorusError:
    """The verdict on an orbit that the indicators have not found chaotic."""
    found = search.evidence["indicators"]
    if found["megno"] > 3:
        opening = (
            f"the orbit is neither clearly regular nor clearly chaotic (MEGNO {found['megno']:.1f}), and"
        )
    else:
        opening = f"the orbit looks regular over {found['periods']:.0f} periods, but"
    return NoTorusError("unconverged", problem.after(opening))


def _in_one_degree(search: Search, problem: Reason) -> NoTorusError:
    if (gap := search.evidence.get("separatrix_gap")) is None:
        return NoTorusError("unconverged", problem.after("the orbit is periodic, but"))
    opening = (
        f"the orbit's energy is within {gap:.0e} of a separatrix's, where round-off alters the period, and"
    )
    cure = "move the point away from the separatrix, or raise validate.tolerance"
    return NoTorusError("unconverged", problem.after(opening)._replace(cure=cure))


def _from_failures(search: Search, problem: Reason) -> NoTorusError:
    """A series' own frequencies may pass through a resonance, which says nothing of given ones."""
    is_given = search.goal.kind == "frequencies" and len(search.goal.values) == search.system.pairs
    for failure in search.failures:
        if failure.verdict == "outside-model" or (failure.verdict == "resonant" and not is_given):
            return failure
    return NoTorusError("unconverged", problem, search.failures[-1].evidence if search.failures else {})


def rule_out_drift(search: Search) -> None:
    """A Cartesian variable that only ever grows is on no torus, though an angle in its place might be."""
    if drifting := drifting_variables(search.system, search.goal.values):
        raise NoTorusError(
            "outside-model",
            Reason(
                f"The variable {search.system.names[drifting[-1]]} drifts away steadily",
                "start from a bounded orbit or, if it is an angle, declare its pair under action_angle",
            ),
        )


def _rule_out_locking(search: Search, problem: Reason) -> Array:
    """The pairs' leading lines, unless the orbit is in an island."""
    motion = trajectory(search.system, search.goal.values, steps=ORBIT_LENGTHS[2])
    if island := island_of_orbit(search.system, motion):
        harmonic, lines = tuple(island["harmonic"]), island["frequencies"]
        raise NoTorusError(
            "resonant",
            problem.after(
                f"the orbit is locked in {in_words(island)}, with the harmonic {harmonic}, and for the "
                "island's own torus"
            ),
            {"harmonic": island["harmonic"], "divisor": abs(float(np.dot(harmonic, lines)))},
        )
    times = motion.sample_times()
    return leading_lines(pair_signals(search.system, motion(times)), times[1])
