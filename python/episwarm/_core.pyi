from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from typing import ClassVar, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.arguments import Array

_Reals = Sequence[float] | Array
_Advance = Callable[[int, int | None], None] | None

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def has_openmp() -> bool: ...
def gamma_cdf(mean: float, sd: float, limits: _Reals) -> list[float]: ...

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
    dot_plus = ...
    times_step = ...
    chance = ...
    mix = ...
    binomial = ...
    poisson = ...
    gamma = ...
    def __int__(self) -> int: ...
    where = ...

class Instruction:
    op: Op
    target: int
    operands: list[int]
    def __init__(self, op: Op, target: int, operands: Sequence[int], matrix: int = 0) -> None: ...

class FirstValue:
    def __init__(self, state: int, source: int) -> None: ...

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
        matrices: Sequence[_Reals] = ...,
        stochastic: bool = False,
        first_values: Sequence[FirstValue] = ...,
    ) -> None: ...

class Tape:
    def is_kernel_call(self, op: Op) -> bool: ...
    first_constant: int
    constants: list[float]
    sections: list[list[Instruction]]
    results: list[int]

class NativeCompiler:
    def __init__(
        self,
        compile: Callable[[Tape, int, int, int, bool], tuple[int, ...]],
        fixed_seconds: float,
        seconds_per_operand: float,
    ) -> None: ...

class Model:
    def __init__(
        self, source: str | Program, compartments: int = ..., compiler: NativeCompiler = ..., /
    ) -> None: ...
    @staticmethod
    def builtin_names() -> list[str]: ...
    @property
    def parameter_names(self) -> list[str]: ...
    @property
    def state_names(self) -> list[str]: ...

class Inputs:
    def __init__(self, days: Array) -> None: ...

class BurnIn:
    def __init__(self, days: int, counters: int) -> None: ...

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
        inputs: Inputs = ...,
        initial_shares: _Reals = ...,
        initial_sources: Sequence[int] = ...,
        burn_in: BurnIn = ...,
        longest_step: int = 1,
        never_negative: int = 0,
    ) -> None: ...

def simulate(
    model: Model,
    schedule: Schedule,
    outputs: Sequence[int],
    x: Array,
    threads: int,
    seed: int | None = None,
    first_run: int = 0,
    resumed: int | None = None,
) -> Array: ...

class Objective:
    @property
    def dimension(self) -> int: ...
    @property
    def has_gradient(self) -> bool: ...
    @property
    def has_residuals(self) -> bool: ...
    def gradients(self, x: Array) -> tuple[Array, Array]: ...
    def losses(self, x: Array, threads: int) -> Array: ...
    def residuals(self, x: Array, threads: int) -> Array: ...

class Callback(Objective):
    def __init__(self, function: Callable[[Array], Array], dimension: int) -> None: ...

class InfectedFlow:
    def __init__(self, source: int, target: int, infection: bool) -> None: ...

class NextGeneration:
    def __init__(
        self,
        rates: Model,
        compartments: int,
        infected: Sequence[int],
        flows: Sequence[InfectedFlow],
        secant: bool,
        population: float,
        sparse: bool = False,
    ) -> None: ...
    def at(self, points: Array) -> Array: ...
    def along(
        self,
        parameters: Array,
        stage_starts: Sequence[int],
        outputs: Array,
        days: int,
        threads: int,
        inputs: Inputs = ...,
    ) -> Array: ...
    def of(
        self,
        strains: Sequence[int] = ...,
        least_present: float = 0,
        only: int = -1,
        cases_in: Sequence[bool] = ...,
    ) -> NextGeneration: ...

class Noise(Enum):
    negbin = ...
    poisson = ...
    binomial = ...
    lognormal = ...
    normal = ...

class ReportingWeek:
    def __init__(self, due: Sequence[bool], probability: float) -> None: ...

class Timetable:
    def __init__(
        self, weeks: Sequence[ReportingWeek], backlog_days: int, chance_ended: float
    ) -> None: ...

