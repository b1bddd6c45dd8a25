"""The speed of scattering statistics with their gradient on one core, and what they can tell.

python benchmarks/scattering.py speed [LMAX ...]    # 255 and 1023, against the frame's round trip
python benchmarks/scattering.py memory [LMAX ...]   # 1023
python benchmarks/scattering.py peers [LMAX ...]    # 63, 127 and 255; s2scat needs 8 GB for that
python benchmarks/scattering.py telling [LMAX]      # 31: two kinds of field, told apart by each set
python benchmarks/scattering.py tails [LMAX]        # 127: what a synthesis keeps

`--peers s2scat` chooses one of the two. All runs without them, and without PyTorch or JAX.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):  # XLA has no other cap on its threads
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import argparse
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scattering_peers import installed
from timing import agree, hardware, header, in_new_process, race, row, seconds

import spherewave as sw
from spherewave.gradients._scattering import Scatter
from spherewave.methods.scattering._scattering import statistics_of

FIELDS = 400  # of each kind to learn from, and as many to test on
SIGMAS = 0.4, 0.45


def in_numpy(x, reference):
    """The two steps that the frameworks wrap."""
    step = Scatter(statistics_of(reference, "reference"), None).with_tape()
    return lambda: step.gradient(x, 2 * step(x)[0])[0]


def in_torch(x, reference):
    import torch

    import spherewave.torch as swt

    x = torch.tensor(x, requires_grad=True)
    return lambda: torch.autograd.grad(swt.scattering(x, reference).square().sum(), x)[0]


def in_jax(x, reference):
    import jax

    import spherewave.jax as swj

    jax.config.update("jax_enable_x64", True)
    compiled = jax.jit(jax.value_and_grad(lambda x: (swj.scattering(x, reference) ** 2).sum()))
    x = jax.device_put(x)
    return lambda: jax.block_until_ready(compiled(x))[1]


WAYS = {"numpy": in_numpy, "torch": in_torch, "jax": in_jax}
WAYS = {name: way for name, way in WAYS.items() if find_spec(name)}


def ours(way, f, reference=None):
    """The gradient of the sum of the squared statistics, after a check by Euler's theorem."""
    reference, x = reference or sw.scattering(f), f.flatten()
    call, squares = WAYS[way](x, reference), reference.flatten() ** 2
    agree(np.asarray(call()) @ x, 4 * squares.sum() - 2 * squares[: len(reference.S1)].sum(), 1e-9)
    return call


def round_trip(frame, f, out):
    """Into memory that has been touched, as the tape of the gradient has."""
    return frame.inverse(frame.forward(f, out=out))


def speed(sizes, rivals):
    header("lmax", "Round trip (s)", *(f"{way} (s)" for way in WAYS), "In round trips")
    for lmax in sizes or [255, 1023]:
        frame, f = sw.Frame(3, lmax, 4), sw.Harmonics.random(3, lmax, rng=0)
        reference = sw.scattering(f)
        calls = [ours(way, f, reference) for way in WAYS]
        trip, *times = race(partial(round_trip, frame, f, frame.forward(f)), *calls, rounds=4)
        row(lmax, trip, *times, ", ".join(f"{time / trip:.1f}" for time in times))


def memory(sizes, rivals):
    header("lmax", *(f"Peak of the process, {way} (GB)" for way in WAYS))
    for lmax in sizes or [1023]:
        code = f"""
            import sys
            sys.path.append({str(Path(__file__).parent)!r})
            from scattering import ours
            ours({{!r}}, sw.Harmonics.random(3, {lmax}, rng=0))()
            result = memory("VmHWM") / 1e9
        """
        row(lmax, *(in_new_process(code.format(way)) for way in WAYS))


def peers(sizes, rivals):
    header("lmax", "Ours (s)", "Peer", "Its time (s)", "Its first call (s)", "Speed-up")
    for lmax in sizes or [63, 127, 255]:
        f = sw.Harmonics.random(3, lmax, rng=0)
        for peer in rivals:
            theirs, own = peer(lmax, for_timing=True).with_gradient(f), ours("numpy", f)
            first = seconds(theirs)
            mine, other = race(own, theirs, budget=0)
            row(lmax, mine, peer.name, other, first, other / mine)


