"""A signal's smooth spectrum, from the power that is seen through a beam and under noise.

The logarithm of the spectrum is linear in log n between knots, and maximises Whittle's likelihood
less a penalty on its bends. Where noise hides the signal, it so goes on as a power law.
"""

import math

import numpy as np

from spherewave._types import Array

KNOTS_PER_OCTAVE = 6
# Of the slope in log-log, per unit of log n: the standard deviations of its change, and of its
# distance from a usual slope. That is weak, and only keeps a hidden tail from rising.
BEND, USUAL_SLOPE, SLOPE_SPREAD = 4.0, -3.0, 5.0
# For each unit of log n. More would trust the noise's level to a few percent, and take what it
# leaves for a signal, which under a beam is huge.
MOST_MODES = 1000
STEPS, LONGEST_STEP = 40, 2.0  # of Fisher's scoring
FAINT = 0.2  # of a beam's largest weight
LEAST_START = 0.1  # the signal's share of the noise, at which the search starts


def smooth_spectrum(power: Array, noise: Array, beam: Array, modes: Array, first: int) -> Array:
    """The variance per coefficient (..., lmax + 1), from the degrees from `first` on.

    Each degree's `power` is the mean square of so many `modes`, whose variance is the result times
    the square of `beam`, plus `noise`, which is positive. All broadcast together. Lower degrees
    get the variance of `first`.
    """
    modes = np.minimum(modes, MOST_MODES / (np.arange(power.shape[-1]) + 0.5))
    power, gain, modes = np.broadcast_arrays(power / noise, beam**2 / noise, modes)
    result: Array = np.zeros(power.shape)
    if result.shape[-1] > first:
        basis, penalty, pull = _spline(first, result.shape[-1] - 1)
        for index in np.ndindex(result.shape[:-1]):
            at = (*index, slice(first, None))
            result[at] = _fitted(power[at], gain[at], modes[at], basis, penalty, pull)
        result[..., :first] = result[..., first, None]
    return result


def without_rise(spectrum: Array, beam: Array) -> Array:
    """The spectrum, kept from rising beyond the last degree at which the beam is not faint.

    Such a rise comes from the rims of holes, or from more noise than was stated, over a tiny beam.
    """
    is_seen = np.abs(beam) >= FAINT * np.abs(beam).max(-1, keepdims=True)
    is_tail = np.cumsum(is_seen[..., ::-1], -1)[..., ::-1] == 0
    return np.minimum(spectrum, np.minimum.accumulate(np.where(is_tail, spectrum, np.inf), -1))


def _spline(first: int, lmax: int) -> tuple[Array, Array, Array]:
    """The degrees' weights on the knots, and the penalty x P x / 2 - p x on the knots' values x."""
    top = max(lmax, first + 1)
    count = math.ceil(KNOTS_PER_OCTAVE * math.log2(top / first)) + 1
    knots = np.log(np.unique(np.rint(np.geomspace(first, top, count))) + 0.5)
    at, widths = np.log(np.arange(first, lmax + 1) + 0.5), np.diff(knots)
    basis = np.transpose([np.interp(at, knots, row) for row in np.eye(len(knots))])
    slopes = np.diff(np.eye(len(knots)), axis=0) / widths[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(widths[1:, None] + widths[:-1, None]) * math.sqrt(2)
    usual = slopes.T * widths / SLOPE_SPREAD**2
    return basis, bends.T @ bends / BEND**2 + usual @ slopes, usual.sum(1) * USUAL_SLOPE


def _fitted(
    power: Array, gain: Array, modes: Array, basis: Array, penalty: Array, pull: Array
) -> Array:
    """One spectrum S, for a variance of gain S + 1."""
    if not gain.any():
        return np.zeros(len(gain))
    # It starts from the degrees' own estimates, each counted by how much of it is signal.
    signal = np.maximum(power - 1, LEAST_START)
    share = np.where(gain > 0, signal / (signal + 1), 0)
    own = np.log(signal) - np.log(np.where(gain > 0, gain, 1))
    weights = basis.T * share**4
    x = np.linalg.solve(weights @ basis + penalty, weights @ own + pull)
    for _ in range(STEPS):
        signal = gain * np.exp(basis @ x)
        share = signal / (signal + 1)
        gradient = basis.T @ (modes / 2 * share * (power / (signal + 1) - 1)) + pull - penalty @ x
        information = (basis.T * (modes / 2 * share**2)) @ basis
        step = np.linalg.lstsq(information + penalty, gradient, rcond=None)[0]
        x += step / max(np.abs(step).max() / LONGEST_STEP, 1)
    return np.exp(basis @ x)
