"""What is read off a user's formula for a density or an exponent."""

import sympy as sp

from ruinsym.errors import RuinsymError, shown


def linear(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The a and b of an expression a + b*variable with b != 0."""
    slope = expr.diff(variable)
    return None if slope == 0 or slope.has(variable) else (expr.xreplace({variable: sp.S.Zero}), slope)


def _stirling(z: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Gamma(a + b*variable) for b > 0 with relative error O(variable^-4). SymPy's own limits of it take minutes."""
    if not (line := linear(z, variable)) or not line[1].is_positive:
        return sp.gamma(z)
    a, w = line[0], line[1] * variable
    series = sum((-1) ** k * sp.bernoulli(k, a) / (k * (k - 1) * w ** (k - 1)) for k in (2, 3, 4))
    return sp.sqrt(2 * sp.pi) * w ** (a - sp.S.Half) * sp.exp(w * sp.log(w) - w) * sp.exp(series)


def limit(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """The limit at infinity, or from the right at a point. It may be infinite."""
    t = sp.Dummy(positive=True)
    if point is sp.oo:
        gammas = [g for g in expr.atoms(sp.gamma) if g.has(variable)]
        expr = expr.xreplace({g: _stirling(g.args[0], variable) for g in gammas})
    try:
        found = sp.limit(expr.xreplace({variable: t if point is sp.oo else point + 1 / t}), t, sp.oo)
    except (NotImplementedError, ValueError, TypeError, RecursionError, sp.PoleError):
        found = sp.nan
    if found.has(sp.nan, sp.Limit, sp.AccumBounds, t):
        raise RuinsymError(
            f"the limit of {shown(expr)} at {variable} = {point} is needed, but was not found; give numbers for any "
            "symbols, or a formula that does not oscillate"
        )
    return found


def envelope(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A product without its factors that are polynomials in waves, which are bounded and do not die out."""
    waves = {wave: sp.Dummy() for wave in expr.atoms(sp.sin, sp.cos) if linear(wave.args[0], variable)}
    hidden = [(factor, factor.xreplace(waves)) for factor in sp.Mul.make_args(expr)]
    kept = (f for f, h in hidden if f == h or h.has(variable) or not h.is_polynomial(*waves.values()))
    return sp.Mul(*kept)
