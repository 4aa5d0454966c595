"""Finding the artifact that a stage reads, and refusing one that is missing, stale or damaged."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from kamcli.artifacts import Artifact, DamagedArtifactError, MissingArtifactError, load_artifact
from kamcli.artifacts.storage import MANIFEST
from kamcli.config import Config, config_from_mapping
from kamcli.errors import InputError
from kamcli.problems.problem import RESOLVED, config_of
from kamcli.studies import routes
from kamcli.studies.chain import has_failed, section_settings
from kamcli.studies.folder import StudyFolder

FROM_ELSEWHERE = "predecessor_from_elsewhere"
"""Marks an artifact made with --input, whose predecessor is not the folder beside it."""


@dataclass(frozen=True)
class Source:
    """A study's folder, or one stage's. `command` spells the shell command that runs a subcommand."""

    path: Path
    command: Callable[[str], str]

    @property
    def is_one_stage(self) -> bool:
        return (self.path / MANIFEST).exists()

    def _refuse(self, problem: str, stage: str, config: Config) -> NoReturn:
        whole = f"\nor, for the whole study: {self.command('run')}" if config.is_whole else ""
        raise InputError(f"{problem}. Run: {self.command(stage)}{whole}")

    def _load(self, stage: str, config: Config) -> Artifact | None:
        try:
            return load_artifact(self.path if self.is_one_stage else self.path / stage)
        except MissingArtifactError:
            return None
        except DamagedArtifactError as damage:
            self._refuse(str(damage), stage, config)

    def completed(self, config: Config, earlier: tuple[str, ...]) -> Config:
        """A config of stage sections alone, with the rest from the latest of the `earlier` stages here."""
        if config.is_whole:
            return config
        for stage in reversed(earlier):
            if stage not in routes.ASIDE and (artifact := self._load(stage, config)):
                stored = {key: value for key, value in artifact.settings.items() if key != RESOLVED}
                return config_from_mapping(
                    stored | {k: v for k, v in config.to_mapping().items() if v is not None}
                )
        raise InputError(
            f"{config.source}: there is no system or hamiltonian here, and no earlier stage's artifact in "
            f"{self.path}. Add one of the two sections, or first run `kamcli expand` on a config with one."
        )

    def current(self, stage: str, given: Config, config: Config) -> Artifact:
        """The artifact of `stage`, if it agrees with the `given` config and with the stages before it."""
        artifact = self._load(stage, given)
        if artifact is None:
            self._refuse(
                f"{stage} has not been run in {self.path}", self._first_missing(stage, config), given
            )
        if artifact.stage != stage:
            raise InputError(f"{self.path} holds the artifact of {artifact.stage}; give that of {stage}.")
        for earlier in routes.lineage(stage, config):
            names = tuple(n for n in routes.sections(earlier, config) if given.is_whole or n in given.given)
            stored = section_settings(config_of(artifact.settings), names)
            if key := next(_differences(section_settings(config, names), stored), None):
                self._refuse(f"{stage} in {self.path} is stale: {key} has changed since", earlier, given)
        if not self.is_one_stage and (outrun := first_outrun(self.path, artifact)):
            self._refuse(
                f"{outrun} in {self.path} is stale: the stage before it was run again", outrun, given
            )
        return artifact

    def ending(self, given: Config, config: Config) -> Artifact:
        """The artifact that ends the study: that of `validate`, unless an earlier stage said no."""
        for stage in [] if self.is_one_stage else routes.lineage("validate", config)[:-1]:
            if (artifact := self._load(stage, given)) and has_failed(artifact):
                return self.current(stage, given, config)
        return self.current("validate", given, config)

    def _first_missing(self, stage: str, config: Config) -> str:
        return next((s for s in routes.lineage(stage, config) if not (self.path / s).exists()), stage)


def _differences(wanted: Any, stored: Any, path: str = "") -> Iterator[str]:
    if isinstance(wanted, Mapping) and isinstance(stored, Mapping):
        for key in {**wanted, **stored}:
            yield from _differences(wanted.get(key), stored.get(key), f"{path}.{key}" if path else key)
    elif isinstance(wanted, list) and isinstance(stored, list) and len(wanted) == len(stored):
        for index, pair in enumerate(zip(wanted, stored, strict=True)):
            yield from _differences(*pair, f"{path}.{index}")
    elif wanted != stored:
        yield path


def ancestry(folder: Path, artifact: Artifact) -> Iterator[tuple[Artifact, Artifact]]:
    """Each artifact with the one that now stands in its predecessor's place, from this one backwards."""
    config = config_of(artifact.settings)
    while (before := routes.predecessor(artifact.stage, config)) and not artifact.summary.get(FROM_ELSEWHERE):
        if (stored := StudyFolder(folder).stored(before)) is None:
            return
        yield artifact, stored
        artifact = stored


def first_outrun(folder: Path, artifact: Artifact) -> str | None:
    """The earliest stage up to this artifact whose predecessor has been replaced."""
    stages = [
        later.stage for later, before in ancestry(folder, artifact) if later.predecessor != before.digest
    ]
    return stages[-1] if stages else None
