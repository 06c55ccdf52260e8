"""How a method states, once, what the catalogue says of it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, ParamSpec, TypeVar

from ruinsym.algebra.results.recipes import derived

P = ParamSpec("P")
F = TypeVar("F")


class Entry(NamedTuple):
    """A method's name in the literature, what it does, and the default of its order or its number of terms."""

    title: str
    description: str
    sizes: Mapping[str, int] = {}


def listed(title: str, description: str, **sizes: int) -> Callable[[Callable[P, F]], Callable[P, F]]:
    """`derived`, for a method that can be called by name.

    `sizes` are the defaults that such a call gives to its order or its number of terms. The `title`, its name in
    the literature, may show them.
    """

    def with_entry(function: Callable[P, F]) -> Callable[P, F]:
        vars(function)["entry"] = Entry(title.format(**sizes), description, sizes)
        return derived(function)

    return with_entry
