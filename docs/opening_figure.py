"""Redraw the picture that opens the README: three wavelets, and what each finds in the relief.

python docs/opening_figure.py DATA
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial.transform import Rotation

import spherewave as sw

PICTURE = Path(__file__).resolve().with_name("images") / "opening.png"
LAT, LON = 5, -75  # the middle of each globe
WAVELETS = {  # their scales, and their turns in degrees
    "A coarse wavelet": (5, 90),
    "A fine one": (7, 90),
    "The same, turned": (7, 0),
}


def globe(ax, values, grid, title, **colours):
    image = sw.plot.field(values, grid, view="orthographic", centre=(LAT, LON), ax=ax, **colours)
    image.colorbar.remove()
    for text in list(ax.texts):
        text.remove()
    ax.set_title(title, fontsize=12)
    ax.set_anchor("C")


def draw(data):
    height, lat, lon = (np.loadtxt(data / f"etopo20{name}.gz") for name in ("data", "lats", "lons"))
    grid, frame = sw.LatLonGrid(lat, lon), sw.Frame(3, 255, 4)
    f = grid.expand(height, frame.lmax)
    figure = Figure((10.4, 5), layout="constrained")
    ax = figure.subplot_mosaic("mmabc;mmdef")
    globe(ax["m"], height, grid, "The Earth's relief", cmap="BrBG_r", vmin=-6e3, vmax=6e3)
    for (name, (j, angle)), above, below in zip(WAVELETS.items(), "abc", "def", strict=True):
        g = Rotation.from_euler("ZYZ", [LON, 90 - LAT, angle], degrees=True)
        psi = frame.scales[j].wavelet(g.inv().apply(grid.points().reshape(-1, 3)))
        seen = frame.response(f, j, grid, np.radians(angle))
        for key, values, title, top in [
            (above, psi, name, 0.5 * psi.max()),
            (below, seen, "What it finds", 0.5 * seen.max()),
        ]:
            globe(ax[key], values.reshape(grid.shape), grid, title, vmin=-top, vmax=top)
    figure.savefig(PICTURE, dpi=100)
    with Image.open(PICTURE) as picture:
        small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(PICTURE, optimize=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    draw(Path(sys.argv[1]))
