"""The cost of symmetry and of kernels in a density, as docs/textures.md has it. It needs Linux.

python benchmarks/symmetry.py [FOLDER with the real files]
"""

import sys
from pathlib import Path

import numpy as np
from timing import hardware, header, in_new_process, race, row

import spherewave as sw
from spherewave.methods.densities._density import density_of
from spherewave.methods.densities._points import checked_sample

ROUNDS = 2
CALL = """
    import warnings
    from scipy.spatial.transform import Rotation
    warnings.filterwarnings("ignore", "the estimate of lmax")
    rng = np.random.default_rng(0)
    centres = Rotation.random(3, rng)[rng.integers(3, size={count})]
    points = centres * Rotation.from_rotvec(rng.normal(0, 0.2, ({count}, 3)))
    sw.estimate_density(points[:50], 4, symmetry={symmetry!r})
    before, start = memory("VmRSS"), time.perf_counter()
    f = sw.estimate_density(points, {lmax}, symmetry={symmetry!r}, workers=1)
    result = [time.perf_counter() - start, (memory("VmHWM") - before) / 1e6, f.lmax]
"""


def costs(count, lmax):
    """Seconds, megabytes and lmax: the best of new processes, with and without, in turn."""
    calls = [CALL.format(count=count, lmax=lmax, symmetry=each) for each in ("m-3m", None)]
    return np.min([[in_new_process(call) for call in calls] for _ in range(ROUNDS)], axis=0)


def kernel_costs(name, scan, symmetry):
    def estimate(halfwidth):
        return density_of(
            checked_sample(scan, None, None, True, symmetry, None, 1), None, halfwidth
        )

    lmax, chosen = estimate(np.radians(5))[0].lmax, estimate("auto")[1]
    narrow, plain, auto, fixed = race(
        lambda: estimate(np.radians(5)),
        lambda: sw.Harmonics.from_points(scan.points, lmax, workers=1),
        lambda: estimate("auto"),
        lambda: estimate(chosen),
    )
    row(name, narrow, narrow / plain, f"{np.degrees(chosen):.1f}", auto, auto / fixed)


def kernels(folder):
    header("Scan", "5 degrees, s", "Over from_points", "Chosen, degrees", "auto, s", "Over fixed")
    for name, phase, symmetry in ("titanium.txt", None, "6/mmm"), ("steel.ang", 2, "m-3m"):
        kernel_costs(f"`{name}`", sw.read_points(folder / name, phase=phase), symmetry)


def symmetries():
    header("Points", "lmax, cubic; none", "Seconds", "Ratio", "Added peak MB", "Ratio")
    for count, lmax in (10_000, 31), (10_000, 63), (1000, 63), (10_000, None):
        (time, memory, degree), (plain_time, plain_memory, plain_degree) = costs(count, lmax)
        row(
            f"{count:,}",
            lmax or f"Default: {degree:.0f}; {plain_degree:.0f}",
            f"{time:.2f}; {plain_time:.2f}",
            time / plain_time,
            f"{memory:.0f}; {plain_memory:.0f}",
            memory / plain_memory,
        )


if __name__ == "__main__":
    print(hardware())
    symmetries()
    if sys.argv[1:]:
        kernels(Path(sys.argv[1]))
