"""Single maps of S^2."""

import math
import sys
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._types import Array
from spherewave.grids._grid import Grid
from spherewave.grids._missing import find_missing
from spherewave.harmonics._harmonics import Harmonics
from spherewave.io.fields._field import Field, is_colour, is_sky, labels_of
from spherewave.methods.edges._edges import Edges
from spherewave.plot._canvas import (
    SEQUENTIAL,
    Projection,
    View,
    axes,
    colour_bar,
    colours,
    real_part,
    refuse_transform,
    view_on,
)
from spherewave.plot._lookup import fine_grid, nearest_values

HEIGHT = 720  # pixels
# A stroke across a cut of the map has its middle at one end, half its length from where it should.
BROKEN = 0.1
MISSING = "0.6"
MISSING_AMONG_GREYS = "#cfe3f5"


def draw(ax: Any, view: Projection, inside: Array, values: Array, options: dict[str, Any]) -> Any:
    """Show values (points) or colours (points, 3) at a view's pixels; missing ones are blank."""
    refuse_transform(options)
    image = np.full(inside.shape + values.shape[1:], np.nan)
    image[inside] = values
    if values.ndim == 2:
        image = np.dstack([np.nan_to_num(image, nan=float(MISSING)), inside])
    elif np.isnan(values).any():
        blank = MISSING_AMONG_GREYS if options.get("cmap") == "Greys" else MISSING
        view.underlay(ax, inside, blank)
    return ax.imshow(image, extent=view.extent, **{"origin": "upper"} | options)


def field(
    values: Field | Harmonics | ArrayLike,
    grid: Grid | None = None,
    *,
    view: str = "mollweide",
    centre: tuple[float, float] = (0, 0),
    sky: bool | None = None,
    label: str | None = None,
    ax: Any = None,
    **options: Any,
) -> Any:
    """Draw one map of S^2: a field, a function, or samples such as a response.

    Values that go well to both sides of zero get diverging colours centred on it. The colour bar
    has an arrow where values lie beyond it. Missing samples are grey, and a colour image's field
    is drawn in its colours.

    Parameters
    ----------
    values : Field, Harmonics, xarray.DataArray or array_like
        What to draw.
    grid : Grid, optional
        The grid of an array.
    view : {"mollweide", "orthographic"}
        The projection.
    centre : tuple of float
        The latitude and longitude in the middle, in degrees. At the default, the map of a regional
        grid is centred on it and cropped to it.
    sky : bool, optional
        Whether east is on the left. By default it is for celestial coordinates, and for HEALPix
        maps that do not say that they are geographic.
    label : str, optional
        The colour bar's label; by default a field's name and units, drawn as typed.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A Cartopy ``GeoAxes`` brings its own projection and extent, in the place of
        `view` and `centre`; there, east is on the left only with ``sky=True``.
    **options
        For ``imshow``, such as ``cmap``, ``vmin`` and ``vmax``.

    Returns
    -------
    matplotlib.image.AxesImage
        The map.

    Examples
    --------
    >>> image = sw.plot.field(sw.Harmonics.random(3, 15), view="orthographic", label="noise")
    >>> image.figure.savefig("field.png")
    """
    shown = _as_field(values, grid)
    own = View(view, centre, is_sky(shown) if sky is None else sky)
    count, labels = math.prod(shown.batch), labels_of(shown)
    grey_with_alpha = labels.bits and "channel" in labels.dims and count == 2
    if count != 1 and not (is_colour(shown) or grey_with_alpha):
        raise ValueError(f"values must be one map, got a batch of shape {shown.batch}; choose one")
    projection = view_on(ax, own, mirrored=bool(sky), grid=shown.grid)
    inside, x = projection.pixels(HEIGHT)
    samples = nearest_values(real_part("values", shown.values), shown.grid, x).reshape(count, -1)
    samples = np.where(find_missing(samples), np.nan, samples)
    ax = axes(ax, (4 * own.width + 0.5, 4.6))
    if is_colour(shown):
        white = 2 ** (labels.bits or 8) - 1
        image = draw(ax, projection, inside, np.clip(samples[:3].T / white, 0, 1), options)
    else:
        image = draw(ax, projection, inside, samples[0], colours(samples[0], options))
        whole = shown.values.reshape(count, -1)[0]
        place = {"location": "bottom", "shrink": 0.6, "aspect": 35, "pad": 0.03}
        bar = colour_bar(image, whole[~find_missing(whole)], ax, title(shown) or "value", **place)
        if label:  # the caller's own, which may be a formula
            bar.set_label(label, parse_math=True)
    projection.frame(ax, labelled=True)
    return image


