import contextlib
import itertools
import re
import sys

import numpy as np
import pytest
from helpers import assert_close, direction

import spherewave as sw

rasterio, Image = pytest.importorskip("rasterio"), pytest.importorskip("PIL.Image")
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
Affine = rasterio.Affine
GLOBE = {"crs": "EPSG:4326", "transform": Affine(30, 0, 0, 0, -30, 90)}
RAMP = np.arange(72).reshape(1, 6, 12)


@contextlib.contextmanager
def creating(path, values, **profile):
    count, height, width = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, dtype=values.dtype, **profile
    ) as file:
        file.write(values)
        yield file


def raster(path, values, **profile):
    with creating(path, values, **profile):
        return path


def contents(path):
    """Rasterio's own values, and the positions of their pixels."""
    with rasterio.open(path) as file:
        rows, columns = np.indices(file.shape)
        lon, lat = file.xy(rows.ravel(), columns.ravel())
        values = file.read(masked=True).astype(float).filled(np.nan)
    return values, direction(lat, lon).reshape(*rows.shape, 3)


def assert_equals_rasterio(field, path, rows=slice(None)):
    values, points = contents(path)
    np.testing.assert_array_equal(field.values[..., rows, :].reshape(values.shape), values)
    assert_close(field.grid.points()[rows], points)


@pytest.mark.parametrize(
    ("shape", "transform", "tags"),
    [
        ((6, 12), Affine(30, 0, 0, 0, -30, 90), {}),
        ((7, 12), Affine(30, 0, -195, 0, -30, 105), {"AREA_OR_POINT": "Point"}),
        ((7, 13), Affine(30, 0, -15, 0, -30, 105), {}),
        ((6, 12), Affine(-30, 0, 200, 0, 30, -90), {}),
    ],
)
def test_own_coordinates_are_read_and_written(tmp_path, shape, transform, tags, rng):
    path, crs = tmp_path / "a.tif", rasterio.CRS.from_string("+proj=longlat +R=3396190")
    with creating(path, rng.normal(size=(2, *shape)), crs=crs, transform=transform) as file:
        file.update_tags(**tags, credit="someone")
        file.units = ["m", "m"]
    field = sw.read_field(path)
    assert_equals_rasterio(field, path)
    sw.write_field(tmp_path / "b.tif", field)
    assert_equals_rasterio(field, tmp_path / "b.tif")
    with rasterio.open(tmp_path / "b.tif") as back:
        assert (back.transform, back.units) == (transform, ("m", "m"))
        assert back.crs.to_dict()["R"] == 3396190
        assert back.tags().items() >= (tags | {"credit": "someone"}).items()
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.tif", "b.tif"]


@pytest.mark.parametrize("system", ["geographic", "galactic"])
def test_any_grid_in_equal_steps_is_written(tmp_path, system, rng):
    grid = sw.LatLonGrid.mw(5)
    field = sw.Field(rng.normal(size=(2, 3, *grid.shape)), grid, name="é", coordinates=system)
    sw.write_field(tmp_path / "a.tif", field)
    assert_equals_rasterio(field, tmp_path / "a.tif")
    back = sw.read_field(tmp_path / "a.tif")
    assert (back.name, back.coordinates, back.batch) == ("é", system, (2, 3))


def test_a_band_is_missing_beyond_its_rows(tmp_path):
    path = raster(tmp_path / "a.tif", RAMP[:, :3] + 0.5, transform=Affine(30, 0, 0, 0, -30, 60))
    field = sw.read_field(path)
    assert list(np.isnan(field.values).all(1)) == [True, False, False, False, True, True]
    sw.write_field(tmp_path / "b.tif", field)
    for name in ("a.tif", "b.tif"):
        assert_equals_rasterio(field, tmp_path / name, slice(1, 4))


@pytest.mark.parametrize("placed", [GLOBE, {}])
def test_no_data_scale_and_offset(tmp_path, placed):
    stored = np.where(RAMP == 5, -9999, RAMP).astype("i2")
    with creating(tmp_path / "a.tif", stored, nodata=-9999, **placed) as file:
        file.scales, file.offsets = [0.5], [10]
    field = sw.read_field(tmp_path / "a.tif")
    np.testing.assert_array_equal(field.values, np.where(RAMP == 5, np.nan, RAMP / 2 + 10)[0])
    sw.write_field(tmp_path / "b.tif", field)
    assert_equals_rasterio(field, tmp_path / "b.tif")


