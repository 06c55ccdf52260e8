"""What the dividend problems share: their checks, and the best policy of a kind as an answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact
from ruinsym.algebra.exact.substitution import by_name, substitute
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.signs.verdict import UNDECIDED, Verdict
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Notation, notation_of
from ruinsym.algebra.text.printing import to_text
from ruinsym.calls import as_written
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.numeric.optima.line import last_minimum
from ruinsym.numeric.optima.maximize import best_levels, level_statements, sentences
from ruinsym.quantities.dividends.minimum import dominant_root, two_term_minimum
from ruinsym.quantities.dividends.optimality import known_to_be_optimal
from ruinsym.quantities.dividends.terrain import terrain_of
from ruinsym.quantities.scale.functions import scale_function


def discount_rate(q: Parameter) -> sp.Expr:
    """The q of a dividend problem, which must be positive."""
    q = exact(q, "q")
    if sign(q) in (0, -1):
        raise RuinsymError(
            f"q is {shown(q)}; dividends need a positive discount rate, since without discounting a profitable "
            "company pays more the higher its barrier, and no policy is best"
        )
    return q


def chosen_scale(model: SpectrallyNegative, q: sp.Expr, scale: Any) -> Function:
    """W_q, or the approximation of it that is given."""
    if scale is None:
        return scale_function(model, q)
    if not isinstance(scale, Function):
        raise RuinsymError(f"scale is {shown(scale)}; give a result such as approx.tijms_pade(model, q, 2)")
    if sign(getattr(scale, "q", q) - q) != 0:
        raise RuinsymError(f"scale was built for q = {shown(scale.q)}, but q is {shown(q)}; use one rate")  # type: ignore[attr-defined]
    return scale


def checked_scale(model: Process, q: sp.Expr, scale: Function | None) -> Any:
    """The same, if it grows as a scale function does. It is None for a process whose dividends the solver values."""
    if has_scale_functions(model := as_process(model, "a dividend problem")):
        found = chosen_scale(model, q, scale)
        require_scale(model, q, scale)
        return found
    model.require_law()
    if scale is not None:
        raise RuinsymError(
            f"scale stands for W_q, which does not value a {type(model).__name__} here; leave it out"
        )
    return None


def _no_barrier(scale: Function, reason: str) -> RuinsymError:
    return RuinsymError(f"scale ({scale.label}) gives no barrier: {reason}; try another order or method")


def best_level(model: SpectrallyNegative, q: sp.Expr, f: Function, floor: Callable) -> sp.Expr:
    """The last level at which f is least, or infinity. See `terrain_of` for the `floor`."""
    return last_minimum(f, lambda: terrain_of(model, q, floor)).point


def implicit_level(gain: sp.Expr, *condition: sp.Expr) -> sp.Expr:
    """The level at which an expression in x and other symbols is greatest. It prints by its condition."""
    b = sp.Symbol("b", nonnegative=True)
    gain, *conditions = (part.xreplace({x: b}) for part in (gain, *condition))
    return best_levels(gain, {b: (sp.S.Zero, sp.oo)}, conditions)[0]


def lowest_slope_of(model: SpectrallyNegative, q: sp.Expr, scale: Function) -> sp.Expr:
    """The last global minimum of W', for a W that grows as a scale function does."""
    if scale.free_symbols:
        return two_term_minimum(scale) if scale.degree == 2 else implicit_level(-Applied(scale.diff(), x))
    if scale.is_exponential and not (growth := dominant_root(scale, q)):
        raise _no_barrier(scale, growth.reason)
    # Since exp(-Phi_q x) W_q(x) rises, W_q' >= Phi_q W_q.
    level = best_level(model, q, scale.diff(), lambda rate: rate * Applied(scale, x))
    if level is sp.oo or (scale.is_exponential and sign(scale.diff().short_at(level)) != 1):
        place = "large x" if level is sp.oo else f"x = {float(level):g}"
        raise _no_barrier(scale, f"its W_q is not increasing at {place}")
    return level


def require_scale(model: SpectrallyNegative, q: sp.Expr, scale: Function | None) -> None:
    """Refuse a given approximation that does not grow as a scale function does."""
    if scale is not None and scale.is_exponential and not scale.free_symbols:
        lowest_slope_of(model, q, scale)


class Policy(Printed, ABC):
    """The best dividend policy of one kind.

    Attributes
    ----------
    value : result
        Its value V(x).
    scale : result
        The W_q that it comes from.
    is_optimal : bool or None
        Whether it is best among all policies, or None for undecided. That is a property of the model, so an
        approximate `scale` does not enter it.
    optimality : Verdict
        The same with its `reason` and, for a "no", a surplus at which another action is better.
    """

    _terms: tuple = ()  # the further arguments of a subclass

    def __init__(self, model: Any, q: Parameter, scale: Function | None) -> None:
        self.model, self.q, self._given = model, discount_rate(q), scale
        self.scale = self._checked_scale()

    def _checked_scale(self) -> Any:
        return checked_scale(as_levy(self.model, "a dividend problem"), self.q, self._given)

    @property
    @abstractmethod
    def levels(self) -> dict[str, sp.Expr]:
        """Its levels under their symbols, ascending."""

    @property
    def criterion(self) -> Function:
        """The function of the level from which the levels are read off."""
        return self.scale.diff()

    @abstractmethod
    def _value(self) -> Function:
        """V."""

    def _known(self) -> Verdict | None:
        """A "yes" that a theorem gives for such a model, if there is one."""
        return known_to_be_optimal(self.model)

    @abstractmethod
    def _decided(self) -> Verdict:
        """The verdict from the Hamilton–Jacobi–Bellman inequality, for the exact W_q in numbers."""

    @cached_property
    def value(self) -> Function:
        return _value_of(self)

    @cached_property
    def optimality(self) -> Verdict:
        if (known := self._known()) is not None:
            return known
        if any(part.free_symbols for part in (self.model, self.q, *self._terms) if part is not None):
            return UNDECIDED.because("it depends on the values of the symbols; give them with subs")
        if self._given is None:
            return self._decided()
        try:
            return type(self)(self.model, self.q, None, *self._terms).optimality
        except RuinsymError as error:
            return UNDECIDED.because(str(error))

    @property
    def is_optimal(self) -> bool | None:
        return self.optimality.holds

    @property
    def _call(self) -> tuple[Callable, tuple, dict[str, Any]]:
        """The public call that makes it."""
        return type(self), (self.model, self.q, self._given, *self._terms), {}

    def subs(self, mapping: Mapping[Any, Parameter]) -> Self:
        """The best policy with values for the symbols, which may be given by name."""
        args, kwargs = substitute(self._call[1:], by_name(mapping))
        return self._call[0](*args, **kwargs)

    def __reduce__(self) -> tuple:
        return as_written(*self._call)

    @property
    def statements(self) -> list[Statement]:
        return level_statements(self.levels)

    @property
    def notation(self) -> Notation:
        return notation_of(self.model, self.scale)


@derived
def _value_of(policy: Policy) -> Function:
    return policy._value()


class LevelPolicy(Policy):
    """A policy with one `level`."""

    level: sp.Expr

    @property
    def levels(self) -> dict[str, sp.Expr]:
        return {"b^*": self.level}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({sentences([self.level]) or f'level={to_text(self.level)}'})"

    @property
    def _unlabelled(self) -> list[Statement]:
        return [Statement(None, self.level)]
