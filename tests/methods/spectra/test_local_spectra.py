import numpy as np
import pytest
from helpers import assert_close, direction
from scipy.special import eval_gegenbauer

import spherewave as sw
from spherewave.methods.spectra import _products

PIXELS = sw.HealpixGrid(4)


def smoothed(values, fine, x, sigma):
    """The heat kernel as a literal sum, between the nodes of a fine grid and the points x."""
    d, n = fine.d, np.arange(fine.lmax + 1)[:, None, None]
    cosines = x.reshape(-1, d) @ fine.points().reshape(-1, d).T
    zonal = (2 * n + d - 2) / (d - 2) * eval_gegenbauer(n, d / 2 - 1, cosines)
    kernel = np.sum(np.exp(-n * (n + d - 2) * sigma**2 / 2) * zonal, 0)
    return kernel @ (fine.weights * values).ravel()


def angle_between(a, b):
    return np.abs((a - b + 90) % 180 - 90)


def ridges(pole, count, lmax):
    grid = sw.GaussGrid(3, lmax)
    return grid.expand(np.cos(count * np.arccos(np.clip(grid.points() @ pole, -1, 1))))


@pytest.mark.parametrize(
    ("d", "lmax", "directionality", "real"),
    [
        (3, 9, 0, True),
        (3, 9, 1, True),
        (3, 9, 4, True),
        (3, 9, 3, False),
        (3, 9, {(2,): 1, (1,): 1j, (0,): 0.5}, True),
        (3, 9, {(2,): 1, (-1,): 1j}, False),
        (4, 5, 2, True),
        (4, 4, {(2, 1): 1, (1, -1): 2j}, False),
        (5, 3, 3, True),
    ],
)
def test_against_the_definition(d, lmax, directionality, real):
    if isinstance(directionality, dict):
        directionality = sw.Directionality.from_components(d, directionality)
    frame, fine, grid = (
        sw.Frame(d, lmax, directionality),
        sw.GaussGrid(d, 2 * lmax),
        sw.GaussGrid(d, 1),
    )
    f, g = (sw.Harmonics.random(d, lmax, real=real, rng=seed) for seed in (0, 1))
    found = sw.local_spectra(f, grid, other=g, frame=frame, width=0.8)
    assert list(found) == list(frame.scales)
    for j, scale in frame.scales.items():
        degree = np.average(np.arange(scale.degree + 1), weights=scale.window**2)
        shares = scale.weights.reshape(scale.shape[0], -1).sum(1)
        w, v = frame.response(f, j, fine), frame.response(g, j, fine)
        energy, other, cross = (
            smoothed(
                np.tensordot(shares, a * b.conj(), 1),
                fine,
                grid.points(),
                0.8 * np.pi / (degree + 0.5),
            )
            for a, b in [(w, w), (v, v), (w, v)]
        )
        cross = cross.real if real else cross
        assert found[j].degree == pytest.approx(degree)
        assert_close(found[j].energy.ravel(), energy, 1e-9)
        assert_close(found[j].other_energy.ravel(), other, 1e-9)
        assert_close(found[j].cross.ravel(), cross, 1e-9)
        assert_close(found[j].admittance.ravel(), cross / energy, 1e-8)
        assert_close(found[j].correlation.ravel(), cross / np.sqrt(energy * other), 1e-8)


@pytest.mark.parametrize(("d", "spin"), [(3, 0), (4, 0), (3, "vector"), (3, 2)])
def test_the_scales_sum_to_the_inner_product(d, spin):
    grid, high = sw.GaussGrid(d, 11), np.arange(12) >= 2
    f = sw.Harmonics.random(d, 11, batch=(3, 1, 2), rng=0).filter(high)
    g = sw.Harmonics.random(d, 7, batch=(4, 2), rng=1).filter(high)
    found = sw.local_spectra(f, grid, other=g, spin=spin).values()
    wanted = {"cross": f.inner(g), "energy": f.norm() ** 2, "other_energy": g.norm() ** 2}
    for name, want in wanted.items():
        total = sum(np.tensordot(getattr(s, name), grid.weights, d - 1) for s in found)
        want = np.broadcast_to(want, (3, 4, 2))
        assert_close(total, want.sum(-1) if spin else want)


def test_an_admittance_of_three_in_one_hemisphere():
    grid = sw.GaussGrid(3, 95)
    relief, noise = grid.sample(sw.Harmonics.random(3, 63, batch=2, rng=0))
    north = 0.5 + 0.5 * np.tanh(8 * grid.points()[..., 2])
    f, g = grid.expand(relief), grid.expand(1000 + 3 * north * relief + (1 - north) * noise)
    found = sw.local_spectra(f, PIXELS, other=g, width=2)[6]
    z = PIXELS.points()[:, 2]
    assert np.abs(found.admittance[z > 0.75] - 3).max() < 0.01
    assert found.correlation[z > 0.75].min() > 0.999
    assert np.abs(found.correlation[z < -0.75]).max() < 0.3


