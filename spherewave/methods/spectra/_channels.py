"""What the ILC is told of its channels: what to keep and to cancel, and their beams."""

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.harmonics._harmonics import Harmonics
from spherewave.transform import _layout

VANISHED = 1e-6  # of the narrowest beam: what is left of the signal below it is mostly rounding
ALIKE = 1e-10  # constraints that differ by less cannot be told apart


def checked_constraints(
    response: ArrayLike | None, deproject: ArrayLike | None, count: int
) -> Array:
    """Rows (constraints, channels): the response to keep, and then those to cancel."""
    kept = np.ones(count) if response is None else _checks.reals("response", response)
    if kept.shape != (count,) or not kept.any():
        raise ValueError(
            f"response must have a number for each of the {count} channels, the first batch axis "
            f"of f, and not all zero; got {np.array2string(kept, threshold=12)}"
        )
    if deproject is None:
        return kept[None]
    cancelled = _checks.reals("deproject", deproject)
    if cancelled.shape != (0,) and (cancelled.ndim > 2 or cancelled.shape[-1:] != (count,)):
        raise ValueError(
            f"deproject must be one or more responses, of shape ({count},) or (any, {count}); "
            f"got shape {cancelled.shape}"
        )
    constraints = np.vstack([kept, cancelled.reshape(-1, count)])
    if not are_independent(constraints):
        raise ValueError(
            f"no combination of {count} channels keeps the response and cancels each of deproject, "
            f"{constraints[1:].tolist()}: they must be linearly independent, of the response too. "
            "Deproject fewer, or add channels"
        )
    return constraints


def are_independent(constraints: Array) -> bool:
    """In whatever units the constraints and the channels are."""
    for axis in (1, 0):
        sizes = np.abs(constraints).max(axis, keepdims=True, initial=0)
        constraints = constraints / np.where(sizes > 0, sizes, 1)
    singular = np.linalg.svd(constraints, compute_uv=False)
    return np.count_nonzero(singular > ALIKE) == len(constraints)


def beam_gains(beams: ArrayLike | None, f: Harmonics) -> Array:
    """What takes each channel to the narrowest beam, (*batch, degrees); NaN where nothing can."""
    shape = (*f.batch, f.lmax + 1)
    if beams is None:
        return np.ones(shape)
    if isinstance(beams, list | tuple) and all(np.ndim(beam) == 1 for beam in beams):
        beams = [_layout.resize(_checks.reals("beams", beam), f.lmax + 1) for beam in beams]
    given = _checks.reals("beams", beams)
    axes = given.shape[1:-1]
    fits = all(size in (1, own) for size, own in zip(axes[::-1], f.batch[::-1], strict=False))
    if not (2 <= given.ndim <= len(shape) and len(given) == f.batch[0] and fits and given.any()):
        raise ValueError(
            f"beams must have weights by degree for each channel, as ({f.batch[0]}, degrees), or "
            f"for each function of the batch {f.batch}, and not all zero; got shape {given.shape}"
        )
    given = np.expand_dims(given, tuple(range(1, 1 + len(shape) - given.ndim)))
    own = np.broadcast_to(_layout.resize(given, f.lmax + 1), shape)
    peaks = np.abs(own).max(-1, keepdims=True)
    modes = (own / np.where(peaks > 0, peaks, 1)) ** 2 @ _layout.dimensions(f.d, f.lmax)
    narrowest = np.take_along_axis(own, modes.argmax(0)[None, ..., None], 0)
    gains = np.broadcast_to(np.where(narrowest == 0, 0, np.nan), shape).copy()
    return np.divide(narrowest, own, out=gains, where=np.abs(own) > VANISHED * np.abs(narrowest))


def without_empty_degrees(gains: Array, d: int, rows: Array) -> Array:
    """NaN above the degree at which a channel's coefficients `rows` end before the others'.

    Such zeros have the least variance of all, so they would get all the weight and lose the signal.
    """
    degrees = np.arange(gains.shape[-1])
    filled = np.logical_or.reduceat(rows != 0, _layout.starts(d, degrees[-1])[:-1], axis=-1)
    last = np.where(filled, degrees, -1).max(-1)
    empty = (degrees > last[:, None]) & (degrees <= last.max()) & (np.abs(gains) > 0)
    for channel in np.flatnonzero(empty.any(-1)):
        warn(
            f"channel {channel} is zero from degree {last[channel] + 1} on, and the others are "
            "not, so it takes no part there; pass beams that end where it does"
        )
    return np.where(empty, np.nan, gains)
