import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.methods.spectra import _moments

GRID = sw.HealpixGrid(16)
Z = GRID.points()[:, 2]


def lumpy(d, lmax):
    points = np.random.default_rng(0).standard_normal((3, d))
    return sw.Harmonics.from_points(points / np.linalg.norm(points, axis=1, keepdims=True), lmax)


def by_area(values, weights):
    """Variance, skewness and excess kurtosis, for each orientation."""
    shares, rows = weights.ravel(), values.reshape(len(values), -1)
    m2, m3, m4 = ((rows - (rows @ shares)[:, None]) ** power @ shares for power in (2, 3, 4))
    return np.array([m2, m3 / m2**1.5, m4 / m2**2 - 3])


def table(found):
    return np.array([found.variance, found.skewness, found.kurtosis])


@pytest.mark.parametrize(
    ("frame", "tolerance"),
    [
        (sw.Frame(3, 15), 1e-10),
        (sw.Frame(3, 15, 2), 1e-10),
        (sw.Frame.from_bands(3, 15, [2, 5, 11], 2), 1e-10),
        (sw.Frame(4, 8), 1e-10),
        (sw.Frame(3, 15, 3), 2e-3),
        (sw.Frame(4, 8, 2), 1e-2),
    ],
    ids=lambda value: str(value)[:24],
)
def test_against_a_fine_grid(frame, tolerance):
    f, fine = lumpy(frame.d, frame.lmax), sw.GaussGrid(frame.d, 4 * frame.lmax)
    found = sw.moments(frame.forward(f))
    for j in list(frame.scales)[-2:]:
        want = by_area(frame.response(f, j, fine), fine.weights)
        assert table(found[j]) == pytest.approx(want, rel=tolerance, abs=tolerance)


def test_changed_coefficients_are_taken_at_their_nodes():
    c = sw.Frame(3, 15, 2).forward(lumpy(3, 15))
    c[4] = np.abs(c[4])
    assert_close(table(sw.moments(c)[4]), by_area(c.response(4), c.frame.scales[4].grid.weights))


@pytest.mark.parametrize("known", [None, Z > 0, np.abs(Z) > 0.2], ids=["all", "half", "belt"])
def test_a_gaussian_fields_variances(known):
    frame, sigma = sw.Frame(3, 31, 2), 1 / np.arange(1, 33)
    samples = GRID.sample(sw.Harmonics.random(3, 31, batch=60, rng=0).filter(sigma))
    f = GRID.expand(samples if known is None else np.where(known, samples, np.nan), missing="zero")
    for j, found in sw.moments(frame.forward(f, scales=[5, 6]), grid=GRID, known=known).items():
        assert found.variance.shape == (60, 3)
        exact = frame.scales[j].noise_level(sigma) ** 2
        assert found.variance.mean(0) == pytest.approx(exact, rel=0.05)
        assert abs(found.skewness.mean()) < 0.05 and abs(found.kurtosis.mean()) < 0.2


def test_what_lies_in_a_hole_does_not_count(monkeypatch):
    frame, f = sw.Frame(3, 31, 2), sw.Harmonics.random(3, 31, rng=0)
    spike = 3 * sw.Harmonics.from_points([[0, 0, -1]], 31)
    c = frame.forward(sw.Harmonics.stack([f, f + spike, f + spike]), scales=[4])
    known = [Z > 0, Z > 0, Z > -2]
    found = sw.moments(c, grid=GRID, known=known, workers=1)[4]
    assert found.variance[1] == pytest.approx(found.variance[0], rel=0.05)
    assert (found.variance[2] > 5 * found.variance[0]).all()
    assert np.array_equal(table(sw.moments(c, grid=GRID, known=known, workers=3)[4]), table(found))
    monkeypatch.setattr(_moments, "BLOCK_VALUES", 1000)
    assert_close(table(sw.moments(c, grid=GRID, known=known)[4]), table(found))


def test_when_nothing_is_left():
    c = sw.Frame(3, 31).forward(lumpy(3, 31))
    found = sw.moments(c, grid=GRID, known=Z > 0.5)
    assert np.isnan(table(found[1])).all() and np.isfinite(table(found[5])).all()
    with pytest.warns(RuntimeWarning, match="every wavelet"):
        found = sw.moments(c, grid=GRID, known=np.arange(3072) % 2 == 0)
    assert all(np.isnan(table(each)).all() for each in found.values())


def test_constants_and_large_means():
    frame, one = sw.Frame(3, 15, coarsest=3), sw.Harmonics.from_dict(3, {(0, 0): 1})
    for f in (0 * one, one, one.astype("f")):
        found = sw.moments(frame.forward(f))[3]
        assert found.variance == 0 and np.isnan([found.skewness, found.kurtosis]).all()
    plain, raised = (sw.moments(frame.forward(lumpy(3, 15) + m * one))[3] for m in (0, 1e6))
    assert_close(table(raised), table(plain), 1e-8)


def test_types_sizes_and_stores(tmp_path):
    frame, f = sw.Frame(3, 15, 2), lumpy(3, 15)
    want = table(sw.moments(frame.forward(f))[4])
    for g, z in [(f.astype("f"), 1), (1e100 * f, 1e100), (1j * f, 1j)]:
        found = table(sw.moments(frame.forward(g))[4])
        assert found / [[abs(z) ** 2], [z / abs(z)], [1]] == pytest.approx(want, rel=1e-5)
    circular = sw.Frame(3, 63).forward(sw.Harmonics.random(3, 63, real=False, rng=0))
    assert abs(sw.moments(circular)[6].kurtosis) < 0.1
    sw.save(tmp_path / "c.zarr", frame.forward(f))
    assert_close(table(sw.moments(sw.load(tmp_path / "c.zarr", lazy=True))[4]), want)


def test_bad_input():
    f = lumpy(3, 7)
    c = sw.Frame(3, 7).forward(f)
    with pytest.raises(TypeError, match="forward"):
        sw.moments(f)
    with pytest.raises(ValueError, match="grid="):
        sw.moments(c, known=Z > 0)
    with pytest.raises(TypeError, match="boolean"):
        sw.moments(c, grid=GRID, known=Z)
    c[2][0, 0, 0] = np.nan
    with pytest.raises(ValueError, match="scale 2 must be finite"):
        sw.moments(c)


def test_moments_from_a_few_wavelets_come_with_a_warning(data):
    field = sw.read_field(data / "wmap_w_band_masked.fits")
    c = sw.Frame(3, 63, 4).forward(field.expand(missing="inpaint"), scales=[7])
    with pytest.warns(RuntimeWarning, match=r"only \d\d? of \d+ wavelets of scale 7"):
        sw.moments(c, grid=field.grid, known=np.isfinite(field.values))


def test_the_gaps_of_a_grid_are_left_out():
    whole, f = sw.HealpixGrid(16), sw.Harmonics.random(3, 23, rng=0)
    known = whole.points()[:, 0] < 0.3
    c = sw.Frame(3, 23).forward(whole.expand(known * whole.sample(f), 23), scales=[5])
    found = sw.moments(c, grid=sw.PointGrid(whole.points()[known]))[5].variance
    assert found == pytest.approx(sw.moments(c, grid=whole, known=known)[5].variance, rel=0.03)
    assert found > 1.3 * sw.moments(c)[5].variance
