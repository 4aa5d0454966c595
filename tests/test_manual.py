"""The manual's commands run, its links lead somewhere, and its reference lists what a study writes."""

import re
import shlex
import shutil

import pytest
from running import CONFIGS, ROOT, kamcli, study

from kamcli.cli.main import main
from kamcli.records import NbodyCheck, StudySummary
from kamcli.studies.chain import conclusion

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    return re.findall(rf"(?ms)^```({'|'.join(languages)})\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(code):
    return [shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines()]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh", "python")], ids=lambda page: page.name)
def test_the_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            exec(code, {})
        for program, *arguments in commands(code) if language == "sh" else ():
            assert program == "kamcli"
            kamcli(*arguments)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda page: page.name)
def test_the_slow_commands_name_real_options_and_files(page):
    for program, *arguments in (words for _, code in blocks(page, "console") for words in commands(code)):
        assert all(
            (ROOT / word).exists() for word in arguments if word.startswith(("configs/", "benchmarks/"))
        )
        if program == "kamcli":
            known = {name for option in main.commands[arguments[0]].params for name in option.opts}
            assert {word for word in arguments if word.startswith("--")} <= known


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for target, _, anchor in re.findall(
        r"\]\((?!http)([^)#]*)(#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        headings = re.findall(
            r"(?m)^#+ (.*)", (page.parent / target if target else page).read_text(encoding="utf-8")
        )
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def listed_keys(heading):
    table = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8").split(heading)[1].split("\n## ")[0]
    return {key for cell in re.findall(r"(?m)^\| (`.*?) \|", table) for key in re.findall(r"`(\w+)`", cell)}


def test_the_reference_lists_exactly_the_keys_of_a_summary():
    listed = listed_keys("## The study's summary")
    assert listed == set(StudySummary.__annotations__)
    assert listed_keys("## The real planets' run") == set(NbodyCheck.__annotations__)
    unrefined = study(
        "smoke", "kolmogorov_nf={method: lie, refine: none}", "validate={nbody: true, nbody_budget: 0.1}"
    )
    written = conclusion("smoke", unrefined["last"])
    of_other_studies = {
        "initial",
        "island",
        "resonance",
        "rival_line",
        "model_verdict",
        "model_reason",
        "three_body",
    }
    assert listed - of_other_studies <= set(written) <= listed
    assert set(written["nbody"]) <= set(NbodyCheck.__annotations__)
