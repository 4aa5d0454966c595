"""A fit on a neighbourhood of the motion, which is itself found from rougher fits."""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.dynamics.integrator import trajectory
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.models.fitted.averaging import Average
from kamcli.planets.models.fitted.chart import Chart
from kamcli.planets.models.fitted.perturbation import ACTIONS, LONGITUDES, TILT, orbits_at, points_of
from kamcli.planets.models.fitted.terms import Fit, fitted
from kamcli.planets.models.survey import unsettled
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import closeness


class _Recipe(NamedTuple):
    """Errors are against the spread of the values. `thickness` is a share of the room that each X has."""

    thickness: float
    samples: int
    terms: int
    tolerance: float
    straying: float


_ROUGH = _Recipe(thickness=0.2, samples=700, terms=120, tolerance=1e-3, straying=5e-3)
_FINE = _Recipe(thickness=0.05, samples=1200, terms=300, tolerance=2e-6, straying=2e-5)
_RESONANT_EFFORT, _RESONANT_SLACK = 2, 10
_ROUGH_ROUNDS, _FINE_ROUNDS = 25, 3
_LEAST_SIZE = 0.15
"""Added to each |X| before it sets the thickness, so that a mode with no amplitude is fitted too."""
_WIDE_SHARE, _WIDE_WEIGHT = 4, 3e-4
"""One fine sample in so many lies far from the motion, so that the model is roughly right there too."""
_HELD_OUT = 8
_CLOSEST, _LARGEST_SQUARE = 0.97, 1.97
"""The motion must stay this far from crossing orbits, and from e = 1 at |X|² = 2."""
_NEARLY_RADIAL = 0.9
"""An eccentricity far beyond the reach of any series about circular orbits."""
_TURNS, _RESONANT_TURNS, _MOST_STEPS = 40, 20, 16_000
_LEAST_SHIFT = 2e-5
_POINTS_PER_STRETCH = 100


class Fitted(NamedTuple):
    """`error` and `second_order` are against the spread of the Hamiltonian's values about the motion."""

    fit: Fit
    points: Array
    error: float
    second_order: float