@pytest.mark.parametrize(
    "directionality",
    [
        *range(1, 6),
        sw.Directionality.from_profile(3, [1, 0, 1]),  # which looks along ridges, not across
        sw.Directionality.from_components(3, {(2,): 1, (0,): 1j, (1,): 0.3}),
        sw.Directionality.from_components(3, {(3,): 1 + 2j, (1,): 1, (-1,): 1j}),
    ],
    ids=str,
)
def test_tilted_ridges(directionality):
    pole, x = direction(25, 70), PIXELS.points()
    frame = sw.Frame(3, 63, directionality)
    found = sw.local_spectra(ridges(pole, 32, 63), PIXELS, frame=frame)[6]
    east = np.cross([0, 0, 1], x)
    along = np.cross(pole, x)
    want = np.degrees(np.arctan2(np.sum(along * east, 1), np.sum(along * np.cross(x, east), 1)))
    far = np.abs(x @ pole) < 0.6
    assert angle_between(found.strike, want)[far].max() < 0.5
    assert np.abs(found.anisotropy[far] - 1).max() < 0.03
    assert found.strike.min() >= 0 and found.strike.max() < 180


def test_the_null_level_of_anisotropy():
    found = sw.local_spectra(sw.Harmonics.random(3, 127, rng=0), sw.HealpixGrid(16))[7]
    assert np.mean(found.anisotropy**2) ** 0.5 == pytest.approx(0.27, abs=0.02)


def test_a_jet_has_its_energy_on_its_core():
    grid = sw.LatLonGrid.image(90, 180)
    east = np.exp(-(((grid.lat[:, None] - 31) / 5) ** 2)) * np.ones(180)
    wind = grid.expand([east, 0 * east], 63, spin="vector")
    frame = sw.Frame(3, 63)
    found = sw.local_spectra(wind, grid, frame=frame, spin="vector", width=0.3)[5]
    assert grid.lat[found.energy[:, 0].argmax()] == 31
    assert found.anisotropy is None and found.strike is None
    scalars = sw.local_spectra(wind, grid, frame=frame, width=0.3)[5]
    assert grid.lat[scalars.energy.sum(0)[:, 0].argmax()] != 31


@pytest.mark.parametrize("spin", ["vector", 2, 3])
def test_spin_against_the_definition(spin):
    f, fine = sw.Harmonics.random(3, 9, batch=2, rng=0), sw.GaussGrid(3, 18)
    found = sw.local_spectra(f, PIXELS, spin=spin)[3]
    band = fine.sample(f.filter(sw.Frame(3, 9).scales[3].window), spin=spin)
    want = smoothed(np.sum(band**2, 0), fine, PIXELS.points(), np.pi / (found.degree + 0.5))
    assert_close(found.energy, want, 1e-9)


def test_what_does_not_apply_is_none():
    f = sw.Harmonics.random(3, 7, rng=0)
    alone = sw.local_spectra(f, PIXELS)
    assert alone[0].strike is None and alone[1].strike.shape == PIXELS.shape
    assert (alone[2].other_energy, alone[2].cross, alone[2].admittance) == (None,) * 3
    for blind in (0, sw.Directionality.from_profile(3, [0, 0, 1])):
        assert sw.local_spectra(f, PIXELS, frame=sw.Frame(3, 7, blind))[3].anisotropy is None
    assert sw.local_spectra(sw.Harmonics.random(4, 3), sw.GaussGrid(4, 1))[2].strike is None


def test_ratios_are_nan_where_there_is_no_energy():
    grid = sw.HealpixGrid(8)
    n = np.arange(128)
    spot = sw.Harmonics.from_points([[0, 0, 1]], 127)
    frame = sw.Frame.from_bands(3, 127, [0, 63, 127], 2)
    found = sw.local_spectra(spot * [1, 0], grid, other=-2 * spot.filter(1 + n / 1e3), frame=frame)[
        1
    ]
    lost = np.isnan(found.admittance)
    assert found.energy.min() == 0 and lost[1].all() and 0 < lost[0].sum() < lost[0].size
    assert np.array_equal(lost, np.isnan(found.strike))
    assert np.abs(found.admittance[~lost] + 2.13).max() < 0.13
    assert np.nanmax(np.abs(found.correlation)) <= 1


