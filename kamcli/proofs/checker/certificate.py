"""Reading a certificate, all of which is untrusted. docs/proofs.md describes its files."""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpz_mat

from kamcli.proofs.checker.embedding import Embedding, read_embedding
from kamcli.proofs.checker.formulas import NAME, decimal, parse, sum_of_terms, whole
from kamcli.proofs.checker.frequencies import MOST_ANGLES
from kamcli.proofs.checker.functions import rational
from kamcli.proofs.checker.graph import Graph, Hamiltonian
from kamcli.proofs.checker.ledger import MalformedError

FORMAT = 1
SUMMARY, CERTIFICATE, TERMS, TORUS = "summary.json", "certificate.json", "hamiltonian.csv", "torus.csv"
CONFINEMENT, OTHER_TORUS = "confinement.json", "other-torus.csv"
FILES = (SUMMARY, CERTIFICATE, TERMS, TORUS, CONFINEMENT, OTHER_TORUS)
FEWEST_BITS, MOST_BITS = 16, 800
_WIDEST_STRIP = 10

Files = Mapping[str, str]


class Statement(NamedTuple):
    """What the theorem is about. The energy is that of the point, whose nodes are constants, or is given."""

    hamiltonian: Hamiltonian
    point: list[int] | None
    energy: Fraction | None


class Candidate(NamedTuple):
    """A torus, and the choices that its proof leaves free. `matrix` is for the angles basis·θ."""

    embedding: Embedding
    basis: fmpz_mat
    scale: Fraction
    matrix: fmpz_mat
    widths: list[Fraction]
    metric: list[Fraction]
    radii: list[Fraction]
    bits: int
    frame_bits: int

    @property
    def own_matrix(self) -> fmpz_mat:
        """`matrix` for the angles of the torus's file."""
        return (self.basis.inv() * self.matrix).numer_denom()[0]


def balls(numbers: list[Fraction]) -> list[arb]:
    return [arb(rational(number)) for number in numbers]


def read_json(files: Files, name: str) -> dict[str, Any]:
    """Its numbers stay text, so that none is rounded."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise MalformedError("a key is given twice")
        return dict(pairs)

    try:
        value = json.loads(
            _text(files, name), parse_float=str, parse_int=str, object_pairs_hook=without_repeats
        )
    except (json.JSONDecodeError, RecursionError) as error:
        raise MalformedError(f"{name} is not JSON") from error
    if not isinstance(value, dict):
        raise MalformedError(f"{name} holds no JSON object")
    return value


def _text(files: Files, name: str) -> str:
    if name not in files:
        raise MalformedError(f"{name} is missing")
    return files[name]


def entry(record: Mapping[str, Any], key: str, kind: type, length: int | None = None) -> Any:
    value = record.get(key)
    if not isinstance(value, kind) or (length is not None and len(record[key]) != length):
        raise MalformedError(f"{key[:40]!r} is missing, or of the wrong kind or length")
    return value


def positive_numbers(record: Mapping[str, Any], key: str, length: int) -> list[Fraction]:
    numbers = list(map(decimal, entry(record, key, list, length)))
    if not all(number > 0 for number in numbers):
        raise MalformedError(f"{key!r} must be positive")
    return numbers


def square_matrix(record: Mapping[str, Any], key: str, size: int) -> fmpz_mat:
    rows = [entry({key: row}, key, list, size) for row in entry(record, key, list, size)]
    return fmpz_mat([list(map(whole, row)) for row in rows])


def _rows(files: Files, name: str) -> Iterator[dict[str, str]]:
    try:
        lines = filter(None, csv.reader(io.StringIO(_text(files, name))))
        header = next(lines, [])
        for cells in lines:
            if not len(cells) == len(header) == len(row := dict(zip(header, cells, strict=False))):
                raise MalformedError(f"a row of {name} does not match its header")
            yield row
    except csv.Error as error:
        raise MalformedError(f"{name} is not a CSV table") from error


def read_statement(files: Files) -> Statement:
    record = read_json(files, CERTIFICATE)
    if record.get("format") != str(FORMAT):
        raise MalformedError(f"{CERTIFICATE} is not of format {FORMAT}")
    variables = [entry({"variables": name}, "variables", str) for name in entry(record, "variables", list)]
    if len(variables) not in range(2, 2 * MOST_ANGLES + 1, 2):
        raise MalformedError(f"there must be from 1 to {MOST_ANGLES} pairs of variables")
    definitions = entry(record, "definitions", dict)
    if len({*variables, *definitions, "pi"}) != len(variables) + len(definitions) + 1:
        raise MalformedError("a name is given twice")
    if not all(re.fullmatch(NAME, name) for name in (*variables, *definitions)):
        raise MalformedError("a variable or a definition has no proper name")
    if (record.get("point") is None) == (record.get("energy") is None):
        raise MalformedError("there must be either a point or an energy")
    graph = Graph()
    names = {name: graph.variable(position) for position, name in enumerate(variables)}
    try:
        for name in definitions:
            names[name] = parse(graph, entry(definitions, name, str), names)
        if record.get("hamiltonian") == TERMS:
            root = _table(graph, files, variables, entry(record, "angles", list))
        else:
            root = parse(graph, entry(record, "hamiltonian", str), names)
        hamiltonian = Hamiltonian(graph, root, variables)
        if record.get("point") is None:
            return Statement(hamiltonian, None, decimal(record["energy"]))
        written = entry(record, "point", dict, len(variables))
        point = [parse(graph, entry(written, name, str), names) for name in variables]
    except RecursionError:
        raise MalformedError("a formula is nested too deeply") from None
    if any(graph.nodes[node].operation == "variable" for node in graph.reachable(point)):
        raise MalformedError("the point depends on the variables")
    return Statement(hamiltonian, point, None)


def _table(graph: Graph, files: Files, variables: list[str], angles: list[str]) -> int:
    if not all(angle in variables for angle in angles):
        raise MalformedError("'angles' must name variables")
    rows = list(_rows(files, TERMS))
    if not rows or set(rows[0]) - {"trig"} != {*variables, "coefficient"}:
        raise MalformedError(f"{TERMS} must have terms, with a column for each variable and the coefficient")
    return sum_of_terms(graph, rows, variables, angles)


def read_candidate(files: Files, record_name: str, torus_name: str, variables: list[str]) -> Candidate:
    record, angles = entry(read_json(files, record_name), "torus", dict), len(variables) // 2
    basis, widths = square_matrix(record, "basis", angles), positive_numbers(record, "widths", angles)
    bits = [whole(record.get(key)) for key in ("bits", "frame_bits")]
    if not all(FEWEST_BITS <= number <= MOST_BITS for number in bits) or max(widths) > _WIDEST_STRIP:
        raise MalformedError("the bits or the widths are out of range")
    return Candidate(
        read_embedding(_rows(files, torus_name), variables, basis),
        basis,
        decimal(record.get("scale")),
        basis * square_matrix(record, "matrix", angles),
        widths,
        positive_numbers(record, "metric", angles),
        positive_numbers(record, "radii", 2 * angles),
        *bits,
    )
