"""Panels of a field's scales, with what its labels tell: its holes, coastlines and kilometres."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from spherewave._cached import cached_property
from spherewave._types import Array
from spherewave.frames._frame import Frame
from spherewave.grids._missing import find_missing
from spherewave.grids._points import PointGrid
from spherewave.harmonics._harmonics import Harmonics
from spherewave.io.fields._field import Field, describe
from spherewave.io.fields._scale_maps import is_earth, radius_of, wavelength
from spherewave.plot._canvas import (
    AS_TYPED,
    DIVERGING,
    View,
    colour_bar,
    colours,
    panels,
    symmetric,
)
from spherewave.plot._lookup import nearest_values
from spherewave.plot._maps import draw
from spherewave.plot._panels import HEIGHT, scale_label, scale_table
from spherewave.transform._angles import to_points

ACROSS_THE_CUT = 0.5  # of a map's half height: no step along a coast is longer
# The colours of quantities that have a range of their own.
RANGES: dict[str, dict[str, Any]] = {
    "anisotropy": {"cmap": "magma", "vmin": 0, "vmax": 1},
    "strike": {"cmap": "twilight", "vmin": 0, "vmax": 180, "interpolation": "nearest"},
    "correlation": {"cmap": DIVERGING, "vmin": -1, "vmax": 1},
}


@cache
def coastlines() -> Array:
    """Points (N, 3), with NaN between one coast and the next."""
    text = resources.files("spherewave.plot").joinpath("coastlines.txt").read_text("ascii")
    steps = [line.split() for line in text.splitlines() if not line.startswith("#")]
    coasts = [np.array([*row, "nan", "nan"], float).reshape(-1, 2).cumsum(0) for row in steps]
    lat, lon = np.radians(np.concatenate(coasts).T / 10)
    return to_points([np.pi / 2 - lat, lon])


@dataclass(frozen=True, eq=False)
class Backdrop:
    """What the panels of one map share. `given_radius` is the user's, in km."""

    field: Field
    view: View
    given_radius: float | None
    is_picture: bool = False

    @cached_property
    def radius(self) -> float | None:
        return radius_of(describe(self.field), self.given_radius)

    @cached_property
    def pixels(self) -> PointGrid:
        return PointGrid(self.view.pixels(HEIGHT)[1])

    @cached_property
    def _holes(self) -> Array:
        return find_missing(
            nearest_values(self.field.values, self.field.grid, self.pixels.points())
        )

    def blanked(self, values: Array) -> Array:
        """Values at the pixels, with NaN where the field is missing."""
        return np.where(self._holes, np.nan, values)

    def label(self, frame: Frame, j: int) -> str:
        size = wavelength(frame.scales[j])
        text = f"{math.radians(size) * self.radius:,.0f} km" if self.radius else f"{size:.3g}°"
        return scale_label(frame, j, f", {text}")

    def add_coasts(self, ax: Any, width: float = 0.25) -> None:
        """On the Earth. A plain picture does not say that it shows that."""
        if (
            self.field.coordinates == "geographic"
            and not self.is_picture
            and is_earth(self.radius)
            and ax.images
        ):
            x, y = self.view.project(coastlines())
            x[1:][np.hypot(np.diff(x), np.diff(y)) > ACROSS_THE_CUT] = np.nan
            ax.plot(x, y, color="0.1", linewidth=width, scalex=False, scaley=False, gid="coasts")


def responses(
    backdrop: Backdrop, f: Harmonics, frame: Frame, chosen: list[int], ax: Any, workers: int | None
) -> None:
    """As `plot.scales`, but exact at each pixel, however close the view."""

    def maps(j: int, _: list[Array]) -> list[Array]:
        return list(backdrop.blanked(frame.response(f, j, backdrop.pixels, workers=workers)))

    table = scale_table(
        frame, {j: backdrop.label(frame, j) for j in chosen}, maps, backdrop.view, ax
    )
    for panel in table.flat:
        backdrop.add_coasts(panel)


def spectra(
    backdrop: Backdrop,
    frame: Frame,
    found: Mapping[int, Mapping[str, Array]],
    titles: Mapping[str, str],
    ax: Any,
) -> None:
    """A row for each scale's arrays at the pixels, and a column for each quantity with a title.

    With one quantity, the scales stand two abreast.
    """
    view = backdrop.view
    abreast, inside = 2 if len(titles) == 1 < len(found) else 1, view.pixels(HEIGHT)[0]
    table = panels(ax, math.ceil(len(found) / abreast), abreast * len(titles), (view.width, 1))
    for panel, title in zip(table[0], [*titles.values()] * abreast, strict=True):
        panel.set_title(title, fontsize=9, **AS_TYPED)
    table = table.reshape(-1, len(titles))
    for panel in table[len(found) :].flat:
        panel.set_axis_off()
    for row, (j, arrays) in zip(table, found.items(), strict=False):
        row[0].set_ylabel(backdrop.label(frame, j), fontsize=7)
        for panel, name in zip(row, titles, strict=True):
            if name not in arrays:
                panel.set_axis_off()
                continue
            values = backdrop.blanked(arrays[name])
            own = symmetric(values, 0.98) if name == "admittance" else colours(values, {"vmin": 0})
            image = draw(panel, view, inside, values, RANGES.get(name, own))
            view.frame(panel, labelled=False)
            backdrop.add_coasts(panel)
            bar = colour_bar(image, values, panel, aspect=12, pad=0.02, shrink=0.85)
            bar.ax.tick_params(labelsize=6)
            bar.ax.yaxis.get_offset_text().set_fontsize(6)
