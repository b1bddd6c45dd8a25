"""Meshes, oceans, regions and bands: read at their places, and written back with their labels."""

import numpy as np
import pytest
from helpers import assert_close
from model_files import EAST, NORTH, lat_lon, spiral, truth, turned

import spherewave as sw
from spherewave.cli._main import main

xr = pytest.importorskip("xarray")
pytest.importorskip("netCDF4")
LAT, LON = np.arange(-82.5, 90, 15), np.arange(0.0, 360, 15)
YX = ("y", "x")
POLE = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 40.0}


def mpas():
    """Plain variables in radians, with no units, and levels last."""
    lat, lon = spiral()
    v = truth(lat, lon)[None, :, None].repeat(2, 2)
    cells = {"latCell": ("nCells", np.radians(lat)), "lonCell": ("nCells", np.radians(lon))}
    edges = {"latEdge": ("nEdges", np.zeros(7)), "lonEdge": ("nEdges", np.zeros(7))}
    return xr.Dataset({"t": (("Time", "nCells", "nVertLevels"), v)} | cells | edges)


def icon():
    lat, lon = spiral()
    coords = {
        name: ("ncells", np.radians(x), {"units": "radian", "bounds": f"{name}_bnds"})
        for name, x in (("clat", lat), ("clon", lon))
    }
    bounds = {f"{name}_bnds": (("ncells", "vertices"), np.ones((500, 3))) for name in coords}
    return xr.Dataset({"t": ("ncells", truth(lat, lon))} | bounds, coords)


def icon_grid():
    """The true coordinates have the standard names of rotated ones."""
    dataset = icon()
    dataset.clat.attrs["standard_name"] = "grid_latitude"
    dataset.clon.attrs["standard_name"] = "grid_longitude"
    return dataset


def ugrid():
    lat, lon = spiral()
    corners = (("face", "three"), np.ones((500, 3), int), {"cf_role": "face_node_connectivity"})
    places = {"face_y": ("face", lat, NORTH), "face_x": ("face", lon, EAST), "nodes": corners}
    return xr.Dataset({"t": ("face", truth(lat, lon), {"mesh": "mesh"})} | places)


def cubed_sphere():
    """Six faces, whose indices claim to be degrees."""
    dims, (lat, lon) = ("nf", "Ydim", "Xdim"), (x.reshape(6, 9, 9) for x in spiral(486))
    coords = {"Ydim": ("Ydim", np.arange(9.0), NORTH), "Xdim": ("Xdim", np.arange(9.0), EAST)}
    coords |= {"lats": (dims, lat, NORTH), "lons": (dims, lon, EAST)}
    return xr.Dataset({"t": (dims, truth(lat, lon))}, coords)


def displaced_pole():
    """Axes that look like those of a rotated pole, and are only nominal."""
    (lat, lon), dims = turned(LAT + 5 * np.cos(np.radians(LAT)), LON), ("rlat", "rlon")
    coords = {"rlat": LAT, "rlon": LON, "lat": (dims, lat), "lon": (dims, lon)}
    return xr.Dataset({"t": (dims, truth(lat, lon))}, coords)


def orca():
    """Curvilinear, with halo columns, land, and fill values where a processor had only land."""
    lat, lon = (np.pad(x, [(0, 0), (1, 1)], "wrap") for x in turned(LAT, LON))
    v = np.where((lat > 20) & (abs(lon - 60) < 40), np.nan, truth(lat, lon))
    lat[np.isnan(v) & (lat > 50)], lon[np.isnan(v) & (lat < 30)] = np.nan, np.nan
    coords = {"nav_lat": (YX, lat, NORTH), "nav_lon": (YX, lon, EAST), "x": np.arange(26)}
    dataset = xr.Dataset({"t": (YX, v)}, coords)
    dataset.nav_lat.encoding["_FillValue"] = dataset.nav_lon.encoding["_FillValue"] = -1.0
    return dataset


def mom():
    """Nominal axes, beside the true coordinates."""
    lat, lon = turned(LAT, LON)
    true = {"geolat": (YX, lat, NORTH), "geolon": (YX, lon, EAST)}
    axes = {"y": ("y", LAT, NORTH), "x": ("x", LON, EAST)}
    return xr.Dataset({"t": (YX, truth(lat, lon))} | true, axes)


def pop():
    """Two staggered grids on the same axes."""
    lat, lon = turned(LAT, LON)
    coords = {"ULAT": (YX, lat / 2, NORTH), "ULONG": (YX, lon + 5, EAST)}
    coords |= {"TLAT": (YX, lat, NORTH), "TLONG": (YX, lon, EAST)}
    dataset = xr.Dataset({"t": (YX, truth(lat, lon))}, coords)
    dataset.t.encoding["coordinates"] = "TLONG TLAT"
    return dataset


