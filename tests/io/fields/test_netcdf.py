import numpy as np
import pytest
from helpers import assert_close, assert_same, direction

import spherewave as sw

xr, netCDF4 = pytest.importorskip("xarray"), pytest.importorskip("netCDF4")
SKY = np.random.default_rng(0).normal(size=(3, 768))


def weather(lat="lat", lon="lon"):
    coords = {
        "time": ("time", [0, 6], {"units": "hours since 2000-01-01"}),
        lat: np.arange(-85.0, 90, 10),
        lon: np.arange(-180.0, 180, 10),
    }
    values = (
        direction(coords[lat][:, None], coords[lon]) @ [1, 2, 3] * np.array([1, 2])[:, None, None]
    )
    values[0, 3, 4] = np.nan
    return xr.DataArray(
        values, coords, ("time", lat, lon), "wind", {"units": "m/s", "long_name": "Wind"}
    )


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
@pytest.mark.parametrize("names", [("lat", "lon"), ("Latitude", "Longitude"), ("Y", "X")])
def test_netcdf(tmp_path, form, names):
    array, path = weather(*names), tmp_path / "in.nc"
    packing = {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 1.0, "_FillValue": -999}
    dataset = array.transpose(names[1], "time", names[0]).to_dataset().assign_attrs(title="Test")
    dataset.assign(gw=(names[0], np.ones(18))).to_netcdf(
        path, format=form, encoding={"wind": packing}
    )
    field = sw.read_field(path)
    assert (field.batch, field.name, field.units, field.grid.lmax) == ((2,), "wind", "m/s", 17)
    np.testing.assert_allclose(field.values, array, atol=1e-3)
    sw.write_field(path, field.with_values(array.values))
    with xr.open_dataset(path, decode_times=False) as back:
        xr.testing.assert_equal(back.wind, array)
        assert (back.title, back.wind.attrs, back.time.attrs) == (
            "Test",
            array.attrs,
            array.time.attrs,
        )


def test_netcdf_variables(tmp_path):
    path = tmp_path / "in.nc"
    xr.Dataset({"u": weather(), "v": 2 * weather()}).to_netcdf(path)
    assert np.nanmax(sw.read_field(path, "v").values) == 2 * np.nanmax(weather())
    for variable in (None, "w"):
        with pytest.raises(ValueError, match="from u, v"):
            sw.read_field(path, variable)
    weather()[:, :9].to_netcdf(path)
    np.testing.assert_array_equal(sw.read_field(path).values, weather().where(weather().lat < 0))


def test_xarray_conversions(tmp_path):
    array = xr.decode_cf(weather().to_dataset()).wind
    xr.testing.assert_identical(sw.Field.from_xarray(array).to_xarray(), array)
    sky = sw.Field(SKY, sw.HealpixGrid(8, True), name="T", coordinates="ecliptic")
    sw.write_field(tmp_path / "sky.nc", sky)
    back = sw.read_field(tmp_path / "sky.nc")
    assert (back.grid, back.coordinates) == (sky.grid, "ecliptic") and np.array_equal(
        back.values, SKY
    )
    f, grid = sw.Harmonics.random(3, 9, rng=0), sw.GaussGrid(3, 9)
    assert_same(sw.Field.from_xarray(sw.Field(grid.sample(f), grid).to_xarray()).expand(), f)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize(
    ("dtype", "attrs"),
    [
        ("f4", {"valid_range": np.float32([-3, 20])}),
        ("f8", {"valid_min": 0.0}),
        ("i2", {"valid_max": np.int16(9)}),
        ("i2", {"scale_factor": np.float32(0.01), "add_offset": np.float32(273.15)}),
        ("i2", {"scale_factor": -0.5, "valid_range": np.int16([-3, 20])}),
        ("i4", {"scale_factor": 1e-3, "missing_value": np.int32([4, 5])}),
        ("i1", {"scale_factor": 2.0, "valid_min": np.int8(-5)}),
        ("f4", {"scale_factor": np.float32(3)}),
    ],
)
def test_missing_as_netcdf4_has_it(tmp_path, form, dtype, attrs):
    path = tmp_path / "a.nc"
    weather()[0].coords.to_dataset().to_netcdf(path, format=form, engine="netcdf4")
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("v", dtype, ("lat", "lon"))
        variable[:17] = np.arange(36) - 10  # the last row is never written
        variable.setncatts(attrs)
    with netCDF4.Dataset(path) as file:
        want = file["v"][:].astype(float).filled(np.nan)
        held = sw.Field(file["v"], sw.LatLonGrid(file["lat"][:], file["lon"][:]))
    assert 36 <= np.isnan(want).sum() < want.size
    for field in (sw.read_field(path), held):
        np.testing.assert_allclose(field.values, want, 1e-6)
    if "missing_value" not in attrs:
        for unpack in (True, False):
            with xr.open_dataset(path, mask_and_scale=unpack) as file:
                np.testing.assert_allclose(sw.Field.from_xarray(file.v).values, want, 1e-6)


