"""Seeded random problems, and their Newton step on a grid in extended precision, without kamcli."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from flint import arb, arb_mat
from scipy import fft

REAL = np.longdouble
SIDES = {1: 96, 2: 48, 3: 14}
WIDTH, LOSS = 0.24, 0.07


class Problem:
    """H = ω·p + pᵀAp/2 + Σ c·cos(w·z + φ), and a torus that is some way from invariant.

    Functions are arrays of shape (points, rows, columns).
    """

    def __init__(self, seed, angles):
        random = np.random.default_rng(seed)
        self.n, self.shape = angles, (SIDES[angles],) * angles
        self.omega = np.array(
            [[1.0], [1.0, (1 + 5**0.5) / 2], [1.0, 1.324717957244746, 1.754877666246693]][angles - 1]
        )
        self.twist = np.diag(random.uniform(0.5, 2, angles) * [1, 1, -1][:angles]).round(2)
        size = random.uniform(0.3, 1) * (2e-3, 2e-4, 2e-5)[angles - 1]
        self.sizes, self.phases = size * random.uniform(-1, 1, 4), random.uniform(0, 6, 4)
        self.waves = random.uniform(-1, 1, (4, 2 * angles)).round(2)
        self.waves[:, 1::2] = random.integers(-1, 2, (4, angles))
        self.waves[0, 1::2] = 1
        self.metric = random.uniform(0.5, 2, angles).round(2)
        self.rate, self.level = 1 + REAL(random.uniform(-1, 1)) / 2048, random.uniform(-1, 1) * size
        self.k = np.stack(
            np.meshgrid(*[fft.fftfreq(s, 1 / s) for s in self.shape], indexing="ij"), -1
        ).reshape(-1, angles)
        self.theta = 8 * np.arctan(REAL(1)) * self.k.astype(REAL) / self.shape[0]
        self.winding = np.kron(np.eye(angles), [[0], [1]])
        self.J = np.kron(np.eye(angles), [[0, -1], [1, 0]])
        self.periodic = self.random_function(random, 3 * size)

    def random_function(self, random, size):
        harmonics = random.integers(-1, 2, (5, self.n))
        waves = np.cos(self.theta @ harmonics.T + random.uniform(0, 6, 5))
        return (waves @ random.uniform(-size, size, (5, 2 * self.n)))[..., None]

    @property
    def formula(self):
        names = [f"{letter}{j}" for j in range(self.n) for letter in "pq"]
        terms = [f"{self.omega[j]}*p{j} + {self.twist[j, j]}*p{j}^2/2" for j in range(self.n)]
        for size, wave, phase in zip(self.sizes, self.waves, self.phases, strict=True):
            terms.append(
                f"{size}*cos({' + '.join(f'{w}*{v}' for w, v in zip(wave, names, strict=True))} + {phase})"
            )
        return names, " + ".join(terms)

    def hamiltonian(self, periodic):
        """H and its first three derivatives."""
        z = periodic[..., 0] + self.theta @ self.winding.T
        linear, square = np.kron(self.omega, [1, 0]), np.kron(self.twist, [[1, 0], [0, 0]])
        w, phase = self.waves.astype(REAL), z @ self.waves.T + self.phases
        cos, sin = self.sizes * np.cos(phase), self.sizes * np.sin(phase)
        return (
            (z @ linear + ((z @ square) * z).sum(axis=1) / 2 + cos.sum(axis=1))[:, None, None],
            (linear + z @ square - sin @ w)[..., None],
            square - np.tensordot(cos, np.einsum("mi,mj->mij", w, w), 1),
            np.tensordot(sin, np.einsum("mi,mj,mk->mijk", w, w, w), 1),
        )

    def spectrum(self, f):
        return fft.fftn(f.reshape(*self.shape, *f.shape[1:]), axes=range(self.n), norm="forward").reshape(
            f.shape
        )

    def filtered(self, f, factors):
        spectrum = (self.spectrum(f) * factors[:, None, None]).reshape(*self.shape, *f.shape[1:])
        return fft.ifftn(spectrum, axes=range(self.n), norm="forward").real.reshape(f.shape)

    def jacobian(self, f):
        return np.concatenate([self.filtered(f, 1j * k) for k in self.k.T], axis=-1)

    def along(self, f):
        return self.filtered(f, 1j * (self.k.astype(REAL) @ self.omega))

    def integral(self, f):
        divisors = self.k.astype(REAL) @ self.omega
        return self.filtered(f, -1j / np.where(divisors == 0, np.inf, divisors))

    def norm(self, f, width):
        """Less the grid's own noise, which the weights would inflate."""
        sizes = np.abs(self.spectrum(f + 0 * self.theta[:, :1, None]))
        return np.tensordot(np.exp(width * np.abs(self.k).sum(axis=1)), sizes * (sizes > 1e-17), 1).astype(
            float
        )

    def errors(self, periodic, rate):
        energy, gradient, _, _ = self.hamiltonian(periodic)
        tangents = self.jacobian(periodic) + self.winding
        return self.J @ gradient - rate * tangents @ self.omega[:, None], mean(energy) - self.level

    def frame(self, periodic):
        L = self.jacobian(periodic) + self.winding
        M = np.diag(np.column_stack([self.metric, 1 / self.metric.astype(REAL)]).ravel())
        G, S = inverse(L.mT @ M @ L), self.hamiltonian(periodic)[2]
        N = self.J @ M @ L @ G
        T = (L @ G).mT @ S @ L @ G - N.mT @ S @ N
        omega = self.omega[:, None]
        bordered = np.block([[mean(T)[0], -omega], [omega.T, np.zeros((1, 1))]])
        return SimpleNamespace(L=L, G=G, N=N, T=T, S=S, twist_inverse=inverse(bordered[None]))


