"""Running an optimiser on an objective of the core."""

from ._minimize import minimize as minimize
from ._optimum import Optimum as Optimum
from ._search import Search as Search
from ._space import Space as Space
