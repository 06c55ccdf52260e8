"""The shortest form of a coefficient: a rational expression in parameters and named roots."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

import sympy as sp
from sympy.polys.rings import PolyElement

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.text.collecting import as_polynomials, factored, is_rational, term_count
from ruinsym.algebra.text.families import Family
from ruinsym.algebra.text.names import Call, Name, eliminations, of_kind
from ruinsym.algebra.text.products import as_product
from ruinsym.algebra.text.root_names import RootNames
from ruinsym.algebra.text.shapes import bases, length, over, product, raised, swapped

_SEARCHED_DEGREE = 8  # past it floats begin to lose the roots of a polynomial that is multiplied out
_REDUCED_TERMS = 60  # a gcd of longer polynomials takes seconds
_ASIDE = 1.5  # the cost of a parameter that is no pole or, where no poles are known, of a root by itself
_UNUSUAL = 3  # that of a root which the coefficient did not hold
_BELOW = 0.5  # that of dividing by the distance to a pole, which a residue has as a factor
_AT_POLE = 4.5  # the length of (mu + R), which digits in a pole do not raise
_SLOPE_COST, _POLYNOMIAL_COST = 3, 6  # beyond their length, since kappa or P must then be defined

_Z = sp.Dummy("z")


class Coefficients:
    """Shortens the coefficients of the formulas `whole` by the equations of their `roots`."""

    def __init__(self, roots: RootNames, whole: sp.Tuple) -> None:
        self.families, self.radicals = roots.families, roots.radicals
        self.samples, self.positive = roots.samples, roots.positive
        waves = sorted(whole.atoms(sp.exp), key=sp.default_sort_key)
        rates = (wave.exp.diff(x) for wave in waves if is_rational(wave.exp) and wave.has(x))
        self._rates = [rate for rate in rates if not self.families_in(rate)]
        # Among several equations, a root that the formulas do not hold would only cost a further definition.
        self._unused = {n for f in self.families for n in f.names if self.families[1:] and not whole.has(n)}
        self._known: dict[sp.Expr, list[sp.Expr]] = {}

    def __call__(self, expr: sp.Expr, ratios: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """The shortest form, in which `ratios` may have taken the place of some symbols."""
        plain = self._forms(expr)[0]
        if term_count(plain) > _REDUCED_TERMS and self.families_in(plain):
            return plain
        named = [factored(f.xreplace(ratios), self.positive) for f in self._forms(expr) if f.has(*ratios)]
        best, names = min(named, key=length, default=plain), sp.Tuple(*ratios.values()).atoms(Name)
        # A name must not stand beside the symbol that it replaces, and a numbered set is used throughout.
        is_mixed = plain.has(*names) or best.has(*(name for name in names if "_" in name.name))
        is_better = length(best) < length(plain) or is_mixed
        return best if is_better and self.samples.agree(plain, best) else plain

    def families_in(self, expr: sp.Expr) -> list[Family]:
        """Those of which it holds a root."""
        return [family for family in self.families if expr.has(*family.names)]

    def _forms(self, expr: sp.Expr) -> list[sp.Expr]:
        """The best form, and after it any that ratios might make better."""
        if expr not in self._known:
            self._known[expr] = [expr] if expr.is_Atom else self._like_the_first(expr)
        return self._known[expr]

    def _like_the_first(self, expr: sp.Expr) -> list[sp.Expr]:
        """What holds only R_k is written as for R_1, so that the terms of a sum come out alike."""
        for family in self.families:
            held = [name for name in family.falling if expr.has(name)]
            if len(held) == 1 and held[0] != (first := family.falling[0]):
                exchange = {held[0]: first, first: held[0]}
                forms = (swapped(form, exchange) for form in self._forms(expr.xreplace(exchange)))
                return [factored(form, self.positive) if form.has(first) else form for form in forms]
        return [self._in_radicals(factored(form, self.positive)) for form in self._searched(expr)]

    def _searched(self, expr: sp.Expr) -> list[sp.Expr]:
        """As a product of roots and poles, or else as the shortest of its remainders modulo their equation."""
        if not (families := self.families_in(expr)):
            return [self._at_rates(factored(expr, self.positive))]
        if any(len(family.roots) > _SEARCHED_DEGREE for family in families):
            return [_over_slope(expr, families[0]) or expr]
        if term_count(expr) > _REDUCED_TERMS and (found := self._as_product(expr, families, [])):
            return [found]
        choices = [factored(expr, self.positive, 0)]
        found = self._as_product(expr, families, choices)
        if found is None or any(length(base) > 4 for base in bases(found) if base.is_Add):
            choices += [self._reduced(choices[0], families[-1], k) for k in (0, 1)]
            found = self._as_product(expr, families, choices)
        shortest = min(choices, key=length)
        is_short = found is not None and length(found) <= length(shortest) + 2 * _UNUSUAL
        return [found, shortest][: len(choices)] if is_short else [shortest]

    def _at_rates(self, expr: sp.Expr) -> sp.Expr:
        """With a quadratic's value at one of the rates as the product of the distances to its roots."""
        for family, rate in ((f, rate) for f in self.families if len(f.roots) == 2 for rate in self._rates):
            value = factored(polynomial_of(family.coefficients, rate), self.positive)
            gaps = product(family.coefficients[0], *(rate - root for root in family.roots))
            for base in (base for base in bases(value) if term_count(base) > 3 and base in bases(expr)):
                return product(expr, raised(over(gaps, value), bases(expr)[base]))
        return expr

    def _in_radicals(self, expr: sp.Expr) -> sp.Expr:
        """With a radicand as the square of its root in the sums that hold either, where that is shorter."""
        for radical in filter(expr.has, self.radicals):
            radicand = radical.traits.value.base
            sums = (base for base in bases(expr) if base.is_Add and (base.has(radical) or base == radicand))
            rule = {base: base.xreplace(eliminations({radical**2: radicand})) for base in sums}
            expr = min(expr, factored(swapped(expr, rule), self.positive), key=length)
        return expr

    def _reduced(self, expr: sp.Expr, family: Family, k: int) -> sp.Expr:
        """For a quadratic: with each sum as A + B times root k, where that is shorter."""
        if len(family.roots) != 2 or not is_rational(sp.Add(*family.coefficients)):
            return expr
        for base, power in bases(expr).items():
            if base.has(*family.names) and term_count(base) <= _REDUCED_TERMS:
                linear = factored(_linear(base, family, k), self.positive, 0)
                expr = min(expr, product(expr, raised(over(linear, base), power)), key=length)
        return expr

    def _as_product(self, expr: sp.Expr, families: list[Family], seen: list[sp.Expr]) -> sp.Expr | None:
        """In the factors of the forms `seen`, of earlier coefficients in these roots, and of any residue."""
        names = {name for family in families for name in family.names}
        poles = sp.Tuple(*(pole for family in families for pole in family.poles))
        at_poles = self._factors(
            p.xreplace({f.variable: r}) for f in families for p in f.poles for r in f.roots
        )
        earlier = (base for best, *_ in self._known.values() if best.has(*names) for base in bases(best))
        factors = [base for form in seen for base in bases(form)]
        factors += [base for base in earlier if not seen or (of_kind(base, "value") and not base.has(Call))]
        factors += [*self._factors(self._likely(expr, families)), *at_poles]
        costs = {base: length(base) + 1.5 * base.is_Add for base in factors}
        for base in filter(lambda base: base.is_Symbol, costs):
            costs[base] += _ASIDE * (base not in names and not poles.has(base) if poles else base in names)
        costs |= {base: min(costs[base], _AT_POLE) for base in at_poles}
        costs |= {slope: length(slope) + extra for family in families for slope, extra in _slopes(family)}
        absent, is_term = names - expr.free_symbols, any(expr.has(*family.falling) for family in families)
        # Past degree 2, a term that held other roots than its own would not go under a sum sign.
        remote = {name for family in families if len(family.roots) > 2 for name in family.names} & absent
        usable = {}
        for base, cost in costs.items():
            is_remote = base.has(*remote) and (is_term or not base.free_symbols <= remote)
            if not is_remote and not base.has(*self._unused):
                cost += _UNUSUAL * base.has(*absent)
                usable[base] = cost, cost + _BELOW * (base in at_poles)
        return as_product(expr, usable, self.samples)

    def _factors(self, parts: Iterable[sp.Expr]) -> list[sp.Expr]:
        forms = (factored(part, self.positive, 0) for part in parts if is_rational(part))
        return [base for form in forms for base in bases(form)]

    def _likely(self, expr: sp.Expr, families: Sequence[Family]) -> Iterator[sp.Expr]:
        """What residues are made of: roots, parameters, and the distances of roots from those and from rates."""
        roots = [root for family in families for root in family.roots]
        held = sp.Tuple(expr, *(family.owner for family in families)).free_symbols
        symbols = sorted(held - sp.Tuple(*roots).free_symbols, key=str)
        yield from (*symbols, *roots, *(rate - root for rate in self._rates for root in roots))
        for family in families:
            yield from (family.coefficients[0], family.coefficients[-1], family.level)
            yield from [sp.Add(*family.falling)] * (len(family.falling) == 2)
        many = {-name for family in families if len(family.falling) > 2 for name in family.falling}
        yield from (a - b for a, b in combinations(roots, 2) if not {a, b} <= many)
        yield from (v + side * root for v in symbols for root in roots for side in (1, -1))


