"""The warnings of `estimate_density`. Any other warning fails a test."""

import re

import numpy as np
import pytest
import reference
from scipy.spatial.transform import Rotation
from scipy.special import ive
from scipy.stats import vonmises_fisher

import spherewave as sw


@pytest.mark.parametrize(("d", "concentration", "lmax"), [(3, 400, 31), (4, 100, 15), (6, 20, 7)])
def test_the_stated_loss_is_the_true_one(d, concentration, lmax, rng):
    centre, n = reference.random_points(d, 1, rng), np.arange(2 * lmax + 1)
    x = vonmises_fisher(centre[0], concentration).rvs(5000, rng)
    with pytest.warns(RuntimeWarning, match=f"raise lmax to {2 * lmax + 1}.*groups") as caught:
        f = sw.estimate_density(x, lmax)
    peak = ive(n + d / 2 - 1, concentration) / ive(d / 2 - 1, concentration)
    true = sw.Harmonics.from_points(centre, 2 * lmax).filter(peak)
    stated = int(re.search(r"(\d+)%", str(caught[0].message))[1]) / 100
    assert stated == pytest.approx((f - true).norm() ** 2 / (true.norm() ** 2 - 1), abs=0.03)
    assert caught[0].filename == __file__
    if d < 6:
        sw.estimate_density(x, 2 * lmax + 1)


@pytest.mark.parametrize("halfwidth", [None, "auto"])
@pytest.mark.parametrize("groups", [None, np.arange(600) // 20])
def test_a_texture_sharper_than_lmax(halfwidth, groups, rng):
    q = Rotation.from_rotvec(rng.normal(0, 0.02, (600, 3)))
    with pytest.warns(RuntimeWarning, match="lmax 24 has smoothed away.*raise lmax"):
        sw.estimate_density(q, 24, groups=groups, symmetry="m-3m", halfwidth=halfwidth)


@pytest.mark.parametrize(
    ("count", "groups"), [(5, 5), (50, 50), (3000, 3000), (3000, 2), (3000, 9)]
)
def test_chance_is_no_structure(count, groups, rng):
    for d in 3, 4:
        x = reference.random_points(d, count, rng)
        assert sw.estimate_density(x, groups=np.arange(count) % groups).norm() < 1.1


def test_quaternions_of_one_sign_are_noticed(rng):
    q = Rotation.random(500, rng).as_quat(canonical=True, scalar_first=True)
    with pytest.warns(RuntimeWarning, match="pass antipodal=True"):
        sw.estimate_density(q, halfwidth=1)
    sw.estimate_density(q, halfwidth=1, antipodal=True)
    sw.estimate_density(vonmises_fisher([1, 0, 0, 0], 30).rvs(500, rng), halfwidth=1)