class ObservationSettings:
    def __init__(
        self,
        incidence: bool,
        noise: Noise,
        unit: float,
        period: int,
        delay: _Reals,
        weekdays: _Reals,
        timetable: Timetable,
        rounding: float = 0,
        counts: bool = False,
    ) -> None: ...

class ObservationModel:
    def __init__(
        self,
        values: _Reals,
        days: Sequence[int],
        since: Sequence[int],
        trials: _Reals,
        settings: ObservationSettings,
        shares: _Reals = ...,
        share_variances: _Reals = ...,
    ) -> None: ...
    @property
    def scale(self) -> float: ...
    @property
    def offset(self) -> float: ...
    def delayed(self, outputs: Array) -> Array: ...
    def expected(self, outputs: Array) -> Array: ...
    def log_likelihood(self, outputs: Array, dispersion: float) -> Array: ...
    def draw_reports(self, means: Array, first_day: int, dispersion: float, seed: int) -> Array: ...
    def ratios(self, above: Array, below: Array) -> Array: ...

class StatedVariance:
    def __init__(self, expression: Model, population: float) -> None: ...
    def at(self, points: Array) -> Array: ...

def count_quantiles(sizes: _Reals, probabilities: _Reals, uniforms: _Reals) -> list[float]: ...

class ObservedOutput:
    def __init__(
        self,
        output: int,
        observation: ObservationModel,
        dispersion_slot: int,
        variance: StatedVariance | None = None,
        denominator: int = -1,
    ) -> None: ...

class ExpectedReports:
    def __init__(
        self,
        observation: ObservationModel,
        means: Array,
        dispersions: _Reals,
        variances: Array | None = None,
    ) -> None: ...
    def log_likelihoods(self) -> Array: ...
    def replicated(self, seed: int, like: Sequence[int]) -> Array: ...

class Distance(Enum):
    l1 = ...
    l2 = ...
    log = ...

class DensityFamily(Enum):
    normal = ...
    student = ...
    lognormal = ...
    gamma = ...
    inverse_gamma = ...
    beta = ...

class Density:
    def __init__(
        self, family: DensityFamily, location: float, scale: float, a: float, b: float, knee: float
    ) -> None: ...
    def within(self, lower: float, upper: float) -> Density: ...

class Prior:
    def __init__(
        self, slot: int, centre: float, spread: float, other: int = -1, density: Density = ...
    ) -> None: ...

class SeriesLoss:
    @staticmethod
    def likelihood(series: Sequence[ObservedOutput], priors: Sequence[Prior]) -> SeriesLoss: ...
    @staticmethod
    def distance(series: Sequence[ObservedOutput], distance: Distance) -> SeriesLoss: ...

class Problem(Objective):
    def __init__(self, model: Model, schedule: Schedule, loss: SeriesLoss) -> None: ...

class Pool:
    def __init__(self, members: Sequence[int], mean: int, sd: int) -> None: ...

class JointProblem(Objective):
    def __init__(
        self,
        objectives: tuple[Objective, ...],
        slots: Sequence[Sequence[int]],
        common: int,
        pools: Sequence[Pool],
        priors: Sequence[Prior],
        space: SearchSpace,
    ) -> None: ...
    def fit(
        self, start: _Reals, budget: int | None, threads: int, advance: _Advance = None
    ) -> Result: ...
    def draws(
        self, x: _Reals, count: int, seed: int, bend: bool, threads: int
    ) -> tuple[Array, int]: ...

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
    def __init__(self, model: DeathsModel, loss: SeriesLoss) -> None: ...
    def shares(self, x: Array, first: int, last: int) -> Array: ...
    def weights(self, x: Array) -> Array: ...

class Box:
    def __init__(
        self, lower: _Reals, upper: _Reals, linear: bool = False, knees: _Reals = ...
    ) -> None: ...
    def jacobian(self, x: _Reals) -> Array: ...
    def to_unit(self, x: _Reals) -> Array: ...
    def from_unit(self, unit: Array) -> Array: ...

