"""Every refusal names the place and the cure, and comes at once."""

import copy
import random
from contextlib import suppress

import pytest

from kamcli.config import config_from_mapping, load_config, sweep_points
from kamcli.errors import InputError


def test_all_problems_come_together_in_the_file_s_order(refusal, planets):
    text = planets.replace("e: 0.13", "e: 1.3").replace("a: 4.60", "a: 4.60, period: 2732")
    text += "expand:\n  degre: 8\n  harmonics: 9\n  harmonics: 7\nsweep: {system.mutual_inclnation: [1]}"
    heading, *lines = refusal(text, "secular.mass_order=3").splitlines()
    assert heading == "6 problems in the config:"
    expected = [
        "study.yaml, line 9: system.planets.0.e: must be below 1",
        "line 11: system.planets.1: a and period exclude each other",
        "line 13: expand.degre: unknown key; did you mean 'degree'?",
        "line 15: expand.harmonics: given twice, first on line 14",
        "line 16: sweep.system.mutual_inclnation: unknown key 'mutual_inclnation'; did you mean",
        "--set: secular.mass_order: must be at most 2",
    ]
    assert all(part in line for part, line in zip(expected, lines, strict=True))


def test_a_formula_s_error_comes_with_the_others(refusal, oscillators):
    message = refusal(oscillators.replace("a*x", "b*x") + "validate: {periods: 5}")
    assert "line 4: hamiltonian.expression: at character 30: unknown name 'b'" in message
    assert "line 8: validate.periods: must be at least 100" in message


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("  star_mass: 1.74\n", "", "line 2: system.star_mass: missing"),
        ("  mutual_inclination: 4\n", "", "add mutual_inclination, or inclination and node"),
        ("omega: 118", "omega: 118, node: 3", "mutual_inclination already sets this"),
        ("omega: 118", "omega: 118, Omega: 3", "given twice, since case is ignored"),
        ("e: 0.23", "eccentricity: 0.23", "did you mean 'e'?"),
        ("e: 0.23", "e:0.23", "a space after the colon"),
        ("name: c", "name: b", "both planets are 'b'"),
        ("name: c", 'name: "\\e[31m"', "'\\x1b[31m' holds a control"),
        ("min_mass: 2.37, ", "", "add mass or min_mass"),
        ("    - {name: c", "    # {name: c", "expected at least 2 items, found 1"),
        ("name: study", "name: study\nsteps: 3", "indent it under elliptic_nf or kolmogorov_nf"),
        ("name: study", "name: study\ntorus: {actions: [1]}", "a system's torus is the one through its"),
        ("name: study", "name: study\nhamiltonian: {}", "a system or a hamiltonian"),
        ("name: study", "name: other\n---\nname: study", "line 2: a second YAML document"),
        ("name: study", "name: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("omega: 118}", "omega: 118", "not valid YAML"),
    ],
)
def test_a_faulty_system(old, new, expected, refusal, planets):
    assert expected in refusal(planets.replace(old, new))


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("hamiltonian.cartesian=[[px, x], [n, x]]", "'x' is declared twice"),
        ("hamiltonian.action_angle=[[T, t]]", "their own column 't'"),
        ("hamiltonian.action_angle=[[I, sin]]", "'sin' has its own meaning"),
        ("hamiltonian.action_angle=[[I, 2q]]", "'2q' cannot stand in a formula"),
        ("hamiltonian.cartesian=[]", "name the variables"),
        ("hamiltonian.parameters.aa=2", "'aa' is not a parameter; did you mean 'a'?"),
        ("torus={initial: {px: 1}}", "add a value for x, n, y"),
        ("hamiltonian.expression=px*n + x*y*cos(t)", "t is the time; add its period"),
        ("hamiltonian.time_period=-pi", "must be above 0"),
        ("hamiltonian.time_period=2*pi/w", "unknown name 'w'"),
        ("hamiltonian.parameters={a: 2*b, b: a}", "'a' needs 'b' needs 'a'"),
        ("hamiltonian.equilibrium={z: 1}", "equilibrium.z: not a variable"),
        ("torus.initial.x=y/2", "only pi and a Hamiltonian's parameters"),
        ("torus.initial.x=1/(a - 1)", "no finite real value"),
        ("torus.energy=1/8", "leave out exactly one of the momenta px, n; left out: nothing"),
        ("torus={energy: 1, initial: {px: 0, n: 0, y: 0}}", "left out: x"),
        ("torus={energy: 1, actions: [1, 1]}", "only goes with initial"),
        ("torus.initial.pz=1", "torus.initial.pz: not a variable"),
        ("torus.frequencies=[1, 2]", "initial and frequencies exclude each other"),
        ("torus={frequencies: [1]}", "expected 2 numbers"),
        ("torus={actions: [0, 0]}", "all zero"),
        ("torus={actions: [1, -1]}", "must be at least 0"),
        ("torus.near={x: 1}", "only goes with frequencies"),
        ("kolmogorov_nf.continuation={parameter: b, from: 0}", "'b' is not a parameter"),
        ("birkhoff_nf.resonances=[[1, -1, 0]]", "expected 2 whole numbers"),
        ("validate.nbody=true", "only a planetary system"),
        ("expand.degree=2.5", "expected a whole number"),
        ("expand.degree", "write --set section.key=value"),
        ("expand.degree.x=1", "degree holds one value"),
    ],
)
def test_a_faulty_hamiltonian(override, expected, refusal, oscillators):
    assert expected in refusal(oscillators, override)


