import pickle

import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same, degrees_between, direction

import spherewave as sw
from spherewave.grids._grid import sampling_of

RINGS = sw.LatLonGrid(np.linspace(90, -90, 19), np.arange(37) * 10)  # poles and a column repeat


def cubed_sphere(n):
    """Its edges are there twice."""
    a, b = np.meshgrid(*[np.tan(np.linspace(-np.pi / 4, np.pi / 4, n))] * 2)
    face = np.stack([a, b, np.ones_like(a)], -1) / np.sqrt(1 + a**2 + b**2)[..., None]
    return np.array([sign * np.roll(face, i, -1) for sign in (1, -1) for i in range(3)])


def refined():
    """Eight times as fine on a cap, with no transition."""
    fine, coarse = sw.HealpixGrid(64).points(), sw.HealpixGrid(8).points()
    return np.concatenate([fine[fine[:, 0] > 0.9], coarse[coarse[:, 0] < 0.9]])


MESHES = {
    "cubed sphere": sw.PointGrid(cubed_sphere(20)),
    "random": sw.PointGrid(reference.random_points(3, 5000, np.random.default_rng(0))),
    "refined": sw.PointGrid(refined()),
    "rings": sw.PointGrid.from_lat_lon(RINGS.lat[:, None], RINGS.lon),
}


