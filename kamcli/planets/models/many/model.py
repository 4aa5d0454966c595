"""The secular model of three or more planets: its couplings, and its initial point."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.planets.models.interface import PlanetaryModel, Table
from kamcli.planets.models.many import description
from kamcli.planets.models.many.hamiltonian import Coupling, secular_system
from kamcli.planets.models.many.lindstedt import lindstedt_torus
from kamcli.planets.models.many.modes import Modes, Survey
from kamcli.planets.models.many.rings import rings_at
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import ARCSECONDS_PER_RADIAN
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.torus import Torus

_TRUSTED_RESIDUAL = 1e-4
"""The frequencies of a poorer torus may be off by more than the model is, so its rates are measured."""
_MEASURING_ROWS, _STEPS = 8e7, (2000, 8000)
"""Steps times the rows of the vector field's program, for that measurement: some five seconds."""
_SLOW_TURNS_SHOWN, _MOST_FAST_TURNS_SHOWN = 2, 25
_PLANET_COLUMNS = ["centre", "first", "second"]
_POWER_COLUMNS = [
    f"{name}{bar}"
    for name in ("X", "X_first", "zeta_first", "X_second", "zeta_second")
    for bar in ("", "_bar")
]


@dataclass(frozen=True, eq=False)
class ManyPlanetModel(PlanetaryModel):
    """`state` has all 2N − 1 pairs. Where the orbits are coplanar, the Hamiltonian has the first N alone."""

    kind = "many"
    is_worth_describing = True

    system: PlanetarySystem
    actions: Array
    state: Array
    couplings: tuple[Coupling, ...]
    report: dict[str, Any] = field(default_factory=dict)

    @property
    def is_coplanar(self) -> bool:
        return not self.state[2 * len(self.actions) :].any()

    @property
    def initial(self) -> Array:
        return self.state[: 2 * len(self.actions)] if self.is_coplanar else self.state

    def hamiltonian_system(self) -> HamiltonianSystem:
        return self._planar if self.is_coplanar else self._spatial

    @cached_property
    def _planar(self) -> HamiltonianSystem:
        return secular_system(self.system, self.actions, self.couplings, is_coplanar=True)

    @cached_property
    def _spatial(self) -> HamiltonianSystem:
        return secular_system(self.system, self.actions, self.couplings, is_coplanar=False)

    @cached_property
    def modes(self) -> Modes:
        return Modes.of(self._spatial, self.actions)

    def survey(self, steps: int) -> Survey:
        return Survey.of(self._spatial, self.modes, self.state, steps)

    def elements(self, states: Array) -> dict[str, Array]:
        return rings_at(self.actions, states).elements()

    def first_torus(self, tolerance: float, progress: Progress) -> Torus:
        return lindstedt_torus(self.hamiltonian_system(), self.modes, self.initial, tolerance, progress)

    def reported_basis(self, torus: Torus) -> Array:
        """g₁ … g_N and then the s, if the modes' own lines are a basis."""
        basis = np.array([line.harmonic for line in self.modes.lines_of(torus) if line])
        if len(basis) == torus.dimension and round(abs(np.linalg.det(basis))) == 1:
            return basis
        return natural_basis(torus, self.hamiltonian_system().is_angle)

    def describe(self, torus: Torus) -> description.ManyMotion:
        """A mode that is not excited has the rate of a very small oscillation."""
        modes, lines = self.modes, self.modes.lines_of(torus)
        is_trusted = modes.residual(self.hamiltonian_system(), torus) < _TRUSTED_RESIDUAL
        ranges = description.ranges(torus, self.elements) if is_trusted else {}
        rates = np.array([line.harmonic @ torus.frequencies if line else 0.0 for line in lines])
        is_split = np.zeros(len(rates), dtype=bool)
        if (unknown := np.array([not (line and is_trusted) for line in lines])).any():
            survey = self.survey(int(np.clip(_MEASURING_ROWS / len(self._spatial.field_tape.code), *_STEPS)))
            rates[unknown] = survey.rates()[unknown]
            is_split = survey.is_split(rates) & unknown & np.array([bool(line) for line in lines])
            ranges = ranges or self._surveyed_ranges(survey)
        count = len(self.initial) // 2
        return description.rates_and_periods(modes.names, rates) | {
            "planets": self.names,
            "regime": None,
            "rates_from": "torus" if is_trusted else "integration",
            "modes": description.participation(self.names, modes, lines),
            "split_modes": list(compress(modes.names, is_split)),
            "ranges": ranges,
            "secular_resonances": description.nearest_resonances(modes.names[:count], rates[:count]),
        }

    def _surveyed_ranges(self, survey: Survey) -> dict[str, list[float]]:
        states = np.vstack([self.state, survey.states, survey.spread(len(survey.states))])
        return description.sampled_ranges(self.elements(states[:, : len(self.initial)]))

    def telling_span(self) -> float:
        rates = np.abs(self.modes.rates)
        return float(2 * np.pi / max(rates.min() / _SLOW_TURNS_SHOWN, rates.max() / _MOST_FAST_TURNS_SHOWN))

    def summary(self) -> dict[str, Any]:
        linear = (self.modes.rates * ARCSECONDS_PER_RADIAN).tolist()
        return {
            "model": "secular",
            "planets": list(self.names),
            "frame": self.system.frame,
            "relativity": self.system.relativity,
            "Lambda": self.actions.tolist(),
            "mean_motions": self.system.mean_motions(self.actions).tolist(),
            "semi_major_axes": self.system.axes(self.actions).tolist(),
            "initial": self.initial.tolist(),
            "energy": float(self.hamiltonian_system().energy(self.initial)),
            "terms": sum(len(coupling.coefficients) for coupling in self.couplings),
            "linear_rates_arcsec_per_yr": dict(zip(self.modes.names, linear, strict=True)),
            "model_error": self.model_error,
            **self.report,
        }

    def _terms(self) -> tuple[Array, Array]:
        """Rows of planets, counted from 1 and with 0 for none, and of exponents; and the coefficients."""
        tables = []
        for planets, exponents, _ in self.couplings:
            table = np.zeros((len(exponents), len(_PLANET_COLUMNS + _POWER_COLUMNS)), dtype=np.int16)
            table[:, : len(planets)], table[:, 3 : 3 + exponents.shape[1]] = np.add(planets, 1), exponents
            tables.append(table)
        return np.vstack(tables), np.concatenate([coupling.coefficients for coupling in self.couplings])

    def tables(self) -> dict[str, Table]:
        terms = zip(*(part.tolist() for part in self._terms()), strict=True)
        header = [*_PLANET_COLUMNS, *_POWER_COLUMNS, "coefficient"]
        return {"couplings.csv": (header, ([*row, coefficient] for row, coefficient in terms))}

    def to_arrays(self) -> dict[str, Array]:
        table, coefficients = self._terms()
        return self.system.to_arrays() | {
            "kind": np.array(self.kind),
            "actions": self.actions,
            "state": self.state,
            "couplings": table,
            "coefficients": coefficients,
            "report": np.array(json.dumps(self.report, allow_nan=False)),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "ManyPlanetModel":
        table, couplings = arrays["couplings"].astype(int), []
        for rows in np.split(
            np.arange(len(table)), np.flatnonzero(np.diff(table[:, :3], axis=0).any(axis=1)) + 1
        ):
            planets = tuple(planet - 1 for planet in table[rows[0], :3].tolist() if planet)
            couplings.append(
                Coupling(planets, table[rows, 3 : 4 * len(planets) + 1], arrays["coefficients"][rows])
            )
        system, report = PlanetarySystem.from_arrays(arrays), json.loads(str(arrays["report"]))
        return cls(system, arrays["actions"], arrays["state"], tuple(couplings), report)
