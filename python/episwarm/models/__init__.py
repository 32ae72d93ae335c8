"""Built-in and declared models."""

from ._accuracy import accurate_substeps as accurate_substeps
from ._accuracy import negative_rate as negative_rate
from ._accuracy import stable_substeps as stable_substeps
from ._accuracy import unbiased_substeps as unbiased_substeps
from ._builtin import BUILTIN as BUILTIN
from ._builtin import get
from ._builtin import is_builtin as is_builtin
from ._builtin import possible_range as possible_range
from ._builtin import resolve as resolve
from ._builtin import stated_initial as stated_initial
from ._builtin import takes_one_series as takes_one_series
from ._cities import NETWORK_MODELS as NETWORK_MODELS
from ._cities import Cities
from ._contacts import bands_within as bands_within
from ._contacts import merge_bands
from ._declaration import read_toml as read_toml
from ._diseases import DISEASES as DISEASES
from ._diseases import disease_name as disease_name
from ._durations import VARIANTS as VARIANTS
from ._durations import Duration
from ._durations import daily_probabilities as daily_probabilities
from ._durations import even_normals as even_normals
from ._durations import moments as moments
from ._durations import plausible_chances as plausible_chances
from ._experiment import per_stage as per_stage
from ._expression import Matrix as Matrix
from ._expression import Node as Node
from ._expression import evaluate as evaluate
from ._expression import leaves as leaves
from ._expression import names_in as names_in
from ._expression import with_rates as with_rates
from ._inputs import filled as filled
from ._inputs import given_inputs as given_inputs
from ._layout import Selection as Selection
from ._model import Model
from ._outcomes import Outcomes, outcomes
from ._outcomes import outbreak_series as outbreak_series
from ._outcomes import outcomes_of as outcomes_of
from ._renewal import Renewal
from ._reproduction import next_generation as next_generation
from ._reproduction import rt_notes as rt_notes
from ._richards_deaths import RichardsDeaths
from ._simulate import simulate
from ._start import Place as Place
from ._start import Sharing as Sharing
from ._start import check_whole as check_whole
from ._start import share_out as share_out
from ._system import MOST_SUBSTEPS as MOST_SUBSTEPS
from ._system import MOST_VALUES as MOST_VALUES
from ._system import System as System
from ._system import build_system as build_system
from ._system import run_system as run_system
from ._system import schedule_extras as schedule_extras
from ._system import stated_variance as stated_variance
from ._transmission import check_order as check_order
from ._transmission import transmission as transmission
from ._transmission import trial_values as trial_values

__all__ = [
    "Cities",
    "Duration",
    "Model",
    "Outcomes",
    "Renewal",
    "RichardsDeaths",
    "get",
    "merge_bands",
    "outcomes",
    "simulate",
]
