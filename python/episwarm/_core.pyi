from collections.abc import Callable, Mapping, Sequence
from enum import Enum

from numpy.typing import ArrayLike

from ._arguments import Array

_Reals = Sequence[float] | Array

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def has_openmp() -> bool: ...

class Op(Enum):
    dot = ...
    dot_times = ...
    divide = ...
    power = ...
    min = ...
    max = ...
    exp = ...
    log = ...
    sqrt = ...
    sin = ...
    cos = ...

class Instruction:
    def __init__(self, op: Op, target: int, operands: Sequence[int]) -> None: ...

class Program:
    def __init__(
        self,
        states: int,
        parameters: int,
        temporaries: int,
        constants: _Reals,
        per_stage: Sequence[Instruction],
        per_slope: Sequence[Instruction],
        slopes: Sequence[Sequence[int]],
        per_day: Sequence[Instruction],
        readings: Sequence[int],
    ) -> None: ...

class Model:
    def __init__(self, source: str | Program, compartments: int = ..., /) -> None: ...
    @staticmethod
    def builtin_names() -> list[str]: ...
    @property
    def parameter_names(self) -> list[str]: ...
    @property
    def state_names(self) -> list[str]: ...

class Schedule:
    def __init__(
        self,
        days: int,
        substeps: int,
        population: float,
        variables: int,
        constants: _Reals,
        stage_starts: Sequence[int],
        parameter_slots: Sequence[int],
        initial_slots: Sequence[int],
    ) -> None: ...

def simulate(
    model: Model, schedule: Schedule, outputs: Sequence[int], x: Array, threads: int
) -> Array: ...

class Objective:
    @property
    def dimension(self) -> int: ...
    def losses(self, x: Array, threads: int) -> Array: ...
    def residuals(self, x: Array, threads: int) -> Array: ...

class Callback(Objective):
    def __init__(self, function: Callable[[Array], Array], dimension: int) -> None: ...

class Loss(Enum):
    l1 = ...
    l2 = ...
    log = ...
    poisson = ...
    negbin = ...

class Prior:
    def __init__(self, slot: int, centre: float, spread: float, other: int = -1) -> None: ...

class Series:
    def __init__(
        self,
        output: int,
        values: _Reals,
        days: Sequence[int],
        since: Sequence[int],
        weights: _Reals,
        dispersion_slot: int,
    ) -> None: ...

class Problem(Objective):
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        series: Sequence[Series],
        loss: Loss,
        priors: Sequence[Prior],
    ) -> None: ...

class DeathsModel:
    def __init__(
        self,
        shortest: int,
        longest: int,
        from_day_zero: bool,
        variables: int,
        constants: _Reals,
        peak_slot: int,
        lam_slot: int,
        nu_slot: int,
        total_slot: int,
        delay_slot: int,
    ) -> None: ...

class DeathsProblem(Objective):
    def __init__(
        self, model: DeathsModel, deaths: Series, loss: Loss, priors: Sequence[Prior]
    ) -> None: ...
    def shares(self, x: Array, first: int, last: int) -> Array: ...
    def weights(self, x: Array) -> Array: ...

class Box:
    def __init__(self, lower: _Reals, upper: _Reals, linear: bool = False) -> None: ...
    def to_unit(self, x: _Reals) -> Array: ...
    def from_unit(self, unit: Array) -> Array: ...

class Result:
    x: Array
    history: Array
    loss: float
    evaluations: int
    finished: bool
    restart_losses: list[float]

def minimize(
    objective: Objective,
    lower: _Reals,
    upper: _Reals,
    optimizer: str,
    options: Mapping[str, float],
    seed: int,
    threads: int,
    budget: int | None,
    starts: Sequence[_Reals],
    on_progress: Callable[[float], None] | None,
    linear: bool = False,
) -> Result: ...
def check_options(optimizer: str, options: Mapping[str, float]) -> None: ...

class Posterior:
    def __init__(
        self, objective: Objective, box: Box, temperature: float, threads: int
    ) -> None: ...
    def covariance(self, mode: _Reals) -> Array: ...
    def laplace(self, mode: _Reals, count: int, seed: int, bend: bool) -> Array: ...
    def sample(
        self, walkers: Array, burn_in: int, keep: int, thin: int, seed: int
    ) -> tuple[Array, float]: ...

class Travel:
    def __init__(
        self, regions: int, origins: ArrayLike, destinations: ArrayLike, shares: Array
    ) -> None: ...
    def step(self, rates: Array, states: Array, cases_travel: bool, threads: int) -> Array: ...

class TotalLoss(Objective):
    def __init__(
        self,
        travel: Sequence[Travel],
        active: Array,
        removed: Array,
        assimilate: bool,
        variables: int,
        slots: Sequence[int],
        constants: Array,
    ) -> None: ...

class PooledRate:
    def __init__(
        self,
        counts: Array,
        exposure: Array,
        dispersion: float,
        log_median: float,
        common_whitening: Array,
        region_whitening: Array,
    ) -> None: ...

class PooledLoss(Objective):
    def __init__(
        self,
        knots: int,
        place: Array,
        kappa: float,
        tail: float,
        staying: Array,
        arrivals: Array,
        first_exposed: Array,
        first_spread: float,
        rates: Sequence[PooledRate],
    ) -> None: ...
