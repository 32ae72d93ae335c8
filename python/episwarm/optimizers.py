"""Settings of the optimisers. Pass one, or its name, as `optimizer=`.

Each stops after `evaluations` losses at the latest, and keeps within the bounds. Whatever cannot
be negative is searched on a logarithmic scale, unless `linear` is set.
"""

from dataclasses import asdict, dataclass
from typing import ClassVar

from . import _core
from ._base.arguments import choice, finite_number, whole_number
from ._base.errors import ModelError

__all__ = [
    "BFGS",
    "CG",
    "CMAES",
    "CSO",
    "GA",
    "IQPSO",
    "LBFGSB",
    "LLSO",
    "LM",
    "PSO",
    "QPSO",
    "WQPSO",
    "Auto",
    "NelderMead",
    "Optimizer",
]

BY_NAME: dict[str, type["Optimizer"]] = {}


@dataclass(frozen=True, kw_only=True)
class Optimizer:
    """What all settings share. A setting of None is chosen to suit the problem."""

    name: ClassVar[str]
    evaluations: int | None = None
    linear: bool = False

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            BY_NAME.setdefault(cls.name, cls)

    def __post_init__(self) -> None:
        if self.evaluations is not None:
            whole_number("evaluations", self.evaluations, 1, 10**15)
        if not isinstance(self.linear, bool):
            raise ModelError(f"linear must be True or False; got {self.linear!r}.")
        self._check()

    def _check(self) -> None:
        _core.check_options(self.name, core_options(self))


@dataclass(frozen=True, kw_only=True)
class Auto(Optimizer):
    """The default: `starts` Levenberg-Marquardt descents side by side, in rounds.

    The first round starts from the best of many random points, later ones from the best ends with
    some coordinates redrawn. Half the descents take rates on a linear scale. It stops after
    `patience` rounds without gain. A function without residuals gets a small swarm and CMA-ES
    first.
    """

    name = "auto"
    starts: int | None = None
    patience: int | None = None


@dataclass(frozen=True, kw_only=True)
class _Swarm(Optimizer):
    particles: int = 200
    iterations: int = 1000


@dataclass(frozen=True, kw_only=True)
class PSO(_Swarm):
    """Particle swarm: v = w v + cognitive r1 (own best - x) + social r2 (swarm best - x).

    The inertia w falls linearly, and a step spans at most a fifth of the bounds. Ma et al. (2022)
    use `cognitive=0.5, social=0.3`.
    """

    name = "pso"
    cognitive: float = 1.5
    social: float = 1.5
    inertia_start: float = 0.9
    inertia_end: float = 0.5


@dataclass(frozen=True, kw_only=True)
class QPSO(_Swarm):
    """Quantum-behaved swarm: x = p +- a |mean best - x| log(1 / u).

    p is a random point between the particle's best and the swarm's, and the contraction a falls
    linearly (Ma et al. 2022, equations 11 to 15).
    """

    name = "qpso"
    contraction_start: float = 1.0
    contraction_end: float = 0.5


@dataclass(frozen=True, kw_only=True)
class WQPSO(QPSO):
    """QPSO whose mean best weighs the particles by rank."""

    name = "wqpso"
    weight_best: float = 1.5
    weight_worst: float = 0.5


@dataclass(frozen=True, kw_only=True)
class IQPSO(QPSO):
    """The improved QPSO of Ma et al. (2022), with two corrections.

    `weighted` weighs the mean best by 1 / loss. As printed (equation 16, `printed_weights`) those
    weights do not sum to the swarm's size and the mean leaves the bounds, so they are rescaled.
    With `newcomers`, each particle meets a challenger with probability
    exp((best loss - mean loss) / iteration), which up to doubles the evaluations. A wholly random
    challenger (equation 19, `redraw_all`) hardly ever wins, so only one coordinate is redrawn.
    """

    name = "iqpso"
    weighted: bool = True
    printed_weights: bool = False
    newcomers: bool = True
    redraw_all: bool = False


@dataclass(frozen=True, kw_only=True)
class GA(_Swarm):
    """A real-coded genetic algorithm: tournaments of two, blend crossover and one elite.

    `crossover` is the probability that a child has two parents, and `mutation` that a gene takes a
    Gaussian step, which shrinks over the iterations.
    """

    name = "ga"
    crossover: float = 0.6
    mutation: float = 0.1


@dataclass(frozen=True, kw_only=True)
class LLSO(_Swarm):
    """Level-based learning swarm (Shi et al. 2022): v = r1 v + r2 (a - x) + phi r3 (b - x).

    Particles are sorted into levels, and learn from members a and b of two better ones. Each
    generation draws the number of levels from 4, 6, 8, 10, 20 and 50, favouring recent gains.
    """

    name = "llso"
    particles: int = 500
    phi: float = 0.4


@dataclass(frozen=True, kw_only=True)
class CSO(Optimizer):
    """Competitive swarm: in random pairs, v = r1 v + r2 (winner - x) + phi r3 (mean - x).

    By default 100 particles and phi 0; from 500 variables on, 500 particles and phi 0.1.
    """

    name = "cso"
    particles: int | None = None
    iterations: int = 1000
    phi: float | None = None


@dataclass(frozen=True, kw_only=True)
class CMAES(Optimizer):
    """Covariance matrix adaptation, restarted with twice the population.

    `sigma` is the first step as a share of the bounds; `iterations` counts over all restarts.
    """

    name = "cmaes"
    particles: int | None = None
    iterations: int = 5000
    sigma: float = 0.25
    restarts: int = 2


@dataclass(frozen=True, kw_only=True)
class LM(Optimizer):
    """One bounded Levenberg-Marquardt descent, for any loss.

    With `rough` it first fits logarithms of the counts, whose basin is wider. Absolute errors are
    reweighted as squares, and a function without residuals gets BFGS curvature.
    """

    name = "lm"
    iterations: int = 1000
    tolerance: float = 1e-8
    rough: bool = True


@dataclass(frozen=True, kw_only=True)
class SciPyMethod(Optimizer):
    """One that SciPy runs, and not the core."""

    iterations: int = 2000

    def _check(self) -> None:
        whole_number("iterations", self.iterations, 1, 10**8)


@dataclass(frozen=True, kw_only=True)
class BFGS(SciPyMethod):
    """SciPy's BFGS, with each gradient scored as one batch."""

    name = "bfgs"


@dataclass(frozen=True, kw_only=True)
class LBFGSB(SciPyMethod):
    """SciPy's L-BFGS-B, with each gradient scored as one batch."""

    name = "l-bfgs-b"


@dataclass(frozen=True, kw_only=True)
class CG(SciPyMethod):
    """SciPy's conjugate gradients, with each gradient scored as one batch."""

    name = "cg"


@dataclass(frozen=True, kw_only=True)
class NelderMead(SciPyMethod):
    """SciPy's adaptive Nelder-Mead simplex."""

    name = "nelder-mead"
    iterations: int = 20_000


def resolve_optimizer(optimizer: "Optimizer | str") -> Optimizer:
    if isinstance(optimizer, Optimizer):
        return optimizer
    name = optimizer.lower() if isinstance(optimizer, str) else optimizer
    return BY_NAME[choice("optimizer", name, BY_NAME)]()


def core_options(optimizer: Optimizer) -> dict[str, float]:
    """The settings that are the method's own, as the core takes them."""
    return {
        key: float(value) if isinstance(value, bool) else finite_number(key, value)
        for key, value in asdict(optimizer).items()
        if value is not None and key not in ("evaluations", "linear")
    }
