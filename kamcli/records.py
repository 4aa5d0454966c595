"""The records that cross modules and end in `summary.json`. docs/outputs.md says what each key means.

They are typed dictionaries, so that a stored record and a fresh one are the same thing. Where a list is
declared, a fresh record may still hold an array.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypedDict

Verdict = Literal["torus", "resonant", "chaotic", "unconverged", "outside-model"]
Method = Literal["lie", "newton"]
RealMotion = Literal["regular", "chaotic", "disrupted", "undecided"]
Established = Literal["model-torus", "regular-planets", "planets-torus"]
Numbers = Any
"""A list or an array of floats, of any depth."""


class Pass(TypedDict):
    """One normal form of a refinement, and how far it moved the actions."""

    steps: int
    correction: float


class Attempt(TypedDict, total=False):
    """One start of the Lie series or one seed of Newton's method. It has an `orbit_error` or a `failure`."""

    method: Method
    start: str
    stopped: str
    passes: list[Pass]
    steps: int
    degree: int
    harmonics: int
    first_generator: float
    last_generator: float
    seed: str
    orbit_steps: int
    parameter: str
    reached: float
    grid: list[int]
    cramped: bool
    residuals: list[float]
    orbit_error: float
    residual: float
    failure: str


class ChaosIndicators(TypedDict):
    steps: int
    span: float
    periods: float
    frequency_drift: float
    megno: float
    log_growth: float
    lyapunov_exponent: float


class Island(TypedDict):
    """harmonic·frequencies = 0. `variables` says whose frequencies they are, unless all share them."""

    variables: list[str]
    frequencies: Numbers
    harmonic: list[int]


class Evidence(TypedDict, total=False):
    """The measurements behind a verdict."""

    indicators: ChaosIndicators
    harmonic: Sequence[int]
    divisor: float
    continuation_reached: float
    time_budget: float
    escape_time: float
    period: float
    frequency: float
    separatrix_gap: float
    eigenvalues: Numbers
    # Why planets are outside their model.
    cause: str
    resonance: str
    period_ratio: float
    apocentre_over_pericentre: float
    eccentricity: float
    D2: float
    lyapunov_time: float
    disruption_time: float
    # The parts of a hopeless model_error.
    degree: float
    harmonics: float
    masses: float
    resonances: float
    rounding: float


class Libration(TypedDict):
    librates: bool
    centre_deg: float | None
    peak_to_peak_deg: float | None


class ResonantAngle(TypedDict):
    angle: str
    librates: bool
    centre_deg: float | None
    amplitude_deg: float | None


class ResonantMotion(TypedDict):
    ratio: str
    librates: bool
    libration_period_yr: float | None
    super_period_yr: float | None
    angles: list[ResonantAngle]


class PlanetaryMotion(TypedDict, total=False):
    """What a model makes of its torus."""

    planets: Sequence[str]
    lines: Numbers
    rival_line: float
    regime: str | None
    libration_centre_deg: float | None
    libration_amplitude_deg: float | None
    lidov_kozai: dict[str, Libration]
    ranges: dict[str, list[float]]
    frequencies_arcsec_per_yr: dict[str, float]
    periods_yr: dict[str, float | None]
    resonance: ResonantMotion


class NearResonance(TypedDict):
    planets: list[str]
    ratio: str
    period_ratio: float
    librates: bool


class NbodyCheck(TypedDict, total=False):
    motion: RealMotion
    followed_because: str
    orbits: int
    megno: float | None
    lyapunov_time: float | None
    disruption_time: float
    resonances: list[NearResonance]
    frequencies_arcsec_per_yr: dict[str, float]
    frequencies: Numbers
    relative_error: float | None
    span: float
    warnings: list[str]
    rebound_version: str


class Accuracy(TypedDict, total=False):
    """A torus against direct integration."""

    orbit_error: float
    balanced_error: float
    pair_error: float
    energy_error: float
    residual: float
    long_orbit_error: float
    transverse_error: float | None
    own_orbit_error: float
    tolerance: float
    span: float


class StudySummary(PlanetaryMotion, Accuracy, total=False):
    """`OUT/summary.json`. A stage's own summary has some of these keys, and others of its own."""

    name: str
    stage: str
    verdict: Verdict
    reason: str
    warnings: list[str]
    method: Method
    frequencies: Numbers
    transverse_frequencies: Numbers
    actions: Numbers
    initial: dict[str, float]
    island: Island
    model_error: float
    attempts: list[Attempt]
    evidence: Evidence
    nbody: NbodyCheck
    established: Established | None
    three_body: dict[str, Any]
    model: str
    model_choice: str
    model_verdict: Verdict
    model_reason: str
