"""What a released program may use still works. Each release has a folder, named by its commit."""

import ast
import functools
import inspect
from pathlib import Path

import numpy as np
import pytest

import spherewave as sw
from spherewave.cli._main import _parser

RELEASED = Path(__file__).with_name("released")


def each_release(name):
    """A test for the lines of each release's file of this name."""
    files = sorted(RELEASED.glob(f"*/{name}"))
    assert files
    lists = [pytest.param(file.read_text().splitlines(), id=file.parent.name) for file in files]
    return pytest.mark.parametrize("lines", lists)


def signature_of(text):
    """From its printed form."""
    text = text.replace(repr(np.float64), "np.float64")
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {"np": np}))


def breaks(old, new):
    """The parameters with which a call of the old signature could fail or change its meaning."""
    now = [p.replace(annotation=p.empty) for p in new.parameters.values() if p.name != "self"]
    lost = [
        p.name
        for place, p in enumerate(old.parameters.values())
        if p not in (now[place : place + 1] if p.kind <= p.POSITIONAL_OR_KEYWORD else now)
    ]
    required = [p for p in now if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    added = [p.name for p in required if p.name not in old.parameters and p.name != "args"]
    return lost + added


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        ("(a, b=1, c=0, *, k=2, new=3)", []),
        ("(a, b=2, *, k=2)", ["b"]),
        ("(a, c=0, b=1, *, k=2)", ["b"]),
        ("(a, b=1)", ["k"]),
        ("(a, b=1, *, k=2, new)", ["new"]),
    ],
)
def test_what_counts_as_a_break(new, broken):
    assert breaks(signature_of("(a, b=1, *, k=2)"), signature_of(new)) == broken


@each_release("interface.txt")
def test_released_names_arguments_and_defaults(lines):
    for line in lines:
        path, bracket, rest = line.partition("(")
        *owners, name = path.split(".")
        owner = functools.reduce(getattr, owners, sw)
        assert hasattr(owner, name) or name in owner.__annotations__, line
        if bracket:
            now = inspect.signature(getattr(owner, name))
            assert not breaks(signature_of(bracket + rest), now), line


@each_release("gradients.txt")
@pytest.mark.parametrize("framework", ["torch", "jax"])
def test_released_functions_for_gradients(lines, framework):
    """From the source, so that they are pinned where the framework is not installed."""
    source = Path(sw.__file__).with_name(f"{framework}.py").read_text(encoding="utf-8")
    functions = {n.name: n.args for n in ast.parse(source).body if isinstance(n, ast.FunctionDef)}
    for line in lines:
        name, bracket, rest = line.partition("(")
        for argument in ast.walk(functions[name]):
            argument.annotation = None
        now = signature_of(f"({ast.unparse(functions[name])})")
        assert not breaks(signature_of(bracket + rest), now), line


@each_release("commands.txt")
def test_released_commands_flags_defaults_and_choices(lines):
    commands = _parser()._subparsers._group_actions[0].choices
    for line in lines:
        command, flag, default, *choices = line.split("\t")
        action = commands[command]._option_string_actions[flag]
        assert action.default == ast.literal_eval(default), line
        assert set(choices) <= set(action.choices or choices), line
