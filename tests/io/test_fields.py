import gzip
import struct
import zlib

import numpy as np
import pytest
from helpers import assert_close, assert_same, direction

import spherewave as sw

fits, xr = pytest.importorskip("astropy.io.fits"), pytest.importorskip("xarray")
Image = pytest.importorskip("PIL.Image")
SKY = np.random.default_rng(0).normal(size=(3, 768))


def healpix_table(path, columns, **keys):
    table = fits.BinTableHDU(np.rec.fromarrays(list(columns.values()), names=list(columns)))
    table.header.update(keys)
    table.writeto(path)
    return path


@pytest.mark.parametrize("name", ["sky.fits", "sky.fits.gz"])
@pytest.mark.parametrize("nest", [False, True])
def test_fits_from_and_to_healpy(tmp_path, name, nest):
    healpy = pytest.importorskip("healpy")
    maps = healpy.reorder(SKY, r2n=True) if nest else SKY.copy()
    maps[0, 5] = healpy.UNSEEN
    healpy.write_map(
        tmp_path / name,
        maps,
        nest,
        np.float32,
        coord="G",
        column_names=list("IQU"),
        column_units="mK",
        extra_header=[("FREQ", 94)],
    )
    field = sw.read_field(tmp_path / name)
    assert (field.grid, field.name, field.units, field.coordinates) == (
        sw.HealpixGrid(8, nest),
        "I",
        "mK",
        "galactic",
    )
    assert np.flatnonzero(np.isnan(field.values)) == [5] and field.values.dtype == np.float32
    assert_same(
        sw.read_field(tmp_path / name, "q").expand(), sw.HealpixGrid(8).expand(SKY[1]), 1e-6
    )
    sw.write_field(tmp_path / name, sw.read_field(tmp_path / name, [0, 1, 2]))
    back, header = healpy.read_map(tmp_path / name, None, nest=None, h=True)
    assert np.array_equal(back, maps.astype("f"))
    assert (
        dict(header).items() >= {"TTYPE2": "Q", "TUNIT3": "mK", "COORDSYS": "G", "FREQ": 94}.items()
    )
    assert sw.read_field(tmp_path / name).batch == (3,)
    with pytest.raises(ValueError, match="I, Q, U"):
        sw.read_field(tmp_path / name, "T")


def test_fits_with_few_keys(tmp_path):
    path = healpix_table(tmp_path / "a.fits", {"T": SKY[0]}, ORDERING="nested")
    assert sw.read_field(path).grid == sw.HealpixGrid(8, True)
    with pytest.warns(RuntimeWarning, match="ORDERING"):
        assert not sw.read_field(
            healpix_table(tmp_path / "b.fits", {"T": SKY[0]}, NSIDE=8)
        ).grid.nest


def test_partial_sky(tmp_path):
    path = healpix_table(
        tmp_path / "a.fits",
        {"PIXEL": [7, 3], "N": [2, 5]},
        NSIDE=8,
        ORDERING="RING",
        INDXSCHM="EXPLICIT",
    )
    values = sw.read_field(path).values
    assert list(values[[3, 7]]) == [5, 2] and np.isnan(values).sum() == 766


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({"UNIQ": np.arange(48), "P": np.ones(48)}, {"ORDERING": "NUNIQ"}, "multi-order"),
        ({"T": SKY[0]}, {"ORDERING": "RING", "NSIDE": 4}, "NSIDE 4"),
        ({"T": SKY[0, :50]}, {"ORDERING": "RING"}, "50 values"),
        ({"T": SKY[0]}, {"ORDERING": "SPIRAL"}, "SPIRAL"),
        ({"T": SKY[0]}, {}, "not a HEALPix"),
        ({"PIXEL": [768], "T": [1]}, {"ORDERING": "RING", "NSIDE": 8}, "0 to 767"),
        ({"PIXEL": [1, 1], "T": [1, 2]}, {"ORDERING": "RING", "NSIDE": 8}, "twice"),
        ({"PIXEL": [1], "T": [1]}, {"ORDERING": "RING", "NSIDE": 2**29}, "nside must be"),
    ],
)
def test_fits_that_are_refused(tmp_path, columns, keys, words):
    with pytest.raises(ValueError, match=f"bad.fits: .*{words}"):
        sw.read_field(healpix_table(tmp_path / "bad.fits", columns, **keys))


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
    with pytest.raises(ValueError, match=r"in.nc: the grid is regional"):
        sw.read_field(path)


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


@pytest.mark.parametrize(
    ("suffix", "channels", "dtype"),
    [(s, c, "u1") for s in ("png", "tif") for c in ((), (2,), (3,), (4,))]
    + [("png", (), "u2"), ("tif", (), "u2"), ("tif", (), "f")],
)
def test_images(tmp_path, suffix, channels, dtype, rng):
    pixels, path = (
        rng.integers(256 if dtype == "u1" else 65536, size=(6, 12, *channels)).astype(dtype),
        tmp_path / f"a.{suffix}",
    )
    Image.fromarray(pixels).save(path)
    field = sw.read_field(path)
    assert (field.batch, field.grid.lat[0], field.grid.lon[0]) == (channels, 75, -165)
    assert np.array_equal(field.values, np.moveaxis(pixels, 2, 0) if channels else pixels)
    sw.write_field(path, field)
    with Image.open(path) as image:
        assert np.array_equal(image, pixels)


