"""The sign of U, and the places of Q and U, through every format."""

import dataclasses
import itertools

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw
from spherewave.io.fields._formats import FORMATS

fits, xr = pytest.importorskip("astropy.io.fits"), pytest.importorskip("xarray")
for module in ("netCDF4", "zarr", "rasterio"):
    pytest.importorskip(module)

GRID = sw.LatLonGrid.image(8, 16)
MODES = sw.Harmonics.random(3, 7, batch=2, rng=0).filter(np.arange(8) >= 2)
Q, U = GRID.sample(MODES, spin=2)
RA = {"CTYPE": "RA---CAR", "CRPIX": 8.5, "CDELT": 22.5}
DEC = {"CTYPE": "DEC--CAR", "CRPIX": 4.5, "CDELT": -22.5}
FREQ, STOKES = {"CTYPE": "FREQ", "CRVAL": 1e9}, {"CTYPE": "STOKES", "CRPIX": 1, "CRVAL": 1}
KEEPING = (".fits", ".nc", ".zarr", ".tif")


def cube(path, values, axes=(RA, DEC), **keys):
    hdu = fits.PrimaryHDU(np.array(values))
    for number, axis in enumerate(axes, 1):
        hdu.header.update({f"{key}{number}": value for key, value in axis.items()})
    hdu.header.update(keys)
    hdu.writeto(path)
    return sw.read_field(path)


@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(KEEPING, 2)))
def test_the_convention_survives_any_two_formats(tmp_path, first, second):
    field = cube(tmp_path / "iau.fits", [Q, -U], POLCCONV="IAU")
    for suffix in (first, second):
        sw.write_field(tmp_path / f"a{suffix}", field)
        field = sw.read_field(tmp_path / f"a{suffix}")
        assert_same(field.expand(spin=2), MODES)


@pytest.mark.parametrize("suffix", sorted({k.suffixes[0] for k in FORMATS} - {*KEEPING, ".grib"}))
def test_any_other_format_warns(tmp_path, suffix):
    field = cube(tmp_path / "iau.fits", np.full((2, 8, 16), 9.0), POLCCONV="IAU")
    with pytest.warns(RuntimeWarning, match="cannot record POLCCONV"):
        sw.write_field(tmp_path / f"a{suffix}", field)
    alone = dataclasses.replace(field, values=field.values[0], name="TEMPERATURE")
    sw.write_field(tmp_path / f"a{suffix}", alone)


@pytest.mark.parametrize("key", ["POLCCONV", "polcconv", "POL_CONV"])
def test_a_files_attribute_reaches_tables_arrays_and_scales(tmp_path, key):
    grid = sw.HealpixGrid(4)
    attrs = {"healpix_nside": 4, "healpix_order": "ring"}
    values = grid.sample(MODES, spin=2) * [[1], [-1]]
    xr.Dataset({"p": (("qu", "cell"), values, attrs)}, attrs={key: "IAU"}).to_netcdf(
        tmp_path / "a.nc"
    )
    field = sw.read_field(tmp_path / "a.nc")
    sw.write_field(tmp_path / "b.fits", field)
    for other in (
        field,
        sw.read_field(tmp_path / "b.fits"),
        sw.Field.from_xarray(field.to_xarray()),
    ):
        assert_same(other.expand(spin=2), MODES, 1e-9)
        assert {scale.POLCCONV for scale in sw.decompose(other).values()} == {"IAU"}


@pytest.mark.parametrize(("convention", "sign"), [("IAU", -1), ("COSMO", 1)])
def test_with_values_undoes_expand(tmp_path, convention, sign):
    field = cube(tmp_path / "a.fits", [Q, sign * U], POLCCONV=convention)
    q, u = GRID.sample(MODES * [1, 0], spin=2)
    assert_close(field.with_values(field.expand(spin=2) * [1, 0], spin=2).values, [q, sign * u])
    for spin in (1, "vector"):
        assert_close(field.with_values(MODES, spin=spin).values, GRID.sample(MODES, spin=spin))
    with pytest.raises(TypeError, match="spin=2 is for Harmonics"):
        field.with_values(field.values, spin=2)


def test_a_stokes_axis_without_a_convention_warns(tmp_path):
    field = cube(tmp_path / "a.fits", [Q, Q, U], (RA, DEC, STOKES))
    field.expand()
    for given in (field, field.with_values([Q, U]), sw.Field.from_xarray(field.to_xarray())):
        with pytest.warns(RuntimeWarning, match="no POLCCONV"):
            assert_same(given.expand(spin=2), MODES)


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize(("names", "keys"), [("IQUV", {}), ("UQ", {"CRVAL": 3, "CDELT": -1})])
def test_stokes_on_any_axis(tmp_path, place, names, keys):
    def planes(q, u):
        maps = {"I": 0 * q + 1, "Q": q, "U": -u, "V": 0 * q + 4}
        return np.moveaxis([[maps[name], 2 * maps[name]] for name in names], 0, 3 - place)

    axes = [RA, DEC, FREQ]
    axes.insert(place, STOKES | keys)
    field = cube(tmp_path / "a.fits", planes(Q, U), axes, POLCCONV="IAU")
    want = sw.Harmonics.stack([MODES, 2 * MODES])
    assert_same(field.expand(spin=2), want)
    only_e = cube(tmp_path / "e.fits", planes(*GRID.sample(MODES * [1, 0], spin=2)), axes)
    assert_close(field.with_values(want * [1, 0], spin=2).values, only_e.values)
    for other in (MODES, sw.Harmonics.stack([MODES] * 4)):
        new = field.with_values(other, spin=2)
        assert_same(new.expand(spin=2), other)
        assert "stokes" not in new.to_xarray().coords
    for name in ("b.fits", "c.nc", "d.fits", "e.zarr", "f.tif", "g.fits"):
        sw.write_field(tmp_path / name, field)
        field = sw.read_field(tmp_path / name)
        assert_same(field.expand(spin=2), want)


def test_a_stokes_axis_without_q_and_u_is_refused(tmp_path):
    field = cube(tmp_path / "a.fits", [Q, Q], (RA, DEC, STOKES))
    with pytest.raises(ValueError, match="STOKES axis holds I, Q"):
        field.expand(spin=2)


def test_columns_in_different_units_are_refused(tmp_path):
    columns = [
        fits.Column(n, "D", unit, array=np.ones(12)) for n, unit in [("Q", "mK"), ("U", "uK")]
    ]
    table = fits.BinTableHDU.from_columns(columns, fits.Header({"NSIDE": 1, "ORDERING": "RING"}))
    table.writeto(tmp_path / "a.fits")
    with pytest.raises(ValueError, match="different units, 'mK' and 'uK'"):
        sw.read_field(tmp_path / "a.fits", [0, 1]).expand(spin=2)
