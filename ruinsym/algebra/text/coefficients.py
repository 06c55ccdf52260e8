"""The shortest form of a coefficient: a rational expression in parameters and named roots."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import sympy as sp
from sympy.polys.rings import PolyElement

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.text.collecting import factored, generators, is_rational, term_count
from ruinsym.algebra.text.families import Family
from ruinsym.algebra.text.names import Name, eliminations
from ruinsym.algebra.text.products import as_product
from ruinsym.algebra.text.root_names import RootNames
from ruinsym.algebra.text.shapes import inverse, length, powers, product, swapped

_SEARCHED_DEGREE = 8
_REDUCED_TERMS = 60
_ASIDE = 1.5  # the cost of a parameter that is no pole or, where no poles are known, of a root by itself
_UNUSUAL = 3  # that of a root which the coefficient did not hold
_BELOW = 0.5  # that of dividing by the distance to a pole, which a residue has as a factor
_AT_POLE = 4.5  # the length of (mu + R), which digits in a pole do not raise
_SLOPE_COST, _POLYNOMIAL_COST = 3, 6  # beyond their length, since kappa or P must then be defined


class Coefficients:
    """Shortens the coefficients of the formulas `whole` by the equations of their `roots`."""

    def __init__(self, roots: RootNames, whole: sp.Tuple) -> None:
        self.families, self.radicals = roots.families, roots.radicals
        self.samples, self.positive = roots.samples, roots.positive
        waves = sorted(whole.atoms(sp.exp), key=sp.default_sort_key)
        rates = (wave.exp.diff(x) for wave in waves if is_rational(wave.exp) and wave.has(x))
        self._rates = [rate for rate in rates if not self.holds_roots(rate)]
        # Among several equations, a root that the formulas do not hold would only cost a further definition.
        self._unused = {n for family in self.families for n in family.names if not whole.has(n)}
        self._unused = self._unused if len(self.families) > 1 else set()
        self._known: dict[sp.Expr, list[sp.Expr]] = {}

    def __call__(self, expr: sp.Expr, ratios: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """The shortest form, in which `ratios` may have taken the place of some symbols."""
        forms = self._forms(expr)
        if term_count(forms[0]) > _REDUCED_TERMS and self.holds_roots(forms[0]):
            return forms[0]
        numbered = {
            old: new for old, new in ratios.items() if any("_" in name.name for name in new.atoms(Name))
        }
        rules = (
            [numbered, ratios]
            if 0 < len(numbered) < len(ratios) and not forms[0].has(*_ratios(ratios))
            else [ratios]
        )
        named = [
            factored(f.xreplace(r), self.positive) for r in rules for f in forms if f.free_symbols & r.keys()
        ]
        best = min(named, key=length, default=forms[0])
        is_better = length(best) < length(forms[0]) or _is_mixed(forms[0], best, ratios)
        return best if is_better and self.samples.agree(forms[0], best) else forms[0]

    def holds_roots(self, expr: sp.Expr) -> bool:
        """Whether it holds a named root."""
        return any(expr.has(*family.names) for family in self.families)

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
        return self._searched(expr)

    def _searched(self, expr: sp.Expr) -> list[sp.Expr]:
        families = [family for family in self.families if expr.has(*family.names)]
        if not families and (found := self._at_rates(expr)) is not None:
            return [found]
        if len(families) == 1 and len(families[0].roots) > _SEARCHED_DEGREE:
            expr = families[0].over_slope(expr) or expr
        is_searched = families and all(len(family.roots) <= _SEARCHED_DEGREE for family in families)
        if (
            is_searched
            and term_count(expr) > _REDUCED_TERMS
            and (found := self._as_product(expr, families, self._earlier(families)))
        ):
            return [found]
        choices = [factored(expr, self.positive, 0)]
        if is_searched:
            earlier = [
                base for form in self._earlier(families) for base in powers(form)[1] if _holds_values(base)
            ]
            found = self._as_product(expr, families, [*choices, *earlier])
            if found is None or any(length(base) > 4 for base in powers(found)[1] if base.is_Add):
                choices += [*self._reduced(choices[0], families), self._in_one_root(choices[0], families[-1])]
                found = self._as_product(expr, families, [*choices, *earlier])
            if found is not None and length(found) <= min(map(length, choices)) + 2 * _UNUSUAL:
                forms = [found, min(choices, key=length)] if len(choices) > 1 else [found]
                return [factored(form, self.positive) for form in forms]
        choices = [factored(min(choices, key=length), self.positive)]
        choices += [self._in_radical(choices[0], radical) for radical in self.radicals if expr.has(radical)]
        return [min(choices, key=length)]

    def _at_rates(self, expr: sp.Expr) -> sp.Expr | None:
        """With a quadratic's value at one of the rates as the product of the distances to its roots."""
        for family, rate in ((f, rate) for f in self.families if len(f.roots) == 2 for rate in self._rates):
            form, value = (
                factored(v, self.positive) for v in (expr, polynomial_of(family.coefficients, rate))
            )
            for base in powers(value)[1]:
                if term_count(base) > 3 and (k := powers(form)[1].get(base)):
                    gaps = product(family.coefficients[0], *(rate - r for r in family.roots), inverse(value))
                    return factored(product(form, sp.Pow(gaps, k, evaluate=False)), self.positive)
        return None

    def _earlier(self, families: Sequence[Family]) -> list[sp.Expr]:
        """The forms found so far for coefficients in these roots."""
        names = [name for family in families for name in family.names]
        return [forms[0] for forms in self._known.values() if forms[0].has(*names)]

    def _in_radical(self, expr: sp.Expr, radical: Name) -> sp.Expr:
        """With the radicand written as the square of its root, in the sums that hold either."""
        radicand = radical.traits.value.base
        rule = eliminations({radical**2: radicand})
        sums = (base for base in powers(expr)[1] if base.is_Add and (base.has(radical) or base == radicand))
        return factored(swapped(expr, {base: base.xreplace(rule) for base in sums}), self.positive)

    def _as_product(
        self, expr: sp.Expr, families: Sequence[Family], seen: Sequence[sp.Expr]
    ) -> sp.Expr | None:
        factors = {base: length(base) + 1.5 * base.is_Add for form in seen for base in powers(form)[1]}
        for part in self._likely(expr, families):
            factors |= {b: length(b) + 1.5 * b.is_Add for b in powers(factored(part, self.positive, 0))[1]}
        poles = sp.Tuple(*(pole for family in families for pole in family.poles))
        names = {name for family in families for name in family.names}
        for base in factors:
            is_aside = base not in names and not poles.has(base) if poles else base in names
            factors[base] += _ASIDE * (base.is_Symbol and is_aside)
        for family in families:
            if len(family.roots) > 2:
                slopes = {family.polynomial(r, order=1): _POLYNOMIAL_COST for r in family.roots}
                if family.exponent is not None:
                    points = [*family.roots, *[0] * family.omits_zero]
                    slopes |= {family.exponent(r, order=1): _SLOPE_COST for r in points}
                factors |= {slope: length(slope) + extra for slope, extra in slopes.items()}
        absent = names - expr.free_symbols
        at_poles = {
            b for part in self._at_poles(families) for b in powers(factored(part, self.positive, 0))[1]
        }
        remote = [
            name for family in families if len(family.roots) > 2 for name in family.names if name in absent
        ]
        is_term = any(expr.has(*family.falling) for family in families)
        factors |= {base: min(factors[base], _AT_POLE) for base in at_poles & factors.keys()}
        costs = {
            b: cost + _UNUSUAL * b.has(*absent)
            for b, cost in factors.items()
            if (not b.has(*remote) or (b.free_symbols <= set(remote) and not is_term))
            and not b.has(*self._unused)
        }
        return as_product(
            expr, {b: (c, c + _BELOW * (b in at_poles)) for b, c in costs.items()}, self.samples
        )

    def _at_poles(self, families: Sequence[Family]) -> list[sp.Expr]:
        return [
            p.xreplace({family.variable: r})
            for family in families
            for p in family.poles
            for r in family.roots
        ]

    def _likely(self, expr: sp.Expr, families: Sequence[Family]) -> Iterator[sp.Expr]:
        """The factors that residues are made of: roots, and their distances from each other and from poles."""
        roots = [root for family in families for root in family.roots]
        names = {name for family in families for name in family.names}
        ends = [c for family in families for c in (family.coefficients[0], family.coefficients[-1])]
        held = [
            *generators(expr),
            *(v for family in families for v in generators(*family.owner.free_symbols)),
        ]
        symbols = [v for v in dict.fromkeys(held) if v.is_Symbol and v not in names]
        yield from (*symbols, *roots, *filter(is_rational, ends))
        yield from self._at_poles(families)
        yield from (rate - root for rate in self._rates for root in roots)
        for family in families:
            yield from [family.level] * is_rational(family.level)
            yield from [sp.Add(*family.falling)] * (len(family.falling) == 2)
        many = {-name for family in families if len(family.falling) > 2 for name in family.falling}
        yield from (a - b for a, b in combinations(roots, 2) if not {a, b} <= many)
        yield from (v + side * root for v in symbols for root in roots for side in (1, -1))

    def _in_one_root(self, expr: sp.Expr, family: Family) -> sp.Expr:
        """For a quadratic: with each factor that holds both roots in one alone, where that is shorter."""
        if len(family.roots) != 2 or not is_rational(
            both := -family.coefficients[1] / family.coefficients[0]
        ):
            return expr
        pairs = ((root.as_coeff_Mul(), other) for root, other in (family.roots, family.roots[::-1]))
        rules = [{}, *({name: side * (both - other)} for (side, name), other in pairs)]
        sums = [
            b for b in powers(expr)[1] if all(map(b.has, family.names)) and term_count(b) <= _REDUCED_TERMS
        ]
        return swapped(
            expr,
            {b: min((factored(b.xreplace(r), self.positive, 0) for r in rules), key=length) for b in sums},
        )

    def _reduced(self, expr: sp.Expr, families: Sequence[Family]) -> list[sp.Expr]:
        """For a quadratic: the coefficient, its inverse and its multiple by the gap, each as A + B root."""
        if len((family := families[-1]).roots) != 2:
            return []
        if not is_rational(sp.Add(*family.coefficients)) or term_count(expr) > _REDUCED_TERMS:
            return []
        z, found = sp.Dummy(), []
        ring = sp.ring(
            [z, *(v for v in generators(expr, *family.coefficients) if v not in family.names)], sp.QQ
        )[0]
        a, b, c = map(ring.from_expr, family.coefficients)
        for root, other in (family.roots, family.roots[::-1]):
            values = {root: z, other: -family.coefficients[1] / family.coefficients[0] - z}
            values = {key.as_coeff_Mul()[1]: key.as_coeff_Mul()[0] * value for key, value in values.items()}
            gap = factored(root - other)
            for form, k, factor in ((expr, 1, 1), (inverse(expr), -1, 1), (product(expr, gap), 1, 1 / gap)):
                top, bottom = map(ring.from_expr, form.xreplace(values).as_numer_denom())
                if not top:  # 0 in disguise, which has no inverse
                    return [sp.S.Zero]
                if linear := _linear(top, bottom, a, b, c):
                    value = sp.Mul(
                        *(
                            part.as_expr().xreplace({z: root}) ** j
                            for part, j in zip(linear, (k, -k), strict=True)
                        )
                    )
                    found.append(factored(value * factor, self.positive, 0))
        return found


