"""Figures. Each draws on the matplotlib axes `ax`, or on those of a new figure, and returns them.

``at`` is the end of a range from 0, or the points themselves.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.numbers.roots import root_enclosures
from ruinsym.algebra.precision.enclosures import midpoint
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.process import Process, as_process
from ruinsym.quantities.dividends.bands import Bands
from ruinsym.quantities.dividends.barrier import optimal_barrier
from ruinsym.quantities.dividends.policy import Policy
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.scale.functions import scale_function
from ruinsym.quantities.simulation.outcomes import sample_paths
from ruinsym.report.canvas import Axes, axes, finished, grid, plain, style
from ruinsym.report.comparison import Comparison

_SURPLUS = "surplus $x$"


def _name(f: Function) -> str:
    return plain(f"{f.name}(x)") if f.latex_name.startswith(r"\text{") else f"${f.latex_name}(x)$"


def _values(f: Function, points: np.ndarray) -> np.ndarray:
    """The values to draw. A function that is infinite at 0, as an asymptotic may be, starts at the next point."""
    # A line shows four digits at most, and where values are dear the next two take a hundred times as long.
    if f.tolerance > 1e-9 and not f.free_symbols and points.min() >= 0:
        values, errors = f.sampled(points, 1e-4)
        if (errors <= 1e-3 * np.maximum(np.abs(values), f.floor)).all():
            return np.where(errors < np.abs(values), values, 0.0)
    try:
        return f(points)
    except RuinsymError:
        if points[0] != 0 or len(points) == 1:
            raise
        return np.append(np.nan, f(points[1:]))


def _curves(what: Any) -> list[tuple[str, Function]]:
    if isinstance(what, Comparison):
        what = what.curves()
    if isinstance(what, Mapping):
        return [(plain(label), f) for label, item in what.items() for _, f in _curves(item)]
    if isinstance(what, Policy | Bands):
        what = what.value
    if isinstance(what, Process):
        what = ruin_probability(what)
    if isinstance(what, Function):
        return [(plain(what.label) if what.is_approximation else _name(what), what)]
    if isinstance(what, str) or not isinstance(what, Sequence) or not what:
        raise RuinsymError(
            f"cannot plot {shown(what)}; give a result, a model, a comparison, or a list or dict of them"
        )
    return [curve for item in what for curve in _curves(item)]


def plot(what: Any, at: Any = None, *, ax: Axes = None, log: bool = False, methods: Any = None) -> Axes:
    """Curves: a result, a model's ruin probability, a `Comparison`, or a list or a labelled dict of these.

    Parameters
    ----------
    what : result, model, policy, Comparison, list or dict
    at : number or list, optional
        The end of the range, or its points.
    ax : matplotlib axes, optional
    log : bool
        Whether the values are on a log scale.
    methods : list of labels or "all", optional
        For a comparison. By default those that the user named, or else the four most accurate.

    Returns
    -------
    matplotlib axes

    See Also
    --------
    compare, plot_errors

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> plot(CramerLundberg(Erlang(2, 1), loading=1), 10, log=True).get_xlabel()
    'surplus $x$'
    """
    if methods is not None and not isinstance(what, Comparison):
        raise RuinsymError("methods chooses among those of a comparison; leave it out")
    curves = _curves(what.curves(methods) if isinstance(what, Comparison) else what)
    if not curves:
        raise RuinsymError("there is nothing to plot; give at least one result")
    last = what.at.max() if isinstance(what, Comparison) else 0
    points = grid(at, lambda: last or curves[0][1].extent)
    values, ax = [_values(f, points) for _, f in curves], axes(ax)
    for k, ((label, _), found) in enumerate(zip(curves, values, strict=True), start=len(ax.lines)):
        ax.plot(points, found, label=label, **style(k))
    if log:
        ax.set_yscale("log", nonpositive="mask")
    elif np.ptp(values) > 20 * np.ptp(values[0]) > 0 and isinstance(what, Comparison):  # a method runs away
        ax.set_ylim(min(values[0].min(), 0), 1.5 * values[0].max())
    ax.margins(x=0)
    names = {_name(f) for _, f in curves}
    return finished(ax, _SURPLUS, names.pop() if len(names) == 1 else "value")


def plot_errors(comparison: Comparison, at: Any = None, *, ax: Axes = None, methods: Any = None) -> Axes:
    """The relative errors of a `Comparison` on a log scale. Those below the reference's accuracy are left out.

    Parameters
    ----------
    comparison : Comparison
    at : number or list, optional
        The end of the range, or its points.
    ax : matplotlib axes, optional
    methods : list of labels or "all", optional
        By default those that the user named, or else the four most accurate.

    Returns
    -------
    matplotlib axes

    See Also
    --------
    compare, plot

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang, compare
    >>> table = compare(CramerLundberg(Erlang(3, 1), loading=1), [1, 5], {"De Vylder": "de_vylder"})
    >>> [line.get_label() for line in plot_errors(table).lines]
    ['De Vylder']
    """
    if not isinstance(comparison, Comparison):
        raise RuinsymError(f"comparison is {shown(comparison)}; give the result of compare")
    (_, reference), *curves = _curves(comparison.curves(methods))
    points = grid(at, lambda: comparison.at.max() or reference.extent)
    truth, ax = reference(points), axes(ax)
    for k, (label, f) in enumerate(curves, start=1):
        with np.errstate(all="ignore"):
            errors = np.abs(f(points) / truth - 1)
        floor = sum(g.tolerance for g in (f, reference))
        is_visible = np.isfinite(errors) & (errors > floor)
        label += "" if is_visible.any() else f" (below {floor:.0e})"
        ax.plot(points, np.where(is_visible, errors, np.nan), label=label, **style(k))
    if not any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
        ax.set(xlim=(points[0], points[-1]), ylim=(1e-12, 1))
    ax.set_yscale("log")
    ax.margins(x=0)
    return finished(ax, _SURPLUS, "relative error", is_crowded=True)


def plot_causes(model: CramerLundberg, at: Any = None, *, ax: Axes = None, log: bool = False) -> Axes:
    """The ruin probability with its parts by creeping and by a jump.

    Parameters
    ----------
    model : CramerLundberg
    at : number or list, optional
        The end of the range, or its points.
    ax : matplotlib axes, optional
    log : bool
        Whether the values are on a log scale.

    Returns
    -------
    matplotlib axes

    See Also
    --------
    plot

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2, sigma=1)
    >>> [line.get_label() for line in rs.plot_causes(model, 5).lines]
    ['any cause', 'creeping', 'a jump']
    """
    labels = {"any cause": "any", "creeping": "creep", "a jump": "jump"}
    ax = plot({label: ruin_probability(model, cause) for label, cause in labels.items()}, at, ax=ax, log=log)
    return finished(ax, _SURPLUS, "probability of ruin")


def plot_dividends(
    model: CramerLundberg, q: Parameter, policy: Any = None, at: Any = None, *, ax: Axes = None
) -> Axes:
    """The levels of a dividend policy, on the function that they optimise: W_q' for the plain barrier.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
    policy : optional
        A result of `optimal_barrier`, `optimal_bands`, `optimal_threshold` or `optimal_impulse`, or a level.
        By default it is the best barrier.
    at : number or list, optional
        The end of the range, or its points.
    ax : matplotlib axes, optional

    Returns
    -------
    matplotlib axes

    See Also
    --------
    optimal_barrier

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.plot_dividends(model, "1/10").lines[1].get_label()
    '$b^*$ = 4.214'
    """
    policy = optimal_barrier(model, q) if policy is None else policy
    if isinstance(policy, Policy):
        slope, named, edges = policy.criterion, policy.levels, [*policy.levels.values()][-1:]
    else:
        slope = scale_function(model, q).diff()
        edges = policy.boundaries if isinstance(policy, Bands) else [nonnegative(policy, "policy")]
        named = {"b" if len(edges) == 1 else f"b_{k}": level for k, level in enumerate(edges[::2])}
    refuse_symbols("the figure", [slope, *edges])
    levels = [float(level) for level in edges]
    points = grid(at, lambda: 2 * levels[-1] or slope.extent)
    if points[-1] < levels[-1]:  # the levels are what the figure is for
        points = grid(None, lambda: 1.25 * levels[-1])
    values, ax = slope(np.maximum(points, 1e-6 * points[-1])), axes(ax)
    ax.plot(points, values, label=_name(slope), **style(0))
    shade = {"color": style(1)["color"], "alpha": 0.1, "linewidth": 0}
    for k, span in enumerate(zip(levels[::2], [*levels[1::2], points[-1]], strict=True)):
        ax.axvspan(*span, label=None if k else "dividends are paid", **shade)
    for k, (name, level) in enumerate(named.items(), start=1):
        ax.axvline(float(level), label=f"${name}$ = {float(level):.4g}", clip_on=False, **style(k))
    # The peak at 0 under perturbation would flatten the rest. G is greatest at its level, so its peak points down.
    side = -1 if slope.name == "G" else 1
    low, typical = min(side * values), max(np.quantile(side * values, 0.9), side * values[-1])
    if max(side * values) - low > 4 * (typical - low) > 0:
        ax.set_ylim(*sorted(side * (low + share * (typical - low)) for share in (-0.15, 2)))
    ax.margins(x=0)
    return finished(ax, _SURPLUS, _name(slope))


def plot_roots(model: Process, q: Parameter = 0, *, ax: Axes = None) -> Axes:
    """The roots of Lundberg's equation and the poles of its left side, in the complex plane.

    Parameters
    ----------
    model : model
    q : parameter
        The discount rate, not negative.
    ax : matplotlib axes, optional

    Returns
    -------
    matplotlib axes

    See Also
    --------
    lundberg_roots

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.plot_roots(model).get_legend_handles_labels()[1]
    ['roots', 'poles']
    """
    q = nonnegative(q, "q")
    function = as_process(model, "plot_roots").lundberg_function(q)
    if function.is_symbolic:
        raise RuinsymError("the model holds symbols; give them values with subs")
    ax = axes(ax)
    for k, (label, polynomial) in enumerate((("roots", function.num), ("poles", function.den))):
        boxes = root_enclosures(polynomial, function.ring, 64, function.hint)
        found = [complex(midpoint(box)) for box in boxes]
        look = {"marker": "ox"[k], "markerfacecolor": "none", "color": style(k + 1)["color"], "linestyle": ""}
        ax.plot(np.real(found), np.imag(found), label=label, **look)
        for z, count in Counter(found).items():
            if count > 1:
                ax.annotate(str(count), (z.real, z.imag), (4, 4), textcoords="offset points", size="small")
    ax.axhline(0, color="grey", linewidth=0.6, zorder=0)
    ax.axvline(0, color="grey", linewidth=0.6, zorder=0)
    return finished(ax, r"$\mathrm{Re}\,s$", r"$\mathrm{Im}\,s$")


def plot_paths(
    model: Process, u: Parameter, horizon: Parameter, paths: int = 10, seed: int = 0, *, ax: Axes = None
) -> Axes:
    """Simulated paths of the surplus from `u`, with those that end in ruin marked.

    Parameters
    ----------
    model : model
    u : parameter
        The initial surplus.
    horizon : parameter
    paths : int
    seed : int
        The same seed gives the same paths.
    ax : matplotlib axes, optional

    Returns
    -------
    matplotlib axes

    See Also
    --------
    sample_paths

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.plot_paths(model, 1, horizon=10).get_xlabel()
    'time $t$'
    """
    found, ax = sample_paths(model, u, horizon, paths, seed), axes(ax)
    labels = {False: "survives", True: "ruined"}
    for times, levels, ruined in found:
        look = {"color": style(1 + ruined)["color"], "linewidth": 0.9, "alpha": 0.9 if ruined else 0.55}
        ax.plot(times, levels, label=labels.pop(ruined, None), marker="x" * ruined, markevery=[-1], **look)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.margins(x=0)
    return finished(ax, "time $t$", "surplus")