class SearchSpace:
    def __init__(self, lower: _Reals, upper: _Reals, knees: _Reals) -> None: ...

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
    knees: _Reals = ...,
    common: int = 0,
    groups: int = 0,
) -> Result: ...
def check_options(optimizer: str, options: Mapping[str, float]) -> None: ...

class Posterior:
    def __init__(
        self, objective: Objective, box: Box, temperature: float, threads: int
    ) -> None: ...
    def covariance(self, mode: _Reals) -> Array: ...
    def laplace(self, mode: _Reals, count: int, seed: int) -> Array: ...
    def bent(self, mode: _Reals, count: int, seed: int) -> tuple[Array, int, list[int]]: ...
    def sample(
        self, walkers: Array, burn_in: int, keep: int, thin: int, seed: int
    ) -> tuple[Array, float]: ...
    def log_weights(self, mode: _Reals, draws: Array) -> Array: ...
    def importance_sample(
        self, mode: _Reals, seed: int, advance: _Advance = None
    ) -> tuple[Array, Array, float]: ...

class Hamiltonian:
    chains: ClassVar[int]
    def __init__(self, posterior: Posterior, mode: _Reals, starts: Array, seed: int) -> None: ...
    @property
    def gradients(self) -> int: ...
    def warm_up(self, advance: _Advance = None) -> None: ...
    def run(self, iterations: int, advance: _Advance = None) -> tuple[Array, int]: ...

def mixing(states: Array, threads: int) -> tuple[Array, Array, Array]: ...
def profile_deviance(
    objective: Objective,
    space: SearchSpace,
    x: _Reals,
    index: int,
    limit: float,
    temperature: float,
    threads: int,
    advance: _Advance = None,
) -> dict[float, float]: ...

class VaryingRate:
    def __init__(self, parameter: int, step_sd: float, transmission: bool) -> None: ...

class StagedProblem:
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        series: Sequence[ObservedOutput],
        priors: Sequence[Prior],
        space: SearchSpace,
        start: _Reals,
        varying: Sequence[VaryingRate],
    ) -> None: ...
    def choose_stages(
        self, shortest: int, threads: int, advance: _Advance = None
    ) -> tuple[list[int], Array, float, int]: ...
    def fit_with_usual_rates(self, threads: int) -> Result: ...

class Arrowhead:
    def __init__(
        self, objective: Objective, x: _Reals, common: int, groups: int, threads: int
    ) -> None: ...
    def spreads(self) -> Array: ...
    def draw(self, count: int, seed: int) -> Array: ...

class Drift:
    damping_days: Final[float]
    initial_sd: Final[float]
    settled_sd: Final[float]
    memory_days: Final[float]
    other_sd: Final[float]
    tail_df: Final[float]
    def __init__(
        self,
        damping_days: float = ...,
        initial_sd: float = ...,
        settled_sd: float = ...,
        memory_days: float = ...,
        other_sd: float = ...,
        tail_df: float = ...,
    ) -> None: ...

class Intervention:
    def __init__(
        self,
        rate: int,
        first_day: int,
        factor: float,
        value: float,
        lower: float,
        upper: float,
        last_day: int = ...,
    ) -> None: ...

class DriftingRate:
    def __init__(self, parameter: int, transmission: bool, lower: float, upper: float) -> None: ...

class VarianceProblem(Objective):
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        series: Sequence[ObservedOutput],
        priors: Sequence[Prior],
    ) -> None: ...

class Filtered:
    log_likelihood: float
    conditional: list[float]
    effective: list[float]
    shortfall: list[float]
    draws: Array

class ParticleFilter(Objective):
    report_days: list[int]
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        series: Sequence[ObservedOutput],
        priors: Sequence[Prior],
        particles: int,
        seed: int,
    ) -> None: ...
    def run(
        self, x: Array, seeds: Sequence[int], threads: int, draws: int = 0, first_day: int = 0
    ) -> list[Filtered]: ...
    def penalties(self, x: Array) -> Array: ...

