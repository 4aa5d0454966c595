"""`three-body`: the torus of the unaveraged problem, and its check against REBOUND."""

import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from kamcli.arrays import Progress, prefixed, under
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.models.pair import PairModel
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.three_body import seeds
from kamcli.planets.three_body.ephemeris import distances
from kamcli.planets.three_body.field import ThreeBodyField, refuse_unreduced
from kamcli.planets.three_body.lifting import Lifting, Limits, Measured
from kamcli.planets.three_body.secular_lines import secular_rates
from kamcli.problems.work import Work
from kamcli.tori.search.record import OutOfTimeError
from kamcli.tori.torus import Torus

_SHARE_OF_BUDGET_FOR_A_RUN = 0.1


def compute(work: Work) -> None:
    assert work.config.system is not None
    settings, study = work.config.three_body, work.given.summary
    work.summary = dict.fromkeys(("verdict", "reason", "frequencies", "lines", "orbit_error"))
    if study.get("nbody", {}).get("motion") in ("chaotic", "disrupted"):
        raise NoTorusError(study["verdict"], study["reason"])
    system = PlanetarySystem.from_mapping(work.config.system.model_dump())
    refuse_unreduced(system)
    limits = Limits(settings.tolerance, settings.orbits, settings.grid_points)
    lifting = Lifting(ThreeBodyField(system), limits, _until(settings.time_budget, work.watcher.progress))
    work.summary["attempts"], is_late = lifting.attempts, True
    with suppress(OutOfTimeError):
        for name, seed, fast_angles in _seeds(work, lifting):
            lifting.refuse_oversize(seed)
            lifting.lift(seed, name, fast_angles)
            if lifting.is_done:
                break
        is_late = False
    work.arrays = {}
    if lifting.best:
        _record(work, lifting, lifting.best)
    if not (lifting.best and lifting.is_done):
        raise _shortfall(lifting, settings.time_budget if is_late else None)
    work.summary |= {
        "verdict": "torus",
        "reason": f"A torus of the three bodies, of {work.summary['fourier_terms']:,} terms, gives their "
        f"distances to {work.summary['orbit_error']:.1e} of IAS15's over {settings.orbits:,} orbits.",
    }


def _until(seconds: float, progress: Progress) -> Progress:
    deadline = time.monotonic() + seconds

    def watched(label: str, done: int, total: int) -> None:
        progress(label, done, total)
        if done < total and time.monotonic() > deadline:
            raise OutOfTimeError

    return watched


def _seeds(work: Work, lifting: Lifting) -> Iterator[tuple[str, Torus, int]]:
    """With the number of each one's fast angles."""
    if (stored := under("torus", work.given.arrays)) and isinstance(model := work.problem.model, PairModel):
        torus, fast_angles = Torus.from_arrays(stored), model.fast_directions.shape[1]
        if torus.dimension + fast_angles == lifting.field.pairs and torus.harmonics.any():
            yield "the model's torus", seeds.from_model(lifting.field, model, torus), fast_angles
    budget = _SHARE_OF_BUDGET_FOR_A_RUN * work.config.three_body.time_budget
    if seed := seeds.from_run(lifting.field, budget, lifting.progress):
        yield "an N-body run", seed, 2


def _record(work: Work, lifting: Lifting, best: Measured) -> None:
    torus, study = best.ephemeris.torus, work.given.summary
    lines, rates = secular_rates(torus, best.fast_angles)
    work.summary |= {
        "planets": lifting.field.system.names,
        "frequencies": torus.frequencies,
        "lines": lines,
        "frequencies_arcsec_per_yr": rates,
        "mean_motions": torus.winding[1:4:2] @ torus.frequencies + torus.frequencies[-1],
        "orbit_error": best.errors.max(),
        "position_error": best.position_error,
        "residual": best.residual,
        "tolerance": lifting.limits.tolerance,
        "span": lifting.times[-1],
        "fourier_terms": len(torus.harmonics),
    }
    if lifting.is_done and study.get("lines") and lines is not None:
        error = np.abs(np.sort(study["lines"]) - np.sort(lines)).max() / np.abs(lines).max()
        work.summary |= {"model_error": error, "estimated_model_error": study.get("model_error")}
    compared = {"times": lifting.times, "distances": distances(lifting.integrated), "errors": best.errors}
    work.arrays = best.ephemeris.to_arrays() | prefixed("compared", compared)


def _shortfall(lifting: Lifting, budget: float | None) -> NoTorusError:
    residuals = [residual for attempt in lifting.attempts for residual in attempt["residuals"]]
    if lifting.best:
        reached = (
            f"the best is off by {lifting.best.error:.1e}, with the residual {lifting.best.residual:.1e}"
        )
    elif residuals:
        reached = (
            f"the residual stalls at {min(residuals):.1e}, as it does where small divisors break a torus"
        )
    else:
        reached = "neither the model nor an N-body run gave a seed with two slow frequencies"
    if budget is not None:
        reason = Reason(
            f"No torus of the three bodies was found in {budget:g} s", "raise three_body.time_budget"
        )
        return NoTorusError("unconverged", reason, {"time_budget": budget})
    return NoTorusError(
        "unconverged",
        Reason(f"No torus of the three bodies was found: {reached}", "the study's own result stands"),
    )
