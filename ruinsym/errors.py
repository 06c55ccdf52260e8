"""The errors and the warning that ruinsym raises on purpose."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class RuinsymError(ValueError):
    """Bad input or an impossible request. The message names the cause and the remedy.

    Examples
    --------
    >>> import ruinsym as rs
    >>> rs.Exponential(-1)
    Traceback (most recent call last):
        ...
    ruinsym.errors.RuinsymError: rate is -1; ...
    """


class CallError(RuinsymError, TypeError):
    """Arguments that do not fit. The message shows the right call."""


class PrecisionError(RuinsymError):
    """The digits asked for could not be made safe.

    Examples
    --------
    >>> import ruinsym as rs
    >>> psi = rs.ruin_probability(rs.CramerLundberg(rs.Lomax(3, 1), loading=1), method="fft")
    >>> psi.evalf(1, 40)
    Traceback (most recent call last):
        ...
    ruinsym.errors.PrecisionError: ...
    """


class RuinsymWarning(UserWarning):
    """A result that is correct but probably not what was meant.

    Examples
    --------
    >>> import ruinsym as rs
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=rs.RuinsymWarning):
    ...     rs.ruin_probability(rs.CramerLundberg(rs.Exponential(1), premium=1))
    Traceback (most recent call last):
        ...
    ruinsym.errors.RuinsymWarning: ...
    """


def warn(message: str) -> None:
    """Issue a `RuinsymWarning` that points at the first caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("ruinsym."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuinsymWarning, stacklevel=level)


@contextmanager
def prefixed(words: str) -> Iterator[None]:
    """Put words, such as the name of a file, before the message of any `RuinsymError` in the block."""
    try:
        yield
    except RuinsymError as error:
        raise type(error)(f"{words} {error}") from None


def shown(value: object) -> str:
    """A value as an error message quotes it, cut to one short line."""
    try:
        text = repr(value[:200]) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print integers of more than 4,300 digits
        return "a very long number"
    return text if len(text) <= 80 else text[:77] + "..."
