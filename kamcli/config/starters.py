"""The shipped examples, and starter configs made from them."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import yaml

import kamcli
from kamcli.config.loading import load_config
from kamcli.config.model import Config
from kamcli.config.ranges import Samples

_PLANETARY_STAGES = ("expand", "secular", "find_periodic", "elliptic_nf", "kolmogorov_nf", "validate")
_GENERAL_STAGES = ("expand", "find_periodic", "elliptic_nf", "kolmogorov_nf", "birkhoff_nf", "validate")
_SUMMARY_WIDTH = 100


def examples() -> dict[str, Path]:
    """By name. A wheel carries them inside the package; a checkout has them beside it."""
    package = Path(kamcli.__file__).parent
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "configs"
    return dict(sorted((path.stem, path) for path in folder.glob("*.yaml")))


def summary(example: Path) -> str:
    """The first sentence of the comment that opens the file."""
    opening = re.match(r"(#.*\n)*", example.read_text(encoding="utf-8"))
    words = " ".join(opening[0].replace("#", " ").split()) if opening else ""
    return textwrap.shorten(re.split(r"(?<!\bal)\. ", words)[0].rstrip("."), _SUMMARY_WIDTH, placeholder=" …")


def companions(example: Path) -> list[Path]:
    """The files that must lie beside a copy of the example."""
    sweep = load_config(example).sweep
    return [example.parent / sweep.samples] if isinstance(sweep, Samples) else []


def _default_lines(config: Config) -> Iterator[str]:
    for stage in _PLANETARY_STAGES if config.system else _GENERAL_STAGES:
        if stage not in config.given:
            yield f"# {stage}:"
            for key, field in type(config.section(stage)).model_fields.items():
                if key != "continuation":
                    value = "auto" if field.default is None else str(field.default).lower().removesuffix(".0")
                    yield f"#   {f'{key}: {value}':24} # {field.description}"


def starter_text(example: Path, name: str) -> str:
    """The example under another name, with its table of terms inside it and the unset settings listed."""
    config = load_config(example)
    named = yaml.safe_dump({"name": name}).strip()
    text = re.sub(r"(?m)^name:.*$", lambda _: named, example.read_text(encoding="utf-8"), count=1)
    if config.hamiltonian and (terms := config.hamiltonian.terms):
        text = re.sub(
            r"(?m)^( +)terms: *[^|\s].*\n",
            lambda line: f"{line[1]}terms: |\n{textwrap.indent(terms.rstrip(), line[1] * 2)}\n",
            text,
        )
    if defaults := list(_default_lines(config)):
        heading = "# More settings, at their defaults. To change one, uncomment it and its section."
        text = "\n".join([text.rstrip(), "", heading, *defaults, ""])
    return text
