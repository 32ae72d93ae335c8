"""The public names and signatures, which may only grow, and the direction of imports.

After adding to the interface: python tests/python/test_interface.py > tests/python/api.txt
"""

import ast
import inspect
import re
from pathlib import Path

import pytest

import episwarm as es
from episwarm.cli._main import _parser

PACKAGE = Path(es.__file__).parent
LAYERS = [
    {"data", "metrics"},
    {"models", "optimizers"},
    {"io", "_search", "_smoothing"},
    {"datasets", "_predictive"},
    {"fitting"},
    {"forecasting", "parallel", "_waves"},
    {"evaluation", "_learning"},
    {"plotting"},
    {"reporting"},
    {"cli"},
    {"__init__", "__main__"},
]


def signature(function):
    found = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in found.parameters.values()]
    return re.sub(r" at 0x\w+", "", str(inspect.Signature(bare)))


def describe(name, thing):
    if inspect.ismodule(thing):
        for member in sorted(thing.__all__):
            yield from describe(f"{name}.{member}", getattr(thing, member))
        return
    yield name + (signature(thing) if inspect.isroutine(thing) else "")
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return
    own = {
        key
        for base in thing.__mro__
        if base.__module__.startswith("episwarm")
        for key in vars(base)
    }
    # Results are made by the package, so their constructors are no part of the interface.
    if thing not in (
        es.Fit,
        es.Fits,
        es.Comparison,
        es.Scenarios,
        es.Backtest,
        es.Waves,
        es.BroadLearner,
    ):
        yield f"{name}.__init__{signature(thing)}"
    for member in sorted(key for key in own if not key.startswith("_")):
        yield from describe(f"{name}.{member}", getattr(thing, member))


def interface():
    (commands,) = _parser()._subparsers._group_actions
    flags = [
        f"episwarm {name} {flag}"
        for name, parser in commands.choices.items()
        for flag in sorted(parser._option_string_actions)
    ]
    return [*describe("es", es), *flags]


def test_the_interface_is_as_pinned():
    assert interface() == Path(__file__).with_name("api.txt").read_text().splitlines()


def test_imports_run_one_way():
    rank = {name: place for place, layer in enumerate(LAYERS) for name in layer}
    for file in PACKAGE.rglob("*.py"):
        parts = file.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.parse(file.read_text("utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and node.module:
                target = node.module.partition(".")[0]
                if target in rank and target != parts[0]:
                    assert rank[target] < rank.get(parts[0], -1), f"{file} imports {target}"


def private_imports(source, parts):
    """The modules of other packages that the file at `parts` imports, on loading or later."""
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        for alias in node.names:
            path = ["episwarm", *parts[: -node.level]] if getattr(node, "level", 0) else []
            path += [*filter(None, f"{getattr(node, 'module', '') or ''}.{alias.name}".split("."))]
            if path[0] != "episwarm":
                continue
            for depth in range(2, len(path)):
                is_outside = tuple(path[1:depth]) != parts[: depth - 1]
                if is_outside and PACKAGE.joinpath(*path[1:depth], f"{path[depth]}.py").exists():
                    yield ".".join(path[: depth + 1])


def test_a_package_is_reached_through_its_init():
    for file in PACKAGE.rglob("*.py"):
        parts = file.relative_to(PACKAGE).with_suffix("").parts
        assert not list(private_imports(file.read_text("utf-8"), parts)), file


@pytest.mark.parametrize(
    "source",
    [
        "from ..data._names import key",
        "def later():\n    from ..data import _names",
        "import episwarm.data._names",
        "from ._deaths._curve import DeathsCurve",
    ],
)
def test_that_check_finds_each_way_in(source):
    assert len(list(private_imports(source, ("fitting", "_result")))) == 1


def test_moved_names_stay_where_they_were_released():
    from episwarm.data import read, read_regions
    from episwarm.forecasting import Backtest, backtest

    assert (read, read_regions) == (es.read, es.read_regions)
    assert (Backtest, backtest) == (es.Backtest, es.backtest)
    assert not hasattr(es.data, "absent")


if __name__ == "__main__":
    print(*interface(), sep="\n")
