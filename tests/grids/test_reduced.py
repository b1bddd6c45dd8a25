import pickle

import numpy as np
import pytest
from helpers import assert_close, assert_same, direction

import spherewave as sw
from spherewave.grids._grid import sampling_of
from spherewave.grids._locate import grid_at

GAUSSIAN = sw.ReducedGrid.octahedral(8).lat
GRIDS = [
    sw.ReducedGrid.octahedral(2),
    sw.ReducedGrid.octahedral(32),
    sw.ReducedGrid(GAUSSIAN, [9, 15, 20, 25, 27, 30, 32, 32, 32, 32, 30, 27, 25, 20, 15, 9]),
    sw.ReducedGrid(GAUSSIAN[::-1].astype(np.float32), np.arange(31, 47)),
    sw.ReducedGrid(np.linspace(90, -90, 9), [5, 11, 14, 17, 17, 17, 14, 11, 5]),
    sw.ReducedGrid([80, 62, 45, 22, 3, -20, -37, -60, -79], [7, 13, 16, 17, 18, 17, 16, 12, 7]),
]


def places(grid):
    lon = np.concatenate([360 * np.arange(count) / count for count in grid.counts])
    return np.repeat(grid.lat, grid.counts), lon


@pytest.mark.parametrize("grid", GRIDS, ids=repr)
def test_samples_are_the_values_at_the_rings(grid):
    f = sw.Harmonics.random(3, 40, real=False, batch=2, rng=0)
    assert_close(grid.points(), direction(*places(grid)), 1e-7)
    assert_close(grid.sample(f), f(grid.points()))
    assert grid.weights.sum() == pytest.approx(1)
    assert np.array_equal(
        sampling_of(grid).nearest(grid.points())[5:-5], np.r_[5 : grid.shape[0] - 5]
    )


@pytest.mark.parametrize("spin", [0, 2, "vector"])
@pytest.mark.parametrize("grid", GRIDS[1:], ids=repr)
def test_expand_is_exact_at_the_default_degree(grid, spin):
    f = sw.Harmonics.random(3, grid.lmax, batch=(3, 2), rng=0)
    f = f.filter(np.arange(f.lmax + 1) >= {"vector": 1}.get(spin, spin))
    assert_same(grid.expand(grid.sample(f, spin=spin), spin=spin), f)


@pytest.mark.parametrize("spin", [0, 2])
def test_the_octahedral_grid_against_ducc0(spin):
    ducc0 = pytest.importorskip("ducc0")
    grid, f = sw.ReducedGrid.octahedral(80), sw.Harmonics.random(3, 79, batch=1 + bool(spin), rng=0)
    f, counts = f.filter(np.arange(80) >= spin), grid.counts.astype(np.uint64)
    want = ducc0.sht.synthesis(
        alm=f.to_healpy(),
        theta=ducc0.misc.GL_thetas(160),
        lmax=79,
        nphi=counts,
        phi0=np.zeros(160),
        ringstart=np.cumsum(counts) - counts,
        spin=spin,
    )
    assert (grid.lmax, grid.shape, list(grid.counts[:3])) == (79, (4 * 80 * 89,), [20, 24, 28])
    assert_close(grid.sample(f, spin=spin), want)
    assert_same(grid.expand(want, spin=spin), f)


def test_above_the_default_degree_it_iterates_or_refuses():
    grid = sw.ReducedGrid.octahedral(32)
    f = sw.Harmonics.random(3, sampling_of(grid).limit, rng=0)
    assert f.lmax > 50
    assert_same(grid.expand(grid.sample(f), f.lmax), f)
    with pytest.raises(ValueError, match=f"lmax 63 is above the limit.*{f.lmax}"):
        grid.expand(grid.sample(f), 63)


def test_holes_are_inpainted():
    grid = sw.ReducedGrid.octahedral(24)
    x = grid.points()
    field = 273.15 + x @ [1, 2, 3]
    filled = grid.expand(np.where(x[:, 0] > 0.9, np.nan, field), missing="inpaint")
    assert np.abs(grid.sample(filled) - field).max() < 0.05


def test_equality_and_pickling():
    for grid in GRIDS:
        assert pickle.loads(pickle.dumps(grid)) == grid
    assert len(set(GRIDS)) == len(GRIDS)


@pytest.mark.parametrize(
    ("lat", "counts", "words"),
    [
        ([45, -45], [4], "one entry for each of the 2 rings"),
        ([45, -45], [4, 0], "each of counts"),
        ([45, -45], [4.0, 4.0], "counts must be integers"),
        ([45, 45, -45], [4, 4, 4], "rise or fall"),
        ([120, 0], [4, 4], "-90 to 90"),
        ([50, 45, 40], [4, 4, 4], "regional.*PointGrid"),
        ([1.2, 0, -1.2], [4, 4, 4], "radians"),
    ],
)
def test_bad_grids(lat, counts, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sw.ReducedGrid(lat, counts)


@pytest.mark.parametrize("stored", [lambda x: x, np.float32, lambda x: x.round(3)])
def test_grids_are_recognised_from_their_places(stored):
    regular = sw.LatLonGrid(np.linspace(-90, 90, 19), np.arange(-180, 180, 10))
    for grid in (*GRIDS[:4], regular, sw.HealpixGrid(3), sw.HealpixGrid(4, nest=True)):
        lat, lon = np.broadcast_arrays(*sampling_of(grid).lat_lon())
        found = grid_at(stored(lat), stored((lon + 180) % 360 - 180))
        assert type(found) is type(grid) and found.lmax == grid.lmax
        assert_close(found.points(), grid.points())


def test_other_places_are_points():
    lat, lon = places(GRIDS[1])
    region = np.arange(30, 50.0)[:, None], np.arange(20.0)
    turned = np.meshgrid(np.linspace(-90, 90, 19), np.arange(-180, 180, 10))
    for at in [(lat, lon + 1), (lat[1:], lon[1:]), (lat[:1000], lon[:1000]), region, turned]:
        assert type(grid_at(*at)) is sw.PointGrid
        assert_close(grid_at(*at).points(), direction(*at))
