"""Refusals that need no computation, made before any stage replaces an earlier result."""

from collections.abc import Sequence

from kamcli.config import Config
from kamcli.errors import InputError
from kamcli.planets.nbody.simulation import load_rebound
from kamcli.problems.torus_search import size_request
from kamcli.tori.normal_forms.sizes import check_request, is_left_to_newton


def check_feasible(config: Config, stages: Sequence[str]) -> None:
    pairs = config.hamiltonian.pairs if config.hamiltonian else _planetary_pairs(config)
    try:
        if "elliptic-nf" in stages:
            _check_size(
                config, "elliptic_nf", _torus_dimension(config) if config.wants_elliptic_torus else 1, pairs
            )
        if "kolmogorov-nf" in stages and config.kolmogorov_nf.method != "newton":
            _check_size(config, "kolmogorov_nf", pairs, pairs)
        if "three-body" in stages or ("validate" in stages and config.validate_.nbody):
            load_rebound()
    except InputError as error:
        raise InputError(f"{config.source or 'config'}: {error}") from None


def _planetary_pairs(config: Config) -> int:
    planets = len(config.system.planets) if config.system else 2
    return 2 if planets == 2 else 2 * planets - 1


def _check_size(config: Config, section: str, angles: int, pairs: int) -> None:
    request = size_request(config, section)
    if not is_left_to_newton(angles, config.kolmogorov_nf.method, request):
        check_request(angles, pairs - angles, request)


def _torus_dimension(config: Config) -> int:
    assert config.hamiltonian and config.torus
    hamiltonian, actions = config.hamiltonian, config.torus.actions
    if actions is None:
        return hamiltonian.angle_pairs
    return hamiltonian.pairs - actions[len(hamiltonian.action_angle) :].count(0)
