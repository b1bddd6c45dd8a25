"""The kernels are explained as well as the Python is."""

import re

from pages import ROOT

FILES = [
    file for suffix in ("pyx", "pxi", "pxd", "h") for file in (ROOT / "_core").rglob(f"*.{suffix}")
]
FUNCTION = re.compile(
    r"^(?P<indent> *)c?p?def [^\n=:(]*?(?P<name>\w+)\("
    r"(?:[^\n]*:|\n(?:[^\n]*\n)*?(?P=indent)\).*:)\n"
    r"(?P<body>(?:(?P=indent) +.*\n|\n)*)",
    re.MULTILINE,
)


def long_functions(code):
    """For each function of ten lines or more, its name and whether it has a docstring."""
    return [
        (found["name"], found["body"].lstrip().startswith('"""'))
        for found in FUNCTION.finditer(code)
        if found[0].rstrip().count("\n") >= 9
    ]


def test_the_count_sees_each_kind_of_function():
    body = "        pass\n" * 9
    code = (
        f'cdef inline real *one(int a) noexcept nogil:\n    """Said."""\n{body}\n\n'
        f"cdef void two(\n    int a,\n) noexcept nogil:\n{body}\n\n"
        f"cdef class Three:\n    def short(self):\n        pass\n\n    def four(self):\n{body}"
    )
    assert long_functions(code) == [("one", True), ("two", False), ("four", False)]


def test_long_kernel_functions_say_what_they_do():
    found = [f for file in FILES for f in long_functions(file.read_text(encoding="utf-8"))]
    assert len(found) > 100
    bare = [name for name, documented in found if not documented]
    assert len(bare) <= 10, bare


def test_the_maintainers_page_names_each_step():
    page = (ROOT / "docs" / "kernels.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`(\w+\.(?:pxi|pxd|pyx|h))`", page))
    assert {file.name for file in FILES if file.parent.name == "ring_steps"} <= named
    assert named <= {file.name for file in FILES}
