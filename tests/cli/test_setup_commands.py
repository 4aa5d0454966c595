import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from kamcli.cli.setup_commands import import_command, init_command, schema_command
from kamcli.config import load_config
from kamcli.config.starters import examples, starter_text
from kamcli.errors import InputError


@pytest.fixture(autouse=True)
def working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("table.csv").write_text("pl_name,pl_orbper,pl_msinij,pl_orbeccen\nFoo b,50,1,0.1\nFoo c,900,2,\n")


def run(command, arguments=""):
    result = CliRunner().invoke(command, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


SUPPLIED = "table.csv --star foo --planets b,c --star-mass 1,1 --value c.e=0,2"


def test_import_takes_missing_values_from_its_options():
    arguments = f"{SUPPLIED} --omega b=85,c=−10,5 --mutual-inclination 0"
    Path("foo.yaml").write_text(run(import_command, arguments), encoding="utf-8")
    system = load_config("foo.yaml").system
    assert (system.star_mass, system.mutual_inclination) == (1.1, 0)
    assert [(planet.e, planet.omega) for planet in system.planets] == [(0.1, 85), (0.2, -10.5)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--omega 85", "write it like b=85"),
        ("--omega b=x", "--omega: 'x' is not a finite number"),
        ("--value b.omeg=1", "did you mean 'omega'?"),
        ("--omega sweep --mutual-inclination 200", "mutual_inclination: must be at most 180"),
    ],
)
def test_import_refuses_bad_options(options, expected):
    with pytest.raises(InputError, match=re.escape(expected)):
        run(import_command, f"{SUPPLIED} {options}")


@pytest.mark.parametrize("example", examples())
def test_a_starter_is_its_example_even_with_the_defaults_uncommented(example):
    run(init_command, example)
    starter = Path(f"{example}.yaml")
    expected = load_config(examples()[example], [f"name={example}"])
    assert load_config(starter) == expected
    settings, _, defaults = starter.read_text(encoding="utf-8").partition("and its section.\n")
    starter.write_text(settings + "\n" + re.sub(r"(?m)^# ", "", defaults), encoding="utf-8")
    assert load_config(starter) == expected


def test_a_starter_carries_its_table_of_terms():
    Path("terms.csv").write_text("p,x,coefficient\n2,0,0.5\n")
    Path("example.yaml").write_text("name: a\nhamiltonian:\n  terms: terms.csv\n  cartesian: [[p, x]]\n")
    Path("starter.yaml").write_text(starter_text(Path("example.yaml"), "b"), encoding="utf-8")
    Path("terms.csv").unlink()
    assert load_config("starter.yaml").hamiltonian.term_table.powers.tolist() == [[2, 0]]


def test_init_brings_an_example_s_samples_but_replaces_no_others():
    run(init_command, "made-up-fit first.yaml")
    run(init_command, "made-up-fit second.yaml")
    assert Path("made-up-chains.csv").read_text().startswith("# MADE UP")
    Path("made-up-chains.csv").write_text("precious")
    with pytest.raises(InputError, match=r"made-up-chains\.csv exists already"):
        run(init_command, "made-up-fit third.yaml")


def test_init_replaces_a_file_only_by_force():
    Path("mine.yaml").write_text("precious")
    with pytest.raises(InputError, match="--force"):
        run(init_command, "mine.yaml")
    assert Path("mine.yaml").read_text() == "precious"
    run(init_command, "jupiter-saturn mine.yaml --force")
    config = load_config("mine.yaml")
    assert (config.name, config.system.planets[1].name) == ("mine", "Saturn")


def test_init_lists_and_suggests_examples():
    assert re.search(r"(?m)^jupiter-saturn +Jupiter and Saturn", run(init_command, "--list"))
    with pytest.raises(InputError, match="did you mean 'hd4732'"):
        run(init_command, "hd4723")


def test_the_schema_is_json_with_the_yaml_names():
    schema = json.loads(run(schema_command))
    assert "validate" in schema["properties"]
    assert {"const": "auto"} in schema["$defs"]["Expand"]["properties"]["degree"]["anyOf"]


@pytest.mark.parametrize("command", [import_command, init_command, schema_command])
def test_help_has_an_example(command):
    assert re.search(rf"Example:\s+kamcli {command.name}", run(command, "--help"))


def test_the_commands_import_no_heavy_library_before_they_run():
    script = "import sys, kamcli.cli.setup_commands; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"numpy", "pydantic", "yaml"} & set(modules.stdout.split())
