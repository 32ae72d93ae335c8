"""Where a search may go."""

from collections.abc import Sequence
from typing import NamedTuple

from .. import _core
from .._base.arguments import Array


class Space(NamedTuple):
    """Bounds, a row a variable, with the knees of their scale as a `Box` takes them.

    With `groups`, the first `common` variables are all that those equal groups share.
    """

    bounds: Array
    knees: Sequence[float] = ()
    common: int = 0
    groups: int = 0

    @property
    def core(self) -> _core.SearchSpace:
        return _core.SearchSpace(self.bounds[:, 0], self.bounds[:, 1], self.knees)

    def box(self, linear: bool = False) -> _core.Box:
        return _core.Box(self.bounds[:, 0], self.bounds[:, 1], linear, self.knees)
