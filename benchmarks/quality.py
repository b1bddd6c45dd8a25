"""The quality of denoising, edges and densities, as docs/methods.md reports it.

python benchmarks/quality.py [FOLDER with the relief and the Blue Marble]
"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import ive
from scipy.stats import vonmises_fisher

import spherewave as sw


def decibels(signal, error):
    return 20 * np.log10(signal.norm() / error.norm())


def denoising(name, f):
    f -= sw.Harmonics.from_dict(f.d, {(0,) * (f.d - 1): f[(0,) * (f.d - 1)].real})
    noise = sw.Harmonics.random(f.d, f.lmax, rng=0)
    sigma = f.norm() / noise.norm() / np.sqrt(10)
    noisy, isotropic = f + sigma * noise, sw.Frame(f.d, f.lmax)
    results = [
        sw.denoise(noisy),
        sw.denoise(noisy, sigma),
        sw.denoise(noisy, sigma, frame=isotropic),
    ]
    cells = " | ".join(f"{decibels(f, g - f):.2f}" for g in results)
    print(f"| {name}, lmax {f.lmax} | {cells} | {sw.estimate_noise(noisy) / sigma:.3f} |")


def cap(d, lmax):
    """A cap's indicator function, its centre, and the cosine of its radius."""
    centre, grid = (
        np.arange(1.0, d + 1) / np.linalg.norm(np.arange(1, d + 1)),
        sw.GaussGrid(d, 3 * lmax),
    )
    return grid.expand(grid.points() @ centre > 0.6, lmax), centre, 0.6


def normals(d, lmax, K):
    f, centre, rim = cap(d, lmax)
    j = lmax.bit_length()
    found = sw.edges(sw.Frame(d, lmax, K).forward(f, scales=[j]), j)
    x = found.grid.points()
    near = np.abs(np.arccos(x @ centre) - np.arccos(rim)) < 2 / lmax
    true = centre - (x[near] @ centre)[:, None] * x[near]
    cosine = np.abs(np.sum(found.normal[near] * true, 1)) / np.linalg.norm(true, axis=1)
    print(
        f"| S^{d - 1}, lmax {lmax}, K = {K} | "
        f"{np.median(np.degrees(np.arccos(np.minimum(cosine, 1)))):.3f} |"
    )


def von_mises_fisher(d, concentration, lmax):
    """The kernel's weight on each degree."""
    return ive(d / 2 - 1 + np.arange(lmax + 1), concentration) / ive(d / 2 - 1, concentration)


def densities(d, lmax, narrow, seed, count=20_000):
    """Squared errors of our estimate and of the best kernel estimate, from their harmonics."""
    rng, centres = np.random.default_rng(seed), np.eye(d)[[-1, 0, 1]]
    peaks = list(zip(centres, (3, *narrow), (0.6, 0.25, 0.15), strict=True))
    x = np.concatenate([vonmises_fisher(mu, k).rvs(round(w * count), rng) for mu, k, w in peaks])
    sizes = sw.special.harmonic_dimension(d, np.arange(lmax + 1))
    true = sw.Harmonics.from_flat(
        d,
        sum(
            w
            * np.repeat(von_mises_fisher(d, k, lmax), sizes)
            * sw.Harmonics.from_points([mu], lmax).flatten()
            for mu, k, w in peaks
        ),
    )
    masses = sw.Harmonics.from_points(x, lmax)
    a, c = masses.spectrum(), true.spectrum()
    b = (a + c - (masses - true).spectrum()) / 2
    kernels = np.array([von_mises_fisher(d, k, lmax) for k in np.geomspace(10, 1e5, 200)])
    return (sw.estimate_density(x) - true).norm() ** 2, np.min(
        kernels**2 @ a - 2 * kernels @ b
    ) + c.sum()


def main(folder=None):
    print(
        "| Signal, with white noise at 10 dB | Default (dB) | Sigma given | Isotropic, "
        "sigma given | Estimated / true sigma |"
    )
    if folder:
        relief, lat, lon = (
            np.loadtxt(Path(folder, f"etopo20{part}.gz")) for part in ("data", "lats", "lons")
        )
        denoising("Relief", sw.LatLonGrid(lat, lon).expand(relief, 255))
        image = sw.read_field(Path(folder, "blue_marble.jpg"))
        denoising("Blue Marble in grey", image.grid.expand(image.values.mean(0), 255))
    denoising("Cap on S^2", cap(3, 255)[0])
    denoising("Cap on S^3", cap(4, 47)[0])
    print("\n| Rim of a cap | Median error of the normal (degrees) |")
    for case in [(3, 127, 3), (3, 127, 4), (4, 31, 3), (4, 31, 4)]:
        normals(*case)
    print("\n| Mixture, 20,000 draws | Ours | Best kernel | Ratio over 5 seeds: mean (worst) |")
    for d, lmax, narrow in [(3, 400, (100, 400)), (3, 400, (300, 1000)), (4, 127, (50, 150))]:
        ours, kernel = np.transpose([densities(d, lmax, narrow, seed) for seed in range(5)])
        ratio = ours / kernel
        print(
            f"| S^{d - 1}, concentrations 3, {narrow[0]}, {narrow[1]} | {ours.mean():.3g} "
            f"| {kernel.mean():.3g} | {ratio.mean():.2f} ({ratio.max():.2f}) |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
