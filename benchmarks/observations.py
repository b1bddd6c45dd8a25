"""The cost and the quality of `denoise` and `wiener` with masks, uneven noise and beams.

SPHEREWAVE_DATA=FOLDER python benchmarks/observations.py [SECTION ...]
"""

import os
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
from denoising import centred, decibels
from timing import header, race, row, run_sections

import spherewave as sw

TILTED = np.array([0.6, 0.48, 0.64])


def data(name):
    return Path(os.environ["SPHEREWAVE_DATA"], name)


@cache
def relief():
    heights, lat, lon = (np.loadtxt(data(f"etopo20{part}.gz")) for part in ("data", "lats", "lons"))
    return centred(sw.LatLonGrid(lat, lon).expand(heights, 511))


def dust():
    return centred(sw.read_field(data("dust_353_iqu.fits")).expand(127))


def gaussian_beam(degrees, lmax):
    n = np.arange(lmax + 1)
    return np.exp(-n * (n + 1) * np.radians(degrees) ** 2 / (16 * np.log(2)))


def observed(f, grid, snr, known, spin=0, seed=0):
    """Samples whose harmonics are at `snr` dB, and their noise, which rises 3.2 times along x."""
    clean, pattern = grid.sample(f, spin=spin), 10 ** (grid.points()[:, 0] / 4)
    noise = pattern * np.random.default_rng(seed).standard_normal(clean.shape)
    sizes = [np.linalg.norm(each.norm()) for each in (f, grid.expand(noise, f.lmax, spin=spin))]
    factor = sizes[0] / sizes[1] / 10 ** (snr / 20)
    return np.where(known, clean + factor * noise, np.nan), factor * pattern


def lead(first, second, grid, known, spin=0):
    """By how many dB the first error is the smaller: on the known samples, and everywhere."""
    a, b = (grid.sample(error, spin=spin) ** 2 for error in (first, second))
    return [10 * np.log10(b[..., at].sum() / a[..., at].sum()) for at in (known, slice(None))]


def signed(leads):
    return [f"{each:+.2f}" for each in leads]


def cost():
    """With a masked belt at nside 256, in round trips of the frame with K = 4."""
    grid, frame, f = sw.HealpixGrid(256), sw.Frame(3, 511, 4), relief()
    samples, sigma = observed(f, grid, 10, np.abs(grid.points()[:, 2]) > 0.2)
    header("Workers", "Round trip (s)", "denoise, one sigma", "denoise, a map of sigma")
    for w in (1, 2):
        trip, *times = race(
            lambda w=w: frame.inverse(frame.forward(f, workers=w), workers=w),
            lambda w=w: sw.denoise(samples, sigma.mean(), grid=grid, workers=w),
            lambda w=w: sw.denoise(samples, sigma, grid=grid, workers=w),
        )
        row(w, trip, *(time / trip for time in times))


def two_frames():
    """The relief at lmax 255 from 10 dB: the mean of eight draws."""
    f, noise = relief().truncate(255), sw.Harmonics.random(3, 255, batch=8, rng=0)
    sigma = f.norm() / 256 / np.sqrt(10)
    noisy, frames = f + sigma * noise, {"Two": None, "One, with K = 4": sw.Frame(3, 255, 4)}
    times = race(
        *(lambda F=F: sw.denoise(noisy.select(0), sigma, frame=F) for F in frames.values()),
        budget=2,
    )
    header("Frames", "dB", "Seconds")
    for (name, frame), time in zip(frames.items(), times, strict=True):
        row(name, f"{decibels(f, sw.denoise(noisy, sigma, frame=frame) - f).mean():.2f}", time)


def dense():
    """Wiener's filter against a dense solve, with a belt masked, uneven noise and a beam."""
    grid, n = sw.HealpixGrid(16), np.arange(32)
    variance, beam = (1.0 + n) ** -3, gaussian_beam(8, 31)
    known, prior = np.abs(grid.points()[:, 2]) > 0.2, np.repeat(variance, 2 * n + 1)
    f = sw.Harmonics.random(3, 31, rng=0).filter(np.sqrt(variance) * beam)
    A = grid.sample(sw.Harmonics.from_flat(3, np.eye(1024)).filter(beam))[:, known]
    header("From (dB)", "Relative error")
    for snr in (0, 20, 40):
        samples, sigma = observed(f, grid, snr, known)
        weighted = A / sigma[known] ** 2
        want = np.linalg.solve(np.diag(1 / prior) + weighted @ A.T, weighted @ samples[known])
        got = sw.wiener(samples, sigma, grid=grid, spectrum=variance * (2 * n + 1), beam=beam)
        row(snr, np.linalg.norm(got.flatten() - want) / np.linalg.norm(want))


