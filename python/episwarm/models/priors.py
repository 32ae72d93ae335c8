"""Priors as users state them: a pair, a SciPy distribution, or the text of one."""

from __future__ import annotations

import ast
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from .. import _core
from .._base.arguments import Range, prior_pair
from .._base.errors import ModelError, listing

# As it is kept and saved: a log-normal prior's pair, or text such as "norm(2, 1)".
StatedPrior = Range | str
_Family = _core.DensityFamily
# Derived: where the standard forms have any density.
_POSITIVE, _ANY, _UNIT = (0, math.inf), (-math.inf, math.inf), (0, 1)
# Guard: on the text of a distribution.
_MOST_CHARACTERS = 200


class _Form(NamedTuple):
    """One of SciPy's distributions, with a location of 0 and a scale of 1."""

    family: _core.DensityFamily
    shapes: tuple[str, ...]
    support: Range


_FORMS = {
    "norm": _Form(_Family.normal, (), _ANY),
    "halfnorm": _Form(_Family.normal, (), _POSITIVE),
    "truncnorm": _Form(_Family.normal, ("a", "b"), _ANY),
    "lognorm": _Form(_Family.lognormal, ("s",), _POSITIVE),
    "t": _Form(_Family.student, ("df",), _ANY),
    "cauchy": _Form(_Family.student, (), _ANY),
    "halfcauchy": _Form(_Family.student, (), _POSITIVE),
    "gamma": _Form(_Family.gamma, ("a",), _POSITIVE),
    "expon": _Form(_Family.gamma, (), _POSITIVE),
    "truncexpon": _Form(_Family.gamma, ("b",), _POSITIVE),
    "invgamma": _Form(_Family.inverse_gamma, ("a",), _POSITIVE),
    "beta": _Form(_Family.beta, ("a", "b"), _UNIT),
    "uniform": _Form(_Family.beta, (), _UNIT),
}


@dataclass(frozen=True)
class Distribution:
    """A density on an estimate's own scale, by SciPy's name and arguments."""

    name: str
    shapes: tuple[float, ...]
    loc: float
    scale: float

    def __str__(self) -> str:
        parts = [*map(_shown, self.shapes)]
        if self.name in ("norm", "cauchy", "uniform"):
            parts += [_shown(self.loc), _shown(self.scale)]
        else:
            parts += [f"loc={_shown(self.loc)}"] if self.loc else []
            parts += [f"scale={_shown(self.scale)}"] if self.scale != 1 else []
        return f"{self.name}({', '.join(parts)})"

    @property
    def support(self) -> Range:
        low, high = _FORMS[self.name].support
        if self.name.startswith("trunc"):
            low, high = (0.0, *self.shapes)[-2:]
        return self.loc + self.scale * low, self.loc + self.scale * high

    def cut(self, what: str, bounds: Range) -> Range:
        """The part of the bounds in which it has any density."""
        low, high = max(bounds[0], self.support[0]), min(bounds[1], self.support[1])
        if low > high or (low == high and bounds[0] < bounds[1]):
            raise ModelError(
                f"The prior of {what}, {self}, has no density within its bounds "
                f"({bounds[0]:g}, {bounds[1]:g})."
            )
        return low, high

    def quantiles(self, bounds: Range) -> tuple[float, ...]:
        """The median within the bounds, and the points one normal standard deviation either way."""
        return _quantiles(self, bounds)

    def core(self, bounds: Range, knee: float | None) -> _core.Density:
        """Without a `knee` it is on the estimate's own scale; see the core's `Density`."""
        a, b = (*(() if self.name.startswith("trunc") else self.shapes), 1, 1)[:2]
        family, scale = _FORMS[self.name].family, -1 if knee is None else knee
        return _core.Density(family, self.loc, self.scale, a, b, scale).within(*bounds)


# As a fit takes it.
Prior = Range | Distribution


def stated_prior(what: str, given: Any) -> StatedPrior:
    if isinstance(given, str):
        return str(_parsed(what, given))
    if hasattr(given, "dist") and hasattr(given, "kwds"):
        return str(_checked(what, given.dist.name, given.args, given.kwds))
    if type(given).__module__.startswith("scipy.stats"):
        return str(_of_new_interface(what, given))
    return prior_pair(what, given)


