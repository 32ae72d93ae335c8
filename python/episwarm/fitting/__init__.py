"""From data and a model to a fit."""

from ._change import Change
from ._estimate_rt import estimate_rt
from ._estimate_rt import latest_growth as latest_growth
from ._estimate_rt import renewal_settings as renewal_settings
from ._estimate_rt import rt_and_growth as rt_and_growth
from ._problem import Problem, fit
from ._result import Fit
from ._saving import load as load
from ._scenarios import Scenarios
from ._selection import choose_model as choose_model
from ._summary import summary_html as summary_html

__all__ = ["Change", "Fit", "Problem", "Scenarios", "estimate_rt", "fit"]
