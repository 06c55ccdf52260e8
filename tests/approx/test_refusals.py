"""Bad input and methods outside their domain."""

import pytest

import ruinsym as rs
from ruinsym import approx
from tests.support import REMARK_10


def model_of(claims, **more):
    return rs.CramerLundberg(claims, loading="1/5", **more)


ERLANG, LOMAX, TWO = (model_of(c) for c in (rs.Erlang(3, 1), rs.Lomax("7/2", 1), rs.Moments([1, 3])))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: approx.de_vylder(TWO), r"up to m_3, but m_3 of Moments.* is not given; approx.renyi"),
        (lambda: approx.ramsay(LOMAX), r"up to m_4, but m_4 of Lomax.* is infinite; approx.de_vylder"),
        (
            lambda: approx.renyi(model_of(rs.Lomax("3/2", 1))),
            "m_2 .* approx.pade of order 1 at the level 'claims'",
        ),
        (lambda: approx.pade(model_of(rs.Lomax("13/2", 1)), 9), "m_7 .* order 3 at the level 'equilibrium'"),
        (lambda: approx.from_fit(TWO, rs.fit.gamma, "equilibrium"), "m_3 of Moments.* is not given"),
        (lambda: approx.from_fit(LOMAX, rs.fit.johnson_taaffe, "aggregate"), "m_4 of Lomax.* is infinite"),
        (lambda: approx.renyi(model_of(rs.Moments([2, 3]))), "no positive law"),
        (lambda: approx.renyi(rs.CramerLundberg(rs.Exponential(1), premium=1)), "no net profit"),
        (lambda: approx.renyi(rs.Exponential(1)), "needs a CramerLundberg model"),
        (lambda: approx.pade(ERLANG, 0), "order is 0"),
        (lambda: approx.pade(ERLANG, 201), "limit of 200"),
        (lambda: approx.pade(ERLANG, 2, "ladder"), "level is 'ladder'"),
        (lambda: approx.pade(ERLANG, 2, cause="drift"), "cause is 'drift'"),
        (lambda: approx.pade(model_of(rs.Moments.symbolic(12)), 6), "swell .* past order 5"),
        (lambda: approx.pade(model_of(rs.LogNormal(0, 1)), 41), "transcendental .* limit of 40"),
        (lambda: approx.pade(model_of(rs.Moments([1, 2, 7])), 2), "degenerate .* another order"),
        (lambda: approx.two_point_pade(ERLANG, 2, 5), "order 2 can match only 4"),
        (lambda: approx.two_point_pade(TWO, 2, 3), "derivatives of its density"),
        (lambda: approx.avram_pistorius(ERLANG), "needs a Brownian perturbation"),
        (lambda: approx.four_moment_de_vylder(ERLANG), r">= 0, but that is -4/3; use approx.de_vylder"),
        (lambda: approx.gamma_de_vylder(ERLANG, 6), "choose from 3, 4, 5"),
        (lambda: approx.gamma_de_vylder(model_of(rs.Deterministic(1)), 3), r"m_3\^2 > m_2\^3"),
        (lambda: approx.cramer_lundberg(LOMAX), "needs the adjustment coefficient.*approx.pade"),
        (lambda: approx.tijms(TWO), "moments alone do not fix it"),
        (lambda: approx.tijms(ERLANG, 1), "at least 2"),
        (lambda: approx.laguerre(LOMAX, 3, m=9), "needs the adjustment coefficient"),
        (lambda: approx.laguerre(ERLANG, 3, r=2), "integrability condition needs r < 2"),
        (lambda: approx.laguerre(REMARK_10, 3, m=1), "1/m < 2R needs m > 1"),
        (lambda: approx.laguerre(TWO, 2), "give m"),
        (lambda: approx.laguerre(ERLANG, 2001), "limit of 2,000"),
        (lambda: approx.from_fit(LOMAX, lambda law: law.density, "aggregate"), "only by its moments"),
        (
            lambda: approx.renyi(model_of(rs.Exponential(1), stable=rs.Stable("3/2", 1))),
            "stable perturbation",
        ),
        (lambda: approx.laguerre(model_of(rs.Erlang(2, "mu")), 7), "in symbols, is 7"),
        (lambda: approx.from_fit(ERLANG, "gamma"), "give a function"),
        (lambda: approx.from_fit(ERLANG, lambda law: 1), "the result of fit is 1"),
        (lambda: approx.from_fit(ERLANG, rs.fit.gamma, order=2), "fit gamma .*order"),
        (lambda: approx.from_fit(ERLANG, lambda law: rs.Exponential("1/9")), "no net profit"),
        (lambda: approx.from_fit(LOMAX, rs.fit.shifted_pade, order=2, shift=1), "mass 0.9"),
        (lambda: approx.from_fit(REMARK_10, rs.fit.gamma, "aggregate", "jump"), "use another level"),
        (lambda: approx.by_name("devylder"), "did you mean de_vylder"),
        (lambda: approx.by_name("renyi")(ERLANG, 2), "renyi takes no order.* pade"),
        (lambda: approx.by_name("tijms")(ERLANG, level="claims"), "tijms takes no level"),
    ],
)
def test_refused(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_gamma_de_vylder_says_why_it_falls_back():
    model = model_of(rs.LogNormal(0, 1))
    with pytest.warns(rs.RuinsymWarning) as caught:
        result = approx.gamma_de_vylder(model, 5)
    assert "3*m_3*m_5 < 4*m_4^2" in str(caught[0].message) and "2*m_2*m_4 < 3*m_3^2" in str(caught[1].message)
    assert result.method == "three-moment gamma De Vylder"


def test_a_pade_approximant_with_a_growing_term_warns():
    with pytest.warns(rs.RuinsymWarning, match="grows like"):
        result = approx.pade(model_of(rs.Moments([1, 3, 10])), 2)
    assert result.admissibility.claim_density.holds is False


def test_initial_values_alone_may_give_a_term_that_stays():
    claims = rs.Mixture(["1/2", "1/2"], [rs.Erlang(9, 1), rs.Exponential(1)])
    with pytest.warns(rs.RuinsymWarning, match="fails for large x"):
        approx.two_point_pade(model_of(claims), 3, 6)


def test_subs_checks_again():
    general = approx.four_moment_de_vylder(model_of(rs.Gamma("a", rate=1)))
    assert general.subs({"a": 1}) == rs.ruin_probability(model_of(rs.Exponential(1)))
    with pytest.raises(rs.RuinsymError, match=">= 0"):
        general.subs({"a": 3})
