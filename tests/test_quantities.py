"""Astropy's quantities are converted, or refused."""

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw

u, table = pytest.importorskip("astropy.units"), pytest.importorskip("astropy.table")
GRID, FRAME = sw.HealpixGrid(4), sw.Frame(3, 7, 4)
F = sw.Harmonics.random(3, 7, rng=0)
MAP = GRID.sample(F)

OF_RADIANS = {
    "steer": lambda angle: FRAME.forward(F).steer(3, angle),
    "a list": lambda angle: sw.Wavelet(3, 8, 2).section([angle, 0.1 * u.rad, 0.2], 0),
    "response": lambda angle: FRAME.response(F, 3, GRID, angle),
    "weights": lambda angle: FRAME.scales[3].steering_weights(angle),
    "section": lambda angle: sw.Wavelet(3, 8, 2).section(angle, angle),
    "autocorrelation": lambda angle: sw.Wavelet(3, 8, 2).autocorrelation(angle),
    "halfwidth": lambda angle: sw.estimate_density(GRID.points()[:9], halfwidth=angle).flatten(),
}


@pytest.mark.parametrize("function", OF_RADIANS.values(), ids=OF_RADIANS)
def test_angles_become_radians(function):
    for angle in (30 * u.deg, 2 * u.hourangle, np.pi / 6 * u.one):
        assert_close(function(angle), function(np.pi / 6))
    with pytest.raises(TypeError, match="converts to 'rad', got a quantity in 'km'"):
        function(0.5 * u.km)


def test_latitudes_and_longitudes_become_degrees():
    lat, lon = np.array([60.0, 0, -60]), np.arange(6) * 60.0
    grid = sw.LatLonGrid(table.Column(np.radians(lat), unit="rad"), lon / 15 * u.hourangle)
    assert_close(grid.lat, lat)
    assert_close(grid.lon, lon)


def test_a_picture_is_centred_in_degrees():
    pytest.importorskip("matplotlib")
    centres = [(30, 45), (np.pi / 6 * u.rad, 3 * u.hourangle)]
    want, got = (sw.plot.field(MAP, GRID, centre=centre).get_array() for centre in centres)
    assert np.ma.allclose(got, want)


def test_data_may_be_in_any_one_unit():
    assert_same(GRID.expand([MAP * u.mK, MAP * u.mK], spin=2), GRID.expand([MAP, MAP], spin=2))
    assert GRID.expand(MAP.astype("f4") * u.mK).dtype == np.float32
    weights = np.ones(192) / u.K**2
    assert_same(sw.Harmonics.fit(GRID.points(), MAP * u.K, 7, weights=weights), F, 1e-8)
    with pytest.raises(ValueError, match="samples must be in one unit, got 'mK' and 'uK'"):
        GRID.expand([[MAP * u.mK, MAP * u.uK]], spin=2)


def test_a_field_converts_to_its_units_or_takes_the_quantitys():
    field = sw.Field(MAP * u.mK, GRID)
    assert (field.units, type(field.values)) == ("mK", np.ndarray)
    assert_close(field.with_values([MAP * u.K, MAP * u.uK]).values, [1e3 * MAP, 1e-3 * MAP])
    with pytest.raises(TypeError, match="converts to 'mK', got a quantity in 'm'"):
        field.with_values(MAP * u.m)


def test_a_masked_quantity_keeps_its_mask():
    masked = pytest.importorskip("astropy.utils.masked").Masked(MAP * u.K, np.arange(192) < 3)
    with pytest.raises(ValueError, match="3 "):
        GRID.expand(masked)


@pytest.mark.parametrize(
    "function",
    [
        lambda level: sw.denoise(F, level),
        lambda level: sw.denoise(F, level * np.ones(192), grid=GRID),
        lambda level: sw.soft_threshold(MAP, level),
        GRID.noise_level,
        FRAME.scales[3].noise_level,
        lambda level: F * level,
    ],
)
def test_harmonics_have_no_unit_to_convert_a_level_to(function):
    with pytest.raises(TypeError, match="must have no unit, got a quantity in 'uK'"):
        function(5 * u.uK)


def test_a_scaled_pure_number_is_converted():
    assert_same(F * (50 * u.percent), F / 2)
