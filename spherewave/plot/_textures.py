"""Pole figures and sections of a density of orientations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics, even_part, signal
from spherewave.methods.textures._poles import pole_density, unit_directions
from spherewave.plot._canvas import colour_bar, panels
from spherewave.plot._euler_sections import section

UNITS = "multiples of uniform density"
COLOURS = "magma_r"
PIXELS = 300  # across a pole figure
# Rotation vectors in no special position, at which a symmetry of the function is tried.
PROBES = np.sin(np.arange(1, 37) ** 2).reshape(-1, 3) * 2
BLURRED = 24  # a sharp function is flat at most probes, but not when cut to this degree
SAME_VALUES = 1e-4  # of the function's norm: above float32 rounding, and below what shows
# Degrees between the sections, by the order of the axis z. Cubic crystals get phi2 = 45, and
# hexagonal ones phi2 = 30.
SECTION_STEPS = {6: 10, 4: 15, 3: 15, 2: 15, 1: 30}
# The columns, and a panel's inches, by a section's width over its height.
SECTION_PANELS = {4: (2, (5, 1.7)), 2: (3, (3.4, 2.1)), 1: (3, (2.8, 2.5)), 0.5: (4, (2.2, 3.2))}


def pole_figures(
    f: Harmonics,
    directions: ArrayLike,
    *,
    inverse: bool = False,
    labels: Sequence[str] | None = None,
    ax: Any = None,
    **options: Any,
) -> Array:
    """Draw pole figures, in multiples of uniform density on one scale.

    Each is the upper hemisphere in Lambert's equal-area projection, with the specimen's X to the
    right, Y up and Z towards the viewer.

    Parameters
    ----------
    f : Harmonics
        One density of orientations, with d = 4.
    directions : array_like
        Cartesian directions in the crystal's axes, (count, 3), as for `spherewave.pole_density`.
    inverse : bool
        Draws inverse pole figures: the directions are in the specimen's axes, and the hemisphere
        is in the crystal's, with its x to the right and y up.
    labels : sequence of str, optional
        A title for each direction, in the place of its components.
    ax : matplotlib.axes.Axes or array of them, optional
        One axes to divide up, or one for each panel.
    **options
        For ``imshow``.

    Returns
    -------
    numpy.ndarray
        The table of axes.

    Examples
    --------
    >>> f = sw.estimate_density([[1, 0, 0, 0]], symmetry="m-3m", halfwidth=0.4)
    >>> sw.plot.pole_figures(f, [[1, 0, 0], [1, 1, 1]]).shape
    (1, 2)
    """
    f = _as_density(f)
    units = unit_directions("directions", directions, inverse=inverse).reshape(-1, 3)
    if labels is None:
        given = np.reshape(directions, (-1, 3))
        labels = ["({:.3g}, {:.3g}, {:.3g})".format(*each) for each in given]
    if isinstance(labels, str) or len(labels) != len(units) or not len(units):
        raise ValueError(
            f"directions and labels must be lists of one length, at least 1; got {len(units)} "
            f"directions and the labels {labels!r}"
        )
    inside, points = _equal_area_pixels()
    images = np.full((len(units), PIXELS, PIXELS), np.nan)
    images[:, inside] = Harmonics.stack(pole_density(f, h, inverse=inverse) for h in units)(points)
    table = _panels(ax, len(units), 3, (3.2, 3.2))
    chosen = {"origin": "lower", "extent": (-1, 1, -1, 1), **_colours(images, options)}
    for panel, values, label in zip(table.flat, images, labels, strict=False):
        image = panel.imshow(values, **chosen)
        _mark_axes(panel, "xy" if inverse else "XY")
        panel.set_title(label)
        extremes = f"max {np.nanmax(values):.3g}\nmin {np.nanmin(values):z.2f}"
        panel.text(-1.1, -1.05, extremes, fontsize=8, va="bottom")
    colour_bar(image, images, table.ravel().tolist(), UNITS, shrink=0.85)
    return table


def sections(
    f: Harmonics, *, phi2: ArrayLike | None = None, ax: Any = None, **options: Any
) -> Array:
    """Draw sections at constant phi2, in multiples of uniform density on one scale.

    Bunge's phi1 runs across: to 90 degrees if `f` has twofold specimen axes along X and Z, to 180
    if along Z, and else to 360. Phi runs downwards: to 90 degrees if `f` has a twofold crystal axis
    along x or y, and else to 180.

    Parameters
    ----------
    f : Harmonics
        One density of orientations, with d = 4.
    phi2 : float or array_like, optional
        The sections, in radians. By default they are at equal steps over the period that `f` has.
    ax : matplotlib.axes.Axes or array of them, optional
        One axes to divide up, or one for each panel.
    **options
        For ``imshow``.

    Returns
    -------
    numpy.ndarray
        The table of axes.

    Examples
    --------
    >>> f = sw.estimate_density([[1, 0, 0, 0]], symmetry="m-3m", halfwidth=0.4)
    >>> figure = sw.plot.sections(f)[0, 0].figure
    """
    f = _as_density(f)
    angles = _usual_sections(f) if phi2 is None else _checked_sections(phi2)
    width = 360
    if _has_axis(f, "z", 2, of_specimen=True):
        width = 90 if _has_axis(f, "x", 2, of_specimen=True) else 180
    depth = 90 if _has_axis(f, "x", 2) or _has_axis(f, "y", 2) else 180
    images = np.array([section(f, angle, depth) for angle in angles])
    margin = 180 / (images.shape[-1] - 1)  # half a pixel
    extent = (-margin, 360 + margin, depth + margin, -margin)
    table = _panels(ax, len(angles), *SECTION_PANELS[width / depth])
    chosen = {"extent": extent, "origin": "upper", "interpolation": "bilinear"}
    chosen |= _colours(images, options)
    for panel, values, angle in zip(table.flat, images, angles, strict=False):
        image = panel.imshow(values, **chosen)
        panel.set(xlim=(0, width), ylim=(depth, 0), xticks=range(0, width + 1, min(width // 2, 90)))
        panel.set_yticks(np.linspace(0, depth, 3))
        panel.tick_params(labelsize=8)
        panel.set_title(rf"$\varphi_2$ = {math.degrees(angle):.4g}°", fontsize=10)
    for panel in table[:, 0]:
        panel.set_ylabel(r"$\Phi$ (°)")
    for panel in table.ravel()[: len(angles)][-table.shape[1] :]:
        panel.set_xlabel(r"$\varphi_1$ (°)")
    colour_bar(image, images, table.ravel().tolist(), UNITS, shrink=0.85)
    return table


def _as_density(f: Harmonics) -> Harmonics:
    """One function of rotations, of mean 1."""
    f = signal(f, 4, "a density of orientations")
    if math.prod(f.batch) != 1 or f.dtype.kind == "c":
        raise ValueError(f"f must be one real function, got {f!r}")
    f = f.select((0,) * len(f.batch))
    if (mean := f[0, 0, 0].real) <= 0:
        raise ValueError(f"f must be a density, with a positive mean; got the mean {mean:g}")
    return even_part(f) / mean


def _usual_sections(f: Harmonics) -> Array:
    order = next(n for n in SECTION_STEPS if _has_axis(f, "z", n))
    return np.radians(np.arange(0, 360 // order, SECTION_STEPS[order]))


def _checked_sections(phi2: ArrayLike) -> Array:
    angles = np.atleast_1d(_checks.reals("phi2", phi2, "rad"))
    if angles.ndim > 1 or not angles.size:
        raise ValueError(f"phi2 must be an angle or a list of them, got shape {angles.shape}")
    if np.abs(angles).max() > 2 * np.pi + _checks.UNIT_TOLERANCE:
        raise ValueError(
            f"phi2 must be in radians and at most 2 pi, got {np.abs(angles).max():g}; "
            "convert degrees with numpy.radians"
        )
    return angles


def _has_axis(f: Harmonics, axis: str, order: int, *, of_specimen: bool = False) -> bool:
    """Whether the crystal's axis, or the specimen's, is one of this order."""
    from scipy.spatial.transform import Rotation

    probes, turn = Rotation.from_rotvec(PROBES), Rotation.from_euler(axis, 2 * np.pi / order)
    turned = turn * probes if of_specimen else probes * turn
    for version in (f, f.truncate(min(f.lmax, BLURRED))):
        if np.abs(version(turned) - version(probes)).max() > SAME_VALUES * version.norm():
            return False
    return True


def _panels(ax: Any, count: int, columns: int, size: tuple[float, float]) -> Array:
    """As `panels`, with those past `count` hidden. The caller's own may be in any arrangement."""
    if np.ndim(ax) and np.size(ax) == count:
        return np.atleast_2d(ax)
    columns = min(count, columns)
    table = panels(ax, math.ceil(count / columns), columns, size)
    for panel in table.flat[count:]:
        panel.set_axis_off()
    return table