def test_palette_jpeg_and_deep_colour(tmp_path, rng):
    flat = Image.new("RGB", (12, 6), (204, 102, 0))
    flat.convert("P").save(tmp_path / "a.png")
    flat.save(tmp_path / "a.jpg")
    for name in ("a.png", "a.jpg"):
        assert sw.read_field(tmp_path / name).values[:, 2, 3] == pytest.approx([204, 102, 0], abs=2)
    pixels = rng.integers(65536, size=(6, 12, 3)).astype(">u2")
    chunks = [
        b"IHDR" + struct.pack(">2I5B", 12, 6, 16, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels)),
        b"IEND",
    ]
    body = b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )
    (tmp_path / "b.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    assert np.array_equal(sw.read_field(tmp_path / "b.png").values, np.moveaxis(pixels, 2, 0))


def test_npy_keeps_the_function(tmp_path):
    f = sw.Harmonics.random(3, 7, batch=2, rng=0)
    for grid in (
        sw.HealpixGrid(4, True),
        sw.LatLonGrid(np.arange(-81, 90, 18), np.arange(9, 360, 18)),
    ):
        sw.write_field(tmp_path / "a.npy", sw.Field(grid.sample(f), grid))
        assert_same(sw.read_field(tmp_path / "a.npy").expand(7), f)
    np.save(tmp_path / "a.npy", np.ones((73, 144)))
    with pytest.raises(ValueError, match="LatLonGrid"):
        sw.read_field(tmp_path / "a.npy")


@pytest.mark.parametrize(
    "name", ["a.fits", "a.fits.gz", "a.nc", "classic.nc", "a.png", "a.jpg", "a.tif", "a.npy"]
)
@pytest.mark.parametrize("kept", [0, 0.02, 0.7])
def test_truncated_files(tmp_path, name, kept, rng):
    grid, path = (
        sw.HealpixGrid(16) if "fits" in name else sw.LatLonGrid.image(40, 80),
        tmp_path / name,
    )
    field = sw.Field(rng.integers(256, size=grid.shape), grid, name="a")
    sw.write_field(path, field)
    if name == "classic.nc":
        field.to_xarray().to_netcdf(path, format="NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(ValueError, match=f"{name}: .*(empty|truncated)") as error:
        sw.read_field(path)
    assert "\n" not in str(error.value)


def test_files_of_another_kind(tmp_path):
    (tmp_path / "a.fits").write_text("lat,lon\n1,2\n")
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1 2 3"))
    for name, words in [("a.fits", "read_points"), ("a.gz", "loadtxt")]:
        with pytest.raises(ValueError, match=words):
            sw.read_field(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "grid", "value", "words"),
    [
        ("a.fits", sw.LatLonGrid.image(4, 8), 1, "HEALPix"),
        ("a.png", sw.HealpixGrid(2), 1, "cannot record"),
        ("a.npy", sw.LatLonGrid.mw(3), 1, "cannot record"),
        ("a.png", sw.LatLonGrid.image(4, 8), 0.5, "levels"),
        ("a.png", sw.LatLonGrid.image(4, 8), np.nan, "levels"),
        ("a.nc", sw.HealpixGrid(2), 1j, "complex"),
        ("a.txt", sw.HealpixGrid(2), 1, "must end in"),
        ("a.nc", sw.GaussGrid(4, 1), 1, "S\\^2"),
    ],
)
def test_a_refused_write_loses_nothing(tmp_path, name, grid, value, words):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(ValueError, match=words):
        sw.write_field(tmp_path / name, sw.Field(np.full(grid.shape, value), grid))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_failed_write_leaves_no_half_file(tmp_path, monkeypatch):
    def fill_the_disk(file, values):
        file.write(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "save", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        sw.write_field(tmp_path / "a.npy", sw.Field(SKY, sw.HealpixGrid(8)))
    assert not list(tmp_path.iterdir())


def test_real_files(data):
    assert np.isnan(sw.read_field(data / "wmap_w_band_masked.fits").values).sum() == 4686
    assert np.isnan(sw.read_field(data / "oisst_reduced.nc", "sst").values).sum() == 4448
    wind = sw.read_field(data / "uv300.nc", "U")
    assert "Gaussian" in repr(wind.grid)
    assert_close(wind.grid.sample(wind.expand()), wind.values, 1e-2)
    sahara, pacific = (
        sw.read_field(data / "natural_earth.png").expand(63)(direction([22, 0], [10, -150])).T
    )
    assert sahara[0] > sahara[2] and pacific[0] < pacific[2]
    for name, words in [
        ("bayestar.multiorder.fits", "multi-order"),
        ("not_healpix.fits", "not a HEALPix"),
    ]:
        with pytest.raises(ValueError, match=words):
            sw.read_field(data / name)
