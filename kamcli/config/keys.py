"""The schema's keys: their accepted spellings, the type under each, and dotted paths to them."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from kamcli.config.model import Config
from kamcli.config.problems import KeyPath, Problem, folded
from kamcli.config.ranges import Draws, Samples, is_draws, is_samples
from kamcli.config.values import Section
from kamcli.text import quoted, suggestion

DOTTED_KEY_SECTIONS = ("sweep", "uncertainties")
_OTHER_WORDS = {
    "eccentricity": "e",
    "ecc": "e",
    "semi_major_axis": "a",
    "semimajoraxis": "a",
    "msini": "min_mass",
    "w": "omega",
    "ω": "omega",
    "k": "semi_amplitude",
    "per": "period",
    "secosw": "sqrt_e_cos_omega",
    "sesinw": "sqrt_e_sin_omega",
    "lambda": "mean_longitude",
    **dict.fromkeys(("tp", "tperi", "t_peri"), "time_of_pericentre"),
    **dict.fromkeys(("tc", "tconj", "time_of_transit", "transit_time"), "time_of_conjunction"),
    **dict.fromkeys(("omega_bar", "omegabar", "omega_tilde", "wbar", "long_peri"), "pomega"),
    **{f"longitude_of_peri{end}": "pomega" for end in ("centre", "center", "astron", "helion", "apsis")},
    **{f"argument_of_peri{end}": "omega" for end in ("centre", "center", "astron", "helion", "apsis")},
    **dict.fromkeys(("big_omega", "bigomega", "capital_omega", "longitude_of_ascending_node"), "node"),
}
"""The key to suggest, where likeness of spelling would suggest none, or another quantity's."""
_SYNONYMS = {"varpi": "pomega", folded("ϖ"): "pomega"}


class UnknownKeyError(ValueError):
    """No config at all has this dotted key."""


def _spelled(written: object) -> str:
    return _SYNONYMS.get(folded(written), folded(written))


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) is Annotated:
        yield from _alternatives(get_args(kind)[0])
    elif get_origin(kind) in (Union, UnionType):
        for member in get_args(kind):
            yield from _alternatives(member)
    else:
        yield kind


@cache
def _section_in(kind: Any) -> type[Section] | None:
    return next((k for k in _alternatives(kind) if isinstance(k, type) and issubclass(k, Section)), None)


@cache
def _items_in(kind: Any, container: type) -> Any:
    """The type of the values of a dict, or of the items of a tuple; None if `kind` is no such thing."""
    position = 1 if container is dict else 0
    return next((get_args(k)[position] for k in _alternatives(kind) if get_origin(k) is container), None)


@cache
def _keys_of(section: type[Section]) -> dict[str, Any]:
    return {field.alias or name: field.rebuild_annotation() for name, field in section.model_fields.items()}


def _unknown_key(key: str, section: type[Section]) -> str:
    keys = _keys_of(section)
    if section is Draws and "." in key:
        return "a sweep is either draws or a grid; remove one, or start afresh with --set sweep=null"
    if key in ("omega_star", "star_omega", "w_star") and "omega" in keys:
        return "unknown key; write omega, and set system.omega_of: star"
    if ":" in key or "=" in key:
        return "unknown key; write `key: value`, with a space after the colon"
    homes = [
        name for name, kind in _keys_of(Config).items() if (s := _section_in(kind)) and key in _keys_of(s)
    ]
    if section is Config and homes:
        return f"unknown key here; indent it under {' or '.join(homes)}"
    if key in _keys_of(Config) and key != "name":
        return "unknown key here; it is a section, so remove its indentation"
    return f"unknown key; {suggestion(_OTHER_WORDS.get(key, key), keys)}"


def with_known_keys(value: Any, kind: Any, problems: list[Problem], path: KeyPath = ()) -> Any:
    """A copy whose keys are spelled as in the schema. Unknown and repeated ones go to `problems`."""
    if isinstance(value, list | tuple) and (item_kind := _items_in(kind, tuple)):
        return [with_known_keys(item, item_kind, problems, (*path, i)) for i, item in enumerate(value)]
    section, item_kind = _section_in(kind), _items_in(kind, dict)
    if value is None and (section or item_kind) and len(path) == 1 and NoneType not in _alternatives(kind):
        return {}  # a heading whose keys are all commented out
    if not isinstance(value, dict):
        return value
    if section is Draws and is_samples(value):
        spellings = {key: folded(key) if folded(key) in Samples.model_fields else key for key in value}
        return {spellings[k]: with_known_keys(v, item_kind, problems, (*path, k)) for k, v in value.items()}
    if item_kind and not (section is Draws and is_draws(value)):
        return {key: with_known_keys(item, item_kind, problems, (*path, key)) for key, item in value.items()}
    if section is None:
        return value
    keys, result = _keys_of(section), {}
    for written, item in value.items():
        if (key := _spelled(written)) not in keys:
            problems.append(Problem((*path, written), _unknown_key(key, section)))
        elif key in result:
            problems.append(Problem((*path, written), f"given twice, since case is ignored; keep one {key}"))
        else:
            result[key] = with_known_keys(item, keys[key], problems, (*path, key))
    return result