def iterated_filtering(
    filter: ParticleFilter,
    box: Box | None,
    guesses: Sequence[_Reals],
    starts: int | None,
    searched: int,
    budget: int | None,
    seed: int,
    threads: int,
    advance: _Advance = None,
) -> Result: ...

class Projection:
    def __init__(
        self,
        model: Model,
        past: Schedule,
        series: Sequence[ObservedOutput],
        rates: Sequence[DriftingRate],
        reproduction: NextGeneration | None,
        susceptible: Sequence[int] = ...,
        filtered: Array | None = None,
        rewound: int = 0,
    ) -> None: ...
    def run(
        self,
        x: Array,
        days: int,
        drift: Drift,
        scenarios: Sequence[Sequence[Intervention]],
        seed: int,
        threads: int,
    ) -> list[Array]: ...

def project_curves(
    observation: ObservationModel,
    totals: Array,
    dispersions: _Reals,
    origin: int,
    drift: Drift,
    generation_days: float,
    seed: int,
    threads: int,
) -> Array: ...

class Trips:
    def __init__(self, origins: ArrayLike, destinations: ArrayLike, shares: Array) -> None: ...

class NetworkProcess:
    @property
    def objective(self) -> Objective: ...
    @property
    def cases_travel(self) -> bool: ...
    def run(self, x: _Reals) -> tuple[Array, Array]: ...
    def imports(self, x: _Reals) -> tuple[Array, Array, Array, list[int]]: ...
    def curves(self, x: Array, region: int | None, threads: int) -> Array: ...
    def rt(self, x: Array, region: int | None, threads: int) -> Array: ...
    def origin(
        self, x: Array, drifting: bool, ahead: int, knot_days: int, seed: int, threads: int
    ) -> tuple[Array, Array]: ...

class PublishedNetwork(NetworkProcess):
    def __init__(
        self,
        trips: Sequence[Trips],
        active: Array,
        removed: Array,
        assimilate: bool,
        lower: Array,
        upper: Array,
    ) -> None: ...

class PooledCounts:
    def __init__(
        self,
        reports: Sequence[ObservationModel],
        usual: Array,
        dispersion: float,
        prior: tuple[float, float] | None = None,
    ) -> None: ...

class PooledNetwork(NetworkProcess):
    def __init__(
        self,
        trips: Sequence[Trips],
        populations: Array,
        confirmed: Array,
        active: Array,
        counts: Sequence[PooledCounts],
        knots: Array,
        kappa: float,
        robust: bool,
    ) -> None: ...
    def start(self) -> Array: ...
    def log_likelihood(self, x: Array, threads: int) -> Array: ...
    @property
    def first_log_sd(self) -> float: ...
    def prior_of(self, rate: int) -> tuple[float, tuple[float, float], tuple[float, float]]: ...

def dispersion_from_scatter(counts: Array) -> float: ...

class RegionalIntervention:
    def __init__(self, change: Intervention, regions: Sequence[int]) -> None: ...

class TravelChange:
    def __init__(
        self, first_day: int, factor: float, regions: Sequence[int], last_day: int
    ) -> None: ...

class NetworkProjection:
    def __init__(
        self,
        regions: Sequence[str],
        recent: Sequence[Trips],
        flow_days: int,
        travel_factors: Array,
        cases_travel: bool,
        knot_days: int,
        origin: int,
        cases: Sequence[ObservationModel],
        removals: Sequence[ObservationModel],
        case_dispersion: float,
        removal_dispersion: float,
        rate_changes: Sequence[RegionalIntervention] = ...,
        travel_changes: Sequence[TravelChange] = ...,
    ) -> None: ...
    def run(
        self,
        states: Array,
        rates: Array,
        drift: Drift,
        interventions: Sequence[Intervention],
        seed: int,
        threads: int,
    ) -> tuple[Array, Array]: ...

