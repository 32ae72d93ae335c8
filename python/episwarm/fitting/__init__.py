"""From data and a model to a fit."""

from ._change import Change
from ._estimate_rt import estimate_growth as estimate_growth
from ._estimate_rt import estimate_rt
from ._problem import Problem, fit
from ._problem import is_settled as is_settled
from ._problem import settle as settle
from ._problem import statement_of as statement_of
from ._settings import SETTINGS as SETTINGS
from .processes.compartments.selection import choose_model as choose_model
from .results.fit import FIT_DRAWS as FIT_DRAWS
from .results.fit import Fit
from .results.fit import load as load
from .results.fit import load_fit as load_fit
from .results.fit import view_of as view_of
from .results.scenarios import Scenarios
from .results.view import FitView as FitView

__all__ = ["Change", "Fit", "Problem", "Scenarios", "estimate_rt", "fit"]
