"""The quality of densities, as docs/densities.md and docs/textures.md report it.

python benchmarks/densities.py [FOLDER with the real files]
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from scipy.special import eval_gegenbauer, ive
from scipy.stats import vonmises_fisher
from timing import header, row

import spherewave as sw


def von_mises_fisher(d, concentration, lmax):
    """The kernel's weight on each degree."""
    return ive(d / 2 - 1 + np.arange(lmax + 1), concentration) / ive(d / 2 - 1, concentration)


def unit(x):
    return x / np.linalg.norm(x, axis=-1, keepdims=True)


def negative_mass(f):
    grid = sw.GaussGrid(f.d, 2 * f.lmax)
    return float(np.sum(grid.weights * np.maximum(-grid.sample(f), 0)))


def kernels_of(d, lmax):
    return np.array([von_mises_fisher(d, k, lmax) for k in np.geomspace(3, 1e7, 400)])


def kernel_scores(kernels, masses, target):
    """Each kernel estimate's squared distance from the target, less the target's square."""
    return kernels**2 @ masses.spectrum() - 2 * kernels @ masses.spectrum(target)


def draw(peaks, count, rng):
    return np.concatenate([vonmises_fisher(mu, k).rvs(round(w * count), rng) for mu, k, w in peaks])


def errors(estimate, masses, true):
    """The squared errors of an estimate, and of the kernel estimate that is best for the truth."""
    best = kernel_scores(kernels_of(true.d, true.lmax), masses, true).min()
    return (estimate - true).norm() ** 2, best + true.norm() ** 2


def mixture(d, lmax, narrow, seed):
    peaks = list(zip(np.eye(d)[[-1, 0, 1]], (3, *narrow), (0.6, 0.25, 0.15), strict=True))
    x = draw(peaks, 20_000, np.random.default_rng(seed))
    parts = [
        w * sw.Harmonics.from_points([mu], lmax).filter(von_mises_fisher(d, k, lmax))
        for mu, k, w in peaks
    ]
    return errors(
        sw.estimate_density(x), sw.Harmonics.from_points(x, lmax), sum(parts[1:], parts[0])
    )


def cubic_masses(q, lmax):
    """By the 24 copies of each point, and so apart from the code under test."""
    rotations = Rotation.from_quat(q, scalar_first=True)
    copies = Rotation.concatenate([rotations * s for s in Rotation.create_group("O")])
    return sw.Harmonics.from_points(copies, lmax)


def cubic_mixture(count, narrow, seed, lmax=79):
    """Copper, cube and Goss, with the shares and the broad peak of the other mixtures."""
    centres = Rotation.from_euler("ZXZ", [[90, 35, 45], [0, 0, 0], [0, 45, 0]], degrees=True)
    peaks = list(
        zip(centres.as_quat(scalar_first=True), (3, *narrow), (0.6, 0.25, 0.15), strict=True)
    )
    x = draw(peaks, count, np.random.default_rng(seed))
    parts = [
        w * cubic_masses([mu], lmax).filter(von_mises_fisher(4, k, lmax)) for mu, k, w in peaks
    ]
    estimate = sw.estimate_density(x, symmetry="m-3m")
    return errors(estimate, cubic_masses(x, lmax), sum(parts[1:], parts[0]))


def compare(name, results):
    ours, kernel = np.transpose(results)
    row(
        name, ours.mean(), kernel.mean(), f"{np.mean(ours / kernel):.2f} ({max(ours / kernel):.2f})"
    )


def mixtures():
    header("20,000 draws; concentrations", "Ours", "Best kernel", "Ratio: mean (worst) of 5 seeds")
    for d, lmax, narrow in [(3, 400, (100, 400)), (3, 400, (300, 1000)), (4, 95, (50, 150))]:
        results = [mixture(d, lmax, narrow, seed) for seed in range(5)]
        compare(f"S^{d - 1}; 3, {narrow[0]}, {narrow[1]}", results)


def cubic_mixtures():
    header("Cubic; concentrations", "Ours", "Best kernel", "Ratio: mean (worst) of 3 seeds")
    for narrow in (50, 150), (150, 400):
        for count in 10_000, 1000:
            results = [cubic_mixture(count, narrow, seed) for seed in range(3)]
            compare(f"{count:,} draws; 3, {narrow[0]}, {narrow[1]}", results)


def report(name, x, lmax=None, **options):
    """Rings would show far from all points: 16 / lmax is two and a half wavelengths."""
    f = sw.estimate_density(x, lmax, **options)
    grid, radius = sw.GaussGrid(f.d, 2 * f.lmax), 16 / f.lmax
    values, far = grid.sample(f), ""
    if "symmetry" not in options:
        near = KDTree(np.r_[x, -x] if options.get("antipodal") else x)
        chord = 2 * np.sin(min(radius, np.pi) / 2)
        empty = np.isinf(near.query(grid.points(), distance_upper_bound=chord)[0])
        if empty.any():
            far = np.sqrt(np.average(values[empty] ** 2, weights=grid.weights[empty]))
    mean = f"{np.sum(grid.weights * values):.12g}"
    row(
        name,
        f.lmax,
        mean,
        f"{negative_mass(f):.4f}",
        f"{values.min():.2f}",
        round(values.max()),
        far,
    )


