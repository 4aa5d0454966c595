"""How well a torus's series agree with the Hamiltonian's own flow."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kamcli import defaults
from kamcli.arrays import Array
from kamcli.dynamics.integrator import Guide, Trajectory, trajectory
from kamcli.dynamics.system import HamiltonianSystem, VectorField
from kamcli.tori.torus import Torus, sample_angles

SAMPLES_PER_PERIOD = 20
RESIDUAL_ALLOWANCE = 10
"""The residual may be this many times the tolerance: it is a derivative, and weighs high harmonics more."""
PAIR_ALLOWANCE = 100
"""The same for each pair's error against its own size, which the norm of all would hide if it is small."""
_SMALLEST_PAIR = 1e-6
"""A pair counts as at least this share of the largest, so that an idle one's round-off is no error."""
_SMALLEST_MOTION = 1e-7

LONG_PERIODS, _LONG_SAMPLES = 1000, 2000
_GUIDED_STEP = 2.3
"""In mean steps of the plain integration."""
_TERMS_PER_OPERATION = 10
LONG_ALLOWANCE = 100
"""The same for the orbit error over LONG_PERIODS: the integration's own round-off grows as t²."""


class Comparison(NamedTuple):
    """`errors` are ‖series − integrated‖ / max ‖integrated‖, with the angles wrapped in both.

    They are in the user's variables and units. `balanced_error` is their largest in the system's own
    units, and `pair_error` the same for the worst pair by itself. Verdicts rest on these two.
    """

    times: Array
    series: Array
    integrated: Array
    errors: Array
    balanced_error: float
    pair_error: float

    def arrays(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in ("times", "series", "integrated", "errors")}

    @property
    def error(self) -> float:
        return float(self.errors.max())


def compare(
    system: HamiltonianSystem, torus: Torus, start: Array | None, periods: float, samples: int | None = None
) -> Comparison:
    """Over `periods` of the fastest frequency and one more, from `start` or from the torus's own K(0)."""
    span = _span(torus, periods)
    times = np.linspace(0, span, samples or int(SAMPLES_PER_PERIOD * periods) + 1)
    return _compared(system, torus, times, _motion(system, tuple(_start(torus, start)), span)(times))


def _span(torus: Torus, periods: float) -> float:
    return float((periods + 1) * 2 * np.pi / np.abs(torus.frequencies).max())


def _start(torus: Torus, start: Array | None) -> Array:
    return torus(np.zeros(1))[0] if start is None else start


@lru_cache(maxsize=1)
def _motion(system: HamiltonianSystem, start: tuple[float, ...], span: float) -> Trajectory:
    """The search and the validation often ask for the same one."""
    return trajectory(system, np.array(start), span)


def _compared(system: HamiltonianSystem, torus: Torus, times: Array, integrated: Array) -> Comparison:
    series = torus(times)
    misses, states = (system.difference(integrated, other)[:, system.shown] for other in (series, 0 * series))
    errors, balanced = (
        np.linalg.norm(misses * units, axis=1) / (np.linalg.norm(states * units, axis=1).max() or 1.0)
        for units in (system.scales[system.shown], 1.0)
    )
    pair_misses, sizes = (np.hypot(part[:, ::2], part[:, 1::2]).max(axis=0) for part in (misses, states))
    pair_error = (pair_misses / np.maximum(sizes, _SMALLEST_PAIR * sizes.max() or 1.0)).max()
    return Comparison(times, series, integrated, errors, float(balanced.max()), float(pair_error))


def long_error(system: HamiltonianSystem, torus: Torus, start: Array | None) -> float:
    """A sticky chaotic orbit, or a slow island, can follow a false torus for a hundred periods."""
    start = _start(torus, start)
    plain = _motion(system, tuple(start), _span(torus, defaults.PERIODS))
    guide = Guide(torus, _GUIDED_STEP * plain.span / plain.steps)
    # A guess pays only while it costs less than the evaluations of the field that it saves.
    is_cheap = torus.coefficients.size < _TERMS_PER_OPERATION * len(system.field_tape.numbers)
    motion = trajectory(system, start, _span(torus, LONG_PERIODS), guide=guide if is_cheap else None)
    times = motion.edges[:: -max(1, motion.steps // _LONG_SAMPLES)]
    return _compared(system, torus, times, motion(times)).balanced_error


def residual(system: VectorField, torus: Torus) -> float:
    """max ‖X(K) − ω·∂K‖ / max ‖X(K)‖ all over the torus, including parts that a short orbit never visits."""
    angles = sample_angles(torus.dimension, 2000)
    field = system.field(torus.at(angles))
    # On a torus of almost no size, the field is mostly the round-off of its place.
    noise = _SMALLEST_MOTION * np.abs(torus.frequencies).max() * np.abs(torus.coefficients).max()
    size = max(np.linalg.norm(field, axis=1).max(), noise) or 1.0
    return float(
        np.nan_to_num(np.linalg.norm(field - torus.velocities(angles), axis=1).max() / size, nan=1.0)
    )


def energy_error(system: HamiltonianSystem, torus: Torus, start: Array | None) -> float:
    """Relative to the energy or, if that is nearly zero by chance, to a thousandth of |∇H|·|x|."""
    states = torus.at(sample_angles(torus.dimension, 500))
    energy = float(system.energy(_start(torus, start)))
    natural = np.abs(system.gradient(states) * np.where(system.is_angle, 1.0, states)).max()
    return float(np.abs(system.energy(states) - energy).max() / (max(abs(energy), 1e-3 * natural) or 1.0))


def transverse_error(system: HamiltonianSystem, torus: Torus, periods: float) -> float:
    """How far the linearised flow turns each normal mode from exp(iΩt), in radians per radian."""
    assert torus.normals is not None
    span = periods * 2 * np.pi / np.abs(torus.frequencies).max()
    normals = torus.normals.at(np.outer([0, span], torus.frequencies)).reshape(2, system.dimension, -1, 2)
    first, last = normals[..., 0] - 1j * normals[..., 1]
    errors = []
    for mode, frequency in enumerate(torus.transverse_frequencies):
        start, pair = torus(np.zeros(1))[0], last[:, mode]
        carried = trajectory(system, start, span, tangent=first[:, mode].real)(span)[system.dimension :]
        # The symplectic product with the mode is blind to the drift along the torus.
        phase = (pair.conj()[1::2] @ carried[::2] - pair.conj()[::2] @ carried[1::2]) / 1j
        errors.append(abs(phase - np.exp(1j * frequency * span)) / (2 * np.pi * periods))
    return max(errors)