def stated_priors(given: Any) -> Any:
    """A setting with each SciPy distribution as its text, which can be saved. The rest stays."""
    if not isinstance(given, Mapping):
        return given
    return {
        key: stated_prior(key, one)
        if isinstance(one, str) or type(one).__module__.startswith("scipy.stats")
        else stated_priors(one)
        for key, one in given.items()
    }


def prior_of(what: str, given: Any) -> Prior:
    stated = stated_prior(what, given)
    return _parsed(what, stated) if isinstance(stated, str) else stated


def describe_prior(prior: Prior | StatedPrior) -> str:
    if isinstance(prior, str | Distribution):
        return str(prior)
    return f"log-normal(median {prior[0]:.3g}, log sd {prior[1]:.3g})"


def _shown(value: float) -> str:
    return repr(value).removesuffix(".0")


def _unsupported(what: str, found: str) -> ModelError:
    return ModelError(
        f"The prior of {what} is {found}, which is not supported. Give one of SciPy's "
        f"{', '.join(_FORMS)}, with its arguments as in stats.norm(2, 1). Bounds cut "
        "any of them, so t(3) with bounds from 0 is a half t."
    )


def _parsed(what: str, text: str) -> Distribution:
    def number(tree: ast.expr) -> Any:
        written = ast.unparse(tree)
        return float(written) if written.lstrip("-") == "inf" else ast.literal_eval(tree)

    try:
        call = ast.parse(text.strip()[:_MOST_CHARACTERS], mode="eval").body
        if not isinstance(call, ast.Call):
            raise ValueError
        name, args = ast.unparse(call.func).removeprefix("stats."), [*map(number, call.args)]
        keywords = {str(one.arg): number(one.value) for one in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise _unsupported(what, f"{text!r:.80}") from None
    return _checked(what, name, args, keywords)


def _checked(what: str, name: str, args: Any, keywords: Mapping[str, Any]) -> Distribution:
    if name not in _FORMS:
        raise _unsupported(what, f"{name:.80}")
    names = (*_FORMS[name].shapes, "loc", "scale")
    given = {"loc": 0, "scale": 1, **dict(zip(names, args, strict=False)), **keywords}
    is_whole = len(args) <= len(names) and set(given) == set(names)
    if not is_whole or not keywords.keys().isdisjoint(names[: len(args)]):
        raise ModelError(f"The prior of {what}: {name} takes {listing(names)}.")
    if not all(isinstance(one, Real) and not isinstance(one, bool) for one in given.values()):
        raise ModelError(f"The prior of {what}: each argument of {name} must be one number.")
    *shapes, loc, scale = (float(given[key]) for key in names)
    found = Distribution(name, tuple(shapes), loc, scale)
    positive = [scale] if name.startswith("trunc") else [*shapes, scale]
    is_possible = math.isfinite(loc) and all(0 < one < math.inf for one in positive)
    if not (is_possible and found.support[0] < found.support[1]):
        raise ModelError(
            f"The prior of {what}, {found}, is no distribution: its scale and shapes must be "
            "positive, and its ends in order."
        )
    return found


def _of_new_interface(what: str, given: Any) -> Distribution:
    """`stats.Normal`, `stats.Uniform`, and `stats.truncate` of a normal."""
    kind = type(given).__name__
    if kind in ("Normal", "StandardNormal"):
        return _checked(what, "norm", [given.mean(), given.standard_deviation()], {})
    if kind == "Uniform":
        low, high = given.support()
        return _checked(what, "uniform", [low, high - low], {})
    # SciPy has no public name for what was truncated.
    if kind == "TruncatedDistribution" and (inner := getattr(given, "_dist", None)) is not None:
        whole = _of_new_interface(what, inner)
        if whole.name == "norm":
            ends = [(end - whole.loc) / whole.scale for end in given.support()]
            return _checked(what, "truncnorm", [*ends, whole.loc, whole.scale], {})
    raise _unsupported(what, f"{given.name} without arguments" if hasattr(given, "name") else kind)


@lru_cache(maxsize=256)
def _quantiles(prior: Distribution, bounds: Range) -> tuple[float, ...]:
    from scipy import stats

    frozen = getattr(stats, prior.name)(*prior.shapes, prior.loc, prior.scale)
    low, high = frozen.cdf(bounds)
    found = frozen.ppf(low + (high - low) * stats.norm.cdf([-1, 0, 1]))
    return tuple(map(float, found.clip(*bounds)))