def lognormal(lmax, sigma, count, rng, slope=1.0):
    grid, n = sw.GaussGrid(3, 2 * lmax), np.arange(lmax + 1)
    g = sw.Harmonics.random(3, lmax, batch=count, rng=rng).filter((n > 1) / (n + 10) ** slope)
    return grid.expand(np.exp(sigma * grid.sample(g / g.norm())), lmax)


def tails_of(f):
    """The skewness and the excess kurtosis of the values."""
    grid = sw.GaussGrid(3, 2 * f.lmax)
    values = grid.sample(f.filter(np.arange(f.lmax + 1) > 0))
    second, third, fourth = (np.sum(grid.weights * values**p, (-2, -1)) for p in (2, 3, 4))
    return np.stack([third / second**1.5, fourth / second**2 - 3], -1)


def accuracy(features):
    """Of Fisher's discriminant on held-out fields, from features (2 kinds, 2 FIELDS, count).

    Its covariance is shrunk by the amount that does best on a quarter of the fields to learn from.
    """

    def score(learn, test, shrinkage):
        means = learn.mean(1)
        centred = np.vstack(learn - means[:, None])
        deviations = centred.std(0)
        deviations[deviations < 1e-9 * np.abs(learn).max()] = np.inf
        _, values, axes = np.linalg.svd(centred / deviations / len(centred) ** 0.5, False)
        gap = (means[1] - means[0]) / deviations
        direction = gap - (axes @ gap * values**2 / (values**2 + shrinkage)) @ axes
        sides = (test - means.mean(0)) / deviations @ direction
        return np.mean([sides[0] < 0, sides[1] > 0])

    learn, test = np.split(features, 2, 1)
    folds = [np.split(np.roll(learn, k * FIELDS // 4, 1), [3 * FIELDS // 4], 1) for k in range(4)]
    best = max(10.0 ** np.arange(-2, 3), key=lambda s: sum(score(*fold, s) for fold in folds))
    return score(learn, test, best)


def telling(sizes, rivals):
    """Every field gets exactly the same spectrum, so only its phases tell its kind."""
    (lmax,) = sizes or [31]
    n = np.arange(lmax + 1)
    kinds = [lognormal(lmax, sigma, 2 * FIELDS, seed) for seed, sigma in enumerate(SIGMAS)]
    kinds = [f.filter((n > 1) / (n + 10) * np.sqrt((2 * n + 1) / f.spectrum())) for f in kinds]
    print("Mean skewness:", *(f"{tails_of(f)[:, 0].mean():.2f}" for f in kinds))
    reference = sw.scattering(kinds[0].select(0))
    sets = {"spherewave": lambda f: sw.scattering(f).flatten(reference)}
    sets |= {peer.name: peer(lmax).features for peer in rivals}
    sets["The values' skewness and kurtosis"] = tails_of
    header("Statistics", "Count", f"Right, of {2 * FIELDS} fields (%)")
    for name, features_of in sets.items():
        features = np.array([features_of(f) for f in kinds])
        row(name, features.shape[-1], 100 * accuracy(features))


def tails(sizes, rivals):
    (lmax,) = sizes or [127]
    header("Slope", "Skewness", "Excess kurtosis", "Kept (%)", "Correlation")
    for seed, slope in enumerate([0.75, 1.0, 1.0, 1.5]):
        f = lognormal(lmax, 0.7, (), seed, slope)
        new = sw.synthesize(f, rng=seed)
        a, b = (g.filter(np.arange(lmax + 1) > 0) for g in (f, new))
        kept = ", ".join(f"{100 * share:.0f}" for share in tails_of(new) / tails_of(f))
        row(slope, *tails_of(f), kept, f"{a.inner(b) / a.norm() / b.norm():.3f}")


if __name__ == "__main__":
    sections = {section.__name__: section for section in (speed, memory, peers, telling, tails)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("section", choices=sections)
    parser.add_argument("sizes", nargs="*", type=int, metavar="LMAX")
    parser.add_argument("--peers", nargs="*", default=["s2scat", "foscat"])
    args = parser.parse_args()
    print(hardware())
    sections[args.section](args.sizes, list(installed(args.peers)))
