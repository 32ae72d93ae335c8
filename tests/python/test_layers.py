"""Packages depend on each other one way, and only through what each offers."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

import episwarm as es

PACKAGE = Path(es.__file__).parent
LAYERS = [
    {"_core"},
    {"_base"},
    {"_series", "metrics"},
    {"io", "_observations"},
    {"plotting"},
    {"data", "optimizers"},
    {"models", "_search", "hubs", "datasets"},
    {"_storage"},
    {"_predictive"},
    {"fitting"},
    {"parallel"},
    {"forecasting"},
    {"surveillance"},
    {"evaluation", "_learning"},
    {"reporting"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: place for place, layer in enumerate(LAYERS) for name in layer}
# These keep released names whose code now lives further up. The package itself uses none of them.
FORWARDING = {("forecasting", "__init__"), ("io", "__init__")}
OF_NAMED_TUPLES = {"_replace", "_asdict", "_make", "_fields"}
# The standard library's, and the settings of a Dask executor, which Dask gives in no other way.
OF_OTHER_LIBRARIES = {"os._exit", "given._kwargs"}
MOST_PASSED_ON = 32
SOURCES = {
    file.relative_to(PACKAGE).with_suffix("").parts: ast.parse(file.read_text("utf-8"))
    for file in sorted(PACKAGE.rglob("*.py"))
}
PACKAGES = sorted({parts[0] for parts in SOURCES})


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def imports(tree, parts):
    """The path below episwarm of each import: on loading, in a function or for types alone."""
    for node in ast.walk(tree):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            path = ["episwarm", *parts[: -node.level]] if getattr(node, "level", 0) else []
            path += filter(None, f"{getattr(node, 'module', '') or ''}.{alias.name}".split("."))
            if path[0] == "episwarm" and len(path) > 1:
                yield tuple(path[1:])


def upward(tree, parts):
    others = [path for path in imports(tree, parts) if path[0] != parts[0]]
    return [path for path in others if RANK.get(path[0], len(LAYERS)) >= RANK[parts[0]]]


def private_imports(tree, parts):
    return [
        path
        for path in imports(tree, parts)
        if path[0] != parts[0] and any(map(is_private, path[1:]))
    ]


def attributes_made(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                yield getattr(member, "name", getattr(getattr(member, "target", None), "id", None))
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_own(node):
            yield node.attr


def is_own(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def foreign_attributes(tree, made):
    return [
        f"{node.lineno}: {ast.unparse(node)}"
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and is_private(node.attr) and not is_own(node)
        if node.attr not in made | OF_NAMED_TUPLES and ast.unparse(node) not in OF_OTHER_LIBRARIES
    ]


def found_in(package, check):
    found = {"/".join(at): check(tree, at) for at, tree in SOURCES.items() if at[0] == package}
    return {file: faults for file, faults in found.items() if faults}


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_run_one_way(package):
    assert not found_in(package, lambda tree, at: at not in FORWARDING and upward(tree, at))


@pytest.mark.parametrize("package", PACKAGES)
def test_no_package_imports_what_is_private_to_another(package):
    assert not found_in(package, private_imports)


@pytest.mark.parametrize("package", PACKAGES)
def test_no_package_uses_the_underscore_attributes_of_another(package):
    made = defaultdict(set)
    for parts, tree in SOURCES.items():
        made[parts[0]].update(attributes_made(tree))
    assert not found_in(package, lambda tree, _: foreign_attributes(tree, made[package]))


@pytest.mark.parametrize(
    "parts", [at for at in SOURCES if at[1:] and at[-1] == "__init__"], ids=str
)
def test_an_init_passes_on_few_names_and_only_its_own(parts):
    paths = list(imports(SOURCES[parts], parts))
    assert len(paths) <= MOST_PASSED_ON
    assert parts in FORWARDING or all(path[0] == parts[0] for path in paths)


@pytest.mark.parametrize(
    ("check", "source"),
    [
        (upward, "from ..reporting import report"),
        (upward, "def later():\n    from ..cli import main"),
        (upward, "if TYPE_CHECKING:\n    from ..evaluation import Backtest"),
        (upward, "from .. import report"),
        (private_imports, "from ..data._outbreak import Outbreak"),
        (private_imports, "def later():\n    from ..optimizers import _resolve"),
        (private_imports, "import episwarm.data._outbreak"),
        (lambda tree, _: foreign_attributes(tree, {"_own"}), "self._x, fit._own, data._counts"),
    ],
)
def test_the_checks_find_each_way_in(check, source):
    assert len(check(ast.parse(source), ("fitting", "_problem"))) == 1
