"""The options that ask for a bootstrap interval."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

import ruinsym as rs

_DIGITS = 4  # of a limit; with 1,000 resamples another seed moves the third


def add_arguments(parser: ArgumentParser) -> None:
    """``--confidence``, and the options that tune it."""
    group = parser.add_argument_group("sampling error", "For claims from a file, by the bootstrap.")
    group.add_argument("--confidence", metavar="LEVEL", help="also print a confidence interval, such as 0.95")
    group.add_argument("--resamples", type=int, metavar="N", help="default: 1000")
    group.add_argument("--seed", type=int, metavar="N", help="default: 0")


def limits(arguments: Namespace, model: Any, statistic: Callable[[Any], Any]) -> dict[str, list[Any]]:
    """The "low" and the "high" limits of the figures that `statistic` lists, if they are asked for."""
    given = {name: value for name in ("resamples", "seed") if (value := getattr(arguments, name)) is not None}
    if arguments.confidence is None:
        if given:
            raise rs.RuinsymError(
                f"--{min(given)} describes a bootstrap; add --confidence, such as --confidence 0.95"
            )
        return {}
    if not isinstance(model.arguments.get("claims", model.arguments.get("losses")), rs.Empirical):
        raise rs.RuinsymError("--confidence draws from a sample of claims; give one with --claims-file")
    import sympy as sp

    found: Any = rs.bootstrap(model, statistic, confidence=arguments.confidence, **given)
    return {
        name: [sp.Float(v, _DIGITS) if math.isfinite(v) else sp.S(v) for v in values]
        for name, values in (("low", found.low), ("high", found.high))
    }
