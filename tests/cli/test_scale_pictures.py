"""The panels of `spherewave plot`."""

import numpy as np
import pytest

import spherewave as sw
from spherewave.plot._field_panels import coastlines

xr = pytest.importorskip("xarray")
pytest.importorskip("matplotlib")
GRID = sw.LatLonGrid.image(24, 48)


@pytest.fixture(autouse=True)
def sea(command):
    values = GRID.sample(sw.Harmonics.random(3, 23, batch=(2, 2), rng=0))
    values[..., :12, :] = np.nan
    coords = {
        "time": ("time", [0, 30], {"units": "hours since 1981-12-31"}),
        "depth": ("depth", [0.5, 10], {"units": "m"}),
        "lat": GRID.lat,
        "lon": GRID.lon,
    }
    xr.DataArray(values, coords, name="sst").to_netcdf("sea.nc")


def panels(figure):
    return [ax for ax in figure.subfigs[1].axes if ax.images]


def has_coasts(ax):
    return any(line.get_gid() == "coasts" for line in ax.lines)


def test_scales_that_lmax_cuts_are_left_out_and_marked(command, figures):
    assert "scales 5 and 6 are cut short by lmax 23" in command("info sea.nc --missing zero")
    command("plot sea.nc --index 2 --directionality 0 --missing zero")
    assert figures[0].subfigs[0].get_suptitle() == "sea.nc, time 1982-01-01 06:00, depth 0.5 m"
    labels = [ax.get_ylabel() for ax in panels(figures[0])]
    assert [label[:7] for label in labels] == [f"scale {j}" for j in (1, 2, 3, 4)]
    assert labels[0].startswith("scale 1, 26,687 km")  # 2 pi 6371 / 1.5
    for ax in panels(figures[0]):
        north, south = np.split(np.ma.getmaskarray(ax.images[0].get_array())[:, 200], 2)
        assert north.all() and not south.any() and has_coasts(ax)


def test_chosen_scales_of_another_body(command, figures):
    command("plot sea.nc --scales 1,6 --radius 3389.5 --directionality 0 --missing zero")
    first, last = panels(figures[0])
    assert first.get_ylabel().startswith("scale 1, 14,198 km") and not has_coasts(first)
    assert last.get_ylabel().endswith("cut short by lmax")
    assert "--scales must be among" in command("plot sea.nc --scales 7 -o b.png", status=1)
    assert "expected scales such as" in command("plot sea.nc --scales 5-3", status=2)


def test_the_coasts_pass_known_capes_and_miss_the_interiors():
    places = [(-34.8, 20.0), (8.1, 77.5), (-55.6, -68.1), (-25, 134), (0, -140)]
    x = sw.PointGrid.from_lat_lon(*np.transpose(places)).points()
    distances = np.degrees(np.arccos(np.nanmax(coastlines() @ x.T, 0)))
    assert distances[:3].max() < 0.5 and distances[3:].min() > 5
