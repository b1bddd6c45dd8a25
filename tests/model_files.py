"""Small files as weather and ocean models write them, of a field that is known everywhere."""

import numpy as np
import pytest
from helpers import direction

NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}


def truth(lat, lon):
    """Of degrees 0 to 2, and with no symmetry."""
    x, y, z = np.moveaxis(direction(lat, lon), -1, 0)
    return 280 + x + 2 * y + 3 * z + x * z


def lat_lon(points):
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x))


def spiral(count=500):
    """The degrees of an even mesh."""
    turns = np.arange(count) + 0.5
    return np.degrees(np.arcsin(1 - 2 * turns / count)), 360 * (turns * (5**0.5 - 1) / 2 % 1)


def turned(lat, lon, tilt=50.0):
    """The true degrees of a grid whose pole is `tilt` from the Earth's, at longitude 180."""
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    return lat_lon(direction(lat[:, None], lon) @ [[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])


def write_grib(path, *messages, sample="regular_ll_sfc_grib2"):
    """A message of `truth` for each set of keys, times its `factor`."""
    eccodes = pytest.importorskip("eccodes")
    with open(path, "ab") as file:
        for keys in messages:
            handle, keys = eccodes.codes_grib_new_from_samples(sample), dict(keys)
            factor, count = keys.pop("factor", 1), keys.pop("count", None)
            for key, value in (keys | {"bitsPerValue": 24}).items():
                (eccodes.codes_set_array if np.ndim(value) else eccodes.codes_set)(
                    handle, key, value
                )
            count = count or eccodes.codes_get(handle, "numberOfDataPoints")
            eccodes.codes_set_values(handle, np.arange(float(count)))
            lat, lon = (eccodes.codes_get_array(handle, key) for key in ("latitudes", "longitudes"))
            eccodes.codes_set_values(handle, factor * truth(lat, lon))
            eccodes.codes_write(handle, file)
            eccodes.codes_release(handle)
    return path


def regular(first=(75, 0), last=(-75, 330), shape=(6, 12), **keys):
    """The keys of a grid in equal steps."""
    corners = {
        f"{axis}Of{end}GridPointInDegrees": corner[i]
        for end, corner in (("First", first), ("Last", last))
        for i, axis in enumerate(("latitude", "longitude"))
    }
    steps = {
        f"{axis}DirectionIncrementInDegrees": abs(last[i] - first[i]) / (shape[i] - 1)
        for i, axis in enumerate("ji")
    }
    return keys | {"Nj": shape[0], "Ni": shape[1], "count": shape[0] * shape[1]} | corners | steps


def octahedral(n):
    """The keys of the grid On, for a sample of a reduced Gaussian grid."""
    counts = 20 + 4 * np.r_[0:n, n - 1 : -1 : -1]
    north = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(2 * n)[0][-1]))
    return {
        "N": n,
        "Nj": 2 * n,
        "pl": counts,
        "latitudeOfFirstGridPointInDegrees": north,
        "latitudeOfLastGridPointInDegrees": -north,
        "longitudeOfLastGridPointInDegrees": 360 - 360 / counts.max(),
        "numberOfDataPoints": int(counts.sum()),
    }