def ocean(step=3):
    """The cells of a grid outside two continents, one of them on the pole."""
    grid = sw.LatLonGrid.image(180 // step, 360 // step)
    x = grid.points()
    return grid, (degrees_between(x, direction(20, 80)) > 30) & (x[..., 2] > -0.95)


@pytest.mark.parametrize("spin", [0, 1, 2, 3, "vector"])
@pytest.mark.parametrize("lmax", [0, 3, 40])
def test_samples_are_those_of_the_rings(lmax, spin):
    f = sw.Harmonics.random(3, lmax, real=bool(spin), batch=(3, 2), rng=0)
    assert_close(MESHES["rings"].sample(f, spin=spin), RINGS.sample(f, spin=spin))


@pytest.mark.parametrize("directionality", [0, 3, 4, {(1,): 1, (-2,): 1j}])
def test_responses_are_those_of_the_rings(directionality):
    if isinstance(directionality, dict):
        directionality = sw.Directionality.from_components(3, directionality)
    frame, f = sw.Frame(3, 20, directionality), sw.Harmonics.random(3, 20, batch=2, rng=0)
    for j in frame.scales:
        assert_close(frame.response(f, j, MESHES["rings"]), frame.response(f, j, RINGS))


def test_a_rigid_rotation_at_any_points():
    lat, lon = np.random.default_rng(0).uniform([-90, -400], [90, 400], (3000, 2)).T
    grid = sw.PointGrid.from_lat_lon(lat, lon)
    wind = grid.expand([np.cos(np.radians(lat)), 0 * lat], spin="vector")
    assert_close(wind[1, 0], [0, -np.sqrt(2 / 3)])
    assert_close(wind.norm(), [0, np.sqrt(2 / 3)])


@pytest.mark.parametrize("spin", [0, 2, "vector"])
@pytest.mark.parametrize("name", MESHES)
def test_a_mesh_that_covers_the_sphere_is_exact(name, spin):
    grid = MESHES[name]
    f = sw.Harmonics.random(3, grid.lmax, real=bool(spin), batch=(2, 2), rng=0)
    f = f.filter(np.arange(f.lmax + 1) >= {"vector": 1}.get(spin, spin))
    values = grid.sample(f, spin=spin) if spin else f(grid.points())
    assert grid.lmax >= 12
    assert_same(grid.expand(values, spin=spin), f, 1e-11)


@pytest.mark.parametrize("name", MESHES)
def test_weights_are_areas_and_the_default_degree_is_safe_from_noise(name, rng):
    grid = MESHES[name]
    assert grid.weights.sum() == pytest.approx(1)
    assert np.sum(grid.weights * grid.points()[..., 0] ** 2) == pytest.approx(1 / 3, abs=2e-3)
    f = grid.expand(rng.normal(size=(20, *grid.shape)))
    level = np.sqrt(np.mean(f.flatten() ** 2))
    assert level == pytest.approx(grid.noise_level(1), 0.15)


def test_noise_gives_its_weighted_least_squares_part(rng):
    x, weights, noise = reference.random_points(3, 500, rng), rng.random(500), rng.normal(size=500)
    weights[:20], noise[:10] = 0, np.nan
    basis = np.sqrt(weights)[:, None] * sw.Harmonics.from_flat(3, np.eye(16))(x).T
    want = np.linalg.lstsq(basis, np.sqrt(weights) * np.nan_to_num(noise), rcond=None)[0]
    assert_close(sw.PointGrid(x, 1e14 * weights).expand(noise, 3).flatten(), want)


def test_float32_stays_and_threads_change_nothing(rng):
    grid = MESHES["cubed sphere"]
    values = rng.normal(size=grid.shape).astype(np.float32)
    one, two = (grid.expand(values, workers=w) for w in (1, 2))
    assert one.dtype == grid.sample(one).dtype == np.float32
    assert np.array_equal(one.flatten(), two.flatten())
    assert_same(one, grid.expand(values.astype(float)), 1e-6)


def test_duplicates_share_their_area_and_give_their_mean(rng):
    x = sw.HealpixGrid(4).points()
    once, twice = sw.PointGrid(x), sw.PointGrid(np.concatenate([x, x[:50]]))
    values, spread = rng.normal(size=192), rng.normal(size=50)
    assert_close(twice.weights[192:], once.weights[:50] / 2)
    both = np.concatenate([values[:50] + spread, values[50:], values[:50] - spread])
    assert_same(twice.expand(both), once.expand(values))


def test_points_that_are_nowhere():
    lat, lon = (np.array(a) for a in np.broadcast_arrays(RINGS.lat[:, None], RINGS.lon))
    lon[0, 1:], lat = np.nan, np.ma.masked_where(lon == 360, lat)
    grid, f = sw.PointGrid.from_lat_lon(lat, lon), sw.Harmonics.random(3, 9, rng=0)
    values, nowhere = grid.sample(f), np.isnan(lon) | lat.mask
    assert np.array_equal(np.isnan(values), nowhere) and not grid.weights[nowhere].any()
    assert_close(values[~nowhere], RINGS.sample(f)[~nowhere])
    for filler in (np.nan, 1e20):
        assert_same(grid.expand(np.where(nowhere, filler, values), 9), f)


def test_gaps_are_missing_data():
    rings, wet = ocean()
    grid, values = sw.PointGrid(rings.points()[wet]), 15 + rings.points() @ [1, 2, 3]
    with pytest.raises(
        ValueError, match=r'gaps, [89]\.\d+% of the sphere.*"zero", "mean" or "inpaint"'
    ):
        grid.expand(values[wet])
    assert grid.lmax == 40
    # Bare points tell only to within a cell where the coast is, and so where a flat fill jumps.
    for missing, tolerance in [("zero", 0.05), ("mean", 0.01), ("inpaint", 1e-4)]:
        want = rings.expand(np.where(wet, values, np.nan), 20, missing=missing)
        assert_same(grid.expand(values[wet], 20, missing=missing), want, tolerance)


@pytest.mark.parametrize("lmax", [None, 59])
def test_an_ocean_has_the_details_of_its_grid_in_any_unit(lmax):
    rings, wet = ocean()
    grid, frame = sw.PointGrid(rings.points()[wet]), sw.Frame(3, 59)
    truth = sw.Harmonics.random(3, 40, rng=0).filter((1.0 + np.arange(41)) ** -1.5)
    values = grid.sample(truth)
    values[::97] = np.nan
    celsius, kelvin = (
        frame.response(grid.expand(values + zero, lmax, missing="inpaint"), 5, grid)
        for zero in (0, 273.15)
    )
    want = frame.response(truth, 5, grid)
    assert_close(kelvin, celsius, 1e-6)
    assert np.std(celsius - want) < 0.15 * np.std(want)


def test_a_regional_wind():
    grid = sw.PointGrid.from_lat_lon(np.arange(20, 62, 2)[:, None], np.arange(160, 222, 2))
    truth = sw.Harmonics.random(3, 12, batch=2, rng=0)
    wind = grid.sample(truth, spin="vector")
    f = grid.expand(wind, spin="vector", missing="inpaint")
    assert_close(grid.sample(f, spin="vector"), wind, 0.04)  # the rim meets the fill
    assert_close(grid.sample(f, spin="vector")[:, 4:-4, 4:-4], wind[:, 4:-4, 4:-4], 0.005)
    got, want = (grid.sample(sw.vorticity(each))[4:-4, 4:-4] for each in (f, truth))
    assert_close(got, want, 0.03)
    cells = np.hypot(grid.points()[..., 0], grid.points()[..., 1])
    ratio = grid.weights / (cells / cells.sum())
    assert_close(ratio[1:-1, 1:-1], np.ones((19, 29)), 0.01)
    assert_close(ratio, np.ones((21, 31)), 0.5)  # the rim's cells are as large as those inland


def test_a_small_hole_in_a_mesh_is_a_gap_and_does_not_set_the_degree():
    rings = sw.LatLonGrid.image(60, 120)
    x = rings.points().reshape(-1, 3)
    for centre in (direction(-90, 0), direction(10, 10)):
        grid = sw.PointGrid(x[degrees_between(x, centre) > 18])
        assert grid.lmax == 40
        assert list(sampling_of(grid).nearest(np.array([centre, grid.points()[7]]))) == [-1, 7]


def test_a_hole_of_a_few_cells_is_a_gap_in_an_even_mesh():
    x = sw.LatLonGrid.image(36, 72).points()
    kept = degrees_between(x, direction(21, 31)) > 14
    grid = sw.PointGrid(x[kept])
    assert grid.lmax == sw.PointGrid(x).lmax == 24
    with pytest.raises(ValueError, match="gaps"):
        grid.expand(x[kept, 0])


@pytest.mark.parametrize("count", [100, 1000])
def test_the_holes_among_random_points_are_no_gaps(count, rng):
    for _ in range(20):
        x = reference.random_points(3, count, rng)
        assert_close(sw.PointGrid(x).expand(x[:, 0], 1)(x), x[:, 0])


def test_the_wet_cells_of_a_real_grid(data):
    pytest.importorskip("netCDF4")
    field = sw.read_field(data / "oisst_reduced.nc", "sst")
    values, frame = field.values.squeeze().astype(float), sw.Frame(3, 89)
    grid = sw.PointGrid(field.grid.points()[np.isfinite(values)])
    want = frame.response(field.grid.expand(values, missing="inpaint"), 6, grid)
    got = frame.response(
        grid.expand(values[np.isfinite(values)] + 273.15, missing="inpaint"), 6, grid
    )
    assert np.std(got - want) < 0.1 * np.std(want)


def test_degrees_that_the_points_cannot_hold():
    grid, f = MESHES["rings"], sw.Harmonics.random(3, 17, rng=0)
    assert_same(grid.expand(grid.sample(f), 17), f, 1e-11)
    with pytest.raises(ValueError, match="too far apart in places to determine lmax 18"):
        grid.expand(grid.sample(f), 18)
    with pytest.raises(ValueError, match="above the limit"):
        grid.expand(grid.sample(f), 100)


def test_few_points_can_be_sampled_but_not_expanded():
    f = sw.Harmonics.random(3, 5, rng=0)
    equator = direction(0, np.arange(0, 360, 10))
    for x, words in [(np.eye(3)[[0, 1, 2, 2, 2]], "3 distinct points"), (equator, "great circle")]:
        grid = sw.PointGrid(x)
        assert_close(grid.sample(f), f(x))
        with pytest.raises(ValueError, match=words):
            grid.expand(f(x), missing="inpaint")


def test_equality_and_pickling():
    x = cubed_sphere(3)
    grids = [sw.PointGrid(x), sw.PointGrid(x, x[..., 0] + 2), sw.PointGrid(x.reshape(-1, 3))]
    grids.append(sw.PointGrid.from_lat_lon([np.nan, 1], [2, 3]))
    assert len(set(grids)) == 4 and grids[0] == sw.PointGrid(x.copy())
    assert pickle.loads(pickle.dumps(grids)) == grids


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sw.PointGrid(np.ones((5, 3))), "unit vectors"),
        (lambda: sw.PointGrid(np.eye(4)), r"\(\.\.\., 3\)"),
        (lambda: sw.PointGrid(np.empty((0, 3))), "one or more"),
        (lambda: sw.PointGrid(np.eye(3), [1, -1, 1]), "weights must be non-negative"),
        (lambda: sw.PointGrid(np.eye(3), [1, 1]), "weights must have shape"),
        (lambda: sw.PointGrid.from_lat_lon([1, 2], [1, 2, 3]), r"lat\[:, None\]"),
        (lambda: sw.PointGrid.from_lat_lon([np.nan], [0]), "one point or more"),
        (lambda: sw.PointGrid.from_lat_lon([0, 1], [0, 1e20]), "1e.20; set fill values to NaN"),
        (lambda: sw.PointGrid.from_lat_lon([0, 120], [0, 170]), "colatitudes"),
        (lambda: sw.PointGrid.from_lat_lon([-170, 170], [0, 80]), "exchanged"),
        (lambda: sw.PointGrid.from_lat_lon([-1.5, 1.5], [0, 6.2]), "radians"),
        (lambda: sw.PointGrid.from_lat_lon([0, np.inf], [0, 1]), "lat must be finite"),
    ],
)
def test_bad_grids(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("rings", [12, 18, 36])
@pytest.mark.parametrize("hole", [(3, 3), (3, 6), (4, 4)])
def test_a_lone_hole_is_a_gap_and_costs_no_degrees(rings, hole):
    points = sw.LatLonGrid.image(rings, 2 * rings).points()
    kept = np.ones(points.shape[:2], bool)
    kept[rings // 2 - 1 :, 5:][: hole[0], : hole[1]] = False
    grid = sw.PointGrid(points[kept])
    assert grid.lmax == sw.PointGrid(points).lmax
    with pytest.raises(ValueError, match="leave gaps"):
        grid.expand(np.ones(grid.shape))
