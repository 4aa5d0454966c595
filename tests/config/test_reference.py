"""docs/config.md against the schema, the limits and the loader."""

import re
from pathlib import Path

import pytest
import yaml

from kamcli.config import json_schema, limits

PAGE = (Path(__file__).parents[2] / "docs" / "config.md").read_text(encoding="utf-8")
SCHEMA = json_schema()
HEADINGS = {
    "Top level": None,
    "`system`": "System",
    "Each planet": "Planet",
    "`hamiltonian`": "Hamiltonian",
    "`torus`": "Torus",
    "`expand`": "Expand",
    "`secular`": "Secular",
    "`find_periodic`": "FindPeriodic",
    "`elliptic_nf`": "EllipticNormalForm",
    "`kolmogorov_nf`": "KolmogorovNormalForm",
    "`kolmogorov_nf.continuation`": "Continuation",
    "`birkhoff_nf`": "BirkhoffNormalForm",
    "`validate`": "Validate",
    "`three_body`": "ThreeBody",
    "`prove`": "Prove",
    "Grids": "Steps",
    "Random draws": "Draws",
    "Uniform uncertainties": "Interval",
    "Samples": "Samples",
}


def section(heading):
    return re.search(rf"(?ms)^#+ {re.escape(heading)}\n(.*?)(?=^#+ |\Z)", PAGE)[1]


def test_every_part_of_the_schema_has_a_heading():
    assert set(HEADINGS.values()) == {None, *SCHEMA["$defs"]}


@pytest.mark.parametrize("heading", HEADINGS)
def test_the_page_has_each_key_with_its_default(heading):
    model = SCHEMA["$defs"].get(HEADINGS[heading], SCHEMA)
    rows = dict(re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", section(heading)))
    assert list(rows) == list(model["properties"])
    for key, schema in model["properties"].items():
        assert schema["description"]
        assert (rows[key] == "required") == (key in model.get("required", ()))
        if {"const": "auto"} in schema.get("anyOf", ()):
            assert rows[key] == "`auto`"
        elif schema.get("default") not in (None, [], {}):
            assert yaml.safe_load(rows[key].strip("`")) == schema["default"]


def test_the_page_states_the_limits():
    values = [value for name, value in vars(limits).items() if name.isupper()]
    expected = [f"{value >> 20} MB" if value >= 2**20 else f"{value:,}" for value in values]
    assert re.findall(r"(?m)\| ([0-9,]+(?: MB)?) \|$", section("Limits")) == expected


@pytest.mark.parametrize(
    "example", re.findall(r"(?s)```yaml\n(.*?)```", PAGE), ids=lambda text: text.split()[1]
)
def test_the_page_s_examples_load(example, load):
    assert load(example).given
