"""The commands that help to write a config: import, init and schema.

Imports wait until a command runs, so that `kamcli --help` is quick.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import click

_DEFAULT_EXAMPLE = "hd4732"
_YAML_SUFFIXES = (".yaml", ".yml")


def _number(text: str, option: str) -> float:
    from kamcli.decoding.numbers import read_number
    from kamcli.errors import InputError

    try:
        return read_number(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _planet_values(assignments: Iterable[str], option: str, key: str | None) -> dict[tuple[str, str], float]:
    """`b.e=0.1` or, where the option fixes the key, `b=85`; commas may join several."""
    from kamcli.catalogues.selection import PLANET_KEYS
    from kamcli.errors import InputError
    from kamcli.text import quoted, suggestion

    values = {}
    for assignment in (part for text in assignments for part in re.split(r",(?=[^,]*=)", text)):
        target, _, number = assignment.rpartition("=")
        planet, _, name = (target, "", key) if key else target.rpartition(".")
        if not planet:
            raise InputError(f"{option} {quoted(assignment)}: write it like {'b=85' if key else 'b.e=0.1'}")
        if (name := name.strip().casefold()) not in PLANET_KEYS:
            raise InputError(f"{option} {quoted(assignment)}: unknown key; {suggestion(name, PLANET_KEYS)}")
        values[planet.strip(), name] = _number(number, option)
    return values


@click.command("import", short_help="Print a config from a catalogue or a fit's chains.")
@click.argument("catalogue", type=click.Path(path_type=Path))
@click.option("--star", metavar="NAME", help="Any of the star's names. Not needed if the file has one star.")
@click.option("--planets", metavar="b,c|all", default="", help="Which of the star's planets.  [default: all]")
@click.option("--mutual-inclination", metavar="DEGREES", help="Between neighbouring orbits.  [default: 5]")
@click.option(
    "--omega",
    "omegas",
    metavar="b=DEGREES|sweep",
    multiple=True,
    help="A planet's argument of pericentre; or `sweep`, to draw each missing one at random.",
)
@click.option("--value", "values", metavar="b.KEY=NUMBER", multiple=True, help="Any other value of a planet.")
@click.option("--star-mass", metavar="SOLAR_MASSES", help="The star's mass.")
@click.option("--solution", metavar="PAPER|mixed", help="Which paper's fit to take from NASA's table.")
def import_command(
    catalogue: Path,
    star: str | None,
    planets: str,
    mutual_inclination: str | None,
    omegas: tuple[str, ...],
    values: tuple[str, ...],
    star_mass: str | None,
    solution: str | None,
) -> None:
    """Print a commented config for the planets of a star in CATALOGUE.

    CATALOGUE is a CSV file from the NASA Exoplanet Archive or exoplanet.eu, an XML file of the Open
    Exoplanet Catalogue, or RadVel's chains. A missing value is never made up: the options supply it.

    \b
    Example:
      kamcli import PS.csv --star "HD 4732" --omega b=85,c=118 > hd4732.yaml
    """
    import yaml

    from kamcli.catalogues import Request, import_config
    from kamcli.config import config_from_mapping
    from kamcli.errors import InputError

    given_omegas = [text for text in omegas if text.strip().casefold() != "sweep"]
    request = Request(
        star=star,
        planets=[name.strip() for name in planets.split(",") if name.strip()],
        solution=solution,
        mutual_inclination=_number(mutual_inclination, "--mutual-inclination")
        if mutual_inclination
        else None,
        star_mass=_number(star_mass, "--star-mass") if star_mass else None,
        values=_planet_values(values, "--value", None) | _planet_values(given_omegas, "--omega", "omega"),
        sweep_omega=len(given_omegas) < len(omegas),
    )
    text = import_config(catalogue, request)
    try:
        config_from_mapping(yaml.safe_load(text))
    except InputError as error:
        raise InputError(f"{catalogue}: these values make no valid {error}") from None
    # As bytes, so that a redirected config is UTF-8 whatever the console's code page.
    click.echo(text.encode(), nl=False)
    if doubts := len(re.findall(r"CHECK:|NOT MEASURED", text)):
        click.echo(f"Warning: read the config's comments marked CHECK or NOT MEASURED ({doubts}).", err=True)


@click.command("init", short_help="Write a commented starter config.")
@click.argument("example", default=_DEFAULT_EXAMPLE)
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--list", "listing", is_flag=True, help="List the examples, and write nothing.")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def init_command(example: str, file: Path | None, listing: bool, force: bool) -> None:
    """Write a commented starter config from a shipped EXAMPLE (default: hd4732).

    FILE defaults to EXAMPLE.yaml, and the study is named after it.

    \b
    Example:
      kamcli init --list
      kamcli init jupiter-saturn my-planets.yaml
    """
    from kamcli.artifacts import write_text
    from kamcli.config import config_from_mapping
    from kamcli.config.starters import companions, examples, starter_text, summary
    from kamcli.errors import InputError
    from kamcli.text import plain, quoted, suggestion

    shipped = examples()
    if listing:
        width = max(map(len, shipped))
        click.echo("\n".join(f"{name:{width}}  {summary(path)}" for name, path in shipped.items()))
        return
    if file is None and example.casefold().endswith(_YAML_SUFFIXES):
        file = Path(example)
        example = file.stem if file.stem in shipped else _DEFAULT_EXAMPLE
    if (example := example.casefold()) not in shipped:
        raise InputError(f"there is no example {quoted(example)}; {suggestion(example, shipped)}")
    file = file or Path(f"{example}.yaml")
    if file.is_dir():
        file /= f"{example}.yaml"
    copies = {file.with_name(path.name): path.read_bytes() for path in companions(shipped[example])}
    for path in (file, *copies):
        if path.exists() and not force and not (path.is_file() and path.read_bytes() == copies.get(path)):
            raise InputError(f"{path} exists already; name another file, or replace it with --force")
    try:
        name = config_from_mapping({"name": file.stem}).name
    except InputError:
        name = example
    for path, content in copies.items():
        write_text(path, content.decode())
    write_text(file, starter_text(shipped[example], name))
    click.echo(plain(f"Wrote {file}. Edit it, then: kamcli run {file}"))


@click.command("schema", short_help="Print the config's JSON Schema.")
def schema_command() -> None:
    """Print the config's JSON Schema, with which editors complete and check keys.

    \b
    Example:
      kamcli schema > kamcli.schema.json
    """
    from kamcli.config import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
