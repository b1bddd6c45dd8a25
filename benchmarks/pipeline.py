"""Time the way from a user's map to the result and back, beside peers and our own transforms.

python benchmarks/pipeline.py [SECTION ...]
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"  # for us, the peers and BLAS

import numpy as np
import scipy.linalg
from scipy.spatial.transform import Rotation
from timing import agree, header, race, row, run_sections

import spherewave as sw

SIZES = [(256, 511), (512, 1023)]  # nside and lmax


def whole():
    header("From a HEALPix map to its wavelet maps and back, K = 4", *map(str, SIZES))
    times = [steps_of(*size) for size in SIZES]
    for name in times[0]:
        row(name, *(each[name] for each in times))


def steps_of(nside, lmax):
    grid, frame = sw.HealpixGrid(nside), sw.Frame(3, lmax, 4)
    sky = grid.sample(sw.Harmonics.random(3, lmax, rng=0))
    f = grid.expand(sky)
    c = frame.forward(f)
    agree(grid.sample(frame.inverse(c)), sky, 1e-10)
    steps = {
        "`grid.expand` (s)": lambda: grid.expand(sky),
        "`frame.forward` (s)": lambda: frame.forward(f),
        "`frame.inverse` (s)": lambda: frame.inverse(c),
        "`grid.sample` (s)": lambda: grid.sample(f),
        "All four (s)": lambda: grid.sample(frame.inverse(frame.forward(grid.expand(sky)))),
    }
    return dict(zip(steps, race(*steps.values(), budget=3), strict=True))


def healpix():
    header("HEALPix: nside, lmax", "Ours (s)", "healpy (s)", "Speed-up")
    for size in [(16, 31), (32, 63), (64, 127), (128, 255), *SIZES]:
        against_healpy(*size)
    jacobi(256)


def inpainting():
    header("HEALPix: nside, lmax", "Ours (s)", "healpy (s)", "Speed-up")
    for size in SIZES:
        for name in ("band", "holes"):
            inpainted(*size, name)


def large():
    header("HEALPix: nside, lmax", "Ours (s)", "healpy (s)", "Speed-up")
    against_healpy(2048, 4095, rounds=1)


def against_healpy(nside, lmax, rounds=3):
    import healpy

    grid, f = sw.HealpixGrid(nside), sw.Harmonics.random(3, lmax, rng=0)
    alm, sky = f.to_healpy(), grid.sample(f)
    agree(grid.expand(sky, lmax).to_healpy(), alm, 1e-10)
    calls = lambda: grid.expand(sky, lmax), lambda: healpy.map2alm(sky, lmax)
    ours, peer = race(*calls, rounds=rounds, budget=2)
    row(f"`expand`, `map2alm`: {nside}, {lmax}", ours, peer, peer / ours)
    if (nside, lmax) == SIZES[-1]:
        agree(sky, healpy.alm2map(alm, nside), 1e-10)
        ours, peer = race(lambda: grid.sample(f), lambda: healpy.alm2map(alm, nside), budget=2)
        row(f"`sample`, `alm2map`: {nside}, {lmax}", ours, peer, peer / ours)


def jacobi(nside):
    """healpy's own method and degree, on noise."""
    import healpy

    grid, lmax = sw.HealpixGrid(nside), 3 * nside - 1
    sky = np.random.default_rng(0).normal(size=grid.shape)
    calls = lambda: grid.expand(sky, lmax, iterations=3), lambda: healpy.map2alm(sky)
    agree(calls[0]().to_healpy(), calls[1](), 1e-10)
    ours, peer = race(*calls, budget=2)
    row(f"`expand(iterations=3)`, `map2alm`: {nside}, {lmax}", ours, peer, peer / ours)


def spin():
    header("Spin 2", "Ours (s)", "Peer (s)", "Speed-up")
    for _, lmax in SIZES:
        spin_on_a_gauss_grid(lmax)
    for size in SIZES:
        spin_on_healpix(*size)


def polarised(lmax):
    return sw.Harmonics.random(3, lmax, batch=2, rng=0).filter(np.arange(lmax + 1) >= 2)


def spin_on_a_gauss_grid(lmax):
    import ducc0

    grid, f = sw.GaussGrid(3, lmax), polarised(lmax)
    alm, options = f.to_healpy(), {"spin": 2, "lmax": lmax, "geometry": "GL"}

    def synthesis():
        rings, longitudes = grid.shape
        return ducc0.sht.synthesis_2d(alm=alm, ntheta=rings, nphi=longitudes, **options)

    agree(grid.sample(f, spin=2), synthesis(), 1e-10)
    agree(grid.expand(synthesis(), spin=2).to_healpy(), alm, 1e-10)
    ours, peer = race(
        lambda: grid.expand(grid.sample(f, spin=2), spin=2),
        lambda: ducc0.sht.analysis_2d(map=synthesis(), **options),
        budget=3,
    )
    row(f"There and back on a Gauss grid, ducc0: lmax {lmax}", ours, peer, peer / ours)


def spin_on_healpix(nside, lmax):
    """The peer is `map2alm` of I, Q and U, less its time for I alone."""
    import healpy

    grid, f = sw.HealpixGrid(nside), polarised(lmax)
    qu = grid.sample(f, spin=2)
    iqu = np.vstack([qu[:1], qu])
    agree(grid.expand(qu, spin=2).to_healpy(), f.to_healpy(), 1e-10)
    agree(healpy.map2alm(iqu, lmax)[1:], f.to_healpy(), 1e-3)
    ours, all_three, scalar = race(
        lambda: grid.expand(qu, spin=2),
        lambda: healpy.map2alm(iqu, lmax),
        lambda: healpy.map2alm(iqu[0], lmax),
        rounds=2,
        budget=3,
    )
    peer = all_three - scalar
    row(f"`expand`, `map2alm` of Q and U: {nside}, {lmax}", ours, peer, peer / ours)


