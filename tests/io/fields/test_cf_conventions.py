"""What NetCDF and Zarr files say of missing values, groups and grid mappings."""

import numpy as np
import pytest

import spherewave as sw
from spherewave.cli._main import main

xr, netCDF4 = pytest.importorskip("xarray"), pytest.importorskip("netCDF4")
LAT, LON = np.array([-60.0, 0, 60]), np.arange(0.0, 360, 90)
ARRAY = xr.DataArray(np.arange(1.0, 13).reshape(3, 4), {"lat": LAT, "lon": LON}, name="v")
POLE = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 39.25}
NAN = np.nan


def stored(path, dtype, row, attrs):
    ARRAY.coords.to_dataset().to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("v", dtype, ("lat", "lon"))
        variable[:] = np.array(row, dtype)
        variable.setncatts(attrs)
    return path


@pytest.mark.parametrize(
    ("dtype", "row", "attrs", "want"),
    [
        ("f4", [1, 1e20, 2, 3], {"missing_value": 1e20}, [1, NAN, 2, 3]),
        ("f4", [1, -99.9, 2, 3], {"missing_value": -99.9, "add_offset": 1.0}, [2, NAN, 3, 4]),
        ("f4", [1, -99.9, 2, 3], {"missing_value": "-99.9f"}, [1, NAN, 2, 3]),
        ("f8", [1, -9, -8, 3], {"missing_value": "-9, -8"}, [1, NAN, NAN, 3]),
        ("f8", [1, -9, -8, 3], {"missing_value": "none"}, [1, -9, -8, 3]),
        ("i2", [1, -9, 2, 3], {"missing_value": "-9", "scale_factor": 0.5}, [0.5, NAN, 1, 1.5]),
        ("i1", [1, -1, -2, 0], {"missing_value": -1, "_Unsigned": "true"}, [1, NAN, 254, 0]),
        ("i2", [1, -1, -2, 0], {"missing_value": 65535, "_Unsigned": "true"}, [1, NAN, 65534, 0]),
        ("i1", [1, -1, -128, 0], {"valid_range": np.int16([0, 255])}, [1, 255, 128, 0]),
        ("i1", [1, -1, -6, 0], {"valid_range": np.int8([1, -6])}, [1, NAN, 250, NAN]),
        ("i1", [1, -1, -6, 0], {"valid_max": 250, "scale_factor": 2.0}, [2, NAN, 500, 0]),
        ("i2", [1, -1, -6, 0], {"valid_range": np.int32([0, 65534])}, [1, NAN, 65530, 0]),
        ("i1", [1, -1, -6, 0], {"valid_range": np.int16([-5, 255])}, [1, -1, NAN, 0]),
    ],
)
def test_marks_and_ranges_of_any_type(tmp_path, dtype, row, attrs, want):
    path = stored(tmp_path / "a.nc", dtype, row, attrs)
    np.testing.assert_array_equal(sw.read_field(path).values[0], want)
    for unpack in (True, False):
        with xr.open_dataarray(path, mask_and_scale=unpack) as array:
            np.testing.assert_array_equal(sw.Field.from_xarray(array).values[0], want)


@pytest.mark.parametrize("chunks", [None, {}])
def test_values_that_the_user_changed_are_masked_only_with_a_warning(tmp_path, chunks):
    pytest.importorskip("dask")
    path = stored(tmp_path / "a.nc", "f4", [270, 280, 290, 300], {"valid_range": [0, 400]})
    with xr.open_dataarray(path, chunks=chunks) as array:
        assert not np.isnan(sw.Field.from_xarray(array - 273.15).values).any()
        array -= 273.15
        with pytest.warns(RuntimeWarning, match="3 of 12 values are missing.*remove valid_range"):
            sw.Field.from_xarray(array)
        del array.attrs["valid_range"]
        np.testing.assert_array_equal(sw.Field.from_xarray(array).values, array)


