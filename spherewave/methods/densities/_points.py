"""Points with all that is known of them, and the checks that make a `Sample` of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.harmonics import _scattered
from spherewave.methods.densities._sample import Sample
from spherewave.methods.textures._point_groups import as_group
from spherewave.methods.textures._symmetry import Symmetry

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# A smooth density hardly ever gives so many points this near to an equator, and none beyond it.
RIM, MOST_AT_THE_RIM = 0.1, 15


@dataclass(frozen=True, eq=False)
class Points:
    """The result of `read_points`, which `estimate_density` takes whole.

    Attributes
    ----------
    points : numpy.ndarray
        Unit vectors, (N, d).
    weights : numpy.ndarray or None
        The column that was asked for.
    antipodal : bool
        Whether they are quaternions made from Euler angles, for which q and -q are the same.
    coordinates : str or None
        The coordinate system that the columns' names imply.
    symmetry : str or None
        The Laue class of the chosen phase, such as ``"m-3m"``, or the one that all the phases
        read have in common. None if the file gives none, or leaves open how its axes lie.
    groups : numpy.ndarray or None
        For a scan, an integer for each point: its grain where the file numbers them, and else its
        tile of the scanned area, whose borders go round the grains. None if the file gives
        neither grains nor positions.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("grains.txt").write_text("phi1 Phi phi2\\n0 90 0\\n")
    >>> grains = sw.read_points("grains.txt")
    >>> print(grains.points.round(3), grains.antipodal)
    [[0.707 0.707 0.    0.   ]] True
    """

    points: Array
    weights: Array | None = None
    antipodal: bool = False
    coordinates: str | None = None
    symmetry: str | None = None
    groups: Array | None = None


@dataclass(frozen=True, eq=False)
class UnsettledPoints(Points):
    """Orientations whose file states a symmetry that cannot be applied as it stands."""

    reason: str = ""


def checked_sample(
    points: ArrayLike | Rotation | Points,
    weights: ArrayLike | None,
    groups: ArrayLike | None,
    antipodal: bool,
    symmetry: str | Rotation | None,
    specimen: str | Rotation | None,
    workers: int | None,
) -> Sample:
    """From the arguments of `estimate_density`. Points of no weight are left out."""
    if isinstance(points, Points):
        weights = points.weights if weights is None else weights
        groups = points.groups if groups is None else groups
        symmetry = points.symmetry if symmetry is None else symmetry
        if isinstance(points, UnsettledPoints) and symmetry is None:
            warn(f"no crystal symmetry is applied: {points.reason}")
        antipodal = antipodal or points.antipodal
        points = points.points
    x = _scattered.point_list(points)
    w, labels = _scattered.point_weights(weights, x), _labels(groups, x)
    both = _symmetry(symmetry, specimen, x)
    antipodal = bool(antipodal or both or _scattered.is_rotation(points))
    if not antipodal:
        _warn_if_folded(x)
    numbers = np.unique(labels[w > 0], return_inverse=True)[1]
    return Sample(x.reshape(len(w), -1)[w > 0], w[w > 0], numbers, antipodal, both, workers)


def _warn_if_folded(points: Array) -> None:
    """Quaternions are often written with a scalar that is not negative, as `read_points` does."""
    scalars = points[..., 0]
    if points.shape[-1] == 4 and scalars.min() >= 0:
        at_the_rim = np.unique(scalars[scalars < RIM])
        if len(at_the_rim) > MOST_AT_THE_RIM:
            warn(
                "the points stop short at a first coordinate of 0, as the quaternions of "
                "orientations often do, but q and -q are taken to differ; if they are the same, "
                "pass antipodal=True, or the result of read_points whole"
            )


def _labels(groups: ArrayLike | None, points: Array) -> Array:
    """(N,). Without groups, each point is its own."""
    shape = points.shape[:-1]
    if groups is None:
        return np.arange(points[..., 0].size)
    labels = np.asarray(groups)
    if labels.shape != shape:
        raise ValueError(f"groups must have shape {shape} like the points, got {labels.shape}")
    if labels.dtype == object:  # as a data frame holds its strings
        is_text = all(isinstance(label, str) for label in labels.flat)
        labels = labels.astype(str) if is_text else labels
    if labels.dtype.kind not in "biufSUTMm":
        raise TypeError(f"groups must be all numbers or all strings, got {labels.dtype}")
    if np.ma.is_masked(groups) or (labels != labels).any():
        raise ValueError("groups has missing labels; give each such point a label of its own")
    return labels.ravel()


def _symmetry(crystal: object, specimen: object, points: Array) -> Symmetry | None:
    groups = []
    for name, given in ("symmetry", crystal), ("specimen", specimen):
        groups.append(None if given is None else as_group(given, name))
        if given is not None and points.shape[-1] != 4:
            raise ValueError(
                f"{name} is for orientations, as unit quaternions (N, 4) or a Rotation; the points "
                f"have shape {points.shape}"
            )
    return Symmetry(*groups) if any(groups) else None
