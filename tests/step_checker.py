"""Checks each step of a derivation by evaluating both sides in mpmath, with values for the symbols."""

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

import ruinsym as rs
from ruinsym import s, x
from ruinsym.algebra.numbers.exact_number import ExactNumber

DIGITS = 90
S, X = sp.Rational(17, 7), sp.Rational(9, 13)


def in_numbers(expr, values):
    """With values for the symbols, sums over roots written out, and floats for the exact numbers."""

    def written_out(total):
        polynomial = sp.Poly([plain(c) for c in total.poly.all_coeffs()], sp.Dummy())
        return sp.Add(
            *(
                plain(total.fun.expr).xreplace({total.fun.variables[0]: r})
                for r in polynomial.nroots(DIGITS, 500)
            )
        )

    def plain(part):
        if isinstance(part, sp.RootSum):
            return written_out(part)
        if isinstance(part, ExactNumber | sp.CRootOf):
            return part.xreplace(values).evalf(DIGITS)
        if isinstance(part, sp.Order) or not part.args:
            return values.get(part, part)
        return part.func(*map(plain, part.args))

    return plain(expr)


class Checker:
    """`meanings` has the functions that the steps so far have defined."""

    def __init__(self, meanings):
        self.meanings, self.conditions, self.checked = meanings, [], 0
        self.rates, self.general, self.linear = None, {}, []

    def expanded(self, expr):
        expr = expr.replace(
            lambda e: isinstance(e, AppliedUndef), lambda e: self.meanings[e.func.__name__](*e.args)
        )
        return expr.replace(sp.Derivative, lambda *args: sp.diff(*args))

    def function(self, expr):
        return sp.lambdify((s, x), self.expanded(expr), "mpmath")

    def value(self, expr, at=S):
        with mpmath.workdps(20 if expr.has(sp.Integral) else DIGITS):
            return self.function(expr)(mpmath.mpf(at.p) / at.q, mpmath.mpf(X.p) / X.q)

    def assert_order(self, left, right):
        order = right.getO()
        at = sp.Rational(10**7) if order.point[0] is sp.oo else sp.Rational(1, 10**7)
        size = abs(self.value((left - right.removeO()) / order.expr, at))
        assert size < 10**5, (left, right, size)  # one wrong coefficient would give about 10^7 or more

    def assert_inverse(self, name, right):
        stem, mark, index = name.partition("_")
        for hat in {rf"\widehat{{{stem}}}{mark}{index}", rf"\widehat{{{name}}}"} & set(self.meanings):
            transform = self.function(self.meanings[hat](s))
            with mpmath.workdps(25):
                inverse = mpmath.invertlaplace(lambda z, f=transform: f(z + 3, 0), mpmath.mpf(X.p) / X.q)
                assert abs(inverse * mpmath.exp(3 * mpmath.mpf(X.p) / X.q) - self.value(right)) < 1e-14, name
            self.checked += 1

    def take_solver_step(self, title, left, right):
        """The general solution must have Lundberg's roots, and the stated conditions must lead to the result."""
        if title.startswith("It has the solution"):
            self.rates = left
        elif title.startswith(("Its solutions", "The solutions")):
            for wave in right.atoms(sp.exp):
                assert abs(self.rates.subs(s, wave.args[0].diff(x)).evalf(30)) < 1e-20
            self.general[left.func.__name__] = self.expanded(right)
        elif title.startswith(("A claim past", "A gain past", "The surplus")):
            self.linear.append(self.expanded(left - right))
        elif title.startswith("Solution of these"):
            assert abs(self.coefficients()[left] - self.expanded(right)).evalf(30) < 1e-20
        else:
            return title.startswith(("The result, in the values", "The generator's equation"))
        return True

    def coefficients(self):
        unknowns = sorted(sp.Tuple(*self.linear).free_symbols, key=str)
        matrix, right = sp.linear_eq_to_matrix([row.evalf(50) for row in self.linear], unknowns)
        return dict(zip(unknowns, matrix.LUsolve(right), strict=True))

    def finish_solver(self, name):
        found = self.general.pop(name).xreplace(self.coefficients())
        self.meanings[name], self.linear = sp.Lambda(x, found), []

    def take(self, title, left, right):
        name = left.func.__name__ if isinstance(left, AppliedUndef) else None
        if self.take_solver_step(title, left, right):
            return
        for solved in list(self.general):
            self.finish_solver(solved)
        if right.has(sp.Order):
            self.assert_order(left, right)
            self.conditions += [right] if title.startswith("Conditions") and name else []
        elif name and name not in self.meanings:
            self.meanings[name] = sp.Lambda(left.args, self.expanded(right))
            if left.has(x):
                self.assert_inverse(name, right)
            while self.conditions:  # an approximant meets the conditions before it
                self.assert_order(left, self.conditions.pop())
            return
        else:
            a, b = self.value(left), self.value(right)
            assert abs(a - b) <= 1e-14 * (1 + abs(a)), (title, left, a, b)
        self.checked += 1


def check_steps(f, values=None, exponent=None):
    """Check all steps, and that the last gives the values of `f`. `exponent` is the true kappa, in numbers."""
    values = {rs.exact(name): rs.exact(value) for name, value in (values or {}).items()}
    checker = Checker({} if exponent is None else {r"\kappa": sp.Lambda(s, exponent)})
    steps = rs.derivation(f).steps
    for step in steps:
        checker.take(step.title, in_numbers(step.left, values), in_numbers(step.right, values))
    if steps[-1].left.has(s):
        checker.assert_inverse(f.latex_name, f.subs(values).evalf(X, 18))
    else:
        assert abs(checker.value(steps[-1].left) - f.subs(values).evalf(X, 18)) < 1e-14
    assert checker.checked
    return steps