@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_other_units(unit):
    f, g = (sw.Harmonics.random(3, 15, rng=seed) for seed in (0, 1))
    want, got = (sw.local_spectra(u * f, PIXELS, other=u * g)[4] for u in (1, unit))
    assert_close(got.energy / unit / unit, want.energy)
    assert_close(got.correlation, want.correlation)
    assert_close(got.anisotropy, want.anisotropy)


def test_single_precision_stays():
    f = sw.Harmonics.random(3, 15, rng=0).astype(np.float32)
    single, double = (sw.local_spectra(x, PIXELS, other=f)[4] for x in (f, f.astype(float)))
    for name in ("energy", "anisotropy", "strike", "cross", "admittance"):
        assert getattr(single, name).dtype == np.float32
        assert_close(getattr(single, name), getattr(double, name), 1e-6)


@pytest.mark.parametrize(("unit", "dtype"), [(1e25, "f4"), (1e-25, "f4"), (1e-170, "f8")])
def test_an_energy_that_no_float_can_hold_is_refused(unit, dtype):
    f = (unit * sw.Harmonics.random(3, 7, rng=0)).astype(dtype)
    with pytest.raises(ValueError, match=f"beyond the range of {f.dtype}; give it in other units"):
        sw.local_spectra(f, PIXELS)


@pytest.mark.parametrize(("d", "lmax", "real"), [(3, 63, True), (3, 31, False), (4, 9, True)])
def test_blocks_and_workers_change_nothing(d, lmax, real, monkeypatch):
    f, grid = sw.Harmonics.random(d, lmax, real=real, batch=2, rng=0), sw.GaussGrid(d, 3)
    whole = sw.local_spectra(f, grid, other=f.select(0), workers=1)
    monkeypatch.setattr(_products, "LEAST_BLOCK", 1)
    one, two = (sw.local_spectra(f, grid, other=f.select(0), workers=w) for w in (1, 2))
    for j in whole:
        assert np.array_equal(one[j].cross, two[j].cross)
        assert_close(one[j].cross, whole[j].cross)
        assert_close(one[j].energy, whole[j].energy)


@pytest.mark.parametrize(("lmax", "batch"), [(0, ()), (1, ()), (5, (0,))])
def test_the_smallest_inputs(lmax, batch):
    f = sw.Harmonics.random(3, lmax, batch=batch, rng=0)
    found = sw.local_spectra(f, PIXELS, other=f, progress=True)
    assert_close(sum(s.cross.mean(-1) for s in found.values()), f.norm() ** 2, 1e-2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"width": 0}, ValueError, "width must be finite and above 0"),
        ({"other": np.ones(192)}, TypeError, "other must be a Harmonics"),
        ({"other": sw.Harmonics.random(4, 3)}, ValueError, "other has d = 4"),
        ({"other": sw.Harmonics.random(3, 3, batch=2)}, ValueError, r"other, \(2,\), must broad"),
        ({"frame": sw.Frame(3, 5)}, ValueError, "f has lmax 7, above the frame's 5"),
        ({"frame": sw.Frame(4, 7)}, ValueError, "f has d = 3, but the frame has d = 4"),
        ({"spin": 2}, ValueError, "f must be E and B"),
        ({"spin": "wind"}, ValueError, "spin must be an integer"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        sw.local_spectra(sw.Harmonics.random(3, 7, batch=3), PIXELS, **options)


def test_the_spin_must_be_the_one_that_was_expanded():
    wind = PIXELS.expand(np.ones((2, 192)), spin="vector")
    with pytest.raises(ValueError, match="f was expanded with spin='vector', got spin=2"):
        sw.local_spectra(wind, PIXELS, spin=2)


def test_every_kind_of_grid_gets_the_same_values():
    f, g = (sw.Harmonics.random(3, 15, rng=seed) for seed in (0, 1))
    for grid in (sw.ReducedGrid.octahedral(2), sw.LatLonGrid([90, 0, -90], [0, 120, 240, 360])):
        x = grid.points().reshape(-1, 3).copy()
        x[0] = np.nan  # a point that is nowhere
        lat, lon = np.degrees([np.arcsin(x[:, 2]), np.arctan2(x[:, 1], x[:, 0])])
        places = sw.PointGrid.from_lat_lon(lat, lon)
        want, got = (sw.local_spectra(f, each, other=g)[4] for each in (grid, places))
        for name in ("energy", "anisotropy", "admittance"):
            assert np.isnan(getattr(got, name)[0])
            assert_close(getattr(got, name)[1:], getattr(want, name).ravel()[1:], 1e-7)
        inner = np.abs(lat) < 89
        assert angle_between(got.strike, want.strike.ravel())[inner].max() < 1e-5
