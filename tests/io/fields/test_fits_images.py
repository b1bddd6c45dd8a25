import numpy as np
import pytest
from helpers import assert_close, direction

import spherewave as sw

fits, wcs = pytest.importorskip("astropy.io.fits"), pytest.importorskip("astropy.wcs")
CAR = {"CTYPE1": "RA---CAR", "CRPIX1": 18.5, "CRVAL1": 5.0, "CDELT1": -10.0}
CAR |= {"CTYPE2": "DEC--CAR", "CRPIX2": 10.0, "CRVAL2": 0.0, "CDELT2": 10.0}
SUN = {"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA"}


def image(path, values, **keys):
    hdu = fits.PrimaryHDU(values)
    hdu.header.update(CAR | keys)
    hdu.writeto(path)
    return path


def positions(path):
    """Astropy's own, for each pixel."""
    header = fits.getheader(path)
    rows, columns = np.indices((header["NAXIS2"], header["NAXIS1"]))
    world = wcs.WCS(header, fix=False).celestial
    world.wcs.bounds_check(False, False)
    return direction(*world.wcs_pix2world(columns, rows, 0)[::-1])


@pytest.mark.parametrize(
    ("keys", "system"),
    [
        ({}, "equatorial"),
        ({"CTYPE1": "GLON-CAR", "CTYPE2": "GLAT-CAR", "CDELT1": 10.0, "CRPIX1": 1.0}, "galactic"),
        ({"CTYPE1": "ELON-CAR", "CTYPE2": "ELAT-CAR", "CDELT2": -10.0}, "ecliptic"),
        ({"CUNIT1": "arcmin", "CDELT1": -600.0, "CRVAL1": 300.0}, "equatorial"),
        ({"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CDELT2": 360 / np.pi / 19}, None),
    ],
)
def test_images_lie_where_astropy_puts_them(tmp_path, keys, system, rng):
    values = rng.normal(size=(3, 19, 36))
    path = image(tmp_path / "a.fits", values, BUNIT="K", CTYPE3="STOKES", POLCCONV="IAU", **keys)
    field = sw.read_field(path)
    assert (field.coordinates, field.units) == (system, "K")
    assert np.array_equal(field.values, values)
    assert_close(field.grid.points(), positions(path), 1e-11)
    sw.write_field(tmp_path / "b.fits", field)
    back, header = fits.getdata(tmp_path / "b.fits", memmap=False, header=True)
    assert np.array_equal(back, values)
    assert dict(header).items() >= (CAR | keys | {"CTYPE3": "STOKES", "POLCCONV": "IAU"}).items()
    sw.write_field(tmp_path / "b.fits", field.with_values(values[:2]))
    assert "CTYPE3" not in fits.getheader(tmp_path / "b.fits")


def test_exchanged_axes_and_old_spellings(tmp_path, rng):
    values = rng.normal(size=(36, 19))
    keys = {key[:-1] + "21"[int(key[-1]) - 1]: value for key, value in CAR.items()}
    field = sw.read_field(image(tmp_path / "a.fits", values, **keys, CUNIT1="degrees"))
    assert np.array_equal(field.values, values.T)
    sw.write_field(tmp_path / "b.fits", field)
    assert_close(positions(tmp_path / "b.fits"), positions(image(tmp_path / "c.fits", values.T)))


@pytest.mark.parametrize("system", ["equatorial", "ecliptic", "galactic", "geographic", None])
def test_any_grid_in_equal_steps_is_written(tmp_path, system):
    grid = sw.LatLonGrid(np.arange(85, -90, -10), np.arange(36) * 10 + 20.5)
    sw.write_field(tmp_path / "a.fits", sw.Field(grid.points()[..., 1], grid, coordinates=system))
    assert_close(fits.getdata(tmp_path / "a.fits"), positions(tmp_path / "a.fits")[..., 1])
    back = sw.read_field(tmp_path / "a.fits")
    assert (back.grid, back.coordinates) == (grid, system)


