"""The benchmarks reach into the package, so a rename there must not break them unseen."""

import ast
from importlib import import_module
from pathlib import Path
from runpy import run_path

BENCH = Path(__file__).parents[2] / "bench"


def test_what_the_benchmarks_import_from_the_package_exists():
    """They are not run, since their peers may not be installed."""
    imported = [
        (node.module, name.name)
        for script in BENCH.rglob("*.py")
        for node in ast.walk(ast.parse(script.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("episwarm")
        for name in node.names
    ]
    assert imported
    assert not [pair for pair in imported if not hasattr(import_module(pair[0]), pair[1])]


def test_the_manual_shows_the_recorded_figures():
    figures = run_path(str(BENCH / "figures.py"))
    with_figures, texts = (
        figures["with_figures"],
        [x.read_text("utf-8") for x in figures["pages"]()],
    )
    assert [with_figures(text) for text in texts] == texts
    stale = "<!--mcmc_reference/own/ratio;.1f-->7<!---->"
    assert with_figures(stale) == stale.replace("7", "1.0")
