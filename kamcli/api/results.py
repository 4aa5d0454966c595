"""Opening what the command line wrote."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kamcli.api import arguments
from kamcli.arrays import Array, shown_in, under
from kamcli.artifacts import MissingArtifactError, load_artifact
from kamcli.errors import InputError, NoTorusError, Verdict
from kamcli.planets.three_body.ephemeris import Ephemeris
from kamcli.studies.folder import StudyFolder, stored_summary
from kamcli.tori import torus as engine


class Torus:
    """An invariant torus K(θ) as a Fourier series. The motion on it is K(frequencies·t)."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._torus, self._shown = engine.Torus.from_arrays(under("torus", arrays)), shown_in(arrays)
        self._variables = tuple(arrays["variables"][self._shown].tolist())

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def frequencies(self) -> NDArray[np.float64]:
        return self._torus.frequencies.copy()

    @property
    def transverse_frequencies(self) -> NDArray[np.float64]:
        """Empty unless the torus is an elliptic one."""
        return self._torus.transverse_frequencies.copy()

    def at_times(self, times: ArrayLike) -> NDArray[np.float64]:
        """The states, shape (*times.shape, variables). Late times cost no more than early ones."""
        return self.at_angles(arguments.finite_array("times", times)[..., None] * self._torus.frequencies)

    def at_angles(self, angles: ArrayLike) -> NDArray[np.float64]:
        """K(θ), shape (..., frequencies) to (..., variables)."""
        names = [f"θ{number + 1}" for number in range(self._torus.dimension)]
        points = arguments.finite_array("angles", angles, names)
        return self._torus.at(points.reshape(-1, len(names)))[:, self._shown].reshape(
            *points.shape[:-1], len(self._variables)
        )

    def __repr__(self) -> str:
        return f"<Torus in {', '.join(self._variables)}: frequencies {self.frequencies}>"


@dataclass(frozen=True, eq=False)
class Result:
    """What one stage stored."""

    stage: str
    summary: dict[str, Any] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    arrays: dict[str, NDArray[Any]] = field(repr=False)

    @cached_property
    def torus(self) -> Torus:
        """Raises NoTorusError if the stage's verdict is another, and InputError if it builds no torus."""
        _raise_verdict(self.summary, f"The stage {self.stage}")
        if not under("torus", self.arrays):
            raise InputError(
                f"The stage {self.stage} holds no torus; load the study's folder, or that of elliptic-nf, "
                "kolmogorov-nf or validate."
            )
        return Torus(self.arrays)

    def positions_and_velocities(self, times: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Of three-body: from the star, in AU and AU/yr, each of shape (*times.shape, planets, 3)."""
        _raise_verdict(self.summary, f"The stage {self.stage}")
        if self.stage != "three-body":
            raise InputError(
                f"The stage {self.stage} has no positions; load the folder of `kamcli three-body`."
            )
        years = arguments.finite_array("times", times)
        positions, velocities = Ephemeris.from_arrays(self.arrays).motion(years.ravel())
        return positions.reshape(*years.shape, 2, 3), velocities.reshape(*years.shape, 2, 3)


def load(path: str | os.PathLike[str]) -> Result:
    """A stage's folder, whatever its verdict; or a study's, which must have ended in a validated torus."""
    if not isinstance(path, str | os.PathLike) or not Path(path).is_dir():
        raise InputError(f"{path} is not a folder; give the folder of a study, or of one of its stages.")
    with suppress(MissingArtifactError):
        return _stage(Path(path))
    if StudyFolder(Path(path)).is_withdrawn:
        raise InputError(f"A run with other settings has begun in {path}; finish it with `kamcli run`.")
    try:
        result = _stage(Path(path) / "validate")
    except MissingArtifactError:
        _raise_verdict(stored_summary(Path(path)), f"The study in {path}")
        raise InputError(
            f"{path} holds neither a stage nor a validated torus; finish the study with `kamcli run`, "
            "or give the folder of one of its stages."
        ) from None
    _raise_verdict(result.summary, f"The study in {path}")
    return result


def _stage(folder: Path) -> Result:
    artifact = load_artifact(folder)
    return Result(artifact.stage, artifact.summary, artifact.settings, artifact.arrays)


def _raise_verdict(summary: Mapping[str, Any], subject: str) -> None:
    if (verdict := summary.get("verdict", "torus")) != "torus" and verdict in get_args(Verdict):
        reason = f"{subject} has no torus: its verdict is {verdict}. {summary.get('reason', '')}"
        raise NoTorusError(verdict, reason, summary.get("evidence"))
