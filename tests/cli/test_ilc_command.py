import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw

fits = pytest.importorskip("astropy.io.fits")
GRID, N = sw.HealpixGrid(16), np.arange(32)
SIGNAL, DUST = (sw.Harmonics.random(3, 31, rng=seed) for seed in (0, 1))
SKY = SIGNAL + DUST * [1, 3, 9] + 0.02 * sw.Harmonics.random(3, 31, batch=3, rng=2)
WIDTHS = np.array([300, 120, 200])
BEAMS = np.exp(-N * (N + 1) * np.radians(WIDTHS[:, None] / 60) ** 2 / (16 * np.log(2)))
FILES = "c0.fits c1.fits c2.fits"


def write(maps, grid=GRID, **labels):
    for number, values in enumerate(maps):
        sw.write_field(f"c{number}.fits", sw.Field(values, grid, **{"name": "T"} | labels))


def error(found, truth):
    return (found - truth).norm() / truth.norm()


@pytest.mark.parametrize("beams", ["300,120,200", "rows.npy", "columns.txt"])
def test_beams(command, beams):
    write(GRID.sample(SKY.filter(BEAMS)), units="uK", coordinates="galactic")
    fits.setval("c0.fits", "FREQ", value=30, ext=1)
    np.save("rows.npy", BEAMS)
    np.savetxt("columns.txt", np.c_[N, BEAMS.T], header="degree and three beams")
    command(f"ilc {FILES} --beams {beams} -o cmb.fits")
    found = sw.read_field("cmb.fits")
    assert (found.name, found.units, found.coordinates) == ("T", "uK", "galactic")
    assert "FREQ" not in fits.getheader("cmb.fits", 1)
    assert error(found.expand(), SIGNAL.filter(BEAMS[1])) < 0.1
    assert_close(found.values, GRID.sample(sw.ilc(SKY.filter(BEAMS), beams=BEAMS)), 1e-7)


def test_one_file_with_a_response_to_keep_and_one_to_cancel(command):
    xr, grid = pytest.importorskip("xarray"), sw.LatLonGrid.image(32, 64)
    coords = {"band": [30, 100], "lat": grid.lat, "lon": grid.lon}
    xr.DataArray(grid.sample(SIGNAL * [-2, 1] + DUST * [1, 3]), coords, name="t").to_netcdf("a.nc")
    command("ilc a.nc --response -2,1 --deproject 1 3 --bands 8,20 --window cosine -o y.nc")
    with xr.open_dataarray("y.nc") as found:
        assert set(found.coords) == {"lat", "lon"}
        assert_close(found.values, grid.sample(SIGNAL), 1e-10)


def test_a_mask_and_a_channels_holes_serve_all_channels(command):
    z, maps = GRID.points()[:, 2], GRID.sample(SKY)
    maps[0, z > 0.9], maps[2, np.abs(z) < 0.1] = np.nan, 1e6
    write(maps)
    sw.write_field("mask.fits", sw.Field(np.abs(z) > 0.1, GRID))
    command(f"ilc {FILES} --mask mask.fits -o cmb.fits")
    found, known = sw.read_field("cmb.fits").values, (z <= 0.9) & (np.abs(z) > 0.1)
    assert np.array_equal(np.isfinite(found), known)
    assert np.std((found - GRID.sample(SIGNAL))[known]) < 0.25 * SIGNAL.norm()


def test_a_coarse_channel_serves_its_own_degrees(command):
    write(GRID.sample(SKY))
    coarse = sw.HealpixGrid(8, True)
    write([coarse.sample(SKY.select(0).truncate(15))], coarse)
    command(f"ilc {FILES} -o cmb.fits")
    found = sw.read_field("cmb.fits")
    assert found.grid == GRID and error(found.expand(), SIGNAL) < 0.1


def test_polarisation_keeps_each_files_sign(command):
    modes = SKY.filter(N > 1).select((slice(None), None)) * [1, 0.5]
    maps = GRID.sample(modes, spin=2)
    maps[0, 1] *= -1
    write(maps)
    fits.setval("c0.fits", "POLCCONV", value="IAU", ext=1)
    command(f"ilc {FILES} --spin 2 --variable 0,1 -o cmb.fits")
    found = sw.read_field("cmb.fits", [0, 1]).expand(spin=2)
    assert fits.getval("cmb.fits", "POLCCONV", ext=1) == "IAU"
    assert error(found, SIGNAL.filter(N > 1) * [1, 0.5]).max() < 0.1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("c0.fits", "for each channel"),
        (f"{FILES} --response 1,1", "a number for each of the 3 channels"),
        (f"{FILES} --deproject 1,2", "--deproject needs a number for each"),
        (f"{FILES} --deproject 2,2,2", "linearly independent"),
        (f"{FILES} --beams 5,5", "--beams must give each of the 3 channels"),
        (f"{FILES} --bias 2", "must be below 1"),
        ("c0.fits kelvin.fits", "different units, uK, K"),
        ("c0.fits ecliptic.fits", "different coordinates, galactic and ecliptic"),
    ],
)
def test_bad_input(command, words, message):
    maps = GRID.sample(SKY)
    write(maps, units="uK", coordinates="galactic")
    sw.write_field("kelvin.fits", sw.Field(maps[1], GRID, units="K"))
    sw.write_field("ecliptic.fits", sw.Field(maps[1], GRID, coordinates="ecliptic"))
    assert message in command(f"ilc {words} -o cmb.fits", status=1)
