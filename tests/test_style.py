"""The rules of the source that no linter checks."""

import ast
import re

import pytest
from pages import ROOT

COPYLEFT = {"ducc0", "healpy", "pys2let", "pyssht", "orix", "shtns"}
SOURCES = {file: file.read_text(encoding="utf-8") for file in (ROOT / "spherewave").rglob("*.py")}


def imported(code):
    """The packages of the import statements, and of the calls that import by name."""
    names = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names.append(node.module or "")
        elif isinstance(node, ast.Call) and re.search("require$|import", ast.unparse(node.func)):
            names += [n.value for n in ast.walk(node) if isinstance(n, ast.Constant)]
    return {str(name).partition(".")[0] for name in names}


@pytest.mark.parametrize(
    "code",
    [
        "import healpy.pixelfunc as p",
        "def f():\n    from healpy import read_map",
        'require("healpy", "fits")',
        '_optional.require(module="healpy.sphtfunc", extra="fits")',
        'importlib.import_module(f"healpy.{name}")',
        '__import__("healpy")',
    ],
)
def test_the_guard_sees_each_way_to_import(code):
    assert "healpy" in imported(code)


def test_the_package_imports_nothing_copyleft():
    for file, code in SOURCES.items():
        assert not imported(code) & COPYLEFT, file


def test_few_reach_for_underscores():
    """Ruff's SLF001 refuses a new use; this keeps its exemptions few."""
    uses = [
        f"{file.name}: {ast.unparse(node)}"
        for file, code in SOURCES.items()
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_[^_].*", node.attr)
        and ast.unparse(node.value) not in ("self", "cls")
    ]
    assert len(uses) <= 30, uses


def grid_class_tests(code):
    """The places that ask which class a grid or its sampling has."""
    kinds = r"\w(Grid|Sampling)\b|\b(Scattered|Completed)\b"
    calls = rf"(isinstance|issubclass)\(.*({kinds})|type\(.*(grid|sampling)\)$"
    forms = {ast.Call: calls, ast.Attribute: r".*grid\.__class__$", ast.MatchClass: f".*({kinds})"}
    return [
        ast.unparse(node)
        for node in ast.walk(ast.parse(code))
        if type(node) in forms and re.match(forms[type(node)], ast.unparse(node))
    ]


def test_a_grid_answers_for_itself():
    """Only the writers of formats that hold one kind of grid ask for its class."""
    ways = "isinstance(g, sw.HealpixGrid | A); type(f.grid).__name__; grid.__class__; "
    ways += "isinstance(g, Grid)\nmatch g:\n    case PointGrid(): pass"
    assert len(grid_class_tests(ways)) == 4
    found = [
        (file.parent.name, file.name, test)
        for file, code in SOURCES.items()
        if file.parent.name != "grids"
        for test in grid_class_tests(code)
    ]
    assert len(found) <= 10 and {folder for folder, _, _ in found} == {"fields"}, found


def test_the_formatter_is_never_switched_off():
    assert not [file for file, code in SOURCES.items() if re.search("fmt: (skip|off)", code)]


def test_long_functions_say_what_they_do():
    documented = [
        bool(ast.get_docstring(node))
        for code in SOURCES.values()
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.FunctionDef) and node.end_lineno - node.lineno >= 9
    ]
    assert sum(documented) >= 0.9 * len(documented)
