"""Refusals that need no computation, made before any stage replaces an earlier result."""

from collections.abc import Sequence

from kamcli.config import Config
from kamcli.errors import InputError
from kamcli.planets.nbody.simulation import load_rebound
from kamcli.problems.torus_search import size_request
from kamcli.tori.normal_forms.sizes import check_request


def check_feasible(config: Config, stages: Sequence[str]) -> None:
    pairs = config.hamiltonian.pairs if config.hamiltonian else 2
    try:
        if "elliptic-nf" in stages:
            angles = _torus_dimension(config) if config.wants_elliptic_torus else 1
            check_request(angles, pairs - angles, size_request(config, "elliptic_nf"))
        if "kolmogorov-nf" in stages and config.kolmogorov_nf.method != "newton":
            check_request(pairs, 0, size_request(config, "kolmogorov_nf"))
        if "validate" in stages and config.validate_.nbody:
            load_rebound()
    except InputError as error:
        raise InputError(f"{config.source or 'config'}: {error}") from None


def _torus_dimension(config: Config) -> int:
    assert config.hamiltonian and config.torus
    hamiltonian, actions = config.hamiltonian, config.torus.actions
    if actions is None:
        return hamiltonian.angle_pairs
    return hamiltonian.pairs - actions[len(hamiltonian.action_angle) :].count(0)
