"""The options that ask for a bootstrap interval."""

import math
from collections.abc import Callable
from typing import Any

import ruinsym as rs
from ruinsym.cli.arguments import Arguments, Option, Section
from ruinsym.errors import RuinsymError

_DIGITS = 4  # of a limit; with 1,000 resamples another seed moves the third

OPTIONS = [
    Section("sampling error", "For claims from a file, by the bootstrap."),
    Option("--confidence LEVEL", "also print a confidence interval, such as 0.95"),
    Option("--resamples N", "default: 1000", type=int),
    Option("--seed N", "default: 0", type=int),
]
_TUNING = ("resamples", "seed")


def limits(arguments: Arguments, model: Any, statistic: Callable[[Any], Any]) -> dict[str, list[Any]]:
    """The "low" and the "high" limits of the figures that `statistic` lists, if they are asked for."""
    if arguments.confidence is None:
        arguments.refuse(_TUNING, "{} describes a bootstrap; add --confidence, such as --confidence 0.95")
        return {}
    if not isinstance(model.arguments.get("claims", model.arguments.get("losses")), rs.Empirical):
        raise RuinsymError("--confidence draws from a sample of claims; give one with --claims-file")
    import sympy as sp

    found: Any = rs.bootstrap(model, statistic, **arguments.given("confidence", *_TUNING))
    return {
        name: [sp.Float(v, _DIGITS) if math.isfinite(v) else sp.S(v) for v in values]
        for name, values in (("low", found.low), ("high", found.high))
    }
