"""Which figures each artifact gets, and the plain arguments that they are drawn from."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from kamcli.arrays import Array, under
from kamcli.artifacts import Artifact
from kamcli.dynamics.integrator import Trajectory, trajectory
from kamcli.dynamics.sections import Section, crossings, natural_sections, neighbouring_orbits
from kamcli.figures import (
    convergence,
    histories,
    many_planets,
    portraits,
    proof,
    real_motion,
    sections,
    sizes,
)
from kamcli.figures.notation import Notation
from kamcli.planets.models.choice import coefficient_sizes
from kamcli.planets.models.observables import RESONANT_ANGLE
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.three_body.ephemeris import Ephemeris, distances
from kamcli.planets.three_body.lifting import SAMPLES_PER_WINDOW
from kamcli.problems.problem import RESOLVED, Problem, stored_section
from kamcli.series.series import Space
from kamcli.stages.expand import user_chart
from kamcli.studies.routes import ASIDE
from kamcli.tori.torus import Torus

_YEARS = Notation((), np.zeros(0), is_planetary=True)
_SURVEY_STEPS = 400
_PERIODS_PROJECTED = 20
_STEPS_WITHOUT_TORUS = 8000


class Subject:
    """An artifact's figures. Each is None if the stage did not get as far as its data."""

    def __init__(self, artifact: Artifact) -> None:
        self.artifact, self.arrays, self.summary = artifact, artifact.arrays, artifact.summary

    @cached_property
    def problem(self) -> Problem:
        return Problem.stored_in(self.artifact)

    @cached_property
    def notation(self) -> Notation:
        return Notation.of(self.problem.system, self.problem.model is not None)

    @cached_property
    def torus(self) -> Torus | None:
        return Torus.from_arrays(stored) if (stored := under("torus", self.arrays)) else None

    @cached_property
    def shown(self) -> Notation:
        """Of the user's variables alone."""
        system = self.problem.system
        symbols = [self.notation.symbols[index] for index in system.shown.tolist()]
        return self.notation._replace(symbols=symbols, is_angle=system.is_angle[system.shown])

    def _trajectory(self, start: Array, span: float = np.inf, steps: int | None = None) -> Trajectory:
        """In the user's units, though the integrator works in balanced ones."""
        system = self.problem.balanced.system
        motion = trajectory(system, start / system.scales, span, steps)
        return replace(motion, series=motion.series * system.scales[:, None])

    def _portraits(self, series: Array | None, integrated: Array) -> Figure:
        shown = self.problem.system.shown
        return portraits.portraits(
            self.shown, None if series is None else series[:, shown], integrated[:, shown]
        )

    def coefficients(self) -> Figure | None:
        if under("expansion", self.arrays):
            return sizes.perturbation_sizes(coefficient_sizes(self.arrays))
        if terms := under("hamiltonian", self.arrays):
            space = Space(*self.arrays["space"].tolist())
            return sizes.hamiltonian_sizes(
                space, terms["exponents"], terms["harmonics"], terms["coefficients"]
            )
        return None

    def secular_elements(self) -> Figure | None:
        if not under("model", self.arrays) or (model := self.problem.model) is None:
            return None
        times = np.linspace(0, model.telling_span(), 2000)
        elements = model.elements(self._trajectory(model.initial, times[-1])(times))
        draw = (many_planets if len(model.names) > 2 else histories).secular_elements
        return draw(self.notation, model.names, times, elements)

    def remainder(self) -> Figure | None:
        remainders, generators = (
            {int(degree): norm for degree, norm in self.summary.get(key, {}).items()}
            for key in ("remainders", "generator_norms")
        )
        return convergence.birkhoff_remainder(remainders, generators)

    def section(self) -> Figure | None:
        if (section := stored_section(self.arrays)) is None:
            return None
        points, centre = self.arrays["section_points"], self.arrays.get("periodic_point")
        count = self.artifact.settings["find_periodic"]["orbits"]
        count = 0 if self.problem.model and self.problem.model.is_local else count
        middle = points[0] if centre is None else centre
        system = self.problem.balanced.system
        balanced = replace(section, level=section.level / system.scales[section.coordinate])
        orbits = neighbouring_orbits(system, balanced, points / system.scales, middle / system.scales, count)
        neighbours = [orbit * system.scales for orbit in orbits]
        return sections.orbit_section(self.notation, section, points, neighbours, centre)

    def generators(self) -> Figure | None:
        if "norms" not in self.arrays:
            return None
        unit = self.notation.action(float(self.arrays["unit"])) if "unit" in self.arrays else None
        return convergence.generator_norms(self.arrays["norms"], self.artifact.stage == "elliptic-nf", unit)

    def newton(self) -> Figure | None:
        return convergence.newton_residuals(self.summary.get("attempts", ()))

    def fourier(self) -> Figure | None:
        return convergence.fourier_decay(self.torus) if self.torus and "method" in self.summary else None

    def periodic_orbit(self) -> Figure | None:
        if not self.torus or "periodic_point" not in self.arrays:
            return None
        times = np.linspace(0, float(self.arrays["periodic_period"]), 48, endpoint=False)
        integrated = self._trajectory(self.arrays["periodic_point"], times[-1])(times)
        series = self.torus.at(np.linspace(0, 2 * np.pi, 600)[:, None])
        return self._portraits(series, integrated)

    def modes(self) -> Figure | None:
        """An elliptic torus is plainest in the normal modes, of which it excites only some."""
        if not self.torus or "periodic_point" in self.arrays:
            return None
        system = self.problem.system
        chart, split = user_chart(self.problem, with_saddles=False), 2 * system.angle_pairs
        modes = Notation.of_modes(system.pairs - system.angle_pairs)
        symbols = [*self.notation.symbols[:split], *modes.symbols]
        notation = self.shown._replace(symbols=[symbols[index] for index in system.shown])
        motions = self._motions(self.torus, self.torus(np.zeros(1))[0])
        series, integrated = (np.array([chart.local(state) for state in states]) for states in motions)
        return portraits.portraits(notation, series[:, system.shown], integrated[:, system.shown])

    def _motions(self, torus: Torus, start: Array) -> tuple[Array, Array]:
        """Dense samples of the series, and sparse ones of the integration, over a few periods."""
        periods = 1 if torus.dimension == 1 else _PERIODS_PROJECTED
        span = periods * 2 * np.pi / np.abs(torus.frequencies).max()
        times = np.linspace(0, span, 400 + 100 * periods)
        return torus(times), self._trajectory(start, span)(np.linspace(0, span, 40 + 3 * periods))

    def orbit(self) -> Figure | None:
        """Where there is no torus, a long run of the orbit shows why."""
        goal, system = self.problem.goal, self.problem.system
        if "verdict" not in self.summary or goal is None or goal.point is None:
            return None
        motion = self._trajectory(goal.point, steps=_STEPS_WITHOUT_TORUS)
        section = self._section_through(goal.point)
        if section is None or not len(points := crossings(system, section, motion)[1]):
            return self._portraits(None, motion(motion.sample_times(1)))
        return sections.orbit_section(self.notation, section, points, [], self.arrays.get("periodic_point"))

    def _section_through(self, start: Array) -> Section | None:
        system = self.problem.system
        if system.pairs != 2 or not system.field(start).any():
            return None
        return stored_section(self.arrays) or next(
            iter(natural_sections(system, self._trajectory(start, steps=_SURVEY_STEPS))), None
        )

    def overlaid_sections(self) -> Figure | None:
        if (torus := self.torus) is None or torus.dimension != 2:
            return None
        system, start = self.problem.system, self.arrays["orbit_integrated"][0]
        if (section := self._section_through(start)) is None:
            return None
        points = crossings(system, section, self._trajectory(start, self.arrays["orbit_times"][-1]))[1]
        curve = sections.torus_section(torus, section, system.is_angle)
        return sections.overlaid_section(
            self.notation, section, curve, points, self.arrays.get("periodic_point")
        )

    def projections(self) -> Figure | None:
        """In place of a section, which needs two degrees of freedom and two angles."""
        if (torus := self.torus) is None or torus.dimension == self.problem.system.pairs == 2:
            return None
        if "modes" in self.summary:  # The elements of many planets say more than their canonical pairs.
            return None
        return self._portraits(*self._motions(torus, self.arrays["orbit_integrated"][0]))

    def overlaid_motion(self) -> Figure | None:
        if self.torus is None:
            return None
        times, states = self.arrays["orbit_times"], self.arrays["orbit_integrated"]
        if model := self.problem.model:
            return self._overlaid_elements(histories.Samples(times, model.elements(states)))
        shown = self.problem.system.shown
        torus = replace(
            self.torus, coefficients=self.torus.coefficients[:, shown], winding=self.torus.winding[shown]
        )
        return histories.overlaid_variables(self.shown, torus, times, states[:, shown])

    def error(self) -> Figure | None:
        if self.torus is None:
            return None
        times, errors = self.arrays["orbit_times"], self.arrays["orbit_errors"]
        return histories.error_history(
            self.notation, times, errors, self.artifact.settings[RESOLVED]["tolerance"]
        )

    def _overlaid_elements(self, samples: histories.Samples) -> Figure:
        model, torus = self.problem.model, self.torus
        assert model and torus
        if len(model.names) == 2:
            return histories.overlaid_elements(self.notation, model.names, torus, model.elements, samples)
        fastest = np.abs(torus.frequencies).max()
        return many_planets.overlaid_elements(
            self.notation, model.names, fastest, lambda times: model.elements(torus(times)), samples
        )

    def three_body(self) -> Figure | None:
        run = under("nbody", self.arrays)
        if len(run.get("times", ())) < 2 or self.torus is None or (model := self.problem.model) is None:
            return None
        bodies = "three" if len(model.names) == 2 else "N"
        label = f"{bodies}-body integration (osculating)"
        return self._overlaid_elements(histories.Samples(run["times"], run, label))

    def resonant_angles(self) -> Figure | None:
        resonance, model = self.summary.get("resonance"), self.problem.model
        if not (resonance and model and self.torus):
            return None
        period = resonance["libration_period_yr"] or resonance["super_period_yr"] or model.telling_span()
        times = np.linspace(0, _PERIODS_PROJECTED * period / (1 if resonance["librates"] else 4), 3000)
        elements = model.elements(self.torus(times))
        angles = {key: values for key, values in elements.items() if key.startswith(RESONANT_ANGLE)}
        return histories.resonant_angles(self.notation, times, angles, resonance["angles"])

    def mode_amplitudes(self) -> Figure | None:
        if not (modes := self.summary.get("modes")):
            return None
        rates = self.summary["frequencies_arcsec_per_yr"]
        return many_planets.mode_amplitudes(self.summary["planets"], modes, rates)

    def distances(self) -> Figure | None:
        if not (compared := under("compared", self.arrays)):
            return None
        ephemeris = Ephemeris.from_arrays(self.arrays)
        return real_motion.three_distances(
            lambda times: distances(ephemeris.motion(times)[0]),
            compared["times"],
            compared["distances"],
            SAMPLES_PER_WINDOW,
        )

    def distance_errors(self) -> Figure | None:
        if not (compared := under("compared", self.arrays)):
            return None
        return real_motion.distance_errors(
            _YEARS, compared["times"], compared["errors"], self.summary["tolerance"]
        )

    def spectrum(self) -> Figure | None:
        return real_motion.three_body_spectrum(self.summary["planets"], self.torus) if self.torus else None

    def real_motion(self) -> Figure | None:
        run, system = under("nbody", self.arrays), self.artifact.settings.get("system")
        if len(run.get("megno", ())) < 2:
            return None
        assert system is not None
        return real_motion.followed_planets(_YEARS, PlanetarySystem.from_mapping(system).names, run)