@pytest.mark.parametrize("attrs", [{"missing_value": "-99"}, {"valid_range": "0, 10"}])
def test_numbers_given_as_text(tmp_path, attrs):
    array = weather()[1].copy(data=np.resize([1, -99], (18, 36))).assign_attrs(attrs)
    values = sw.read_field(save(array, tmp_path / "a.nc")).values
    np.testing.assert_array_equal(values[0, :2], [1, np.nan])


def test_a_range_in_unpacked_units_and_two_marks(tmp_path):
    array = weather()[1].copy(data=np.resize([100.0, 200, 300, 450, 500], (18, 36)))
    array.attrs["valid_range"] = np.float32([150, 480])
    packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 400.0, "_FillValue": -32768}
    array.to_netcdf(tmp_path / "a.nc", encoding={"wind": packing})
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["wind"].missing_value = np.int16(5000)
    values = sw.read_field(tmp_path / "a.nc").values
    np.testing.assert_allclose(values[0, :5], [np.nan, 200, 300, np.nan, np.nan])


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
@pytest.mark.parametrize("holder", ["variable", "mapping", "axis", "file"])
@pytest.mark.parametrize(
    ("attrs", "nest"),
    [
        ({"healpix_nside": 8, "healpix_order": "NESTED"}, True),
        ({"healpix_nside": "8", "healpix_order": "nest"}, True),
        ({"refinement_level": 3, "indexing_scheme": "Ring"}, False),
    ],
)
def test_healpix_conventions(tmp_path, suffix, holder, attrs, nest):
    dataset = xr.Dataset({"T": (("cell", "time"), SKY.T), "bounds": (("time", "two"), SKY[:, :2])})
    if holder in ("mapping", "axis"):
        dims, value = ((), 0) if holder == "mapping" else ("crs", [0])
        dataset["crs"] = (dims, value, attrs | {"grid_mapping_name": "healpix"})
        dataset["T"].attrs["grid_mapping"] = "crs"
    else:
        (dataset["T"] if holder == "variable" else dataset).attrs.update(attrs)
    path = save(dataset, tmp_path / f"a.{suffix}")
    sw.write_field(tmp_path / f"b.{suffix}", sw.read_field(path))
    for field in (sw.read_field(path), sw.read_field(tmp_path / f"b.{suffix}")):
        assert field.grid == sw.HealpixGrid(8, nest) and np.array_equal(field.values, SKY)
        assert field.to_xarray().dims == ("time", "cell")


def save(dataset, path):
    if path.suffix == ".zarr":
        pytest.importorskip("zarr")
        dataset.to_zarr(path, consolidated=False)
    else:
        dataset.to_netcdf(path)
    return path


def test_healpix_with_a_list_of_pixels():
    attrs = {"grid_name": "healpix", "level": 1, "indexing_scheme": "nested"}
    array = xr.DataArray([1.0, 2], {"cell_ids": ("cells", [40, 3], attrs)}, "cells")
    field = sw.Field.from_xarray(array)
    assert field.grid == sw.HealpixGrid(2, True) and field.coordinates == "geographic"
    assert list(field.values[[3, 40]]) == [2, 1] and np.isnan(field.values).sum() == 46
    array.cell_ids.attrs["indexing_scheme"] = "nuniq"
    with pytest.raises(ValueError, match="multi-order"):
        sw.Field.from_xarray(array)
    with pytest.warns(RuntimeWarning, match="healpix_order"):
        sw.Field.from_xarray(xr.DataArray(SKY[0], attrs={"healpix_nside": 8}))


