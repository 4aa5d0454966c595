"""Normal modes for a seed that has fewer angles than the system has degrees of freedom."""

from dataclasses import replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import Averages
from kamcli.dynamics.integrator import trajectory
from kamcli.dynamics.periodic import floquet_frame, shoot
from kamcli.dynamics.system import HamiltonianSystem, symplectic_matrix
from kamcli.errors import NoTorusError, Reason
from kamcli.tori.frequency_bases import short_vectors
from kamcli.tori.newton.orbit_seeds import above_leakage, lines_of
from kamcli.tori.torus import Torus

_STEPS, _STEPS_TO_SEE_GROWTH = 8000, 400
_UNSTABLE_GROWTH = 1e6
_WINDOW_ORDER, _SHARPNESS, _HARMONICS = 5, 20.0, 2000
_SAME_LINE = 0.01
"""In turns over the span."""


def with_floquet_modes(system: HamiltonianSystem, circle: Torus) -> Torus | None:
    """A periodic orbit as an elliptic torus, or None if it is not elliptic."""
    start = circle(np.zeros(1))[0]
    circle = circle.in_basis(np.sign(circle.frequencies).astype(int)[None])
    orbit = shoot(system, start, 2 * np.pi / circle.frequencies[0], int(np.abs(system.field(start)).argmax()))
    if orbit is None or not orbit.is_elliptic:
        return None
    frame = floquet_frame(system, orbit, 256)
    columns = np.stack([frame.modes.real, -frame.modes.imag], axis=-1).reshape(256, -1)
    normals = Torus.from_grid(circle.frequencies, columns, np.zeros((columns.shape[1], 1), dtype=int), 1e-12)
    return replace(circle, transverse_frequencies=frame.frequencies, normals=normals)


def with_normal_modes(system: HamiltonianSystem, torus: Torus) -> Torus:
    """From the lines of a tangent vector that changes none of the torus's actions, and so does not shear.

    Raises NoTorusError unless it shows a new frequency for each missing angle.
    """
    start, tangents = torus.with_tangents_at(np.zeros(torus.dimension))
    directions = np.linalg.svd(tangents.T @ symplectic_matrix(system.pairs))[2][torus.dimension :]
    vector = np.random.default_rng(0).normal(size=len(directions)) @ directions
    shape = f"has only {torus.dimension} independent frequencies in {system.pairs} degrees of freedom"
    for steps in (_STEPS_TO_SEE_GROWTH, _STEPS):
        motion = trajectory(system, start, steps=steps, tangent=vector)
        carried = motion(times := motion.sample_times(8))[:, system.dimension :]
        if np.abs(carried).max() > _UNSTABLE_GROWTH * steps:
            raise NoTorusError(
                "outside-model", Reason(f"The orbit {shape}, and its neighbours leave it", "move the point")
            )
    vectors, resolution = short_vectors(torus.dimension, _HARMONICS, 100), 2 * np.pi / motion.span
    known, rates = vectors @ torus.frequencies, [0.0]
    for line in np.abs(lines_of(carried, _WINDOW_ORDER, times[1], 2 * resolution)):
        gaps = [np.abs(known + sign * rate - line).min() for rate in rates for sign in (1, -1)]
        rates += [line] if min(gaps) > _SAME_LINE * resolution else []
    if len(rates := rates[1 : 1 + system.pairs - torus.dimension]) < system.pairs - torus.dimension:
        cure = "if a symmetry causes that, use its integral to remove a degree of freedom"
        raise NoTorusError("resonant", Reason(f"The orbit {shape}, and so have its neighbours", cure))
    return _with_modes_at(torus, vectors, np.array(rates), Averages(carried, times[1], _SHARPNESS))


def _with_modes_at(torus: Torus, vectors: Array, rates: Array, averages: Averages) -> Torus:
    """The mode W(θ) = a − ib holds the lines rate + k·ω. Its conjugate's lines compete with them."""
    lines = (vectors @ torus.frequencies)[:, None] + np.concatenate([[0], rates, -rates])
    is_resolved = np.isin(np.arange(lines.size), averages.resolves(lines.ravel())).reshape(lines.shape)
    modes = np.stack([averages(lines[:, j]) * is_resolved[:, [j]] for j in range(1, 1 + len(rates))], axis=-1)
    areas = (modes[:, ::2] * modes[:, 1::2].conj()).imag.sum(axis=(0, 1))
    # A mode of negative area is the conjugate of the true one, whose frequency is negative.
    terms = np.stack([modes, 1j * modes * np.sign(areas)], axis=-1) / np.sqrt(np.abs(areas))[:, None]
    terms = terms.reshape(len(vectors), -1)
    normals = Torus(torus.frequencies, vectors, terms, np.zeros((terms.shape[1], torus.dimension), dtype=int))
    normals = above_leakage(normals.in_basis(np.eye(torus.dimension, dtype=int)), averages)
    return replace(torus, transverse_frequencies=rates * np.sign(areas), normals=normals)
