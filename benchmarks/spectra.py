"""Local spectra and the ILC: their cost, the signal kept, and the agreement with pyshtools.

python benchmarks/spectra.py [SECTION ...]

The section `multitaper` reads the geoid and the relief from the folder that SPHEREWAVE_DATA names.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import time
from pathlib import Path

import numpy as np
from timing import header, in_new_process, race, row, run_sections

import spherewave as sw
from spherewave.methods.spectra._ilc import default_frame

CAP, TAPERS, PLACES = 15, 5, 40  # of the multitaper analysis; the cap's radius is in degrees


def peak_growth(setup, call):
    """The bytes by which a new process grows during the call."""
    return in_new_process(f"""
        {setup}
        open("/proc/self/clear_refs", "w").write("5")
        before = memory("VmRSS")
        {call}
        result = memory("VmHWM") - before
    """)


def local():
    """All scales of one field onto a grid of one degree."""
    header("lmax, K = 4", "Ours (s)", "Round trip (s)", "Ratio", "Peak over coefficients")
    for lmax in (511, 1023):
        f, frame = sw.Harmonics.random(3, lmax, rng=0), sw.Frame(3, lmax, 4)
        grid = sw.LatLonGrid.image(180, 360)
        ours, trip = race(
            lambda f=f, grid=grid, frame=frame: sw.local_spectra(f, grid, frame=frame),
            lambda f=f, frame=frame: frame.inverse(frame.forward(f)),
            budget=2,
        )
        peak = peak_growth(
            f"f = sw.Harmonics.random(3, {lmax}, rng=0)",
            "sw.local_spectra(f, sw.LatLonGrid.image(180, 360))",
        )
        row(lmax, ours, trip, ours / trip, peak / frame.nbytes())


def ilc_cost():
    """At the lmax of nside 512, beside the forward transforms in the same bands."""
    lmax = 1023
    header("Channels, lmax 1023", "Ours (s)", "Forward (s)", "Ratio", "Peak over the maps")
    for count in (3, 9, 18):
        f, frame = sw.Harmonics.random(3, lmax, batch=count, rng=0), default_frame(3, lmax)
        ours, forward = race(
            lambda f=f: sw.ilc(f), lambda f=f, frame=frame: frame.forward(f), rounds=2, budget=0
        )
        peak = peak_growth(f"f = sw.Harmonics.random(3, {lmax}, batch={count}, rng=0)", "sw.ilc(f)")
        row(count, ours, forward, ours / forward, peak / (count * 12 * 512**2 * 8))


def ilc_bias():
    """A signal under noise and a belt of dust whose colour varies, through beams; four draws."""
    lmax, grid = 255, sw.HealpixGrid(128)
    n, z = np.arange(lmax + 1), grid.points()[:, 2]
    header("Channels", "Lost at bias=0.01 (%)", "At 0.05 (%)", "Error over the best channel's")
    for count in (3, 6, 9):
        widths = np.radians(np.linspace(1, 0.5, count))[:, None] / 2.355
        beams, colours = np.exp(-n * (n + 1) * widths**2 / 2), np.geomspace(0.4, 3, count)
        figures = []
        for rng in map(np.random.default_rng, range(4)):
            cmb, dust = (sw.Harmonics.random(3, lmax, rng=rng).filter(1 / (n + 5)) for _ in "ab")
            belt = 8 * grid.sample(dust) * np.exp(-((z / 0.3) ** 2))
            sky = cmb + grid.expand(belt * colours[:, None] ** (1 + 0.3 * z))
            f = sky.filter(beams) + grid.expand(rng.normal(0, 0.2, (count, len(z))))
            truth, found = (
                cmb.filter(beams[-1]),
                [sw.ilc(f, beams=beams, bias=b) for b in (0.01, 0.05)],
            )
            lost = [100 * (1 - each.inner(truth) / truth.norm() ** 2) for each in found]
            best = (f.filter(beams[-1] / beams) - truth).norm().min()
            figures.append([*lost, (found[0] - truth).norm() / best])
        row(count, *np.mean(figures, 0))


def multitaper():
    """The geoid's admittance on the relief, against pyshtools at random places."""
    import pyshtools

    data, lmax = Path(os.environ["SPHEREWAVE_DATA"]), 255
    heights, lat, lon = (
        np.loadtxt(data / f"etopo20{part}.gz") for part in ("data", "lats", "lons")
    )
    relief = sw.LatLonGrid(lat, lon).expand(heights / 1000, lmax)
    geoid = sw.read_field(data / "egm96.tif").expand(lmax)
    frame, rng = sw.Frame(3, lmax, 4), np.random.default_rng(0)
    lat, lon = np.degrees(np.arcsin(rng.uniform(-1, 1, PLACES))), rng.uniform(0, 360, PLACES)

    # Tapers mix nearby degrees, so both sides get the fields without their strong lowest ones.
    relief, geoid = (f.filter(np.arange(lmax + 1) > 16) for f in (relief, geoid))
    window = pyshtools.SHWindow.from_cap(CAP, 25)
    pair = [pyshtools.SHCoeffs.from_array(f.to_shtools()) for f in (relief, geoid)]
    start, theirs = time.perf_counter(), []
    for place in zip(lat, lon, strict=True):
        at = dict(zip(("clat", "clon"), place, strict=True))
        energies = [window.multitaper_spectrum(each, TAPERS, **at)[0] for each in pair]
        theirs.append([*energies, window.multitaper_cross_spectrum(*pair, TAPERS, **at)[0]])
    each_place = (time.perf_counter() - start) / PLACES
    grid = sw.LatLonGrid.image(180, 360)
    (ours,) = race(lambda: sw.local_spectra(relief, grid, other=geoid, frame=frame), budget=1)
    header("lmax 255", "Ours, 64,800 places (s)", "pyshtools, one place (s)")
    row("Both energies and the cross energy", ours, each_place)

    header("Degrees", "Quantity", "Our median", "pyshtools'", "Correlation over the places")
    for j in (6, 7):
        scale = frame.scales[j]
        energy, other, cross = (np.array(theirs)[..., : scale.degree + 1] @ scale.window**2).T
        degree = np.average(np.arange(scale.degree + 1), weights=scale.window**2)
        width = np.radians(CAP / 2) * (degree + 0.5) / np.pi  # the variance of an even cap
        places = sw.PointGrid.from_lat_lon(lat, lon)
        found = sw.local_spectra(relief, places, other=geoid, frame=frame, width=width)[j]
        for name, got, want in [
            ("rms relief (km)", found.energy**0.5, energy**0.5),
            ("Admittance (m/km)", found.admittance, cross / energy),
            ("Correlation", found.correlation, cross / np.sqrt(energy * other)),
        ]:
            band = f"{np.flatnonzero(scale.window)[0]}..{scale.degree}"
            row(band, name, np.median(got), np.median(want), np.corrcoef(got, want)[0, 1])


if __name__ == "__main__":
    run_sections(__doc__, [local, ilc_cost, ilc_bias, multitaper])
