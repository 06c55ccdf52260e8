"""What every risk process has: claims that cost so much per unit time, against a premium."""

import inspect
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, expression
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.elimination import Elimination
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.arithmetic import as_function, as_pieces, assembled
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.gathering import in_terms
from ruinsym.algebra.text.names import NOTHING, Name, Notation, notation_of
from ruinsym.algebra.values import Value
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.weights import nonempty
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dynamics import Dynamics, draw_events
from ruinsym.models.generator import in_states

_PRICES, _NOISES = ("premium", "loading", "drift"), ("sigma", "variance")


def as_loading(loading: Parameter) -> sp.Expr:
    """An exact loading, which must leave a positive price."""
    loading = exact(loading, "loading")
    if sign(loading + 1) in (0, -1):
        raise RuinsymError(f"loading is {shown(loading)}; it must be above -1")
    return loading


def priced(premium: Parameter, loading: Parameter, cost: sp.Expr) -> tuple[dict[str, sp.Expr], sp.Expr]:
    """The one of `premium` and `loading` that is given, and the premium rate for this `cost` per unit time."""
    if (premium is None) == (loading is None):
        raise RuinsymError("give either premium or loading" + ("" if premium is None else ", not both"))
    if loading is None:
        premium = exact(premium, "premium")
        return {"premium": premium}, premium
    loading = as_loading(loading)
    if cost == 0 or cost.has(sp.oo):
        raise RuinsymError(
            f"the claims cost {cost} per unit time, so a loading sets no premium; give premium"
        )
    return {"loading": loading}, (1 + loading) * cost


