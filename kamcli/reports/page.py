"""A self-contained HTML page. Every part escapes the text that it is given."""

import base64
import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NewType

from kamcli.figures.style import VERDICT_MARKS
from kamcli.text import plain

Html = NewType("Html", str)

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_IMAGE_SCALE = 0.72
_MOST_ITEMS = 40
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 52rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; margin-bottom: .6rem; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1.05rem; margin: 1.6rem 0 .4rem; }
h2, h3 { break-after: avoid; }
.banner { border-left: .5rem solid; background: #f4f5f7; padding: .7rem 1rem; }
.banner strong { font-size: 1.2rem; }
.banner p { margin: .3rem 0 0; }
.table { overflow-x: auto; margin: .8rem 0; }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums; min-width: 60%; }
th, td { text-align: left; vertical-align: top; padding: .25rem 1.2rem .25rem 0;
         border-bottom: 1px solid #e3e3e3; }
thead th { border-bottom: 1.5px solid #555; }
figure { margin: 1.5rem 0; text-align: center; }
figure, tr, .banner { break-inside: avoid; }
img { max-width: 100%; }
figcaption { font-size: .9rem; color: #444; text-align: left; }
li { margin: .3rem 0; }
@media (max-width: 30rem) { table { font-size: .82rem; } th, td { padding-right: .6rem; } }
@media print { body { font-size: 10pt; max-width: none; padding: 0; } img { zoom: .75; } }
"""


def _escaped(text: object) -> str:
    return html.escape(plain(str(text)))


def page(title: str, parts: Iterable[Html]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{_escaped(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<h1>{_escaped(title)}</h1>\n" + "\n".join(parts) + "\n</body>\n</html>\n"
    )


def banner(headline: str, text: str, verdict: str | None = None) -> Html:
    """In the verdict's colour, if there is one."""
    colour = VERDICT_MARKS[verdict].colour if verdict else "#555"
    return Html(
        f'<div class="banner" style="border-color: {colour}">'
        f"<strong>{_escaped(headline)}</strong><p>{_escaped(text)}</p></div>"
    )


def heading(text: str, level: int = 2) -> Html:
    return Html(f"<h{level}>{_escaped(text)}</h{level}>")


def paragraph(text: str) -> Html:
    return Html(f"<p>{_escaped(text)}</p>")


def bullets(items: Iterable[str]) -> Html:
    return Html("<ul>" + "".join(f"<li>{_escaped(item)}</li>" for item in items) + "</ul>")


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Html:
    """None is shown as a dash. An empty header is left out."""
    head = "".join(f'<th scope="col">{_escaped(name)}</th>' for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{_escaped('–' if cell is None else cell)}</td>" for cell in row) + "</tr>\n"
        for row in rows
    )
    head = head and f"<thead><tr>{head}</tr></thead>"
    return Html(f'<div class="table"><table>{head}<tbody>\n{body}</tbody></table></div>')


def figure(png: bytes, caption: str, alt: str) -> Html:
    source = "data:image/png;base64," + base64.b64encode(png).decode("ascii")
    # One scale for all figures keeps their lettering the same size. A PNG's bytes 16 to 20 are its width.
    width = round(_IMAGE_SCALE * int.from_bytes(png[16:20]))
    return Html(
        f'<figure><img src="{source}" width="{width}" alt="{_escaped(alt)}">'
        f"<figcaption>{_escaped(caption)}</figcaption></figure>"
    )


def settings(sections: Mapping[str, Any]) -> list[Html]:
    """A row per section of a config, with its defaults filled in."""
    rows = [(name, _flow(value)) for name, value in sections.items()]
    note = paragraph("Keys that are not listed were absent, or left for kamcli to choose.")
    return [heading("Settings"), table(("Section", "Keys"), [row for row in rows if row[1]]), note]


def _flow(value: Any, depth: int = 0) -> str:
    """As YAML's flow style would give it, less the nulls and the outermost braces."""
    if isinstance(value, Mapping):
        text = ", ".join(f"{k}: {_flow(v, depth + 1)}" for k, v in value.items() if v not in (None, [], {}))
        return f"{{{text}}}" if depth else text
    if isinstance(value, list | tuple):
        rest = f", and {len(value) - _MOST_ITEMS} more" if len(value) > _MOST_ITEMS else ""
        return f"[{', '.join(_flow(item, depth + 1) for item in value[:_MOST_ITEMS])}{rest}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def versions(installed: Mapping[str, str]) -> list[Html]:
    return [heading("Versions"), paragraph(", ".join(f"{name} {v}" for name, v in installed.items()))]


def references(works: Iterable[tuple[str, str]]) -> list[Html]:
    """From pairs of what a work is cited for, and its citation."""
    return [heading("What to cite"), bullets(f"{purpose}: {citation}" for purpose, citation in works)]
