"""From a config's `hamiltonian` and `torus` to an autonomous system, periodic in its angles, and a goal."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from kamcli.arrays import Array
from kamcli.config import Config
from kamcli.config.hamiltonian import Hamiltonian, Torus
from kamcli.dynamics.sections import momentum_for_energy
from kamcli.dynamics.system import TIME_PAIR, HamiltonianSystem
from kamcli.errors import InputError
from kamcli.formulas.expression import Expression, Graph, sum_of_terms
from kamcli.formulas.numbers import Formula
from kamcli.formulas.parser import names_in
from kamcli.problems.angles import check_angles_move, check_libration, unperiodic_angles
from kamcli.tori.goal import Goal


def system_and_goal(hamiltonian: Hamiltonian, torus: Torus | None) -> tuple[HamiltonianSystem, Goal | None]:
    """An angle in which H is not periodic is sound if it only librates, and is then a Cartesian variable."""
    system = system_of(hamiltonian)
    goal = _goal(torus, hamiltonian, system) if torus else None
    if goal:
        check_angles_move(system)
    if unperiodic := unperiodic_angles(system, goal):
        system = system_of(hamiltonian, unperiodic)
        goal = _goal(torus, hamiltonian, system) if torus and torus.initial else None
        check_libration(system, goal, unperiodic)
    return system, goal


def system_of(hamiltonian: Hamiltonian, as_cartesian: tuple[str, ...] = ()) -> HamiltonianSystem:
    """The pairs are the user's action-angle pairs, the time's if H has a `t`, and the Cartesian ones.

    Time becomes the pair (T, τ), with τ = Ω·t and Ω = 2π/time_period. The system's Hamiltonian is
    H(…, t = τ/Ω) + Ω·T, and an orbit from an initial point starts at T = τ = 0.
    """
    turning = [pair for pair in hamiltonian.action_angle if pair[1] not in as_cartesian]
    plain = [pair for pair in (*hamiltonian.action_angle, *hamiltonian.cartesian) if pair not in turning]
    pairs = [*turning, *[TIME_PAIR] * hamiltonian.has_time, *plain]
    names = [name for pair in pairs for name in pair]
    shown = [names.index(name) for name in hamiltonian.variables]
    expression = _as_written(hamiltonian)
    if hamiltonian.has_time or as_cartesian:
        graph = Graph()
        nodes, forcing = [graph.variable(position) for position in shown], graph.constant(0)
        if hamiltonian.has_time:
            action, angle = (graph.variable(names.index(name)) for name in TIME_PAIR)
            rate = _forcing_frequency(hamiltonian)
            nodes, forcing = [*nodes, graph.scale(1 / rate, angle)], graph.scale(rate, action)
        expression = Expression(graph, graph.add(expression.substitute(graph, nodes), forcing))
    system = HamiltonianSystem(expression, pairs, len(pairs) - len(plain))
    system.shown = np.array(shown)
    system.equilibrium = {names.index(name): value for name, value in (hamiltonian.equilibrium or {}).items()}
    return system


def idle_parameters(config: Config) -> Iterator[str]:
    """Warnings of numbers that change nothing."""
    hamiltonian, torus = config.hamiltonian, config.torus or Torus()
    assert hamiltonian is not None
    points = (hamiltonian.parameters, hamiltonian.equilibrium, torus.initial, torus.near)
    numbers = [value for point in points for value in (point or {}).values()]
    numbers += [*(torus.frequencies or ()), *(torus.actions or ())]
    texts = [n.text for n in (*numbers, torus.energy, hamiltonian.time_period) if isinstance(n, Formula)]
    used = names_in(" ".join([hamiltonian.expression or "", *texts]))
    if idle := [name for name in hamiltonian.parameters if name not in used]:
        yield f"hamiltonian.parameters: no formula uses {', '.join(idle)}; check the expression."
    if hamiltonian.time_period and not hamiltonian.has_time:
        yield "hamiltonian.time_period is unused, since the expression has no t."


def _as_written(hamiltonian: Hamiltonian) -> Expression:
    if table := hamiltonian.term_table:
        angles = range(1, 2 * len(hamiltonian.action_angle), 2)
        return sum_of_terms(table.powers, table.coefficients, angles, table.sines.tolist())
    return hamiltonian.parsed()


def _forcing_frequency(hamiltonian: Hamiltonian) -> float:
    assert hamiltonian.time_period
    return 2 * math.pi / hamiltonian.time_period


def _goal(torus: Torus, hamiltonian: Hamiltonian, system: HamiltonianSystem) -> Goal:
    if torus.initial is not None:
        return Goal("point", _initial_point(torus, system))
    own = len(hamiltonian.action_angle)
    if torus.actions is not None:
        return Goal("actions", np.insert(np.array(torus.actions), own, [0.0] * hamiltonian.has_time))
    frequencies = list(hamiltonian.without_forcing(torus.frequencies or ()))
    if hamiltonian.has_time:
        frequencies.insert(own, _forcing_frequency(hamiltonian))
    near = _state(system, {**(hamiltonian.equilibrium or {}), **torus.near}) if torus.near else None
    return Goal("frequencies", np.array(frequencies), near)


def _state(system: HamiltonianSystem, values: Mapping[str, float]) -> Array:
    return np.array([values.get(name, 0.0) for name in system.names])


def _initial_point(torus: Torus, system: HamiltonianSystem) -> Array:
    assert torus.initial is not None
    point = _state(system, torus.initial)
    if torus.energy is not None:
        momentum = next(index for index in system.shown.tolist() if system.names[index] not in torus.initial)
        if (value := momentum_for_energy(system, point, momentum, torus.energy)) is None:
            raise InputError(
                f"torus.energy: no value of {system.names[momentum]} gives the energy {torus.energy:.10g} at "
                "this point; change the energy, or move the point to where that energy reaches."
            )
        point[momentum] = value
    if not np.isfinite([system.energy(point), *system.field(point)]).all():
        raise InputError(
            "torus.initial: the Hamiltonian or its gradient is not finite there; move the point."
        )
    return point
