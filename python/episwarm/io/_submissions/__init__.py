"""Submissions to a forecast hub, as its tasks.json describes them."""

from ._submission import Submission as Submission
from ._targets import HubTargets as HubTargets
