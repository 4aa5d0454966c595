"""Configs as people save and type them give the clean file's values, or a message with the cause."""

import codecs
import re

import pytest

from kamcli.decoding.numbers import read_number

SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252 comment": lambda text: ("# 4° d'écart\n" + text).encode("cp1252"),
    "cp932 comment": lambda text: "# 惑星".encode("cp932") + b"\xc2\x91\n" + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs for two spaces": lambda text: text.replace("  ", "\t"),
    "tabs after colons": lambda text: text.replace(": ", ":\t"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "capital keys": lambda text: re.sub(r"\w+:", lambda key: key[0].upper(), text),
    "hyphens in keys": lambda text: text.replace("_", "-"),
    "quoted numbers": lambda text: re.sub(r"[0-9.]+", r'"\g<0>"', text),
    "decimal commas": lambda text: text.replace(".", ","),
    "document marks": lambda text: f"---\n{text}---\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_resaved_config_means_the_same(form, load, planets):
    assert load(SAVED_AS[form](planets)) == load(planets)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("085", 85),
        ("0445", 445),
        ("13e-2", 0.13),
        ("1E2", 100),
        ("−85", -85),
        ("+.5", 0.5),
        ("0,130", 0.13),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234", 1.234),
        ("1_000", 1000),
        ("1.5d-3", 0.0015),
        ("180/pi*acos(0)", 90),
        ("1.5×10^2", 150),
        ("(90 - 5)", 85),
    ],
)
def test_numbers_are_decimal_however_spelled(written, value, load, planets):
    assert load(planets.replace("omega: 85", f"omega: {written}")).system.planets[0].omega == value


TABULATED = ["80-90", "85+-3", "85 +/- 3", "85+3-2", "85(3)", "2020-01-05", "5/1/2020", "85 deg"]


@pytest.mark.parametrize(
    "written",
    [
        ".nan",
        "nan",
        ".inf",
        "-inf",
        "1e999",
        "0x55",
        "0o17",
        "1:25",
        "85°",
        "1,190",
        "10 100",
        "yes",
        *TABULATED,
    ],
)
def test_what_is_not_clearly_one_number_is_refused(written, refusal, planets):
    message = refusal(planets.replace("omega: 85", f"omega: {written}"))
    assert f"line 10: system.planets.0.omega: '{written}'" in message


def test_a_file_s_other_numbers_settle_a_lone_separator():
    assert (read_number("1,190", ","), read_number("1,190", ".")) == (1.19, 1190)
    with pytest.raises(ValueError, match="fraction or thousands"):
        read_number("1.190", ",")


@pytest.mark.parametrize("values", ["[0,5, 1,5]", "[0,05]", "[0.5, 1,5]"])
def test_decimal_commas_in_a_list_are_not_taken_for_more_items(values, refusal, planets):
    assert "one number or two" in refusal(f"{planets}sweep:\n  system.mutual_inclination: {values}")


def test_a_list_without_spaces_is_still_a_list(load, planets):
    config = load(f"{planets}sweep:\n  system.mutual_inclination: [2,4,10]")
    assert config.sweep == {"system.mutual_inclination": (2, 4, 10)}


def test_a_thousands_point_is_not_taken_for_a_small_count(refusal):
    assert "fraction or thousands" in refusal("name: a\nfind_periodic: {crossings: 20.000}")


@pytest.mark.parametrize("name", ["no", "1", "007", "on", "<script>", "=1+1", "$x_$"])
def test_planet_names_stay_text(name, load, planets):
    config = load(planets.replace("name: b", f"name: {name}"))
    assert config.system.planets[0].name == name


def test_variable_names_stay_text_and_keep_their_case(load):
    config = load(
        "name: a\nhamiltonian: {cartesian: [[on, y], [Y, n]], expression: on*y + Y*n}\n"
        "torus: {initial: {on: 1, y: 2, Y: 3, n: 4}}"
    )
    assert config.torus.initial == {"on": 1, "y": 2, "Y": 3, "n": 4}


def test_words_take_any_case(load):
    config = load("name: a\nKolmogorov-NF: {Method: LIE, steps: Auto}\nvalidate: {nbody: Yes}")
    assert (config.kolmogorov_nf.method, config.kolmogorov_nf.steps, config.validate_.nbody) == (
        "lie",
        None,
        True,
    )


def test_a_value_in_a_legacy_code_page_is_not_guessed(refusal):
    assert "line 1: name: 'h\ufffdnon' is in a legacy code page" in refusal("name: hénon".encode("cp1252"))


def test_an_alias_is_a_copy_that_can_be_merged_and_overridden(load):
    config = load(
        "name: a\nsystem:\n  star_mass: 1\n  mutual_inclination: 4\n  planets:\n"
        "    - &b {name: b, mass: 1, a: 1, e: 0.1, omega: 0}\n    - {<<: *b, name: c, a: 3}\n"
        "elliptic_nf: &steps {steps: 5}\nkolmogorov_nf: *steps",
        "kolmogorov_nf.steps=9",
    )
    assert [(planet.a, planet.e) for planet in config.system.planets] == [(1, 0.1), (3, 0.1)]
    assert (config.elliptic_nf.steps, config.kolmogorov_nf.steps) == (5, 9)
