"""What the star alone adds to the secular motion: relativity, and its oblateness J₂."""

from kamcli.arrays import Array
from kamcli.planets.expansion.relativity import circular_precession
from kamcli.planets.models.many.rings import Rings, Value, square
from kamcli.planets.orbits.system import PlanetarySystem


def oblate_precessions(system: PlanetarySystem, actions: Array) -> Array:
    """Each dϖ/dt = −dΩ/dt of a circular, equatorial orbit (Murray and Dermott, 1999, section 6.11)."""
    return 1.5 * system.j2 * system.mean_motions(actions) * (system.star_radius / system.axes(actions)) ** 2


def own_precessions(system: PlanetarySystem, actions: Array) -> Array:
    return system.relativity * circular_precession(system, actions) + oblate_precessions(system, actions)


def star_energies(system: PlanetarySystem, rings: Rings) -> list[Value]:
    """By planet, without their constants. They are exact in e, and in i on the invariable plane."""
    relativistic = system.relativity * circular_precession(system, rings.actions) * rings.actions
    oblate = oblate_precessions(system, rings.actions) * rings.actions
    energies = []
    for planet, (poincare, frame) in enumerate(zip(rings.poincare, rings.frames, strict=True)):
        deficit = square(poincare) * 0.5
        inverse = (deficit * -1.0 + 1.0) ** -1  # Λ/G
        excess, tilt = deficit * inverse, square(frame.split()[1])
        cube = inverse * inverse * inverse
        figure = excess * (inverse * inverse + inverse + 1.0) * (1 / 3) + cube * (tilt * tilt - tilt) * 2.0
        energies.append(excess * -relativistic[planet] - figure * oblate[planet])
    return energies
