"""From a tree of values to a Config, finding as many of its problems as one pass can."""

from collections.abc import Iterator, Set
from typing import Any

from pydantic import ValidationError

from kamcli.config.hamiltonian import hamiltonian_problems, torus_problems
from kamcli.config.keys import conflicting_keys, value_at
from kamcli.config.model import Config
from kamcli.config.problems import Problem
from kamcli.config.ranges import UNION_TAGS
from kamcli.config.system import system_problems
from kamcli.config.values import described, parameter_values
from kamcli.text import quoted, suggestion

_PARAMETERS = ("hamiltonian", "parameters")
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def explained(error: Any) -> str:
    """One of pydantic's errors, in the words of someone who writes YAML."""
    context, found = error.get("ctx", {}), described(error["input"])
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "missing; add it"
        case "literal_error":
            return f"expected {context['expected']}, found {found}"
        case "model_type" | "dict_type":
            return f"expected keys and values, as in {{key: value}}, found {found}"
        case "tuple_type":
            return f"expected a list, as in [first, second], found {found}"
        case "too_short":
            return f"expected at least {context['min_length']} items, found {len(error['input'])}"
        case "too_long":
            return f"expected at most {context['max_length']} items, found {len(error['input'])}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"must be {words} {context[bound]:g}, found {found}"
    return str(error["msg"])


def _type_problems(failure: ValidationError) -> Iterator[Problem]:
    for error in failure.errors():
        # Pydantic counts a list's valid items only, so one bad item would also make the list too short.
        if error["type"] != "too_short" or len(error["input"]) < error["ctx"]["min_length"]:
            path = tuple(part for part in error["loc"] if part not in (*UNION_TAGS, "[key]"))
            yield Problem(path, explained(error))


def _stage_problems(config: Config) -> Iterator[Problem]:
    """Settings that contradict the problem. With neither section here, the predecessor's artifact has it."""
    hamiltonian, continuation = config.hamiltonian, config.kolmogorov_nf.continuation
    if continuation and config.system:
        yield Problem(("kolmogorov_nf", "continuation"), "needs a hamiltonian with parameters; remove it")
    if hamiltonian is None:
        return
    if continuation and (name := continuation.parameter) not in hamiltonian.parameters:
        message = f"{quoted(name)} is not a parameter; {suggestion(name, hamiltonian.parameters)}"
        yield Problem(("kolmogorov_nf", "continuation", "parameter"), message)
    if config.kolmogorov_nf.start == "birkhoff" and hamiltonian.angle_pairs:
        message = "Birkhoff's form needs Cartesian pairs alone, and no explicit time; use auto"
        yield Problem(("kolmogorov_nf", "start"), message)
    if config.validate_.nbody:
        yield Problem(("validate", "nbody"), "only a planetary system has a three-body problem; remove it")
    pairs = len(hamiltonian.variables) // 2
    for index, vector in enumerate(config.birkhoff_nf.resonances or ()):
        if len(vector) != pairs or not any(vector):
            message = f"expected {pairs} whole numbers, one per pair of variables, not all zero"
            yield Problem(("birkhoff_nf", "resonances", index), message)


def _joint_problems(config: Config) -> Iterator[Problem]:
    if config.system:
        yield from system_problems(config.system)
    if config.hamiltonian:
        yield from hamiltonian_problems(config.hamiltonian)
        if config.torus and config.hamiltonian.variables:
            yield from torus_problems(config.torus, config.hamiltonian)
    yield from _stage_problems(config)


def _without(tree: dict[str, Any], sections: Set[Any]) -> dict[str, Any]:
    return {"name": "unnamed"} | {key: value for key, value in tree.items() if key not in sections}


def checked(tree: dict[str, Any]) -> tuple[Config, list[Problem]]:
    """Takes a tree from `with_known_keys`. With problems, the config holds only its readable sections."""
    problems = list(conflicting_keys(tree, Config))
    written, parameters = value_at(tree, _PARAMETERS), None
    try:
        if tree.get("hamiltonian"):
            parameters = parameter_values(written if isinstance(written, dict) else {})
    except ValueError as error:
        return Config(name="unnamed"), [*problems, Problem(_PARAMETERS, str(error))]
    try:
        config = Config.model_validate(tree, context=parameters)
    except ValidationError as failure:
        problems += _type_problems(failure)
        readable = _without(tree, {error["loc"][0] for error in failure.errors()})
        config = Config.model_validate(readable, context=parameters)
    return config, [*problems, *_joint_problems(config)]
