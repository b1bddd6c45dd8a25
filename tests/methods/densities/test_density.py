import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same, direction
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from scipy.special import beta, ive
from scipy.stats import vonmises_fisher

import spherewave as sw
from spherewave.methods.densities._density import _standard_error
from spherewave.methods.densities._positivity import non_negative

too_sharp = pytest.mark.filterwarnings("ignore:the estimate of lmax")


@pytest.mark.parametrize(("d", "lmax", "narrow"), [(3, 200, (100, 400)), (4, 63, (50, 150))])
def test_it_beats_the_best_kernel_estimate(d, lmax, narrow, rng):
    peaks = list(zip(np.eye(d), (3, *narrow), (12000, 5000, 3000), strict=False))
    x = np.concatenate([vonmises_fisher(mu, k).rvs(count, rng) for mu, k, count in peaks])
    grid = sw.GaussGrid(d, lmax)
    area = 4 * np.pi if d == 3 else 2 * np.pi**2
    true = grid.expand(
        sum(
            area * count / len(x) * vonmises_fisher(mu, k).pdf(grid.points())
            for mu, k, count in peaks
        )
    )
    masses, n = sw.Harmonics.from_points(x, lmax).flatten(), np.arange(lmax + 1)
    kernels = [ive(n + d / 2 - 1, k) / ive(d / 2 - 1, k) for k in np.geomspace(30, 3e4, 40)]
    best = min(
        np.sum((np.repeat(k, sw.special.harmonic_dimension(d, n)) * masses - true.flatten()) ** 2)
        for k in kernels
    )
    estimate = sw.estimate_density(x)
    assert (estimate - true).norm() ** 2 < 0.35 * best
    assert estimate[(0,) * (d - 1)] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("d", [3, 4, 5])
def test_each_standard_error_is_that_of_the_sample(d, rng):
    x, w, frame = reference.random_points(d, 50, rng), rng.dirichlet(np.ones(50)), sw.Frame(d, 3)
    scale, response = frame.scales[2], frame.forward(sw.Harmonics.from_points(x, 3, w)).response(2)
    psi = reference.evaluate(
        reference.wavelet(d, 2, 0), x @ scale.rotation(tuple(np.indices(scale.shape)))
    ).real
    got = _standard_error(scale, scale.window, response, sw.Harmonics.from_points(x, 6, w**2), 1)
    assert_close(got, np.sqrt((psi - response[..., None]) ** 2 @ w**2))


def test_uniform_points_and_weights(rng):
    x = reference.random_points(3, 5000, rng)
    flat = sw.estimate_density(x)
    assert (flat - flat.truncate(0)).norm() < 0.03
    tilted = sw.estimate_density(x, weights=7 * (1 + x[:, 2]))
    assert tilted([[0, 0, 1], [1, 0, 0]]) == pytest.approx([2, 1], abs=0.15)
    assert_same(
        sw.estimate_density(x, 15, weights=x[:, 0] > 0),
        sw.estimate_density(x[x[:, 0] > 0], 15),
        1e-9,
    )


def test_rotations_are_antipodal(rng):
    centre = Rotation.from_rotvec([0.3, 1, -0.5])
    sample = centre * Rotation.from_rotvec(rng.normal(0, 0.3, (2000, 3)))
    q, density = sample.as_quat(scalar_first=True), sw.estimate_density(sample, 15)
    assert_same(
        sw.estimate_density(q * rng.choice([-1, 1], (2000, 1)), 15, antipodal=True), density, 1e-9
    )
    assert not density.spectrum()[1::2].any()
    assert density(centre.as_quat(scalar_first=True)) > 100


def negative_mass(f):
    grid = sw.GaussGrid(f.d, 2 * f.lmax)
    return np.sum(grid.weights * np.maximum(-grid.sample(f), 0))


