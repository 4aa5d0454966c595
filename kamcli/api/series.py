"""Series as callers see them: named variables, and no orders."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kamcli.api import arguments
from kamcli.config import limits
from kamcli.errors import InputError
from kamcli.formulas.parser import parse_expression
from kamcli.memory import require_memory
from kamcli.series import series as engine
from kamcli.series.pairs import in_real_variables
from kamcli.series.sampling import expansion_bytes, taylor_fourier_terms
from kamcli.series.series import Evaluator, Space, Terms


class Series:
    """A real formula's Taylor-Fourier series about zero actions and the Cartesian origin.

    Pairs are (momentum, coordinate). `degree` counts an action twice and a Cartesian variable once, and
    `harmonics` bounds |k₁| + |k₂| + … in exp(i k·q).
    """

    __array_ufunc__ = None  # A NumPy number times a series is then left to the series.

    def __init__(
        self,
        formula: str,
        *,
        action_angle: Iterable[Sequence[str]] = (),
        cartesian: Iterable[Sequence[str]] = (),
        degree: int,
        harmonics: int | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        polar = arguments.names_of_pairs("action_angle", action_angle)
        plain = arguments.names_of_pairs("cartesian", cartesian)
        numbers = arguments.named_numbers({} if parameters is None else parameters)
        arguments.check_names(polar + plain, numbers)
        if not isinstance(formula, str) or len(formula) > limits.EXPRESSION_LENGTH:
            raise InputError(f"Give the formula as text of at most {limits.EXPRESSION_LENGTH} characters.")
        degree = arguments.whole_number("degree", degree, 2, limits.DEGREE)
        if polar or harmonics is not None:
            harmonics = arguments.whole_number("harmonics", harmonics, 0, limits.HARMONICS)
        space = Space(len(polar) // 2, len(plain) // 2, degree, (harmonics or 0) if polar else 0)
        _require_room(space)
        expression = parse_expression(formula, polar + plain, numbers)
        try:
            terms = taylor_fourier_terms(expression.evaluate, space, unaliased=True)
        except FloatingPointError:
            raise InputError(
                "The formula has no finite Taylor series where the actions and the Cartesian variables are "
                "zero; shift them, as in sqrt(1 + p) for sqrt(p)."
            ) from None
        self._hold(polar + plain, space, terms)

    def _hold(self, variables: tuple[str, ...], space: Space, terms: Terms) -> None:
        """All terms go in the order 1, which is made just wide enough for them."""
        if not np.isfinite(terms.coefficients).all():
            raise InputError("The coefficients overflow; use units that make them smaller.")
        reach = int(np.abs(terms.harmonics).sum(axis=1).max(initial=1))
        self._variables, self._space = variables, replace(space, per_order=reach, strides=())
        self._series = engine.Series.from_terms(
            self._space, terms._replace(orders=np.ones_like(terms.orders))
        )

    def _with(self, terms: Terms, space: Space | None = None) -> "Series":
        result = Series.__new__(Series)
        result._hold(self._variables, space or self._space, terms)
        return result

    @property
    def variables(self) -> tuple[str, ...]:
        """The order of a state's entries: pair by pair, the action-angle pairs first."""
        return self._variables

    @property
    def degree(self) -> int:
        return self._space.degree

    @property
    def harmonics(self) -> int:
        return self._space.cutoff

    def terms(self, *, complex_pairs: bool = False) -> dict[tuple[int, ...], complex]:
        """Coefficients by one integer per variable: its power or, for an angle q, the k of exp(i k q).

        With `complex_pairs`, a Cartesian pair (x, y) has the powers of z = (x + iy)/√2 and of z̄ instead.
        """
        space, (vectors, block) = self._space, self._series.collapsed()
        block = block if complex_pairs else in_real_variables(space, block)
        rows, columns = np.nonzero(block)
        keys = np.insert(
            space.basis.exponents[rows], np.arange(1, space.angles + 1), vectors[columns], axis=1
        )
        return dict(zip(map(tuple, keys.tolist()), block[rows, columns].tolist(), strict=True))

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator([self._series])

    def __call__(self, states: ArrayLike) -> NDArray[np.float64]:
        """The values at states of shape (..., variables)."""
        points = arguments.finite_array("states", states, self._variables)
        return self._evaluator(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1])[()]

    def __add__(self, other: "Series") -> "Series":
        if not isinstance(other, Series):
            return NotImplemented
        space, both = (
            _common_space(self, other),
            zip(self._series.terms(), other._series.terms(), strict=True),
        )
        return self._with(Terms(*map(np.concatenate, both)), space)

    def __mul__(self, factor: float) -> "Series":
        if not isinstance(factor, Real):
            return NotImplemented
        terms = self._series.terms()
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = terms.coefficients * arguments.finite_number("The factor", factor)
        return self._with(terms._replace(coefficients=scaled))

    __rmul__ = __mul__

    def __neg__(self) -> "Series":
        return self * -1

    def __sub__(self, other: "Series") -> "Series":
        return self + -other if isinstance(other, Series) else NotImplemented

    def __repr__(self) -> str:
        return f"<Series in {', '.join(self._variables)}: degree {self.degree}, harmonics {self.harmonics}>"


def bracket(f: Series, g: Series) -> Series:
    """{f, g} = Σ ∂f/∂q ∂g/∂p − ∂f/∂p ∂g/∂q, cut at the larger of their degrees and of their harmonics."""
    if not isinstance(f, Series) or not isinstance(g, Series):
        raise InputError("bracket takes two series; make each with kamcli.Series(formula, ...).")
    space = _common_space(f, g)
    # The kernel's plan lists pairs of harmonics, at about a byte each.
    _require_room(space, len(space.harmonics(1)) * len(space.harmonics(2)))
    left, right = (engine.Series.from_terms(space, one._series.terms()) for one in (f, g))
    return f._with(left.bracket(right).terms(), space)


def _common_space(f: Series, g: Series) -> Space:
    a, b = f._space, g._space
    if (f.variables, a.angles) != (g.variables, b.angles):
        raise InputError(
            f"One series is in {', '.join(f.variables)} and the other in {', '.join(g.variables)}; "
            "give both the same action_angle and cartesian pairs."
        )
    cuts = max(a.degree, b.degree), max(a.cutoff, b.cutoff), max(a.per_order, b.per_order)
    space = Space(a.angles, a.transverse, *cuts)
    _require_room(space)
    return space


def _require_room(space: Space, more_bytes: int = 0) -> None:
    """For two operands."""
    cure = "degree, harmonics or the number of pairs" if space.angles else "degree or the number of pairs"
    require_memory(2 * expansion_bytes(space) + min(more_bytes, 10**30), cure)
