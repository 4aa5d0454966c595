"""A model's torus against the real planets."""

from kamcli.arrays import prefixed
from kamcli.errors import NoTorusError
from kamcli.planets.models.interface import PlanetaryModel
from kamcli.planets.nbody.check import plan_nbody, run_nbody
from kamcli.problems.work import Work


def check_real_planets(work: Work, model: PlanetaryModel) -> None:
    if not work.config.validate_.nbody:
        return
    lines = work.summary["lines"]
    plan = plan_nbody(model, lines, work.config.validate_.nbody_budget)
    work.watcher.notice(
        f"Integrating the three bodies over {plan.span:.3g} years, in {plan.steps:.2g} steps: about "
        f"{plan.estimated_seconds:.0f} s (validate.nbody_budget caps it)."
    )
    result = run_nbody(model, plan, lines, work.watcher.progress)
    work.summary["nbody"] = result.summary()
    work.arrays |= prefixed("nbody", {"times": result.times, "states": result.states} | result.elements)
    work.warn(*result.warnings)
    if result.is_disrupted:
        reason = f"{result.warnings[0].rstrip('.')}; integrate it directly."
        raise NoTorusError("outside-model", reason, {"cause": "disruption"})
    if (error := result.relative_error) is not None and error > 3 * model.model_error + 1e-4:
        work.warn(
            f"The three-body lines differ from the model's by {error:.1e}, more than model_error foretold."
        )
