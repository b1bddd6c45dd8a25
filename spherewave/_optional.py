"""Imports of the packages that come with an extra."""

import importlib
from typing import Any

from spherewave._forks import NO_FORK


def require(module: str, extra: str) -> Any:
    try:
        with NO_FORK:
            return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, which comes with the '{extra}' extra: "
            f"install spherewave[{extra}]"
        ) from error