class WalkPrior:
    step: Final[float]
    spread: Final[float]
    tail_df: Final[float]
    persistence: Final[float]
    def __init__(self, step: float, spread: float, tail_df: float, persistence: float) -> None: ...

class DispersionPrior:
    median: Final[float]
    spread: Final[float]
    lower: Final[float]
    upper: Final[float]
    def __init__(self, median: float, spread: float, lower: float, upper: float) -> None: ...

class Duration:
    mean: Final[float]
    sd: Final[float]
    mean_se: Final[float]
    sd_se: Final[float]
    def __init__(
        self, mean: float, sd: float, mean_se: float = ..., sd_se: float = ...
    ) -> None: ...

class RenewalDays:
    start: Final[int]
    zero: Final[int]
    first_day: Final[int]
    days: Final[int]
    lag: Final[int]

_Rows = Sequence[Sequence[float]] | Array

def day_edges() -> list[float]: ...
def probabilities_from_cdf(name: str, cdf: _Reals) -> list[float]: ...
def gamma_probabilities(name: str, mean: float, sd: float) -> list[float]: ...
def even_normals(name: str) -> list[float]: ...
def plausible_distributions(name: str, duration: Duration) -> list[list[float]]: ...
def trimmed(rows: _Rows) -> list[list[float]]: ...
def lay_out_days(
    values: _Reals, since: Sequence[int], last_day: int, intervals: _Rows, delays: _Rows
) -> RenewalDays: ...

MOST_DURATION_DAYS: int
VARIANTS: int
DEFAULT_DRIFT: Drift
DEFAULT_GENERATION_INTERVAL: Duration
DISPERSION_PRIOR: DispersionPrior
RT_WALK: WalkPrior
SMOOTH_RATES_WALK: WalkPrior
WALK_SWEEPS: int
NOWCAST_TREND_WALK: WalkPrior
NOWCAST_TREND_SWEEPS: int
LADDER_BY_DAY: LadderSettings
LADDER_BY_PERIOD: LadderSettings

class WalkPosterior:
    @property
    def estimate(self) -> Array: ...
    @property
    def step_sizes(self) -> Array: ...
    @property
    def linearisations(self) -> int: ...
    def draws(self, count: int, seed: int, threads: int) -> Array: ...
    def sample(self, chains: int, keep: int, thin: int, seed: int, threads: int) -> Array: ...

class SmoothRates:
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        series: Sequence[ObservedOutput],
        walking: Sequence[int],
        priors: Sequence[Prior],
        lower: _Reals,
        upper: _Reals,
        start: _Reals,
        counters: int,
    ) -> None: ...
    def rough_estimate(self, prior: WalkPrior) -> Array: ...
    def posterior(self, prior: WalkPrior, threads: int, sweeps: int) -> WalkPosterior: ...

_Fates = NDArray[np.int32]
_Reports = tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.int64]]

FEWEST_REPORTS: int

class Screening:
    likeliest: _Fates
    unlikelier: _Fates
    steadied_reading: _Fates
    skipped: list[bool]
    turns: list[int]
    doubt: float
    turn: float
    second_reading: float
    expected: list[float]
    steadied: list[float]
    steadied_variance: float
    is_routine: bool

def screen(
    values: NDArray[np.float64],
    days: NDArray[np.int64],
    since: NDArray[np.int64],
    shares: _Reals,
    variances: _Reals,
    incidence: bool,
    unit: float,
    period: int,
    holidays: Sequence[int],
    course: dict[int, float],
) -> Screening: ...
def as_read(
    values: NDArray[np.float64], days: NDArray[np.int64], since: NDArray[np.int64], reading: _Fates
) -> tuple[list[float], list[int], list[int]]: ...
def usual_counts(
    counts: ArrayLike, exposures: ArrayLike, step_days: float, first: int, threads: int
) -> tuple[Array, Array]: ...
def shared_course(regions: Sequence[_Reports], period: int) -> dict[int, float]: ...