def fit_around_motion(chart: Chart, mass_order: int, rate: float, progress: Progress) -> Fitted:
    """`rate` is that of the secular motion, roughly."""
    random, start = np.random.default_rng(0), points_of(chart.start)[None]
    span = 2 * np.pi * (_RESONANT_TURNS if chart.resonance else _TURNS) / rate
    effort, rounds = _RESONANT_EFFORT if chart.resonance else 1, _ROUGH_ROUNDS + _FINE_ROUNDS
    visited, fresh = start, start
    for number in range(_ROUGH_ROUNDS):
        progress("Fitting the average", number, rounds)
        samples = np.vstack(
            [_around(chart, part, _ROUGH, _ROUGH.samples * effort // 2, random) for part in (visited, fresh)]
        )
        average = Average(chart.system, chart.resonance, samples, _ROUGH.tolerance / 3)
        values = average.first_order(samples)
        fit, error = _fit(chart, samples, values, np.ones(len(values)), _ROUGH, effort)
        path, is_whole = _follow(chart, fit, average, max(_ROUGH.straying, 5 * error) * values.std(), span)
        _refuse_collision(chart, path)
        visited, fresh = np.vstack([visited, path]), path[-1:]
        if is_whole:
            break
    else:
        raise _no_region(chart, visited)

    samples, orders, weights = np.empty((0, 9)), np.empty((2, 0)), np.empty(0)
    for number in range(_FINE_ROUNDS):
        progress("Fitting the average", _ROUGH_ROUNDS + number, rounds)
        count = _FINE.samples * effort // (2 if number else 1)
        near = _around(chart, path, _FINE, count, random)
        added = np.vstack([near, _around(chart, path, _ROUGH, 0 if number else count // _WIDE_SHARE, random)])
        if not number:
            average = Average(chart.system, chart.resonance, np.vstack([start, near]))
        samples = np.vstack([samples, added])
        orders = np.hstack([orders, [average.first_order(added), average.second_order(added)]])
        weights = np.append(weights, np.where(np.arange(len(added)) < len(near), 1.0, _WIDE_WEIGHT))
        fit, error = _fit(chart, samples, orders[:mass_order].sum(axis=0), weights, _FINE, effort)
        spread, second = orders[:, weights == 1].std(axis=1)
        path, is_whole = _follow(chart, fit, None, np.inf, span)
        _refuse_collision(chart, path)
        probes = path[random.integers(len(path), size=_POINTS_PER_STRETCH)]
        exact = average.first_order(probes) + (mass_order - 1) * average.second_order(probes)
        straying = float((_values(chart, fit, probes) - exact).std() / spread)
        if is_whole and straying < max(_FINE.straying, 2 * error):
            break
    if not is_whole:
        raise _no_region(chart, visited)
    progress("Fitting the average", rounds, rounds)
    return Fitted(fit, path, max(error, straying), float(second / spread))


def _values(chart: Chart, fit: Fit, points: Array) -> Array:
    values: Array = fit.at(chart.arguments(orbits_at(points)), chart.resonance)
    return values


def _fit(
    chart: Chart, samples: Array, values: Array, weights: Array, recipe: _Recipe, effort: int
) -> tuple[Fit, float]:
    """With its error on samples that it has not seen."""
    is_used, is_near = np.arange(len(samples)) % _HELD_OUT > 0, weights == 1
    spread, arguments = values[is_near].std(), chart.arguments(orbits_at(samples[is_used]))
    fit = fitted(
        arguments,
        chart.resonance,
        values[is_used],
        weights[is_used],
        recipe.tolerance * spread * (_RESONANT_SLACK if chart.resonance and recipe is _FINE else 1),
        recipe.terms * effort,
    )
    misses = _values(chart, fit, samples[is_near & ~is_used]) - values[is_near & ~is_used]
    return fit, float(np.abs(misses).mean() / spread)


def _around(chart: Chart, points: Array, recipe: _Recipe, count: int, random: np.random.Generator) -> Array:
    """Scattered about the points. The rough recipe takes any angles."""
    samples = points[random.integers(len(points), size=2 * count)]
    noise = recipe.thickness * random.uniform(-1, 1, (8, 2 * count))
    orbits, is_rough = orbits_at(samples), recipe is _ROUGH
    sizes = np.abs(orbits.poincare)
    poincare = orbits.poincare + (noise[:2] + 1j * noise[2:4]).T * (sizes + _LEAST_SIZE) * (
        1.1 - sizes**2 / 2
    )
    poincare *= np.exp(1j * is_rough * random.uniform(0, 2 * np.pi, sizes.shape))
    samples[:, 4:8] = poincare.view(float)
    mutual = 2 * np.arcsin(np.sqrt(orbits.tilt))
    samples[:, TILT] = np.sin((mutual + noise[4] * (0.6 * np.sin(mutual) + 1.5 * _LEAST_SIZE)) / 2) ** 2
    # Beside the torus the tilt follows the eccentricities, as the angular momentum is fixed.
    leeway = (np.abs(orbits.poincare) ** 2 * orbits.actions * orbits.tilt_slopes)[
        :, np.arange(2) != chart.polar
    ]
    samples[:, TILT] += noise[7] * np.minimum(np.abs(leeway.sum(axis=1)), 0.1) * 2
    samples[:, TILT] = 1 - np.abs(1 - np.abs(samples[:, TILT]))
    if chart.resonance:
        shifts = chart.arguments(orbits_at(points)).shift
        reach = np.ptp(shifts) + _LEAST_SHIFT * chart.start.actions.min() / recipe.thickness
        samples[:, ACTIONS] += np.outer(2 * reach * noise[5], chart.harmonic)
        samples[:, LONGITUDES][:, 0] += noise[6] * (
            np.pi / recipe.thickness if is_rough else 2 / chart.harmonic[0]
        )
    closest = (1 + closeness(Jacobi.of(chart.system), orbits_at(points))) / 2
    return samples[_is_sound(chart, samples, closest)][:count]


def _is_sound(chart: Chart, points: Array, closest: float) -> Array:
    orbits = orbits_at(points)
    is_bound = (np.abs(orbits.poincare) ** 2 < _LARGEST_SQUARE).all(axis=1)
    distances = Jacobi.of(chart.system).axes(orbits.actions) * (1 + orbits.eccentricities * [1, -1])
    return is_bound & (distances[:, 0] < closest * distances[:, 1])


def _follow(
    chart: Chart, fit: Fit, average: Average | None, allowed: float, span: float
) -> tuple[Array, bool]:
    """Points of the fit's motion, up to where it strays from the average; and whether it never does."""
    scales = chart.scales(chart.start.actions.min())
    system, state = chart.hamiltonian(fit).in_units(scales), chart.initial / scales
    stretches, steps = [points_of(chart.start)[None]], 0
    while span > 0 and steps < _MOST_STEPS:
        try:
            motion = trajectory(system, state, span, max(1, steps // 2))
        except NoTorusError:
            return np.vstack(stretches), False
        count = min(8 * motion.steps, _POINTS_PER_STRETCH * (1 if average else 8))
        times = motion.span * np.sort(np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1)
        with np.errstate(invalid="ignore"):
            points = points_of(chart.orbits(motion(times) * scales))
            is_good = _is_sound(chart, points, 1.0)
        if average and is_good.any():
            sound = points[is_good]
            is_good[is_good] = np.abs(average.first_order(sound) - _values(chart, fit, sound)) < allowed
        if not is_good.all():
            return np.vstack([*stretches, points[: is_good.argmin()]]), False
        stretches.append(points)
        state, span, steps = motion(motion.span), span - motion.span, steps + motion.steps
    return np.vstack(stretches), True


def _refuse_collision(chart: Chart, path: Array) -> None:
    if closeness(Jacobi.of(chart.system), orbits_at(path)) > _CLOSEST:
        raise NoTorusError(
            "outside-model",
            Reason(
                "The orbits cross, or nearly, in the course of the averaged motion",
                "check the elements, or integrate this system directly",
            ),
            {"cause": "crossing"},
        )


def _no_region(chart: Chart, visited: Array) -> NoTorusError:
    """`visited` is the part of the motion on which the fits kept to the exact average."""
    cure, highest = "integrate this system directly", orbits_at(visited).eccentricities.max(axis=0)
    if highest.max() < _NEARLY_RADIAL:
        return unsettled(Reason("The averaged motion leaves every region on which it is fitted", cure))
    cause = (
        f"The averaged motion takes the eccentricity of planet {chart.system.names[highest.argmax()]} "
        f"to {highest.max():.4g} or beyond, where no fit follows it"
    )
    return unsettled(Reason(cause, cure), {"eccentricity": float(highest.max())})
