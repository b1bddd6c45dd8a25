"""Time and check `single_precision`, on one core.

python benchmarks/precision.py [round_trips extremes errors torch_harmonics]
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from timing import agree, header, race, row, run_sections

import spherewave as sw


def in_single(call):
    return sw.single_precision()(call)


def frame_trip(d, lmax, K, batch=()):
    frame = sw.Frame(d, lmax, K)
    f = sw.Harmonics.random(d, lmax, batch=batch, rng=0)
    return f, lambda f: frame.inverse(frame.forward(f))


def grid_trip(grid, lmax):
    return sw.Harmonics.random(3, lmax, rng=0), lambda f: grid.expand(grid.sample(f), lmax)


def rms_error(got, want):
    return float(np.linalg.norm((got - want).ravel()) / np.linalg.norm(want.ravel()))


def round_trips():
    header("There and back", "float64 (s)", "float32 (s)", "In single precision (s)", "Speed-up")
    for name, (f, trip) in {
        "S^2, lmax 1000, K = 4": frame_trip(3, 1000, 4),
        "S^3, lmax 63, K = 4": frame_trip(4, 63, 4),
        "S^2, lmax 127, K = 4": frame_trip(3, 127, 4),
        "S^2, lmax 1023, K = 0": frame_trip(3, 1023, 0),
        "S^2, lmax 255, K = 0, batch of 64": frame_trip(3, 255, 0, 64),
        "HEALPix, nside 256, lmax 511": grid_trip(sw.HealpixGrid(256), 511),
    }.items():
        g = f.astype(np.float32)
        calls = [lambda f=f, trip=trip: trip(f), lambda g=g, trip=trip: trip(g)]
        calls.append(in_single(calls[1]))
        agree(calls[2]().flatten(), f.flatten(), 1e-5)
        double, rounded, single = race(*calls, budget=2)
        row(name, double, rounded, single, double / single)


def extremes():
    header("Size of the signal, lmax 511, K = 4", "Time over that at size 1", "Error")
    f, trip = frame_trip(3, 511, 4)
    signals = [(f * (size / f.norm())).astype(np.float32) for size in (1, 1e-30, 1e25)]
    calls = [in_single(lambda g=g: trip(g)) for g in signals]
    times = race(*calls, budget=1)
    for g, call, time in zip(signals, calls, times, strict=True):
        want = g.astype(float)
        row(float(want.norm()), time / times[0], rms_error(call().flatten(), want.flatten()))


def errors():
    header("Relative rms error", "Values", "There and back")
    for lmax in (63, 511, 2047):
        f = sw.Harmonics.random(3, lmax, rng=0).astype(np.float32)
        exact, frame, grid = f.astype(float), sw.Frame(3, lmax, 4), sw.GaussGrid(3, lmax)
        with sw.single_precision():
            c, samples = frame.forward(f), grid.sample(f)
            for name, got, want, back in [
                ("K = 4", c.flat, frame.forward(exact).flat, frame.inverse(c)),
                ("Gauss grid", samples, grid.sample(exact), grid.expand(samples)),
            ]:
                returned = rms_error(back.flatten(), exact.flatten())
                row(f"lmax {lmax}, {name}", rms_error(got, want), returned)


def torch_harmonics(batch=32, lmax=60):
    """From maps to the sum of squares of all isotropic wavelet maps, each on its own Gauss grid."""
    import torch
    from torch_harmonics import InverseRealSHT, RealSHT

    import spherewave.torch as swt

    torch.set_num_threads(1)
    grid, frame = sw.LatLonGrid(np.linspace(90, -90, 121), 1.5 * np.arange(240)), sw.Frame(3, lmax)
    f = sw.Harmonics.random(3, lmax, batch=batch, rng=0)
    maps = torch.from_numpy(grid.sample(f).astype(np.float32)).requires_grad_()
    analysis, scales = RealSHT(*grid.shape, lmax + 1, lmax + 1).float(), []
    for scale in frame.scales.values():
        size, shape = scale.degree + 1, scale.shape[1:]
        synthesis = InverseRealSHT(*shape, size, size, grid="legendre-gauss").float()
        window, roots = scale.window[:size, None], np.sqrt(scale.weights[0])
        scales.append((size, synthesis, torch.tensor(window).float(), torch.tensor(roots).float()))

    def our_maps():
        return swt.forward(frame, swt.expand(grid, maps, lmax)).values()

    def their_maps():
        x = analysis(maps)
        return [back(x[:, :n, :n] * window) * roots for n, back, window, roots in scales]

    def with_gradient(wavelet_maps):
        def call():
            value = sum(values.square().sum() for values in wavelet_maps())
            return value.detach(), torch.autograd.grad(value, maps)[0]

        return call

    calls = [with_gradient(their_maps), with_gradient(our_maps), in_single(with_gradient(our_maps))]
    (value, gradient), *ours = (call() for call in calls)
    for our_value, our_gradient in ours:
        agree(our_value.numpy(), value.numpy(), 1e-5)
        # The two quadratures differ on what is not band-limited, and so do the gradients.
        slopes = (np.tensordot(g, maps.detach(), [(1, 2)] * 2) for g in (our_gradient, gradient))
        agree(*slopes, 1e-5)
    theirs, rounded, single = race(*calls, budget=3)
    header(
        "Loss and gradient",
        "torch-harmonics (s)",
        "float32 (s)",
        "In single precision (s)",
        "Speed-up",
    )
    row(f"{batch} x 121 x 240, lmax {lmax}", theirs, rounded, single, theirs / single)


if __name__ == "__main__":
    run_sections(__doc__.splitlines()[0], [round_trips, extremes, errors, torch_harmonics])
