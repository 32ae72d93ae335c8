"""The arguments that say what to fit, as flags or as typed values from a TOML file."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from .._base.arguments import mapping, named
from .._base.errors import ModelError, listing
from .._observations.observation import NOISES
from ..fitting import SETTINGS
from ..models import Duration, Model, model_of
from ..models.diseases import DISEASES
from ..models.structure import Structure
from ..optimizers import Optimizer, resolve_optimizer

_TABLES = {
    "observe": ("SERIES[=EXPRESSION]", "the series to fit, such as active=I"),
    "bounds": ("NAME=LOW,HIGH", "bounds of parameters"),
    "fixed": ("NAME=VALUE", "parameters to hold; with commas, a value a stage"),
    "initial": ("NAME=VALUE", "first-day values, LOW,HIGH to estimate one, or an expression"),
    "priors": ("NAME=PRIOR", "such as 'beta=norm(2,1)'; or MEDIAN,SD_OF_LOG; or none"),
    "smoothing": ("NAME=SD", "the SD of a rate's log change between stages, or NAME=none"),
}
_WORDS = {"none": None, "true": True, "false": False}
# These say what the data are, so they leave the choice of a forecast method open.
DATA_SETTINGS = ("disease", "reporting_delay")
FIT_SETTINGS = ("model", *(key for key in SETTINGS if key not in DATA_SETTINGS), "optimizer")


def add_fit_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("--model", help="a model's name, or a TOML file that declares one")
    add(
        "--stages",
        nargs="+",
        help="auto, smooth, none, a length in days, or their first dates; or NAME=DATE,DATE",
    )
    add("--loss", help="negbin (the default), poisson, l1, l2 or log")
    for name, (form, text) in _TABLES.items():
        add(f"--{name}", nargs="+", action="extend", metavar=form, help=text)
    add(
        "--robust",
        action=BooleanOptionalAction,
        help="allow for weekdays, skipped days and backlogs",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--noise", metavar="[SERIES=]NOISE", help=listing(NOISES), **many)
    add(
        "--trials",
        metavar="SERIES=COLUMN",
        help="the tests behind a share or its positives",
        **many,
    )
    together = "with --all-regions, fit them together, with these parameters"
    add("--by-group", nargs="*", action="extend", metavar="NAME", help=f"{together} their own")
    add("--pooled", metavar="NAME", help=f"{together} pooled around a mean", **many)
    add("--substeps", type=int, help="steps of the model a day")
    add("--particles", type=int, help="fit in whole people, with a filter of this many particles")
    add("--optimizer", nargs="+", metavar="NAME", help="such as auto, or iqpso particles=100")
    add("--progress", action=BooleanOptionalAction, help="show a progress bar")
    add_interval_arguments(parser)


def add_interval_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "days, each as MEAN,SD or MEAN,SD,se=ERROR_OF_MEAN"
    ).add_argument
    add("--disease", help=f"whose published figures to take: {listing(DISEASES)}")
    add("--generation-interval", metavar="DAYS", help="from one infection to those it causes")
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--delay", metavar="[SERIES=]DAYS", help="from infection to the date of a count", **many)
    add("--reporting-delay", metavar="DAYS", help="from that date until the count is in")


def add_run_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, help="fixes the result")
    parser.add_argument("--threads", type=int, help="by default every core")
    parser.add_argument("--output", metavar="FOLDER", help="by default episwarm-results")


def fit_settings(args: Namespace) -> dict[str, Any]:
    """The arguments of `fit` that were given."""
    readers = {"model": _model, "stages": _stages, "observe": _observe, "optimizer": _optimizer}
    readers |= {"noise": partial(_by_series, "noise", str), "trials": partial(pairs, "trials")}
    readers |= {"delay": partial(_by_series, "delay", partial(_days, "delay"))}
    readers |= {name: partial(_days, name) for name in ("generation_interval", "reporting_delay")}
    settings = {}
    for name in (*FIT_SETTINGS, *DATA_SETTINGS, "threads", "progress"):
        if (value := getattr(args, name, None)) is None:
            continue
        if name in readers:
            value = readers[name](value)
        elif name in _TABLES:
            value = _table(name, value)
        settings[name] = value
    return settings


def _value(name: str, text: Any) -> Any:
    if not isinstance(text, str):
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        numbers = [int(part) if part.isdecimal() else float(part) for part in text.split(",")]
    except ValueError:
        raise ModelError(
            f"{name} must be a number, or numbers joined by commas; got {text!r}."
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def pairs(name: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, list):
        return mapping(name, given)
    if bare := [item for item in given if "=" not in str(item)]:
        raise ModelError(f"--{name} takes NAME=VALUE; got {bare[0]!r}. Put FILE before the flag.")
    return {key.strip(): value for key, _, value in (str(item).partition("=") for item in given)}


def _table(name: str, given: Any) -> dict[str, Any]:
    entries = pairs(name, given).items()
    return {key: one if _is_written_out(name, one) else _value(key, one) for key, one in entries}


def _is_written_out(name: str, text: Any) -> bool:
    """Whether it is a distribution or an expression, which the model reads."""
    if name not in ("priors", "initial") or not isinstance(text, str) or text.lower() in _WORDS:
        return False
    return "(" in text or (name == "initial" and not re.fullmatch(r"[-+\d.,eE\s]*", text))


def _by_series(name: str, read: Callable[[Any], Any], given: Any) -> Any:
    """One value for all series, or some for those named."""
    items = given if isinstance(given, list) else [given]
    if isinstance(given, Mapping) or any("=" in str(item).partition(",")[0] for item in items):
        return {series: read(value) for series, value in pairs(name, given).items()}
    return read(items[0] if len(items) == 1 else items)


def _days(name: str, given: Any) -> Any:
    """Two numbers are a mean and a standard deviation; more are daily probabilities."""
    given, _, error = given.partition(",se=") if isinstance(given, str) else (given, "", "")
    numbers = (
        [_value(name, one) for one in given] if isinstance(given, list) else _value(name, given)
    )
    if not (isinstance(numbers, list) and len(numbers) == 2):
        if isinstance(numbers, int | float):
            raise ModelError(
                f"--{name.replace('_', '-')} takes a mean and an sd, as in {numbers},2."
            )
        return numbers
    return Duration(*numbers, mean_se=_value(name, error)) if error else tuple(numbers)


def _model(given: Any) -> Any:
    if isinstance(given, Mapping):
        return model_of(Structure.from_dict(given))
    return Model.from_toml(given) if str(given).lower().endswith(".toml") else given


def _stages(given: Any) -> Any:
    items = given if isinstance(given, list) else [given]
    if isinstance(given, Mapping) or any("=" in str(item) for item in items):
        each = pairs("stages", given if isinstance(given, Mapping) else items)
        return {key: _stages(one) for key, one in each.items()}
    items = [
        part for item in items for part in (item.split(",") if isinstance(item, str) else [item])
    ]
    word = str(items[0]).lower() if len(items) == 1 else ""
    return (
        int(word)
        if word.isdecimal()
        else {"auto": "auto", "smooth": "smooth", "none": None}.get(word, items)
    )


def _observe(given: Any) -> Any:
    has_expressions = isinstance(given, list) and any("=" in str(item) for item in given)
    return pairs("observe", given) if has_expressions else given


def _optimizer(given: Any) -> Optimizer:
    if isinstance(given, Mapping):
        settings = _table("optimizer", {k: v for k, v in given.items() if k != "name"})
        name = given.get("name", "auto")
    else:
        name, *rest = given if isinstance(given, list) and given else [given]
        settings = _table("optimizer", rest)
    kind = type(resolve_optimizer(name))
    return kind(**named("optimizer", settings, "setting", [field.name for field in fields(kind)]))
