"""From data and a model to a fit."""

from ._change import Change
from ._problem import Problem, fit
from ._result import Fit
from ._scenarios import Scenarios

__all__ = ["Change", "Fit", "Problem", "Scenarios", "fit"]