def fifth_of_the_sky(x, name):
    """A band across all rings, or some fifty round holes."""
    if name == "band":
        return np.abs(x[:, 0]) < 0.2
    centres = Rotation.random(50, rng=0).apply([0, 0, 1])
    nearness = np.max([x @ centre for centre in centres], 0)
    return nearness > np.quantile(nearness, 0.8)


def inpainted(nside, lmax, name):
    import healpy

    grid = sw.HealpixGrid(nside)
    x = grid.points()
    smooth, holes = x @ [1, 2, 3] + x[:, 0] * x[:, 1], fifth_of_the_sky(x, name)
    finest = slice(lmax // 4, None)
    filled, flat = (
        grid.expand(np.where(holes, np.nan, smooth), missing=how).spectrum()[finest].sum()
        for how in ("inpaint", "mean")
    )
    if not filled < 1e-4 * flat:
        raise SystemExit(f"the fill has a false edge, with {filled / flat:.1e} of a step's energy")
    sky = grid.sample(sw.Harmonics.random(3, lmax, rng=0))
    masked = np.where(holes, np.nan, sky)
    ours, peer = race(
        lambda: grid.expand(masked, missing="inpaint"),
        lambda: healpy.map2alm(sky, lmax),
        rounds=2,
        budget=0,
    )
    row(f"With a fifth inpainted ({name}): {nside}, {lmax}", ours, peer, peer / ours)


def ratio_header():
    header("Ours, and what it is set against", "Ours (s)", "Other (s)", "Ratio of times")


def ratio(name, *calls):
    ours, other = race(*calls, rounds=2, budget=2)
    row(name, ours, other, ours / other)


def maps():
    ratio_header()
    for _, lmax in SIZES:
        frame, f = sw.Frame(3, lmax, 4), sw.Harmonics.random(3, lmax, rng=0)
        there_and_back_on_healpix(frame, f)


def there_and_back_on_healpix(frame, f):
    responses = frame.to_healpix(f)
    agree(frame.from_healpix(responses).flatten(), f.flatten(), 1e-10)
    calls = lambda: frame.from_healpix(responses), lambda: frame.to_healpix(f)
    ratio(f"`from_healpix`, `to_healpix`: lmax {f.lmax}, K = 4", *calls)


def edges():
    ratio_header()
    for case in [
        (3, 511, 3),
        (3, 511, 4),
        (3, 1023, 3),
        (3, 1023, 4),
        *((5, 15, K) for K in (1, 2, 3, 4)),
    ]:
        edges_of(*case)


def edges_of(d, lmax, K):
    frame, f = sw.Frame(d, lmax, K), sw.Harmonics.random(d, lmax, rng=0)
    c, j = frame.forward(f), max(frame.scales)
    name = f"`edges` of the finest scale, the whole `forward`: d = {d}, lmax {lmax}, K = {K}"
    ratio(name, lambda: sw.edges(c, j), lambda: frame.forward(f))


def latlon():
    ratio_header()
    for rings in (361, 721):
        on_equal_steps(rings)


def on_equal_steps(rings):
    lon = np.linspace(-180, 180, 2 * rings - 2, endpoint=False)
    grid = sw.LatLonGrid(np.linspace(90, -90, rings), lon)
    f = sw.Harmonics.random(3, grid.lmax, rng=0)
    values = grid.sample(f)
    agree(grid.expand(values).flatten(), f.flatten(), 1e-11)
    name = f"`expand`, `sample`: {rings} x {len(lon)}"
    ratio(name, lambda: grid.expand(values), lambda: grid.sample(f))


def rotate():
    ratio_header()
    for _, lmax in SIZES:
        against_ducc(lmax)


def against_ducc(lmax, angles=(0.4, np.pi / 2, 1.1)):
    """A tilt by a right angle is our slowest."""
    import ducc0

    f, g = sw.Harmonics.random(3, lmax, rng=0), Rotation.from_euler("zyz", angles)
    alm = f.to_healpy()
    agree(f.rotate(g).to_healpy(), ducc0.sht.rotate_alm(alm, lmax, *angles), 1e-10)
    calls = lambda: f.rotate(g), lambda: ducc0.sht.rotate_alm(alm, lmax, *angles)
    ratio(f"`rotate`, ducc0's: lmax {lmax}", *calls)


def fit(count=5000, lmax=31, damping=1e-3):
    rng = np.random.default_rng(0)
    x, values = rng.normal(size=(count, 3)), rng.normal(size=count)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    x[:, 2] = np.abs(x[:, 2])
    design = sw.Harmonics.from_flat(3, np.eye((lmax + 1) ** 2))(x)

    def dense():
        """The normal equations by Cholesky, from a design matrix that is already there."""
        gram = design @ design.T / count + damping * np.eye(len(design))
        return scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram), design @ values / count)

    def ours():
        return sw.Harmonics.fit(x, values, lmax, damping=damping)

    agree(ours().flatten(), dense(), 1e-8)
    ratio_header()
    ratio(f"Damped `fit`, a dense solve: {count} points on a hemisphere, lmax {lmax}", ours, dense)


if __name__ == "__main__":
    sections = [whole, healpix, inpainting, large, spin, maps, edges, latlon, rotate, fit]
    run_sections(__doc__, sections)
