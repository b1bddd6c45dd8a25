"""The command for densities."""

import contextlib
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._optional import require
from spherewave.cli import _common, _textures
from spherewave.grids._grid import Grid
from spherewave.io.fields._formats import format_by_name
from spherewave.io.tables import _points
from spherewave.methods.densities._density import density_of
from spherewave.methods.densities._points import checked_sample
from spherewave.methods.textures._point_groups import LaueClass

PICTURE_RINGS = 360  # enough that a density looks smooth
COLOUR_LEVELS = 512
BLUE_RATE = 5  # a dip is fully blue a fifth of the colour bar below zero
TICKS = (-10, -1, 0, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 100_000)


def _halfwidth(text: str) -> float | str:
    if (word := text.strip().lower()) in ("auto", "none"):
        return word
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected degrees, auto or none, got {text!r}") from None


def _angles(text: str) -> list[float]:
    with contextlib.suppress(ValueError):
        angles = [float(each) for each in text.strip(",").split(",")]
        if all(abs(angle) <= 360 for angle in angles):
            return angles
    raise ArgumentTypeError(f"expected degrees up to 360, such as 0,45,65, got {text!r}")


OPTIONS: dict[str, dict[str, Any]] = {
    "--weights": {"metavar": "COLUMN", "help": "a table's column of weights"},
    "--antipodal": {"action": "store_true", "help": "the points are axes: x and -x are the same"},
    "--symmetry": {
        "metavar": "GROUP",
        "help": "the crystal's point group, such as m-3m, 622 or 3m (bars may be left out), or "
        "none (default: the file's)",
    },
    "--specimen": {
        "metavar": "GROUP",
        "help": "the specimen's point group, such as mmm for a rolled sheet (default: none)",
    },
    "--halfwidth": {
        "type": _halfwidth,
        "metavar": "DEGREES",
        "help": "use the de la Vallee Poussin kernel of this half-width; auto cross-validates it, "
        "and none uses wavelets (default: auto for a scan, and else none)",
    },
    "--inverse": {
        "action": "store_true",
        "help": "draw inverse pole figures of the specimen's X, Y and Z for the direct ones",
    },
    "--phi2": {
        "type": _angles,
        "nargs": "+",
        "action": "extend",
        "metavar": "DEGREES",
        "help": "the sections to draw, such as 0,45,65 (default: equal steps)",
    },
}


def density(args: Namespace) -> None:
    """Estimate the density of a table's points, or of an EBSD scan's orientations."""
    suffix = args.output.suffix.lower()
    picture, store = suffix in _common.PICTURES, suffix == ".zarr"
    if picture:
        path = _common.claim_picture(args.output, args)
    else:
        path = _common.claim(args.output, args) if store else _common.claim_field(args)
    if isinstance(args.halfwidth, float) and not 0 < args.halfwidth <= 90:
        raise ValueError(
            f"--halfwidth must be above 0 and at most 90 degrees, got {args.halfwidth:g}"
        )
    asked, specimen = (_textures.asked_group(args, name) for name in ("symmetry", "specimen"))
    reading = _points.read(args.file, weights=args.weights, phase=args.phase)
    table = reading.table
    antipodal, d = table.antipodal or args.antipodal, table.points.shape[1]
    if d > 3 and not store and (d > 4 or not picture):
        choices = "a .zarr store or a picture" if d == 4 else "a .zarr store"
        raise ValueError(f"{path}: a density on S^{d - 1} needs {choices}")
    if (asked or specimen) and d != 4:
        option = "--symmetry" if asked else "--specimen"
        raise ValueError(f"{option} is for orientations, but these are points on S^{d - 1}")
    is_texture = d == 4 and bool(antipodal or asked or specimen)
    if (args.inverse or args.phi2) and not (is_texture and picture):
        option = "--inverse" if args.inverse else "--phi2"
        raise ValueError(
            f"{option} is for a picture of orientations: Euler angles, or quaternions with "
            "--antipodal or --symmetry"
        )
    crystal = _textures.choose_crystal(reading, args) if is_texture else None
    if specimen:
        print(f"specimen symmetry {specimen.name} ({specimen.axes})")
    symmetry = crystal.symmetry if crystal else None
    f = _estimate(reading, args, antipodal or is_texture, symmetry, specimen)
    if crystal:
        print(f"texture index {f.norm() ** 2:.4g}")
    if store:
        sw.save(path, f)
        print(f"wrote {path}")
    elif crystal:
        _textures.draw_texture(f, crystal, path, args)
    elif picture:
        _draw_density(f, table, path, args)
    elif format_by_name(path).healpix:
        grid = sw.HealpixGrid(1 << f.lmax.bit_length())
        _common.save_field(_density_field(f, grid, table), path)
    else:
        _common.save_field(_density_field(f, _image_grid(f), table), path)