def _slopes(family: Family) -> Iterator[tuple[sp.Expr, int]]:
    """Past degree 2, P' and kappa' at the roots, each with what its definition costs."""
    if len(family.roots) > 2:
        yield from ((family.polynomial(root, order=1), _POLYNOMIAL_COST) for root in family.roots)
        if kappa := family.exponent:
            yield from ((kappa(r, order=1), _SLOPE_COST) for r in (*family.roots, *[0] * family.omits_zero))


def _put(expr: sp.Expr, root: sp.Expr, value: sp.Expr) -> sp.Expr:
    side, name = root.as_coeff_Mul()
    return expr.xreplace({name: side * value})


def _modulo(expr: sp.Expr, family: Family) -> list[PolyElement]:
    """The numerator and the denominator of a fraction in a root z, of lower degree than its polynomial."""
    modulus, *parts = as_polynomials(polynomial_of(family.coefficients, _Z), *expr.as_numer_denom())
    n, z = modulus.degree(0), modulus.ring.gens[0]
    while (degree := max(part.degree(0) for part in parts)) >= n:
        lead, shifted = modulus.coeff_wrt(0, n), modulus * z ** (degree - n)
        parts = [lead * part - part.coeff_wrt(0, degree) * shifted for part in parts]
    return parts


def _linear(polynomial: sp.Expr, family: Family, k: int) -> sp.Expr:
    """A polynomial in the roots of a quadratic, as its remainder in root k."""
    root, other, both = family.roots[k], family.roots[1 - k], -family.coefficients[1] / family.coefficients[0]
    top, bottom = _modulo(_put(_put(polynomial, root, _Z), other, both - _Z), family)
    return top.as_expr().xreplace({_Z: root}) / bottom.as_expr()


def _over_slope(expr: sp.Expr, family: Family) -> sp.Expr | None:
    """A residue N(r)/P'(r) as C/kappa'(r) or C/(r kappa'(r)), if it is one modulo P. This needs no samples."""
    root, *others = (root for root in family.roots if expr.has(*root.free_symbols))
    rest = _put(expr * family.polynomial(root, order=1), root, _Z) / family.slope_ratio.xreplace({s: _Z})
    if family.exponent is None or others or rest.has(Call):
        return None
    for power in (0, 1):
        top, bottom = _modulo(rest * _Z**power, family)
        a, b = (part.coeff_wrt(0, bottom.degree(0)) for part in (top, bottom))
        if top * b == bottom * a:
            a, b = a.cancel(b)
            return a.as_expr() / b.as_expr() / root**power / family.exponent(root, order=1)
    return None
