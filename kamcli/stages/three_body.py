"""`three-body`: the torus of the unaveraged problem."""

from kamcli.errors import NoTorusError
from kamcli.problems.work import Work


def compute(work: Work) -> None:
    raise NoTorusError("unconverged", "Not built yet.")
