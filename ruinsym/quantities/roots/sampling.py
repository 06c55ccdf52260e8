"""Values for symbols, at which it can be seen how the roots of Lundberg's equation split.

No root crosses the imaginary axis while q stays positive, or at q = 0 while the drift keeps its sign. So the number of
roots on either side is the same for all such values.
"""

import random
from collections.abc import Iterable, Sequence
from contextlib import suppress

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process

_SAMPLES = 400


def sample_values(models: Sequence[Process], assumed: Iterable[sp.Expr]) -> dict[str, sp.Expr]:
    """Values that give valid models, and make positive what is `assumed` and has no known sign."""
    assumed = list(assumed)
    for value in assumed:
        # Between two parts of the region a pair of roots may change sides, as do a - 1 and 1 - a at q = (a - 1)^2.
        factors = sp.factor_list(top)[1] if (top := sp.numer(sp.together(value))).is_polynomial() else []
        if sum(power for factor, power in factors if sign(factor) is None) > 1:
            raise RuinsymError(
                f"{shown(value)} is positive on separate ranges of its symbols; give it one symbol"
            )
    symbols = sorted(set().union(*(part.free_symbols for part in (*models, *assumed))), key=str)
    open_signs, draw = [value for value in assumed if sign(value) is None], random.Random(0)
    for attempt in range(_SAMPLES):
        spread, values = 1 + attempt // 20, {}
        for symbol in symbols:
            size = sp.Rational(draw.randint(101, 997), 1009) * sp.S(2) ** draw.randint(-spread, spread)
            values[symbol.name] = -size if symbol.is_nonpositive else size
        with suppress(RuinsymError):
            if all(sign(substitute(value, values)) == 1 for value in open_signs) and substitute(
                models, values
            ):
                return values
    raise RuinsymError(f"found no values of {', '.join(values)} that give net profit; give them numbers")
