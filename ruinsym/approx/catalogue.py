"""Every approximation of the ruin probability by name, with one way to call them all."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, NamedTuple

from ruinsym.approx import (
    classical,
    cumulants,
    exact_decay,
    fitted,
    gamma_laguerre,
    horizon,
    moment_pade,
    saddle,
    short_sums,
    traffic,
)
from ruinsym.approx.result import Approximation
from ruinsym.claims import fit
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.spectrally_negative import SpectrallyNegative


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
        return _TITLES[self.name].format(self.order)

    @property
    def takes_order(self) -> bool:
        """Whether the method has an order, a number of terms or a number of moments to choose."""
        return self.size is not None

    def takes(self, option: str) -> bool:
        """Whether the function has an argument of this name."""
        return option in inspect.signature(self.function).parameters

    def __call__(self, model: SpectrallyNegative, order: int | None = None, **options: Any) -> Approximation:
        """The approximation. An option that is None keeps its default, and so does the cause "any"."""
        options = {k: v for k, v in options.items() if v is not None and (k, v) != ("cause", "any")}
        refused = [option for option in options if not self.takes(option)]
        if order is not None and self.size is None:
            refused.append("order")
        if refused:
            others = [
                name
                for name, method in BY_NAME.items()
                if (method.takes_order if refused[0] == "order" else method.takes(refused[0]))
            ]
            remedy = f", or use one of {', '.join(others)}" if others else ""
            raise RuinsymError(f"{self.name} takes no {refused[0]}; leave it out{remedy}")
        if self.takes("tolerance") and "tolerance" not in options:
            raise RuinsymError(f"{self.name} needs a tolerance, such as 1e-6")
        if self.size is not None:
            options[self.size] = self.order if order is None else order
        if self.fit is not None:
            options["fit"] = self.fit
        return self.function(model, **options)


def _own(function: Callable, description: str, size: str | None = None, order: int | None = None) -> Method:
    return Method(function.__name__, function, description, size, order)


def _fit(function: Callable, description: str, size: str | None = None, order: int | None = None) -> Method:
    return Method(function.__name__, fitted.from_fit, description, size, order, function)


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        _own(moment_pade.pade, "Padé approximant at one of the three levels", "order", 2),
        _own(moment_pade.two_point_pade, "Padé approximant that matches derivatives at 0", "order", 2),
        _own(classical.renyi, "exponential equilibrium law; two moments"),
        _own(classical.de_vylder, "exponential claims with the same three cumulants"),
        _own(classical.ramsay, "two exponentials for the equilibrium law; four moments"),
        _own(
            classical.two_point_ramsay, "two exponentials with the exact value and slope at 0; three moments"
        ),
        _own(classical.avram_pistorius, "two terms for a perturbed model, always admissible"),
        _own(cumulants.one_term_de_vylder, "one exponential, also under perturbation; three moments"),
        _own(cumulants.four_moment_de_vylder, "exponential claims and a new sigma; four cumulants"),
        _own(cumulants.gamma_de_vylder, "gamma claims with the same 3, 4 or 5 cumulants", "moments", 4),
        _own(fitted.beekman_bowers, "gamma law for the aggregate loss; three moments"),
        _own(classical.diffusion, "Brownian motion with the same mean and variance"),
        _own(traffic.heavy_traffic, "the limit for a small loading, which is diffusion; two moments"),
        _own(traffic.lundberg, "heavy traffic with the next order in the loading; three moments"),
        _own(traffic.exponential, "one exponential with the mean and variance of the loss; three moments"),
        _own(traffic.light_traffic, "ruin by the first claim, for a large loading; needs a law"),
        _own(horizon.corrected_diffusion, "diffusion with the deficit and the skewness; needs a light tail"),
        _own(saddle.saddlepoint, "Lugannani and Rice for the aggregate loss; needs a light tail"),
        _own(exact_decay.cramer_lundberg, "the dominant exponential; needs a light tail"),
        _own(horizon.segerdahl, "a normal time of ruin, for a horizon; needs a light tail"),
        _own(
            exact_decay.tijms,
            "the dominant exponential and a Padé correction; needs a light tail",
            "order",
            2,
        ),
        _own(gamma_laguerre.laguerre, "gamma–Laguerre expansion; needs a light tail", "terms", 41),
        _fit(fit.gamma, "gamma fit of two moments"),
        _fit(fit.johnson_taaffe, "Erlang mixture fitted to an odd number of moments", "moments", 3),
        _fit(fit.minimal_acyclic, "smallest acyclic fit of three moments"),
    )
}

# It has no default size, so it is not among the METHODS, which are compared by default.
_SHORT_SUM = _own(
    short_sums.exponential_sum, "as few exponentials as meet a tolerance, with a proof; needs a law"
)
BY_NAME = METHODS | {_SHORT_SUM.name: _SHORT_SUM}

_TITLES = {
    "exponential_sum": "exponential sum",
    "pade": "Padé, order {}",
    "two_point_pade": "two-point Padé, order {}",
    "renyi": "Renyi",
    "de_vylder": "De Vylder",
    "ramsay": "Ramsay",
    "two_point_ramsay": "two-point Padé–Ramsay",
    "avram_pistorius": "Avram–Pistorius",
    "one_term_de_vylder": "one-term De Vylder",
    "four_moment_de_vylder": "four-moment De Vylder",
    "gamma_de_vylder": "gamma De Vylder",
    "beekman_bowers": "Beekman–Bowers",
    "diffusion": "diffusion",
    "heavy_traffic": "heavy traffic",
    "lundberg": "Lundberg",
    "exponential": "exponential",
    "light_traffic": "light traffic",
    "corrected_diffusion": "corrected diffusion",
    "segerdahl": "Segerdahl",
    "saddlepoint": "saddlepoint",
    "cramer_lundberg": "Cramér–Lundberg",
    "tijms": "Tijms, order {}",
    "laguerre": "gamma–Laguerre, {} terms",
    "gamma": "gamma fit",
    "johnson_taaffe": "Johnson–Taaffe fit",
    "minimal_acyclic": "Bobbio–Horváth–Telek fit",
}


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
