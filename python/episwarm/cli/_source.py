"""The arguments that say which data a command works on."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Mapping
from typing import Any, cast

from .._base.errors import DataError, listing, unknown
from ..data import Outbreak, counts_of, outbreak_of, read
from ..datasets import EXAMPLES, REGIONAL_EXAMPLES
from ..io.holidays import with_holidays
from ..io.options import ReadOptions

_EXAMPLE = "example:"


def add_source_arguments(
    parser: ArgumentParser, start: str = "the first date to use, such as 2020-03-01"
) -> None:
    examples = ", ".join(_EXAMPLE + name for name in [*EXAMPLES, *REGIONAL_EXAMPLES])
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help=f"a table of counts, a folder of JHU's or Parquet files, or {examples}",
    )
    add = parser.add_argument_group("data").add_argument
    add("--region", help="the region to read, where there are several")
    add("--population", help="the number of people, or a file of them by region")
    add("--start", metavar="DATE", help=start)
    add("--end", metavar="DATE", help="the last date to use")
    add("--as-of", metavar="DATE", help="the day on which the data were known; cuts later reports")
    add(
        "--holidays",
        nargs="+",
        action="extend",
        metavar="CODE|DATE",
        help="a country's code, such as US or DE-BY, or dates",
    )
    add = parser.add_argument_group("reading, where the file leaves a doubt").add_argument
    pairs: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--columns", metavar="ROLE=NAME", help="such as date=jour new_deaths=incid_dc", **pairs)
    add("--where", metavar="COLUMN=VALUE", help="the rows to keep, such as sexe=0", **pairs)
    add("--kinds", metavar="COLUMN=KIND", help="incidence, prevalence or cumulative", **pairs)
    add("--series", help="what a wide table or a line list counts, such as new_deaths")
    add("--line-list", action=BooleanOptionalAction, help="whether each row is one case")
    add("--dayfirst", action=BooleanOptionalAction, help="whether 03/04/2020 is in April")
    add("--date-format", metavar="FORMAT", help="the form of unusual dates, such as %%d%%m%%Y")
    add("--weeks", metavar="SYSTEM", help="how weeks are numbered: iso or mmwr")
    add("--year", type=int, help="the year of the first week, month or day, where none is named")
    add("--within-day", metavar="HOW", help="what to do with hourly rows: sum or last")
    add("--dates", metavar="EDGE", help="which day of its period a date is: end or start")
    add("--absent", metavar="MEANING", help="what a date with no row is: missing or zero")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--separator", metavar="CHARACTER", help="the character between cells, or 'tab'")
    add("--encoding", help="the text's encoding, such as cp1250")
    add("--sheet", help="a workbook's sheet or an archive's file, by name or number from 1")


def read_source(args: Namespace) -> Outbreak:
    """The outbreak that the arguments name. They may be text, or typed values from a TOML file."""
    if is_example(args):
        return within_dates(_example(args), args)
    outbreak = read(
        source_file(args),
        region=args.region,
        population=source_population(args),
        columns=source_columns(args),
        **source_options(args),
    )
    return within_dates(outbreak, args)


def source_file(args: Namespace) -> str:
    if not args.file:
        raise DataError(
            f"Name a FILE of counts before the flags, or try {_EXAMPLE}{next(iter(EXAMPLES))}."
        )
    return str(args.file)


def is_example(args: Namespace) -> bool:
    return source_file(args).startswith(_EXAMPLE)


def within_dates(outbreak: Outbreak, args: Namespace) -> Outbreak:
    if args.start is None and args.end is None:
        return outbreak
    return outbreak.between(args.start, args.end)


def source_population(args: Namespace) -> Any:
    """A number where the text is one, and otherwise a path."""
    try:
        return float(args.population) if isinstance(args.population, str) else args.population
    except ValueError:
        is_grouped = re.fullmatch(r"\d{1,3}(,\d{3})+", args.population)
        return float(args.population.replace(",", "")) if is_grouped else args.population


def source_columns(args: Namespace) -> dict[str, str] | None:
    columns = _pairs("--columns", "ROLE=NAME", args.columns)
    for role, names in columns.items():
        if len(names) != 1:
            raise DataError(f"--columns needs one column for {role}; got {names}.")
    return {role: names[0] for role, names in columns.items()} or None


def source_options(args: Namespace) -> ReadOptions:
    options = {name: getattr(args, name) for name in ReadOptions.__annotations__}
    options["where"] = _pairs("--where", "COLUMN=VALUE", args.where)
    kinds = _pairs("--kinds", "COLUMN=KIND", args.kinds)
    options["kinds"] = {name: " ".join(map(str, words)) for name, words in kinds.items()} or None
    options["holidays"] = _holidays(args.holidays)
    if args.separator in ("tab", r"\t"):
        options["separator"] = "\t"
    return cast(ReadOptions, options)


def _holidays(given: Any) -> Any:
    """One word may be a code. Dates may also be joined by commas."""
    items = [
        part
        for item in (given if isinstance(given, list) else [given])
        for part in (item.split(",") if isinstance(item, str) else [item])
    ]
    return items[0] if len(items) == 1 else items


def _pairs(flag: str, form: str, given: Any) -> dict[str, list[Any]]:
    if isinstance(given, Mapping):
        return {name: one if isinstance(one, list) else [one] for name, one in given.items()}
    pairs: dict[str, list[Any]] = {}
    for item in given if isinstance(given, list) else [] if given is None else [given]:
        name, equals, value = str(item).partition("=")
        if not equals:
            raise DataError(f"{flag} takes {form}; got {item!r}. Put FILE before {flag}.")
        pairs.setdefault(name.strip(), []).append(value.strip())
    return pairs


def is_example_of_regions(args: Namespace) -> bool:
    """Whether all of an example's regions are meant, as none is chosen."""
    return source_file(args) in (_EXAMPLE + one for one in REGIONAL_EXAMPLES) and not args.region


def example_regions(args: Namespace) -> dict[str, Outbreak]:
    name = source_file(args).removeprefix(_EXAMPLE)
    if name not in REGIONAL_EXAMPLES:
        raise DataError("--all-regions needs a file of several regions; this example has one.")
    _refuse_reading(args, *([] if args.region else ["population"]))
    regions = REGIONAL_EXAMPLES[name]()
    return {region: _with_calendar(one, args) for region, one in regions.items()}


def _with_calendar(example: Outbreak, args: Namespace) -> Outbreak:
    example = example if args.as_of is None else example.as_of(args.as_of)
    return outbreak_of(with_holidays(counts_of(example), _holidays(args.holidays)))


def _refuse_reading(args: Namespace, *others: str) -> None:
    for option in (*others, "columns", *ReadOptions.__annotations__):
        if getattr(args, option) is not None and option not in ("as_of", "holidays"):
            raise DataError(f"--{option.replace('_', '-')} is for files, not for an example.")


def _example(args: Namespace) -> Outbreak:
    name = source_file(args).removeprefix(_EXAMPLE)
    if name in REGIONAL_EXAMPLES:
        if args.region not in (regions := example_regions(args)):
            every = ", or --all-regions" if hasattr(args, "all_regions") else ""
            raise DataError(f"Choose one of {listing(regions)} with --region{every}.")
        outbreak = regions[args.region]
    elif name in EXAMPLES:
        _refuse_reading(args, "region")
        outbreak = _with_calendar(EXAMPLES[name](), args)
    else:
        raise DataError(unknown("example", name, [*EXAMPLES, *REGIONAL_EXAMPLES]))
    if args.population is None:
        return outbreak
    return outbreak_of(counts_of(outbreak).with_population(source_population(args)))
