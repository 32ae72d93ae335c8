"""Released names whose code lives in a package that imports their own."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any


def forwarded(source: str, package: str, names: Collection[str]) -> Callable[[str], Any]:
    """A `__getattr__` for the module `source`, which finds `names` in `package` when asked."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {source!r} has no attribute {name!r}")
        return getattr(import_module(f"..{package}", source), name)

    return find
