"""`prove`: a computer-assisted proof of the study's torus."""

from kamcli.artifacts import Artifact
from kamcli.problems.work import Work


def compute(work: Work) -> None:
    work.summary |= {"proved": False, "reason": "Not built yet."}


def files(artifact: Artifact) -> dict[str, str]:
    """The text files that stand beside the artifact, by name."""
    return {}