def title(field: Field) -> str:
    """The name and the units, as far as a field has them."""
    return " ".join(filter(None, [field.name, field.units and f"({field.units})"]))


def _as_field(values: Field | Harmonics | ArrayLike, grid: Grid | None) -> Field:
    """Whatever can be drawn as a map, as a field on S^2."""
    xarray = sys.modules.get("xarray")  # whoever has a DataArray has imported it
    if xarray and isinstance(values, xarray.DataArray) and grid is None:
        return Field.from_xarray(values)
    if isinstance(values, Harmonics) and values.d == 3:
        grid = fine_grid(values.lmax)
        return Field(grid.sample(values), grid)
    if isinstance(values, Harmonics):
        raise ValueError(f"a map needs d = 3, got d = {values.d}; see plot.slices")
    if not isinstance(values, Field):
        grid = _checks.instance("grid", grid, Grid, "; an array needs its grid")
        values = Field(cast(Array, values), grid)
    if values.grid.d != 3:
        raise ValueError(f"a map needs d = 3, got {values.grid!r}; see plot.slices")
    return values


def edges(
    found: Edges,
    *,
    view: str = "mollweide",
    centre: tuple[float, float] = (0, 0),
    sky: bool = False,
    ax: Any = None,
) -> Any:
    """Draw the strength of edges on S^2, with strokes along the normals of the strongest.

    Parameters
    ----------
    found : Edges
        From `spherewave.edges`, for one signal. Where its strength is NaN or masked, the map is
        blank.
    view, centre, sky, ax
        As for `field`.

    Returns
    -------
    matplotlib.image.AxesImage
        The map of strength.

    Examples
    --------
    >>> c = sw.Frame(3, 15, 3).forward(sw.Harmonics.random(3, 15))
    >>> image = sw.plot.edges(sw.edges(c, 4))
    """
    grid = _checks.instance("found", found, Edges).grid
    strength = _checks.floats("found.strength", found.strength)
    options: dict[str, Any] = {"cmap": "Greys", "vmin": 0, "label": "edge strength"}
    image = field(strength, grid, view=view, centre=centre, sky=sky, ax=ax, **options)
    projection, strength = view_on(ax, View(view, centre, sky), grid=grid), strength.ravel()
    zoom = 1 / projection.extent[3] if isinstance(projection, View) else 1
    strong = np.flatnonzero(strength > 0.55 * image.get_clim()[1])
    strong = strong[np.argsort(-strength[strong])]
    x, normal = grid.points().reshape(-1, 3)[strong], found.normal.reshape(-1, 3)[strong]
    cells = np.rint(x * 14 * zoom)
    kept = np.unique(cells, axis=0, return_index=True)[1]  # the strongest in each
    ends = x[kept] + 0.035 / zoom * np.array([-1, 1])[:, None, None] * normal[kept]
    across, up = projection.project(ends / np.linalg.norm(ends, axis=-1, keepdims=True))
    middle_across, middle_up = projection.project(x[kept])
    bend = np.hypot(across.mean(0) - middle_across, up.mean(0) - middle_up)
    whole = bend < BROKEN * np.hypot(across[0] - across[1], up[0] - up[1])
    image.axes.plot(across[:, whole], up[:, whole], color="tab:red", linewidth=0.7)
    return image


def points(
    x: ArrayLike,
    *,
    view: str = "mollweide",
    centre: tuple[float, float] = (0, 0),
    sky: bool = False,
    ax: Any = None,
    **options: Any,
) -> Any:
    """Draw points on S^2.

    Parameters
    ----------
    x : array_like
        Unit vectors, (N, 3).
    view, centre, sky, ax
        As for `field`.
    **options
        For ``scatter``.

    Returns
    -------
    matplotlib.collections.PathCollection
        The points.

    Examples
    --------
    >>> dots = sw.plot.points(sw.HealpixGrid(4).points(), color="black")
    >>> title = dots.axes.set_title("nside 4")
    """
    own, vectors = View(view, centre, sky), _checks.unit_vectors(x, 3, "x").reshape(-1, 3)
    refuse_transform(options)
    projection = view_on(ax, own, mirrored=sky)
    ax = axes(ax, (4 * own.width + 0.5, 4.2))
    defaults = {"s": 2, "linewidths": 0} | ({"cmap": SEQUENTIAL} if "c" in options else {})
    drawn = ax.scatter(*projection.project(vectors), **defaults | options)
    projection.frame(ax, labelled=True)
    return drawn
