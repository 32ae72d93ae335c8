"""The argument that says which series follow others."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ._settings import pairs


def add_driver_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--driver",
        action="append",
        metavar="SERIES=COLUMN",
        help="a column that a series follows, for auto, as in icu=new_confirmed; may be repeated, "
        "and SERIES= has it forecast alone",
    )


def read_drivers(args: Namespace) -> dict[str, Any]:
    """From the flags, or from a table or a text in a TOML file."""
    given = [args.driver] if isinstance(args.driver, str) else args.driver
    if not isinstance(given, list):
        return pairs("driver", given)
    found: dict[str, list[str]] = {}
    for entry in given:
        ((series, column),) = pairs("driver", [entry]).items()
        found.setdefault(series, []).extend([column.strip()] if column.strip() else [])
    return found
