"""Which model a pair of planets gets, and why."""

from collections.abc import Callable

from kamcli.arrays import Progress
from kamcli.errors import InputError, NoTorusError
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.models.fitted.building import fitted_model
from kamcli.planets.models.pair import PairModel
from kamcli.planets.models.secular.building import secular_model
from kamcli.planets.orbits.system import PlanetarySystem

_GOOD_ENOUGH = 3e-3
"""Up to this model_error the paper's series are kept: they are quick, and a polynomial."""
_CLEARLY_BETTER = 0.5
_LARGEST_D2 = 300.0
"""Beyond this, rounding in the series hides the lighter planet's inclination from Newton's method."""


def pair_model(
    expansion: Expansion,
    kind: str,
    mass_order: int,
    elements: str,
    divisors: str,
    progress: Progress,
    is_futile: Callable[[PlanetarySystem], bool],
) -> PairModel:
    system = expansion.system

    def series() -> PairModel:
        return secular_model(expansion, mass_order, elements, divisors, progress)

    def fitted() -> PairModel:
        return fitted_model(system, kind, mass_order, elements, progress, lambda: is_futile(system))

    if kind == "secular" and system.j2:
        raise InputError("secular.model is secular, whose series have no J₂; use auto or fitted.")
    if kind != "auto":
        return _because(series() if kind == "secular" else fitted(), "secular.model asks for it.")
    if system.j2:
        return _because(fitted(), "The star is oblate.")
    is_default = mass_order == 2 and elements == "mean" and divisors == "auto"
    if not ((is_default and len(expansion.report.get("automatic", ())) == 2) or any(system.massless)):
        return _because(series(), "The settings of expand or secular are those of the series.")
    if expansion.orbits.d2 > _LARGEST_D2 or any(system.massless):
        return _because(fitted(), "One planet has almost none of the angular momentum.")
    try:
        first = series()
    except NoTorusError as refusal:
        is_resonant = refusal.evidence.get("cause") == "resonance"
        cause = "The planets are in a resonance." if is_resonant else "The series do not settle."
        try:
            return _because(fitted(), cause)
        except NoTorusError as second_refusal:
            if not is_resonant:
                raise
            reason = second_refusal.parts.after(f"{refusal.parts.cause}, and")
            raise NoTorusError(refusal.verdict, reason, refusal.evidence) from None
    if first.model_error <= _GOOD_ENOUGH:
        return _because(first, "The series are accurate here.")
    try:
        second = fitted()
    except NoTorusError as refusal:
        # The series then stay bounded only because they are truncated.
        if "eccentricity" in refusal.evidence:
            raise
        return _because(first, "No other model holds.")
    if second.model_error < _CLEARLY_BETTER * first.model_error:
        return _because(second, f"The series would be off by about {first.model_error:.1e}.")
    return _because(first, "No other model is clearly better.")


def _because(model: PairModel, reason: str) -> PairModel:
    model.report["model_choice"] = reason
    return model