def conflicting_keys(value: Any, kind: Any, path: KeyPath = ()) -> Iterator[Problem]:
    """Keys that exclude or need each other, in a tree from `with_known_keys`."""
    if isinstance(value, list) and _section_in(item_kind := _items_in(kind, tuple)):
        for index, item in enumerate(value):
            yield from conflicting_keys(item, item_kind, (*path, index))
    elif isinstance(value, dict) and (section := _section_in(kind)):
        for problem in section.conflicts({key for key, item in value.items() if item is not None}):
            yield Problem((*path, *problem.path), problem.message)
        for key, item_kind in _keys_of(section).items():
            yield from conflicting_keys(value.get(key), item_kind, (*path, key))


def _list_position(items: Any, parts: list[str]) -> tuple[int, int]:
    """The item that the parts begin with, and how many of them name it: a planet's name may hold dots."""
    items = items if isinstance(items, list) else []
    names = [str(item.get("name", "")) if isinstance(item, dict) else "" for item in items]
    for spelling in (str, str.casefold):
        for used in range(len(parts), 0, -1):
            if (name := spelling(".".join(parts[:used]))) in (spelled := list(map(spelling, names))):
                return spelled.index(name), used
    positions = [str(position) for position in range(len(items))]
    if parts[0] not in positions:
        raise ValueError(
            f"there is no item {quoted(parts[0])}; {suggestion(parts[0], filter(None, names + positions))}"
        )
    return int(parts[0]), 1


def _check_parameter(tree: dict[str, Any], name: str) -> None:
    """A misspelt parameter would be added beside the real one, and change nothing."""
    hamiltonian = _child(tree, "hamiltonian")
    declared = _child(hamiltonian, "parameters")
    declared = declared if isinstance(declared, dict) else {}
    if name not in declared and name not in re.findall(r"\w+", str(_child(hamiltonian, "expression"))):
        raise ValueError(f"{quoted(name)} is not a parameter; {suggestion(name, declared)}")


def _child(node: Any, key: Any) -> Any:
    if isinstance(node, dict):
        return node.get(key)
    return node[key] if isinstance(node, list | tuple) and isinstance(key, int) else None


def resolve(tree: dict[str, Any], dotted: str) -> tuple[KeyPath, Any]:
    """The path and the type of a key such as system.planets.b.e. Raises ValueError with the cure."""
    parts = [part.strip() for part in re.sub(r"\[([0-9]+)\]", r".\1", dotted).split(".")]
    if not all(parts):
        raise ValueError("a part of the key is empty; write it like system.mutual_inclination")
    path: KeyPath = ()
    kind: Any = Config
    node: Any = tree
    while parts:
        key: str | int
        used, section = 1, Samples if path == ("sweep",) else _section_in(kind)
        if len(path) == 1 and path[0] in DOTTED_KEY_SECTIONS and folded(parts[0]) not in Samples.model_fields:
            # The keys of these sections are dotted themselves; one more part may name an end of a range.
            used = len(parts) - isinstance(_child(node, ".".join(parts[:-1])), dict)
            key, kind = ".".join(parts[:used]), _items_in(kind, dict)
        elif section:
            if (key := _spelled(parts[0])) not in _keys_of(section):
                cure = suggestion(_OTHER_WORDS.get(key, key), _keys_of(section))
                raise UnknownKeyError(f"unknown key {quoted(parts[0])}; {cure}")
            kind = _keys_of(section)[key]
        elif _items_in(kind, dict):
            key, kind = parts[0], _items_in(kind, dict)
            if path == ("hamiltonian", "parameters"):
                _check_parameter(tree, key)
        elif _items_in(kind, tuple):
            (key, used), kind = _list_position(node, parts), _items_in(kind, tuple)
        else:
            raise ValueError(f"{path[-1]} holds one value, so nothing can follow it in the key")
        path, node, parts = (*path, key), _child(node, key), parts[used:]
    return path, kind


def value_at(tree: Any, path: KeyPath) -> Any:
    for key in path:
        tree = _child(tree, key)
    return tree


def assign(tree: dict[str, Any], path: KeyPath, value: Any) -> None:
    """Sets the value at a path from `resolve`, adding the sections on the way."""
    node: Any = tree
    for key, following in pairwise(path):
        if isinstance(following, str) and not isinstance(_child(node, key), dict):
            node[key] = {}
        node = node[key]
    node[path[-1]] = value
