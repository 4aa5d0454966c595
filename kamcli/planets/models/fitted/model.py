"""The fitted model of a pair, and what its torus says of the lines and of the resonant angles."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from kamcli.arrays import Array, prefixed, under
from kamcli.dynamics.frequency import Line
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.planets.models.fitted.averaging import Resonance
from kamcli.planets.models.fitted.chart import Chart
from kamcli.planets.models.fitted.terms import COLUMNS, Fit
from kamcli.planets.models.interface import Table
from kamcli.planets.models.lines import torus_lines
from kamcli.planets.models.observables import RESONANT_ANGLE, libration
from kamcli.planets.models.pair import PairModel, covering_states
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import PlanetaryMotion, ResonantMotion
from kamcli.tori.frequency_bases import natural_basis
from kamcli.tori.torus import Torus

_TURNS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class FittedModel(PairModel):
    """Its elements are Jacobi's."""

    kind = "fitted"
    is_local = True

    chart: Chart
    fit: Fit
    report: dict[str, Any] = field(default_factory=dict)

    @property
    def system(self) -> PlanetarySystem:  # type: ignore[override]
        return self.chart.system

    @property
    def orbits(self) -> Orbits:  # type: ignore[override]
        return self.chart.start

    @property
    def initial(self) -> Array:
        return self.chart.initial

    @property
    def scales(self) -> Array:
        return self.chart.scales(self.report["typical_action"])

    def hamiltonian_system(self) -> HamiltonianSystem:
        return self._hamiltonian

    @cached_property
    def _hamiltonian(self) -> HamiltonianSystem:
        return self.chart.hamiltonian(self.fit)

    def node_rate(self, states: Array) -> Array:
        return self.chart.node_rate(self.fit).energy(states)

    @property
    def fast_directions(self) -> Array:
        return np.array([self.chart.resonance[:2]]).T if self.chart.resonance else super().fast_directions

    def jacobi_orbits(self, states: Array) -> Orbits:
        return self.chart.orbits(states)

    def elements(self, states: Array) -> dict[str, Array]:
        orbits = self.chart.orbits(np.asarray(states, dtype=float))
        return orbits.elements() | self._resonant_angles(orbits)

    def _resonant_angles(self, orbits: Orbits) -> dict[str, Array]:
        """pλ₂ − qλ₁ − jϖ₁ − kϖ₂ with j + k = p − q. The outer planet's angles count from the other node."""
        if not self.chart.resonance:
            return {}
        (p, q, _), angles = self.chart.resonance, {}
        for k in range(p - q + 1):
            turned = np.angle(orbits.poincare) @ [p - q - k, k] + orbits.longitudes @ self.chart.harmonic
            angles[f"{RESONANT_ANGLE}{k + 1}_deg"] = (180 * (p - k) - np.degrees(turned)) % 360
        return angles

    def columns(self, states: Array) -> dict[str, Array]:
        cartesian = zip(("xi1", "eta1", "xi2", "eta2"), self.chart.orbits(states).states.T, strict=True)
        return dict(cartesian) | super().columns(states)

    def reported_basis(self, torus: Torus) -> Array:
        is_angle = self.hamiltonian_system().is_angle
        return natural_basis(torus, is_angle) if is_angle.any() else super().reported_basis(torus)

    def spectra(self, torus: Torus) -> list[list[Line]]:
        """A planet with a polar pair has one line, the rate of its angle."""
        columns = np.add.outer(self.chart.columns, [0, 1]).ravel()
        harmonics, terms = torus.harmonics, torus.coefficients[:, columns]
        if (polar := self.chart.polar) is not None:
            harmonics = np.vstack([harmonics, torus.winding[columns[2 * polar + 1]]])
            terms = np.vstack([terms * (np.arange(4) // 2 != polar), np.kron(np.eye(2)[polar], [1, -1j])])
        return torus_lines(replace(torus, harmonics=harmonics, coefficients=terms), slice(4))

    def proper_lines(self, torus: Torus, states: Array, owned: Array | None) -> tuple[Array, Array]:
        if owned is None and not self.hamiltonian_system().is_angle.any():
            return super().proper_lines(torus, states, owned)
        if owned is None:  # A mode that is not excited leaves no line, but a transverse frequency.
            rates = np.append(torus.transverse_frequencies, torus.frequencies)[:2]
            owned = rates[::-1] if self.chart.polar == 0 else rates
        return owned[np.argsort(np.abs(owned))], owned

    def describe(self, torus: Torus) -> PlanetaryMotion:
        motion = super().describe(torus)
        if self.chart.resonance:
            motion["resonance"] = self._resonant_motion(torus, *self.chart.resonance[:2])
        return motion

    def _resonant_motion(self, torus: Torus, p: int, q: int) -> ResonantMotion:
        """The period is that of the strongest line of the semi-major axes."""
        rates = np.abs(torus.harmonics @ torus.frequencies)
        rate = rates[(np.abs(torus.coefficients[:, 0]) * (rates > 0)).argmax()]
        period = float(2 * np.pi / rate) if rate else None
        angles = self._resonant_angles(self.chart.orbits(covering_states(torus)))
        found = [libration(values, True) for values in angles.values()]
        return {
            "ratio": f"{p}:{q}",
            "librates": any(found),
            "libration_period_yr": period if any(found) else None,
            "super_period_yr": None if any(found) else period,
            "angles": [
                {
                    "angle": angle_name(p, q, k),
                    "librates": swing is not None,
                    "centre_deg": swing[0] if swing else None,
                    "amplitude_deg": swing[1] / 2 if swing else None,
                }
                for k, swing in enumerate(found)
            ],
        }

    def telling_span(self) -> float:
        return float(_TURNS_SHOWN * 2 * np.pi / self.report["typical_rate"])

    def summary(self) -> dict[str, Any]:
        jacobi, actions = Jacobi.of(self.system), self.orbits.actions
        return {
            "model": "resonant" if self.chart.resonance else self.kind,
            "planets": list(self.names),
            "frame": self.system.frame,
            "relativity": self.system.relativity,
            "Lambda": actions.tolist(),
            "mean_motions": jacobi.mean_motions(actions).tolist(),
            "semi_major_axes": jacobi.axes(actions).tolist(),
            "D2": float(self.orbits.d2),
            "initial": [float(column[0]) for column in self.columns(self.initial[None]).values()],
            "energy": float(self.hamiltonian_system().energy(self.initial)),
            "terms": len(self.fit.terms),
            "degree": int(np.max(np.abs(self.fit.terms) @ [0, 1, 1, 2, 2, 2, 0])),
            "fit_centres": self.fit.frame[0].tolist(),
            "fit_scales": self.fit.frame[1].tolist(),
            "model_error": self.model_error,
            **self.report,
        }

    def tables(self) -> dict[str, Table]:
        rows = zip(self.fit.terms.tolist(), self.fit.coefficients.tolist(), strict=True)
        return {"fit.csv": ([*COLUMNS, "coefficient"], ([*term, value] for term, value in rows))}

    def to_arrays(self) -> dict[str, Array]:
        return (
            self.system.to_arrays()
            | prefixed("start", {name: np.asarray(value) for name, value in vars(self.orbits).items()})
            | prefixed("fit", self.fit._asdict())
            | {
                "kind": np.array(self.kind),
                "resonance": np.array(self.chart.resonance or (), dtype=int),
                "report": np.array(json.dumps(self.report, allow_nan=False)),
            }
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "FittedModel":
        resonance = Resonance(*arrays["resonance"].tolist()) if arrays["resonance"].size else None
        chart = Chart(PlanetarySystem.from_arrays(arrays), Orbits(**under("start", arrays)), resonance)
        return cls(chart, Fit(**under("fit", arrays)), json.loads(str(arrays["report"])))


def angle_name(p: int, q: int, k: int) -> str:
    """Of the resonant angle with kϖ₂."""
    terms = zip((p, q, p - q - k, k), ("λ₂", "λ₁", "ϖ₁", "ϖ₂"), strict=True)
    return " − ".join(f"{count if count > 1 else ''}{symbol}" for count, symbol in terms if count)