def positivity(folder):
    header(
        "Points", "lmax", "Mean", "Negative mass", "Least", "Greatest", "Rms far from all points"
    )
    rng = np.random.default_rng(0)
    grains = np.repeat(unit(rng.normal(size=(30, 4))), 300, 0)
    grains = unit(rng.normal(grains, 0.005))
    report("30 tight grains", grains, antipodal=True)
    report("30 tight grains, cubic", grains, symmetry="m-3m")
    report("5 points on S^2", unit(rng.normal(size=(5, 3))), 31)
    report("3 points on S^2, 100 times each", np.repeat(np.eye(3), 100, 0), 31)
    report("3 points on S^4, 100 times each", np.repeat(np.eye(5)[:3], 100, 0), 15)
    if folder:
        report("`earthquakes.csv`", sw.read_points(folder / "earthquakes.csv").points)
        for name, symmetry in ("steel.ang", "m-3m"), ("titanium.txt", "6/mmm"):
            q = sw.read_points(folder / name).points
            report(f"`{name}`", q, antipodal=True)
            report(f"`{name}`, {symmetry}", q, symmetry=symmetry)


def held_out(folder):
    """The score is the squared error less a constant: |f|^2 - 2 mean f(held-out points)."""
    x = np.random.default_rng(0).permutation(sw.read_points(folder / "earthquakes.csv").points)
    header("lmax", "Ours", "Best kernel that is a density", "Best kernel (negative mass)")
    for lmax in 63, 127, 255:
        f, kernels = sw.estimate_density(x[::2], lmax), kernels_of(3, lmax)
        masses, others = (sw.Harmonics.from_points(half, lmax) for half in (x[::2], x[1::2]))
        scores = kernel_scores(kernels, masses, others)
        order = np.argsort(scores)
        proper = next(i for i in order if negative_mass(masses.filter(kernels[i])) <= 0.01)
        ours = f.norm() ** 2 - 2 * f.inner(others)
        negative = negative_mass(masses.filter(kernels[order[0]]))
        row(lmax, ours, scores[proper], f"{scores.min():.3g} ({negative:.2f})")


def relative_error(f, peaks):
    """The squared error over the squared norm of the whole mixture, which no lmax need hold."""
    d, n = f.d, np.arange(300)
    sizes = sw.special.harmonic_dimension(d, n).astype(float) / eval_gegenbauer(n, d / 2 - 1, 1.0)
    parts = [(mu, w * von_mises_fisher(d, k, n[-1])) for mu, k, w in peaks]
    square = sum(
        np.sum(a * b * sizes * eval_gegenbauer(n, d / 2 - 1, x @ y))
        for x, a in parts
        for y, b in parts
    )
    shared = sum(f.filter(weights[: f.lmax + 1])(mu) for mu, weights in parts)
    return (square + f.norm() ** 2 - 2 * shared) / square


def losses():
    header("Points", "lmax", "Relative squared error", "Loss that the warning states")
    for d, concentrations, count, lmax in [
        (4, (3, 50, 150), 20_000, None),
        (4, (3, 50, 150), 2000, None),
        (6, (50,), 5000, None),
        (6, (3, 20, 50), 5000, None),
        (6, (3, 20, 50), 5000, 15),
        (8, (3, 20, 50), 5000, None),
    ]:
        shares = (0.6, 0.25, 0.15) if len(concentrations) > 1 else (1,)
        peaks = list(zip(np.eye(d), concentrations, shares, strict=False))
        with warnings.catch_warnings(record=True, action="always") as caught:
            f = sw.estimate_density(draw(peaks, count, np.random.default_rng(0)), lmax)
        stated = re.search(r"\d+%", str(caught[0].message))[0] if caught else "None"
        name = f"{count:,} on S^{d - 1}; {', '.join(map(str, concentrations))}"
        row(name, f.lmax, relative_error(f, peaks), stated)


def random_grains():
    header("Random cubic grains of 30 pixels", "Wavelets", "With groups", '"auto" with groups')
    rng = np.random.default_rng(0)
    for count in 30, 100, 300:
        labels = np.repeat(np.arange(count), 30)
        scatter = Rotation.from_rotvec(rng.normal(0, 0.01, (len(labels), 3)))
        q = Rotation.random(count, rng)[labels] * scatter
        ways = {}, {"groups": labels}, {"groups": labels, "halfwidth": "auto"}
        indices = [sw.estimate_density(q, symmetry="m-3m", **way).norm() ** 2 for way in ways]
        row(count, *(f"{index:.3f}" for index in indices))


def held_out_grains(folder, splits=9):
    """From half of a scan's groups, the score on the others. Uniform scores -1."""
    header("Scan: median (worst)", "Wavelets, no groups", "Wavelets", '"auto"', "10 degrees")
    for name, phase, symmetry in ("titanium.txt", None, "6/mmm"), ("steel.ang", 2, "m-3m"):
        scan, scores = sw.read_points(folder / name, phase=phase), []
        labels = np.unique(scan.groups)
        for seed in range(splits):
            chosen = np.random.default_rng(seed).permutation(labels)[: len(labels) // 2]
            seen = np.isin(scan.groups, chosen)
            grouped = {"groups": scan.groups[seen]}
            ways = {}, grouped, grouped | {"halfwidth": "auto"}, {"halfwidth": np.radians(10)}
            estimates = [
                sw.estimate_density(scan.points[seen], symmetry=symmetry, **w) for w in ways
            ]
            others = sw.Harmonics.from_points(scan.points[~seen], max(f.lmax for f in estimates))
            scores.append([f.norm() ** 2 - 2 * f.inner(others) for f in estimates])
        cells = (f"{np.median(each):+.2f} ({max(each):+.2f})" for each in np.transpose(scores))
        row(f"`{name}`", *cells)


def main(folder=None):
    warnings.filterwarnings("ignore", "the estimate of lmax")
    mixtures()
    cubic_mixtures()
    losses()
    random_grains()
    positivity(folder and Path(folder))
    if folder:
        held_out(Path(folder))
        held_out_grains(Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
