"""Fits: laws that stand in for a claim law, most of them with a rational transform."""

from ruinsym.claims.fit.acyclic import minimal_acyclic
from ruinsym.claims.fit.by_pade import pade
from ruinsym.claims.fit.erlang_mixtures import johnson_taaffe, johnson_taaffe_index
from ruinsym.claims.fit.indices import compare_indices
from ruinsym.claims.fit.shifted import shifted_pade
from ruinsym.claims.fit.two_moments import gamma

__all__ = [
    "compare_indices",
    "gamma",
    "johnson_taaffe",
    "johnson_taaffe_index",
    "minimal_acyclic",
    "pade",
    "shifted_pade",
]
