"""One Keplerian ellipse. Points of its plane are complex, with the ascending node on the real axis."""

import numpy as np

from kamcli.arrays import Array


def eccentric_anomaly(mean_anomaly: Array, e: Array | float) -> Array:
    """Newton's method on Kepler's equation, from a start on the far side of the root."""
    mean = (mean_anomaly + np.pi) % (2 * np.pi) - np.pi
    anomaly = np.sign(mean) * np.minimum(np.abs(mean) + e, np.pi)
    for _ in range(100):
        correction = (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - correction
        if np.abs(correction).max() < 1e-12:
            break
    return anomaly


def plane_motion(e: Array | float, omega: Array | float, mean_anomaly: Array) -> tuple[Array, Array]:
    """Position and velocity, in units of a and of n·a."""
    anomaly = eccentric_anomaly(mean_anomaly, e)
    cosine, sine, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    turn = np.exp(1j * omega)
    return turn * (cosine - e + 1j * minor * sine), turn * (1j * minor * cosine - sine) / (1 - e * cosine)


def to_space(point: Array, inclination: Array | float, node: Array | float) -> Array:
    """The Cartesian vector of a point of the orbit's plane."""
    level = (point.real + 1j * point.imag * np.cos(inclination)) * np.exp(1j * node)
    return np.array([level.real, level.imag, point.imag * np.sin(inclination)])


def eccentricity(poincare: Array) -> Array:
    """e from X, by √(1 − e²) = 1 − |X|²/2. A truncated model can stray past e = 1, which reads as 1."""
    square = np.minimum(np.abs(poincare) ** 2, 2.0)
    return np.sqrt(square * (1 - square / 4))
