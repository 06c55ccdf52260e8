"""How a method states, once, what the catalogue says of it."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, ParamSpec, Self, TypeVar

from ruinsym.algebra.results.recipes import derived

P = ParamSpec("P")
F = TypeVar("F")


def listed(title: str, description: str, **sizes: int) -> Callable[[Callable[P, F]], Callable[P, F]]:
    """`derived`, for a method that can be called by name.

    `sizes` are the defaults that such a call gives to its order or its number of terms. The `title`, its name in
    the literature, may show them.
    """

    def with_entry(function: Callable[P, F]) -> Callable[P, F]:
        vars(function)["entry"] = title.format(**sizes), description, sizes
        return derived(function)

    return with_entry


class Entry(NamedTuple):
    """An approximation under its `name`.

    `size` names the argument of `function` that the order stands for, and `order` is its default. A method
    with a `fit` is ``from_fit`` with that fit. `title` is its name in the literature, with its default `sizes`.
    """

    name: str
    function: Callable
    description: str
    size: str | None = None
    order: int | None = None
    fit: Callable | None = None
    title: str = ""
    sizes: Mapping[str, int] = {}

    @classmethod
    def of(cls, function: Callable, title: str, description: str, sizes: Mapping[str, int]) -> Self:
        size, order = next(iter(sizes.items()), (None, None))
        return cls(function.__name__, function, description, size, order, None, title, sizes)

    @classmethod
    def table(cls, *functions: Any) -> dict[str, Self]:
        """Functions that are `listed`, by name."""
        return {function.__name__: cls.of(function, *function.entry) for function in functions}

    @property
    def arguments(self) -> dict[str, int | None]:
        """Each option after the model and q, with its default, or None for the function's."""
        names = inspect.signature(self.function).parameters
        return {name: self.sizes.get(name) for name in names if name not in ("model", "q")}