def estimated_spectrum():
    """Gaussian fields at nside 64 from 10 dB, with a belt of 20% masked."""
    grid, n = sw.HealpixGrid(64), np.arange(128)
    cmb = np.loadtxt(files("healpy") / "data/totcls.dat")[:128, 1:4].T / np.maximum(n * (n + 1), 1)
    known = np.abs(grid.points()[:, 2]) > 0.2
    header("Estimated over true spectrum (dB)", "Known samples", "Everywhere")
    for name, variance, spin, width in [
        ("The CMB's temperature", cmb[0], 0, 0),
        ("Its E and B", cmb[1:], 2, 0),
        ("n^-3", (1.0 + n) ** -3, 0, 0),
        ("n^-3, under a beam of 5 degrees", (1.0 + n) ** -3, 0, 5),
    ]:
        f = sw.Harmonics.random(3, 127, batch=variance.shape[:-1], rng=1).filter(np.sqrt(variance))
        options = {"grid": grid, "beam": gaussian_beam(width, 127), "spin": spin}
        samples, sigma = observed(f.filter(options["beam"]), grid, 10, known, spin)
        spectra = (None, variance * (2 * n + 1))
        errors = (sw.wiener(samples, sigma, spectrum=each, **options) - f for each in spectra)
        row(name, *signed(lead(*errors, grid, known, spin)))


def beams():
    """At nside 64 over Wiener's filter for the true spectrum: the mean over belts of 10%, masked
    in turn, each with its own draw of the noise."""
    grid, earth = sw.HealpixGrid(64), relief().truncate(127)
    across = [TILTED, [0.2, -0.9, 0.387], [1, 0, 0], [0, 1, 0], [-0.8, 0.36, 0.48]]
    header("denoise over wiener (dB)", "Beam (degrees)", "From (dB)", "Known samples", "Everywhere")
    for name, f, width, snr, poles in [
        ("Relief", earth, 2, 10, across),
        ("Dust", dust(), 2, 10, across),
        ("Dust, with the Galactic plane masked", dust(), 2, 10, [[0, 0, 1]]),
        ("Relief", earth, 5, 25, across),
        ("Relief", earth, 5, 40, across),
    ]:
        options, leads = {"grid": grid, "beam": gaussian_beam(width, 127)}, []
        for seed, pole in enumerate(poles):
            known = np.abs(grid.points() @ pole) > 0.1
            samples, sigma = observed(f.filter(options["beam"]), grid, snr, known, seed=seed)
            linear = sw.wiener(samples, sigma, spectrum=f.spectrum(), **options)
            leads.append(lead(sw.denoise(samples, sigma, **options) - f, linear - f, grid, known))
        row(name, width, snr, *signed(np.mean(leads, axis=0)))


def cut_sky():
    """B on a cap of 20% at nside 16, from E alone and from B alone, without noise."""
    grid, n = sw.HealpixGrid(16), np.arange(32)
    cap = grid.points()[:, 0] > 0.6
    header("Field", "Method", "Leak: B's rms over E's", "Share of B that survives", "Error of B")
    for name, modes in {
        "Dust": sw.read_field(data("dust_353_iqu.fits"), [1, 2]).expand(31, spin=2),
        "Gaussian": sw.Harmonics.random(3, 31, batch=2, rng=0).filter((n > 1) / (n + 1)),
    }.items():
        e, b = grid.sample(modes)[:, cap]
        apart = sw.Harmonics.stack([modes * [1, 0], modes * [0, 1]])
        qu, sigma = np.where(cap, grid.sample(apart, spin=2), np.nan), 0.3 * b.std()
        results = {"Inpainted": grid.expand(qu, spin=2, missing="inpaint")}
        for factor in (1, 100):
            prior = modes.spectrum() * [[factor], [1]]
            found = sw.wiener(qu, sigma, grid=grid, spin=2, spectrum=prior)
            results[f"wiener, E's spectrum times {factor}"] = found
        for method, found in results.items():
            leak, kept = grid.sample(found)[:, 1, cap]
            error = (kept - b).std() / b.std()
            row(name, method, *map(float, (leak.std() / e.std(), kept @ b / (b @ b), error)))


if __name__ == "__main__":
    run_sections(__doc__, [cost, two_frames, dense, estimated_spectrum, beams, cut_sky])