def test_a_rotated_pole_is_kept(tmp_path):
    pole = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 39.25}
    dataset = weather("rlat", "rlon").assign_attrs(grid_mapping="pole").to_dataset()
    dataset = dataset.assign(pole=((), b"", pole)).assign_coords(
        lat=(("rlat", "rlon"), np.zeros((18, 36))), lon=(("rlat", "rlon"), np.zeros((18, 36)))
    )
    sw.write_field(tmp_path / "b.nc", sw.read_field(save(dataset, tmp_path / "a.nc")))
    assert [sw.read_field(tmp_path / name).coordinates for name in ("a.nc", "b.nc")] == [None] * 2
    with netCDF4.Dataset(tmp_path / "b.nc") as back:
        assert back[back["wind"].grid_mapping].__dict__ == pole
        assert back["wind"].dimensions == ("time", "rlat", "rlon")


@pytest.mark.parametrize(("units", "factor"), [("radians", np.pi / 180), ("degrees_west", -1)])
def test_other_units_of_longitude(units, factor):
    array = weather()
    turned = array.assign_coords(lon=("lon", factor * array.lon.values, {"units": units}))
    back = sw.Field.from_xarray(turned).to_xarray()
    assert_close(back.lon.values, array.lon.values)
    assert back.lon.units == "degrees_east"


PLANE, LINE = (("y", "x"), np.ones((4, 5))), ("n", np.ones(20))


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"v": ("ncells", np.ones(20))}, "unstructured.*from_xarray"),
        ({"v": ("rgrid", np.ones(20)), "lat": [-30, 30]}, "reduced.*from_xarray"),
        ({"v": (("nsp", "nc2"), np.ones((6, 2)))}, "harmonic coefficients.*from_shtools"),
        ({"coeffs": (("degree", "order"), np.ones((3, 3)))}, "from_shtools"),
        (
            {
                "v": (*PLANE, {"grid_mapping": "crs"}),
                "crs": ((), 0, {"grid_mapping_name": "polar_stereographic"}),
                "x": range(5),
                "y": range(4),
            },
            "polar_stereographic",
        ),
        ({"v": LINE}, "no variable has latitude"),
    ],
)
def test_other_grids_are_refused_by_name(tmp_path, variables, words):
    with pytest.raises(ValueError, match=f"a.nc: .*{words}") as error:
        sw.read_field(save(xr.Dataset(variables), tmp_path / "a.nc"))
    assert "damaged" not in str(error.value)


def test_no_attribute_names_a_variable_that_is_gone(tmp_path):
    array = weather().expand_dims(lev=[0.5]).assign_attrs(cell_measures="area: a", cell_methods="x")
    array.lev.attrs.update(formula_terms="sigma: lev ps: PS", positive="down")
    array.time.attrs["climatology"] = "spans"
    dataset = xr.Dataset({"wind": array, "PS": weather(), "spans": (("time", "two"), np.eye(2))})
    sw.write_field(tmp_path / "b.nc", sw.read_field(save(dataset, tmp_path / "a.nc"), "wind"))
    with netCDF4.Dataset(tmp_path / "b.nc") as back:
        assert back["lev"].ncattrs() == ["positive"] and back["time"].ncattrs() == ["units"]
        assert set(back["wind"].ncattrs()) == {"_FillValue", "long_name", "units", "cell_methods"}


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_dates_are_those_of_xarray(tmp_path, calendar):
    array = weather().fillna(0)
    array.time.attrs["calendar"] = calendar
    field = sw.read_field(save(array, tmp_path / "a.nc"))
    with xr.open_dataset(tmp_path / "a.nc") as file:
        difference = field.to_xarray() - file.wind
    assert difference.shape == array.shape and not difference.any()


def test_times_that_are_no_dates_stay_numbers(tmp_path):
    array = weather()
    array.time.attrs["units"] = "months since 2000-01-01"
    assert list(sw.read_field(save(array, tmp_path / "a.nc")).to_xarray().time.values) == [0, 6]


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
def test_accents_in_a_classic_file(tmp_path, engine):
    array = weather().rename("température").assign_attrs(units="°C")
    array.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC", engine=engine)
    field = sw.read_field(tmp_path / "a.nc", "température")
    assert (field.name, field.units) == ("température", "°C")


