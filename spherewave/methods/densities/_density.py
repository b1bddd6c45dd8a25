"""Probability densities from points."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.frames._frame import Frame
from spherewave.frames._scale import Scale, level_of
from spherewave.harmonics import _scattered
from spherewave.harmonics._harmonics import Harmonics, even_part
from spherewave.methods.densities._positivity import non_negative
from spherewave.methods.densities._ringing import without_rings
from spherewave.methods.densities._vallee_poussin import kernel_weights
from spherewave.methods.noise._thresholds import hard_threshold, wiener_gain
from spherewave.methods.textures._point_groups import Group, as_group
from spherewave.methods.textures._symmetry import invariant_share, symmetrised
from spherewave.transform import _gegenbauer, _layout
from spherewave.transform._quadrature import gauss_rule

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

THRESHOLD = 3.5  # standard errors
FRAMES_AT_ONCE = 6.0  # the peak memory, in sets of coefficients


def estimate_density(
    points: ArrayLike | Rotation,
    lmax: int | None = None,
    *,
    weights: ArrayLike | None = None,
    antipodal: bool = False,
    symmetry: str | Rotation | None = None,
    halfwidth: float | None = None,
    workers: int | None = None,
) -> Harmonics:
    """Estimate the density from which points were drawn, with no bandwidth to choose.

    Each isotropic wavelet coefficient of the points is compared with its own standard error, so
    the estimate is sharp at narrow peaks and smooth elsewhere. It has mean 1, the density of the
    uniform distribution, and its negative part has a mean below 0.01.

    Parameters
    ----------
    points : array_like or scipy.spatial.transform.Rotation
        Unit vectors, (N, d). Rotations are taken as unit quaternions on S^3, scalar first, and
        are always antipodal.
    lmax : int, optional
        The largest degree. By default there are about as many harmonics as points and their
        symmetric copies, or as many as `halfwidth` needs. If the points have still finer
        structure, the wavelet estimate's degrees are tapered against ringing.
    weights : array_like, optional
        Non-negative, (N,). Only their ratios count.
    antipodal : bool
        Whether x and -x are the same, as for axes and unit quaternions.
    symmetry : str or scipy.spatial.transform.Rotation, optional
        The crystal's symmetry, for orientations, which are then antipodal: f(q s) = f(q) for each
        s of the group. A point group's name, such as ``"m-3m"``, ``"622"`` or ``"D3d"``, stands for
        the rotations of its Laue class, with the main axis along z and a twofold axis along x.
        Only ``"312"`` and ``"121"`` and their like have it along y, as they say.
    halfwidth : float, optional
        Gives the de la Vallee Poussin kernel estimate, in the place of wavelets. The kernel falls
        to half its peak at this angle, in radians: an angle of rotation for antipodal points on
        S^3, and otherwise a distance on the sphere.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal([0, 0, 4], size=(2000, 3))
    >>> density = sw.estimate_density(x / np.linalg.norm(x, axis=1, keepdims=True))
    >>> print(round(density[0, 0].real, 12), density([0, 0, 1]) > 25)
    1.0 True
    """
    x = _scattered.point_list(points)
    w, d = _scattered.point_weights(weights, x), x.shape[-1]
    lmax = None if lmax is None else _checks.degree(lmax)
    group = None if symmetry is None else as_group(symmetry)
    if group and d != 4:
        raise ValueError(
            f"symmetry is for orientations, as unit quaternions (N, 4) or a Rotation; the points "
            f"have shape {x.shape}"
        )
    antipodal = bool(antipodal or group or _scattered.is_rotation(points))
    sample = Sample(x.reshape(-1, d), w, antipodal, group, workers)
    if halfwidth is not None:
        kernel = kernel_weights(d, halfwidth, lmax, of_rotations=antipodal and d == 4)
        return sample.masses(len(kernel) - 1).filter(kernel)
    if lmax is None:
        lmax = _default_degree(d, (len(group.rotations) if group else 1) / np.sum(w**2))
    versions = without_rings(_shrunk(sample, Frame(d, lmax)), workers)
    # A mean over the symmetry can only lessen the negative part.
    return sample.invariant(non_negative(versions, workers))


@dataclass(frozen=True, eq=False)
class Sample:
    """Checked points, and the symmetry that their density has."""

    points: Array  # (N, d)
    weights: Array  # (N,), of total 1
    antipodal: bool
    group: Group | None
    workers: int | None

    def invariant(self, f: Harmonics) -> Harmonics:
        if self.group:
            return symmetrised(f, self.group, self.workers)
        return even_part(f) if self.antipodal else f

    def masses(self, lmax: int, power: int = 1) -> Harmonics:
        """A power of each weight, shared among its point's copies."""
        f = Harmonics.from_points(self.points, lmax, self.weights**power, workers=self.workers)
        return self.invariant(f)

    def variance_share(self, band: Array) -> float:
        """What the mean over the group leaves of a wavelet coefficient's variance.

        That is the share of the wavelet's energy in harmonics that have the symmetry: one over
        the group's order at fine scales, but anything at coarse ones, where a point's copies
        overlap. It is the same at all nodes, as no q is its own copy, and exact for uniform draws.
        """
        energy = band**2 * _layout.dimensions(self.points.shape[1], len(band) - 1)
        if not self.group or not energy.any():
            return 1.0
        return float(np.average(invariant_share(self.group, len(band) - 1), weights=energy))


def _shrunk(sample: Sample, frame: Frame) -> Harmonics:
    """Drop the coefficients that noise could explain, and let the result pilot a Wiener pass."""
    what, workers = f"a density of lmax {frame.lmax} for d = {frame.d}", sample.workers
    require_memory(FRAMES_AT_ONCE * frame.nbytes(), what, d=frame.d)
    squares = sample.masses(2 * frame.lmax, power=2)
    c = frame.forward(sample.masses(frame.lmax), workers=workers)
    pilot, errors = c.copy(), {}
    for j, scale in list(frame.scales.items())[1:]:
        band = scale.window.copy()
        if sample.antipodal:
            band[1::2] = 0
        errors[j] = _standard_error(scale, band, c.response(j), squares, workers)
        errors[j] *= np.sqrt(sample.variance_share(band) * level_of(scale).weights())
        pilot[j] = hard_threshold(c[j], THRESHOLD * errors[j])
    frame.forward(
        sample.invariant(frame.inverse(pilot, workers=workers)), out=pilot, workers=workers
    )
    for j, error in errors.items():
        c[j] *= wiener_gain(pilot[j], error)
    return sample.invariant(frame.inverse(c, workers=workers))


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