@pytest.mark.parametrize(
    "name", ["..", "../up", "/tmp/x", "a\\b", "C:x", ".hidden", "~root", "NUL", "x" * 101]
)
def test_a_name_cannot_lead_outside_the_output_folder(name, refusal):
    assert "line 1: name: " in refusal(f"name: '{name}'")


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(9)
)
PAST_LIMITS = {
    "over the limit of 1 MB": "#" * (2**20 + 1),
    "nested more than 20 deep": "a: " + "[" * 5000,
    "more than 50000 values": LAUGHS,
    "more than 1000 aliases": "a: &a x\nb:\n" + "- *a\n" * 1001,
    "aliases nest more than": "a0: &a0 []\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(30)),
    "no finished anchor": "a: &a [*a]",
    "longer than 100000": "hamiltonian: {cartesian: [[p, x]], expression: " + "x+" * 50_000 + "p}",
    "must be at most 64": "expand: {degree: 65}",
    "must be at most 200": "elliptic_nf: {steps: 1e9}",
    "more than 100000 points": "sweep: {validate.tolerance: {from: 0, to: 1e300, step: 1e-300}}",
}


@pytest.mark.parametrize("expected", PAST_LIMITS)
def test_limits(expected, refusal):
    assert expected in refusal("name: a\n" + PAST_LIMITS[expected])


@pytest.mark.parametrize(
    ("content", "expected"),
    [(b"", "is empty"), (b"PK\3\4", "workbook"), (b"{\\rtf1", "rich text"), (b"- a", "`key: value` lines")],
)
def test_files_that_are_no_config(content, expected, refusal):
    assert expected in refusal(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*none\.yaml"):
        load_config(tmp_path / "none.yaml")


def test_mangled_text_loads_or_is_refused(load, planets, oscillators):
    rng = random.Random(1)
    pieces = [*":,-[]{}&*!|>'\"#%\n\t ?\\\x07", "<<: ", "*a", "&a ", "null", "0,5", "\n  ", "\\U9"]
    refused = 0
    for _ in range(400):
        text = rng.choice([planets, oscillators])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(4) :]
        try:
            load(text)
        except InputError:
            refused += 1
    assert 300 < refused < 400


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def test_a_value_of_any_shape_in_any_place_loads_or_is_refused(load, planets, oscillators):
    grid = "sweep: {system.planets.b.e: [0.1], expand.degree: {from: 4, to: 8, step: 2}}"
    draws = "sweep: {draws: 2}\nuncertainties: {torus.initial.x: [1, 2], torus.initial.y: {from: 0, to: 1}}"
    for sound in (load(planets + grid).to_mapping(), load(oscillators + draws).to_mapping()):
        for index in range(len(list(places(sound)))):
            for value in (None, "x", -1, True, [], [[None]], {}, {"from": {}}):
                mapping = copy.deepcopy(sound)
                node, key = list(places(mapping))[index]
                node[key] = value
                with suppress(InputError):
                    assert sweep_points(config_from_mapping(mapping))
