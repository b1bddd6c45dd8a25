"""Crystal symmetry, and poles."""

import numpy as np
import pytest
from helpers import assert_close, assert_same
from scipy.spatial.transform import Rotation
from scipy.special import beta, ive
from scipy.stats import vonmises_fisher

import spherewave as sw
from spherewave.methods.densities._density import _variance_share
from spherewave.methods.densities._points import checked_sample
from spherewave.methods.textures._point_groups import LAUE_CLASSES, as_group, laue_class

X, Y, Z, DIAGONAL = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)
# The order of each class's group of rotations, axes that generate it, and its point groups.
CLASSES = {
    "-1": (1, [], "1 C1 Ci S2 triclinic"),
    "2/m": (2, [(Z, 2)], "2 m C2 Cs C2h 112/m"),
    "12/m1": (2, [(Y, 2)], "121 1m1"),
    "2/m11": (2, [(X, 2)], "211"),
    "mmm": (4, [(Z, 2), (X, 2)], "222 mm2 D2 C2v D2h Orthorhombic"),
    "4/m": (4, [(Z, 4)], "4 -4 C4 S4 C4h"),
    "4/mmm": (8, [(Z, 4), (X, 2)], "422 4mm -42m -4m2 D4 C4v D2d D4h"),
    "-3": (3, [(Z, 3)], "3 C3 C3i S6 3bar"),
    "-3m": (6, [(Z, 3), (X, 2)], "32 3m 321 3m1 -3m1 D3 C3v D3d"),
    "-31m": (6, [(Z, 3), (Y, 2)], "312 31m"),
    "6/m": (6, [(Z, 6)], "6 -6 3/m C6 C3h C6h"),
    "6/mmm": (12, [(Z, 6), (X, 2)], "622 6mm -6m2 -62m D6 C6v D3h D_6h hexagonal"),
    "m-3": (12, [(Z, 2), (DIAGONAL, 3)], "23 m3 T Th"),
    "m-3m": (24, [(Z, 4), (DIAGONAL, 3)], "432 -43m m3m M-3M m3\u0304m m\u22123m O Td OH cubic"),
}


def copies(rotations, group):
    return Rotation.concatenate([rotations * s for s in group])


def cluster(count, rng, spread=0.2):
    return Rotation.random(None, rng) * Rotation.from_rotvec(rng.normal(0, spread, (count, 3)))


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.filterwarnings("ignore:the estimate of lmax")
def test_each_class(name, rng):
    order, axes, others = CLASSES[name]
    assert {laue_class(each).name for each in [name, *others.split()]} == {name}
    group, sample = as_group(name).rotations, cluster(300, rng)
    assert len(group) == order
    f, probes = sw.estimate_density(sample, 14, symmetry=name), Rotation.random(20, rng)
    assert f[0, 0, 0] == pytest.approx(1, abs=1e-12) and f(sample).mean() > 1.3
    for axis, fold in axes:
        turn = Rotation.from_rotvec(2 * np.pi / fold * np.array(axis) / np.linalg.norm(axis))
        assert_close(f(probes * turn), f(probes))
    moved = sample * group[rng.integers(order, size=300)]
    assert_same(sw.estimate_density(moved, 14, symmetry=name), f, 1e-9)
    assert_same(
        sw.estimate_density(sample, symmetry=name, halfwidth=0.8),
        sw.estimate_density(copies(sample, group), halfwidth=0.8),
    )


@pytest.mark.parametrize(("symmetry", "specimen"), [("m-3m", "mmm"), (None, "121"), ("32", "3")])
def test_specimen_symmetry_multiplies_on_the_left(symmetry, specimen, rng):
    sample, left = cluster(5, rng), as_group(specimen).rotations
    every = Rotation.concatenate([s * sample for s in left])
    assert_same(
        sw.estimate_density(sample, symmetry=symmetry, specimen=specimen, halfwidth=0.6),
        sw.estimate_density(copies(every, as_group(symmetry or "1").rotations), halfwidth=0.6),
    )
    sample, probes = cluster(500, rng, 0.4), Rotation.random(20, rng)
    f = sw.estimate_density(sample, 20, symmetry=symmetry, specimen=left)
    assert f.norm() > 1.001
    for s in left:
        assert_close(f(s * probes), f(probes))


