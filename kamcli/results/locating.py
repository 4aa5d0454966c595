"""From the path that a user gives to one artifact, with what is known against it."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from kamcli.artifacts import Artifact, DamagedArtifactError, MissingArtifactError, load_artifact
from kamcli.artifacts.storage import MANIFEST, SERIES
from kamcli.config import load_config
from kamcli.errors import InputError
from kamcli.problems.problem import config_of
from kamcli.studies import routes
from kamcli.studies.file_names import SUPERSEDED
from kamcli.studies.folder import StudyFolder
from kamcli.studies.predecessors import Source, first_outrun
from kamcli.sweeps.folder import POINTS, TABLE


@dataclass(frozen=True)
class Stored:
    """`stale` says why the artifact is no longer its study's answer, and is None if it still is."""

    folder: Path
    artifact: Artifact
    stale: str | None

    @classmethod
    def at(cls, folder: Path) -> "Stored":
        artifact = load_artifact(folder)
        return cls(folder, artifact, _staleness(folder.resolve().parent, artifact))

    @property
    def judged(self) -> Artifact | None:
        """The artifact that gives this one its verdict: itself, or the validation beside it."""
        if "verdict" in self.artifact.summary:
            return self.artifact
        validation = StudyFolder(self.folder.resolve().parent).stored("validate")
        return validation if validation and validation.predecessor == self.artifact.digest else None

    def doubts(self, of_torus: bool) -> list[str]:
        """Sentences for whoever takes numbers from it."""
        doubts = [f"{self.folder} is stale: {self.stale}."] if self.stale else []
        artifact, judged = self.artifact, self.judged
        if judged and (verdict := judged.summary["verdict"]) != "torus":
            doubts.append(f"These series were refused as a torus ({verdict}): {judged.summary['reason']}")
        elif of_torus and artifact.stage not in (
            "validate",
            "three-body",
            routes.torus_stage(config_of(artifact.settings)),
        ):
            doubts.append(f"{self.folder} holds the periodic orbit, and not the torus that winds around it.")
        elif of_torus and judged is None:
            doubts.append(f"The torus in {self.folder} is not validated, so its accuracy is unknown.")
        return doubts


def _staleness(study: Path, artifact: Artifact) -> str | None:
    if study.name == SUPERSEDED:
        return "a later run has superseded it"
    if outrun := first_outrun(study, artifact):
        return f"the stage before {outrun} was run again"
    if artifact.stage == "validate" and StudyFolder(study).is_withdrawn:
        return "a run with other settings has begun there, and has not finished"
    return None


def stages_in(study: Path) -> dict[str, Stored | DamagedArtifactError]:
    stages: dict[str, Stored | DamagedArtifactError] = {}
    for stage in routes.STAGES:
        try:
            stages[stage] = Stored.at(study / stage)
        except MissingArtifactError:
            continue
        except DamagedArtifactError as damage:
            stages[stage] = damage
    return stages


def _latest(study: Path) -> Stored:
    """Stages left over from an earlier run give way to those that the last run reached."""
    stages = [stage for name, stage in stages_in(study).items() if name not in routes.FOLLOW_UPS]
    if not stages and (study / POINTS).is_dir():
        raise InputError(
            f"{study} holds a sweep; give a point's folder, from the column `folder` of {TABLE}."
        )
    if not stages:
        raise InputError(f"there are no results in {study}; give a folder that `kamcli run` has written.")
    current = [
        stage
        for stage in stages
        if not (isinstance(stage, Stored) and stage.stale and first_outrun(study, stage.artifact))
    ]
    if isinstance(latest := (current or stages)[-1], DamagedArtifactError):
        raise InputError(f"{latest}. `kamcli run` builds it again.")
    return latest


def _of_config(path: Path, output: Path | None) -> Stored:
    config = load_config(path)
    study = output or config.default_output
    stored = _latest(study)
    run = shlex.join(["kamcli", "run", str(path), "--output", str(study)])
    source = Source(stored.folder, lambda _: run)
    try:
        source.current(stored.artifact.stage, config, source.completed(config, routes.STAGES))
    except InputError:
        return replace(stored, stale=stored.stale or f"its settings are not those of {path} (see `{run}`)")
    return stored


def locate(path: Path, output: Path | None = None) -> tuple[Stored, Path | None]:
    """The artifact, and the study's folder unless `path` names one stage. `output` goes with a config."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; give a study's folder, a stage's, or a config.")
    if path.is_file() and path.suffix not in (".json", ".npz", ".csv", ".html"):
        stored = _of_config(path, output)
        return stored, stored.folder.parent
    if output:
        raise InputError(f"--output says where a config's results are, and {path} is no config; use --to.")
    folder = path if path.is_dir() else path.parent
    if (folder / MANIFEST).exists() or (folder / SERIES).exists():
        return Stored.at(folder), None
    return _latest(folder), folder