def cordex():
    rlat, rlon = np.arange(-20.0, 21, 5), np.arange(-30.0, 31, 5)
    (lat, lon), dims = turned(rlat, rlon), ("rlat", "rlon")
    coords = {"rlat": rlat, "rlon": rlon, "lat": (dims, lat), "lon": (dims, lon)}
    v = (dims, truth(lat, lon), {"grid_mapping": "pole"})
    return xr.Dataset({"t": v, "pole": ((), 0, POLE)}, coords)


def wrf():
    """Coordinates that are repeated for each time."""
    lat, lon = (np.stack([x, x]) for x in turned(LAT[4:8], LON[:5]))
    dims = ("Time", *YX)
    return xr.Dataset({"t": (dims, truth(lat, lon)), "XLAT": (dims, lat), "XLONG": (dims, lon)})


def on_axes(lat, lon):
    return xr.DataArray(truth(lat[:, None], lon), {"lat": lat, "lon": lon}).to_dataset(name="t")


def meshed(lat, lon):
    lat, lon = np.meshgrid(lat, lon)  # longitude is the first axis
    return xr.Dataset({"t": (YX, truth(lat, lon)), "lat": (YX, lat), "lon": (YX, lon)})


def reduced():
    lat, lon = (x.astype("f4") for x in lat_lon(sw.ReducedGrid.octahedral(6).points()))
    return xr.Dataset({"t": ("n", truth(lat, lon))}, {"lat": ("n", lat), "lon": ("n", lon)})


MODELS = {
    "mpas": (mpas, "PointGrid 500>"),
    "icon": (icon, "PointGrid 500>"),
    "icon grid": (icon_grid, "PointGrid 500>"),
    "ugrid": (ugrid, "PointGrid 500>"),
    "cubed sphere": (cubed_sphere, "PointGrid 6 x 9 x 9"),
    "displaced pole": (displaced_pole, "PointGrid 12 x 24"),
    "orca": (orca, "PointGrid 12 x 26"),
    "mom": (mom, "PointGrid 12 x 24"),
    "pop": (pop, "PointGrid 12 x 24"),
    "cordex": (cordex, "PointGrid 9 x 13"),
    "wrf": (wrf, "PointGrid 4 x 5"),
    "region": (lambda: on_axes(LAT[7:], LON[:8]), "PointGrid 5 x 8"),
    "band": (lambda: on_axes(LAT[3:10], LON), "LatLonGrid 12 x 24"),
    "regular": (lambda: meshed(LAT, LON), "LatLonGrid 12 x 24"),
    "regular band": (lambda: meshed(LAT[3:10], LON), "LatLonGrid 12 x 24"),
    "reduced": (reduced, "ReducedGrid 360 on 12 rings, Gaussian"),
}


def saved(dataset, path):
    dataset.to_netcdf(path)
    return path


def assert_same_places(written, dataset):
    """The same sizes, and the same values in each variable of the input's that is still there."""
    assert {dim: written.sizes[dim] for dim in dataset.t.dims} == dict(dataset.t.sizes)
    places = [name for name in written.coords if name in dataset.variables and written[name].ndim]
    assert len(places) >= 2
    for name in places:
        assert written[name].variable.broadcast_equals(dataset[name].variable), name


@pytest.mark.parametrize("model", MODELS)
def test_reading_and_writing_back(tmp_path, model):
    dataset, path = MODELS[model][0](), tmp_path / "a.nc"
    field = sw.read_field(saved(dataset, path))
    assert MODELS[model][1] in repr(field.grid) and field.coordinates == "geographic"
    error = field.values - truth(*lat_lon(field.grid.points()))
    assert np.nanmax(abs(error)) < 1e-4 and np.isfinite(error).sum() == dataset.t.count()
    for name in ("b.nc", "b.zarr")[: 1 + (model in ("orca", "band"))]:
        sw.write_field(tmp_path / name, field)
        assert sw.read_field(tmp_path / name).grid == field.grid
        back = xr.load_dataset(tmp_path / name)
        assert_same_places(back, dataset)
        assert back.t.variable.broadcast_equals(dataset.t.variable)
        assert sw.Field.from_xarray(back.t).grid == field.grid


