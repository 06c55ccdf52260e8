"""Every approximation of the ruin probability by name, with one way to call them all."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, NamedTuple

from ruinsym.approx.classical import avram_pistorius, de_vylder, diffusion, ramsay, renyi, two_point_ramsay
from ruinsym.approx.cumulants import four_moment_de_vylder, gamma_de_vylder, one_term_de_vylder
from ruinsym.approx.exact_decay import cramer_lundberg, tijms
from ruinsym.approx.fitted import beekman_bowers, from_fit
from ruinsym.approx.gamma_laguerre import laguerre
from ruinsym.approx.horizon import corrected_diffusion, segerdahl
from ruinsym.approx.listing import Entry
from ruinsym.approx.moment_pade import pade, two_point_pade
from ruinsym.approx.result import Approximation
from ruinsym.approx.saddle import saddlepoint
from ruinsym.approx.short_sums import exponential_sum
from ruinsym.approx.traffic import exponential, heavy_traffic, light_traffic, lundberg
from ruinsym.claims import fit
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.spectrally_negative import SpectrallyNegative

_FITS: dict[Callable, Entry] = {
    fit.gamma: Entry("gamma fit", "gamma fit of two moments"),
    fit.johnson_taaffe: Entry(
        "Johnson–Taaffe fit", "Erlang mixture fitted to an odd number of moments", {"moments": 3}
    ),
    fit.minimal_acyclic: Entry("Bobbio–Horváth–Telek fit", "smallest acyclic fit of three moments"),
}


def _entry(function: Any) -> Entry:
    return _FITS.get(function) or function.entry


class Method(NamedTuple):
    """An approximation under its `name`. Calling it with a model builds it.

    `size` names the argument of `function` that the order stands for, and `order` is its default. A method
    with a `fit` is ``from_fit`` with that fit.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> METHODS["pade"](CramerLundberg(Exponential(1), premium=2), order=1, level="aggregate")
    Psi(x) ~ exp(-x/2)/2  [Padé, aggregate level, order 1]
    """

    name: str
    function: Callable[..., Approximation]
    description: str
    size: str | None = None
    order: int | None = None
    fit: Callable | None = None

    @property
    def title(self) -> str:
        """Its name in the literature, with its default size."""
        return _entry(self.fit or self.function).title

    @property
    def takes_order(self) -> bool:
        """Whether the method has an order, a number of terms or a number of moments to choose."""
        return self.size is not None

    def takes(self, option: str) -> bool:
        """Whether the function has an argument of this name. "order" stands for its size, by any name."""
        return (
            self.takes_order if option == "order" else option in inspect.signature(self.function).parameters
        )

    def __call__(self, model: SpectrallyNegative, order: int | None = None, **options: Any) -> Approximation:
        """The approximation. An option that is None keeps its default, and so does the cause "any"."""
        options = {k: v for k, v in options.items() if v is not None and (k, v) != ("cause", "any")}
        for option in [*options, *["order"] * (order is not None)]:
            if not self.takes(option):
                others = ", ".join(name for name, method in BY_NAME.items() if method.takes(option))
                remedy = f", or use one of {others}" if others else ""
                raise RuinsymError(f"{self.name} takes no {option}; leave it out{remedy}")
        if self.takes("tolerance") and "tolerance" not in options:
            raise RuinsymError(f"{self.name} needs a tolerance, such as 1e-6")
        if self.size is not None:
            options[self.size] = self.order if order is None else order
        if self.fit is not None:
            options["fit"] = self.fit
        return self.function(model, **options)


def _table(*functions: Callable) -> dict[str, Method]:
    found = {}
    for function in functions:
        name, (_, description, sizes) = function.__name__, _entry(function)
        method = Method(name, function, description, *next(iter(sizes.items()), ()))
        found[name] = method._replace(function=from_fit, fit=function) if function in _FITS else method
    return found


METHODS = {
    **_table(pade, two_point_pade, renyi, de_vylder, ramsay, two_point_ramsay, avram_pistorius),
    **_table(one_term_de_vylder, four_moment_de_vylder, gamma_de_vylder, beekman_bowers),
    **_table(diffusion, heavy_traffic, lundberg, exponential, light_traffic),
    **_table(corrected_diffusion, saddlepoint, cramer_lundberg, segerdahl, tijms, laguerre),
    **_table(*_FITS),
}
# A sum for a tolerance has no default size, so it is not among the METHODS, which are compared by default.
BY_NAME = METHODS | _table(exponential_sum)


def by_name(name: str) -> Method:
    """The method of this name, in any case, with hyphens or underscores.

    Parameters
    ----------
    name : str

    Returns
    -------
    Method
        Calling it with a model builds the approximation.

    Examples
    --------
    >>> by_name("De-Vylder").description
    'exponential claims with the same three cumulants'
    """
    key = name.strip().lower().translate(str.maketrans("-– é", "___e")) if isinstance(name, str) else ""
    if key not in BY_NAME:
        close = get_close_matches(key[:50], BY_NAME, n=1)
        remedy = f"did you mean {close[0]}?" if close else f"choose from {', '.join(BY_NAME)}"
        raise RuinsymError(f"the method is {shown(name)}; {remedy}")
    return BY_NAME[key]
