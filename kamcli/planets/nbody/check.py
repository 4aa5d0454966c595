"""What the real planets do, and how their frequencies compare with a model's."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress, no_progress
from kamcli.planets.nbody import rates
from kamcli.planets.nbody.following import Run, follow, inner_period, megno_history, planned, resolving_step
from kamcli.planets.nbody.resonances import resonances
from kamcli.planets.nbody.simulation import load_rebound
from kamcli.planets.orbits.jacobi import Ellipses
from kamcli.planets.orbits.laplace_plane import inverse_axes, reduce
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.records import NbodyCheck, PlanetaryMotion

ORBITS = 200_000
"""Of the inner planet, over which MEGNO is measured."""
_ORBITS_FOR_DISRUPTION = 20_000
"""Chaos shows before a disruption does, so chaotic planets are followed for at least this long."""
_BLIND_MARGIN = 3.0
"""Without a model the secular periods are known only roughly, and the run is made this much longer."""
_GLANCE_ORBITS, _GLANCE_SECONDS = 50_000, 5.0
_KEPT_SAMPLES = 4096


class Request(NamedTuple):
    """`foreseen` is a model's description of the motion, if there is one. The budget is in seconds."""

    budget: float
    wants_frequencies: bool
    foreseen: PlanetaryMotion


@dataclass(frozen=True)
class Findings:
    """`event` says what disrupted the planets. `arrays` are a thinned run, for the figure."""

    summary: NbodyCheck
    event: str | None
    arrays: dict[str, Array] = field(repr=False)


def check(
    system: PlanetarySystem, request: Request, notice: Callable[[str], None], progress: Progress
) -> Findings:
    period, ranges = inner_period(system), request.foreseen.get("ranges", {})
    largest = [ranges.get(f"e{number + 1}", [planet.e])[-1] for number, planet in enumerate(system.planets)]
    step = resolving_step(system, np.array(largest))
    plan = planned(system, step, ORBITS * period, request.budget, True)
    notice(
        f"Following the real planets over {plan.span:.3g} years: about "
        f"{plan.seconds(len(largest), True):.0f} s (validate.nbody_budget caps it)."
    )
    first = run = follow(system, step, ORBITS * period, request.budget, True, progress)
    motion, budget = first.motion(system), request.budget - first.seconds
    summary = NbodyCheck(
        motion=motion,
        orbits=round(first.span / period),
        megno=first.megno,
        lyapunov_time=None,
        frequencies=None,
        relative_error=None,
        warnings=[],
    )
    if motion == "chaotic":
        summary["lyapunov_time"] = first.lyapunov_time
        if summary["orbits"] < _ORBITS_FOR_DISRUPTION and budget > 0:
            run = follow(system, first.plan.step, _ORBITS_FOR_DISRUPTION * period, budget, False, progress)
    elif motion != "disrupted":
        run = _measure_frequencies(system, first, request._replace(budget=budget), summary, progress)
    if run.disruption:
        summary |= {"motion": "disrupted", "disruption_time": run.disruption.time}
    summary |= {
        "span": run.span,
        "resonances": resonances(system, run),
        "rebound_version": load_rebound().__version__,
    }
    kept = slice(None, None, 1 + len(first.samples.times) // _KEPT_SAMPLES)
    indicator = {"megno_times": first.samples.times[1:][kept], "megno": megno_history(first.samples)[kept]}
    return Findings(summary, run.disruption and run.disruption.event, _thinned(system, run) | indicator)


def is_plainly_irregular(system: PlanetarySystem) -> bool:
    """Whether a short run already shows chaos or a disruption."""
    step = resolving_step(system, np.array([planet.e for planet in system.planets]))
    run = follow(system, step, _GLANCE_ORBITS * inner_period(system), _GLANCE_SECONDS, True, no_progress)
    return run.motion(system) in ("chaotic", "disrupted")


def _measure_frequencies(
    system: PlanetarySystem, run: Run, request: Request, summary: NbodyCheck, progress: Progress
) -> Run:
    """From this run or, if they are wanted and it is too short, from a longer one, which is returned."""
    is_pair, foreseen = len(system.planets) == 2, request.foreseen
    by_name = {
        name: rate / ARCSECONDS_PER_RADIAN
        for name, rate in foreseen.get("frequencies_arcsec_per_yr", {}).items()
    }
    expected = np.array(foreseen["lines"] if "lines" in foreseen else list(by_name.values()))
    slowest = (
        rates.longest_period(expected)
        if expected.size
        else _BLIND_MARGIN * 2 * np.pi / rates.rough_rates(system).max()
    )
    wanted = rates.TURNS_WANTED * slowest
    plan = planned(system, run.plan.step, wanted, max(request.budget, 0.0), False)
    if request.wants_frequencies and plan.span > max(1.5 * run.span, rates.TURNS_NEEDED * slowest * is_pair):
        run = follow(system, run.plan.step, wanted, request.budget, False, progress)
        if run.disruption:
            return run
    if is_pair and (lines := rates.pair_lines(system, run, expected if expected.size else None)) is not None:
        summary["frequencies"] = lines
        if expected.size:
            summary["relative_error"] = float(
                (np.abs(expected - lines) / np.abs(np.where(expected, lines, lines[::-1]))).max()
            )
    elif not is_pair and (found := rates.mode_rates(system, run, by_name or None)):
        summary["frequencies"] = list(found.values())
        summary["frequencies_arcsec_per_yr"] = {
            name: rate * ARCSECONDS_PER_RADIAN for name, rate in found.items()
        }
        if by_name:
            summary["relative_error"] = float(
                max(abs(by_name[name] - rate) for name, rate in found.items()) / np.abs(expected).max()
            )
    if request.wants_frequencies and summary["frequencies"] is None:
        summary["warnings"].append(
            f"The run of the real planets covers {run.span:.3g} years, too few to measure the secular lines; "
            "raise validate.nbody_budget."
        )
    elif request.wants_frequencies and expected.size and run.span < 0.6 * wanted:
        summary["warnings"].append(
            f"The budget cut the run of the real planets to {run.span:.3g} of {wanted:.3g} years, "
            "so its lines are less precise."
        )
    return run


def _thinned(system: PlanetarySystem, run: Run) -> dict[str, Array]:
    """Osculating elements on the invariable plane."""
    times, positions, momenta, _ = run.samples.where(
        slice(None, None, 1 + len(run.samples.times) // _KEPT_SAMPLES)
    )
    if len(system.planets) == 2 and (inverse_axes(system, positions, momenta) > 0).all():
        pair = reduce(system, positions, momenta)
        return {"times": times, "states": pair.states} | pair.elements()
    orbits, arrays = Ellipses.of(system, positions, momenta), {"times": times}
    tilts = np.degrees(2 * np.arcsin(np.minimum(np.abs(orbits.inclinations), 1)))
    for number, (e, tilt) in enumerate(zip(np.abs(orbits.eccentricities).T, tilts.T, strict=True), 1):
        arrays |= {f"e{number}": e, f"inclination{number}_deg": tilt}
    return arrays
