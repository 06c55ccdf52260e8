"""Functions of ``x``: the interface that they share, its exact kinds, and the operations that combine any kinds."""

from ruinsym.algebra.results import (
    arithmetic,
    base,
    convolution,
    definite,
    gathering,
    limits,
    slopes,
    solving,
)

base.Function.rules = base.Rules(
    arithmetic.combined,
    convolution.convolved,
    arithmetic.shifted,
    slopes.slope,
    gathering.primitive,
    solving.solutions,
    solving.are_equal,
    limits.series,
    limits.limit,
    definite.definite,
    definite.dickson_hipp,
    arithmetic.below_zero,
)
