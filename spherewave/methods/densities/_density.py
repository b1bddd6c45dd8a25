"""Probability densities from points."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.frames._frame import Frame
from spherewave.frames._scale import Scale, level_of
from spherewave.harmonics._harmonics import Harmonics
from spherewave.methods.densities._cross_validation import cross_validated
from spherewave.methods.densities._lost_structure import warn_if_smoothed_away
from spherewave.methods.densities._points import Points, checked_sample
from spherewave.methods.densities._positivity import non_negative
from spherewave.methods.densities._ringing import without_rings
from spherewave.methods.densities._sample import Powers, Sample
from spherewave.methods.densities._vallee_poussin import Kernel, checked_halfwidth
from spherewave.methods.noise._thresholds import hard_threshold, wiener_gain
from spherewave.transform import _gegenbauer, _layout
from spherewave.transform._quadrature import gauss_rule

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

THRESHOLD = 3.5  # standard errors
FRAMES_AT_ONCE = 6.0  # the peak memory, in sets of coefficients


def estimate_density(
    points: ArrayLike | Rotation | Points,
    lmax: int | None = None,
    *,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    antipodal: bool = False,
    symmetry: str | Rotation | None = None,
    specimen: str | Rotation | None = None,
    halfwidth: float | Literal["auto"] | None = None,
    workers: int | None = None,
) -> Harmonics:
    """Estimate the density from which points were drawn, with no bandwidth to choose.

    Each isotropic wavelet coefficient of the points is compared with its own standard error, so
    the estimate is sharp at narrow peaks and smooth elsewhere. It has mean 1, the density of the
    uniform distribution, and its negative part has a mean below 0.01. A warning says if it has
    smoothed away much of the structure that the points show.

    Parameters
    ----------
    points : array_like, scipy.spatial.transform.Rotation or Points
        Unit vectors, (N, d). Rotations are taken as unit quaternions on S^3, scalar first, and
        are always antipodal. The fields of a `Points` are the defaults of `weights`, `groups`,
        `antipodal` and `symmetry`.
    lmax : int, optional
        The largest degree. By default there are about as many harmonics as points and their
        symmetric copies, or as many as `halfwidth` needs. If the points have still finer
        structure, the wavelet estimate's degrees are tapered against ringing.
    weights : array_like, optional
        Non-negative, (N,). Only their ratios count.
    groups : array_like, optional
        A number or a string for each point, (N,). Points of one group, such as the pixels of a
        grain, are not independent: only what several groups show counts as structure. Each point
        keeps its weight.
    antipodal : bool
        Whether x and -x are the same, as for axes and unit quaternions.
    symmetry : str or scipy.spatial.transform.Rotation, optional
        The crystal's symmetry, for orientations, which are then antipodal: f(q s) = f(q) for each
        s of the group. A point group's name, such as ``"m-3m"``, ``"622"`` or ``"D3d"``, stands for
        the rotations of its Laue class, with the main axis along z and a twofold axis along x.
        Only ``"312"`` and ``"121"`` and their like have it along y, as they say.
    specimen : str or scipy.spatial.transform.Rotation, optional
        The specimen's symmetry, in the same form: f(s q) = f(q). A rolled sheet has ``"mmm"``.
    halfwidth : float or "auto", optional
        Gives the de la Vallee Poussin kernel estimate, in the place of wavelets. The kernel falls
        to half its peak at this angle, in radians: an angle of rotation for antipodal points on
        S^3, and otherwise a distance on the sphere. ``"auto"`` takes the one that best predicts
        each group, or each point, from the others.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal([0, 0, 4], size=(2000, 3))
    >>> density = sw.estimate_density(x / np.linalg.norm(x, axis=1, keepdims=True))
    >>> print(round(density[0, 0].real, 12), density([0, 0, 1]) > 25)
    1.0 True
    """
    sample = checked_sample(points, weights, groups, antipodal, symmetry, specimen, workers)
    return density_of(sample, lmax, halfwidth)[0]


def density_of(
    sample: Sample, lmax: int | None, halfwidth: float | str | None
) -> tuple[Harmonics, float | None]:
    """The estimate, and its half-width if it is a kernel's."""
    lmax = None if lmax is None else _checks.degree(lmax)
    if halfwidth is None:
        return _by_wavelets(_of_several_draws(sample), lmax), None
    if isinstance(halfwidth, str):
        if halfwidth != "auto":
            raise ValueError(f"halfwidth must be an angle in radians or 'auto', got {halfwidth!r}")
        return cross_validated(_of_several_draws(sample), lmax)
    kernel = Kernel(sample.d, checked_halfwidth(halfwidth), of_rotations=sample.is_texture)
    lmax = kernel.degree() if lmax is None else lmax
    kernel.warn_if_cut(lmax)
    return sample.masses(lmax).filter(kernel.weights(lmax)), kernel.halfwidth


