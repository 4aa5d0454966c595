"""`secular`: the average over the mean longitudes, and how far to trust it."""

from kamcli.arrays import prefixed
from kamcli.planets.models.choice import Averaging, chosen_model
from kamcli.planets.nbody.check import is_plainly_irregular
from kamcli.problems.work import Work
from kamcli.stages.expand import variable_arrays


def compute(work: Work) -> None:
    averaging = Averaging(**work.config.secular.model_dump())
    model = chosen_model(work.given.arrays, averaging, work.watcher.progress, is_plainly_irregular)
    work.summary |= model.summary()
    work.arrays |= prefixed("model", model.to_arrays()) | variable_arrays(model.hamiltonian_system())