@pytest.mark.parametrize("kind", ["mask", "mask file", "alpha", "palette"])
def test_masks(tmp_path, kind):
    known, path = np.where(RAMP == 5, 0, 255).astype("u1"), tmp_path / "a.tif"
    colours = np.concatenate([RAMP, 2 * RAMP, 3 * RAMP]).astype("u1")
    if kind == "alpha":
        raster(path, np.concatenate([colours, known]), photometric="RGB", alpha="YES", **GLOBE)
    elif kind == "palette":
        with creating(path, colours[:1], photometric="PALETTE", nodata=5, **GLOBE) as file:
            file.write_colormap(1, {i: (i, 2 * i, 3 * i) for i in range(72)})
    else:
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=kind == "mask"), creating(path, colours) as file:
            file.write_mask(known[0])
    sw.write_field(tmp_path / "b.tif", sw.read_field(path))
    for name in ("a.tif", "b.tif"):
        values = sw.read_field(tmp_path / name).values[:3]
        np.testing.assert_array_equal(values, np.where(known, colours, np.nan))


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"])
@pytest.mark.parametrize(
    ("count", "options"),
    [
        (1, {}),
        (1, {"endianness": "big"}),
        (1, {"endianness": "big", "compress": "deflate"}),
        (1, {"compress": "zstd", "bigtiff": "yes", "endianness": "big"}),
        (1, {"bigtiff": "yes", "tiled": True}),
        (3, {"photometric": "RGB", "interleave": "band"}),
        (3, {"photometric": "RGB"}),
        (1, {"compress": "zstd"}),
        (1, {"compress": "lerc"}),
        (2, {}),
        (3, {"photometric": "MINISBLACK"}),
        (4, {"photometric": "RGB", "alpha": "UNSPECIFIED"}),
        (5, {}),
    ],
)
def test_a_tiff_gives_its_values_or_names_the_extra(
    tmp_path, monkeypatch, dtype, count, options, rng
):
    if dtype[0] == "f":
        values = rng.normal(size=(count, 6, 12)).astype(dtype)
    else:
        values = rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, (count, 6, 12), dtype)
    path = raster(tmp_path / "a.tif", values, **options)
    assert np.array_equal(sw.read_field(path).values, values.squeeze())
    monkeypatch.setitem(sys.modules, "rasterio", None)
    try:
        assert np.array_equal(sw.read_field(path).values, values.squeeze())
    except ImportError as error:
        assert "spherewave[geotiff]" in str(error)
        assert count > 1 or options or dtype in ("i1", "u4", "f8")
        assert (dtype, count, options.get("photometric")) != ("u1", 3, "RGB")


def test_georeferencing_names_the_extra(tmp_path, monkeypatch):
    field = sw.read_field(raster(tmp_path / "a.tif", RAMP.astype("u1"), **GLOBE))
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(ImportError, match=r"a\.tif: .*spherewave\[geotiff\]"):
        sw.read_field(tmp_path / "a.tif")
    with pytest.raises(ImportError, match=r"spherewave\[geotiff\]"):
        sw.write_field(tmp_path / "b.tif", field)


def test_pages_are_a_batch_and_overviews_are_not(tmp_path):
    pages = [Image.fromarray((i * RAMP[0]).astype("u1")) for i in (1, 2, 3)]
    pages[0].save(tmp_path / "a.tif", save_all=True, append_images=pages[1:])
    assert np.array_equal(sw.read_field(tmp_path / "a.tif").values, pages)
    with creating(tmp_path / "b.tif", RAMP.astype("f8"), **GLOBE) as file:
        file.build_overviews([2])
    assert np.array_equal(sw.read_field(tmp_path / "b.tif").values, RAMP[0])
    pages[0].save(tmp_path / "c.tif", save_all=True, append_images=[Image.new("L", (4, 2))])
    with pytest.raises(ValueError, match="2 pages differ"):
        sw.read_field(tmp_path / "c.tif")


