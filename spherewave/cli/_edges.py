"""The command for edges."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._types import Array
from spherewave.cli import _common, _frames, _inputs
from spherewave.grids._grid import sampling_of
from spherewave.grids._missing import find_missing
from spherewave.io.fields._field import is_sky, labels_of, with_labels
from spherewave.io.fields._formats import writable_format
from spherewave.plot._lookup import nearest_values


def edges(args: Namespace) -> None:
    """Draw a field's edges with their normals, or write their strength."""
    picture = args.output.suffix.lower() in _common.PICTURES
    path = _common.claim_picture(args.output, args) if picture else _common.claim_field(args)
    field, _ = _inputs.read(args)
    if picture:
        field = _common.one_map(field, args.index)
    else:
        writable_format(path, field)
    f, frame = _common.expand(field, args)
    j = _frames.edge_scale(frame) if args.scale is None else args.scale
    c = frame.forward(f, scales=[j], workers=args.workers, progress=args.progress)
    found = sw.edges(c, j, workers=args.workers)
    if picture:
        figure = _common.new_figure(11, 6.4)
        if find_missing(field.values).any() or sampling_of(field.grid).is_scattered:
            found = _on_known_samples(found, field)
        sw.plot.edges(
            found, view=args.view, centre=args.centre, sky=is_sky(field), ax=figure.subplots()
        )
        _common.add_title(figure, f"{_common.with_step(args.file.name, field)}: edges at scale {j}")
        return _common.save_figure(figure, path)
    labels = labels_of(field).derived({"long_name": f"edge strength at scale {j}"})
    result = with_labels(field.with_values(_strength(found, field)), labels)
    _common.save_field(replace(result, name=_common.derived_name(field, "edges")), path)


def _strength(found: sw.Edges, field: sw.Field) -> Array:
    """On the field's grid, from the nearest node, and missing where the field is."""
    x = field.grid.points().reshape(-1, 3)
    strength = nearest_values(found.strength, found.grid, x)
    strength[..., np.isnan(x[:, 0])] = np.nan  # points that are nowhere
    return _common.with_holes(strength.reshape(field.values.shape), field)


def _on_known_samples(found: sw.Edges, field: sw.Field) -> sw.Edges:
    """One map's edges on its own grid, so that each of its holes and gaps stays blank."""
    x = field.grid.points()
    normal = nearest_values(np.moveaxis(found.normal, -1, 0), found.grid, x.reshape(-1, 3))
    grid: Any = field.grid  # any grid can be drawn
    return sw.Edges(_strength(found, field), normal.T.reshape(x.shape), grid)
