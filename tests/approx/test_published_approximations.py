"""The printed tables and formulas of the papers."""

from decimal import Decimal

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import approx, s
from tests.support import REMARK_10, agree, as_printed, symbols

# Avram, Horváth and Pistorius (2012). Columns: x, exact, Renyi, De Vylder, Theorem 3, Theorem 5.
# Tables 2 and 4 hold the relative errors, and have no exact column.
TABLE_1 = """
0     0.909091      0.909091      0.882867      0.909091      0.909091
300   0.521143      0.529743      0.522539      0.521107      0.522526
600   0.308668      0.30869       0.309273      0.308713      0.309268
900   0.182866      0.179879      0.183048      0.182888      0.183047
1200  0.108338      0.104818      0.10834       0.108347      0.10834
1500  0.0641841     0.0610794     0.0641226     0.0641869     0.0641233
1800  0.0380254     0.035592      0.037952      0.0380257     0.0379527
2100  0.0225279     0.0207401     0.0224625     0.0225272     0.0224631
2400  0.0133465     0.0120856     0.0132948     0.0133456     0.0132953
2700  0.00790706    0.00704247    0.00786872    0.0079062     0.00786908
3000  0.00468448    0.00410377    0.00465722    0.0046838     0.00465748
"""
TABLE_2 = """
0     0             0.0288462     0             0
300   0.0165011     0.00267814    0.0000688428  0.00265325
600   0.0000714085  0.0019599     0.000146799   0.00194387
900   0.0163373     0.000993297   0.000119325   0.000986105
1200  0.0324864     0.0000177571  0.0000819863  0.000019394
1500  0.0483709     0.000957418   0.0000440626  0.00094697
1800  0.0639946     0.00193166    6.12674e-6    0.00191241
2100  0.0793618     0.00290493    0.000031798   0.00287691
2400  0.0944767     0.00387725    0.0000697035  0.00384047
2700  0.109343      0.00484863    0.000107635   0.00480311
3000  0.123966      0.00581907    0.000145554   0.00576482
"""
TABLE_3 = """
0     0.268422      0.268422      0.299749      0.268422      0.268422
0.5   0.22854       0.217791      0.237348      0.22894       0.228126
1     0.189678      0.176711      0.187938      0.189655      0.189069
1.5   0.154441      0.143379      0.148813      0.154172      0.154016
2     0.124037      0.116334      0.117834      0.123743      0.123926
2.5   0.0986589     0.0943911     0.0933036     0.0984496     0.0988216
3     0.0779451     0.0765868     0.07388       0.0778418     0.0782763
3.5   0.0612929     0.0621407     0.0584999     0.0612758     0.0616894
4     0.0480435     0.0504196     0.0463215     0.0480817     0.04843
4.5   0.0375759     0.0409093     0.0366785     0.0376414     0.0379079
5     0.0293456     0.0331929     0.0290429     0.0294185     0.0296037
"""
TABLE_4 = """
0     0             0.116709      0             0
0.5   0.0470337     0.0385392     0.00175079    0.0018135
1     0.0683674     0.00917815    0.000125885   0.00321361
1.5   0.0716262     0.0364389     0.00174365    0.00275474
2     0.062096      0.0500072     0.00236637    0.000891164
2.5   0.0432581     0.0542808     0.00212105    0.00164952
3     0.0174272     0.0521542     0.00132515    0.00424903
3.5   0.0138333     0.045568      0.000278168   0.00647046
4     0.0494556     0.0358424     0.000794076   0.00804433
4.5   0.0887094     0.023884      0.00174297    0.00883326
5     0.1311        0.0103171     0.0024838     0.00879521
"""

COLUMNS = (approx.renyi, approx.de_vylder, approx.ramsay, approx.two_point_ramsay)
LONG_TAIL = rs.CramerLundberg(rs.Gamma("1/100", scale=100), loading="1/10")
SHORT_TAIL = rs.CramerLundberg(rs.Gamma("5/2", scale=1), "2/5", premium="4*(4*sqrt(2) - 1)/5")

lam, c, p, sigma, theta, rho = symbols("lambda c p sigma theta rho")
m1, m2, m3, m4, m5 = symbols("m_1:6")
GENERAL = rs.CramerLundberg(rs.Moments.symbolic(5), lam, premium=p + lam * m1)
PERTURBED = rs.CramerLundberg(rs.Moments.symbolic(5), lam, premium=p + lam * m1, sigma=sigma)


def rows(table):
    return [line.split() for line in table.strip().splitlines()]


def same(first, second):
    (a, b), (u, v) = sp.fraction(sp.together(first)), sp.fraction(sp.together(second))
    return sp.expand(a * v - b * u) == 0