def _colours(values: Array, options: dict[str, Any]) -> dict[str, Any]:
    """One scale from zero, or from the least value if that is negative; the user's on top."""
    limits = {"vmin": min(np.nanmin(values), 0), "vmax": np.nanmax(values)}
    norm = options.get("norm")
    if norm is None or isinstance(norm, str):
        return {"cmap": COLOURS} | (limits if norm is None else {}) | options
    norm.autoscale_None(values[np.isfinite(values)])
    return {"cmap": COLOURS} | options


def _equal_area_pixels() -> tuple[Array, Array]:
    """Which pixels lie in the disc, with the rows rising, and their points."""
    x, y = np.meshgrid(*[(2 * np.arange(PIXELS) + 1) / PIXELS - 1] * 2)
    inside = x**2 + y**2 < 1
    x, y = x[inside], y[inside]
    z = 1 - x**2 - y**2
    return inside, np.column_stack([x * np.sqrt(1 + z), y * np.sqrt(1 + z), z])


def _mark_axes(panel: Any, names: str) -> None:
    turn = np.linspace(0, 2 * np.pi, 361)
    panel.plot(np.cos(turn), np.sin(turn), color="0.2", linewidth=1)
    panel.plot([[-1, 0], [1, 0]], [[0, -1], [0, 1]], color="0.5", linewidth=0.4)
    panel.text(1.04, 0, names[0], ha="left", va="center")
    panel.text(0, 1.03, names[1], ha="center", va="bottom")
    panel.set(xlim=(-1.12, 1.18), ylim=(-1.08, 1.16), aspect="equal")
    panel.set_axis_off()