@pytest.mark.parametrize(
    ("name", "world"),
    [("a.png", "a.pgw"), ("a.jpeg", "a.JGW"), ("a.tif", "a.tfw"), ("a.png", "a.wld")],
)
def test_world_files(tmp_path, name, world):
    Image.fromarray(RAMP[0].astype("u1")).save(tmp_path / name)
    (tmp_path / world).write_text("30\n0\n0\n-30\n15\n75\n")
    field = sw.read_field(tmp_path / name)
    assert field.grid.lon[0] == 15
    assert_equals_rasterio(field, tmp_path / name)
    with pytest.raises(FileExistsError, match=world):
        sw.write_field(tmp_path / name, field)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ({"crs": "EPSG:32633", "transform": Affine(30, 0, 5e5, 0, -30, 4e6)}, "UTM.*regional"),
        ({"crs": "EPSG:4087"}, "regional"),
        ({"crs": "+proj=eqc +R=57.29578 +pm=paris"}, "prime meridian"),
        ({"crs": "ESRI:54009"}, "Mollweide"),
        ({"crs": None, "transform": Affine(30, 0, 5e5, 0, -30, 4e6)}, "not degrees"),
        ({"transform": Affine(1, 0, 10, 0, -1, 50)}, "regional"),
        ({"transform": Affine(30, 1, 0, 1, -30, 90)}, "rotated"),
        ({"transform": Affine(30, 0, 0, 0, -30, 120)}, "lat must be"),
        ({"transform": None}, "where its pixels are"),
        ({"crs": "EPSG:4807"}, "grad"),
        ({"crs": "EPSG:4806"}, "prime meridian"),
        ({"crs": "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +R=6e6"}, "ob_tran"),
        ({"transform": None, "gcps": [rasterio.control.GroundControlPoint(0, 0, 1, 2)]}, "control"),
    ],
)
def test_rasters_that_are_refused(tmp_path, profile, words):
    with pytest.raises(ValueError, match=f"a.tif: .*{words}") as error:
        sw.read_field(raster(tmp_path / "a.tif", RAMP.astype("u1"), **GLOBE | profile))
    assert "damaged" not in str(error.value)


@pytest.mark.parametrize(
    ("crs", "radius", "meridian"),
    [
        ("+proj=eqc +R=1737400", 1737400, 0),
        ("IAU_2015:30115", 1737400, 180),
        ("+proj=eqc +R=3396190 +lon_0=20 +lat_ts=60 +units=km", 3396190, 20),
    ],
)
def test_plate_carree_in_metres(tmp_path, crs, radius, meridian):
    rise = np.radians(30) * radius / (1000 if "km" in crs else 1)
    run = rise / 2 if "lat_ts" in crs else rise
    transform = Affine(run, 0, -6 * run, 0, -rise, 3 * rise)
    field = sw.read_field(raster(tmp_path / "a.tif", RAMP + 0.5, crs=crs, transform=transform))
    assert_close(field.grid.lat, np.arange(75, -90, -30))
    assert_close(field.grid.lon, np.arange(-165, 180, 30) + meridian)
    assert np.array_equal(field.values, RAMP[0] + 0.5)
    sw.write_field(tmp_path / "b.tif", field)
    assert_equals_rasterio(field, tmp_path / "b.tif")
    with rasterio.open(tmp_path / "b.tif") as back:
        assert back.crs.is_geographic and back.crs.to_dict()["R"] == radius


def test_a_regional_raster_reads_as_its_refusal_advises(tmp_path):
    pytest.importorskip("netCDF4")
    transform = Affine(2, 0, 10, 0, -2, 50)
    path = raster(tmp_path / "a.tif", RAMP + 0.5, crs="EPSG:4326", transform=transform)
    with pytest.raises(ValueError, match=r"regional.*gdal_translate FILE region\.nc.*PointGrid"):
        sw.read_field(path)
    pytest.importorskip("rasterio.shutil").copy(path, tmp_path / "a.nc", driver="netCDF")
    field = sw.read_field(tmp_path / "a.nc")
    want = sw.PointGrid.from_lat_lon(np.arange(39, 50, 2)[:, None], np.arange(11, 34, 2))
    assert_close(field.grid.points(), want.points())
    assert np.array_equal(field.values, RAMP[0, ::-1] + 0.5)


def test_rounded_metres_from_pole_to_pole(tmp_path):
    step = 909700.52  # 30 degrees on the Moon, rounded up
    transform = Affine(step, 0, -6.5 * step, 0, -step, 3.5 * step)
    path = raster(
        tmp_path / "a.tif", np.ones((1, 7, 13)), crs="IAU_2015:30110", transform=transform
    )
    assert_close(sw.read_field(path).grid.lat, np.arange(90, -91, -30), 1e-7)


def test_rows_of_equal_area(tmp_path):
    transform = Affine(np.pi / 6 * 1e6, 0, 0, 0, -1e6 / 3, 1e6)
    path = raster(tmp_path / "a.tif", RAMP + 0.5, crs="+proj=cea +R=1e6", transform=transform)
    grid = sw.read_field(path).grid
    assert_close(np.sin(np.radians(grid.lat)), np.arange(5, -6, -2) / 6)
    assert_close(grid.lon, np.arange(15, 360, 30))


