"""Made-up stars in the shape of the NASA Exoplanet Archive's tables."""

import csv
import io

import pytest

from kamcli.config import sweep_points

NASA = """\
# This file was produced by the NASA Exoplanet Archive
# COLUMN pl_name:        Planet Name
pl_name,hostname,hd_name,default_flag,pl_refname,pl_orbper,pl_orbsmax,pl_bmassj,pl_bmasse,pl_bmassprov,\
pl_orbeccen,pl_orbeccenerr1,pl_orbeccenerr2,pl_orbeccenlim,pl_orblper,st_mass
ups Foo b,ups Foo,HD 1,1,<a href=x>Ash 2009</a>,1900.5,3.0,0.6,190.7,Msini,0.04,0.01,-0.02,0,,0.9
ups Foo c,ups Foo,HD 1,1,<a href=x>Ash 2009</a>,38.5,0.2,0.01,3.178284,Mass,0.3,,,0,102,0.9
ups Foo b,ups Foo,HD 1,0,<a href=x>Birch 2016</a>,1950.5,,0.5,,Msini,0.07,,,0,158,1.0
ups Foo b,ups Foo,HD 1,0,<a href=x>Cedar &amp; Elm 2012</a>,1935.5,3.185,0.7,,Msini,0.1,0.04,-0.05,0,26,1.15
ups Foo c,ups Foo,HD 1,0,<a href=x>Cedar &amp; Elm 2012</a>,37.9,0.3,0.08,,Msini,0.2,,,0,-30,1.15
BD+1 2 b,BD+1 2,,1,Ash 2009,10,,1,,Msini,0.2,,,1,5,1
BD+1 2 c,BD+1 2,,1,Birch 2016,100,,1,,Msini,0,,,0,,1
BD-1 2 b,BD-1 2,,1,Ash 2009,not a number,,1,,Msini,0.2,,,0,5,1
"""


def resaved(delimiter, cell=str, **options):
    text = io.StringIO()
    rows = [[cell(value) for value in row] for row in csv.reader(NASA.splitlines())]
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def test_one_complete_solution_is_preferred_to_an_incomplete_default(imported):
    config, text = imported(NASA, star="ups Foo")
    c, b = config.system.planets
    assert (config.system.star_mass, b.period, b.min_mass, b.omega, c.omega) == (1.15, 1935.5, 0.7, 26, -30)
    assert config.uncertainties == {"system.planets.b.e": (0.05, 0.04)}
    assert "Solution: Cedar & Elm 2012. The catalogue's default, Ash 2009, is less complete" in text
    assert "CHECK: the catalogue's a is 0.3 AU, but this period gives 0.231" in text


def test_every_assumption_is_stated(imported):
    _, text = imported(NASA, star="ups Foo")
    for statement in (
        "frame: jacobi ASSUMED",
        "mutual_inclination: 5 degrees; ASSUMED",
        "mean_anomaly: 0 ASSUMED",
        "ASSUMED: omega is the planet's",
    ):
        assert statement in text


def test_the_default_solution_wins_once_it_is_complete(imported):
    config, text = imported(NASA, star="ups Foo", values={("b", "omega"): 85}, mutual_inclination=12)
    c, b = config.system.planets
    assert (config.system.star_mass, config.system.mutual_inclination, b.omega) == (0.9, 12, 85)
    assert (c.mass, c.min_mass) == (0.01, None)
    assert "omega: 85 degrees; given on the command line" in text


def test_a_missing_omega_is_named_or_swept_but_never_made_up(imported, refusal):
    message = refusal(NASA, star="ups Foo", solution="ash")
    assert "planet b: its argument of pericentre" in message
    assert "--omega b=DEGREES, or --omega sweep" in message
    config, text = imported(NASA, star="ups Foo", solution="ash", sweep_omega=True)
    drawn = [point["system.planets.b.omega"] for point in sweep_points(config)]
    assert min(drawn) < 30 and max(drawn) > 330
    assert "NOT MEASURED" in text