@pytest.mark.parametrize(("d", "lmax"), [(3, 31), (3, 100), (4, 24)])
@too_sharp
def test_peaks_finer_than_lmax_do_not_ring(d, lmax, rng):
    centres, probes = reference.random_points(d, 3, rng), reference.random_points(d, 3000, rng)
    f = sw.estimate_density(np.repeat(centres, 300, 0), lmax)
    probes = np.concatenate([probes, -centres])
    far = probes[(probes @ centres.T).max(1) < np.cos(16 / lmax)]
    assert np.abs(f(far)).max() < 2e-3 * f(centres).min()


@too_sharp
def test_a_spike_leaves_an_even_background_without_rings(rng):
    x = np.concatenate([np.tile([0, 0, 1], (5000, 1)), sw.HealpixGrid(32).points()])
    meridian = sw.estimate_density(x, 31)(direction(np.linspace(-90, 55, 300), 10))
    assert np.abs(meridian - 12288 / len(x)).max() < 0.1


@pytest.mark.parametrize("width", [1.2, 1.8, 2.4, 3.0])
@pytest.mark.parametrize("length", [0, 120])
@too_sharp
def test_a_nearly_resolved_peak_or_ridge_keeps_its_mass(width, length, rng):
    latitude, longitude = rng.normal(0, width, (2, 20_000))
    f = sw.estimate_density(direction(latitude, longitude + rng.uniform(0, length, 20_000)), 63)
    grid = sw.GaussGrid(3, 63)
    far = np.abs(grid.points()[..., 2]) > np.sin(np.radians(15))
    assert np.sum((grid.weights * np.abs(grid.sample(f)))[far]) < 0.02
    assert negative_mass(f) <= 0.01


@too_sharp
def test_the_oceans_are_calm(data):
    x, grid = sw.read_points(data / "earthquakes.csv").points, sw.GaussGrid(3, 126)
    far = KDTree(x).query(grid.points())[0] > 8 / 63
    assert grid.sample(sw.estimate_density(x, 63))[far].std() < 0.04


@pytest.mark.parametrize(
    ("d", "lmax", "copies", "antipodal"),
    [
        (3, 0, 50, False),
        (3, 1, 50, False),
        (3, 2, 50, True),
        (3, 40, 1, False),
        (3, 40, 15, False),
        (3, 40, 200, True),
        (4, 20, 200, True),
        (5, 8, 200, False),
        (7, 3, 200, False),
    ],
)
@pytest.mark.parametrize("count", [1, 4, 30])
@too_sharp
def test_it_is_a_density(d, lmax, copies, antipodal, count, rng):
    x = np.repeat(reference.random_points(d, count, rng), copies, 0)
    f = sw.estimate_density(x, lmax, weights=rng.uniform(1, 2, len(x)), antipodal=antipodal)
    assert f.lmax == lmax and f[(0,) * (d - 1)] == pytest.approx(1, abs=1e-12)
    assert negative_mass(f) <= 0.01


@too_sharp
@pytest.mark.parametrize(("d", "lmax"), [(3, None), (3, 2), (4, None), (6, None), (12, 2)])
def test_a_low_degree_keeps_the_bound_between_any_nodes(d, lmax):
    """The function is zonal, so its negative mass is an integral along a meridian."""
    f = sw.estimate_density(np.tile(np.eye(d)[-1], (3, 1)), lmax)
    theta = np.linspace(0, np.pi, 4001)
    values = f(np.c_[np.sin(theta), np.zeros((4001, d - 2)), np.cos(theta)])
    assert np.average(np.maximum(-values, 0), weights=np.sin(theta) ** (d - 2)) < 0.01


def test_the_nearest_positive_function_is_nearer_to_each_density(rng):
    masses = sw.Harmonics.from_points(reference.random_points(3, 4, rng), 12)
    positive = non_negative([masses], 1)
    assert negative_mass(masses) > 1 and negative_mass(positive) <= 0.01
    smooth = sw.estimate_density([[0, 0, 1]], 12, halfwidth=0.7)
    assert (positive - smooth).norm() < (masses - smooth).norm()
    assert (positive - masses).norm() < 0.8 * (masses - masses.truncate(0)).norm()
    assert_same(non_negative([smooth], 1), smooth, 0)