@pytest.mark.filterwarnings("ignore:.*too large for the region")
@pytest.mark.parametrize("model", ["mpas", "orca", "cordex", "regular band", "reduced"])
def test_results_come_back_on_the_inputs_points(tmp_path, model):
    pytest.importorskip("dask"), pytest.importorskip("zarr")
    dataset, frame = MODELS[model][0](), sw.Frame(3, 4, 4)
    path = saved(dataset, tmp_path / "a.nc")
    field = sw.read_field(path)
    maps = sw.decompose(field, frame, missing="inpaint")
    assert_same_places(maps, dataset)
    lazy = sw.decompose(field.to_xarray().chunk(), frame, missing="inpaint")
    xr.testing.assert_allclose(lazy.compute(), maps)
    for words in (
        ["decompose", path, "--lmax", 4, "-o", tmp_path / "maps.nc"],
        ["forward", path, "--lmax", 4, "-o", tmp_path / "c.zarr"],
        ["inverse", tmp_path / "c.zarr", "-o", tmp_path / "back.nc"],
        ["denoise", path, "--lmax", 4, "--sigma", 1e-6, "-o", tmp_path / "clean.nc"],
    ):
        assert main(list(map(str, words))) == 0
    written = xr.load_dataset(tmp_path / "maps.nc")
    assert_same_places(written, dataset)
    np.testing.assert_allclose(written.t_scale2, maps.t_scale2, atol=1e-9)
    smooth = field.with_values(field.expand(4, missing="inpaint"))
    for name, tolerance in (("back.nc", 1e-8), ("clean.nc", 0.2)):
        assert_same_places(xr.load_dataset(tmp_path / name), dataset)
        error = (sw.read_field(tmp_path / name).values - smooth.values)[~np.isnan(field.values)]
        assert abs(error).max() < tolerance


def test_scales_too_large_for_a_region_are_named():
    """It is 30 degrees wide, and the wavelengths of scales 4 and 5 are 37 and 19."""
    region = on_axes(np.arange(-14.0, 15, 2), np.arange(0.0, 60, 2)).t
    with pytest.warns(RuntimeWarning, match=r"scales 0 to 4 are too large .* (28|29|30)\S* deg"):
        maps = sw.decompose(region, sw.Frame(3, 31), missing="inpaint")
    assert [m.too_large_for_region for m in maps.values()] == [1, 1, 1, 1, 1, 0, 0]
    with pytest.raises(ValueError, match="leave gaps"):
        sw.Field.from_xarray(region).expand()


@pytest.mark.parametrize("along", ["grid_", ""])
def test_a_wind_on_a_curvilinear_grid_must_point_east_and_north(tmp_path, capsys, along):
    lat, lon = turned(LAT, LON)
    winds = {
        name: (YX, values, {"standard_name": f"{along}{way}ward_wind"})
        for name, way, values in (("u", "east", np.cos(np.radians(lat))), ("v", "north", 0 * lat))
    }
    path = saved(xr.Dataset(winds, {"lat": (YX, lat), "lon": (YX, lon)}), tmp_path / "a.nc")
    words = ["decompose", path, "--spin", "vector", "--lmax", 2, "-o", tmp_path / "b.nc"]
    assert main(list(map(str, words))) == bool(along)
    if along:
        assert "turn the vector to east and north" in capsys.readouterr().err
    else:  # a solid rotation has no divergent part
        maps = xr.load_dataset(tmp_path / "b.nc")
        assert abs(maps.E_scale1).max() < 1e-8 and abs(maps.B_scale1).max() > 0.5


def test_a_band_takes_values_on_its_own_rows():
    array = on_axes(LAT[3:10], LON).t
    field = sw.Field.from_xarray(array)
    for values in (2 * array, 2 * array.T, 2 * array.values):
        np.testing.assert_array_equal(field.with_values(values).values, 2 * field.values)
    further_south = field.with_values(on_axes(LAT[2:9], LON).t).values
    assert_close(further_south[2:9], truth(LAT[2:9, None], LON))
    with pytest.raises(ValueError, match="values is not on"):
        field.with_values(on_axes(LAT[3:10], LON + 5).t)


def test_a_band_grows_once_its_other_rows_hold_values():
    field = sw.Field.from_xarray(meshed(LAT[3:10], LON).set_coords(["lat", "lon"]).t)
    whole = field.with_values(truth(LAT[:, None], LON)).to_xarray()
    xr.testing.assert_allclose(whole, on_axes(LAT, LON).t)


