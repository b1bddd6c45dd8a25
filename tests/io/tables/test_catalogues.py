"""FITS and ECSV catalogues, and telling tables from maps."""

import gzip
import sys

import numpy as np
import pytest
from helpers import assert_close, direction
from table_samples import ANG, CTF, TABLE

import spherewave as sw
from spherewave.io.tables import _points
from spherewave.io.tables._points import is_table

fits = pytest.importorskip("astropy.io.fits")
tables = pytest.importorskip("astropy.table")
SkyCoord = pytest.importorskip("astropy.coordinates").SkyCoord

WANT = direction([30, -0.5], [90, 180])
FILES = pytest.mark.parametrize("name", ["a.fits", "a.fits.gz", "a.ecsv"])


def saved(path, columns, **options):
    tables.Table(columns, **options).write(path)
    return path


@FILES
@pytest.mark.parametrize(
    ("ra", "dec", "units"),
    [
        ([90, 180], np.float32([30, -0.5]), {}),
        (np.radians([90, 180]), np.radians([30, -0.5]), {"RA": "rad", "DEC": "rad"}),
        ([6, 12], [1800, -30], {"RA": "h", "DEC": "arcmin"}),
        (["06:00:00", "12:00:00"], ["+30:00:00", "-00:30:00"], {}),
    ],
)
def test_units(tmp_path, name, ra, dec, units):
    columns = {"id": ["A", "#2"], "RA": ra, "DEC": dec, "flux": [1, 2]}
    path = saved(tmp_path / name, columns, units=units)
    table = sw.read_points(path, weights="FLUX")
    assert_close(table.points, WANT)
    assert (list(table.weights), table.coordinates) == ([1, 2], "equatorial")
    assert is_table(path) and _points.read(path).describe_phases() == []


def test_hour_angles_in_gzipped_ecsv(read, tmp_path):
    path = saved(tmp_path / "a.ecsv", {"ra": [6, 12], "dec": [30, -0.5]}, units={"ra": "hourangle"})
    assert_close(read(gzip.compress(path.read_bytes()), "a.csv.gz").points, WANT)


@FILES
@pytest.mark.parametrize(
    ("frame", "system"),
    [("icrs", "equatorial"), ("galactic", "galactic"), ("barycentricmeanecliptic", "ecliptic")],
)
def test_sky_coordinates(tmp_path, name, frame, system):
    path = saved(tmp_path / name, {"c": SkyCoord([90, 180], [30, -0.5], unit="deg", frame=frame)})
    table = sw.read_points(path)
    assert_close(table.points, WANT)
    assert table.coordinates == system and is_table(path)


@FILES
@pytest.mark.parametrize(
    ("columns", "units", "words"),
    [
        ({"dec": np.ma.array([30, 0], mask=[0, 1])}, {}, "row 2, column dec.*missing"),
        ({"dec": [np.nan, 0]}, {}, "row 1, column dec.*missing"),
        ({"dec": np.ma.array(["30:00", "1:00"], mask=[0, 1])}, {}, "row 2, column dec.*empty"),
        ({"dec": [0, 120]}, {}, "row 2, column dec.*beyond 90"),
        ({"dec": [1, 2]}, {"dec": "km"}, "dec is in 'km'"),
        ({"dec": np.ones((2, 3))}, {}, "one real number a row"),
        ({"dec_deg": [1, 2]}, {"dec_deg": "rad"}, "disagree"),
        ({"flux": [1, 2]}, {}, "no columns of points.*ra, flux"),
    ],
)
def test_catalogues_that_are_refused(tmp_path, name, columns, units, words):
    with pytest.raises(ValueError, match=f"{name}: .*{words}") as caught:
        sw.read_points(saved(tmp_path / name, {"ra": [90, 180]} | columns, units=units))
    assert "damaged" not in str(caught.value)


def hdu(kind=fits.BinTableHDU, **keys):
    table = kind.from_columns(
        [
            fits.Column("LON", "D", "DEGREES", array=[90, 180]),
            fits.Column("LAT", "D", "Degree", array=[30, -0.5]),
        ]
    )
    table.header.update(keys)
    return table


