"""What all figures share: axes, a range of x, line styles, and the file that a figure is saved to."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np

from ruinsym.algebra.results.base import as_points
from ruinsym.errors import RuinsymError, shown
from ruinsym.extras import require
from ruinsym.storage import PathLike, check_writable, write_whole

Axes = Any  # matplotlib's, which is optional

FILE_TYPES = ("pdf", "png", "svg", "eps")

_SIZE = (6.0, 3.8)  # inches: the width of a page's text
_POINTS = 241
# These are safe for colour blindness.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def axes(ax: Axes) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        return require("matplotlib.pyplot", "a figure").subplots(figsize=_SIZE, layout="constrained")[1]
    if not hasattr(ax, "set_xlabel"):
        raise RuinsymError(f"ax is {shown(ax)}; give matplotlib axes")
    return ax


def style(k: int) -> dict[str, Any]:
    """The look of curve k, which differs from its neighbours in grey print too."""
    return {"color": _COLOURS[k % len(_COLOURS)], "linestyle": _DASHES[k % len(_DASHES)], "linewidth": 1.4}


def plain(label: object) -> str:
    """A user's label, which matplotlib must neither typeset nor hide."""
    text = str(label).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def finished(ax: Axes, x_label: str, y_label: str, is_crowded: bool = False) -> Axes:
    """Label the axes, and add a legend where there is more than one thing to tell apart."""
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25, linewidth=0.5)
    count = len(ax.get_legend_handles_labels()[1])
    if count > 6 or (count and is_crowded):
        ax.legend(frameon=False, fontsize="x-small", loc="center left", bbox_to_anchor=(1, 0.5))
    elif count > 1:
        ax.legend(fontsize="small", framealpha=0.9)
    return ax


def grid(at: Any, default: Callable[[], float]) -> np.ndarray:
    """The points of `at`. One number is the end of a range from 0."""
    points = as_points(default() if at is None else at)
    if not np.isfinite(points).all() or not points.size or (not points.ndim and points <= 0):
        raise RuinsymError(f"at is {shown(at)}; give the positive end of a range, or finite points")
    return np.sort(points.ravel()) if points.ndim else np.linspace(0, points, _POINTS)


def check_figure_file(path: PathLike) -> str:
    """The type of a figure's file, once it is known that the figure can be made and written."""
    kind = check_writable(path).suffix.lower().lstrip(".")
    if kind not in FILE_TYPES:
        raise RuinsymError(f"cannot write a figure to {path}; end its name in .{', .'.join(FILE_TYPES)}")
    require("matplotlib.figure", "a figure")
    return kind


def save_figure(path: PathLike, *panels: Callable[..., Any]) -> None:
    """Call each panel with ``ax=``, one below the other, and write the figure whole. No window opens."""
    kind, content = check_figure_file(path), io.BytesIO()
    figure = require("matplotlib.figure", "a figure").Figure(
        (_SIZE[0], _SIZE[1] * len(panels)), layout="constrained"
    )
    for panel, (ax,) in zip(panels, figure.subplots(len(panels), squeeze=False), strict=True):
        panel(ax=ax)
    figure.savefig(content, format=kind, dpi=200)
    write_whole(path, content.getvalue())
