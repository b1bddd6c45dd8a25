"""The commands that look at a file."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import spherewave as sw
from spherewave.cli import _common, _frames, _inputs
from spherewave.cli._stores import open_store
from spherewave.frames._scale import level_of
from spherewave.grids._grid import sampling_of
from spherewave.grids._missing import find_missing
from spherewave.grids._spin import Spin
from spherewave.io.fields._field import build, is_colour, is_sky, labels_of
from spherewave.io.fields._formats import format_by_content
from spherewave.io.fields._pairs import MODES
from spherewave.io.fields._scale_maps import cut_note, orientation_angles
from spherewave.io.tables import _points
from spherewave.plot import _field_panels
from spherewave.plot._canvas import View
from spherewave.plot._maps import title

WIDTH, MAP_HEIGHT, ROW_HEIGHT = 11, 5.5, 1.3  # inches


def info(args: Namespace) -> None:
    """Describe a file: its grid, band limit and missing data, and the frame's size."""
    if args.file.is_dir() and format_by_content(args.file) is None:
        _refuse(args, ("spin", "bands", "window"), "a store, which records its own")
        _refuse(args, ("moments",), "a store, which has no mask; give the field's file")
        return _describe_store(args)
    if _points.is_table(args.file):
        _refuse(args, ("spin", "bands", "window", "moments"), "a table of points")
        reading = _points.read(args.file, phase=args.phase)
        table = reading.table
        count, d = table.points.shape
        kind = "orientations, as unit quaternions" if table.antipodal else "points"
        print(f"{count} {kind} on S^{d - 1}; `spherewave density` estimates their density")
        for line in reading.describe_phases():
            print(line)
        print("mean:", np.array2string(table.points.mean(0), precision=6, suppress_small=True))
        return
    field, pair = _inputs.read(args)
    holes = find_missing(field.values)
    known = field.values[~holes].real
    read = [column.name for column in labels_of(field).columns]
    facts = {
        "field": title(replace(field, name=pair.names) if pair else field),
        "other columns": ", ".join(name for name in labels_of(field).others if name not in read),
        "coordinates": field.coordinates,
        "grid": repr(field.grid).strip("<>"),
        "batch": field.batch,
        "values": known.size and f"{known.min():.6g} to {known.max():.6g}",
        "missing": f"{holes.sum()} of {holes.size} samples",
        "band limit": f"lmax {sampling_of(field.grid).band_limit(args.lmax)}",
    }
    for name, fact in facts.items():
        if fact:
            print(f"{name}: {fact}")
    if not known.size:
        return _refuse(args, ("moments",), "a field with no known sample")
    spin = pair.spin if pair else 0
    f, frame = _common.expand(field, args, spin)
    print(frame)
    if note := cut_note(frame):
        print(note)
    if args.moments:
        _print_moments(f, frame, field, spin, args.workers)


def _refuse(args: Namespace, options: tuple[str, ...], what: str) -> None:
    for option in options:
        if getattr(args, option):
            raise ValueError(f"--{option} does not apply to {what}")


def _describe_store(args: Namespace) -> None:
    stored, pair, _ = open_store(args.file)
    print(stored, getattr(stored, "frame", ""), sep="\n")
    if pair:
        print(f"spin {pair.spin}: the batch's last axis is E and B of {pair.names}")


def _print_moments(
    f: sw.Harmonics, frame: sw.Frame, field: sw.Field, spin: Spin, workers: int | None
) -> None:
    """A table for each map of the batch, with a row for each scale and orientation."""
    known = _common.known_samples(field, spin)
    for index in np.ndindex(f.batch):
        c = frame.forward(f.select(index), workers=workers)
        own = None if known is None else known[index]
        by_scale = sw.moments(c, grid=field.grid, known=own, workers=workers)
        names = [*index[:-1], MODES[index[-1]]] if spin else index
        print(f"moments of map {', '.join(map(str, names))}" if names else "moments")
        print(" scale       degrees  angle     variance   skewness   kurtosis")
        for j, found in by_scale.items():
            scale = frame.scales[j]
            for p, angle in enumerate(orientation_angles(scale)):
                print(
                    f"{j:6} {level_of(scale).degrees:>13} {angle:6.4g} {found.variance[p]:12.5g} "
                    f"{found.skewness[p]:10.3f} {found.kurtosis[p]:10.3f}"
                )
    if known is not None:
        print("a variance of nan means that every wavelet of the scale reaches into a hole")


