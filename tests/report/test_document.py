import re

import pytest
import sympy as sp

import ruinsym as rs
from tests.support import EXAMPLE_4, compile_latex


def test_wide_formulas_and_long_tables_stay_on_the_page(command, tmp_path):
    values = command(
        "ruin", "--claims", "Erlang(2, 1)", "--loading", "1", "--at", "0:120:1", "--format", "latex"
    )
    wide = rs.ruin_probability(rs.CramerLundberg(rs.Erlang(6, 1), loading=1))
    table = (
        "\\begin{tabular}{lr}\\toprule a & b \\\\ \\midrule\n"
        + "c & $1$ \\\\\n" * 3
        + "\\bottomrule\\end{tabular}"
    )
    parts = [rs.scale_function(*EXAMPLE_4).latex(), wide.latex(8), wide.latex(width=70), values.out, table]
    log = compile_latex(rs.latex_document(*parts, title="Ψ at 5% & more"), tmp_path)
    assert "Overfull" not in log and "(3 pages" in log


def test_bad_parts():
    with pytest.raises(rs.RuinsymError, match="a part is"):
        rs.latex_document([1, 2])


def test_a_shared_name_is_defined_once_and_equations_are_labelled(tmp_path):
    model = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c")
    W, best = rs.scale_function(model, "q"), rs.optimal_barrier(model, "q")
    parts = [model, W, rs.ruin_time_transform(model, "q"), best, best.value, rs.phi(model, "q"), r"1 + 1 = 2"]
    labels = [None, "eq:W", None, "eq:b", None, None, "eq:text"]
    document = rs.latex_document(*parts, labels=labels, symbols={"q": "delta", "x": "u"})
    assert (
        document.count("are the roots")
        == document.count(r"W_{\delta}(u) =")
        == document.count("b^{*} =")
        == 1
    )
    assert document.count(r"\begin{equation}") == 3 and r"\label{eq:b}" in document
    assert r"\resizebox{.92" not in document and "Overfull" not in compile_latex(document, tmp_path)
    assert rs.latex_document(*parts, numbered=True).count(r"\begin{equation}") == len(parts)


def test_roots_of_two_models_get_different_names():
    claims = rs.Exponential("mu"), rs.Exponential("nu")
    parts = [rs.ruin_time_transform(rs.CramerLundberg(law, premium="c"), "q") for law in claims]
    document = rs.latex_document(*parts)
    assert r"e^{-R x}" in document and r"e^{-\tilde{R} x}" in document


def test_a_derivation_gives_an_equation_a_step(tmp_path):
    found = rs.derivation(rs.scale_function(rs.CramerLundberg(rs.Erlang(2, "mu"), premium="c"), "q"))
    document = rs.latex_document(found, numbered=True, labels=["eq:last"])
    assert document.count(r"\begin{equation}") == len(found.steps) and document.count(r"\kappa(s) = c s") == 1
    assert document.rindex(r"\begin{equation}") == document.index(r"\begin{equation}\label{eq:last}")
    assert "Overfull" not in compile_latex(document, tmp_path)


@pytest.mark.parametrize("labels", [["a", "b"], "a", ["a b"], [r"x}\input{y"], [1]])
def test_bad_labels(labels):
    with pytest.raises(rs.RuinsymError, match="labels is"):
        rs.latex_document(rs.invert("1/s"), labels=labels)


def test_a_result_and_its_derivation_share_their_label():
    W = rs.scale_function(rs.CramerLundberg(rs.Exponential("mu"), premium="c"), "q")
    document = rs.latex_document(W, rs.derivation(W), symbols={"q": "delta"})
    assert document.count(r"W_{\delta}(x) =") == 2 and r"\widehat{W}_{\delta}(s)" in document
    assert "tilde" not in document and "_q" not in document


def test_odd_names_stay_text(tmp_path):
    names = ["a%b", "μ", "µ_1", "σ²", "r&d", "#1", "a~b", "loss ratio", "größe", "a{b", "c\\", "价"]
    models = [rs.CramerLundberg(rs.Exponential(sp.Symbol(name, positive=True)), loading=1) for name in names]
    parts = [rs.ruin_probability(model) for model in models[:2]] + [sp.Symbol(name) ** 2 for name in names]
    f = rs.invert("1/(s + 1)").named("cost $5 to $_6")
    document = rs.latex_document(*parts, f, 1 / (1 + f), rs.derivation(f), f.named("Psi_1"))
    assert r"\text{a\%b}" in document and r"\mu_{1}^{2}" in document and r"\Psi_{1}(x)" in document
    assert r"\text{cost \$5 to \$\_6}(x) =" in document and r"\text{loss ratio}" in document
    assert document.isascii() and "Missing character" not in compile_latex(document, tmp_path)


def test_tables_laws_at_ruin_and_bounds_are_parts(tmp_path):
    model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    heavy = rs.CramerLundberg(rs.Lomax("3/2", 1), premium="9/4")
    parts = [
        rs.compare(model, [0, 1], ["renyi"]),
        rs.deficit_at_ruin(rs.CramerLundberg(rs.Exponential("mu"), premium="c"), "u"),
        rs.approx.diffusion(model).error_bound(),
        rs.scale_function(heavy, "1/10"),
    ]
    document = rs.latex_document(*parts, rs.ruin_bounds(model, "1/100", 5))
    assert document.count(r"\begin{tabular}") == 3 and "G(x) =" in document and "g(x) =" in document
    assert r"\text{largest error} \le 0.5" in document and "0 & 0.444444444444" in document
    rows = re.findall(r"^([\d.]+) & ([\d.]+) & ([\d.]+) ", document, re.MULTILINE)
    assert len(rows) == 11 and all(float(a) <= sp.exp(-float(u) / 2) / 2 <= float(b) for u, a, b in rows)
    assert "Overfull" not in compile_latex(document, tmp_path)
