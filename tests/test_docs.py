import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import shutil

import numpy as np
import pytest
from pages import FRAMEWORKS, ROOT, examples, frameworks_of, quoted_output, run_page
from stand_ins import WRITERS

import spherewave as sw

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def in_a_temporary_folder(tmp_path, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def docstrings_of(name):
    tests = doctest.DocTestFinder().find(importlib.import_module(name), globs={"np": np, "sw": sw})
    return [test for test in tests if test.examples]


def docstrings():
    left_out = tuple(f"spherewave.{name}" for name in ("_core", "__main__", *FRAMEWORKS))
    for found in pkgutil.walk_packages(sw.__path__, "spherewave."):
        if not found.name.startswith(left_out):
            yield from docstrings_of(found.name)


@pytest.mark.parametrize("test", list(docstrings()), ids=lambda test: test.name.rpartition("._")[2])
def test_docstring_examples(test):
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_docstring_examples_in_a_framework(framework):
    pytest.importorskip(framework)
    tests = docstrings_of(f"spherewave.{framework}")
    assert tests and not any(doctest.DocTestRunner().run(test).failed for test in tests)


def public_callables(owner, prefix=""):
    """Functions, classes and the methods that we define, with their names."""
    for name in owner.__all__ if inspect.ismodule(owner) else dir(owner):
        value = getattr(owner, name)
        if name.startswith("_"):
            continue
        if callable(value) and str(value.__module__).startswith("spherewave"):
            yield prefix + name, value
        if inspect.ismodule(value) or inspect.isclass(value):
            yield from public_callables(value, f"{prefix}{name}.")


def has_example(text):
    return any(not example.options for example in doctest.DocTestParser().get_examples(text or ""))


def test_every_public_callable_has_an_example_that_runs():
    public = dict(public_callables(sw))
    assert {"read_points", "plot.field", "special.harmonic", "HealpixGrid.expand"} <= set(public)
    run = {test.docstring for test in docstrings() if has_example(test.docstring)}
    lacking = [name for name, value in public.items() if value.__doc__ not in run]
    assert lacking == ["show_config"]  # what it prints varies, so its example is on a page
    assert "sw.show_config()" in "".join(examples(ROOT / "docs/guide.md"))


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_every_function_for_gradients_has_an_example(framework):
    """From the source, as the framework may not be installed."""
    source = (ROOT / f"spherewave/{framework}.py").read_text(encoding="utf-8")
    functions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    public = [node for node in functions if not node.name.startswith("_")]
    assert public and not [node.name for node in public if not has_example(ast.get_docstring(node))]


def real_files(page):
    return [name for name in WRITERS if f'"{name}"' in "".join(examples(page))]


def assert_prints_what_it_quotes(page, printed):
    assert [line for line in quoted_output(page) if line not in printed.splitlines()] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_page_examples(page, tmp_path, capsys):
    for framework in frameworks_of(page):
        pytest.importorskip(framework)
    for name in real_files(page):
        WRITERS[name](tmp_path / name)
    run_page(page)
    saved = re.findall(r'savefig\("(.*?)"', "".join(examples(page)))
    assert sorted(file.name for file in tmp_path.glob("*.png")) == sorted(saved)
    if not real_files(page):
        assert_prints_what_it_quotes(page, capsys.readouterr().out)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if real_files(page)], ids=lambda page: page.name
)
def test_page_examples_on_the_real_files(page, data, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *args: None)  # for speed
    for name in real_files(page):
        shutil.copy(data / name, tmp_path)
    run_page(page)
    assert quoted_output(page)
    assert_prints_what_it_quotes(page, capsys.readouterr().out)


def test_the_table_of_memory_is_todays():
    script = runpy.run_path(str(ROOT / "docs/memory_table.py"))
    assert script["table"]() in (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    on_s2, on_s3, on_s4, on_s10 = (script["largest_lmax"](d, 4) for d in (3, 4, 5, 11))
    claim = f"lmax {on_s2} on S^2, {on_s3} on S^3, {on_s4} on S^4 and only {on_s10} on S^10"
    assert claim in " ".join(PAGES[0].read_text(encoding="utf-8").split())


def test_every_picture_is_shown_and_every_page_listed():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    pictures = {file.name for file in (ROOT / "docs/images").iterdir()}
    assert set(re.findall(r"images/([\w-]+\.png)", text)) == pictures
    manual = PAGES[0].read_text(encoding="utf-8").partition("## The manual")[2]
    listed = re.findall(r"(?m)^\| .*?\(docs/(\w+)\.md\)", manual)
    assert sorted([*listed, "index"]) == sorted(page.stem for page in PAGES[1:])


def test_the_first_page_opens_as_the_readme_does():
    readme, first = (
        page.read_text(encoding="utf-8") for page in (PAGES[0], ROOT / "docs/index.md")
    )
    opening = readme.partition("## Install")[0].replace("(docs/", "(").splitlines()
    assert [line for line in opening if line not in first and "#install" not in line] == []


def test_links_and_named_tests_exist():
    tests = "".join(
        file.read_text(encoding="utf-8") for file in (ROOT / "tests").rglob("test_*.py")
    )
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
            assert (page.parent / target).exists(), (page.name, target)
        for name in re.findall(r"`(test_\w+)`", text):
            assert f"def {name}(" in tests, (page.name, name)