@too_sharp
def test_real_points(data):
    quakes = sw.estimate_density(sw.read_points(data / "earthquakes.csv").points)
    assert quakes(direction(38, 142)) > 20 > 0.2 > abs(quakes(direction(20, 10)))
    assert negative_mass(quakes) <= 0.01
    # North of the Semipalatinsk test site, a lone spike, there are no events and may be no rings.
    assert max(abs(quakes(direction(lat, 78.8))) for lat in np.arange(53, 60, 0.25)) < 0.12
    for name in ("steel.ang", "titanium.txt"):
        q = sw.read_points(data / name).points
        f = sw.estimate_density(q, 23, antipodal=True)
        assert np.median(f(q)) > 4 and negative_mass(f) <= 0.01


@too_sharp
def test_held_out_earthquakes(data, rng):
    """Against each von Mises-Fisher estimate of the same degree that is a density too."""
    x = rng.permutation(sw.read_points(data / "earthquakes.csv").points)
    masses, others = (sw.Harmonics.from_points(half, 63) for half in (x[::2], x[1::2]))
    kernels = [
        masses.filter(ive(np.arange(64) + 0.5, k) / ive(0.5, k)) for k in np.geomspace(100, 3e3, 40)
    ]
    best = min((f - others).norm() for f in kernels if negative_mass(f) <= 0.01)
    assert (sw.estimate_density(x[::2], 63) - others).norm() <= best


@pytest.mark.parametrize(("d", "antipodal"), [(3, False), (3, True), (4, False), (5, True)])
@pytest.mark.parametrize("halfwidth", [0.4, 0.9])
def test_the_kernel_estimate_is_the_direct_sum(d, antipodal, halfwidth, rng):
    x, y = reference.random_points(d, 20, rng), reference.random_points(d, 30, rng)
    w, kappa = rng.dirichlet(np.ones(20)), np.log(0.5) / np.log(np.cos(halfwidth / 2) ** 2)
    half = (d - 1) / 2
    signs = [1, -1] if antipodal else [1]
    want = np.mean([((1 + sign * y @ x.T) / 2) ** kappa @ w for sign in signs], 0)
    f = sw.estimate_density(x, weights=w, antipodal=antipodal, halfwidth=halfwidth)
    assert_close(f(y), want * beta(half, half) / beta(half + kappa, half), 1e-6)


def test_bad_halfwidths():
    for halfwidth, words in (10, "radians"), (0, "above 0"), (np.nan, "finite"), (1e-9, "widen"):
        with pytest.raises(ValueError, match=f"halfwidth.*{words}"):
            sw.estimate_density(np.eye(3), halfwidth=halfwidth)
    with pytest.warns(RuntimeWarning, match="lmax 10 cuts .* needs lmax"):
        assert sw.estimate_density(np.eye(3), 10, halfwidth=0.1).lmax == 10


def test_the_default_degree_follows_the_effective_number_of_points(rng):
    x = reference.random_points(3, 5000, rng)
    few = sw.estimate_density(x, weights=np.where(np.arange(5000) < 100, 1, 1e-6))
    assert few.lmax == sw.estimate_density(x[:100]).lmax < sw.estimate_density(x).lmax


@too_sharp
def test_the_highest_degree_is_estimated_too(rng):
    x = rng.normal(size=(40_000, 3))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    true = sw.Harmonics.from_dict(3, {(0, 0): 1.0, (4, 0): 0.2})
    f = sw.estimate_density(x, 4, weights=true(x))
    assert 0.01 < f[4, 0].real < 0.22  # tapered, as the structure may go on past lmax