def _of_several_draws(sample: Sample) -> Sample:
    if sample.groups.any() or len(sample.groups) == 1:
        return sample
    warn(
        f"all {len(sample.groups)} points are in one group, which cannot be held against another, "
        "so they are taken as independent; pass other groups, or a halfwidth in radians"
    )
    return replace(sample, groups=np.arange(len(sample.groups)))


def _by_wavelets(sample: Sample, lmax: int | None) -> Harmonics:
    if lmax is None:
        lmax = _default_degree(sample.d, len(sample.maps) / np.sum(sample.weights**2))
    frame, what = Frame(sample.d, lmax), f"a density of lmax {lmax} for d = {sample.d}"
    require_memory(FRAMES_AT_ONCE * frame.nbytes(), what, d=sample.d)
    masses = sample.masses(2 * lmax)
    versions = without_rings(_shrunk(sample, masses, frame), sample.workers)
    # A mean over the symmetry can only lessen the negative part.
    f = sample.invariant(non_negative(versions, sample.workers))
    remedy = f"raise lmax to {2 * lmax + 1} or more, or pass halfwidth='auto'"
    warn_if_smoothed_away(f, sample, masses, remedy)
    return f


def _shrunk(sample: Sample, masses: Harmonics, frame: Frame) -> Harmonics:
    """Drop the coefficients that noise could explain, and let the result pilot a Wiener pass.

    `masses` are of twice the frame's degree.
    """
    workers, totals = sample.workers, sample.group_weights[sample.groups]
    if np.ptp(totals):
        squares = sample.masses(masses.lmax, sample.weights * totals)
    else:
        squares = masses * totals[0]
    masses = masses.truncate(frame.lmax)
    c, powers = frame.forward(masses, workers=workers), sample.powers(masses)
    pilot, errors = c.copy(), {}
    for j, scale in list(frame.scales.items())[1:]:
        band = scale.window * (sample.sizes(scale.degree) > 0)
        errors[j] = _standard_error(scale, band, c.response(j), squares, workers)
        errors[j] *= np.sqrt(_variance_share(sample, powers, band) * level_of(scale).weights())
        pilot[j] = hard_threshold(c[j], THRESHOLD * errors[j])
    frame.forward(
        sample.invariant(frame.inverse(pilot, workers=workers)), out=pilot, workers=workers
    )
    for j, error in errors.items():
        c[j] *= wiener_gain(pilot[j], error)
    return sample.invariant(frame.inverse(c, workers=workers))


def _variance_share(sample: Sample, powers: Powers, band: Array) -> float:
    """A wavelet coefficient's variance over `_standard_error`'s square, in the mean over all nodes.

    That error is right if a group's points and all their copies coincide. The share is less as
    far as they lie apart at this scale, down to one over their number.
    """
    energy = _layout.resize(band**2, len(powers.masses))
    noise = max(np.sum(energy * powers.noise), np.sum(energy * powers.least_noise))
    spread = np.sum(energy * (sample.sizes(len(energy) - 1) - powers.masses))
    share = noise * (sample.draws - 1) / spread if spread > 0 else 1
    return float(np.clip(share, 0, 1))


def _default_degree(d: int, count: float) -> int:
    lmax = 1
    while lmax < 1023 and _layout.polynomial_dimension(d, 2 * lmax + 1) <= min(
        4 * count, 2.0 ** (23 - d)
    ):
        lmax = 2 * lmax + 1
    return lmax


def _standard_error(
    scale: Scale, band: Array, response: Array, squares: Harmonics, workers: int | None
) -> Array:
    """The root of the sum of w_i^2 (Psi(x_i) - response)^2, for the zonal Psi at each node.

    `squares` holds the masses w_i^2, and Psi^2 is zonal too, of twice the degree.
    """
    d, degree = scale.grid.d, 2 * scale.degree
    theta, weights = gauss_rule(d, degree + 1)
    roots = np.sqrt(_layout.dimensions(d, degree))
    zonal = _gegenbauer.functions(d / 2 - 1, 0, range(degree + 1), np.cos(theta), np.sin(theta))
    psi = (band * roots[: len(band)]) @ zonal[: len(band)]
    first, second = (
        scale.grid.sample(squares.truncate(len(filter) - 1).filter(filter), workers=workers)
        for filter in (band, zonal @ (weights * psi**2) / roots)
    )
    variance = second - 2 * response * first + response**2 * squares[(0,) * (d - 1)].real
    return np.sqrt(np.maximum(variance, math.ulp(1) * second.max()))
