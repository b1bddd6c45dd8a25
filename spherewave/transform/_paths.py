"""The choice of instruction set for the SIMD kernels."""

import importlib
import os
from types import ModuleType

import numpy as np
import scipy
from threadpoolctl import threadpool_info

from spherewave._core import machine
from spherewave._precision import single_is_allowed
from spherewave._types import DType, float_dtype, is_single
from spherewave.transform._threads import default_workers

VARIABLE = "SPHEREWAVE_SIMD"
PATHS = ("plain", "baseline", "avx2", "avx512")


def available_paths() -> list[str]:
    return [path for path in machine.supported_paths() if path in machine.BUILT_PATHS]


def why_slow() -> str:
    """What the build lacks and how to get it; nothing if it makes full use of the processor."""
    best = machine.supported_paths()[-1]
    if best in machine.BUILT_PATHS:
        return ""
    remedy = "Install a wheel, or build with Clang (docs/platforms.md)."
    if machine.COMPILER.startswith("msvc"):
        return f"this is the slow build, as MSVC compiles no vector kernels. {remedy}"
    return f"this build lacks the {best} kernels, which would be faster here. {remedy}"


def choose_path(cap: str | None) -> str:
    cap = (cap or PATHS[-1]).strip().lower()
    if cap not in PATHS:
        raise ValueError(f"{VARIABLE} must be one of {', '.join(PATHS)}, got {cap!r}")
    return [path for path in available_paths() if PATHS.index(path) <= PATHS.index(cap)][-1]


def load_path(path: str, source: str = "ring_kernels") -> ModuleType:
    return importlib.import_module(f"spherewave._core.{source}_{path}")


def load_single(path: str) -> object | None:
    """The ring kernels in single precision, which gains nothing without vectors."""
    return None if path == "plain" else load_path(path, "single_ring_kernels").kernels


def working_dtype(dtype: DType) -> DType:
    """The type in which this thread transforms such values."""
    allowed = single_is_allowed() and single_kernels is not None
    return float_dtype(allowed and is_single(dtype), dtype.kind == "c")


path = choose_path(os.environ.get(VARIABLE))
kernels = load_path(path).kernels
single_kernels = load_single(path)
lane_kernels = load_path(path, "lane_kernels")


def show_config() -> None:
    """Print the instruction set in use, the number of threads, the compiler and the libraries.

    The environment variable ``SPHEREWAVE_SIMD``, read at import, caps the instruction set at
    ``plain``, ``baseline``, ``avx2`` or ``avx512``. A build that lacks this processor's fastest
    kernels, such as one by MSVC, says so.
    """
    blas = {
        f"{i['internal_api']} {i['version']}" for i in threadpool_info() if i["user_api"] == "blas"
    }
    print(f"kernel path: {path}" + f" (capped by {VARIABLE})" * (path != available_paths()[-1]))
    print(f"available:   {', '.join(available_paths())}")
    print(f"workers:     {default_workers()}")
    print(f"compiler:    {machine.COMPILER}")
    print(f"libraries:   NumPy {np.__version__}, SciPy {scipy.__version__}")
    print(f"BLAS:        {', '.join(sorted(blas)) or 'the system library'}")
    if reason := why_slow():
        print(f"note:        {reason}")
