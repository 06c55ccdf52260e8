"""Makes threads take turns in our own calls.

SymPy sets mpmath's global precision, and puts it back, whenever it evaluates a function: for ``float``, and on its own
to learn a sign while it builds an expression. Two threads that overlap there compute with each other's precision and
put back the wrong one. So every way into the package waits for one lock. SymPy itself knows nothing of it.
"""

import inspect
import threading
import time
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable)

_LOCK = threading.Lock()
_PATIENCE = 0.1  # seconds
# Not __eq__ and __hash__, which SymPy's cache calls all the time.
_ENTRIES = {"__init__", "__call__", "__repr__", "__format__"} | {
    f"__{side}{name}__" for name in ("add", "sub", "mul", "truediv", "pow") for side in ("", "r")
}


class _Thread(threading.local):
    is_inside = False


_thread = _Thread()


def _acquired() -> bool:
    """Wait for the lock while the process computes. Once it is idle, the holder may be waiting for this very thread."""
    before = time.process_time()
    while not _LOCK.acquire(timeout=_PATIENCE):
        if (now := time.process_time()) < before + _PATIENCE / 50:
            return False
        before = now
    return True


def in_turn(function: F) -> F:
    """A function that waits until no other thread is inside the package."""

    @wraps(function)
    def waiting(*args: Any, **named: Any) -> Any:
        if _thread.is_inside:
            return function(*args, **named)
        is_held = _acquired()
        try:
            _thread.is_inside = True
            return function(*args, **named)
        finally:
            _thread.is_inside = False
            if is_held:
                _LOCK.release()

    return cast(F, waiting)


class TakesTurns:
    """The public methods and properties of each subclass run `in_turn`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, member in [*vars(cls).items()]:
            if name.startswith("_") and name not in _ENTRIES:
                continue
            if inspect.isfunction(member):
                setattr(cls, name, in_turn(member))
            elif isinstance(member, property) and member.fget:
                setattr(cls, name, member.getter(in_turn(member.fget)))
            elif isinstance(member, cached_property):
                member.func = in_turn(member.func)
