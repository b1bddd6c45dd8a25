import numpy as np
import pytest
from helpers import assert_close
from scattering_cases import lognormal

import spherewave as sw

GRID = sw.HealpixGrid(32)
X = GRID.points()
CENTRES = np.random.default_rng(1).standard_normal((3, 12))
NEAREST = (X @ (CENTRES / np.linalg.norm(CENTRES, axis=0))).max(-1)
FIFTHS = {
    "band": np.abs(X[:, 2]) > 0.2,
    "cap": X[:, 0] < 0.6,
    "discs": np.quantile(NEAREST, 0.8) > NEAREST,
}


@pytest.fixture(scope="module")
def skies():
    f = lognormal(63, 0, 16)
    whole = sw.scattering(f)
    return GRID.sample(f), whole, sw.scattering(f.select(0))


def samples_in(known, values):
    return np.where(known, values, np.nan)


@pytest.mark.parametrize("name", FIFTHS)
def test_a_fifth_masked_agrees_with_the_whole_sky(skies, name):
    values, whole, reference = skies
    found = sw.scattering(samples_in(FIFTHS[name], values), grid=GRID)
    masked, full = found.flatten(reference), whole.flatten(reference)
    fits = ~np.isnan(masked[0])
    assert np.isfinite(found.covariance[6]).all() and np.isfinite(masked[:, fits]).all()
    deviations = ((masked - full) / full.std(0))[:, fits]
    assert np.sqrt(np.mean(deviations**2)) < 1.2
    assert np.sqrt(np.mean(deviations.mean(0) ** 2)) < 0.4  # 16 skies leave 0.25 with no bias
    assert_close(found.S1[:, -2:].mean(0), whole.S1[:, -2:].mean(0), 0.015)


@pytest.mark.parametrize("missing", ["zero", "mean", "inpaint"])
def test_neither_the_fill_nor_an_offset_matters(skies, missing):
    values, known = skies[0][0], FIFTHS["band"]
    want = sw.scattering(values, grid=GRID, known=known)
    f = GRID.expand(samples_in(known, 1e3 * (values + 300)), missing=missing)
    found = sw.scattering(f / 1e3, grid=GRID, known=known)
    assert np.nanmax(np.abs(found.flatten(want) - want.flatten())) < 0.05
    assert found.mean == pytest.approx(300 + values[known].mean(), abs=0.01)


def test_scales_that_do_not_fit_are_marked_and_left_free(skies):
    found = sw.scattering(skies[0][0], grid=GRID, known=FIFTHS["discs"])
    assert np.isnan(found.covariance[3]).all() and np.isfinite(found.S1[-1])
    new = sw.scattering(sw.synthesize(found, steps=30, rng=0))
    assert np.nanmax(np.abs(new.flatten(found) - found.flatten())) < 0.05
    assert np.isfinite(new.flatten()).all()


def test_a_finest_scale_that_rings_takes_only_its_own_rows(skies):
    """lmax leaves it two degrees, so its wavelets reach around the sphere."""
    known = FIFTHS["band"]
    f = GRID.expand(samples_in(known, skies[0][0]), 34, missing="inpaint")
    found = sw.scattering(f, grid=GRID, known=known)
    lost = [name.endswith("_7") for name in found.rows[5]]
    assert np.array_equal(np.isnan(found.covariance[5]), np.logical_or.outer(lost, lost))


def test_a_mask_for_each_item_and_one_for_joint_fields(skies):
    values, known = skies[0][:3], np.array([FIFTHS["band"], FIFTHS["cap"], X[:, 0] < 2])
    each = sw.scattering(values, grid=GRID, known=known)
    alone = sw.scattering(values[1], grid=GRID, known=known[1])
    np.testing.assert_allclose(each.flatten()[1], alone.flatten(), atol=1e-3)
    assert_close(each.S1[2], skies[1].S1[2], 1e-9)
    joint = sw.scattering(values, grid=GRID, known=known, joint=True)
    shared = sw.scattering(values, grid=GRID, known=known.all(0))
    np.testing.assert_allclose(joint.S1, shared.S1, rtol=0.03)


def test_the_gaps_of_a_region_are_holes(skies):
    values, known = skies[0][0], FIFTHS["cap"]
    region = sw.PointGrid(X[known])
    found = sw.scattering(region.expand(values[known], 31, missing="inpaint"), grid=region)
    f = GRID.expand(samples_in(known, values), 31, missing="inpaint")
    assert_close(found.S1[1:], sw.scattering(f, grid=GRID, known=known).S1[1:], 0.03)


def test_when_nothing_fits(skies, rng):
    with pytest.warns(RuntimeWarning, match="no scale fits"):
        found = sw.scattering(skies[0][0], grid=GRID, known=rng.random(GRID.shape) < 0.5)
    assert np.isnan(found.flatten()).all()
    with pytest.raises(ValueError, match="only NaN"):
        sw.synthesize(found)
    with pytest.raises(ValueError, match="nothing is known"):
        sw.scattering(skies[0][0], grid=GRID, known=X[:, 0] > 2)