def test_no_name_stands_for_two_classes():
    names = [name for each in LAUE_CLASSES for name in each.spellings.split()]
    assert len(names) == len(set(names))


def test_a_group_of_the_users_own(rng):
    tilt, sample = Rotation.random(None, rng), cluster(20, rng)
    for group in tilt * Rotation.create_group("I") * tilt.inv(), Rotation.create_group("D5"):
        twice = Rotation.concatenate([group, Rotation.from_quat(-group.as_quat())])
        assert_same(
            sw.estimate_density(sample, symmetry=twice, halfwidth=0.6),
            sw.estimate_density(copies(sample, group), halfwidth=0.6),
        )


@pytest.mark.parametrize(
    ("symmetry", "words"),
    [
        ("fcc", "'fcc' is no point group.*'m-3m'"),
        ("", "no point group"),
        ("trigonal", "leaves the axes open.*'-3', '-3m', '-31m'"),
        (432, "name.*got 432"),
        (np.eye(3)[None], "Rotation"),
        (Rotation.create_group("O")[1:], "must be a group"),
        (Rotation.from_rotvec([0, 0, np.pi]), "must be a group"),
        (Rotation.from_rotvec([[0, 0, 0], [0, 0, 3.14]]), "must be a group"),
        (Rotation.random(500, 0), "got 500"),
    ],
)
def test_what_is_no_group_is_refused(symmetry, words):
    with pytest.raises((ValueError, TypeError), match=f"symmetry.*{words}"):
        sw.estimate_density(np.eye(4), symmetry=symmetry)


def test_symmetry_needs_orientations():
    with pytest.raises(ValueError, match="symmetry is for orientations"):
        sw.estimate_density(np.eye(3), symmetry="m-3m")


@pytest.mark.parametrize("j", [3, 4, 5])
def test_the_variance_allows_for_overlapping_copies(j, rng):
    """Over uniform draws, the variance of a wavelet is its squared norm."""
    band, node = sw.Frame(4, 20).scales[j].window.copy(), Rotation.random(1, rng)
    band[1::2] = 0
    wavelet = sw.Harmonics.from_points(node, 20).filter(band)
    averaged = sw.Harmonics.from_points(copies(node, Rotation.create_group("O")), 20).filter(band)
    sample = checked_sample(Rotation.random(4000, rng), None, None, True, "m-3m", None, 1)
    share = _variance_share(sample, sample.powers(sample.masses(20)), band)
    assert share == pytest.approx((averaged.norm() / wavelet.norm()) ** 2, rel=0.01, abs=1e-6)


def test_uniform_draws_give_no_texture(rng):
    f = sw.estimate_density(Rotation.random(2000, rng), 24, symmetry="m-3m")
    assert f.norm() ** 2 < 1.001


def test_it_beats_the_best_symmetrised_kernel(rng):
    """A broad peak and two narrow ones, in 1,000 draws."""
    cube, n = Rotation.create_group("O"), np.arange(41)
    centres = Rotation.from_euler("ZXZ", [[90, 35, 45], [0, 0, 0], [0, 45, 0]], degrees=True)
    draws, true = [], sw.Harmonics.from_dict(4, {})
    for centre, k, count in zip(centres, (3, 50, 150), (600, 250, 150), strict=True):
        draws.append(vonmises_fisher(centre.as_quat(), k).rvs(count, rng))
        peak = sw.Harmonics.from_points(centre * cube, 40).filter(ive(n + 1, k) / ive(1, k))
        true += peak * (count / 1000)
    sample = Rotation.from_quat(np.concatenate(draws))
    masses = sw.Harmonics.from_points(copies(sample, cube), 40)
    kernels = (masses.filter(ive(n + 1, k) / ive(1, k)) for k in np.geomspace(20, 1000, 30))
    best = min((f - true).norm() for f in kernels)
    assert (sw.estimate_density(sample, 40, symmetry="m-3m") - true).norm() < best


