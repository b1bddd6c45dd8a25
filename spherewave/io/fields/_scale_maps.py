"""The labels of one scale's wavelet maps."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave.frames._frame import Frame
from spherewave.frames._scale import Scale, level_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.io.fields._labels import Card, Coordinate, Description
from spherewave.io.fields._layout import is_rotated

EARTH_RADIUS = 6371.0  # km, the mean
SAME_BODY = 0.01  # the Earth's radii differ by 0.3%, and that of Venus is 5% less


def describe_scale(
    description: Description, batch: tuple[int, ...], frame: Frame, j: int
) -> Description:
    """The field's labels, with an axis of orientations and what the scale is."""
    level, labels = level_of(frame.scales[j]), description.labels
    name, dims, axis = description.name or "field", labels.batch_dims(batch), f"orientation_{j}"
    while axis in (*dims, *labels.coords):  # the input is itself a wavelet map
        axis += "_"
    angles = orientation_angles(frame.scales[j])
    attrs = {
        "long_name": f"{name}, wavelet scale {j}, degrees {level.degrees}",
        "wavelet_scale": j,
        **_band(frame.scales[j], on_earth(description)),
    }
    if math.isfinite(sampling_of(description.grid).width()):
        attrs["too_large_for_region"] = int(j in too_large(description.grid, frame))
    cards: dict[str, Card] = {
        "WAVSCALE": j,
        "WAVBAND": level.degrees,
        "WAVK": frame.directionality.K,
        "WAVSTEP": float(angles[1 % len(angles)]),
    }
    labels = replace(
        labels.derived(attrs),
        dims=(*dims, axis),
        coords={**labels.coords, axis: Coordinate((axis,), angles, {"units": "degree"})},
        cards={**labels.cards, **cards},
        columns=(),
    )
    return replace(description, name=f"{name}_scale{j}", labels=labels)


def too_large(grid: Grid, frame: Frame) -> list[int]:
    """The scales whose wavelength exceeds a region's width: they show the fill round it."""
    width = sampling_of(grid).width()
    return [j for j, s in frame.scales.items() if _band(s, False)["wavelength_degrees"] > width]


def region_note(grid: Grid, frame: Frame) -> str | None:
    """What to tell of those scales, if there are any."""
    scales = too_large(grid, frame)
    if not scales:
        return None
    which = f"scales {scales[0]} to {scales[-1]} are" if scales[1:] else f"scale {scales[0]} is"
    return (
        f"{which} too large for the region, which is {sampling_of(grid).width():.3g} degrees "
        "wide: such maps depend on what fills the rest of the sphere"
    )


def orientation_angles(scale: Scale) -> Array:
    """In degrees, on S^2."""
    h = level_of(scale).rule.matrices
    return np.degrees(np.arctan2(h[:, 1, 0], h[:, 0, 0])) % 360


def _band(scale: Scale, in_km: bool) -> dict[str, Any]:
    """The degrees, and the wavelength of their mean by Jeans' relation, 2 pi / (n + 1/2)."""
    first, power = level_of(scale).psi.first, np.abs(scale.window) ** 2
    degrees = np.arange(first, scale.degree + 1)
    mean = float(np.average(degrees, weights=power[first:] if power.any() else None))
    band = {
        "first_degree": int(first),
        "last_degree": int(scale.degree),
        "mean_degree": mean,
        "wavelength_degrees": 360 / (mean + 0.5),
    }
    return band | ({"wavelength_km": math.tau * EARTH_RADIUS / (mean + 0.5)} if in_km else {})


def on_earth(description: Description) -> bool:
    """Whether the coordinates are geographic, and the file states no other body's radius."""
    labels = description.labels
    if description.coordinates != "geographic" and not is_rotated(labels):
        return False
    metres = [labels.mapping.get(key) for key in ("earth_radius", "semi_major_axis")]
    wkt = f"{labels.crs} {labels.mapping.get('crs_wkt')}"
    metres += re.findall(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",\s*(\d+)', wkt)
    radii = [float(np.ravel(stated)[0]) / 1000 for stated in metres if stated is not None]
    return all(abs(radius / EARTH_RADIUS - 1) < SAME_BODY for radius in radii)