def test_a_download_without_omega_is_told_which_column_to_add(refusal):
    assert "no column pl_orblper" in refusal(NASA.replace("pl_orblper", "other"), star="ups Foo")


def test_papers_are_mixed_and_limits_replaced_only_on_request(imported, refusal):
    message = refusal(NASA, star="BD+1 2")
    assert "no one paper in this file gives both planets (b from Ash 2009; c from Birch 2016)" in message
    assert "planet b: its eccentricity is only a limit (0.2); give --value b.e=NUMBER" in message
    config, text = imported(NASA, star="BD+1 2", solution="mixed", values={("b", "e"): 0.1})
    assert [planet.e for planet in config.system.planets] == [0.1, 0]
    assert "MIXED solutions" in text


@pytest.mark.parametrize(
    ("columns", "cells", "is_doubted"),
    [("sy_snum", "2", True), ("sy_snum", "1", False), ("sy_snum,cb_flag", "2,0", False)],
)
def test_a_second_star_is_a_hint_unless_the_flag_settles_it(columns, cells, is_doubted, imported, refusal):
    rows = "".join(
        f"Foo {name},{period},{a},1,0,0.8,{cells}\n"
        for name, period, a in (["b", "365.25", "1"], ["c", "2922", "4"])
    )
    table = f"pl_name,pl_orbper,pl_orbsmax,pl_msinij,pl_orbeccen,st_mass,{columns}\n{rows}"
    text = imported(table)[1]
    assert ("orbit two stars (circumbinary)" in text) == ("need 1.25 times this star's" in text) == is_doubted
    if "cb_flag" in columns:
        assert "orbits two stars" in refusal(table.replace("2,0\n", "2,1\n"))


def test_rows_of_unnamed_papers_are_not_paired_at_random(refusal):
    unnamed = NASA.replace("pl_refname", "other").replace("default_flag", "flag")
    assert "nothing says which papers" in refusal(unnamed, star="ups Foo")


@pytest.mark.parametrize("name", ["UPS FOO", "υ Foo", "upsilon foo", "hd1", "ups Foo A"])
def test_a_star_is_found_by_any_name(name, imported):
    assert imported(NASA, star=name)[0].name == "ups-foo"


def test_hosts_come_from_planet_names_when_the_column_is_absent(imported):
    assert imported(NASA.replace("hostname", "other"), star="ups Foo")[0].system.star_mass == 1.15


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ({"star": "ups Fo"}, "did you mean 'ups Foo'?"),
        ({}, "it holds 3 stars; choose one"),
        ({"star": "BD-1 2"}, "line 11, column pl_orbper: 'not a number'"),
        ({"star": "HD 1", "planets": ["b", "z"]}, "there is no planet 'z'"),
        ({"star": "HD 1", "planets": ["b", "b"]}, "choose two"),
        ({"star": "HD 1", "solution": "Birch"}, "matches 0 of the papers"),
        ({"star": "HD 1", "values": {("b", "node"): 3}}, "an inclination and a node for each planet"),
    ],
)
def test_refusals(request_, expected, refusal):
    assert expected in refusal(NASA, **request_)


@pytest.mark.parametrize(
    "content",
    [
        resaved(";", lambda cell: cell.replace(".", ",")).encode("utf-8-sig"),
        resaved("\t").encode("utf-16"),
        resaved(",", quoting=csv.QUOTE_ALL).encode(),
        resaved(",", lambda cell: cell.replace("1935.5", "1,935.5").replace("-30", "−30")).encode(),
        ("Planètes,,\n\n" + NASA + ",,,\n").encode("cp1252"),
    ],
    ids=["semicolons", "utf-16 tabs", "quotes", "typeset numbers", "title"],
)
def test_a_spreadsheet_s_copy_gives_the_same_config(content, imported):
    assert imported(content, star="HD 1") == imported(NASA, star="HD 1")


def test_a_download_that_broke_off_is_refused(refusal):
    assert "cut short" in refusal(NASA[: NASA.index("0.08")], star="HD 1")
