"""`orbit`: a stored torus at any times, and how late those may be."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kamcli.arrays import Array, shown_in, under
from kamcli.errors import InputError, NoTorusError
from kamcli.planets.models.choice import restored_model
from kamcli.planets.models.interface import Table
from kamcli.planets.three_body.ephemeris import Ephemeris
from kamcli.planets.units import DAYS_PER_YEAR
from kamcli.results.locating import Stored
from kamcli.tori.accuracy import LONG_PERIODS
from kamcli.tori.torus import ROUND_OFF, Torus

_DEFAULT_PERIODS = 100

_LOST_PHASE = 0.1
"""In radians, or as a fraction of the torus's size."""

_LARGEST_ANGLE = 1e300
_TIMES_PER_SLICE = 16384


@dataclass(frozen=True)
class StoredOrbit:
    stored: Stored

    def __post_init__(self) -> None:
        artifact = self.stored.artifact
        if (verdict := artifact.summary.get("verdict", "torus")) != "torus":
            raise NoTorusError(verdict, artifact.summary["reason"])
        if "torus_harmonics" not in artifact.arrays:
            raise InputError(
                f"{self.stored.folder} holds no torus; give the folder of a study that has reached "
                "`kamcli validate`."
            )

    @cached_property
    def _torus(self) -> Torus:
        return Torus.from_arrays(under("torus", self.stored.artifact.arrays))

    @property
    def _fastest(self) -> float:
        return float(np.abs(self._torus.frequencies).max())

    @property
    def default_span(self) -> float:
        return _DEFAULT_PERIODS * 2 * np.pi / self._fastest

    def table(self, times: Array, elements: bool) -> Table:
        arrays = self.stored.artifact.arrays
        model = restored_model(stored) if (stored := under("model", arrays)) else None
        is_ephemeris = self.stored.artifact.stage == "three-body"
        if elements and model is None and not is_ephemeris:
            raise InputError(f"--elements: only planets have elements, and {self.stored.folder} holds none.")
        if not float(np.abs(times).max()) * self._fastest < _LARGEST_ANGLE:
            raise InputError("the angles overflow at these times; give earlier ones.")
        slices = np.array_split(times, len(times) // _TIMES_PER_SLICE + 1)
        states = np.concatenate([self._torus(part) for part in slices])
        if is_ephemeris:
            ephemeris = Ephemeris.from_arrays(arrays)
            columns = ephemeris.orbits(states).elements() if elements else ephemeris.columns(states)
        elif model:
            columns = model.elements(states) if elements else model.columns(states)
        else:
            columns = {str(arrays["variables"][i]): states[:, i] for i in shown_in(arrays)}
        return ["t", *columns], (row.tolist() for row in np.column_stack([times, *columns.values()]))

    def years(self, date: float) -> float:
        """From a date in days, on the scale of the config's epoch."""
        epoch = (self.stored.artifact.settings.get("system") or {}).get("epoch")
        if epoch is None:
            raise InputError(f"--dates: the study in {self.stored.folder} has no system.epoch; give years.")
        return float(date - epoch) / DAYS_PER_YEAR

    def warnings(self, times: Array) -> list[str]:
        judged = self.stored.judged
        summary = (judged or self.stored.artifact).summary
        drift = (summary.get("long_orbit_error") or 0.0) / (2 * np.pi * LONG_PERIODS)
        cause = "the drift that the validation measured" if drift > ROUND_OFF else "round-off"
        warnings, turned = self.stored.doubts(of_torus=True), float(np.abs(times).max()) * self._fastest
        if turned * (rate := max(drift, ROUND_OFF)) > _LOST_PHASE:
            warnings.append(
                f"Beyond |t| = {_LOST_PHASE / (rate * self._fastest):.1e}, {cause} makes the phase "
                "meaningless: the points lie on the torus, but not where the orbit is at those times."
            )
        if self.stored.artifact.stage == "three-body":
            reach = summary["span"] * _LOST_PHASE / max(summary["position_error"], ROUND_OFF)
            if np.abs(times).max() > reach:
                warnings.append(
                    f"Beyond |t| = {reach:.1e} years, the drift that the validation measured makes the "
                    "phases meaningless."
                )
        elif turned * (error := summary.get("model_error") or 0.0) > _LOST_PHASE:
            warnings.append(
                f"With a model_error of {error:.1e}, the real planets are out of phase with the model "
                f"beyond about {_LOST_PHASE / (error * self._fastest):.1e} years."
            )
        return warnings
