"""The named models. Those with compartments also have a compiled twin in the core."""

import math

from .._base.arguments import Range, choice
from ._model import Model, structure_of
from .structure import Structure

# Assumed: wide bounds, and a generation interval of about six days, give or take a quarter, as in
# many acute infections.
_BETA, _SIGMA, _GAMMA = (0.001, 5.0), (0.02, 2.0), (0.01, 2.0)
_LATENT_PRIORS = {"beta": (0.35, 1.0), "sigma": (1 / 3, 0.2), "gamma": (1 / 3, 0.2)}
# Assumed: a large minority of infections is reported, but it may be nearly any share.
_RHO, _RHO_PRIOR = (0.001, 1.0), (0.4, 0.5)
# Guard: the bounds of a first value that is estimated.
_COUNT = (1e-3, 1e12)

# Assumed: the bounds and priors are weak, and those of an acute infection.
_MODELS = [
    Model(
        name="sir",
        flows={"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
        parameters={"beta": _BETA, "gamma": _GAMMA, "rho": _RHO},
        varying=["beta"],
        observe={"active": "I", "new_confirmed": "rho * flow(S, I)"},
        priors={"beta": (0.35, 1.0), "gamma": (0.2, 0.6), "rho": _RHO_PRIOR},
    ),
    Model(
        name="seir",
        flows={"S -> E": "beta * S * I / N", "E -> I": "sigma * E", "I -> R": "gamma * I"},
        parameters={"beta": _BETA, "sigma": _SIGMA, "gamma": _GAMMA, "rho": _RHO},
        varying=["beta"],
        observe={"new_confirmed": "rho * flow(E, I)", "active": "I"},
        priors={**_LATENT_PRIORS, "rho": _RHO_PRIOR},
    ),
    Model(
        name="seird",
        flows={
            "S -> E": "beta * S * I / N",
            "E -> I": "sigma * E",
            "I -> H": "ifr * gamma * I",
            "I -> R": "(1 - ifr) * gamma * I",
            "H -> D": "delta * H",
        },
        parameters={
            "beta": _BETA,
            "sigma": _SIGMA,
            "gamma": _GAMMA,
            "ifr": (1e-6, 1),
            "delta": (0.02, 2),
            "rho": _RHO,
        },
        varying=["beta", "ifr"],
        observe={"new_confirmed": "rho * flow(E, I)", "deaths": "D"},
        initial={"H": _COUNT},
        priors={**_LATENT_PRIORS, "ifr": (0.01, 2.0), "delta": (0.1, 0.5), "rho": _RHO_PRIOR},
    ),
    Model(
        name="seiqrdp",
        flows={
            "S -> E": "beta * S * I / N",
            "E -> I": "gamma * E",
            "I -> Q": "delta * I",
            "Q -> R": "lam0 * (1 - exp(-lam1 * t)) * Q",
            "Q -> D": "kappa0 * exp(-kappa1 * t) * Q",
            "S -> P": "alpha * S",
        },
        parameters={
            "alpha": (0, 1),
            "beta": (0, 5),
            "gamma": (0.02, 1),
            "delta": (0.01, 1),
            "lam0": (0, 1),
            "lam1": (0, 1),
            "kappa0": (0, 0.5),
            "kappa1": (0, 1),
        },
        varying=["beta"],
        observe={"active": "Q", "recovered": "R", "deaths": "D"},
        priors={
            "alpha": (0.01, 1.5),
            "beta": (0.5, 1.0),
            "gamma": (1 / 3, 0.4),
            "delta": (0.2, 0.5),
            "lam0": (0.05, 1.0),
            "lam1": (0.05, 1.5),
            "kappa0": (0.005, 1.5),
            "kappa1": (0.02, 1.5),
        },
    ),
    Model(
        name="seaiqrd",
        flows={
            "S -> E": "(alpha * A + beta * I) * S / N",
            "E -> A": "r * E / tau",
            "E -> I": "(1 - r) * E / tau",
            "A -> Q": "epsilon * A",
            "I -> Q": "theta * I",
            "A -> R": "kappa * A",
            "I -> R": "kappa * I",
            "Q -> R": "eta * Q",
            "Q -> D": "lam * Q",
        },
        parameters={
            "r": (0.01, 0.9),
            "kappa": (0.01, 0.5),
            "tau": (2, 14),
            "alpha": (0, 2),
            "beta": (0, 2),
            "epsilon": (0, 1),
            "theta": (0, 1),
            "eta": (0, 0.5),
            "lam": (0, 0.2),
        },
        varying=["alpha", "beta", "epsilon", "theta", "eta", "lam"],
        observe={"active": "Q", "recovered": "flow(Q, R)", "deaths": "D"},
        priors={
            "r": (0.3, 0.4),
            "kappa": (0.15, 0.3),
            "tau": (4, 0.3),
            "alpha": (0.2, 1.0),
            "beta": (0.4, 1.0),
            "epsilon": (0.02, 0.7),
            "theta": (0.15, 0.5),
            "eta": (0.04, 1.0),
            "lam": (0.002, 1.5),
        },
    ),
    Model(
        name="logistic",
        flows={"-> C": "r * C * (1 - C / K)"},
        parameters={"r": (0.001, 3), "K": (1, 1e10)},
        observe={"confirmed": "C", "deaths": "C"},
        initial={"C": _COUNT},
        priors={"r": (0.15, 1.5)},
    ),
    Model(
        name="richards",
        flows={"-> C": "r * C * (1 - (C / K) ** a)"},
        parameters={"r": (0.001, 10), "K": (1, 1e10), "a": (0.01, 10)},
        observe={"confirmed": "C", "deaths": "C"},
        initial={"C": _COUNT},
        priors={"r": (0.2, 1.5), "a": (0.7, 1.5)},
    ),
]
_BY_NAME = {model.name: model for model in _MODELS}
BUILTIN = {name: structure_of(model) for name, model in _BY_NAME.items()}

# These offer alternatives, and are fitted to the first of their series that the data have.
_ONE_SERIES = ("sir", "seir", "logistic", "richards")


def get(name: str) -> Model:
    """A built-in model by name. Print it to see its equations, bounds and priors."""
    return _BY_NAME[choice("model", name, BUILTIN)]


def resolve(model: Model | str) -> Structure:
    """The structure of a model, or of the built-in one of that name."""
    return structure_of(model if isinstance(model, Model) else get(model))


def is_builtin(model: Structure) -> bool:
    """Whether it has the equations that its name promises."""
    twin = BUILTIN.get(model.name)
    return (
        twin is not None
        and not (model.inputs or model.burn_in_days or model.declared.non_people)
        and (list(twin.rates.items()), list(twin.parameters))
        == (
            list(model.rates.items()),
            list(model.parameters),
        )
    )


def stated_initial(model: Structure) -> dict[str, float | Range | str]:
    """Its initial values, but for those that a built-in model has only to mark an estimate."""
    marks = BUILTIN[model.name].initial if is_builtin(model.plain) else {}
    return {key: value for key, value in model.initial.items() if marks.get(key) != value}


def possible_range(model: Structure, key: str) -> Range:
    """A built-in model has no negative parameter, and no share above 1."""
    if any(key in weights for one in model.layout.strata for _, weights in one.layers):
        return 0, math.inf
    model, key = model.plain, key.partition("[")[0]
    if not is_builtin(model):
        return -math.inf, math.inf
    return 0, 1 if key in ("rho", "ifr") or (model.name, key) == ("seaiqrd", "r") else math.inf


def takes_one_series(model: Structure) -> bool:
    return model.name in _ONE_SERIES and is_builtin(model.plain)
