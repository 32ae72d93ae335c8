"""Fit epidemic models to reported counts, and forecast from them."""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from .._base.errors import DataError, ModelError, unknown
from .._base.version import package_version
from .._base.writing import expanded
from ..models import read_toml
from . import _alerts, _backtest, _fit, _forecast, _inspect, _rt
from ._bulletin import BRIEF_SETTINGS
from ._hub import HUB_SETTINGS
from ._related import related_entries, split_entry
from ._settings import pairs
from ._terminal import guarded_errors, held_output

_COMMANDS = {
    "fit": _fit,
    "rt": _rt,
    "forecast": _forecast,
    "backtest": _backtest,
    "alerts": _alerts,
    "inspect": _inspect,
}
_MERGED_SETTINGS = ("bounds", "fixed", "initial", "priors", "smoothing")
# So that one file serves both commands.
_FORECAST_SETTINGS = (
    "days",
    "draws",
    "method",
    "backtest",
    "related",
    "driver",
    "hub",
    *HUB_SETTINGS,
    *BRIEF_SETTINGS,
)
_PATH_SETTINGS = ("file", "population", "model", "as_known", "output", "hub", "previous")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if arguments is None:
        # The collector would go through all that has been imported, again and again and at exit.
        gc.freeze()
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    # Figures go to files, so no display is needed.
    os.environ.setdefault("MPLBACKEND", "Agg")
    with guarded_errors():
        return _run(arguments)


def _run(arguments: Sequence[str] | None) -> int:
    try:
        with held_output():
            args = _parser().parse_args(arguments)
            _apply_config(args)
            _COMMANDS[args.command].run(args)
    except BrokenPipeError:
        return 141
    except (DataError, ModelError, OSError) as error:
        print(f"episwarm: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("episwarm: interrupted.", file=sys.stderr)
        return 130
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="episwarm", description=__doc__)
    parser.add_argument("--version", action="version", version=f"episwarm {package_version()}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        # An abbreviated flag would break as soon as a similar one is added.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.configure(command)
        command.add_argument("--config", metavar="TOML", help="a file of these settings; flags win")
    return parser


def _apply_config(args: Namespace) -> None:
    """Fill the settings that no flag gave. A TOML file may also stand in the place of FILE."""
    if args.config is None and str(args.file).lower().endswith(".toml"):
        args.config, args.file = args.file, None
    if args.config is None:
        return
    valid = [name for name in vars(args) if name not in ("command", "config")]
    for key, value in read_toml(args.config).items():
        name = key.replace("-", "_")
        if name in _FORECAST_SETTINGS and args.command in ("fit", "rt"):
            continue
        if name not in valid:
            raise ModelError(f"In {args.config}: {unknown('setting', key, valid)}")
        if name in _PATH_SETTINGS and isinstance(value, str):
            beside = expanded(args.config).parent / expanded(value)
            value = str(beside) if name == "output" or beside.exists() else value
        if name == "related":
            near = {
                one: str(expanded(args.config).parent / expanded(one))
                for one in related_entries(value)
            }
            value = [
                near[one] if expanded(split_entry(near[one])[0]).exists() else one for one in near
            ]
        if getattr(args, name) is None:
            setattr(args, name, value)
        elif name in _MERGED_SETTINGS and isinstance(value, dict):
            setattr(args, name, value | pairs(name, getattr(args, name)))