@pytest.mark.parametrize(
    "grid",
    [
        sw.ReducedGrid.octahedral(3),
        sw.PointGrid.from_lat_lon(*spiral(20)),
        sw.PointGrid.from_lat_lon(LAT[:3, None], LON[:4]),
        sw.PointGrid.from_lat_lon(*(x.reshape(2, 2, 5) for x in spiral(20))),
    ],
)
def test_a_field_with_no_labels(tmp_path, grid):
    field = sw.Field(truth(*lat_lon(grid.points())), grid)
    sw.write_field(tmp_path / "a.nc", field)
    back = sw.read_field(tmp_path / "a.nc")
    assert type(back.grid) is type(grid) and np.array_equal(back.values, field.values)
    assert_close(back.grid.points(), grid.points())
    for suffix in ("fits", "npy", "png", "tif"):
        with pytest.raises((ValueError, ImportError), match=r"\.nc file|extra"):
            sw.write_field(tmp_path / f"a.{suffix}", field)


def test_radians_and_fill_values_that_are_not_declared():
    lat, lon = spiral()
    radians = {"lat": ("n", np.radians(lat)), "lon": ("n", np.radians(lon))}
    with pytest.warns(RuntimeWarning, match="taken as radians"):
        field = sw.Field.from_xarray(xr.DataArray(lat, radians, "n"))
    assert_close(field.grid.points(), sw.PointGrid.from_lat_lon(lat, lon).points())
    lat[:2], lon[2] = (-999, 9.97e36), 1e20
    array = xr.DataArray(np.ones(500), {"lat": ("n", lat), "lon": ("n", lon)}, "n")
    field = sw.Field.from_xarray(array)
    assert np.flatnonzero(np.isnan(field.grid.points()[:, 0])).tolist() == [0, 1, 2]
    xr.testing.assert_identical(field.with_values(array).to_xarray(), array)


@pytest.mark.parametrize("mark", [0, -1])
def test_the_blocks_that_nemo_leaves_out_are_nowhere(mark):
    lat, lon = turned(LAT, LON)
    lat[3:5, 3:9] = lon[3:5, 3:9] = mark
    array = xr.DataArray(lat, {"nav_lat": (YX, lat), "nav_lon": (YX, lon)}, YX)
    with pytest.warns(RuntimeWarning, match=f"12 points have nav_lat = nav_lon = {mark}"):
        grid = sw.Field.from_xarray(array).grid
    assert np.array_equal(grid.weights == 0, lat == mark)


def test_a_rotated_globe_keeps_its_exact_grid():
    lat, lon = (x.astype("f4") for x in turned(LAT, LON))
    dataset = displaced_pole().assign_coords(lat=(("rlat", "rlon"), lat))
    field = sw.Field.from_xarray(dataset.assign_coords(lon=(("rlat", "rlon"), lon)).t)
    assert (field.grid, field.coordinates) == (sw.LatLonGrid(LAT, LON), None)


def test_a_rotated_region_with_no_true_coordinates_stays_in_its_frame(tmp_path):
    field = sw.read_field(saved(cordex().drop_vars(["lat", "lon"]), tmp_path / "a.nc"))
    assert field.coordinates is None and field.to_xarray().pole.attrs == POLE
    assert_close(lat_lon(field.grid.points())[0][:, 0], np.arange(-20, 21, 5))


def moving():
    dataset = wrf()
    dataset.XLAT[1] += 1
    return dataset


@pytest.mark.parametrize(
    ("dataset", "words"),
    [
        (lambda: pop().drop_encoding(), "may lie at '[TU]L.*' or at"),
        (moving, "grid moves"),
        (lambda: icon().drop_vars(["clat", "clon"]), "'t' is on an unstructured mesh.*grid file"),
        (lambda: on_axes(np.arange(5), np.arange(9)).rename(lat="y", lon="x"), "have no units"),
        (lambda: on_axes(LAT + 90, LON), "from -90 to 90.*colatitudes"),
        (lambda: on_axes(np.radians(LAT), np.radians(LON)), "radians"),
    ],
)
def test_what_cannot_be_placed_is_refused(tmp_path, dataset, words):
    with pytest.raises(ValueError, match=words):
        sw.read_field(saved(dataset(), tmp_path / "a.nc"))


def test_real_models(data):
    for name, variable, shape in [
        ("camse.nc", None, (48602,)),
        ("nemo.nc", None, (330, 360)),
        ("era5_usa.nc", "t2m", (105, 237)),
    ]:
        grid = sw.read_field(data / name, variable).grid
        assert isinstance(grid, sw.PointGrid) and grid.shape == shape


def test_a_file_cannot_leave_points_out_by_their_weights(tmp_path):
    grid = sw.PointGrid(sw.HealpixGrid(2).points(), np.arange(48) >= 3)
    with pytest.warns(RuntimeWarning, match="the 3 samples of weight 0 will count"):
        sw.write_field(tmp_path / "mesh.nc", sw.Field(np.ones(48), grid))