def mean(f):
    return f.mean(axis=0, keepdims=True)


def inverse(matrices):
    rough = np.linalg.inv(matrices.astype(float)).astype(REAL)
    return rough @ (2 * np.eye(matrices.shape[-1]) - matrices @ rough)


def as_balls(matrix):
    return arb_mat([[arb(float(entry)) for entry in row] for row in np.atleast_2d(matrix)])


def as_floats(matrix):
    return np.array([[float(entry) for entry in row] for row in matrix.tolist()])


@cache
def newton_step(seed, angles):
    """The problem, its frame, and by label: the quantity, the terms that should sum to it, and the losses."""
    p = Problem(seed, angles)
    f, rate, J, n, omega = p.frame(p.periodic), p.rate, p.J, angles, p.omega[:, None]
    L, G, N, T = f.L, f.G, f.N, f.T
    E, e_h = p.errors(p.periodic, rate)
    Qa, Qb = N.mT @ J, -L.mT @ J

    def linearised(v):
        return J @ f.S @ v - rate * p.along(v)

    eta_a, eta_b = Qa @ E, Qb @ E
    b_wave = p.integral(eta_b) / rate
    source = eta_a + T @ b_wave
    mean_parts = [-f.twist_inverse[..., :n] @ mean(source), f.twist_inverse[..., n:] @ e_h / rate]
    means = sum(mean_parts)
    b, change = b_wave + means[:, :n], means[0, n, 0]
    a = p.integral(eta_a + T @ b) / rate
    delta = L @ a + N @ b
    new_E, new_e_h = p.errors(p.periodic + delta, rate + change)

    DE, Omega = p.jacobian(E), L.mT @ J @ L
    F, drift = L.mT @ J @ DE, Qa @ linearised(N) - T
    v = E + linearised(delta) - change * L @ omega - DE @ a
    nodes, weights = np.polynomial.legendre.leggauss(4)
    curvature, bending, segment = 0, 0, []
    for t, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        segment.append(p.hamiltonian(p.periodic + t * delta)[2:])
        S, C = segment[-1]
        curvature += weight * (1 - t) * J @ (C @ delta[:, None])[..., 0] @ delta
        bending += weight * (1 - t) * delta.mT @ S @ delta
    quantities = {
        "S1": (eta_a, [Qa @ E], 0),
        "S2": (eta_b, [Qb @ E], 0),
        "S3": (b_wave, [b_wave], 1),
        "S4": (source, [eta_a, T @ b_wave], 1),
        "S5": (means, mean_parts, 0),
        "S6": (b, [b_wave, means[:, :n]], 1),
        "S7": (a, [p.integral(eta_a) / rate, p.integral(T @ b) / rate], 2),
        "S8": (delta, [L @ a, N @ b], 2),
        "S9": (p.jacobian(delta), [p.jacobian(delta)], 3),
        "S10": (DE, [linearised(L)], 1),
        "S11": (Omega, [-p.integral(F) / rate, p.integral(F.mT) / rate], 2),
        "S12": (drift, [G @ F @ G, -rate * G @ Omega @ p.along(G)], 2),
        "S13": (Qa @ v, [-G @ Omega @ G @ eta_b, drift @ b], 2),
        "S14": (Qb @ v, [Omega @ eta_a, DE.mT @ J @ N @ b, Omega @ T @ b], 2),
        "S15": (v, [v], 2),
        "S16": (new_E, [DE @ a, v, -change * p.jacobian(delta) @ omega, curvature], 3),
        "S17": (new_e_h, [mean(rate * omega.T @ Omega @ a), mean(E.mT @ J @ delta), mean(bending)], 3),
    }
    return SimpleNamespace(problem=p, frame=f, errors=(E, e_h), segment=segment, quantities=quantities)
