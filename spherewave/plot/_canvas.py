"""Axes, projections and colours."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from spherewave import _checks
from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._sampling import polar_angles
from spherewave.plot import _geoaxes
from spherewave.transform._angles import to_points, to_rotations

DIVERGING, SEQUENTIAL = "RdBu_r", "viridis"
# Colours diverge from zero only if the lesser sign reaches this share of the greater. Below it,
# over a third of the colours would go unused.
BOTH_SIGNS = 0.25
ROUNDING = 1e-6  # of the colours' range: values that exceed it by less are not clipped
# Options for text that comes from files and users, in which $ is a dollar.
AS_TYPED = {"parse_math": False, "usetex": False}
MARGIN = 0.04  # round a region, as a share of its height
ONE_SIDED = 0.3  # a region whose mean point is nearer the sphere's centre has no middle


def axes(ax: Any, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]


def panels(ax: Any, rows: int, columns: int, size: tuple[float, float]) -> Array:
    """A table of axes: the caller's own, in the place of the caller's one, or in a new figure."""
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(
            figsize=(size[0] * columns + 1, size[1] * rows + 0.3), layout="constrained"
        )
        return figure.subplots(rows, columns, squeeze=False)
    if np.ndim(ax) == 0:
        layout = ax.get_subplotspec().subgridspec(rows, columns)
        like = _geoaxes.options_like(ax) if _geoaxes.is_geoaxes(ax) else {}
        ax.remove()
        return layout.subplots(squeeze=False, subplot_kw=like)
    if np.size(ax) != rows * columns:
        raise ValueError(f"ax must be one axes or {rows} x {columns} of them, got {np.shape(ax)}")
    return np.reshape(ax, (rows, columns))


def colours(values: Array, options: dict[str, Any], quantile: float = 0.998) -> dict[str, Any]:
    """Options for `imshow`: diverging about zero if both signs matter, and the user's on top."""
    known = values[np.isfinite(values)]
    known = known[:: 1 + known.size // 500_000] if known.size else np.zeros(1)
    low, high = np.quantile(known, [1 - quantile, quantile])
    if low == high:
        low, high = known.min(), known.max()
    if min(-low, high) > BOTH_SIGNS * max(-low, high) or low == high == 0:
        limit = max(-low, high) or 1.0
        chosen = {"cmap": DIVERGING, "vmin": -limit, "vmax": limit}
    else:
        chosen = {"cmap": SEQUENTIAL, "vmin": low, "vmax": high}
    if "norm" not in options:
        return chosen | options
    if not isinstance(options["norm"], str):
        options["norm"].autoscale_None(np.array([low, high]))  # one scale for all panels
    return {"cmap": chosen["cmap"]} | options


def colour_bar(image: Any, values: Array, ax: Any, label: str = "", **options: Any) -> Any:
    """A colour bar, with an arrow at each end beyond which some of these values lie."""
    known = np.isfinite(values)
    low, high = image.get_clim()
    slack = ROUNDING * (high - low)
    below = values.min(where=known, initial=np.inf) < low - slack
    above = values.max(where=known, initial=-np.inf) > high + slack
    extend = ("both" if above else "min") if below else ("max" if above else "neither")
    bar = image.axes.figure.colorbar(image, ax=ax, extend=extend, **options)
    bar.set_label(label, **AS_TYPED)
    return bar


def symmetric(values: Array, quantile: float = 1.0) -> dict[str, Any]:
    sizes = np.abs(values[~np.isnan(values)])
    limit = (sizes.size and float(np.quantile(sizes, quantile) or sizes.max())) or 1.0
    return {"cmap": DIVERGING, "vmin": -limit, "vmax": limit}


def real_part(name: str, values: Array) -> Array:
    if values.dtype.kind == "c":
        raise TypeError(f"{name} is complex; plot its real part, imaginary part or size")
    return values


@dataclass(frozen=True)
class View:
    """A projection onto [-w, w] x [-1, 1], where w is 2 for Mollweide's and 1 for a globe.

    With `crop`, only the middle shows, to these distances across and up.
    """

    name: str = "mollweide"
    centre: tuple[float, float] = (0, 0)
    sky: bool = False
    crop: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _checks.choice("view", self.name, ("mollweide", "orthographic"))
        centre = _checks.reals("centre", self.centre, "deg")
        if centre.shape != (2,) or abs(centre[0]) > 90:
            raise ValueError(f"centre must be a latitude and a longitude, got {self.centre}")
        object.__setattr__(self, "centre", tuple(map(float, centre)))  # so that it hashes

    @property
    def width(self) -> int:
        return 2 if self.name == "mollweide" else 1

    @property
    def extent(self) -> tuple[float, float, float, float]:
        right, top = self.crop or (self.width, 1)
        return -right, right, -top, top

    def fitted(self, grid: Grid) -> "View":
        """Centred on a regional grid and cropped to it, unless a centre was chosen."""
        if any(self.centre) or math.isinf(sampling_of(grid).width()):
            return self
        used = grid.weights > 0
        return self.around(grid.points()[used], grid.weights[used])

    def around(self, x: Array, areas: Array) -> "View":
        """Centred on these points and cropped to them."""
        mean = areas @ x / areas.sum()
        theta, phi = np.degrees(polar_angles(mean))
        view = replace(self, centre=(90 - theta, phi)) if math.hypot(*mean) > ONE_SIDED else self
        half = np.nanmax(np.abs(view.project(x)), axis=1)
        half = np.maximum(half, half[::-1] / _geoaxes.WIDEST) + 2 * MARGIN * half[1]
        return replace(view, crop=(min(half[0], self.width), min(half[1], 1)))

    def underlay(self, ax: Any, inside: Array, colour: str) -> None:
        """Colour the sphere, for where the map on top of it has holes."""
        turn = np.linspace(0, 2 * np.pi, 361)
        ax.fill(self.width * np.cos(turn), np.sin(turn), color=colour, linewidth=0, zorder=-1)

    @property
    def _basis(self) -> Array:
        """Rows: towards the viewer, right and up."""
        south, east, out = to_rotations(np.radians([90 - self.centre[0], self.centre[1]]), 3).T
        return np.array([out, -east if self.sky else east, -south])

    def pixels(self, height: int) -> tuple[Array, Array]:
        """Which pixels of an image show the sphere, and their points."""
        _, right, _, top = self.extent
        width = round(height * right / top)
        x, y = np.meshgrid(
            right / self.width * ((2 * np.arange(width) + 1) / width - 1),
            top * (1 - (2 * np.arange(height) + 1) / height),
        )
        inside = x**2 + y**2 < 1
        x, y = x[inside], y[inside]
        if self.width == 1:
            return inside, np.column_stack([np.sqrt(np.abs(1 - x**2 - y**2)), x, y]) @ self._basis
        root = np.sqrt(1 - y**2)
        theta = np.arccos(2 / np.pi * (np.arcsin(y) + y * root))
        return inside, to_points([theta, np.pi * x / root]) @ self._basis

    def project(self, points: Array) -> tuple[Array, Array]:
        """Positions in the picture; NaN on the far side of a globe."""
        out, right, up = np.moveaxis(points @ self._basis.T, -1, 0)
        if self.width == 1:
            return np.where(out >= 0, right, np.nan), up
        angles = np.linspace(-np.pi / 2, np.pi / 2, 2001)
        angle = np.interp(up, (2 * angles + np.sin(2 * angles)) / np.pi, angles)
        return 2 / np.pi * np.arctan2(right, out) * np.cos(angle), np.sin(angle)

    def frame(self, ax: Any, labelled: bool) -> None:
        """The outline and, if `labelled`, a graticule with degrees."""
        turn = np.linspace(0, 2 * np.pi, 361)
        ax.plot(self.width * np.cos(turn), np.sin(turn), color="0.3", linewidth=0.6)
        limits = np.multiply(self.extent, 1 if self.crop else 1.01)
        ax.set(xlim=limits[:2], ylim=limits[2:], aspect="equal")
        ax.set_xticks([])
        ax.set_yticks([])
        ax.set_frame_on(False)
        if labelled:
            self._graticule(ax)

    def _graticule(self, ax: Any) -> None:
        """Parallels and meridians, each with its degrees where it crosses one of the others."""
        along: list[Array] = [np.linspace(-90, 90, 361), np.linspace(-180, 180, 361)]
        lats, lons = [-60, -30, 0, 30, 60], [-120, -60, 0, 60, 120, 180]
        parallel, meridian = 0, 60 * round(self.centre[1] / 60) - 120 * (self.width - 1)
        if self.crop:
            theta, phi = np.degrees(polar_angles(self.pixels(100)[1]))
            shown = [90 - theta, (phi - self.centre[1] + 180) % 360 - 180 + self.centre[1]]
            ticks = require("matplotlib.ticker", "plot").MaxNLocator(8, steps=[1, 2, 3, 5, 10])
            lats, lons = (ticks.tick_values(x.min(), x.max())[1:-1] for x in shown)
            along = [np.linspace(x.min(), x.max(), 361) for x in shown]
            parallel, meridian = lats[(len(lats) - 1) // 2], lons[len(lons) // 2]
        for lat, lon in [(lat, along[1]) for lat in lats] + [(along[0], lon) for lon in lons]:
            x, y = self.project(to_points([np.radians(90 - lat), np.radians(lon)]))
            x[1:][np.abs(np.diff(x)) > 0.1] = np.nan
            ax.plot(x, y, color="0.3", linewidth=0.3, alpha=0.5)
        style = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.6, "linewidth": 0}
        marks = [(y, meridian, f"{abs(y):g}°{'NS'[int(y < 0)]}") for y in lats if y != parallel]
        marks += [(parallel, lon, self._longitude(lon)) for lon in lons]
        _, right, _, top = self.extent
        for lat, lon, text in marks:
            x, y = self.project(to_points(list(np.radians([90 - lat, lon]))))
            if abs(x) < 0.95 * right and abs(y) < 0.98 * top:
                ax.text(x, y, text, fontsize=6, ha="center", va="center", bbox=style)

    def _longitude(self, lon: float) -> str:
        east = lon % 360
        if self.sky or east % 180 == 0:
            return f"{east:g}°"
        return f"{east:g}°E" if east < 180 else f"{360 - east:g}°W"


Projection: TypeAlias = View | _geoaxes.GeoView


def view_on(ax: Any, view: View, mirrored: bool = False, grid: Grid | None = None) -> Projection:
    """The caller's view of a grid; or Cartopy's axes' own, with east on the left if `mirrored`."""
    if not _geoaxes.is_geoaxes(ax):
        return view if grid is None else view.fitted(grid)
    if view.name != View.name or np.any(view.centre):
        raise ValueError(
            f"view={view.name!r} and centre={view.centre} do not apply to a GeoAxes; give it the "
            "projection that you want"
        )
    return _geoaxes.view_of(ax, mirrored)


def refuse_transform(options: dict[str, Any]) -> None:
    if "transform" in options:
        raise TypeError("transform= does not apply: the map is drawn in the axes' own projection")
