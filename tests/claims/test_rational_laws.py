import pickle

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s, x
from tests.support import MP, agree, random_phase_type, symbols, to_mp

LAWS = [
    rs.Exponential("3/2"),
    rs.Erlang(3, 2),
    rs.HyperExponential([2, -3, 2], [1, 2, 3]),
    rs.HypoExponential([1, 1, 3]),
    rs.Coxian([3, 2, 1], ["1/2", "1/3"]),
    rs.PhaseType(["1/3", "2/3"], [[-3, 1], [2, -5]]),
    rs.MatrixExponential.from_density("2*exp(-x)*(1 - cos(x))"),
    rs.Mixture(["1/4", "3/4"], [rs.Erlang(2, 1), rs.Exponential(4)]),
]


def integral(expr):
    with MP.workdps(20):
        return MP.quad(
            sp.lambdify(x, expr, [{"exp": MP.exp, "cos": MP.cos, "sin": MP.sin}]), [0, 2, 6, 15, 40, 120]
        )


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_members_agree_with_quadrature(law):
    for k in range(3):
        assert agree(law.moment(k), integral(x**k * law.density), 14)
    assert agree(law.transform.subs(s, 2), integral(sp.exp(-2 * x) * law.density), 14)
    assert sp.simplify(law.survival.diff(x) + law.density) == 0 and sp.simplify(law.survival.subs(x, 0)) == 1
    assert sp.simplify(law.equilibrium().density - law.survival / law.mean) == 0


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_laws_are_immutable_values(law):
    copy = pickle.loads(pickle.dumps(law))
    assert copy == law == rs.parse_claims(repr(law)) == rs.MatrixExponential(law.transform)
    assert hash(copy) == hash(law) and law != rs.Exponential(7)
    with pytest.raises(AttributeError):
        law.rate = 2


@pytest.mark.parametrize("order", [2, 5, 9, 14])
def test_phase_type_transform_is_the_resolvent(order):
    law = random_phase_type(order, order)
    generator = MP.matrix([[to_mp(v) for v in row] for row in law.generator])
    solved = MP.lu_solve(3 * MP.eye(order) - generator, -generator * MP.ones(order, 1))
    assert agree(law.transform.subs(s, 3), MP.fdot(map(to_mp, law.alpha), solved), 50)


def test_symbolic_laws():
    a, b, p = symbols("a b p")
    assert rs.PhaseType([1, 0], sp.Matrix([[-a, a * p], [0, -b]])) == rs.Coxian([a, b], [p])
    law = rs.HyperExponential(["p", "1 - p"], ["a", "b"])
    assert law.subs({"p": "1/2", "a": 1, "b": 1}) == rs.Exponential(1)
    with pytest.raises(rs.RuinsymError, match="negative"):
        law.subs({"p": 3, "a": 1, "b": 2})


def test_moments():
    assert rs.Moments.symbolic(2).moment(2) == symbols("m_2")
    assert rs.Moments([1, 2, 6]).equilibrium() == rs.Moments([1, 2])
    assert rs.Moments([2, 4, 8, 16]).moment(4) == 16
    assert rs.Moments([R(1, k) for k in range(2, 40)]).mean == R(1, 2)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: rs.Exponential(-1), "rate is -1"),
        (lambda: rs.Exponential(float("nan")), "finite"),
        (lambda: rs.Erlang(2.5, 1), "integer"),
        (lambda: rs.Erlang(501, 1), "limit"),
        (lambda: rs.HyperExponential([0.5, 0.6], [1, 2]), "sum of weights is 11/10"),
        (lambda: rs.HyperExponential([1], [1, 2]), "as many"),
        (lambda: rs.HyperExponential([-1, 2], [1, 2]), "negative at x"),
        (lambda: rs.HyperExponential([3, -2], [1, 2]), "negative at x = 0"),
        (lambda: rs.HyperExponential(1, 1), "give a list"),
        (lambda: rs.Coxian([1, 2], [2]), r"\[0, 1\]"),
        (lambda: rs.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 0 sums to 1"),
        (lambda: rs.PhaseType([1, 0], [[-1, -1], [0, -1]]), "must not be negative"),
        (lambda: rs.PhaseType([1, 0], [[-1, 1], [1, -1]]), "absorption"),
        (lambda: rs.PhaseType([1, 0], [[-1], [0, -1]]), "row 0 has 1"),
        (lambda: rs.MatrixExponential("2/(s + 1)"), "integrates to 2"),
        (lambda: rs.MatrixExponential("1/(1 - s)"), "decay"),
        (lambda: rs.MatrixExponential("2/(s**2 + 2*s + 2)"), "negative at x"),
        (lambda: rs.MatrixExponential.from_density("exp(-x**2)"), "made of"),
        (lambda: rs.Mixture([1], [3]), "give a law"),
        (lambda: rs.Moments([2, 3]), "m_2"),
        (lambda: rs.Moments([1, 2, 3]), "m_3"),
        (lambda: rs.Moments([1, 1, 2]), "m_3"),
        (lambda: rs.Moments([1, 2]).moment(3), "moment 3"),
        (lambda: rs.Moments([1, 2]).density, "moments alone"),
        (lambda: rs.parse_claims("Exponentail(1)"), "did you mean Exponential"),
        (lambda: rs.parse_claims("Erlang(2)"), "shape, rate"),
        (lambda: rs.parse_claims("erlang"), r"Erlang\(\.\.\.\)"),
    ],
)
def test_bad_laws_name_the_cause(build, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        build()
