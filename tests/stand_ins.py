"""Small made-up files with the names and formats of the real ones that the manual reads."""

import numpy as np
from model_files import octahedral, turned, write_grib
from scipy.spatial.transform import Rotation

import spherewave as sw


def noise(grid, batch=()):
    return grid.sample(sw.Harmonics.random(3, grid.lmax, batch=batch, rng=0))


def masked_sky(path):
    grid = sw.HealpixGrid(32)
    values = np.where(np.abs(grid.points()[:, 2]) < 0.2, np.nan, noise(grid))
    sw.write_field(path, sw.Field(values, grid, name="I_STOKES"))


def polarised_sky(path):
    grid = sw.HealpixGrid(32)
    values = noise(grid, 3)
    values[0] = 64 * np.exp(values[0] / 64)  # an intensity is positive
    sw.write_field(path, sw.Field(values, grid))


def geoid(path):
    grid = sw.LatLonGrid(np.linspace(90, -90, 181), np.arange(-180, 180))
    sw.write_field(path, sw.Field(noise(grid), grid, name="geoid_undulation", units="metre"))


def relief(path):
    """The heights, the latitudes or the longitudes, each as text."""
    grid = sw.LatLonGrid.image(128, 256)
    parts = {"data": noise(grid), "lats": grid.lat, "lons": grid.lon}
    np.savetxt(path, parts[path.stem[-4:]], "%.10g")


def monthly_wind(path):
    grid = sw.LatLonGrid(np.linspace(90, -90, 19), np.arange(36) * 10)
    sw.write_field(path, sw.Field(noise(grid, 12), grid, name=path.name[:4], units="m/s"))


def octahedral_grib(path):
    write_grib(path, octahedral(24), sample="reduced_gg_pl_32_grib2")


def ocean(path):
    lat, lon = turned(np.arange(-87.5, 90, 5), np.arange(0, 360, 5))
    grid = sw.PointGrid.from_lat_lon(lat, lon)
    sw.write_field(path, sw.Field(np.where(lat < -60, np.nan, noise(grid)), grid, name="tos"))


def duplex_scan(path):
    rows = np.ones((200, 8))  # Euler angles, x, y, quality, confidence and phase
    rows[:, :3] = Rotation.random(200, np.random.default_rng(0)).as_euler("ZXZ") % (2 * np.pi)
    rows[::2, 7] = 2
    np.savetxt(path, rows, "%g", header="Phase 1\nSymmetry 43\nPhase 2\nSymmetry 43")


WRITERS = {
    "wmap_w_band_masked.fits": masked_sky,
    "dust_353_iqu.fits": polarised_sky,
    "egm96.tif": geoid,
    **{f"etopo20{part}.gz": relief for part in ("data", "lats", "lons")},
    "uwnd_mean.nc": monthly_wind,
    "vwnd_mean.nc": monthly_wind,
    "t2m_o160.grib": octahedral_grib,
    "nemo.nc": ocean,
    "steel.ang": duplex_scan,
}
