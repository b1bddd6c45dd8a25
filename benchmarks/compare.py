"""Time spherewave beside its peers, in turn in one run, after checking that the results agree.

python benchmarks/compare.py [SECTION ...]
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"  # for the peers and BLAS; `workers` is explicit below

import importlib.util

import numpy as np
import scipy.fft
import scipy.special
from timing import agree, bare_process, header, in_new_process, race, row, run_sections
from yardstick import Yardstick

import spherewave as sw


def there_and_back(frame, f, workers=1):
    return frame.inverse(frame.forward(f, workers=workers), workers=workers)


def yardstick():
    header("S^2: lmax, K", "Ours (s)", "ducc0 (s)", "Speed-up", "With `out=`")
    for lmax, K in [(127, 4), (1000, 4), (1023, 3), (1023, 4), (1023, 16), (2047, 4), (1023, 0)]:
        against_ducc(lmax, K)
    against_ducc(255, 0, batch=64)


def against_ducc(lmax, K, batch=1):
    frame, peer = sw.Frame(3, lmax, K), Yardstick(lmax, K)
    f = sw.Harmonics.random(3, lmax, batch=batch, rng=0)
    alms, c = f.to_healpy(), frame.forward(f)
    theirs = peer.forward(alms[0])
    for ours, values in zip(c.values(), theirs, strict=True):
        agree(ours[0], values, 1e-10)
    agree(peer.inverse(theirs), frame.inverse(c).to_healpy()[0], 1e-10)
    del theirs
    ours, reusing, ducc = race(
        lambda: there_and_back(frame, f),
        lambda: frame.inverse(frame.forward(f, out=c)),
        lambda: [peer.inverse(peer.forward(alm)) for alm in alms],
        rounds=5,
        budget=4,
    )
    name = f"{lmax}, {K}, batch of {batch}" if batch > 1 else f"{lmax}, {K}"
    row(name, ours, ducc, ducc / ours, ducc / reusing)


def shtns():
    if not importlib.util.find_spec("shtns"):
        return print("\nSHTns is not installed, so its comparison is left out")
    header("There and back", "Ours (s)", "SHTns (s)", "Speed-up")
    for lmax in (255, 1023):
        against_shtns(lmax)


def against_shtns(lmax):
    from shtns_yardstick import ShtnsYardstick, plan

    frame, grid, f = sw.Frame(3, lmax), sw.GaussGrid(3, lmax), sw.Harmonics.random(3, lmax, rng=0)
    peer, transform, alm = ShtnsYardstick(lmax), plan(lmax), f.to_healpy()
    agree(peer.forward(alm)[1][-1].T, frame.forward(f).response(max(frame.scales))[0], 1e-9)
    agree(peer.inverse(peer.forward(alm)), alm, 1e-9)
    ours, theirs = race(lambda: there_and_back(frame, f), lambda: peer.inverse(peer.forward(alm)))
    row(f"The frame with K = 0, lmax {lmax}", ours, theirs, theirs / ours)
    ours, theirs = race(
        lambda: grid.expand(grid.sample(f)), lambda: transform.analys(transform.synth(alm))
    )
    row(f"`sample` and `expand` on a Gauss grid, lmax {lmax}", ours, theirs, theirs / ours)


def s2let(lmax=511, K=4):
    import pys2let

    L, N, first = lmax + 1, K + 1, 2
    frame, f = (
        sw.Frame(3, lmax, K, window="s2let", coarsest=first),
        sw.Harmonics.random(3, lmax, rng=0),
    )
    alm, kept = f.to_healpy(), {}

    def theirs():
        # Each scale at its own resolution, as ours are.
        wavelets, scaling = pys2let.analysis_lm2wav(alm, 2, L, first, N, 0, 0)
        kept.update(finest=wavelets[-(2 * N - 1) * L * (2 * L - 1) :][: L * (2 * L - 1)].copy())
        kept.update(back=pys2let.synthesis_wav2lm(wavelets, scaling, 2, L, first, N, 0, 0))

    peer = race(lambda: there_and_back(frame, f), theirs, rounds=1, budget=0)[1]
    response = frame.response(f, max(frame.scales), sw.LatLonGrid.mw(lmax), np.pi / 2)
    agree(response.ravel() / np.sqrt(2 * np.pi), kept["finest"], 1e-3)  # its window is rough
    agree(kept["back"], alm, 1e-9)
    (ours,) = race(lambda: there_and_back(frame, f), budget=3)
    header("S^2: lmax, K", "Ours (s)", "pys2let (s)", "Speed-up")
    row(f"{lmax}, {K}", ours, peer, peer / ours)


def floor():
    header("d, lmax, K", "Forward (s)", "Inverse (s)", "FFT floor (s)", "Over the floor")
    for case in [(4, 63, 4), (4, 70, 4), (4, 127, 4), (5, 31, 2)]:
        against_floor(*case)


def against_floor(d, lmax, K):
    frame, f = sw.Frame(d, lmax, K), sw.Harmonics.random(d, lmax, rng=0)
    c = frame.forward(f)
    agree(frame.inverse(c).flatten(), f.flatten(), 1e-12)
    spectra = [(scipy.fft.rfft(values), values.shape[-1]) for values in c.values()]
    forward, inverse, least = race(
        lambda: frame.forward(f, workers=1),
        lambda: frame.inverse(c, workers=1),
        lambda: [scipy.fft.irfft(spectrum, n) for spectrum, n in spectra],
    )
    row(
        f"{d}, {lmax}, {K}",
        forward,
        inverse,
        least,
        f"{forward / least:.2f}, {inverse / least:.2f}",
    )


def threads():
    header("d, lmax, K", "One thread (s)", "Two (s)", "Speed-up")
    for d, lmax, K in [(3, 2047, 4), (4, 127, 4)]:
        frame, f = sw.Frame(d, lmax, K), sw.Harmonics.random(d, lmax, rng=0)
        agree(there_and_back(frame, f, 2).flatten(), there_and_back(frame, f).flatten(), 0)
        one, two = race(
            *(lambda w=w, frame=frame, f=f: there_and_back(frame, f, w) for w in (1, 2)), rounds=2
        )
        row(f"{d}, {lmax}, {K}", one, two, one / two)


def setup():
    header("d, lmax, K", "Build and first call (s)", "Later call (s)")
    for d, lmax, K in [
        (3, 127, 4),
        (3, 1023, 0),
        (3, 1023, 4),
        (3, 1023, 16),
        (4, 31, 4),
        (4, 63, 4),
        (4, 127, 4),
        (5, 31, 2),
    ]:
        runs = [
            in_new_process(f"""
                f, result = sw.Harmonics.random({d}, {lmax}), []
                for i in range(3):
                    start = time.perf_counter()
                    frame = frame if i else sw.Frame({d}, {lmax}, {K})
                    c = frame.forward(f, workers=1)
                    result.append(time.perf_counter() - start)
                    del c
            """)
            for _ in range(2)
        ]
        first, *later = np.min(runs, axis=0)
        row(f"{d}, {lmax}, {K}", first, min(later))
    code = """
        import time, numpy, scipy.fft, scipy.linalg, scipy.special
        start = time.perf_counter()
        import spherewave
        result = time.perf_counter() - start
    """
    row(
        "`import spherewave` after NumPy and SciPy",
        min(bare_process(code) for _ in range(3)),
        "",
    )


def points(count=10**6):
    import ducc0

    x = np.random.default_rng(0).normal(size=(count, 3))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    header("A million points", "Ours (s)", "Other (s)", "Ratio")
    for K in (0, 4):
        fine, coarse = race(
            *(lambda N=N, K=K: sw.Wavelet(3, N, K)(x) for N in (2048, 32)), budget=3
        )
        row(f"New wavelet, K = {K}: N = 2048 over N = 32", fine, coarse, fine / coarse)
    n, few = np.arange(129, 512), x[: count // 50]
    weights = (2 * n + 1) * sw.Window().kappa(n / 256)

    def summed():
        return sum(
            w * scipy.special.eval_gegenbauer(i, 0.5, few[:, 2])
            for i, w in zip(n, weights, strict=True)
        )

    agree(sw.Wavelet(3, 256)(few), summed(), 1e-10)
    ours, peer = race(lambda: sw.Wavelet(3, 256)(few), summed, rounds=1, budget=0)
    row("Of them 20,000, N = 256: `eval_gegenbauer` over ours", ours, peer, peer / ours)
    f = sw.Harmonics.random(3, 511, rng=0)
    alm = f.to_healpy()[None]
    angles = np.column_stack([np.arccos(x[:, 2]), np.arctan2(x[:, 1], x[:, 0]) % (2 * np.pi)])

    def general():
        return ducc0.sht.synthesis_general(alm=alm, spin=0, lmax=511, loc=angles, epsilon=1e-10)[0]

    agree(f(x), general(), 1e-9)
    ours, peer = race(lambda: f(x), general)
    row(
        "lmax 511: ours, to rounding, over `synthesis_general` at 1e-10",
        ours,
        peer,
        ours / peer,
    )


if __name__ == "__main__":
    run_sections(__doc__, [yardstick, shtns, s2let, floor, threads, setup, points])