def test_a_band_is_missing_beyond_its_rows(tmp_path):
    path = image(tmp_path / "a.fits", np.ones((9, 36)), CRPIX2=7.0)
    field = sw.read_field(path)
    assert list(field.grid.lat[~np.isnan(field.values[:, 0])]) == list(range(-60, 21, 10))
    assert field.grid.shape == (19, 36)
    sw.write_field(tmp_path / "b.fits", field)
    assert_close(positions(tmp_path / "b.fits"), positions(path))
    sw.write_field(tmp_path / "b.fits", field.with_values(field.grid.points()[..., 2]))
    assert_close(fits.getdata(tmp_path / "b.fits"), positions(tmp_path / "b.fits")[..., 2])


@pytest.mark.parametrize(("blank", "scale", "zero"), [(0, 1, 0), (7, 0.5, 3), (7, 1, 32768)])
def test_blank_is_a_stored_number(tmp_path, blank, scale, zero):
    stored = np.arange(19 * 36, dtype="i2").reshape(19, 36)
    path = image(tmp_path / "a.fits", stored, BLANK=blank, BSCALE=scale, BZERO=zero)
    want = np.where(stored == blank, np.nan, stored * float(scale) + zero)
    np.testing.assert_array_equal(sw.read_field(path).values, want)


def test_extensions_and_tile_compression(tmp_path):
    values, header = np.arange(19 * 36, dtype="i4").reshape(19, 36), fits.Header(CAR)
    parts = [fits.CompImageHDU(values, header, "MAP"), fits.ImageHDU(2 * values, header, "HITS")]
    fits.HDUList([fits.PrimaryHDU(), *parts]).writeto(tmp_path / "a.fits")
    for variable, factor in [(None, 1), ("hits", 2), (2, 2)]:
        assert np.array_equal(sw.read_field(tmp_path / "a.fits", variable).values, factor * values)
    with pytest.raises(ValueError, match="from MAP, HITS"):
        sw.read_field(tmp_path / "a.fits", "noise")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN"}, "projection TAN"),
        ({"CTYPE1": "GLON-AIT", "CTYPE2": "GLAT-AIT"}, "projection AIT"),
        ({"CTYPE1": "RA", "CTYPE2": "DEC"}, "no projection"),
        ({"CRVAL2": 30.0}, "oblique"),
        ({"CROTA2": 10.0}, "rotated"),
        ({"CRPIX2": 5.0}, "lat must be from -90 to 90"),
        ({"CDELT1": -1.0}, "regional"),
        (SUN | {"CDELT2": 2 / 19}, "sine of latitude"),
        (SUN | {"CDELT2": -2 / 18, "CUNIT2": "deg"}, "sine of latitude"),
        (SUN | {"CDELT2": 2 / 19, "CUNIT2": "Sine Latitude"}, "sine of latitude"),
        ({"CDELT2": 2 / 19, "CUNIT2": "sin(deg)"}, "sine of latitude"),
        ({"CTYPE1": "RA---CEA", "CTYPE2": "DEC--CEA", "CDELT2": 0.1}, "sine of latitude"),
        ({"A_ORDER": 2}, "distortion"),
        ({"CTYPE2": "GLAT-CAR"}, "not valid"),
    ],
)
def test_images_that_are_refused(tmp_path, keys, words):
    with pytest.raises(ValueError, match=f"a.fits: .*{words}") as error:
        sw.read_field(image(tmp_path / "a.fits", np.ones((19, 36)), **keys))
    assert "damaged" not in str(error.value)


def test_a_real_image(data):
    field = sw.read_field(data / "car_iqu.fits")
    assert np.array_equal(field.values, fits.getdata(data / "car_iqu.fits"))
    assert_close(field.grid.points(), positions(data / "car_iqu.fits"))
    assert (field.coordinates, field.grid.lmax) == ("equatorial", 179)