@pytest.mark.parametrize("name", ["(1) earth", "u/v ", "lat", "-" * 300, "温度" * 60])
def test_any_name_is_written(tmp_path, name):
    grid = sw.LatLonGrid.image(2, 4)
    sw.write_field(tmp_path / "a.nc", sw.Field(np.ones(grid.shape), grid, name=name))
    assert sw.read_field(tmp_path / "a.nc").to_xarray().long_name == name


def test_a_field_in_a_group(tmp_path):
    weather().coords.to_dataset().to_netcdf(tmp_path / "a.nc")
    bare = weather().drop_vars(["time", "lat", "lon"])
    bare.to_netcdf(tmp_path / "a.nc", mode="a", group="model")
    for variable in (None, "model/wind"):
        xr.testing.assert_equal(
            sw.read_field(tmp_path / "a.nc", variable).to_xarray(),
            xr.decode_cf(weather().to_dataset()).wind,
        )


@pytest.mark.parametrize("version", [2, 3])
def test_zarr(tmp_path, version):
    pytest.importorskip("zarr")
    dataset = weather().assign_attrs(checked=True, origin={"model": 1}).to_dataset()
    packing = {"wind": {"dtype": "i2", "scale_factor": 1e-3, "_FillValue": -999}}
    dataset.to_zarr(tmp_path / "a.zarr", zarr_format=version, consolidated=False, encoding=packing)
    field = sw.read_field(tmp_path / "a.zarr")
    np.testing.assert_allclose(field.values, dataset.wind, atol=1e-3)
    for name in ("b.zarr", "b.nc"):
        sw.write_field(tmp_path / name, field)
        with xr.open_dataset(tmp_path / name) as back:
            xr.testing.assert_equal(back.wind, field.to_xarray())


def test_a_zarr_field_replaces_nothing(tmp_path):
    zarr = pytest.importorskip("zarr")
    field, folder = sw.Field.from_xarray(weather()), tmp_path / "a.zarr"
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(FileExistsError, match="left as it is"):
        sw.write_field(folder, field)
    assert [path.name for path in tmp_path.rglob("*")] == ["a.zarr", "notes.txt"]
    sw.save(tmp_path / "c.zarr", sw.Harmonics.random(3, 2, rng=0))
    with pytest.raises(OSError, match="through load"):
        sw.read_field(tmp_path / "c.zarr")
    zarr.open_group(tmp_path / "d.zarr").create_array("v", shape=(2, 4), dtype="f4")
    with pytest.raises(ValueError, match=r"d\.zarr: its arrays do not name their axes"):
        sw.read_field(tmp_path / "d.zarr")


def test_real_datasets(data):
    assert np.isnan(sw.read_field(data / "oisst_reduced.nc", "sst").values).sum() == 4448
    wind = sw.read_field(data / "uv300.nc", "U")
    assert "Gaussian" in repr(wind.grid)
    assert_close(wind.grid.sample(wind.expand()), wind.values, 1e-2)
    with xr.open_dataset(data / "uwnd_mean.nc") as file:
        xr.testing.assert_equal(sw.read_field(data / "uwnd_mean.nc").to_xarray(), file.uwnd)


@pytest.mark.parametrize("mark", [1e20, -99.9])
def test_a_float32_mark_on_doubles(tmp_path, mark):
    path = tmp_path / "a.nc"
    coords = {"lat": [-45.0, 45], "lon": [0.0, 120, 240]}
    array = xr.DataArray([[mark, np.float32(mark), 1], [2, 3, 4]], coords, name="v")
    array.to_netcdf(path, encoding={"v": {"_FillValue": None}})
    with netCDF4.Dataset(path, "a") as file:
        file["v"].setncatts({"missing_value": np.float32(mark)})
    for field in (sw.read_field(path), sw.Field.from_xarray(xr.load_dataarray(path))):
        np.testing.assert_array_equal(field.values, [[np.nan, np.nan, 1], [2, 3, 4]])