@pytest.mark.parametrize(
    ("mapping", "axes"),
    [
        ({"earth_radius": 3389500}, (3389500, 3389500)),
        ({"semi_major_axis": 1737400.0, "inverse_flattening": 0.0}, (1737400, 1737400)),
        ({"semi_major_axis": 3396190.0, "semi_minor_axis": 3376200.0}, (3396190, 3376200)),
        ({"crs_wkt": rasterio.CRS.from_string("IAU_2015:30100").to_wkt()}, (1737400, 1737400)),
        ({"spatial_ref": rasterio.CRS.from_epsg(32633).to_wkt(), "earth_radius": 3e6}, (3e6, 3e6)),
        ({}, (6378137, 6356752.314)),
    ],
)
def test_a_body_is_kept_between_netcdf_and_geotiff(tmp_path, mapping, axes):
    xr, grid = pytest.importorskip("xarray"), sw.LatLonGrid.image(6, 12)
    mapping = {"grid_mapping_name": "latitude_longitude", **mapping}
    variables = {"z": (("lat", "lon"), RAMP[0], {"grid_mapping": "crs"}), "crs": ((), 0, mapping)}
    xr.Dataset(variables, {"lat": grid.lat, "lon": grid.lon}).to_netcdf(tmp_path / "a.nc")
    for old, new in itertools.pairwise(["a.nc", "b.tif", "c.nc", "d.tif"]):
        sw.write_field(tmp_path / new, sw.read_field(tmp_path / old))
    for name in ("b.tif", "d.tif"):
        with rasterio.open(tmp_path / name) as file:
            shape = re.search(r'SPHEROID\[".*?",([\d.]+),([\d.]+)', file.crs.to_wkt())
        a, inverse_flattening = map(float, shape.groups())
        assert (a, a - a / (inverse_flattening or np.inf)) == pytest.approx(axes, abs=0.01)


def test_a_radius_that_is_no_number(tmp_path):
    xr, grid = pytest.importorskip("xarray"), sw.LatLonGrid.image(6, 12)
    array = xr.DataArray(RAMP[0], {"lat": grid.lat, "lon": grid.lon})
    field = sw.Field.from_xarray(array.assign_attrs(earth_radius="6371 km"))
    with pytest.warns(RuntimeWarning, match="earth_radius must be a number, got '6371 km'"):
        sw.write_field(tmp_path / "a.tif", field)
    assert_close(sw.read_field(tmp_path / "a.tif").values, RAMP[0])


@pytest.mark.parametrize("option", ["TIFF_USE_OVR", "USE_RRD"])
def test_overviews_and_statistics_go_with_their_raster(tmp_path, option):
    path = raster(tmp_path / "a.tif", RAMP + 0.5, **GLOBE)
    with rasterio.Env(**{option: True}), rasterio.open(path, "r+") as file:
        file.build_overviews([2])
    with rasterio.open(path) as file:
        file.stats()
    assert len(list(tmp_path.iterdir())) == 3
    sw.write_field(path, sw.read_field(path).with_values(np.full((6, 12), 7.5)))
    assert list(tmp_path.iterdir()) == [path]
    (tmp_path / "a.aux").write_text("LaTeX's notes on a.tif")
    sw.write_field(path, sw.read_field(path))
    assert (tmp_path / "a.aux").exists()


def test_lost_tags_are_no_plain_picture(tmp_path):
    path = raster(tmp_path / "a.tif", RAMP.astype("u1"), crs="EPSG:4326")
    with rasterio.open(path, "r+") as file:  # which moves the tags to the end
        file.transform = GLOBE["transform"]
    path.write_bytes(path.read_bytes()[:-120])
    with pytest.raises(ValueError, match="truncated"):
        sw.read_field(path)


def test_real_rasters(data):
    geoid = sw.read_field(data / "egm96.tif")
    assert_equals_rasterio(geoid, data / "egm96.tif")
    row, column = np.unravel_index(geoid.values.argmin(), geoid.grid.shape)
    assert (geoid.grid.lat[row], geoid.grid.lon[column], geoid.units) == (4.75, 78.75, "metre")
    land = sw.read_field(data / "world_75.tif")
    assert_equals_rasterio(land, data / "world_75.tif", slice(120, -120))
    assert np.isnan(land.values).sum() == 240 * 2880
