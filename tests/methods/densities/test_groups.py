"""Points that are not independent, the cross-validated kernel, and `Points` taken whole."""

import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same
from scipy.spatial.transform import Rotation
from scipy.special import ive
from scipy.stats import vonmises_fisher

import spherewave as sw
from spherewave.methods.densities._points import checked_sample


def grains(centres, pixels, rng):
    labels = np.repeat(np.arange(len(centres)), pixels)
    return centres[labels] * Rotation.from_rotvec(rng.normal(0, 0.01, (len(labels), 3))), labels


@pytest.mark.parametrize(
    ("d", "symmetry", "specimen"), [(3, None, None), (6, None, None), (4, "32", "2")]
)
def test_the_signal_is_that_of_pairs_from_different_groups(d, symmetry, specimen, rng):
    x, w, labels = (
        reference.random_points(d, 30, rng),
        rng.dirichlet(np.ones(30)),
        np.arange(30) % 4,
    )
    sample = checked_sample(x, w, labels, False, symmetry, specimen, 1)
    parts = [sample.masses(6, w * (labels == each)) for each in range(4)]
    pairs = sum(a.spectrum(b) for a in parts for b in parts if a is not b)
    assert_close(sample.powers(sample.masses(6)).signal, pairs / pairs[0], 1e-4)


@pytest.mark.parametrize("halfwidth", [None, "auto"])
def test_random_grains_have_no_texture(halfwidth, rng):
    q, labels = grains(Rotation.random(60, rng), 30, rng)
    f = sw.estimate_density(q, 31, groups=labels, symmetry="m-3m", halfwidth=halfwidth)
    assert f.norm() ** 2 < 1.1


@pytest.mark.parametrize("halfwidth", [None, "auto"])
def test_copies_of_a_point_in_one_group_count_once(halfwidth, rng):
    x = vonmises_fisher([0, 0.6, 0.8], 10).rvs(300, rng)
    counts = rng.integers(1, 30, 300)
    names = np.repeat([f"grain {i}" for i in range(300)], counts)
    got = sw.estimate_density(np.repeat(x, counts, 0), 31, groups=names, halfwidth=halfwidth)
    want = sw.estimate_density(x, 31, weights=counts, halfwidth=halfwidth)
    assert (got - want).norm() < 0.01 * want.norm()


def test_held_out_grains_of_titanium(data, rng):
    scan, scores = sw.read_points(data / "titanium.txt"), []
    for halfwidth in [None] + ["auto"] * 7:
        seen = rng.permutation(86)[scan.groups] % 2 == 0
        f = sw.estimate_density(
            scan.points[seen], 40, groups=scan.groups[seen], symmetry="622", halfwidth=halfwidth
        )
        scores.append(f.norm() ** 2 - 2 * f(scan.points[~seen]).mean())
    assert scores[0] <= -1 and np.median(scores[1:]) < -1.25


@pytest.mark.parametrize(("d", "concentration"), [(3, 2), (3, 200), (4, 20), (5, 5)])
def test_the_automatic_kernel_is_nearly_the_best(d, concentration, rng):
    centre, n = reference.random_points(d, 1, rng), np.arange({3: 200, 4: 50, 5: 25}[d])
    x = vonmises_fisher(centre[0], concentration).rvs(1000, rng)

    def blurred(points, k):
        masses = sw.Harmonics.from_points(points, n[-1])
        return masses.filter(ive(n + d / 2 - 1, k) / ive(d / 2 - 1, k))

    true, f = blurred(centre, concentration), sw.estimate_density(x, halfwidth="auto")
    best = min((blurred(x, concentration * k) - true).norm() for k in (4, 6, 9, 14, 20, 30))
    assert (f - true).norm() < 1.3 * best


def test_the_fields_of_points_are_the_defaults(rng):
    q, labels = grains(Rotation.from_rotvec(rng.normal(0, 0.4, (40, 3))), 5, rng)
    q, w = q.as_quat(scalar_first=True), rng.uniform(1, 2, 200)
    whole, fields = sw.Points(q, w, True, None, "622", labels), {"weights": w, "groups": labels}
    want = sw.estimate_density(q, symmetry="622", halfwidth="auto", **fields)
    assert_same(sw.estimate_density(whole, halfwidth="auto"), want, 0)
    others = {"weights": w**2, "groups": labels // 2, "symmetry": "2", "halfwidth": "auto"}
    assert_same(sw.estimate_density(whole, **others), sw.estimate_density(q, **others), 0)
    axes = sw.estimate_density(sw.Points(q, antipodal=True), halfwidth=1)
    assert not axes.spectrum()[1::2].any()


@pytest.mark.parametrize("halfwidth", [None, "auto"])
def test_a_lone_point_or_group(halfwidth, rng):
    x = vonmises_fisher([0, 0, 1], 5).rvs(200, rng)
    assert sw.estimate_density(x[:1], halfwidth=halfwidth).norm() < 1.2
    with pytest.warns(RuntimeWarning, match="all 200 points are in one group"):
        f = sw.estimate_density(x, groups=np.zeros(200), halfwidth=halfwidth)
    assert_same(f, sw.estimate_density(x, halfwidth=halfwidth), 0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": [1, 2]}, r"groups must have shape \(3,\)"),
        ({"groups": [1, np.nan, 2]}, "groups has missing"),
        ({"groups": np.ma.masked_equal([1, 0, 2], 0)}, "groups has missing"),
        ({"groups": [1, None, "a"]}, "groups must be all numbers"),
        ({"halfwidth": "best"}, "halfwidth.*'auto', got 'best'"),
        ({"specimen": "mmm"}, "specimen is for orientations"),
        ({"specimen": "sheet"}, "specimen 'sheet' is no point group"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        sw.estimate_density(np.eye(3), **options)
