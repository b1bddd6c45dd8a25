"""Recognising the grid that stored, and so rounded, latitudes and longitudes describe."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import MAX_DEGREE
from spherewave._types import Array, frozen
from spherewave.grids._equiangular import quadrature_weights
from spherewave.transform._quadrature import gauss_rule

# Distances from the north and south poles to the nearest rings, in steps.
MARGINS = ((0, 0), (0.5, 0.5), (0.5, 0), (0, 0.5), (0, 1), (1, 0), (1, 1))
BESSEL_ZERO = 2.405  # the first Gauss ring is near this angle over the number of rings
AS_POINTS = "Use PointGrid.from_lat_lon(lat[:, None], lon), which takes any points"


@dataclass(frozen=True, eq=False)
class Latitudes:
    theta: Array  # in the user's order
    kind: str  # "equiangular", "Gaussian" or "irregular"
    margins: tuple[float, float] = (1, 1)

    def weights(self) -> Array:
        """Each ring's share of the area: exact for regular rings, and its zone for others."""
        theta = self.theta
        if self.kind == "Gaussian":
            return gauss_rule(3, len(theta))[1]
        if self.kind == "equiangular":
            from_north = slice(None, None, -1 if theta[0] > theta[-1] else 1)
            return quadrature_weights(theta[from_north], self.margins)[from_north]
        edges = np.convolve(np.sort(theta), [0.5, 0.5], "valid")
        return -np.diff(np.cos([0, *edges, np.pi]))[np.argsort(np.argsort(theta))] / 2

    def limit(self) -> int:
        """The largest degree that the rings determine."""
        both_poles = int(np.sum(np.sin(self.theta) < 1e-12)) == 2
        return min(len(self.theta) - 1 - both_poles, MAX_DEGREE)

    def well_resolved(self) -> int:
        """On irregular rings, the largest degree for which no gap is half a wave."""
        if self.kind != "irregular":
            return MAX_DEGREE
        theta = np.sort(self.theta)
        gap = np.diff(theta, prepend=-theta[0], append=2 * np.pi - theta[-1]).max()
        return max(int(np.pi / gap) - 1, 0)


@dataclass(frozen=True)
class Longitudes:
    count: int  # without a repeated one
    origin: float  # the first in eastward order, in radians
    westward: bool
    repeated: bool


def coordinates(lat: ArrayLike, lon: ArrayLike) -> tuple[Array, Array]:
    """Read-only copies, or an error that names the likely mistake."""
    lat, lon = _checks.reals("lat", lat, "deg").copy(), _checks.reals("lon", lon, "deg").copy()
    for name, axis in (("lat", lat), ("lon", lon)):
        if axis.ndim != 1 or not 1 <= len(axis) <= 4 * MAX_DEGREE + 5:
            raise ValueError(
                f"{name} must be one axis of 1 to {4 * MAX_DEGREE + 5} values in degrees, "
                f"got shape {axis.shape}"
            )
    check_latitudes(lat, lon)
    for name, axis, half in (("lat", lat, np.pi / 2), ("lon", lon, np.pi)):
        if half < np.ptp(axis) and np.abs(axis).max() <= 2 * half + 1e-6:
            raise ValueError(
                f"{name} runs only from {axis.min():.4g} to {axis.max():.4g}: it is in radians, "
                "or the grid is regional; pass degrees that cover the globe"
            )
    return frozen(lat), frozen(lon)


def check_latitudes(lat: Array, lon: Array) -> None:
    """Refuse finite degrees beyond the poles, and name the likely mistake."""
    extreme = lat[np.abs(lat).argmax()]
    if abs(extreme) > 90.001:
        if np.ptp(lat) > 181 and np.abs(lon).max() <= 90.001:
            cause = "lat and lon seem to be exchanged"
        else:
            cause = "for colatitudes, pass 90 - theta" if lat.min() >= 0 else "check the axis"
        raise ValueError(f"lat must be from -90 to 90 degrees, got {extreme:g}; {cause}")


def rounding_of(degrees: Array, step: float) -> float:
    """How far float32, or a file's few decimals, may have moved these coordinates."""
    units = [
        unit
        for unit in (1e-2, 1e-3)
        if np.abs((degrees / unit + 0.5) % 1 - 0.5).max() * unit < 2e-5
    ]
    return min(max([2e-4, *(0.51 * unit for unit in units)]), 0.05 * step)


def recognise_latitudes(lat: Array) -> Latitudes:
    """The exact rings that these degrees are a rounding of, or else the rings as given."""
    count, steps = len(lat), np.diff(lat)
    if not ((steps > 0).all() or (steps < 0).all()):
        turn = np.argmax(steps * steps[0] <= 0)
        raise ValueError(
            f"lat must rise or fall throughout, but {lat[turn]:g} is followed by {lat[turn + 1]:g}"
        )
    order = slice(None, None, -1 if lat[0] < lat[-1] else 1)
    given = np.radians(90 - np.clip(lat[order], -90, 90))
    slack = np.radians(rounding_of(lat, 180 / count))
    for north, south in MARGINS[count == 1 :]:
        theta = np.pi * ((np.arange(count) + north) / (count - 1 + north + south))
        if np.abs(theta - given).max() <= slack and (count > 1 or north == south):
            return Latitudes(theta[order], "equiangular", (north, south))
    if abs(given[0] * (count + 0.5) - BESSEL_ZERO) < 0.2:
        theta = gauss_rule(3, count)[0]
        if np.abs(theta - given).max() <= slack:
            return Latitudes(theta[order], "Gaussian")
    if max(given[0], np.pi - given[-1]) > 2 * np.diff(given).max(initial=0):
        raise ValueError(
            f"the grid is regional: lat runs only from {lat.min():g} to {lat.max():g}. {AS_POINTS}"
        )
    return Latitudes(given[order], "irregular")


def recognise_longitudes(lon: Array) -> Longitudes:
    """The equal steps round the globe that these degrees are a rounding of."""
    unwrapped = np.unwrap(lon, period=360) if len(lon) > 2 else lon
    westward = bool(unwrapped[-1] < unwrapped[0])
    span = abs(unwrapped[-1] - unwrapped[0])
    repeated = len(lon) > 1 and bool(abs(span - 360) < 18 / len(lon))
    count = len(lon) - repeated
    step = 360 / count
    origins = (unwrapped[::-1] if westward else unwrapped) - step * np.arange(len(lon))
    spread = np.ptp(origins)
    if spread > max(2 * rounding_of(lon, step), 0.002 * step):
        if span + 1.5 * np.median(np.abs(np.diff(unwrapped))) < 360:
            raise ValueError(
                f"the grid is regional: lon covers only {span:g} degrees from {lon[0]:g}. "
                + AS_POINTS
            )
        raise ValueError(
            f"lon must go once round the globe in equal steps, but its {len(lon)} values from "
            f"{lon[0]:g} to {lon[-1]:g} stray by {spread:.3g} degrees. {AS_POINTS}"
        )
    # The simplest origin that the rounding allows.
    mean = float(origins.mean())
    guesses = [
        round(2 * mean / step) * step / 2,
        *(round(mean, digits) for digits in range(9)),
        mean,
    ]
    origin = next(guess for guess in guesses if abs(guess - mean) <= spread)
    return Longitudes(count, float(np.radians(origin % 360)), westward, repeated)
