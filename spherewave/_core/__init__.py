"""The compiled kernels. Their sources are in the project's top-level ``_core`` folder."""

from importlib.util import find_spec

if find_spec(f"{__name__}.rings") is None:
    raise ImportError(
        f"spherewave was imported from its source folder, {__path__[0].removesuffix('_core')}, "
        "where the kernels are not built. Install it with `pip install .`, then start Python "
        "in another folder or as `python -P`; and run the tests as `pytest`, not "
        "`python -m pytest`. To work on the source, see docs/contributing.md."
    )
