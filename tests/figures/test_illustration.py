"""Which files a stage draws, and what the report holds."""

import base64
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from figures.studies import HOSTILE_NAMES, study, svg_texts

from kamcli.reports import proof
from kamcli.reports.captions import CAPTIONS
from kamcli.studies.chain import conclusion
from kamcli.studies.illustration import draw_stage, write_report
from kamcli.studies.stage_figures import FIGURES

pytestmark = pytest.mark.filterwarnings("error")


class Report(HTMLParser):
    def __init__(self, folder, name, **changes):
        super().__init__()
        self.tags, self.text = [], ""
        artifacts = list(study(name).values())
        summary = conclusion(name, artifacts[-1]) | changes if "verdict" in artifacts[-1].summary else None
        write_report(folder, name, summary, artifacts)
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data + " "


def drawn(artifact, folder, formats=("svg",)):
    folder.mkdir(exist_ok=True)
    draw_stage(artifact, folder, formats)
    return {path.stem for path in folder.iterdir()}


def test_the_report_holds_every_figure_and_needs_nothing_else(tmp_path):
    names = {
        stage: drawn(artifact, tmp_path / stage, ["png"]) for stage, artifact in study("planets").items()
    }
    assert all(names.values())
    assert names["validate"] == {"sections", "motion", "error"}
    report = Report(tmp_path, "planets")
    images = [attributes for tag, attributes in report.tags if tag == "img"]
    embedded = [base64.b64decode(image["src"].removeprefix("data:image/png;base64,")) for image in images]
    assert sorted(embedded) == sorted(path.read_bytes() for path in tmp_path.glob("*/*.png"))
    assert all(image["alt"] for image in images)
    assert not [tag for tag, given in report.tags if tag != "img" and {"src", "href", "data"} & set(given)]
    assert "url(" not in report.text
    assert "@import" not in report.text


def test_every_figure_has_a_caption():
    assert {name for figures in FIGURES.values() for name in figures} == {*CAPTIONS, *proof.CAPTIONS}


def test_pdf_and_svg_come_on_request(tmp_path):
    drawn(study("birkhoff")["birkhoff-nf"], tmp_path, ["png", "pdf", "svg"])
    assert {path.name for path in tmp_path.iterdir()} == {"remainder.png", "remainder.pdf", "remainder.svg"}


@pytest.mark.parametrize(("name", "planets"), list(zip(["planets", "circular"], HOSTILE_NAMES, strict=True)))
def test_planets_names_are_plain_text(name, planets, tmp_path):
    for stage in ("secular", "validate"):
        drawn(study(name)[stage], tmp_path)
    report = Report(tmp_path, name)
    for planet, subscript in zip(planets, "₁₂", strict=True):
        assert f"e{subscript}, planet {planet}" in svg_texts(tmp_path / "elements.svg")
        assert f"e{subscript} ({planet})" in svg_texts(tmp_path / "motion.svg")
        assert f"Eccentricity of {planet}" in report.text
    assert "script" not in dict(report.tags)


@pytest.mark.parametrize(
    ("name", "stage", "verdict", "figures", "words"),
    [
        ("chaotic", "kolmogorov-nf", "chaotic", {"orbit"}, "MEGNO (2 on a torus"),
        ("resonant", "kolmogorov-nf", "resonant", set(), "Harmonic 5, -2"),
        ("crossing", "expand", "outside-model", {"real-motion"}, "either: the orbits cross"),
    ],
)
def test_a_failed_stage_draws_what_it_has(name, stage, verdict, figures, words, tmp_path):
    artifact = study(name)[stage]
    assert artifact.summary["verdict"] == verdict
    assert drawn(artifact, tmp_path) == figures
    text = Report(tmp_path, name).text
    assert "No torus" in text
    assert words in text


def test_diverging_series_draw_their_norms(tmp_path):
    artifact = study("resonant")["kolmogorov-nf"]
    diverged = replace(artifact, arrays=artifact.arrays | {"norms": np.array([[1, 0, 2], [1e9, 0, np.nan]])})
    assert drawn(diverged, tmp_path) == {"generators"}


def test_a_torus_from_newtons_method_alone_has_no_generators(tmp_path):
    assert drawn(study("libration")["kolmogorov-nf"], tmp_path) == {"newton", "fourier"}


def test_a_torus_of_no_size_has_no_section(tmp_path):
    for stage in ("find-periodic", "elliptic-nf", "kolmogorov-nf"):
        assert drawn(study("circular")[stage], tmp_path) == set()
    assert "does not exist" in Report(tmp_path, "circular").text


def test_the_report_gives_a_planetary_torus_with_its_limits(tmp_path):
    summary, text = study("planets")["validate"].summary, Report(tmp_path, "planets").text
    assert f"{summary['frequencies_arcsec_per_yr']['g1']:.6g} {summary['periods_yr']['g1']:,.0f}" in text
    assert f"librates about 0.0°, with an amplitude of {summary['libration_amplitude_deg']:.1f}°" in text
    assert all(
        words in text for words in ("not a proof", "secular model", "model_error", *summary["warnings"])
    )
    assert "Lidov-Kozai" not in text
    assert "REBOUND" not in text


def test_the_report_tells_of_lidov_kozai_and_the_three_body_check(tmp_path):
    kozai = {"b": {"librates": True, "centre_deg": 90.0, "peak_to_peak_deg": 34.2}}
    run = {"frequencies": [-1e-4, -2e-4], "relative_error": 2.4e-5, "span": 7e5}
    text = Report(tmp_path, "planets", lidov_kozai=kozai, nbody=run).text
    assert "ω of planet b librates about 90.0°" in text
    assert "2.4e−05" in text
    assert "Rein, H. & Tamayo" in text


def test_only_the_methods_that_ran_are_cited(tmp_path):
    assert "Haro" in Report(tmp_path, "libration").text
    text = Report(tmp_path, "birkhoff").text
    assert "No verdict" in text
    assert "Locatelli" in text
    assert "Haro" not in text