def _ratios(rule: Mapping[sp.Symbol, sp.Expr]) -> set[Name]:
    return sp.Tuple(*rule.values()).atoms(Name)


def _holds_values(expr: sp.Expr) -> bool:
    return any(name.traits.kind == "value" and not name.traits.variables for name in expr.atoms(Name))


def _is_mixed(plain: sp.Expr, named: sp.Expr, ratios: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether a name would stand beside the symbol that it replaces, or beside others of a numbered set."""
    names = _ratios(ratios)
    return plain.has(*names) or named.has(*(name for name in names if "_" in name.name))


def _linear(
    top: PolyElement, bottom: PolyElement, *quadratic: PolyElement
) -> tuple[PolyElement, PolyElement] | None:
    """top/bottom at a root z of a z^2 + b z + c, as (A + Bz)/C in lowest terms, unless that would swell."""
    (a, b, c), z = quadratic, top.ring.gens[0]

    def lowered(*parts: PolyElement) -> tuple[PolyElement, ...]:
        while (degree := max(part.degree(0) for part in parts)) > 1:
            parts = tuple(
                a * p - p.coeff_wrt(0, degree) * z ** (degree - 2) * (a * z * z + b * z + c) for p in parts
            )
        return parts

    top, bottom = lowered(top, bottom)
    if slope := bottom.coeff_wrt(0, 1):
        if len(top) * len(bottom) > _REDUCED_TERMS:
            return None
        conjugate = a * bottom.coeff_wrt(0, 0) - slope * (a * z + b)
        top, bottom = lowered(top * conjugate, bottom * conjugate)
    return top.cancel(bottom) if bottom and len(top) + len(bottom) <= 3 * _REDUCED_TERMS else None
