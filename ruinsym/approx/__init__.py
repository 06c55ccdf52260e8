"""Approximations of the ruin probability and of the scale function, a family a file."""

from ruinsym.approx.catalogue import METHODS, by_name
from ruinsym.approx.classical import avram_pistorius, de_vylder, diffusion, ramsay, renyi, two_point_ramsay
from ruinsym.approx.cumulants import four_moment_de_vylder, gamma_de_vylder, one_term_de_vylder
from ruinsym.approx.error_bounds import ErrorBound
from ruinsym.approx.exact_decay import cramer_lundberg, tijms
from ruinsym.approx.fitted import beekman_bowers, from_fit
from ruinsym.approx.gamma_laguerre import laguerre
from ruinsym.approx.horizon import corrected_diffusion, segerdahl
from ruinsym.approx.moment_pade import pade, two_point_pade
from ruinsym.approx.nearest import nearest_admissible
from ruinsym.approx.result import Admissibility, Approximation
from ruinsym.approx.saddle import saddlepoint
from ruinsym.approx.scale.esscher import esscher_remainder
from ruinsym.approx.scale.laguerre import laguerre_weeks, pade_laguerre
from ruinsym.approx.scale.methods import SCALE_METHODS
from ruinsym.approx.scale.pade import esscher_pade, scale_pade, tijms_pade
from ruinsym.approx.scale.result import ScaleAdmissibility, ScaleApproximation
from ruinsym.approx.short_sums import exponential_sum
from ruinsym.approx.traffic import exponential, heavy_traffic, light_traffic, lundberg

__all__ = [
    "Admissibility",
    "Approximation",
    "ErrorBound",
    "METHODS",
    "SCALE_METHODS",
    "ScaleAdmissibility",
    "ScaleApproximation",
    "avram_pistorius",
    "beekman_bowers",
    "by_name",
    "corrected_diffusion",
    "cramer_lundberg",
    "de_vylder",
    "diffusion",
    "esscher_pade",
    "esscher_remainder",
    "exponential",
    "exponential_sum",
    "four_moment_de_vylder",
    "from_fit",
    "gamma_de_vylder",
    "heavy_traffic",
    "laguerre",
    "laguerre_weeks",
    "light_traffic",
    "lundberg",
    "nearest_admissible",
    "one_term_de_vylder",
    "pade",
    "pade_laguerre",
    "ramsay",
    "renyi",
    "saddlepoint",
    "scale_pade",
    "segerdahl",
    "tijms",
    "tijms_pade",
    "two_point_pade",
    "two_point_ramsay",
]
