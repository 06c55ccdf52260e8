"""``--model``: a model as it is written in Python. Our own parser reads it, and calls only what builds one."""

from operator import attrgetter
from typing import Any

import ruinsym as rs
from ruinsym._public import NAMES
from ruinsym.algebra.values import Value
from ruinsym.claims.laws.specification import parse_call
from ruinsym.models.process import Process

_FUNCTIONS = (
    "LevyProcess.from_exponent",
    "MatrixExponential.from_density",
    "Moments.symbolic",
    "JumpMoments.symbolic",
    "excess_of_loss_reinsurance",
    "proportional_reinsurance",
    "read_claims",
    "aggregate_claims",
)


def _calls() -> dict[str, Any]:
    """Every public law, Lévy measure and process."""
    names = " ".join(names for home, names in NAMES.items() if home.startswith(("models.", "claims.laws.")))
    calls: dict[str, Any] = {
        name: kind
        for name in names.split()
        if isinstance(kind := getattr(rs, name), type)
        and issubclass(kind, Value)
        and "__init__" in vars(kind)
    }
    return calls | {name: attrgetter(name)(rs) for name in _FUNCTIONS}


def written_model(text: str) -> Any:
    """The model that `text` spells."""
    kinds: list[Any] = [Process]
    return parse_call(
        text, "--model", kinds, "a model", "CramerLundberg(Exponential(1), premium=2)", _calls()
    )


def written_losses(text: str) -> Any:
    """The law, the dict of probabilities or the sample that `text` spells."""
    kinds: list[Any] = [rs.Claims, dict, list, tuple]
    return parse_call(
        text, "--losses", kinds, "a law", "{0: 0.7, 2: 0.3} or read_claims('losses.csv')", _calls()
    )
