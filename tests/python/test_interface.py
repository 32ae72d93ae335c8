"""The public names and signatures, which may only grow.

After adding to the interface: python tests/python/test_interface.py > tests/python/api.txt
"""

import inspect
import re
from pathlib import Path

import episwarm as es
from episwarm.cli._main import _parser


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


def test_moved_names_stay_where_they_were_released():
    from episwarm.data import read, read_regions
    from episwarm.forecasting import Backtest, backtest

    assert (read, read_regions) == (es.read, es.read_regions)
    assert (es.io.read, es.io.read_regions) == (es.read, es.read_regions)
    assert (Backtest, backtest) == (es.Backtest, es.backtest)
    assert not hasattr(es.data, "absent")


if __name__ == "__main__":
    print(*interface(), sep="\n")
