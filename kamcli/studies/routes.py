"""Which stages apply to a problem, which one each reads, and which sections of the config each obeys."""

from kamcli.config import Config

SECTIONS = {
    "expand": ("system", "hamiltonian", "torus", "expand"),
    "secular": ("secular",),
    "birkhoff-nf": ("birkhoff_nf",),
    "find-periodic": ("find_periodic",),
    "elliptic-nf": ("elliptic_nf",),
    "kolmogorov-nf": ("kolmogorov_nf",),
    "validate": ("validate",),
    "three-body": ("three_body",),
    "prove": ("prove",),
}
STAGES = tuple(SECTIONS)
_FOR_PAIRS = ("find-periodic", "elliptic-nf", "three-body")
FOLLOW_UPS = ("three-body", "prove")
"""They read the artifact that ends a study, whatever its verdict. Their own no leaves that alone."""
ASIDE = ("birkhoff-nf", *FOLLOW_UPS)
"""The stages that the verdict does not rest on."""


def model_stage(config: Config) -> str:
    """The stage that fixes the Hamiltonian."""
    return "secular" if config.system else "expand"


def torus_stage(config: Config) -> str:
    return "elliptic-nf" if config.wants_elliptic_torus else "kolmogorov-nf"


def sections(stage: str, config: Config) -> tuple[str, ...]:
    """The search for an elliptic torus obeys `kolmogorov_nf` too, and Birkhoff's start its own degree."""
    if stage != torus_stage(config):
        return SECTIONS[stage]
    birkhoff = ("birkhoff_nf",) if config.kolmogorov_nf.start == "birkhoff" else ()
    return tuple(dict.fromkeys((*SECTIONS[stage], "kolmogorov_nf", *birkhoff)))


def why_not(stage: str, config: Config) -> str | None:
    """Why the stage does not apply, or None if it does."""
    hamiltonian, torus = config.hamiltonian, config.torus
    if config.system and len(config.system.planets) > 2 and stage in _FOR_PAIRS:
        return "it is for two planets"
    if hamiltonian is None or stage == "expand":
        return None
    if stage == "secular":
        return "only a planetary system has a secular model"
    if stage == "three-body":
        return "only a planetary system has a three-body problem"
    if stage == "birkhoff-nf":
        return "it needs an equilibrium, so Cartesian pairs alone" if hamiltonian.angle_pairs else None
    if torus is None:
        return "the config has no torus section"
    if stage in ("validate", "prove", torus_stage(config)):
        return None
    if config.wants_elliptic_torus:
        return "the torus is an elliptic one, which elliptic-nf builds from the expansion"
    if hamiltonian.pairs != 2 or torus.initial is None:
        return "it needs an initial point in two degrees of freedom"
    return None


def predecessor(stage: str, config: Config) -> str | None:
    model = model_stage(config)
    has_section = why_not("find-periodic", config) is None
    through_orbit = has_section and config.kolmogorov_nf.start in ("auto", "elliptic")
    return {
        "expand": None,
        "secular": "expand",
        "elliptic-nf": "find-periodic" if has_section else model,
        "kolmogorov-nf": "elliptic-nf" if through_orbit else model,
        "validate": torus_stage(config),
        **dict.fromkeys(FOLLOW_UPS, "validate"),
    }.get(stage, model)


def lineage(stage: str, config: Config) -> list[str]:
    """The stage, after all that lead to it."""
    before = predecessor(stage, config)
    return [*(lineage(before, config) if before else ()), stage]


def route(config: Config) -> list[str]:
    """The stages of a whole study, in order, without its follow-ups."""
    has_torus = why_not("validate", config) is None
    wanted = set(lineage("validate" if has_torus else "expand", config))
    asked = not has_torus or "birkhoff_nf" in config.given or config.kolmogorov_nf.start == "birkhoff"
    if asked and why_not("birkhoff-nf", config) is None:
        wanted.add("birkhoff-nf")
    return [stage for stage in STAGES if stage in wanted]


def idle_sections(config: Config) -> list[str]:
    """Warnings of sections whose stage does not apply."""
    obeyed = {name for stage in STAGES if not why_not(stage, config) for name in sections(stage, config)}
    return [
        f"The section {names[0]} is unused: {why_not(stage, config)}."
        for stage, names in SECTIONS.items()
        if names[0] in config.given - obeyed
    ]


def follow_ups(config: Config) -> list[str]:
    """Those that the config asks for, by having their section."""
    return [s for s in FOLLOW_UPS if SECTIONS[s][0] in config.given and why_not(s, config) is None]