def plot(args: Namespace) -> None:
    """Draw a field with some of its wavelet scales, or a table's points."""
    default = Path(args.file.name.partition(".")[0] + "-plot.png")
    path = _common.claim_picture(args.output or default, args)
    if _points.is_table(args.file):
        _refuse(args, ("spin", "bands", "window", "scales", "radius"), "a table of points")
        return _plot_points(sw.read_points(args.file, phase=args.phase), path, args)
    field, pair = _inputs.read(args)
    spin = pair.spin if pair else 0
    single = _common.one_map(field, args.index, spin)
    f, frame = _common.expand(single, args, spin)
    view = View(args.view, args.centre, is_sky(field)).fitted(field.grid)
    scales = _frames.shown_scales(frame, args.scales, close=bool(view.crop))
    figure = _common.new_figure(WIDTH * (2 if pair else 1), MAP_HEIGHT + ROW_HEIGHT * len(scales))
    heading, is_picture = _common.with_step(args.file.name, single), bool(labels_of(field).bits)

    def draw(part: Any, top_map: sw.Field, one: sw.Field, f: sw.Harmonics) -> None:
        """A map above the responses of f, which has the holes of `one`."""
        top, bottom = part.subfigures(2, height_ratios=[MAP_HEIGHT, ROW_HEIGHT * len(scales)])
        backdrop, ax = _field_panels.Backdrop(one, view, args.radius, is_picture), top.subplots()
        sw.plot.field(top_map, view=args.view, centre=args.centre, sky=view.sky, ax=ax)
        backdrop.add_coasts(ax, 0.5)
        _common.add_title(top, heading)
        _field_panels.responses(backdrop, f, frame, scales, bottom.subplots(), args.workers)

    if pair is None:
        draw(figure, field if is_colour(field) else single, single, f)
    else:
        maps = single.grid.sample(f, workers=args.workers)
        maps[:, find_missing(single.values).any(0)] = np.nan
        for mode, (half, own) in enumerate(zip(figure.subfigures(1, 2), pair.modes, strict=True)):
            shown = build(maps[mode], replace(own, name=own.labels.attrs["long_name"]))
            draw(half, shown, shown, f.select(mode))
    _common.save_figure(figure, path)


def _plot_points(table: sw.Points, path: Path, args: Namespace) -> None:
    """Draw points on S^2, or quaternions as the axes and angles of their rotations."""
    x, figure = table.points, _common.new_figure(9, 5.2)
    view = {"view": args.view, "centre": args.centre, "ax": figure.subplots()}
    if x.shape[1] == 3:
        sw.plot.points(x, sky=table.coordinates not in (None, "geographic"), **view)
    elif x.shape[1] == 4:
        # As rotations: the axis on the sphere, and the angle as a colour.
        sine = np.linalg.norm(x[:, 1:], axis=1, keepdims=True)
        axes = np.where(sine > 0, x[:, 1:] / np.where(sine > 0, sine, 1), [0, 0, 1])
        angles = np.degrees(2 * np.arctan2(sine[:, 0], x[:, 0]))
        drawn = sw.plot.points(axes, c=angles, s=6, **view)
        figure.colorbar(
            drawn,
            location="bottom",
            shrink=0.6,
            aspect=35,
            label="angle of rotation about the axis shown (degrees)",
        )
    else:
        raise ValueError(f"points on S^{x.shape[1] - 1} cannot be drawn")
    _common.add_title(figure, f"{args.file.name}: {len(x)} points")
    _common.save_figure(figure, path)
