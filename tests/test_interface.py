"""The public names, the layers, and what importing needs."""

import ast
import graphlib
import importlib.metadata
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import run_python
from pages import ROOT

import spherewave as sw

# Each module imports only from its own layer and from those before it.
LAYERS = [
    {
        "_core",
        "_cached",
        "_checks",
        "_forks",
        "_limits",
        "_optional",
        "_precision",
        "_tuning",
        "_types",
        "_warnings",
    },
    {"transform"},
    {"harmonics"},
    {"special", "grids"},
    {"frames"},
    {"methods"},
    {"io"},
    {"gradients"},
    {"plot", "distributed", "torch", "jax"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
OPERATORS = (
    "__call__",
    "__getitem__",
    "__setitem__",
    "__add__",
    "__sub__",
    "__neg__",
    "__mul__",
    "__rmul__",
    "__truediv__",
)


def public_objects(module=sw, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value, f"{name}.")
            continue
        yield prefix + name, value
        for member in getattr(value, "__annotations__", ()) if inspect.isclass(value) else ():
            if member[0] != "_" and not hasattr(value, member):
                yield f"{name}.{member}", None
        for member in dir(value) if inspect.isclass(value) else ():
            owner = next(base for base in value.__mro__ if member in vars(base))
            if owner.__module__.startswith("spherewave") and (
                member[0] != "_" or member in OPERATORS
            ):
                yield f"{name}.{member}", getattr(value, member)


def parameters(value):
    if not callable(value):
        return None
    every = inspect.signature(value).parameters.values()
    return [
        p.replace(annotation=p.empty) for p in every if p.name not in ("self", "args", "kwargs")
    ]


def test_the_public_names_and_signatures():
    """Lines may be added to interface.txt, and parameters with defaults; nothing may go."""
    lines = [
        name + ("" if parameters(value) is None else str(inspect.Signature(parameters(value))))
        for name, value in public_objects()
    ]
    assert lines == Path(__file__).with_name("interface.txt").read_text().splitlines()


def test_every_public_name_is_documented():
    reference = (ROOT / "docs/api.md").read_text()
    for name, value in public_objects():
        if "__" in name or not (callable(value) or isinstance(value, property)):
            continue
        text = inspect.getdoc(value)
        assert text, name
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([*\w, ]+)(?: : .*)?$", text)))
        assert {p.name for p in parameters(value) or ()} <= set(described), name
        assert re.search(rf"spherewave\.{name.partition('.')[0]}\b", reference), name


@pytest.mark.parametrize("framework", ["torch", "jax"])
def test_the_signatures_for_gradients(framework):
    """From the source, so that they are pinned where the framework is not installed."""
    source = Path(sw.__file__).with_name(f"{framework}.py").read_text(encoding="utf-8")
    found = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_":
            for argument in node.args.args + node.args.kwonlyargs:
                argument.annotation = None
                assert re.search(rf"(?m)^(\w+, )*{argument.arg}\b", ast.get_docstring(node))
            found.append(f"{node.name}({ast.unparse(node.args)})")
    assert found == [
        "expand(grid, samples, lmax=None, *, spin=0, iterations=None, workers=None)",
        "sample(grid, x, *, spin=0, workers=None)",
        "forward(frame, x, *, scales=None, workers=None)",
        "inverse(frame, c, *, workers=None)",
        "scattering(x, reference, *, workers=None)",
    ]


@pytest.mark.parametrize("framework", ["torch", "jax"])
def test_a_framework_is_imported_only_on_request(framework):
    out = run_python(f"""
        import sys
        from spherewave import *
        assert "{framework}" not in sys.modules
        sys.modules["{framework}"] = None
        try:
            import spherewave.{framework}
        except ImportError as error:
            print(error)
    """)
    assert f"install spherewave[{framework}]" in out


def imports():
    """Each module's imports from the package, but for those that only a type checker sees."""
    root = Path(sw.__file__).parent
    modules = {
        ".".join(file.relative_to(root).with_suffix("").parts): file for file in root.rglob("*.py")
    }
    for module, file in modules.items():
        tree = ast.parse(file.read_text(encoding="utf-8"))
        tree.body = [
            node
            for node in tree.body
            if "TYPE_CHECKING" not in ast.unparse(getattr(node, "test", ast.Pass()))
        ]
        names = []
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names += [
                    f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".")
                    for alias in node.names
                ]
        found = set()
        for name in (
            name.removeprefix("spherewave").lstrip(".")
            for name in names
            if name.startswith("spherewave")
        ):
            choices = [
                name,
                f"{name}.__init__".lstrip("."),
                name.rpartition(".")[0],
                "_core.__init__",
            ]
            found.add(next(choice for choice in choices if choice in modules))
        yield module, found


def test_imports_follow_the_layers_without_a_cycle():
    graph, level = dict(imports()), {name: i for i, layer in enumerate(LAYERS) for name in layer}
    for module, found in graph.items():
        for other in found:
            assert level[other.partition(".")[0]] <= level[module.partition(".")[0]], (
                module,
                other,
            )
    assert "transform._operator" in graph["frames._level"]
    graphlib.TopologicalSorter(graph).prepare()


def test_without_the_extras(tmp_path):
    for name, start in {"a.fits": b"SIMPLE", "a.nc": b"CDF\1", "a.png": b"\x89PNG"}.items():
        (tmp_path / name).write_bytes(start)
    out = run_python(f"""
        import os, sys
        extras = {{"matplotlib", "astropy", "xarray", "netCDF4", "PIL", "zarr", "dask", "finufft"}}
        extras.add("rasterio")
        assert not extras & set(sys.modules)
        sys.modules.update(dict.fromkeys(extras))
        os.chdir({str(tmp_path)!r})
        frame, f = sw.Frame(3, 31, 2), sw.Harmonics.from_points(sw.HealpixGrid(32).points(), 31)
        assert (frame.inverse(frame.forward(f)) - f).norm() < 1e-13
        for call in (
            lambda: sw.plot.field(f), lambda: sw.read_field("a.fits"),
            lambda: sw.read_field("a.nc"), lambda: sw.read_field("a.png"),
            lambda: sw.save("f.zarr", f), lambda: sw.distributed.forward(frame, f),
        ):
            try:
                call()
            except ImportError as error:
                print(error)
    """)
    assert re.findall(r"spherewave\[(\w+)\]", out) == [
        "plot",
        "fits",
        "netcdf",
        "image",
        "zarr",
        "dask",
    ]


def test_the_unbuilt_source_says_what_to_do(tmp_path):
    shutil.copytree(
        ROOT / "spherewave", tmp_path / "spherewave", ignore=shutil.ignore_patterns("*.so", "*.pyd")
    )
    # Without `site`, so that an editable install does not step in.
    path = f"import sys; sys.path[1:] = {[entry for entry in sys.path if entry]}"
    result = subprocess.run(
        [sys.executable, "-S", "-c", f"{path}; import spherewave"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "ImportError" in result.stderr and "pip install ." in result.stderr


def test_the_version():
    assert f"\nversion: {sw.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    try:
        assert sw.__version__ == importlib.metadata.version("spherewave")
    except importlib.metadata.PackageNotFoundError:
        pytest.skip("spherewave is not installed")


def test_importing_leaves_out_scipy_spatial():
    assert run_python("import sys; print('scipy.spatial' in sys.modules)").strip() == "False"
