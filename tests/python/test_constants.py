"""Every numeric constant says where it is from, in a comment above it or above its block."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "python" / "episwarm"
KINDS = "(?:Cited|Derived|Tuned|Guard|Assumed):"
COMMENT = {"python": "#", "cpp": "//+"}
# Namespaces are not indented, so these begin a line.
CONSTEXPR = re.compile(
    r"^(?:template <.*>\s)?(?:inline |static )*constexpr\s"
    r"[^(;={]*?(\w+)(?:\[\w*\])*\s*([={][^;]*);",
    re.MULTILINE,
)
CPP_TEXT = re.compile(r'"(?:\\.|[^"\\])*"|//.*')
CPP_NUMBER = re.compile(r"(?<![\w.])\.?\d")


def holds_number(node):
    """An index, or a number within a comprehension or a function, is code and not a value."""
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    if isinstance(node, ast.Subscript | ast.comprehension | ast.Lambda | ast.JoinedStr):
        return False
    return any(map(holds_number, ast.iter_child_nodes(node)))


def python_constants(text):
    """The name, first and last line of each, and whether it is numeric."""
    for node in ast.parse(text).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            yield ast.unparse(target), node.lineno, node.end_lineno, holds_number(node.value)


def cpp_constants(text):
    code = CPP_TEXT.sub("", text)
    for found in CONSTEXPR.finditer(code):
        first, last = (code.count("\n", 0, at) + 1 for at in found.span())
        yield found[1], first, last, bool(CPP_NUMBER.search(found[2]))


def unexplained(text, language):
    """A block is constants and comments, with no blank line or other code between them."""
    constants = list((python_constants if language == "python" else cpp_constants)(text))
    starts = {last: first for _, first, last, _ in constants}
    lines, comment = ["", *text.split("\n")], COMMENT[language]

    def is_explained(line):
        while line in starts or re.match(comment, lines[line]):
            if re.match(rf"{comment} {KINDS} \S", lines[line]):
                return True
            line = starts.get(line, line) - 1
        return False

    return [
        name for name, first, _, numeric in constants if numeric and not is_explained(first - 1)
    ]


def untraceable(text, language):
    """The `Tuned:` comments that name no script, or one that does not exist."""
    comment = COMMENT[language]
    pattern = rf"{comment} Tuned:.*(?:\n *{comment}(?!/| {KINDS}).*)*"
    scripts = {one: re.findall(r"bench/[\w/]+\.\w+", one) for one in re.findall(pattern, text)}
    return [
        one
        for one, named in scripts.items()
        if not named or not all((ROOT / script).is_file() for script in named)
    ]


def sources():
    """The files of each package, and of each folder of the core."""
    parts = {}
    for file in sorted(PACKAGE.rglob("*.py")):
        parts.setdefault(f"python/{file.relative_to(PACKAGE).parts[0]}", []).append(file)
    for file in sorted((ROOT / "cpp").rglob("*")):
        if file.suffix in (".cpp", ".hpp", ".inc"):
            parts.setdefault(file.parent.relative_to(ROOT).as_posix(), []).append(file)
    return parts


SOURCES = sources()


def found_in(part, check):
    language = part.partition("/")[0]
    found = {
        file.relative_to(ROOT).as_posix(): check(file.read_text("utf-8"), language)
        for file in SOURCES[part]
    }
    return {file: faults for file, faults in found.items() if faults}


@pytest.mark.parametrize("part", SOURCES)
def test_every_numeric_constant_says_where_it_is_from(part):
    assert not found_in(part, unexplained)


@pytest.mark.parametrize("part", SOURCES)
def test_every_tuned_constant_names_its_script(part):
    assert not found_in(part, untraceable)


def test_both_languages_are_searched():
    assert {"python/models", "cpp/src/infer"} <= set(SOURCES)


PYTHON = """\
BARE = 1
# Only what it is.
DESCRIBED: float = -0.5
# Guard: a limit, in a comment
# of two lines.
FIRST = {
    "a": 1,

}
NAME = "text"
SECOND, THIRD = 2, 3

AFTER_A_GAP = (2 * FIRST, "days")
IS_SET, LETTER = True, NAME[0]
# Derived: of something else.
import os
AFTER_CODE = Settings(rounds=3)
"""
CPP = """\
constexpr int kBare = 1;
/// Assumed: a reason; with a semicolon.
constexpr double kFirst[] = {1,
                             2};
inline constexpr double kSecond = 1e-3, kThird = 4;

template <class Real>
constexpr Real kAfterAGap{.5};
constexpr char kName[] = "1";  // 2
constexpr int twice(int x) { return 2 * x; }
void run() {
  constexpr int kLocal = 2;
}
"""


@pytest.mark.parametrize(
    ("language", "text", "names"),
    [
        ("python", PYTHON, ["BARE", "DESCRIBED", "AFTER_A_GAP", "AFTER_CODE"]),
        ("cpp", CPP, ["kBare", "kAfterAGap"]),
    ],
    ids=["python", "cpp"],
)
def test_a_constant_without_a_source_is_found(language, text, names):
    assert unexplained(text, language) == names


@pytest.mark.parametrize(("language", "mark"), [("python", "#"), ("cpp", "///")])
def test_a_script_that_is_missing_is_found(language, mark):
    script = next((ROOT / "bench").rglob("*.py")).relative_to(ROOT).as_posix()
    faulty = [f"{mark} Tuned: by eye.", f"{mark} Tuned: by bench/absent.py."]
    text = "\n".join([*faulty, f"{mark} Tuned: on past seasons,", f"{mark} by {script}."])
    assert untraceable(text, language) == faulty
