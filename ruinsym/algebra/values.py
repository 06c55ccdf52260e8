"""Immutable values that are fixed by their constructor's arguments."""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property, wraps
from itertools import chain
from typing import Any, ClassVar, Self

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.substitution import by_name, substitute
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name, Notation, notation_of
from ruinsym.algebra.text.printing import to_text
from ruinsym.calls import as_written
from ruinsym.errors import CallError
from ruinsym.labels import latex_label
from ruinsym.turns import TakesTurns


class Value(Printed, TakesTurns):
    """Equality, hashing, printing, pickling and substitution, all from `arguments`.

    A subclass ends its ``__init__`` with ``self._freeze(name=value, ...)``, giving its checked arguments
    under the names that ``__init__`` has for them. Each becomes an attribute, unless one is set already.
    """

    arguments: dict[str, Any]
    # Other programs' names for arguments. "1/rate" stands for the reciprocal of `rate`.
    _aliases: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__init__" in vars(cls):
            cls.__init__ = _forgiving(cls, cls.__init__)  # type: ignore[method-assign]

    def _freeze(self, **arguments: Any) -> None:
        self.__dict__.update(arguments | self.__dict__, arguments=arguments)

    def __setattr__(self, name: str, value: Any) -> None:
        if "arguments" in self.__dict__:
            raise AttributeError(f"a {type(self).__name__} cannot be changed; build a new one")
        super().__setattr__(name, value)

    def _key(self) -> Any:
        return type(self), tuple(self.arguments.items())

    @cached_property
    def _kept_key(self) -> Any:
        return self._key()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Value):
            return NotImplemented
        return self is other or self._kept_key == other._kept_key

    def __hash__(self) -> int:
        return hash(self._kept_key)

    def __copy__(self) -> Self:
        """A new object, since `derived` and `noted` write on a copy what is not true of the original."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __reduce__(self) -> tuple:
        """The `recipe` of a value that a `derived` function made, and else the call of its class."""
        return as_written(*vars(self).get("recipe", (type(self), (), self.arguments)))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={_text(value)}" for name, value in self.arguments.items())
        return f"{type(self).__name__}({listed})"

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbols among the parameters."""
        return {symbol for symbol in self._held if symbol.name not in ("s", "x")}

    @cached_property
    def _held(self) -> set[sp.Symbol]:
        return _symbols(tuple(self.arguments.values()))

    @property
    def assumed(self) -> list[sp.Expr]:
        """What formulas take to be positive where symbols leave that open, such as the drift of a model."""
        return assumptions(tuple(self.arguments.values()))

    def subs(self, mapping: Mapping[Any, Parameter]) -> Self:
        """The same kind of value with numbers for symbols, which may be given by name. It is checked anew."""
        return type(self)(**substitute(self.arguments, by_name(mapping))) if self.free_symbols else self

    @property
    def term(self) -> sp.Basic:
        """Its class and its arguments, for print."""
        return operator_term(type(self).__name__, *self.arguments.values())

    @property
    def statements(self) -> list[Statement]:
        return [Statement(None, self.term)]

    @property
    def notation(self) -> Notation:
        return notation_of(*self.arguments.values())


def _forgiving(kind: type[Value], build: Callable[..., None]) -> Callable[..., None]:
    """A constructor that takes aliases, and shows the right call when its arguments do not fit."""

    @wraps(build)
    def checked(self: Value, /, *args: Any, **named: Any) -> None:
        for alias in named.keys() & kind._aliases.keys():
            one, _, name = kind._aliases[alias].rpartition("/")
            if name in named:
                raise CallError(f"{kind.__name__} takes {name}= or {alias}=, not both")
            named[name] = 1 / positive(named.pop(alias), alias) if one else named.pop(alias)
        try:
            build(self, *args, **named)
        except TypeError:
            try:
                inspect.signature(build).bind(self, *args, **named)
            except TypeError as error:
                parameters = list(inspect.signature(build).parameters.values())[1:]
                listed = ", ".join(f"{p.name}=" if p.kind is p.KEYWORD_ONLY else p.name for p in parameters)
                by_name = "; those with = go by name" if "=" in listed and "positional" in str(error) else ""
                raise CallError(f"{kind.__name__} takes ({listed}): {error}{by_name}") from None
            raise

    return checked


def _rebuild(kind: type, arguments: dict[str, Any]) -> Value:
    """What released pickles call."""
    return kind(**arguments)


def assumptions(value: Any) -> list[sp.Expr]:
    """What a law, a model, a result or a tuple of arguments takes to be positive."""
    parts = chain(*map(assumptions, value)) if isinstance(value, tuple) else getattr(value, "assumed", ())
    return [part for part in dict.fromkeys(parts) if part.free_symbols and sign(part) is None]


def _symbols(value: Any) -> set[sp.Symbol]:
    return (
        set().union(*map(_symbols, value))
        if isinstance(value, tuple)
        else getattr(value, "free_symbols", set())
    )


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return to_text(value) if isinstance(value, sp.Basic) else repr(value)


def _term(value: Any) -> sp.Basic:
    if isinstance(value, tuple):
        return sp.Tuple(*map(_term, value))
    if isinstance(value, str | bool | None):
        return sp.Symbol(rf"\text{{{latex_label(value)}}}")
    return value.term if isinstance(value, Value) else sp.S(value, strict=True)


def operator_term(name: str, *arguments: Any) -> sp.Expr:
    """A name with its arguments, for print: Gamma(2, 3)."""
    return sp.Function(rf"\operatorname{{{name}}}")(*map(_term, arguments))


def parameters_stated(**values: sp.Expr) -> list[Statement]:
    """``name = value`` for each parameter that is neither 0 nor a symbol of that name. A `variance` is sigma^2."""
    found = []
    for name, value in values.items():
        letter, power = {"variance": ("sigma", 2), "intensity": ("lambda", 1)}.get(name, (name, 1))
        if value != 0 and str(value) != str(sp.Symbol(letter) ** power):
            found.append(Statement(Name(letter, kind="label") ** power, value))
    return found


def law_stated(letter: str, law: Value) -> Statement:
    """``Z ~ law``."""
    return Statement(Name(letter, kind="label"), law.term, r"\sim")
