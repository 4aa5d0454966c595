"""One section of settings per stage. None stands for `auto`."""

from typing import Annotated, Literal

from pydantic import Field

from kamcli import defaults
from kamcli.config import limits
from kamcli.config.values import ANY_CASE, AUTO, NUMBER, WHOLE, Flag, Identifier, Number, Positive, Section

Steps = Annotated[Annotated[int, Field(ge=1, le=limits.STEPS), WHOLE] | None, AUTO]
Degree = Annotated[Annotated[int, Field(ge=2, le=limits.DEGREE), WHOLE] | None, AUTO]
Harmonics = Annotated[Annotated[int, Field(ge=1, le=limits.HARMONICS), WHOLE] | None, AUTO]
Tolerance = Annotated[Annotated[float, Field(gt=0, lt=1), NUMBER] | None, AUTO]
Resonance = tuple[Annotated[int, Field(ge=-limits.HARMONICS, le=limits.HARMONICS), WHOLE], ...]


class Expand(Section):
    degree: Degree = Field(
        default=None, description="Highest degree kept in the expansion (the paper's N_S)."
    )
    harmonics: Harmonics = Field(
        default=None, description="Highest harmonic kept in the angles (the paper's K_F)."
    )


class Secular(Section):
    model: Annotated[Literal["auto", "secular", "fitted", "resonant"], ANY_CASE] = Field(
        default="auto",
        description="For two planets: the paper's series, a fit to the exact average, or that with a "
        "resonance kept.",
    )
    mass_order: Annotated[int, Field(ge=1, le=2), WHOLE] = Field(
        default=2, description="Order in the masses."
    )
    elements: Annotated[Literal["mean", "osculating"], ANY_CASE] = Field(
        default="mean", description="Start from the mean elements, or from the given ones as the paper does."
    )
    divisors: Annotated[Literal["auto", "keplerian", "perturbed"], ANY_CASE] = Field(
        default="auto", description="The mean motions in the divisors of order two."
    )


class FindPeriodic(Section):
    crossings: Annotated[int, Field(ge=10, le=100_000), WHOLE] = Field(
        default=300, description="Crossings of the Poincaré section per orbit."
    )
    orbits: Annotated[int, Field(ge=0, le=1_000), WHOLE] = Field(
        default=12, description="Orbits drawn on the section."
    )


class _NormalForm(Section):
    steps: Steps = Field(default=None, description="Normalisation steps.")
    degree: Degree = Field(default=None, description="Highest degree kept; an action counts two.")
    harmonics: Harmonics = Field(default=None, description="Highest harmonic kept in the angles.")


class EllipticNormalForm(_NormalForm):
    start: Annotated[Literal["auto", "paper", "floquet"], ANY_CASE] = Field(
        default="auto",
        description="First coordinates: the paper's, or those of the periodic orbit's Floquet frame.",
    )


class Continuation(Section):
    parameter: Identifier = Field(description="The one of hamiltonian.parameters to vary.")
    start: Number = Field(alias="from", description="A value of it at which the torus is easy to build.")


class KolmogorovNormalForm(_NormalForm):
    degree: Degree = Field(default=None, description="Highest degree kept in the actions.")
    method: Annotated[Literal["auto", "lie", "newton"], ANY_CASE] = Field(
        default=defaults.METHOD,
        description="Lie series, Newton's method, or whichever is foreseen to cost less.",
    )
    refine: Annotated[Literal["none", "energy", "orbit"], ANY_CASE] = Field(
        default=defaults.REFINE,
        description="Move the torus to the initial point's energy or orbit; the paper does neither.",
    )
    start: Annotated[Literal["auto", "direct", "elliptic", "birkhoff"], ANY_CASE] = Field(
        default="auto",
        description="Start from the Hamiltonian itself, or from its elliptic or Birkhoff normal form.",
    )
    tolerance: Tolerance = Field(default=None, description="The error that the torus should reach.")
    grid_points: Annotated[int, Field(ge=16, le=10**9), WHOLE] = Field(
        default=defaults.GRID_POINTS, description="Most points at which the torus is sampled."
    )
    time_budget: Positive = Field(
        default=defaults.TIME_BUDGET, description="Seconds after which the search for a torus stops."
    )
    continuation: Continuation | None = Field(
        default=None, description="Reach the torus by Newton's method, in steps of a parameter."
    )


class BirkhoffNormalForm(Section):
    degree: Annotated[int, Field(ge=3, le=limits.DEGREE), WHOLE] = Field(
        default=8, description="Highest degree normalised."
    )
    resonances: Annotated[tuple[Resonance, ...] | None, AUTO] = Field(
        default=None, description="Integer vectors k whose resonant terms (k·ω ≈ 0) are kept; [] keeps none."
    )


class Validate(Section):
    tolerance: Tolerance = Field(
        default=None, description="Largest orbit error that earns the verdict `torus`."
    )
    periods: Annotated[int, Field(ge=100, le=1_000_000), WHOLE] = Field(
        default=defaults.PERIODS,
        description="Span of the comparison, in periods of the fastest basic frequency.",
    )
    nbody: Annotated[Flag | None, AUTO] = Field(
        default=None,
        description="Follow the real planets with REBOUND; auto does unless a cheap test clears them.",
    )
    nbody_budget: Positive = Field(default=120.0, description="Most seconds to spend on following them.")


class ThreeBody(Section):
    tolerance: Annotated[float, Field(gt=0, lt=1), NUMBER] = Field(
        default=1e-4, description="Largest relative error of the three distances against direct integration."
    )
    orbits: Annotated[int, Field(ge=100, le=10_000_000), WHOLE] = Field(
        default=20_000, description="Span of the comparison, in orbits of the inner planet."
    )
    grid_points: Annotated[int, Field(ge=1000, le=10**9), WHOLE] = Field(
        default=8_000_000, description="Most points at which the torus is sampled."
    )
    time_budget: Positive = Field(default=540.0, description="Seconds after which the search stops.")
