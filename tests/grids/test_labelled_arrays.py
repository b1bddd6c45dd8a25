"""A DataArray beside a grid: its own positions are obeyed or refused."""

import numpy as np
import pytest
from helpers import assert_same, direction

import spherewave as sw

xr = pytest.importorskip("xarray")
GRID = sw.LatLonGrid(np.arange(-80.0, 90, 20), np.arange(0.0, 360, 40))  # square, to be turned
VALUES = direction(GRID.lat[:, None], GRID.lon) @ [1, 2, 3]
ARRAY = xr.DataArray(VALUES, {"lat": GRID.lat, "lon": GRID.lon})
F = GRID.expand(VALUES)
USES = {
    "samples": GRID.expand,
    "values": lambda a: sw.Field(a, GRID).expand(),
    "values ": lambda a: sw.Field(VALUES, GRID).with_values(a).expand(),
    "samples ": lambda a: GRID.expand([a, a]).select(0),
}
LAT, LON = xr.broadcast(ARRAY.lat, ARRAY.lon)
MESHED = xr.DataArray(
    VALUES, {"lat": (("j", "i"), LAT.values), "lon": (("j", "i"), LON.values)}, ("j", "i")
)
RIGHT = [
    ARRAY,
    ARRAY.T,
    ARRAY.T.drop_vars(["lat", "lon"]),
    ARRAY.assign_coords(lon=(ARRAY.lon + 180) % 360 - 180, lat=ARRAY.lat + 0.004),
    ARRAY.assign_coords(lat=("lat", np.radians(GRID.lat), {"units": "radians"})),
    ARRAY.rename(lat="y", lon="x").assign_coords(y=range(9), x=np.arange(9) + 0.5),
    ARRAY.rename(lat="rlat", lon="rlon").assign_coords(lat=(("rlat", "rlon"), 0 * VALUES)),
    MESHED,
]
WRONG = [
    ARRAY[::-1],
    ARRAY[::-1].drop_vars("lon"),
    ARRAY[::-1].rename(lat="y", lon="x"),
    ARRAY[::-1].rename(lat="a").assign_coords(a=("a", GRID.lat[::-1], {"units": "degreeN"})),
    ARRAY.roll(lon=2, roll_coords=True),
    ARRAY.assign_coords(lon=ARRAY.lon + 0.5),
    MESHED[::-1],
    MESHED.T,
]


@pytest.mark.parametrize("name", USES)
def test_positions_are_obeyed_or_refused(name):
    for array in RIGHT:
        assert_same(USES[name](array), F)
    for array in WRONG:
        with pytest.raises(ValueError, match=f"{name.strip()} is not on <LatLonGrid.*degrees from"):
            USES[name](array)


def test_the_order_of_healpix_pixels():
    ring, nest = sw.HealpixGrid(2), sw.HealpixGrid(2, nest=True)
    x, y, z = nest.points().T
    bare = xr.DataArray(z, dims="cell")
    crs = ((), 0, {"indexing_scheme": "nested"})
    lat, lon = ("cell", np.degrees(np.arcsin(z))), ("cell", np.degrees(np.arctan2(y, x)))
    for array in (
        sw.Field(z, nest).to_xarray(),
        bare.assign_coords(crs=crs),
        bare.assign_coords(lat=lat, lon=lon),
    ):
        assert_same(nest.expand(array), nest.expand(z))
        with pytest.raises(ValueError, match=r"samples is not on HealpixGrid\(2\)"):
            ring.expand(array)
    with pytest.raises(ValueError, match="'cell' lists the pixels in another order"):
        nest.expand(bare.assign_coords(cell=range(48))[::-1])


def test_the_order_of_a_frames_healpix_maps():
    frame = sw.Frame(3, 3, 1)
    maps = frame.to_healpix(sw.Harmonics.random(3, 3, rng=0), nest=True)
    maps = {j: xr.DataArray(m, attrs={"healpix_order": "nested"}) for j, m in maps.items()}
    with pytest.raises(ValueError, match=r"maps\[0\] is not on .*healpix_order is 'nested'"):
        frame.from_healpix(maps)


def test_new_values_keep_the_meaning_of_their_batch_axes():
    array = xr.DataArray([[1, 2], [3, 4]], dims=("time", "level")) * ARRAY
    field = sw.Field.from_xarray(array).with_values(array.transpose("lon", "level", "lat", "time"))
    xr.testing.assert_equal(field.to_xarray(), array)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        (ARRAY.lat, ARRAY.lon),
        (LAT, LON.T),
        (np.radians(LAT).assign_attrs(units="radians"), LON.values),
        (ARRAY.lat, (-ARRAY.lon).assign_attrs(units="degrees_west")),
    ],
)
def test_points_from_labelled_coordinates(lat, lon):
    assert np.allclose(sw.PointGrid.from_lat_lon(lat, lon).points(), GRID.points())


def test_labelled_weights_of_points():
    areas, points = 5 + ARRAY, GRID.points()
    assert np.allclose(sw.PointGrid(points, areas.T).weights, areas / areas.sum())
    with pytest.raises(ValueError, match="weights is not on"):
        sw.PointGrid(points, areas[::-1])
