"""Finding and filling missing samples."""

import math

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.grids._inpainting import continuation
from spherewave.grids._observation import Observation
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import Spin
from spherewave.transform._extremes import largest
from spherewave.transform._threads import Team

CHOICES = ("raise", "zero", "mean", "inpaint")
UNSEEN = -1.6375e30
GLANCE, SMALL_MAP = 61, 1 << 14  # a glance sees one sample in so many, or all of a small map
NO_AREA = 1e-14  # as of a pole with a weight of zero


def find_missing(values: Array) -> Array:
    """NaN, and HEALPix's UNSEEN in either precision."""
    return np.isnan(values) | ((values.real > UNSEEN * 1.00001) & (values.real < UNSEEN * 0.99999))


def unseen_as_nan(values: Array) -> Array:
    """For where an error cannot be raised: UNSEEN must not pass for a number."""
    if largest(values) < -UNSEEN / 2:
        return values
    return np.where(find_missing(values), values.dtype.type(np.nan), values)


def _zeros_in(values: Array) -> Array:
    """Their number in each map, as users fill holes with them too. A glance mostly finds none."""
    flat = values.reshape(*values.shape[:2], math.prod(values.shape[2:]))
    has_zeros = ~flat[..., :: GLANCE if flat.shape[-1] > SMALL_MAP else 1].all(-1)
    counts = np.zeros(has_zeros.shape)
    for index in zip(*np.nonzero(has_zeros), strict=True):
        counts[index] = np.count_nonzero(flat[index] == 0)
    return counts


def fill_missing(
    sampling: Sampling, values: Array, missing: str, spin: Spin, team: Team
) -> tuple[Array, Array, Array]:
    """Complete values (items, outputs, *shape), with `holes` and `constant` as in `Origin`."""
    _checks.choice("missing", missing, CHOICES)
    zeros, axes = np.zeros(values.shape[:2]), tuple(range(2, values.ndim))
    if largest(values) < -UNSEEN / 2:
        return values, _zeros_in(values), zeros
    holes = find_missing(values)
    values = _checks.finite("samples", np.where(holes, 0, values))
    if not holes.any() or missing == "zero":
        return values, holes.sum(axes), zeros
    if missing == "raise":
        raise ValueError(
            f"{holes.sum()} of {holes.size} samples are missing (NaN, masked or UNSEEN); "
            'pass missing="zero", "mean" or "inpaint"'
        )
    known, area = ~holes, np.abs(sampling.weights())
    total = np.sum(area * known, axes, keepdims=True)
    if (total < NO_AREA).any():
        raise ValueError(f"all samples of a map are missing, so there is nothing for {missing=}")
    fill = (np.sum(area * values, axes, keepdims=True) / total).astype(values.dtype)
    constant = fill.squeeze(axes)
    if missing == "inpaint":
        if spin:  # constant components are no smooth field, and one alone says too little
            fill, known = 0 * fill, np.asarray(known.all(1, keepdims=True))
        shared = known[:1] if (known == known[0]).all() else known
        seen = Observation(sampling, sampling.lmax, spin, shared)
        fill, constant = fill + continuation(seen, values - fill, team), zeros + np.nan
    return np.where(holes, fill, values), zeros + np.sum(~known, axes), constant
