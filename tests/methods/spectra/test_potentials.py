import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw


def test_a_wind_made_from_known_potentials():
    """u = (chi_lon / cos(lat) - psi_lat) / a and v = (psi_lon / cos(lat) + chi_lat) / a."""
    grid, radius = sw.LatLonGrid.image(12, 24), 6.4e6
    lat, lon = np.meshgrid(np.radians(grid.lat), np.radians(grid.lon), indexing="ij")
    psi, chi = np.sin(2 * lat) * np.cos(lon) / 2, np.cos(lat) * np.sin(lon)
    u = np.cos(lon) - np.cos(2 * lat) * np.cos(lon)
    v = -np.sin(lat) * np.sin(lon) - np.sin(lat) * np.sin(lon)
    wind = grid.expand(np.array([u, v]) / radius, spin="vector")
    assert_close(grid.sample(sw.streamfunction(wind, radius)), psi)
    assert_close(grid.sample(sw.velocity_potential(wind, radius)), chi)


@pytest.mark.parametrize("lmax", [0, 9])
def test_their_laplacians(lmax):
    wind, n = sw.Harmonics.random(3, lmax, batch=(3, 2), rng=0), np.arange(lmax + 1)
    laplacian = -n * (n + 1) / 5**2
    assert_same(sw.streamfunction(wind, 5).filter(laplacian), sw.vorticity(wind, 5))
    assert_same(sw.velocity_potential(wind, 5).filter(laplacian), sw.divergence(wind, 5))
    assert not sw.streamfunction(wind)[0, 0].any()


def test_bad_input():
    with pytest.raises(ValueError, match="E and B"):
        sw.streamfunction(sw.Harmonics.random(3, 3))
    with pytest.raises(ValueError, match="radius"):
        sw.velocity_potential(sw.Harmonics.random(3, 3, batch=2), 0)


@pytest.mark.parametrize(
    "function", [sw.vorticity, sw.divergence, sw.streamfunction, sw.velocity_potential]
)
def test_polarisation_is_no_vector_field(function):
    grid = sw.GaussGrid(3, 3)
    function(grid.expand(np.ones((2, *grid.shape)), spin=1))
    with pytest.warns(RuntimeWarning, match="expanded with spin=2"):
        function(grid.expand(np.ones((2, *grid.shape)), spin=2))
