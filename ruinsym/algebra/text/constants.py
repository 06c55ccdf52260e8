"""Names for the parts of formulas that come again and again, or that leave a term too wide for its line."""

from collections import Counter
from functools import partial

import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.text.collecting import is_rational
from ruinsym.algebra.text.draft import Draft
from ruinsym.algebra.text.names import Name, names_in
from ruinsym.algebra.text.shapes import (
    bases,
    is_negative,
    length,
    negative,
    nodes,
    over,
    product,
    rebuilt,
    split,
    swapped,
    total,
)
from ruinsym.algebra.text.shortening import LINE
from ruinsym.algebra.text.style import term_widths

_DEFINITION = 8  # symbols that a name must save, for the reader's trouble of looking it up
_WORTH_A_NAME, _LONG_COEFFICIENT = 9, 5  # symbols
_FRACTION = 44  # printed characters of a transform whose coefficients need no names
_INLINE_RADICAL, _RAISED_RADICAL = 24, 10  # symbols of one that needs no name, on the line and in an exponent
_MOST = 200  # names; a formula that needs more is not for a reader


def with_constants(draft: Draft) -> Draft:
    """With the names that help a reader, and without that of a short radical which stands only once."""
    for name in filter(lambda name: name.is_radical and name.name.startswith("Delta"), list(draft.shown)):
        whole = sp.Tuple(*draft.formulas)
        room = _RAISED_RADICAL if sp.Tuple(*whole.atoms(sp.exp)).has(name) else _INLINE_RADICAL
        if whole.count(name) == 1 and length(draft.shown[name]) <= room:
            draft = draft.changed(partial(swapped, rule={name: draft.shown[name]}), {})
    for term in _lines(sp.Tuple(*draft.formulas)):
        if term.has(s) and max(term_widths(term)) > _FRACTION:
            draft = _with_coefficients(draft, term)
    for _ in range(_MOST):
        formulas = sp.Tuple(*draft.formulas)
        if not (part := _nested(formulas) or _repeated(formulas) or _too_wide(formulas)):
            break
        draft = _with_name(draft, part)
    return draft


def _variables(expr: sp.Basic) -> list[sp.Symbol]:
    """What a name for the expression is a function of: x, s, a bound name, or a root that a sum runs through."""
    names = [name for name in names_in(expr) if name in expr.free_symbols]
    runs = [name for name in names if name.traits.run]
    bound = [name for name in names if name.traits.kind == "bound"]
    return [*filter(expr.has, (x, s)), *bound, *runs * (len(runs) == 1 and not expr.has(s))]


def _lines(expr: sp.Basic) -> list[sp.Expr]:
    """The terms that must each fit a line."""
    if isinstance(expr, sp.Piecewise | sp.Tuple | sp.Rel):
        return [term for part in expr.args for term in _lines(part)]
    return list(sp.Add.make_args(expr)) if isinstance(expr, sp.Expr) else []


def _with_coefficients(draft: Draft, fraction: sp.Expr) -> Draft:
    """With a_k and b_k for the long coefficients of s^k in a fraction, if its denominator has any."""
    rule, defined = {}, {}
    for base, side in bases(fraction).items():
        if base.is_Add and is_rational(base) and _variables(base) == [s]:
            terms = []
            for k, some in sp.sift(base.args, lambda term: bases(term).get(s, 0)).items():
                value = total(over(term, s**k) for term in some)
                if length(value) > _LONG_COEFFICIENT and k >= 0 and not value.has(s):
                    name = Name(f"{'ab'[side < 0]}_{k}", value, owner=base)
                    defined[name], value = value, name
                terms.append(product(value, s**k))
            rule[base] = total(terms)
    is_long = any(name.name[0] == "b" for name in defined)
    return draft.changed(partial(swapped, rule=rule), defined) if is_long else draft


def _nested(formulas: sp.Tuple) -> sp.Expr | None:
    """A sum of fractions in a fraction whose denominator is a sum."""
    for node in (node for node in nodes(formulas) if node.is_Mul or node.is_Pow):
        sums = {base: k for base, k in bases(node).items() if base.is_Add and not base.is_number}
        deep = [base for base in sums if any(k < 0 for term in base.args for k in bases(term).values())]
        if any(sums[base] < 0 for base in deep):
            return max(deep, key=lambda base: base.has(x))
    return None


def _repeated(formulas: sp.Tuple) -> sp.Expr | None:
    """A constant sum or a rate that is worth a name. A whole formula has one already, or is what was asked for."""
    parts = list(nodes(sp.Tuple(*dict.fromkeys(formulas))))
    counts = Counter(n for n in parts if n.is_Add and is_rational(n) and n.free_symbols and not _variables(n))
    counts.update(filter(None, (_multiplier(v) for n in parts if isinstance(n, sp.Function) for v in n.args)))
    long = (node for node in counts if length(node) > _WORTH_A_NAME and node not in formulas)
    gains = {node: (counts[node] - 1) * (length(node) - 1) for node in long}
    order = sorted((node for node, gain in gains.items() if gain > _DEFINITION), key=sp.default_sort_key)
    return max(order, key=lambda node: (node.is_Mul, gains[node]), default=None)


def _too_wide(formulas: sp.Tuple) -> sp.Expr | None:
    """The longest sum in a term that does not fit. A case leaves room for its condition."""
    for formula in formulas:
        room = LINE - 12 * isinstance(formula, sp.Piecewise)
        for term in (t for t in _lines(formula) if max(term_widths(t)) > room):
            if sums := [n for n in nodes(term) if n.is_Add and length(n) > 6 and not n.has(sp.Order)]:
                return max(sorted(sums, key=sp.default_sort_key), key=lambda n: (is_rational(n), length(n)))
    return None


def _with_name(draft: Draft, part: sp.Expr) -> Draft:
    """With C_k for a constant, or A_k for a function, which is also found at other values of its last variable."""
    points = _variables(part)
    variables = {v: s if isinstance(v, Name) and v.traits.run else v for v in points}
    stem, value = sp.Symbol("A" if points else "C"), swapped(part, variables)
    number = 1 + sum(name.traits.owner == stem for name in draft.shown)
    name = Name(f"{stem}_{number}", value, variables=sp.Tuple(*variables.values()), owner=stem)
    rule = {part: name(*points) if points else name}
    for other in sp.Tuple(*draft.formulas).free_symbols - part.free_symbols if points else ():
        rule[swapped(part, {points[-1]: other})] = name(*points[:-1], other)
    rule |= {negative(old): product(-1, new) for old, new in rule.items() if old.is_Add}
    return draft.changed(partial(_named, rule=rule), {name: value})


def _multiplier(argument: sp.Basic) -> sp.Expr | None:
    """The positive-looking constant factor of a function's argument, such as a rate, if that is a product."""
    if not isinstance(argument, sp.Expr):
        return None
    found, _ = split(argument, lambda base: is_rational(base) and not _variables(base))
    found = product(-1, found) if is_negative(found) else found
    return found if found.is_Mul else None


def _named(expr: sp.Basic, rule: dict, is_argument: bool = False) -> sp.Basic:
    if is_argument and (factor := _multiplier(expr)) in rule:
        return product(over(expr, factor), rule[factor])
    if expr in rule:
        return rule[expr]
    return rebuilt(expr, lambda part: _named(part, rule, isinstance(expr, sp.Function)))
