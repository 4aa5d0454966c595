"""Stars and planets under the many spellings of their names."""

import difflib
import re
import unicodedata

from kamcli.catalogues.records import Star
from kamcli.errors import InputError
from kamcli.text import quoted

_GREEK_LETTERS = (
    "α alpha alf, β beta bet, γ gamma gam, δ delta del, ε epsilon eps, ζ zeta zet, η eta, θ theta tet, "
    "ι iota iot, κ kappa kap, λ lambda lam, μ mu, ν nu, ξ xi ksi, ο omicron omi, π pi, ρ rho, σ sigma sig, "
    "τ tau, υ upsilon ups, φ phi, χ chi, ψ psi, ω omega ome"
)
_SYNONYMS = {
    word: words.split()[-1]
    for words in [*_GREEK_LETTERS.split(", "), "gliese gl gj"]
    for word in words.split()
}
# The letter of "HD 4732 b", "HD 4732 Ab", "Kepler-9b" and "HD 202206 (AB) c", but not the end of "Jupiter".
_LETTER = re.compile(r"(.*[\sA-Z0-9)])([b-z])")
_TWO_STARS = re.compile(r"\( ?AB ?\)|(?<![A-Za-z])AB ?[b-z]$")
_SUGGESTIONS = 3


def name_key(name: str) -> str:
    """Equal for `47 UMa` and `47uma`, and for `υ And` and `ups And`. BD+08 and BD-08 stay apart."""
    words = re.findall(
        r"[^\W\d_]+|\d+(?:\.\d+)?|[^\s\w.\-−–]", unicodedata.normalize("NFKC", name).casefold()
    )
    return " ".join(_SYNONYMS.get(word, word) for word in words)


def split_planet_name(name: str) -> tuple[str, str]:
    """The host's name, if the planet's holds one, and the planet's own short name."""
    match = _LETTER.fullmatch(name)
    return (match[1].strip(), match[2]) if match else ("", name)


def names_two_stars(planet: str) -> bool:
    """As `Kepler-16 (AB) b` and `Kepler-16 ABb` do, and `AB Pic b` does not."""
    return bool(_TWO_STARS.search(planet))


def _without_primary(name: str) -> str:
    return name_key(name).removesuffix(" a")


def find_star(stars: list[Star], wanted: str | None) -> Star:
    if not stars:
        raise InputError("it lists no planets; check the download")
    if wanted is None:
        if len(stars) == 1:
            return stars[0]
        raise InputError(f"it holds {len(stars)} stars; choose one, as in --star {quoted(stars[0].names[0])}")
    # The stricter match wins, so that a star with a companion can always be singled out.
    for key, names in (
        (str, slice(1)),
        (name_key, slice(1)),
        (name_key, slice(None)),
        (_without_primary, slice(None)),
    ):
        target = key(wanted)
        found = [star for star in stars if target in map(key, star.names[names])]
        if len(found) == 1:
            return found[0]
        if found:
            choices = ", ".join(quoted(star.names[0]) for star in found[:10])
            raise InputError(f"{quoted(wanted)} names several stars; give --star one of {choices}")
    spellings = {name_key(name): name for star in stars for name in reversed(star.names)}
    nearest = difflib.get_close_matches(name_key(wanted[:100]), spellings, n=_SUGGESTIONS)
    if nearest:
        cure = f"did you mean {' or '.join(quoted(spellings[key]) for key in nearest)}?"
    else:
        cure = f"try another of its names; this file's look like {quoted(stars[0].names[0])}"
    raise InputError(f"no star is named {quoted(wanted)}; {cure}")