def _estimate(
    reading: _points.Reading,
    args: Namespace,
    antipodal: bool,
    symmetry: LaueClass | None,
    specimen: LaueClass | None,
) -> sw.Harmonics:
    """The density, and a word on how it was made."""
    table, halfwidth = reading.table, args.halfwidth
    if halfwidth is None and (reading.scan or table.groups is not None):
        halfwidth = "auto"
    elif halfwidth == "none":
        halfwidth = None
    elif isinstance(halfwidth, float):
        halfwidth = np.radians(halfwidth)
    names = [group.name if group else None for group in (symmetry, specimen)]
    sample = checked_sample(
        table.points, table.weights, table.groups, antipodal, names[0], names[1], None
    )
    f, width = density_of(sample, args.lmax, halfwidth)
    print(f"{len(table.points)} points on S^{f.d - 1}, lmax {f.lmax}; the uniform density is 1")
    if width and halfwidth == "auto":
        count = len(sample.group_weights)
        by = "point" if table.groups is None or count == 1 else f"{count} groups of pixels"
        print(f"halfwidth {np.degrees(width):.3g} degrees, cross-validated by {by}")
    return f


def _image_grid(f: sw.Harmonics, least: int = 0) -> sw.LatLonGrid:
    rings = max(2 * f.lmax + 2, least)
    return sw.LatLonGrid.image(rings, 2 * rings)


def _density_field(f: sw.Harmonics, grid: Grid, table: sw.Points) -> sw.Field:
    return sw.Field(grid.sample(f), grid, name="density", coordinates=table.coordinates)


def _blue_below_zero(norm: Any) -> Any:
    matplotlib = require("matplotlib", "plot")
    places, zero = np.linspace(0, 1, COLOUR_LEVELS), max(float(norm(0)), 0)
    above = matplotlib.colormaps["magma_r"](np.interp(places, [zero, 1], [0, 1]))
    depth = np.clip((zero - places) * BLUE_RATE, 0, 1)[:, None]
    blue = np.array(matplotlib.colors.to_rgba("tab:blue"))
    return matplotlib.colors.ListedColormap((1 - depth) * above + depth * blue)


def _draw_density(f: sw.Harmonics, table: sw.Points, path: Path, args: Namespace) -> None:
    """A map, or slices of S^3.

    The colours are linear up to the uniform density and logarithmic beyond, which shows the sparse
    regions beside the peaks. Negative values are blue.
    """
    figure = _common.new_figure(10, 6)
    norm = require("matplotlib.colors", "plot").AsinhNorm(1)
    options = {"norm": norm, "ax": figure.subplots()}
    if f.d == 3:
        field = _density_field(f, _image_grid(f, PICTURE_RINGS), table)
        norm.autoscale([min(field.values.min(), 0), field.values.max()])
        label = "density (uniform = 1)"
        image = sw.plot.field(field, view=args.view, centre=args.centre, label=label, **options)
    else:
        image = sw.plot.slices(f, 12, **options).flat[-1].images[0]
    low, high = norm.vmin, norm.vmax
    for panel in figure.axes:
        for each in panel.images:
            each.set_cmap(_blue_below_zero(norm))
    ticks = [tick for tick in TICKS if low <= tick <= high]
    if len(ticks) < 3:
        ticks = np.linspace(low, high, 5).tolist()
    image.colorbar.set_ticks(ticks, labels=[f"{round(tick, 2):zg}" for tick in ticks])
    image.colorbar.minorticks_off()
    _common.add_title(figure, f"{args.file.name}: density")
    _common.save_figure(figure, path)
