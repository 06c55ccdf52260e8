"""What the figures draw, and the files that the commands write."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import ruinsym as rs
from tests.support import EXAMPLE_2, REMARK_10, compile_latex

LOEFFEN = rs.CramerLundberg(rs.Erlang(2, 1), 10, premium="107/5")
MODEL = ["--claims", "Gamma(5/2, scale=1)", "--loading", 1]


@pytest.fixture
def ax():
    settings, made = dict(mpl.rcParams), Figure().subplots()
    yield made
    made.figure.draw_without_rendering()
    assert made.get_xlabel() and made.get_ylabel()
    assert {**mpl.rcParams, "backend": 0} == {**settings, "backend": 0}


def test_causes_add_up(ax):
    assert rs.plot_causes(REMARK_10, 4, ax=ax) is ax
    (u, total), (_, creep), (_, jump) = (line.get_data() for line in ax.lines)
    np.testing.assert_allclose(total, (2 * np.exp(-u / 2) + np.exp(-2 * u)) / 3)
    np.testing.assert_allclose(creep + jump, total)


def test_labels_stay_text(ax):
    rs.plot({r"$\broken{ in $": REMARK_10, "_mine": rs.approx.diffusion(REMARK_10)}, ax=ax, log=True)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == [r"\$\broken{ in \$", "_mine"]


def test_errors_on_a_log_scale(ax):
    table = rs.compare(LOEFFEN, [1, 5], ["renyi", "pade"])
    rs.plot_errors(table, [1, 5], ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), table.errors["renyi"], rtol=5e-3)
    assert ax.get_yscale() == "log" and "below" in ax.lines[1].get_label()


def test_bands(ax):
    rs.plot_dividends(LOEFFEN, 0.1, rs.optimal_bands(LOEFFEN, 0.1), ax=ax)
    assert [line.get_xdata()[0] for line in ax.lines[1:]] == pytest.approx([0, 10.21610735])


def test_roots_and_poles(ax):
    rs.plot_roots(*EXAMPLE_2, ax=ax)
    assert [list(line.get_xdata()) for line in ax.lines[:2]] == [pytest.approx([1 / 3, -0.5, -1.5]), [-1, -2]]


def test_paths(ax):
    rs.plot_paths(REMARK_10, 1, 5, paths=20, ax=ax)
    assert len(ax.lines) == 21 and {text.get_text() for text in ax.get_legend().get_texts()} == {
        "survives",
        "ruined",
    }


@pytest.mark.parametrize(
    "arguments",
    [
        ["ruin", *MODEL],
        ["ruin", *MODEL, "--sigma", 1, "--at", 5],
        ["scale", *MODEL, "--q", 0.1],
        ["approx", "renyi", *MODEL],
        ["dividends", "--claims", "Erlang(2, 1)", "--loading", 1, "--q", 0.1],
        ["compare", *MODEL, "--at", "1,5", "--methods", "renyi"],
        ["rat", "--roots", "1/2,2", "--poles", 1],
    ],
    ids=lambda arguments: arguments[0],
)
@pytest.mark.sweep
def test_commands_write_figures(command, tmp_path, arguments):
    assert command(*arguments, "--plot", tmp_path / "figure.pdf").status == 0
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_a_failure_leaves_no_figure(command, tmp_path):
    assert ".png" in command("ruin", *MODEL, "--plot", tmp_path / "figure.doc").err
    assert (
        command("ruin", "--claims", "Exponential(mu)", "--loading", 1, "--plot", tmp_path / "a.png").status
        == 2
    )
    assert not list(tmp_path.iterdir())


def test_a_standalone_page_in_the_authors_symbols(command, tmp_path):
    model = ["--claims", "Exponential(mu)", "--premium", "c", "--q", "q"]
    document = command("scale", *model, "--format", "latex", "--standalone", "--symbols", "x=u,q=delta").out
    assert r"W_{\delta}(u) =" in document and " q" not in document
    assert "Overfull" not in compile_latex(document, tmp_path)
    assert "--format latex" in command("scale", *model, "--standalone").err


def test_asymptotics_are_drawn_from_where_they_are_finite(ax):
    tails = [
        rs.heavy_tail_asymptotic(rs.CramerLundberg(claims, loading="1/5"))
        for claims in (rs.LogNormal(0, 1), rs.Pareto(3, 1))
    ]
    lognormal, pareto = (line.get_ydata() for line in rs.plot(tails, 10, ax=ax).lines)
    assert lognormal[0] == pytest.approx(5) and (2 * tails[0]).at(0) == 10
    assert np.isnan(pareto[0]) and pareto[-1] == pytest.approx(1 / 60)


def test_an_odd_name_stays_text(ax):
    rs.plot(rs.invert("1/(s + 1)").named("cost $5 to $_6"), ax=ax)
    assert ax.get_ylabel() == r"cost \$5 to \$_6(x)"
