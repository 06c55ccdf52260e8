"""What an object has computed, kept with it for later calls. Shallow copies may share that; pickles leave it out."""

from collections.abc import Callable, Hashable
from functools import partial, wraps
from typing import Any, TypeVar, cast

T = TypeVar("T")
F = TypeVar("F", bound=Callable)

_MOST_KEPT = 20_000  # a transform keeps its value at every node, and a long search would fill the memory


class _Memory(dict):
    def __reduce__(self) -> tuple:
        return _Memory, ()


def recall(owner: Any, key: Hashable, compute: Callable[[], T]) -> T:
    """``compute()``, unless the `owner` has kept an answer under this `key`."""
    memory = vars(owner).setdefault("_memory", _Memory())
    if (found := memory.get(key, memory)) is memory:
        if len(memory) > _MOST_KEPT:
            memory.clear()
        found = memory[key] = compute()
    return found


def remembered(function: F) -> F:
    """A method or a function whose first argument keeps its answers, by the other arguments, which are positional."""

    @wraps(function)
    def recalling(owner: Any, *arguments: Hashable) -> Any:
        return recall(owner, (function, *arguments), partial(function, owner, *arguments))

    return cast(F, recalling)
