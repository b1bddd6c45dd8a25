"""Pictures of wavelets, and those with several panels."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.frames._bank import bank_of
from spherewave.frames._coefficients import Coefficients
from spherewave.frames._frame import Frame
from spherewave.frames._scale import level_of
from spherewave.frames._wavelet import Wavelet, psi_of
from spherewave.harmonics._harmonics import Harmonics, items_of, signal, wrap
from spherewave.io.fields._scale_maps import is_cut
from spherewave.plot._canvas import (
    View,
    axes,
    colour_bar,
    colours,
    panels,
    real_part,
    symmetric,
    view_on,
)
from spherewave.plot._lookup import fine_grid, interpolated_values, nearest_values
from spherewave.plot._maps import draw
from spherewave.transform import _layout
from spherewave.transform._gegenbauer import functions

# From a scale and the points of its panels, to each orientation's values there.
Maps: TypeAlias = Callable[[int, list[Array]], list[Array]]

HEIGHT = 200  # pixels of a panel


def scales(
    c: Coefficients,
    which: Iterable[int] | None = None,
    *,
    view: str = "mollweide",
    centre: tuple[float, float] = (0, 0),
    sky: bool = False,
    ax: Any = None,
) -> Array:
    """Draw the responses on S^2, with a row for each scale and a column for each orientation.

    Parameters
    ----------
    c : Coefficients
        Real coefficients of one signal.
    which : iterable of int, optional
        The scales; by default all that `c` holds.
    view, centre, sky
        As for `field`.
    ax : matplotlib.axes.Axes or array of them, optional
        One axes to divide up, or one for each panel; they may be Cartopy's.

    Returns
    -------
    numpy.ndarray
        The table of axes.

    Examples
    --------
    >>> c = sw.Frame(3, 15, 1).forward(sw.Harmonics.random(3, 15))
    >>> sw.plot.scales(c, [3, 4]).shape
    (2, 2)
    """
    frame = _checks.instance("c", c, Coefficients).frame
    chosen = bank_of(frame).selection(c if which is None else which)
    if frame.d != 3 or math.prod(c.batch) != 1 or not chosen:
        raise ValueError(f"c must hold some scales of one signal with d = 3, got {c!r}")

    def maps(j: int, points: list[Array]) -> list[Array]:
        scale = frame.scales[j]
        responses = zip(real_part("c", c.response(j)).reshape(scale.shape), points, strict=True)
        return [interpolated_values(response, scale.grid, x) for response, x in responses]

    labels = {j: scale_label(frame, j) for j in chosen}
    return scale_table(frame, labels, maps, View(view, centre, sky), ax)


def scale_label(frame: Frame, j: int, size: str = "") -> str:
    cut = "\ncut short by lmax" * is_cut(frame, j)
    return f"scale {j}{size}\nn = {level_of(frame.scales[j]).degrees}{cut}"


def scale_table(frame: Frame, chosen: Mapping[int, str], maps: Maps, own: View, ax: Any) -> Array:
    """A row of panels for each scale with its label, and a column for each orientation."""
    columns = max(frame.scales[j].shape[0] for j in chosen)
    table = panels(ax, len(chosen), columns, (own.width, 1.25))
    pixels = cache(lambda projection: projection.pixels(HEIGHT))
    for row, j in zip(table, chosen, strict=True):
        scale = frame.scales[j]
        views = [view_on(panel, own, mirrored=own.sky) for panel in row[: scale.shape[0]]]
        shown = maps(j, [pixels(projection)[1] for projection in views])
        values = np.concatenate(shown)
        options = symmetric(values, 0.998)
        for p, h in enumerate(level_of(scale).rule.matrices):
            image = draw(row[p], views[p], pixels(views[p])[0], shown[p], options)
            views[p].frame(row[p], labelled=False)
            angle = round(math.degrees(math.atan2(h[1, 0], h[0, 0]))) % 360
            row[p].set_title(f"{angle}°" if len(shown) > 1 else "isotropic", fontsize=7, pad=2)
        for panel in row[len(shown) :]:
            panel.set_axis_off()
        if not row[0].yaxis.get_visible():  # Cartopy hides the axis, and its label with it
            row[0].set_yticks([])
        row[0].set_ylabel(chosen[j], fontsize=7)
        bar = colour_bar(image, values, row.tolist(), aspect=10, pad=0.01, shrink=0.85)
        bar.ax.tick_params(labelsize=6)
    return table


def wavelet(w: Wavelet, *, radius: float | None = None, ax: Any = None, **options: Any) -> Any:
    """Draw a wavelet's `Wavelet.section` about its centre, with its own direction to the right.

    Parameters
    ----------
    w : Wavelet
        Of any dimension. Of a complex one, the real part is drawn.
    radius : float, optional
        The largest distance shown, in radians; by default enough for the wavelet.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    **options
        For ``imshow``.

    Returns
    -------
    matplotlib.image.AxesImage
        The picture.

    Examples
    --------
    >>> image = sw.plot.wavelet(sw.Wavelet(3, 16, 4))
    """
    _checks.instance("w", w, Wavelet)
    if radius is None:
        radius = min(np.pi, (20 + 3 * psi_of(w).spins[-1]) / (w.lmax + 1))
    radius = _checks.number("radius", radius, above=0, unit="rad")
    x, y = np.meshgrid(*[np.linspace(-radius, radius, 401)] * 2)
    values = w.section(np.hypot(x, y), np.arctan2(y, x)).real
    ax = axes(ax, (5.2, 4.2))
    shown = np.where(np.hypot(x, y) <= radius, values, np.nan)
    extent = (-radius, radius, -radius, radius)
    image = ax.imshow(shown, origin="lower", extent=extent, **symmetric(values) | options)
    ax.set(xlabel="along its own direction (radians)", ylabel="across (radians)")
    colour_bar(image, shown, ax, "wavelet")
    return image


def slices(
    f: Harmonics, count: int = 6, *, half: bool = False, ax: Any = None, **options: Any
) -> Array:
    """Draw a function on S^3 on the spheres at equal steps of theta_3, the distance from e_4.

    Parameters
    ----------
    f : Harmonics
        One real function with d = 4.
    count : int
        The number of spheres.
    half : bool
        Whether to stop at the equator, which is enough for an antipodal function.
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
    >>> sw.plot.slices(sw.Harmonics.random(4, 5), count=2).size
    2
    """
    f, count = signal(f, 4, "a picture of slices"), _checks.integer("count", count, 1, 100)
    if math.prod(f.batch) != 1:
        raise ValueError(f"f must be one function, got a batch of shape {f.batch}")
    theta, grid = (np.arange(count) + 0.5) * np.pi / (count * (1 + half)), fine_grid(0)
    samples = real_part("f", grid.sample(on_spheres(f, theta)))
    columns = min(count, 3)
    table = panels(ax, -(-count // columns), columns, (3, 1.8))
    views = [view_on(panel, View()) for panel in table.flat[:count]]
    pixels = {projection: projection.pixels(HEIGHT) for projection in set(views)}
    shown = [nearest_values(s, grid, pixels[v][1]) for s, v in zip(samples, views, strict=True)]
    values = np.concatenate(shown)
    chosen = colours(values, options, quantile=1)
    for panel, projection, angle, sphere in zip(table.flat, views, theta, shown, strict=False):
        image = draw(panel, projection, pixels[projection][0], sphere, chosen)
        projection.frame(panel, labelled=False)
        panel.set_title(rf"$\theta_3$ = {math.degrees(angle):.3g}°", fontsize=9)
    for panel in table.flat[count:]:
        panel.set_axis_off()
    colour_bar(image, values, table.ravel().tolist(), "value", shrink=0.8)
    return table


def on_spheres(f: Harmonics, theta: Array) -> Harmonics:
    """The functions on S^2 that f is at each theta_3, as a batch."""
    data, cos, sin = items_of(f)[0], np.cos(theta), np.sin(theta)
    upper, lower = _layout.starts(4, f.lmax), _layout.starts(3, f.lmax)
    spheres = np.empty((len(theta), len(data), lower[-1]), complex)
    for k in range(f.lmax + 1):
        inner = np.arange(lower[k], lower[k + 1])
        polar = functions(1.0, k, range(f.lmax + 1 - k), cos, sin)
        spheres[..., inner] = np.einsum("nt,pni->tpi", polar, data[:, upper[k:-1, None] + inner])
    return wrap(3, f.lmax, spheres)
