"""How flat the optimum of each number in spherewave/_tuning.py is.

python benchmarks/tuning.py [NAME ...]

Each is set to a quarter and to four times its value, in a case that feels it. The figures are the
medians of the times over those with the value itself, taken in turn.
"""

import sys
import time
from functools import cache

import numpy as np
from timing import hardware, header, row, seconds

import spherewave as sw
from spherewave import _tuning

BUDGET, LEAST_ROUNDS = 1.5, 3  # seconds for each number, and turns


@cache
def frame_trip(d, lmax, K, batch=(), workers=1):
    frame, f = sw.Frame(d, lmax, K), sw.Harmonics.random(d, lmax, batch=batch, rng=0)
    c = frame.forward(f)
    return lambda: frame.inverse(frame.forward(f, out=c, workers=workers), workers=workers)


@cache
def healpix(nside, batch=()):
    grid = sw.HealpixGrid(nside)
    maps = grid.sample(sw.Harmonics.random(3, grid.lmax, batch=batch, rng=0))
    return lambda: grid.expand(maps, workers=1)


@cache
def moments(lmax):
    c = sw.Frame(3, lmax, 4).forward(sw.Harmonics.random(3, lmax, rng=0))
    return lambda: sw.moments(c, workers=1)


@cache
def local_spectra(lmax):
    f, grid = sw.Harmonics.random(3, lmax, rng=0), sw.GaussGrid(3, 31)
    return lambda: dict(sw.local_spectra(f, grid, workers=1))


@cache
def scattering(lmax, batch):
    f = sw.Harmonics.random(3, lmax, batch=batch, rng=0)
    return lambda: sw.scattering(f, workers=1)


CASES = {
    "EXTRA_SHARE": (frame_trip, 3, 700, 4),
    "LEAST_SPARE": (frame_trip, 3, 255, 4),
    "LEAST_ISOTROPIC_SPARE": (frame_trip, 3, 1023, 0),
    "LEAST_RING_BYTES": (healpix, 512),
    "POLAR_SHARE": (frame_trip, 4, 63, 4),
    "PRIVATE_BYTES": (frame_trip, 4, 40, 4),
    "INHERITED_BYTES": (frame_trip, 3, 700, 0),
    "BLOCK_VALUES": (moments, 400),
    "LEAST_BLOCK": (local_spectra, 400),
    "CHUNK_VALUES": (local_spectra, 255),
    "GROUP_BYTES": (scattering, 63, 32),
    "CACHED_BYTES": (frame_trip, 3, 63, 0, 64),
    "LEAST_MAPS": (frame_trip, 3, 255, 0, 16),
    "MOST_MAPS": (frame_trip, 5, 15, 2),
    "MOST_ALIASED_MAPS": (healpix, 128, 24),
    "SHORTEST_TASK": (frame_trip, 3, 255, 4, (), 2),
    "TASKS_PER_WORKER": (frame_trip, 3, 700, 4, (), 2),
}


def holders(name):
    """The modules that have imported this number."""
    ours = [module for key, module in sys.modules.items() if key.startswith("spherewave")]
    return [module for module in ours if vars(module).get(name) is getattr(_tuning, name)]


def measure(name):
    (case, *arguments), value, modules = CASES[name], getattr(_tuning, name), holders(name)
    call, times = case(*arguments), []
    call()
    start = time.perf_counter()
    while len(times) < 3 * LEAST_ROUNDS or time.perf_counter() - start < BUDGET:
        for factor in (1 / 4, 4, 1):
            for module in modules:
                setattr(module, name, type(value)(value * factor))
            times.append(seconds(call))
    less, more, same = np.reshape(times, (-1, 3)).T
    row(name, f"{case.__name__}{tuple(arguments)}", np.median(less / same), np.median(more / same))


if __name__ == "__main__":
    print(hardware())
    header("Number", "Case", "At a quarter", "At four times")
    for name in sys.argv[1:] or CASES:
        measure(name)
