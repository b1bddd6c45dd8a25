"""Redraw the picture of the ring kernels' data, in docs/images."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

IMAGE = Path(__file__).resolve().with_name("images") / "kernel-layout.png"
ALL, PART, PIECE = "#dde6f0", "#8fb3d9", "#d9622b"


def box(ax, x, y, width, height, colour):
    ax.add_patch(Rectangle((x, y), width, height, facecolor=colour, edgecolor="white", lw=0.8))


def label(ax, text, at, place):
    ax.annotate(text, at, place, fontsize=9, va="center", arrowprops={"arrowstyle": "-", "lw": 0.7})


def harmonics(ax):
    ax.fill([0, 0, 1], [0, 1, 1], ALL)
    ax.fill([0.25, 0.25, 0.42, 0.42], [0.25, 1, 1, 0.42], PART)
    box(ax, 0.3, 0.3, 0.025, 0.7, "0.25")
    box(ax, 0.3, 0.6, 0.025, 0.16, PIECE)
    label(ax, "panel: a run\nof orders", (0.39, 0.44), (0.5, 0.15))
    label(ax, "chunk of\nits rows", (0.32, 0.68), (0.72, 0.5))
    label(ax, "one order", (0.32, 0.9), (0.52, 0.9))


def terms(ax):
    for quad, first in enumerate([0.1, 0.1, 0.1, 0.45, 0.45, 0.45]):
        box(ax, quad / 6, first, 1 / 6, 1 - first, PIECE if quad == 1 else [ALL, PART][quad // 3])
    label(ax, "quad: 4 columns", (0.25, 0.14), (0.3, 0.04))
    label(ax, "the second\nband starts later", (0.8, 0.47), (0.53, 0.26))


def recurrence(ax):
    for tile, first in enumerate([0.75, 0.4, 0.15, 0]):
        box(ax, tile / 4, first, 1 / 4, 1 - first, PART if tile == 2 else ALL)
    for vector in range(4):
        box(ax, 0.5 + vector / 16, 0.5, 1 / 16, 0.2, PIECE)
    ax.text(0.03, 0.1, "negligible", fontsize=9)
    label(ax, "tile", (0.6, 0.25), (0.3, 0.25))
    label(ax, "segment,\n4 vectors", (0.52, 0.6), (0.02, 0.56))


def spectra(ax):
    for group, orders in enumerate(np.sin(np.arange(1, 11) * np.pi / 20)):
        box(ax, group / 10, 0, 0.1, orders, PIECE if group == 6 else ALL)
    box(ax, 0.2, 0.3, 0.8, 0.025, "0.25")
    label(ax, "one order", (0.22, 0.32), (0.01, 0.62))
    label(ax, "half: of one map\nand hemisphere", (0.65, 0.8), (0.02, 0.88))


def values(ax):
    for output in range(3):
        box(ax, output / 3, 0, 0.3, 1, ALL)
        for top in (0.26, 0.66):
            box(ax, output / 3, top, 0.3, 0.08, PART)
        box(ax, output / 3 + 0.08, 0.26, 0.09, 0.08, PIECE)
    label(ax, "piece", (0.46, 0.28), (0.4, 0.12))
    label(ax, "unit", (0.9, 0.32), (0.75, 0.48))
    label(ax, "its mirror", (0.5, 0.72), (0.36, 0.88))


def main():
    figure = Figure((10, 6), layout="constrained")
    table = figure.subplot_mosaic("AABBCC;.DDEE.")
    for ax, (draw, title, across, down) in zip(
        table.values(),
        [
            (harmonics, "1. Harmonics: the sweeps give", "order", "degree"),
            (terms, "2. one order's terms, which times", "column", "step"),
            (recurrence, "3. the recurrence's values give", "ring pair, from the pole", "step"),
            (spectra, "4. the spectra. FFT and steering give", "group of ring pairs", "order"),
            (values, "5. the values", "output, longitude", "ring"),
        ],
        strict=True,
    ):
        draw(ax)
        ax.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[], xlabel=across, ylabel=down)
        ax.set_title(title, fontsize=11)
    figure.savefig(IMAGE, dpi=85)


if __name__ == "__main__":
    main()
