"""A study on disk: one stage at a time, or all that are out of date."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from kamcli import __version__
from kamcli.artifacts import Artifact, output_lock
from kamcli.config import Config
from kamcli.errors import InputError
from kamcli.problems.real_planets import JUDGED_BY, judging_settings
from kamcli.problems.work import Watcher
from kamcli.records import StudySummary
from kamcli.studies import chain, routes
from kamcli.studies.feasibility import check_feasible
from kamcli.studies.file_names import REPORT, SUMMARY
from kamcli.studies.folder import StudyFolder, ran_out_of_time
from kamcli.studies.predecessors import FROM_ELSEWHERE, Source, ancestry


class Outcome(NamedTuple):
    """What a command answered: the study's summary, if it ended the study, and the follow-ups that it ran."""

    summary: StudySummary | None = None
    follow_ups: Sequence[Artifact] = ()

    @property
    def is_no(self) -> bool:
        is_refused = self.summary is not None and self.summary["verdict"] != "torus"
        return is_refused or any(map(chain.has_failed, self.follow_ups))


@dataclass(frozen=True)
class Study:
    """`elsewhere` is where to read predecessors, if not in the study's own folder."""

    given: Config
    folder: StudyFolder
    elsewhere: Path | None
    watcher: Watcher
    command: Callable[[str], str]

    @property
    def _source(self) -> Source:
        return Source(self.elsewhere or self.folder.path, self.command)

    def step(self, stage: str) -> Outcome:
        """Run one stage."""
        config = self._source.completed(self.given, routes.STAGES[: routes.STAGES.index(stage)])
        if reason := routes.why_not(stage, config):
            self.watcher.notice(f"{stage} does not apply: {reason}.")
            return Outcome()
        self._warn_of_idle_sections()
        check_feasible(config, [stage])
        before = routes.predecessor(stage, config)
        with self._holding_folder():
            if stage in routes.FOLLOW_UPS:
                ending = self._source.ending(self.given, config)
                follow_up = self._make(stage, config, ending)
                self._conclude(self._with_ancestry(ending))
                return Outcome(follow_ups=[follow_up])
            previous = self._source.current(before, self.given, config) if before else None
            if previous and chain.has_failed(previous):
                self.folder.retire("validate")
                return Outcome(self._conclude([previous]))
            artifact = self._make(stage, config, previous)
            if stage != "validate" and not chain.has_failed(artifact):
                return Outcome()
            return Outcome(self._conclude(self._with_ancestry(artifact)))

    def run(self) -> Outcome:
        """Run the stages that apply and are out of date, then the follow-ups that the config asks for."""
        config = self._source.completed(self.given, routes.STAGES)
        stages = routes.route(config)
        self._warn_of_idle_sections()
        check_feasible(config, [*stages, *routes.follow_ups(config)])
        done: dict[str | None, Artifact] = {}
        with self._holding_folder():
            for stage in stages:
                done[stage] = self._up_to_date(stage, config, done.get(routes.predecessor(stage, config)))
                if chain.has_failed(done[stage]):
                    break
            artifacts = list(done.values())
            # The verdict is on disk before a follow-up starts, since that may take long.
            summary = self._conclude(artifacts)
            follow_ups = [self._up_to_date(s, config, artifacts[-1]) for s in routes.follow_ups(config)]
            return Outcome(self._conclude(artifacts) if follow_ups else summary, follow_ups)

    def _warn_of_idle_sections(self) -> None:
        for warning in routes.idle_sections(self.given):
            self.watcher.notice(f"Warning: {warning}")

    def _up_to_date(self, stage: str, config: Config, previous: Artifact | None) -> Artifact:
        return self._reuse(stage, config, previous) or self._make(stage, config, previous, beside=True)

    def _with_ancestry(self, artifact: Artifact) -> list[Artifact]:
        return [*reversed([before for _, before in ancestry(self.folder.path, artifact)]), artifact]

    @contextmanager
    def _holding_folder(self) -> Iterator[None]:
        """A folder that this run made and left empty is removed again."""
        path, is_new = self.folder.path, not self.folder.path.exists()
        try:
            with output_lock(path):
                yield
        except InputError:
            with suppress(OSError):
                if is_new and {entry.name for entry in path.iterdir()} <= {".lock"}:
                    (path / ".lock").unlink(missing_ok=True)
                    path.rmdir()
            raise

    def _reuse(self, stage: str, config: Config, previous: Artifact | None) -> Artifact | None:
        settings = chain.settings_for(stage, config, previous)
        folders = [self.folder, *([StudyFolder(self.elsewhere)] if self.elsewhere else [])]
        for folder in folders:
            stored = folder.stored(stage)
            if stored and _is_current(stored, settings, previous) and _is_final(stored, config):
                if folder is not self.folder:
                    self._replace(stored, self.folder.stored(stage))
                elif not folder.is_complete(stored):
                    folder.publish(stored)
                self.watcher.finished(stored, True)
                return stored
        return None

    def _make(self, stage: str, config: Config, previous: Artifact | None, beside: bool = False) -> Artifact:
        """`beside` says that the predecessor is in this folder, wherever it first came from."""
        settings, stored = chain.settings_for(stage, config, previous), self.folder.stored(stage)
        # From here on a kill must not leave the old verdict looking like the answer to the new question.
        is_new_question = stage not in routes.ASIDE and not (
            stored and _is_current(stored, settings, previous)
        )
        retired = self.folder.retire(SUMMARY, REPORT) if is_new_question else []
        try:
            artifact = chain.compute(stage, settings, previous, self.watcher, judging=config.validate_)
        except InputError as error:
            self.folder.reinstate(retired)
            raise InputError(f"{self.given.source}: {error}") from None
        if previous and self.elsewhere and not beside:
            artifact = replace(artifact, summary=artifact.summary | {FROM_ELSEWHERE: True})
        self._replace(artifact, stored)
        self.watcher.finished(artifact, False)
        return artifact

    def _replace(self, artifact: Artifact, stored: Artifact | None) -> None:
        if artifact.stage not in routes.ASIDE and not (stored and stored.digest == artifact.digest):
            later = routes.STAGES[routes.STAGES.index("validate") + (artifact.stage == "validate") :]
            self.folder.retire(SUMMARY, REPORT, *later)
        self.folder.publish(artifact)

    def _conclude(self, artifacts: list[Artifact]) -> StudySummary | None:
        last, name = artifacts[-1], self.given.name
        stored = map(self.folder.stored, routes.FOLLOW_UPS)
        follow_ups = [artifact for artifact in stored if artifact and artifact.predecessor == last.digest]
        summary = chain.conclusion(name, last, follow_ups) if "verdict" in last.summary else None
        if summary:
            summary["warnings"] = [*summary["warnings"], *routes.idle_sections(self.given)]
        self.folder.conclude(name, summary, [*artifacts, *follow_ups])
        return summary


def _is_final(stored: Artifact, config: Config) -> bool:
    """Whether its verdict, if it has one, would be reached again."""
    judging = judging_settings(config.validate_)
    return not ran_out_of_time(stored) and stored.summary.get(JUDGED_BY, judging) == judging


def _is_current(stored: Artifact, settings: dict[str, Any], previous: Artifact | None) -> bool:
    inputs = (settings, previous.digest if previous else None, __version__)
    return (stored.settings, stored.predecessor, stored.versions.get("kamcli")) == inputs
