"""An observation as a matrix for SciPy's solvers."""

import math
from typing import TYPE_CHECKING

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.grids._observation import Observation
from spherewave.transform import _layout, _parts
from spherewave.transform._threads import Team

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def linear_operator(seen: Observation, workers: int | None) -> "LinearOperator":
    """From orthonormal real coordinates to the samples. The columns of a matrix are one batch."""
    from scipy.sparse.linalg import LinearOperator

    components, orders = seen.filter.outputs, _layout.signed_orders(seen.sampling.d, seen.lmax)
    samples = (components, *seen.sampling.shape)

    def matmat(x: Array) -> Array:
        columns = _checks.finite("the coordinates", np.asarray(x).T)
        if columns.dtype.kind == "c":
            return matmat(x.real) + 1j * matmat(x.imag)
        real = columns.reshape(len(columns), components, len(orders)).astype(float, copy=False)
        out = np.empty((len(columns), *samples), columns.dtype)
        with Team(workers) as team:
            seen.write(_layout.from_real_basis(real, orders), out, team)
        return out.reshape(len(columns), math.prod(samples)).T

    def rmatmat(y: Array) -> Array:
        columns = _checks.finite("the samples", np.asarray(y).T)
        if columns.dtype.kind == "c":
            return rmatmat(y.real) + 1j * rmatmat(y.imag)
        with Team(workers) as team:
            data = seen.adjoint(columns.reshape(len(columns), *samples), team)
        real = _layout.to_real_basis(data, orders).astype(columns.dtype, copy=False)
        return real.reshape(len(columns), components * len(orders)).T

    return LinearOperator(
        (math.prod(samples), components * len(orders)),
        matvec=lambda x: matmat(x.reshape(-1, 1)),
        rmatvec=lambda y: rmatmat(y.reshape(-1, 1)),
        matmat=matmat,
        rmatmat=rmatmat,
        dtype=_parts.REAL,
    )