Drawing = Callable[[Subject], Figure | None]

_SEARCH: dict[str, Drawing] = {
    "generators": Subject.generators,
    "newton": Subject.newton,
    "fourier": Subject.fourier,
    "orbit": Subject.orbit,
}
FIGURES: dict[str, dict[str, Drawing]] = {
    "expand": {"coefficients": Subject.coefficients},
    "secular": {"elements": Subject.secular_elements},
    "birkhoff-nf": {"remainder": Subject.remainder},
    "find-periodic": {"section": Subject.section},
    "elliptic-nf": _SEARCH | {"periodic-orbit": Subject.periodic_orbit, "modes": Subject.modes},
    "kolmogorov-nf": _SEARCH,
    "validate": {
        "secular-modes": Subject.mode_amplitudes,
        "resonant-angles": Subject.resonant_angles,
        "sections": Subject.overlaid_sections,
        "projections": Subject.projections,
        "motion": Subject.overlaid_motion,
        "error": Subject.error,
        "three-body": Subject.three_body,
    },
    "three-body": {
        "distances": Subject.distances,
        "distance-errors": Subject.distance_errors,
        "spectrum": Subject.spectrum,
        "newton": Subject.newton,
    },
    "prove": {"margin": lambda subject: proof.margin(subject.summary)},
}
"""By stage and file name, in the report's order."""
for _stage in set(FIGURES) - set(ASIDE):  # Any of these may end a study.
    FIGURES[_stage] = FIGURES[_stage] | {"real-motion": Subject.real_motion}