class RenewalVariant:
    def __init__(self, interval: _Reals, observation: ObservationModel) -> None: ...

class Renewal(Objective):
    def __init__(
        self,
        variants: Sequence[RenewalVariant],
        imported: _Reals,
        first_day: int,
        dispersion: DispersionPrior,
        prior: WalkPrior,
        second_reading: float = 0,
    ) -> None: ...
    def log_likelihood(self, x: Array) -> Array: ...
    def rt(self, x: Array) -> Array: ...
    def expected(self, x: Array, ahead: int = 0) -> Array: ...
    def project(
        self,
        x: Array,
        days: int,
        drift: Drift,
        scenario: Sequence[Intervention],
        seed: int,
        threads: int,
    ) -> Array: ...
    def posterior(self, threads: int, sweeps: int) -> WalkPosterior: ...
    def growth(self, start: int, end: int) -> tuple[float, float, float]: ...

class LadderSettings:
    memory: Final[float]
    memory_growth: Final[float]
    weekday_memory: Final[float]
    error_memory: Final[float]
    drift_factor: Final[float]
    def __init__(
        self,
        memory: float,
        memory_growth: float,
        weekday_memory: float,
        error_memory: float,
        drift_factor: float,
    ) -> None: ...

class Outstanding:
    def __init__(self, share: float, removed: float, drift: float, scatter: float) -> None: ...
    @property
    def share(self) -> float: ...
    @property
    def removed(self) -> float: ...
    @property
    def share_variance(self) -> float: ...
    def share_at(self, normal: float) -> float: ...

class Irregularity:
    time: Final[int]
    row: Final[int]
    is_lapse: Final[bool]
    is_cell: Final[bool]

class Completion:
    rows: Final[list[Outstanding]]
    irregularities: Final[list[Irregularity]]
    pivot: Final[int]
    pivot_factor: Final[float]

def complete_triangle(
    known: Array, now: int, cycle: int, holidays: Sequence[int], settings: LadderSettings
) -> Completion: ...
def draw_final_counts(
    rows: Sequence[Outstanding], known: _Reals, trends: Array, dispersions: _Reals, seed: int
) -> Array: ...

class EnsembleSettings:
    ranges: dict[str, tuple[float, float]]
    def __init__(self) -> None: ...

class RtStart:
    def __init__(self, growth: float, growth_sd: float) -> None: ...

class Driver:
    def __init__(self, ensemble: Ensemble, region: int, is_cause: bool) -> None: ...

class RecentSeries:
    def __init__(
        self,
        observation: ObservationModel,
        last_day: int,
        lag: int,
        population: float,
        rt: RtStart | None,
        late_variance: float,
        key: int,
        noise_key: int,
        turns: Sequence[int],
        drivers: Sequence[Driver],
    ) -> None: ...

class EnsembleFindings:
    season_days: float
    abnormal_steps: list[int]
    relevance: list[float]
    season_weights: list[float]
    learner_weights: list[float]
    endemic_weights: list[float]
    error_weights: list[float]
    driver_weights: list[list[float]]
    delays: list[float]
    elasticities: list[float]
    starts_from_rt: list[bool]

class Ensemble:
    def __init__(
        self,
        series: list[RecentSeries],
        own: Array,
        related: list[Array],
        step_days: float,
        days: int,
        settings: EnsembleSettings,
        threads: int,
    ) -> None: ...
    def draw(
        self, settings: EnsembleSettings, draws: int, seed: int, threads: int
    ) -> list[Array]: ...
    def draw_with_findings(
        self, settings: EnsembleSettings, draws: int, seed: int, threads: int
    ) -> tuple[list[Array], EnsembleFindings]: ...

def ensemble_summaries(
    ensembles: list[Ensemble],
    windows: list[list[tuple[int, int]]],
    settings: EnsembleSettings,
    threads: int,
) -> Array: ...