@pytest.mark.parametrize(("model", "table"), [(LONG_TAIL, TABLE_1), (SHORT_TAIL, TABLE_3)], ids=["1", "3"])
def test_the_tables_of_values(model, table):
    functions = [rs.ruin_probability(model), *(method(model) for method in COLUMNS)]
    for u, *printed in rows(table):
        for f, figure in zip(functions, printed, strict=True):
            assert as_printed(f.evalf(u, 12), figure), (u, f.method)


def test_table_4():
    exact, functions = rs.ruin_probability(SHORT_TAIL), [method(SHORT_TAIL) for method in COLUMNS]
    for u, *printed in rows(TABLE_4):
        for f, figure in zip(functions, printed, strict=True):
            error = abs(f.evalf(u, 20) / exact.evalf(u, 20) - 1)
            assert error < 1e-18 if figure == "0" else as_printed(error, figure), (u, f.method, error)


def test_table_2():
    """The paper's own exact values err by up to 3.5e-8 here. One such error per row gives all four figures."""
    exact, functions = rs.ruin_probability(LONG_TAIL), [method(LONG_TAIL) for method in COLUMNS]
    for u, *printed in rows(TABLE_2):
        low, high = -4e-8, 4e-8
        for f, figure in zip(functions, printed, strict=True):
            ratio = f.evalf(u, 20) / exact.evalf(u, 20)
            half = 1e-18 if figure == "0" else R(10) ** (Decimal(figure).adjusted() - 5) / 2
            centre = (1 + sp.sign(ratio - 1) * R(figure)) / ratio - 1
            low, high = max(low, centre - half / ratio), min(high, centre + half / ratio)
        assert low <= high, u


@pytest.mark.parametrize(
    ("level", "a_d", "a_j"),
    [
        ("aggregate", 3 * m2 / m3, 3 * lam * m2**2 / (sigma**2 * m3)),
        ("equilibrium", 2 * m1 / m2, 2 * lam * m1 / sigma**2),
        ("claims", 1 / m1, 2 * lam * m1 / sigma**2),
    ],
)
def test_avram_pistorius_theorem_2(level, a_d, a_j):
    """The paper misprints a_j of the last two; these are as in Remark 12 of the paper of 2012."""
    scaled = 2 * p / sigma**2
    denominator = s**2 + (a_d + a_j + scaled) * s + a_d * scaled
    for cause, numerator in [("creep", s + a_d), ("jump", a_j), ("any", s + a_d + a_j)]:
        result = approx.avram_pistorius(PERTURBED, level, cause)
        assert same(result.transform, numerator / denominator)
        assert result.admissibility.claim_density.holds and result.admissibility.nonnegative.holds
    assert all(approx.avram_pistorius(PERTURBED, level).admissibility)


@pytest.mark.parametrize("level", ["claims", "equilibrium", "aggregate"])
def test_avram_pistorius_remark_10(level):
    slow, fast = sp.exp(-rs.x / 2), sp.exp(-2 * rs.x)
    assert approx.avram_pistorius(REMARK_10, level, "jump").expr == (slow - fast) / 3
    assert approx.avram_pistorius(REMARK_10, level, "creep").expr == (slow + 2 * fast) / 3


def hankel(u1, u2, u3):
    return u2 - u1**2, u3 - u1 * u2, u1 * u3 - u2**2


def test_avram_pistorius_theorem_3a_is_the_two_point_ramsay():
    (b0, b1, b2), share = hankel(m1, m2 / 2, m3 / 6), lam * m1 / (p + lam * m1)
    printed = share * (b2 * s + b1 - b2 / m1) / (b2 * s**2 + (b1 - share * b2 / m1) * s + (1 - share) * b0)
    assert same(approx.pade(GENERAL, 2, "claims").transform, printed)
    assert same(approx.two_point_ramsay(GENERAL).transform, printed)


def test_avram_pistorius_theorem_3b_is_ramsay():
    u1, share = m2 / (2 * m1), lam * m1 / (p + lam * m1)
    b0, b1, b2 = hankel(u1, m3 / (6 * m1), m4 / (24 * m1))
    printed = (
        share * (b2 * s + u1 * b0) / (b2 * s**2 + (b1 * (1 - share) + share * u1 * b0) * s + (1 - share) * b0)
    )
    assert same(approx.pade(GENERAL, 2, "equilibrium").transform, printed)
    assert same(approx.ramsay(GENERAL).transform, printed)


def test_avram_pistorius_theorem_3c():
    top = (
        2 * lam * (45 * m4 * m2**2 - 60 * m3**2 * m2 + s * (20 * m3**3 - 30 * m2 * m4 * m3 + 9 * m2**2 * m5))
    )
    rest = -80 * m3**2 + 4 * s * (s * m5 - 5 * m4) * m3 - 5 * s**2 * m4**2 + 12 * m2 * (5 * m4 + s * m5)
    assert same(approx.pade(GENERAL, 2, "aggregate").transform, top / (s * top + 3 * p * rest))