@pytest.mark.parametrize("kind", [fits.BinTableHDU, fits.TableHDU])
def test_a_catalogue_after_other_extensions(tmp_path, kind):
    other = fits.BinTableHDU.from_columns([fits.Column("N", "J", array=[1])])
    path = tmp_path / "a.cat"
    fits.HDUList([fits.PrimaryHDU(np.ones((40, 30))), other, hdu(kind, COORDSYS="G")]).writeto(path)
    table = sw.read_points(path)
    assert_close(table.points, WANT)
    assert table.coordinates == "galactic" and is_table(path)


def test_what_a_fits_file_says_besides(tmp_path):
    fits.HDUList([fits.PrimaryHDU(), hdu(), hdu()]).writeto(tmp_path / "two.fits")
    hdu(COORDSYS="C", EQUINOX=1950.0).writeto(tmp_path / "old.fits")
    for name, words in [("two.fits", "extension 2"), ("old.fits", "equinox 1950")]:
        with pytest.warns(RuntimeWarning, match=words):
            assert_close(sw.read_points(tmp_path / name).points, WANT)


def test_a_null_is_the_stored_value(tmp_path):
    for name, null in [("sound.fits", 30), ("holed.fits", 60)]:
        columns = [
            fits.Column("LON", "J", array=[90, 180]),
            fits.Column("LAT", "J", null=null, array=[60, -1]),
        ]
        fits.BinTableHDU.from_columns(columns).writeto(tmp_path / name)
        fits.setval(tmp_path / name, "TSCAL2", value=0.5, ext=1)
    assert_close(sw.read_points(tmp_path / "sound.fits").points, WANT)
    with pytest.raises(ValueError, match=r"row 1, column LAT.*missing"):
        sw.read_points(tmp_path / "holed.fits")


@pytest.mark.filterwarnings("ignore:File may have been truncated")
@pytest.mark.parametrize("name", ["a.fits", "a.fits.gz"])
def test_a_truncated_catalogue(read, tmp_path, rng, name):
    content = saved(tmp_path / name, {"ra": rng.random(999), "dec": rng.random(999)}).read_bytes()
    with pytest.raises(ValueError, match=f"{name}: .*truncated"):
        read(content[: len(content) // 2], name)


def test_without_astropy(tmp_path, monkeypatch):
    columns = {"ra": [90, 180], "dec": [30, -0.5], "r": [1, 2]}
    plain = saved(tmp_path / "a.ecsv", columns, units={"ra": "deg", "r": "km"})
    others = [
        saved(tmp_path / name, columns, units={"dec": "arcmin"}) for name in ("b.ecsv", "b.fits")
    ]
    monkeypatch.setitem(sys.modules, "astropy.table", None)
    assert_close(sw.read_points(plain).points, WANT)
    for path in others:
        with pytest.raises(ImportError, match=r"spherewave\[fits\]"):
            sw.read_points(path)


def test_tables_are_told_from_maps(tmp_path):
    text = {
        "a.csv": TABLE.encode(),
        "a.txt": TABLE.encode("utf-16-le"),
        "a.csv.gz": gzip.compress(TABLE.encode()),
        "a.ang": ANG.encode(),
        "a.ctf": CTF.encode("utf-16"),
        "a": b"CDF,lat,lon\n1,2,3\n",
    }
    for name, content in text.items():
        (tmp_path / name).write_bytes(content)
        assert is_table(tmp_path / name), name
    grid = sw.HealpixGrid(1)
    for name in ("m.fits", "m.fits.gz", "m.npy"):
        sw.write_field(tmp_path / name, sw.Field(np.ones(12), grid))
    hdu(PIXTYPE="HEALPIX", INDXSCHM="EXPLICIT").writeto(tmp_path / "m.partial")
    (tmp_path / "m.png").write_text("<html>Not found</html>")
    maps = list(tmp_path.glob("m.*"))
    assert len(maps) == 5 and not any(map(is_table, [*maps, tmp_path]))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links")
def test_the_real_files_are_told_apart(data, tmp_path):
    for path in data.iterdir():
        (tmp_path / path.name[:-1]).symlink_to(path)  # and without their suffixes
        want = path.suffix in (".csv", ".txt", ".ang", ".gz", ".md")
        assert is_table(path) == is_table(tmp_path / path.name[:-1]) == want, path.name
