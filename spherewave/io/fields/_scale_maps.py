"""The labels of one scale's maps, and what to tell of scales that cannot be trusted."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave.frames._frame import Frame
from spherewave.frames._scale import Scale, level_of
from spherewave.grids._grid import sampling_of
from spherewave.io.fields._labels import Card, Coordinate, Description
from spherewave.io.fields._layout import is_rotated
from spherewave.methods.spectra._products import mean_degree

EARTH_RADIUS = 6371.0  # km, the mean
SAME_BODY = 0.01  # the Earth's radii differ by 0.3%, and that of Venus is 5% less
FALLEN = 0.1  # of its peak: a band whose weight at lmax is less has not been cut short


def scale_attributes(
    description: Description, frame: Frame, j: int, radius: float | None = None
) -> dict[str, Any]:
    """What the scale is. `radius` is the user's, in km."""
    scale, radius = frame.scales[j], radius_of(description, radius)
    attrs = {
        "wavelet_scale": j,
        "first_degree": int(level_of(scale).psi.first),
        "last_degree": int(scale.degree),
        "mean_degree": mean_degree(scale.window),
        "wavelength_degrees": wavelength(scale),
        "cut_at_lmax": int(is_cut(frame, j)),
    }
    if radius:
        attrs |= {"wavelength_km": math.radians(wavelength(scale)) * radius, "radius_km": radius}
    if math.isfinite(width := sampling_of(description.grid).width()):
        attrs["too_large_for_region"] = int(j in too_large(width, frame))
    return attrs


def describe_map(
    description: Description, frame: Frame, j: int, radius: float | None, kind: str = "band"
) -> Description:
    """The field's labels, for a map of one scale."""
    name, degrees = description.name or "field", level_of(frame.scales[j]).degrees
    attrs = {"long_name": f"{name}, {kind} {j}, degrees {degrees}"}
    labels = description.labels.derived(attrs | scale_attributes(description, frame, j, radius))
    cards: dict[str, Card] = {**labels.cards, "WAVSCALE": j, "WAVBAND": degrees}
    labels = replace(labels, cards=cards, columns=())
    return replace(description, name=f"{name}_scale{j}", labels=labels)


def describe_scale(
    description: Description,
    batch: tuple[int, ...],
    frame: Frame,
    j: int,
    radius: float | None = None,
) -> Description:
    """As `describe_map`, for the responses, which have an axis of orientations."""
    own = describe_map(description, frame, j, radius, "wavelet scale")
    labels, angles = own.labels, orientation_angles(frame.scales[j])
    dims, axis = labels.batch_dims(batch), f"orientation_{j}"
    while axis in (*dims, *labels.coords):  # the input is itself a wavelet map
        axis += "_"
    step = float(angles[1 % len(angles)])
    labels = replace(
        labels,
        dims=(*dims, axis),
        coords={**labels.coords, axis: Coordinate((axis,), angles, {"units": "degree"})},
        cards={**labels.cards, "WAVK": frame.directionality.K, "WAVSTEP": step},
    )
    return replace(own, labels=labels)


def describe_residual(description: Description, frame: Frame) -> Description:
    name = description.name or "field"
    labels = description.labels.derived({"long_name": f"{name}, beyond degree {frame.lmax}"})
    return replace(description, name=f"{name}_residual", labels=replace(labels, columns=()))


def describe_quantity(
    fields: Sequence[Description], frame: Frame, j: int, radius: float | None, quantity: str
) -> Description:
    """As `describe_map`, for an array of the `LocalSpectrum` of one field or two."""
    own = describe_map(fields[0], frame, j, radius, f"local {quantity.replace('_', ' ')} of scale")
    a, b = (units and f"({units})" for units in (fields[0].units, fields[-1].units))
    units = {
        "energy": a and f"{a}^2",
        "other_energy": b and f"{b}^2",
        "cross": a and b and f"{a} {b}",
        "admittance": a and b and f"{b}/{a}",
        "strike": "degree",
    }
    return replace(own, name=f"{own.name}_{quantity}", units=units.get(quantity, "1"))


def wavelength(scale: Scale) -> float:
    """In degrees: that of the mean degree n by Jeans' relation, 2 pi / (n + 1/2)."""
    return 360 / (mean_degree(scale.window) + 0.5)


def is_cut(frame: Frame, j: int) -> bool:
    """Whether lmax ends the scale's window abruptly, so that its wavelets ring round the sphere."""
    weights = np.abs(frame.scales[j].window)
    return bool(0 < frame.lmax < len(weights) and weights[-1] >= FALLEN * weights.max())


def cut_note(frame: Frame) -> str | None:
    """What to tell of those scales, if there are any."""
    scales = [j for j in frame.scales if is_cut(frame, j)]
    note = f"cut short by lmax {frame.lmax}, and so badly localised"
    return f"{_are(scales)} {note}" if scales else None


def too_large(width: float, frame: Frame) -> list[int]:
    """The scales whose wavelength exceeds a region's width: they show what lies round it."""
    return [j for j, scale in frame.scales.items() if wavelength(scale) > width]


def region_note(width: float, frame: Frame) -> str | None:
    """What to tell of those scales, if there are any."""
    if not (scales := too_large(width, frame)):
        return None
    return (
        f"{_are(scales)} too large for the region, which is {width:.3g} degrees wide: such maps "
        "depend on what fills the rest of the sphere"
    )


def _are(scales: list[int]) -> str:
    if len(scales) == 1:
        return f"scale {scales[0]} is"
    if len(scales) > 2 and scales[-1] - scales[0] < len(scales):
        return f"scales {scales[0]} to {scales[-1]} are"
    return f"scales {' and '.join(map(str, scales))} are"


def orientation_angles(scale: Scale) -> Array:
    """In degrees, on S^2."""
    h = level_of(scale).rule.matrices
    return np.degrees(np.arctan2(h[:, 1, 0], h[:, 0, 0])) % 360


def radius_of(description: Description, given: float | None = None) -> float | None:
    """In km: the user's; or on a planet that of the file's body, which by default is the Earth."""
    labels = description.labels
    if given or (description.coordinates != "geographic" and not is_rotated(labels)):
        return given
    metres = [labels.mapping.get(key) for key in ("earth_radius", "semi_major_axis")]
    wkt = f"{labels.crs} {labels.mapping.get('crs_wkt')}"
    metres += re.findall(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",\s*(\d+)', wkt)
    radii = [float(np.ravel(stated)[0]) / 1000 for stated in metres if stated is not None]
    return next((radius for radius in radii if not is_earth(radius)), EARTH_RADIUS)


def is_earth(radius: float | None) -> bool:
    return radius is not None and abs(radius / EARTH_RADIUS - 1) < SAME_BODY
