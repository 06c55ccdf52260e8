"""The methods of a comparison, however the user names them, each as a label and a way to build it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from ruinsym.algebra.exact.parameters import one_of, positive, whole
from ruinsym.algebra.results.base import Function
from ruinsym.approx.catalogue import METHODS, by_name
from ruinsym.approx.scale.methods import SCALE_METHODS, approximate_scale
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.inversion import inverse
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.scale.functions import scale_function

Builder = Callable[[], Function]


def titles(q: Any, horizon: Any = None) -> dict[str, str]:
    """The methods that are compared by default, each with its name in the literature."""
    if q is not None:
        return {name: method.title for name, method in SCALE_METHODS.items()}
    return {name: m.title for name, m in METHODS.items() if horizon is None or m.takes("horizon")}


def contenders(model: Any, methods: Any, q: Any, cause: str, horizon: Any) -> dict[str, Builder]:
    """A builder under each label. A name that no method has is refused here, before any work."""
    if methods is None:
        methods = list(titles(q, horizon))
    if isinstance(methods, str):
        methods = [name for name in methods.split(",") if name.strip()]
    if callable(methods):
        methods = [methods]
    if not isinstance(methods, Iterable):
        raise RuinsymError(f"methods is {shown(methods)}; give a list of names, such as ['renyi', 'pade:3']")
    pairs = methods.items() if isinstance(methods, Mapping) else (_labelled(method) for method in methods)
    found: dict[str, Builder] = {}
    for label, method in pairs:
        names = (str(label) + (f" ({k})" if k > 1 else "") for k in range(1, len(found) + 2))
        found[next(name for name in names if name not in found)] = _builder(model, method, q, cause, horizon)
    return found


def _labelled(method: Any) -> tuple[str, Any]:
    if isinstance(method, str) and "=" in method:
        label, _, method = method.rpartition("=")
        return label.strip(), method
    names = (getattr(method, key, None) for key in ("label", "__name__", "name"))
    return method.strip() if isinstance(method, str) else next(filter(None, names), "method"), method


def _builder(model: Any, method: Any, q: Any, cause: str, horizon: Any) -> Builder:
    if isinstance(method, Function):
        return lambda: method
    if callable(method):
        chosen = {} if cause == "any" else {"cause": cause}
        chosen |= {} if horizon is None else {"horizon": horizon}
        return partial(method, model, *([] if q is None else [q]), **chosen)
    if not isinstance(method, str):
        raise RuinsymError(f"methods holds {shown(method)}; give names, functions of the model, or results")
    name, *options = (part.strip() for part in method.split(":"))
    if name.lower().replace("-", "_").replace(" ", "_") == "exponential_sum":
        if len(options) != 1:
            raise RuinsymError(
                f"the method is {shown(method)}; write its tolerance, as in exponential_sum:1e-6"
            )
        tolerance = positive(options[0], f"the tolerance of {name}")
        return partial(by_name(name).__call__, model, tolerance=tolerance, q=q, cause=cause, horizon=horizon)
    orders = [whole(part, f"the order of {name}", 1) for part in options if not part.isalpha()]
    levels = [part for part in options if part.isalpha()]
    if len(orders) > 1 or len(levels) > (q is None) or (options and name in inverse.METHODS):
        raise RuinsymError(
            f"the method is {shown(method)}; write NAME, NAME:ORDER or, for Psi, NAME:ORDER:LEVEL"
        )
    order, level = next(iter(orders), None), next(iter(levels), None)
    if name in inverse.METHODS and horizon is not None:
        raise RuinsymError(f"the method {name} gives eventual ruin; leave out it or the horizon")
    if name in inverse.METHODS:
        quantity = partial(ruin_probability, model, cause) if q is None else partial(scale_function, model, q)
        return partial(quantity, method=name)
    if q is None:
        return partial(by_name(name).__call__, model, order, level=level, cause=cause, horizon=horizon)
    name = one_of({"pade": "scale_pade"}.get(name, name.replace("-", "_")), "a method for W_q", SCALE_METHODS)
    size = "order" if "order" in SCALE_METHODS[name].arguments else "terms"
    return partial(approximate_scale, model, q, name, **{size: order})
