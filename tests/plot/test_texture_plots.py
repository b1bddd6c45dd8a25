"""Pole figures and sections."""

import numpy as np
import pytest
from helpers import assert_close
from scipy.ndimage import maximum_filter
from scipy.spatial.transform import Rotation

import spherewave as sw

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def bunge(*angles):
    return Rotation.from_euler("ZXZ", np.stack(angles, -1).reshape(-1, 3), degrees=True)


def shown(panel):
    """An image's values, and the data coordinates at which Matplotlib puts its pixels."""
    image = panel.images[0]
    values, (left, right, bottom, top) = np.ma.filled(image.get_array(), np.nan), image.get_extent()
    first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
    x = np.linspace(left, right, 2 * values.shape[1] + 1)[1::2]
    return values, *np.meshgrid(x, np.linspace(first, last, 2 * len(values) + 1)[1::2])


def assert_peaks(panel, want, tolerance):
    values, x, y = shown(panel)
    values = np.nan_to_num(values)
    peaks = (values == maximum_filter(values, 15)) & (values > 0.3 * values.max())
    distances = np.linalg.norm(np.c_[x[peaks], y[peaks]][:, None] - np.array(want), axis=-1)
    assert distances.min(0).max() < tolerance and distances.min(1).max() < tolerance


def equal_area(*vectors):
    """Of these vectors and their mirror images in x and y."""
    v = np.array([np.multiply(v, (i, j, 1)) for v in vectors for i in (1, -1) for j in (1, -1)])
    radius = np.sqrt(2) * np.sin(np.arccos(v[:, 2] / np.linalg.norm(v, axis=1)) / 2)
    azimuth = np.arctan2(v[:, 1], v[:, 0])
    return np.c_[radius * np.cos(azimuth), radius * np.sin(azimuth)]


@pytest.mark.filterwarnings("ignore:the estimate of lmax")
def test_cube_plus_goss(rng):
    """Goss has {011} in the sheet's plane and <100> along X."""
    spread = Rotation.from_rotvec(rng.normal(0, 0.02, (2000, 3)))
    sample = bunge([0, 0], [0, 45], [0, 0])[np.arange(2000) % 2] * spread
    f, root = sw.estimate_density(sample, 56, symmetry="m-3m"), np.sqrt(2)
    ((first, second),) = sw.plot.pole_figures(f, [[1, 0, 0], [1, 1, 1]])
    assert_peaks(first, equal_area((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1)), 0.08)
    assert_peaks(second, equal_area((1, 1, 1), (1, 0, root), (1, root, 0)), 0.08)
    panel = sw.plot.sections(f).flat[3]
    assert "= 45°" in panel.get_title() and panel.get_ylim() == (90, 0)
    values, phi1, tilt = shown(panel)
    for place in (45, 0), (135, 0), (225, 0), (315, 0), (90, 90), (270, 90):
        distance = np.hypot(phi1 - place[0], tilt - place[1])
        assert values[distance < 20].max() == values[distance < 3].max() > 15
        values = np.where(distance < 20, 0, values)
    assert values.max() < 1


def test_a_pole_figure_is_the_upper_hemisphere_seen_from_z():
    f = sw.estimate_density(bunge(120, 60, 0), halfwidth=0.25) * 7
    ((panel,),) = sw.plot.pole_figures(f, [0, 0, 1], labels=["c"])
    assert_peaks(panel, [np.sqrt(0.5) * np.array([np.sqrt(0.75), 0.5])], 0.01)
    assert np.nanmean(shown(panel)[0]) == pytest.approx(1, 1e-3)
    marks = {text.get_text(): text.get_position() for text in panel.texts}
    assert marks["X"][0] > 1 and marks["Y"][1] > 1 and panel.get_title() == "c"


def test_an_inverse_pole_figure_is_in_the_crystals_axes():
    f = sw.estimate_density(turn := bunge(120, 60, 20), halfwidth=0.25)
    ((panel,),) = sw.plot.pole_figures(f, [0, 0, 1], inverse=True)
    x, y, z = np.ravel(turn.inv().apply([0, 0, 1]))
    assert_peaks(panel, [np.array([x, y]) / np.sqrt(1 + z)], 0.01)
    assert {"x", "y"} <= {text.get_text() for text in panel.texts}


@pytest.mark.parametrize(("specimen", "width"), [(None, 360), ("2", 180), ("mmm", 90)])
def test_chosen_sections(specimen, width):
    f = sw.estimate_density(bunge(10, 20, 35), symmetry="432", specimen=specimen, halfwidth=0.5)
    panels = [each for each in sw.plot.sections(f, phi2=np.radians([45, 65])).flat if each.images]
    for panel, phi2 in zip(panels, (45, 65), strict=True):
        values, phi1, tilt = shown(panel)
        assert_close(values.ravel(), f(bunge(phi1, tilt, 0 * tilt + phi2)))
        assert panel.get_xlim() == (0, width) and f"= {phi2}°" in panel.get_title()


def test_sections_hold_the_values_and_hide_no_negative_one():
    f = sw.Harmonics.random(4, 7, rng=1)
    f = f - f.truncate(0) + sw.Harmonics.from_dict(4, {(0, 0, 0): 2})
    table = sw.plot.sections(f)
    for panel, phi2 in zip(table.flat[[1, 8]], (30, 240), strict=True):
        values, phi1, tilt = shown(panel)
        assert_close(values.ravel(), f(bunge(phi1, tilt, 0 * tilt + phi2)) / 2)
        assert panel.get_ylim() == (180, 0)
    for panel in *table.flat, *sw.plot.pole_figures(f, np.eye(3)).flat:
        assert panel.images[0].get_clim()[0] <= np.nanmin(shown(panel)[0]) < 0


@pytest.mark.parametrize(
    ("symmetry", "last", "depth"),
    [("1", 330, 180), ("3", 105, 180), ("312", 105, 90), ("622", 50, 90), ("23", 165, 90)],
)
def test_sections_cover_what_the_symmetry_leaves(symmetry, last, depth):
    f = sw.estimate_density(bunge(10, 20, 35), symmetry=symmetry, halfwidth=0.6)
    *_, panel = (each for each in sw.plot.sections(f.astype("float32")).flat if each.images)
    assert f"= {last}°" in panel.get_title() and panel.get_ylim() == (depth, 0)


def test_bad_input():
    f = sw.estimate_density(Rotation.identity(), halfwidth=1)
    for call, words in [
        (lambda: sw.plot.sections(f, phi2=[0, 45]), "phi2 must be in radians"),
        (lambda: sw.plot.sections(f, phi2=[]), "phi2 must be an angle"),
        (lambda: sw.plot.sections(-f), "positive mean"),
        (lambda: sw.plot.sections(sw.Harmonics.stack([f, f])), "one real function"),
        (lambda: sw.plot.pole_figures(f, np.eye(3), labels=["a"]), "labels"),
        (lambda: sw.plot.pole_figures(f, [[1, 0, -1, 0]]), "three Cartesian"),
        (lambda: sw.plot.pole_figures(sw.Harmonics.random(3, 2), np.eye(3)), "d = 3"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