def test_holes_that_the_user_filled_stay_filled(tmp_path):
    array = xr.load_dataarray(stored(tmp_path / "a.nc", "f4", [1, 0, 2, 3], {"missing_value": 0}))
    array[:, 1] = 0
    np.testing.assert_array_equal(sw.Field.from_xarray(array).values[0], [1, 0, 2, 3])


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
def test_the_grid_mapping_of_healpix_is_written_back(tmp_path, suffix):
    pytest.importorskip("zarr")
    crs = {"grid_mapping_name": "healpix", "refinement_level": 1, "indexing_scheme": "nested"}
    crs["earth_radius"] = 3389500
    coords = {"n": ("n", np.arange(48)[::-1], {"standard_name": "healpix_index"})}
    array = xr.DataArray(np.arange(48.0)[::-1], coords, attrs={"grid_mapping": "crs"})
    xr.Dataset({"v": array, "crs": ((), 0, crs)}).to_netcdf(tmp_path / "a.nc")
    field = sw.read_field(tmp_path / "a.nc")
    sw.write_field(tmp_path / f"b.{suffix}", field)
    with xr.open_dataset(tmp_path / f"b.{suffix}") as back:
        assert back[back.v.grid_mapping].attrs == crs and back.n.standard_name == "healpix_index"
        np.testing.assert_array_equal(back.v, back.n)
    with pytest.warns(RuntimeWarning, match="treating v as scalar"):
        assert sw.decompose(field).v_scale1.radius_km == 3389.5


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
@pytest.mark.parametrize(
    ("holder", "link"),
    [("/", "pole"), ("/a", "pole"), ("/a", "../pole"), ("/geo", "/geo/pole"), ("/a/geo", "pole")],
)
def test_axes_and_a_grid_mapping_in_another_group(tmp_path, suffix, holder, link):
    pytest.importorskip("zarr")
    path = tmp_path / f"a.{suffix}"
    groups = {
        holder: ARRAY.coords.to_dataset().assign(pole=((), 0, POLE)),
        "/a/b": ARRAY.drop_vars(["lat", "lon"]).assign_attrs(grid_mapping=link).to_dataset(),
    }
    for group, dataset in groups.items():
        if suffix == "nc":
            dataset.to_netcdf(path, mode="a" if path.exists() else "w", group=group)
        else:
            dataset.to_zarr(path, mode="a", group=group, consolidated=False)
    field = sw.read_field(path)
    assert (field.grid, field.coordinates) == (sw.LatLonGrid(LAT, LON), None)
    assert field.to_xarray().pole.attrs == POLE


def test_the_nearest_axes_are_taken(tmp_path):
    path = tmp_path / "a.nc"
    ARRAY[::-1].coords.to_dataset().to_netcdf(path)
    ARRAY.coords.to_dataset().to_netcdf(path, mode="a", group="a")
    ARRAY.drop_vars(["lat", "lon"]).to_netcdf(path, mode="a", group="a/b")
    assert sw.read_field(path).grid == sw.LatLonGrid(LAT, LON)


def zarr_group(path, version, **options):
    """As Zarr alone writes it, with the first row of `v` in a chunk that is never written."""
    group = pytest.importorskip("zarr").open_group(path, mode="w", zarr_format=version)

    def create(name, dims, attributes=(), **given):
        if version == 2:
            return group.create_array(name, attributes={"_ARRAY_DIMENSIONS": dims}, **given)
        return group.create_array(name, dimension_names=dims, attributes=dict(attributes), **given)

    for name, values in (("lat", LAT), ("lon", LON), ("time", np.arange(1))):
        create(name, [name], data=values, fill_value=0)
    v = create(
        "v", ["time", "lat", "lon"], shape=(1, 3, 4), chunks=(1, 1, 4), dtype="f4", **options
    )
    v[0, 1:] = np.tile([1, -99.9, 2, 3], (2, 1))
    return path


def test_coordinates_are_never_masked(tmp_path):
    path = zarr_group(tmp_path / "a.zarr", 2, fill_value=-99.9)
    field = sw.read_field(path)
    assert field.grid == sw.LatLonGrid(LAT, LON) and field.to_xarray().time == 0
    np.testing.assert_array_equal(field.values[0, :2], [[NAN] * 4, [1, NAN, 2, 3]])
    with xr.open_dataarray(path, consolidated=False) as array:
        assert sw.Field.from_xarray(array).grid == field.grid


@pytest.mark.parametrize("mark", [-99.9, "-99.9", "mpmZmZn5WMA="])
@pytest.mark.parametrize(("fill", "unwritten"), [(0, 0), (NAN, NAN), (-99.9, NAN)])
def test_the_marks_of_zarr_3(tmp_path, mark, fill, unwritten):
    path = zarr_group(tmp_path / "a.zarr", 3, fill_value=fill, attributes={"_FillValue": mark})
    values = sw.read_field(path).values
    np.testing.assert_array_equal(values[0, :2], [[unwritten] * 4, [1, NAN, 2, 3]])


@pytest.mark.parametrize("stated", [{"bounds": "nav_lat_bnds"}, {}])
def test_a_refusal_names_the_data_and_not_the_bounds(tmp_path, stated):
    plane, crs = np.ones((4, 5)), ((), 0, {"grid_mapping_name": "polar_stereographic"})
    xr.Dataset(
        {"ice": (("y", "x"), plane, {"grid_mapping": "crs"}), "crs": crs}
        | {"nav_lat_bnds": (("y", "x", "four"), np.ones((4, 5, 4)), {"grid_mapping": "crs"})},
        {"nav_lat": (("y", "x"), plane, stated)},
    ).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(ValueError, match="'ice' is in the projection"):
        sw.read_field(tmp_path / "a.nc")


@pytest.mark.parametrize("url", ["s3://bucket/a.zarr", "zip::https://example.invalid/a.zarr"])
def test_a_url_is_refused_by_name(url, capsys):
    field = sw.Field.from_xarray(ARRAY)
    for use in (sw.read_field, sw.load, lambda path: sw.write_field(path, field)):
        with pytest.raises(ValueError, match="is a URL"):
            use(url)
    assert main(["info", url]) == 1 and "is a URL" in capsys.readouterr().err
