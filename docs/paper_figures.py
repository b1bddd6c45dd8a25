"""Redraw the paper's figure, and the plots of localisation and approximation, in docs/images."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import spherewave as sw

IMAGES = Path(__file__).resolve().with_name("images")
DIMENSIONS, NORMS = (3, 4, 5), (1, 2, 4, np.inf)


def wavelets():
    figure = Figure((7.6, 9), layout="constrained")
    table = figure.subplots(4, 3)
    x, y = np.meshgrid(*[np.linspace(-np.pi / 2, np.pi / 2, 401)] * 2)
    t = np.hypot(x, y)
    for row, K in zip(table, (1, 4, 9, 16), strict=True):
        for ax, N in zip(row, (16, 32, 64), strict=True):
            psi = sw.Wavelet(4, N, K).section(t, np.arctan2(y, x))
            image = ax.imshow(
                np.where(t <= np.pi / 2, psi / np.abs(psi).max(), np.nan), "RdBu_r", vmin=-1, vmax=1
            )
            ax.set_title(f"K = {K}, N = {N}", fontsize=10)
            ax.set_axis_off()
    figure.colorbar(image, ax=table, shrink=0.4)
    figure.savefig(IMAGES / "paper-wavelets.png", dpi=90)


def localisation(K=4, q=7):
    figure, sizes = Figure((12, 3.2), layout="constrained"), 2 ** np.arange(4, 10)
    bound, *panels = figure.subplots(1, 4)
    for d, ax in zip(DIMENSIONS, panels, strict=True):
        family, constants = [sw.Wavelet(d, N, K) for N in sizes], []
        for N, w in zip(sizes, family, strict=True):
            t = np.linspace(0, np.pi, 20 * N)[:, None]
            psi = np.abs(w.section(t, np.linspace(0, np.pi, 9)))
            constants.append(np.max(psi * (1 + N * t) ** (q - K)) / N ** (d - 1.0))
        bound.loglog(sizes, constants, "o-", label=f"d = {d}")
        for p in NORMS:
            ax.loglog(
                sizes,
                [w.norm(p) for w in family] / sizes ** ((d - 1) * (1 - 1 / p)),
                "o-",
                label=f"p = {p}",
            )
        ax.set_title(rf"$\|\Psi\|_p\,/\,N^{{(d-1)(1-1/p)}}$, d = {d}")
    bound.set_title(r"$\max |\Psi|\,(1 + Nt)^{q-K} / N^{d-1}$")
    for ax in (bound, *panels):
        ax.set_xscale("log", base=2)
        ax.set_xlabel("N")
    bound.legend(loc="upper right", fontsize=8)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(IMAGES / "paper-localisation.png", dpi=85)


def approximation_errors(d, J, rng):
    lmax = 2 ** (J + 1) - 1
    t, w = np.polynomial.legendre.leggauss(1000)
    t, w = np.cos((t + 1) * np.pi / 4), w * np.sin((t + 1) * np.pi / 4) ** (d - 2)
    moments = sw.special.gegenbauer(lmax, d / 2 - 1, t, orthonormal=True) @ (t * w) / w.sum()
    f = sw.Harmonics.from_dict(d, {(n,) + (0,) * (d - 2): moments[n] for n in range(0, lmax, 2)})
    frame, grid = sw.Frame(d, lmax, 1), sw.GaussGrid(d, 2 * lmax if d < 5 else lmax + 1)
    subset = rng.random(frame.scales[J + 1].shape) < 0.5
    error = np.abs(grid.sample(frame.approximate(f, J, subset)) - np.abs(grid.points()[..., -1]))
    return np.sum(grid.weights * error), np.sum(grid.weights * error**2) ** 0.5, error.max()


def approximation():
    figure, rng = Figure((11, 3.2), layout="constrained"), np.random.default_rng(0)
    for d, last, ax in zip(DIMENSIONS, (8, 5, 4), figure.subplots(1, 3), strict=True):
        levels = np.arange(2, last + 1)
        errors = np.transpose([approximation_errors(d, J, rng) for J in levels])
        for p, curve in zip((1, 2, np.inf), errors, strict=True):
            (line,) = ax.semilogy(levels, curve, "o-", label=f"p = {p}")
            ax.semilogy(
                levels,
                curve[-1] * 2.0 ** ((last - levels) * (1 + 1 / p)),
                ":",
                color=line.get_color(),
            )
        ax.set(
            title=f"d = {d}", xlabel="J", ylabel=r"$\|f - \Lambda_{J,\Omega} f\|_p$", xticks=levels
        )
    ax.legend()
    figure.savefig(IMAGES / "paper-approximation.png", dpi=90)


if __name__ == "__main__":
    wavelets()
    localisation()
    approximation()
