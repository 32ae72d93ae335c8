"""From data and a model to a fit."""

from ._change import Change
from ._compare import compare
from ._comparison import Comparison
from ._fits import Fits
from ._many import fit_many
from ._problem import Problem, fit
from ._result import Fit
from ._scenarios import Scenarios

__all__ = [
    "Change",
    "Comparison",
    "Fit",
    "Fits",
    "Problem",
    "Scenarios",
    "compare",
    "fit",
    "fit_many",
]
