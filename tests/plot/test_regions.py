"""Maps of meshes and regions."""

import numpy as np
import pytest
from model_files import spiral, truth, turned

import spherewave as sw
from spherewave.cli._main import main

plt = pytest.importorskip("matplotlib.pyplot")
ACROSS_THE_DATE_LINE = np.broadcast_arrays(np.arange(20.0, 41)[:, None], np.arange(160.0, 201))
ROUND_THE_POLE = turned(np.arange(-10.0, 11), np.arange(-10.0, 11), 90)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def drawn(lat, lon, **options):
    image = sw.plot.field(truth(lat, lon), sw.PointGrid.from_lat_lon(lat, lon), **options)
    return image, np.ma.filled(image.get_array(), np.nan)


@pytest.mark.parametrize(
    ("region", "view"), [(ACROSS_THE_DATE_LINE, "mollweide"), (ROUND_THE_POLE, "orthographic")]
)
def test_a_region_fills_its_map(region, view):
    image, pixels = drawn(*region, view=view)
    assert 0.5 < np.isfinite(pixels).mean() < 1
    assert (np.nanmin(pixels), np.nanmax(pixels)) == (truth(*region).min(), truth(*region).max())
    assert image.axes.get_xlim() == tuple(image.get_extent()[:2])


def test_a_region_has_north_up_and_its_own_degrees():
    grid = sw.PointGrid.from_lat_lon(*ACROSS_THE_DATE_LINE)
    north, east = (sw.plot.field(x, grid) for x in ACROSS_THE_DATE_LINE)
    rows, columns = north.get_array().shape
    assert set(np.diff(north.get_array()[:, columns // 2].compressed())) == {-1, 0}
    assert set(np.diff(east.get_array()[rows // 2].compressed())) == {0, 1}
    assert {"170°E", "180°", "170°W", "35°N"} <= {text.get_text() for text in east.axes.texts}


def test_a_mesh_or_a_chosen_centre_shows_the_globe():
    image, pixels = drawn(*spiral())
    assert list(image.get_extent()) == [-2, 2, -1, 1]
    assert np.isfinite(pixels).mean() == pytest.approx(np.pi / 4, abs=1e-3)
    image, pixels = drawn(*ACROSS_THE_DATE_LINE, centre=(0, 180))
    assert list(image.get_extent()) == [-2, 2, -1, 1] and 0.01 < np.isfinite(pixels).mean() < 0.02


@pytest.mark.parametrize("command", ["plot", "edges"])
def test_the_commands_draw_a_region(tmp_path, capsys, command):
    pytest.importorskip("netCDF4")
    grid = sw.PointGrid.from_lat_lon(*ACROSS_THE_DATE_LINE)
    sw.write_field(tmp_path / "a.nc", sw.Field(truth(*ACROSS_THE_DATE_LINE), grid, name="t"))
    options = ["--lmax", "7", "--directionality", "1", "-o", str(tmp_path / "a.png")]
    assert main([command, str(tmp_path / "a.nc"), *options]) == 0
    said = capsys.readouterr().out
    assert "too large for the region, which is 2" in said and "the points, 98.2% of" in said
    assert plt.imread(tmp_path / "a.png")[..., :3].std() > 0.1
