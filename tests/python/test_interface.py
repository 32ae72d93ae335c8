"""The public names and signatures, which may only grow, and the direction of imports.

After adding to the interface: python tests/python/test_interface.py > tests/python/api.txt
"""

import ast
import inspect
import re
from pathlib import Path

import episwarm as es
from episwarm.cli._main import _parser

PACKAGE = Path(es.__file__).parent
LAYERS = [
    {"data", "metrics"},
    {"datasets", "models", "optimizers", "_futures"},
    {"_search", "_smoothing"},
    {"fitting"},
    {"_storage", "_report", "_waves"},
    {"_batch"},
    {"forecasting"},
    {"_learning", "plotting"},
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


if __name__ == "__main__":
    print(*interface(), sep="\n")