class Process(Value, ABC):
    """`claims` arrive at the mean rate `intensity`, so they `cost` lambda m_1 per unit time.

    A process that `has_scale_functions` is a `SpectrallyNegative`. Ruin in any other comes from the roots of its
    `lundberg_function`.
    """

    claims: Claims
    intensity: sp.Expr
    cost: sp.Expr
    premium: sp.Expr
    variance: sp.Expr = sp.S.Zero
    has_scale_functions = False
    mirror: "Process | None" = None  # the process -X, for a model with gains
    levels: tuple[sp.Expr, ...] = ()  # at which one of the `layers` gives way to the next
    initial: tuple[sp.Expr, ...] = (sp.S.One,)  # the probabilities of its regimes at the start
    only_falls = False  # as without a premium, which only a layer or a regime may lack

    @property
    def layers(self) -> tuple["Process", ...]:
        """The processes that hold between the `levels`, from the bottom up."""
        return (self,)

    @property
    def environment(self) -> Any:
        """What fixes the states of its `dynamics`, where it has several. Layers must agree in it."""
        return None

    @property
    def dynamics(self) -> Dynamics:
        """Its states, rates and jumps, which is all that `value_function` needs of it."""
        raise RuinsymError(f"a {type(self).__name__} does not move in continuous time by one generator")

    @property
    def drawn_dynamics(self) -> Dynamics:
        """The same for simulation, where a wait is drawn whole and so needs no phases."""
        return self.dynamics

    @cached_property
    def event_rate(self) -> sp.Expr:
        """The mean rate at which claims and gains arrive. Of layers and regimes it is the highest, with switches."""
        rows = (row for layer in self.layers for row in layer.drawn_dynamics.events)
        return sp.Max(*(sp.Add(*(event.rate for event in row)) for row in rows))

    def draw_waits(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        """`size` random times from one claim or gain to the next."""
        rate = float(self.event_rate)
        return rng.exponential(1 / rate, size) if rate else np.full(size, np.inf)

    def draw_losses(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        """`size` random claims, among which a gain is negative."""
        if self.mirror is None:  # there are no gains
            return self.claims.draw(rng, size)
        first, *others = events = self.dynamics.events[0]
        if others:
            return draw_events(rng, events, float(self.event_rate), size)[0]
        return -first.law.draw(rng, size)

    @cached_property
    def income(self) -> sp.Expr:
        """The mean income per unit time, from the premium and any gains."""
        return self.premium

    @cached_property
    def sigma(self) -> sp.Expr:
        """The volatility of the Brownian part."""
        return sp.sqrt(self.variance)

    @property
    def is_perturbed(self) -> bool:
        """Whether ruin from 0 is certain: without gains, whether the process has unbounded variation."""
        return bool(self.variance != 0)

    @cached_property
    def killing(self) -> sp.Expr:
        """The rate of infinite claims, which a defective fit leaves."""
        return self.intensity * (1 - self.claims.mass)

    @property
    def unit(self) -> float:
        """The size of a typical claim."""
        return self.claims.unit

    @property
    @abstractmethod
    def is_rational(self) -> bool:
        """Whether `lundberg_function` exists, so that Psi has a closed form."""

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        """The rational function whose roots are the exponents in ruin discounted at the rate q."""
        return Elimination(self.dynamics.matrix(q)).determinant

    def generator(self, f: Any) -> Any:
        """The generator applied to a result or to an expression in ``x``, on x > 0.

        Parameters
        ----------
        f : Function or expression
            Its values below zero count, since a claim may lead there. Regimes take a list with one for each.

        Returns
        -------
        Function
            For regimes, a list.

        Examples
        --------
        >>> from ruinsym import CramerLundberg, Exponential, ruin_probability
        >>> model = CramerLundberg(Exponential(1), premium=2)
        >>> model.generator(ruin_probability(model)), model.generator("x**2")
        (Af(x) = 0, Af(x) = 2*x + 2)
        """
        states = len(self.layers[0].initial)
        given = [
            g if isinstance(g, Function) else as_function(as_pieces(expression(g, "f")), "f")
            for g in (f if isinstance(f, list | tuple) else [f] * states)
        ]
        if len(given) != states:
            raise RuinsymError(f"f has {len(given)} entries; give one for each of the {states} regimes")
        found = self.layers[0]._generator(given)
        for level, layer in zip(self.levels, self.layers[1:], strict=True):
            above = sp.Piecewise((0, x < level), (1, True))
            found = [g + (h - g) * above for g, h in zip(found, layer._generator(given), strict=True)]
        found = [_in_terms(g).named("Af", r"\mathcal{A} f", sp.nan) for g in found]
        return found if states > 1 or isinstance(f, list | tuple) else found[0]

    def _generator(self, functions: list[Function]) -> list[Function]:
        if len(self.dynamics.states) != len(functions):
            raise RuinsymError(
                "under renewal arrivals the surplus alone is no Markov process, so it has no generator"
            )
        return in_states(self.dynamics, functions)

    def lundberg_equation(self, q: sp.Expr) -> dict[str, Any]:
        """How authors write the equation of those roots, as `root_atoms` takes it. By default it is a polynomial."""
        return {}

    def require_law(self) -> None:
        """Refuse claims that are known only by their moments."""
        self.claims.require_law()

    @cached_property
    def drift(self) -> sp.Expr:
        """The profit per unit time, p = c - lambda m_1."""
        if "loading" in self.arguments:
            return self.loading * self.cost
        return -sp.oo if self.cost.has(sp.oo) else self.income - self.cost

    @cached_property
    def loading(self) -> sp.Expr:
        """The safety loading theta = p/(lambda m_1)."""
        if self.cost == 0:
            raise RuinsymError("the model has no claims of a finite sum, so it has no loading; use its drift")
        return sp.S.NegativeOne if self.cost.has(sp.oo) else normal(self.drift / self.cost)

    @property
    def rho(self) -> sp.Expr:
        """The traffic intensity lambda m_1/c = 1/(1 + theta)."""
        if self.income == 0:
            raise RuinsymError("the premium is 0, so rho is undefined")
        return sp.oo if self.cost.has(sp.oo) else normal(self.cost / self.income)

    @property
    def has_net_profit(self) -> bool:
        """Whether the drift is positive. Where symbols leave that open, it is assumed."""
        return sign(self.drift) not in (0, -1)

    @property
    def is_ruin_certain(self) -> bool:
        """Whether the lack of net profit makes it so, from any start."""
        return not self.has_net_profit

    @property
    def reachable(self) -> "Process":
        """The same process without the regimes that it never enters."""
        return self

    @property
    def claim_flows(self) -> list[tuple[sp.Expr, Claims]]:
        """The laws of the claims far up and in the long run, each after the rate at which they arrive."""
        return [(self.intensity, self.claims)]

    def varied(self, name: str, value: Parameter) -> Self:
        """The model with one parameter changed. It replaces its rivals, as a premium does a loading."""
        rivals = next((names for names in (_PRICES, _NOISES) if name in names), ())
        if name not in (accepted := inspect.signature(type(self)).parameters):
            if name == "loading" and "drift" not in accepted:
                return self.varied("premium", self.premium + priced(None, value, self.cost)[1] - self.income)
            raise RuinsymError(
                f"a {type(self).__name__} has no parameter {name}; give that a symbol in the model"
            )
        return type(self)(**{k: v for k, v in self.arguments.items() if k not in rivals} | {name: value})

    @property
    def assumed(self) -> list[sp.Expr]:
        return [self.drift, *super().assumed]

    @property
    def notation(self) -> Notation:
        """The drift p and the traffic intensity rho, which carry the mark of the model as its roots do."""
        exponents = self._printed_exponents
        ratios = {"p": self.drift} if self.free_symbols else {}
        if ratios and self.income != 0 and self.cost != 0:
            ratios["rho"] = self.cost / self.income
        worth = {k: v for k, v in ratios.items() if v.free_symbols and not v.is_Atom and not v.has(sp.oo)}
        mark = exponents[0] if exponents else NOTHING
        names = tuple((Name(k, v, owner=v, model=mark),) for k, v in worth.items())
        return notation_of(Notation(exponents, names, tuple(self.assumed)), super().notation)

    @property
    def _printed_exponents(self) -> tuple[sp.Expr, ...]:
        """The Laplace exponent, if roots are defined by it in print."""
        return ()

    def require_numbers(self, *others: sp.Expr) -> None:
        """Refuse a model, or other parameters, with symbols where only numerical methods apply."""
        refuse_symbols("this needs numbers, but the request", [self, *others])


class Composite(Process):
    """A process that passes from one of its `models` to another."""

    models: tuple[Process, ...]
    killing = sp.S.Zero

    @staticmethod
    def _check(models: tuple, part: str) -> None:
        for k, model in enumerate(nonempty(models, "models")):
            if not isinstance(model, Process) or model.levels or type(model).dynamics is Process.dynamics:
                raise RuinsymError(
                    f"models[{k}] is {shown(model)}; {part} needs a process in continuous time without layers"
                )
            if model.killing != 0:
                raise RuinsymError(f"the claims of models[{k}] are defective; give a law of mass 1")

    @property
    def claims(self) -> Claims:  # type: ignore[override]
        raise RuinsymError(f"a {type(self).__name__} has no one law of the claims; ask one of its models")

    @property
    def unit(self) -> float:
        return max(model.unit for model in self.models)

    @property
    def is_rational(self) -> bool:
        return all(model.is_rational for model in self.models)

    def require_law(self) -> None:
        for model in self.models:
            model.require_law()

    def varied(self, name: str, value: Parameter) -> Self:
        """The model with one parameter changed. A new premium or loading moves all premiums by the same amount."""
        if name == "premium":
            step = exact(value, name) - self.premium
            name, value = "models", [model.varied(name, model.premium + step) for model in self.models]
        return super().varied(name, value)


def _in_terms(f: Function) -> Function:
    """With each piece as one sum of terms, where it is one."""
    if f.is_exponential:
        return f
    pieces, breaks = f._pieces()
    return assembled([*map(in_terms, pieces, [sp.S.Zero, *breaks])], breaks, f.below)


def of_kind(model: Any, kind: Any, needs: str) -> Any:
    """A model that must be of this kind, and able to rise. The error starts with who `needs` what."""
    if not isinstance(model, kind):
        raise RuinsymError(f"{needs}; model is {shown(model)}")
    if model.only_falls:
        raise RuinsymError(
            f"premium is {shown(model.premium)}; it must be positive, except in a layer or a regime"
        )
    return model


def as_process(model: Any, quantity: str) -> Process:
    """A model of any kind."""
    needs = f"{quantity} needs a CramerLundberg or SparreAndersen model, or another process"
    return of_kind(model, Process, needs)


def as_homogeneous(model: Any, quantity: str) -> Process:
    """A model whose changes have a law that does not depend on the surplus."""
    if as_process(model, quantity).levels:
        raise RuinsymError(
            f"{quantity} has no meaning for layers, where the law of a rise or a fall depends on the level at the "
            "start; use ruin_probability"
        )
    return model