def test_halfwidth_is_an_angle_of_rotation(rng):
    sample, probes, halfwidth = cluster(15, rng), cluster(30, rng, 1), np.radians(20)
    kappa = np.log(0.5) / (2 * np.log(np.cos(halfwidth / 2)))
    angles = np.array([(probes * each.inv()).magnitude() for each in sample])
    want = beta(1.5, 0.5) / beta(1.5, kappa + 0.5) * np.mean(np.cos(angles / 2) ** (2 * kappa), 0)
    f = sw.estimate_density(sample.as_quat(scalar_first=True), antipodal=True, halfwidth=halfwidth)
    assert_close(f(probes), want, 1e-5)
    one = sw.estimate_density(Rotation.identity(), halfwidth=halfwidth)
    assert one(Rotation.from_rotvec([0, halfwidth, 0])) == pytest.approx(one([1, 0, 0, 0]) / 2)


@pytest.mark.filterwarnings("ignore:the estimate of lmax")
def test_the_result_does_not_depend_on_the_workers(rng):
    sample = cluster(200, rng)
    for options in {"lmax": 20}, {"halfwidth": 0.19}:
        one, three = (
            sw.estimate_density(sample, symmetry="622", workers=n, **options) for n in (1, 3)
        )
        assert_same(one, three, 0)


@pytest.mark.parametrize("lmax", [0, 3, 4, 17, 70])
@pytest.mark.parametrize("direction", [X, Z, (0, 0, -2), (1, -2, 3)])
@pytest.mark.parametrize("inverse", [False, True])
def test_poles_of_point_masses_are_point_masses(lmax, direction, inverse, rng):
    sample, w = Rotation.random(6, rng), rng.normal(size=(2, 6)) + 1j * rng.normal(size=(2, 6))
    f = sw.Harmonics.from_points(sample.as_quat(scalar_first=True), lmax, w)
    poles = sample.apply(np.array(direction) / np.linalg.norm(direction), inverse=inverse)
    want = sw.Harmonics.from_points(np.r_[poles, -poles], lmax // 2, np.c_[w, w] / 2)
    got = sw.pole_density(f, direction, inverse=inverse)
    assert (got.lmax, got.batch) == (lmax // 2, (2,))
    assert_same(got, want)
    assert sw.pole_density(f.astype("complex64"), direction).dtype == "complex64"


def test_bad_poles():
    f = sw.Harmonics.random(4, 4, rng=0)
    for direction in (0, 0, 0), (1, 0, -1, 0), np.eye(3), (np.nan, 0, 1), 1:
        with pytest.raises(ValueError, match="direction"):
            sw.pole_density(f, direction)
    with pytest.raises(ValueError, match="d = 3"):
        sw.pole_density(sw.Harmonics.random(3, 4, rng=0), Z)


@pytest.mark.large
@pytest.mark.filterwarnings("ignore")
def test_the_poles_of_steel_are_those_of_orix(data):
    io, vector = pytest.importorskip("orix.io"), pytest.importorskip("orix.vector")
    scan = io.load(data / "steel.ang")
    for number in 1, 2:
        theirs = scan[scan.phases[number].name].orientations
        ours = sw.read_points(data / "steel.ang", phase=number)
        assert_close(np.abs(np.sum((~theirs).data * ours.points, 1)), np.ones(theirs.size))
        f = sw.estimate_density(ours.points, symmetry=ours.symmetry, halfwidth=0.5)
        kernel = sw.estimate_density(Rotation.identity(), halfwidth=0.5).spectrum()[::2] ** 0.5
        kernel /= 2 * np.arange(len(kernel)) + 1
        for hkl in (1, 0, 0), (1, 1, 1):
            family = vector.Miller(hkl=hkl, phase=scan.phases[number]).symmetrise(unique=True)
            poles = (~theirs).outer(vector.Vector3d(family.data)).unit.data.reshape(-1, 3)
            want = sw.Harmonics.from_points(poles, f.lmax // 2).filter(kernel)
            assert_same(sw.pole_density(f, hkl), want, 1e-9)
