"""Time the grids of weather and ocean models, and a grid as an operator.

python benchmarks/grids.py [SECTION ...]
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"  # for us, the peers and BLAS

import numpy as np
from timing import agree, header, in_new_process, race, row, run_sections

import spherewave as sw


def reduced():
    header("`sample` and `expand`", "Ours (s)", "ducc0 (s)", "Ratio of times")
    for N in (320, 1280):
        against_ducc(N)


def against_ducc(N):
    """The peer is a synthesis and its adjoint, without the weights between them."""
    import ducc0

    grid = sw.ReducedGrid.octahedral(N)
    f, counts = sw.Harmonics.random(3, grid.lmax, rng=0), grid.counts.astype(np.uint64)
    alm = f.to_healpy()[None]
    rings = {
        "theta": np.radians(90 - grid.lat),
        "nphi": counts,
        "phi0": np.zeros(2 * N),
        "ringstart": np.cumsum(counts) - counts,
        "lmax": grid.lmax,
        "spin": 0,
    }
    agree(grid.sample(f), ducc0.sht.synthesis(alm=alm, **rings)[0], 1e-10)
    agree(grid.expand(grid.sample(f)).flatten(), f.flatten(), 1e-11)
    ours, peer = race(
        lambda: grid.expand(grid.sample(f)),
        lambda: ducc0.sht.adjoint_synthesis(map=ducc0.sht.synthesis(alm=alm, **rings), **rings),
        budget=2,
    )
    row(f"O{N}, lmax {grid.lmax}", ours, peer, ours / peer)


def meshes():
    """On Fibonacci's spiral, each in a new process. The mesh is found once for a grid."""
    header("Points", "lmax", "Mesh (s)", "`expand` (s)", "`sample` (s)", "Peak (GB)", "Error")
    for count in (10**4, 10**5, 10**6):
        code = f"""
            i = np.arange({count})
            lat, lon = np.degrees(np.arcsin((2 * i + 1) / len(i) - 1)), i * 137.50776405 % 360
            grid, times = sw.PointGrid.from_lat_lon(lat, lon), [time.perf_counter()]
            f = sw.Harmonics.random(3, grid.lmax, rng=0)
            times.append(time.perf_counter())
            values = grid.sample(f)
            times.append(time.perf_counter())
            error = float((grid.expand(values) - f).norm() / f.norm())
            mesh, sample, expand = np.diff([*times, time.perf_counter()])
            result = grid.lmax, mesh, expand, sample, memory("VmHWM") / 1e9, error
        """
        row(count, *in_new_process(code))


def operator(nside=64):
    """There and back through `as_operator`, and through the pixels taken as scattered points."""
    grid = sw.HealpixGrid(nside)
    A, x, f = grid.as_operator(), grid.points(), sw.Harmonics.random(3, grid.lmax, rng=0)

    def on_rings():
        return A.rmatvec(A.matvec(f.flatten()))

    def at_points():
        return sw.Harmonics.from_points(x, grid.lmax, f(x)).flatten()

    agree(on_rings(), at_points(), 1e-10)
    ours, other = race(on_rings, at_points, budget=2)
    header("`as_operator` and its transpose", "Ours (s)", "At points (s)", "Speed-up")
    row(f"nside {nside}", ours, other, other / ours)


if __name__ == "__main__":
    run_sections(__doc__, [reduced, meshes, operator])