@pytest.mark.parametrize(
    ("level", "printed", "threshold"),
    [
        ("claims", (s + 4) * rho / (s**2 + (6 - 2 * rho) * s + 12 * (1 - rho)), 2 * sp.sqrt(3) - 3),
        (
            "equilibrium",
            (3 * s + 20) * rho / (3 * s**2 + 4 * (6 - rho) * s + 60 * (1 - rho)),
            3 * (5 * sp.sqrt(5) - 11) / 2,
        ),
        (
            "aggregate",
            5 * (s + 12) * rho / ((6 - rho) * s**2 + 60 * s + 180 * (1 - rho)),
            (7 - 3 * sp.sqrt(5)) / 2,
        ),
    ],
)
def test_avram_pistorius_section_6(level, printed, threshold):
    result = approx.pade(rs.CramerLundberg(rs.Uniform(0, 1), 2 * rho, premium=1), 2, level)
    assert same(result.transform, printed)
    for gap in (R(-1, 1000), 0, R(1, 1000)):
        verdicts = result.subs({rho: threshold + gap}).admissibility
        assert verdicts.nonnegative.holds is bool(gap >= 0)
        assert verdicts.claim_density.holds is False


def test_the_aggregate_level_for_uniform_claims_may_rise_while_nonnegative():
    verdicts = approx.pade(
        rs.CramerLundberg(rs.Uniform(0, 1), "2/5", premium=1), 2, "aggregate"
    ).admissibility
    assert verdicts.nonnegative.holds and verdicts.nonincreasing[:2] == (False, 0)


def test_renyi_and_de_vylder():
    share = lam * m1 / (p + lam * m1)
    assert same(approx.renyi(GENERAL).transform, share / (s + 2 * m1 * (1 - share) / m2))
    printed = 3 * lam * m2**2 / (s * (3 * lam * m2**2 + 2 * p * m3) + 6 * p * m2)
    assert same(approx.de_vylder(GENERAL).transform, printed)


def test_koucha_one_term():
    spread = lam * m2 + sigma**2
    printed = 3 * spread**2 / (s * (3 * spread**2 + 2 * lam * p * m3) + 6 * p * spread)
    assert same(approx.one_term_de_vylder(PERTURBED).transform, printed)
    result = approx.one_term_de_vylder(rs.CramerLundberg(rs.Exponential(1), loading="1/100", sigma=1))
    for u, figure in [(0, "0.995575"), ("1/2", "0.99228"), (5, "0.96308"), ("15/2", "0.94723")]:
        assert as_printed(result.evalf(u), figure)


def test_koucha_four_moment_exponential():
    found = approx.four_moment_de_vylder(PERTURBED).model
    assert same(found.intensity, R(32, 3) * lam * m3**4 / m4**3)
    assert same(found.premium, R(8, 3) * lam * m3**3 / m4**2 + p)
    assert same(found.claims.mean, m4 / (4 * m3))
    assert same(found.variance, lam * (m2 - 4 * m3**2 / (3 * m4)) + sigma**2)


def test_koucha_gamma():
    four = approx.gamma_de_vylder(PERTURBED, 4).model
    assert same(four.claims.shape, (2 * m2 * m4 - 3 * m3**2) / (m3**2 - m2 * m4))
    assert same(four.claims.rate, m2 * m3 / (m2 * m4 - m3**2))
    assert same(four.intensity, lam * m2**3 * m3**2 / (6 * m3**4 - 7 * m2 * m3**2 * m4 + 2 * m2**2 * m4**2))
    assert same(four.loading, p / lam * (2 * m3**2 - m2 * m4) / (m2**2 * m3))
    five = approx.gamma_de_vylder(PERTURBED, 5).model.claims
    assert same(five.rate, m3 * m4 / (m3 * m5 - m4**2))
    assert same(five.shape, (4 * m4**2 - 3 * m3 * m5) / (m3 * m5 - m4**2))
    three, values = approx.gamma_de_vylder(PERTURBED, 3).model, {m2: 3, m3: 17}
    root = sp.sqrt(8 * m2**3 + m3**2)
    printed = (-4 * m2**3 + m3 * (m3 - root)) / (2 * (m2**3 - m3**2))
    assert three.intensity == lam and agree(three.claims.shape.subs(values), printed.subs(values), 40)


@pytest.mark.parametrize(
    ("claims", "figures"),
    [
        (rs.Gamma("1/2", scale="1/2"), ["0.527841463993", "0.0923908949513", "0.010492853524"]),
        (rs.Gamma(3, scale=1), ["0.781085953139", "0.560330917292", "0.364769391627"]),
    ],
)
def test_goffard_loisel_pommeret(claims, figures):
    result = approx.laguerre(rs.CramerLundberg(claims, loading="1/5"), 41)
    for u, figure in zip([1, 5, 10], figures, strict=True):
        assert as_printed(result.evalf(u, 20), figure)
