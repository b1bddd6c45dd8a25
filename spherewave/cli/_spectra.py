"""The command that tells a field's energy by scale, and compares it with another's."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._types import Array
from spherewave.cli import _common, _frames, _inputs, _masks
from spherewave.cli._spectra_picture import draw
from spherewave.cli._study import Study
from spherewave.frames._scale import level_of
from spherewave.grids._grid import sampling_of
from spherewave.grids._point_sampling import width_of
from spherewave.io import _holes
from spherewave.io._operands import Operand, aligned
from spherewave.io.fields import _scale_maps
from spherewave.io.fields._components import same_units
from spherewave.io.fields._field import build
from spherewave.io.fields._formats import writable_format, write_fields

OPTIONS: dict[str, dict[str, Any]] = {
    "other": {
        "nargs": "?",
        "metavar": "B",
        "help": "a field to compare with, on any grid; like FILE, it may be FILE:VARIABLE",
    },
    "--region": {
        "metavar": "BOX|FILE",
        "help": f"what to average over: {_masks.BOX} in degrees, or FILE[:VARIABLE] with a mask "
        "that is 1 inside (default: wherever the fields are known)",
    },
}


def spectra(args: Namespace) -> None:
    """Print a field's energy by scale, or compare two fields; write or draw the local spectra."""
    picture = args.output is not None and args.output.suffix.lower() in _common.PICTURES
    if args.output is not None:
        _claim(args, picture)
    fields = _read(args, one_map=picture)
    grid = fields[0].description.grid
    if args.output is not None and not picture:
        empty = np.broadcast_to(0.0, (*fields[0].batch, *grid.shape))
        writable_format(args.output, build(empty, fields[0].description))
    grids = [field.description.grid for field in fields]
    frame = _frames.for_grid(min(grids, key=lambda each: each.lmax), args)
    scales = _frames.chosen_scales(frame, args.scales)
    shares = _shares(fields, args)
    study = Study(fields, [_expanded(field, frame, args) for field in fields], frame, shares, args)
    sums, maps = study.measure(scales if args.output and not picture else [])
    columns = study.columns(sums)
    _print_table(study, columns)
    if picture:
        draw(study, columns)
    elif args.output is not None:
        write_fields(args.output, maps)
        print(f"wrote {args.output}: {len(maps)} variables in {len(scales)} scales")


def _claim(args: Namespace, picture: bool) -> None:
    if picture:
        _common.claim_picture(args.output, args)
    elif not writable_format(_common.claim(args.output, args)).variables:
        raise ValueError(
            f"{args.output}: the spectra need a .nc, .zarr or .fits file, or a picture"
        )


def _read(args: Namespace, one_map: bool) -> list[Operand]:
    """One field or two, with the same batch and the same holes."""
    words = [str(args.file), *filter(None, [args.other])]
    fields = _inputs.read_each(words, args)
    if args.other:
        fields = aligned(fields[0], fields[1], " and ".join(words))
    batch = np.broadcast_shapes(*(field.batch for field in fields))
    if one_map or args.index is not None:
        index = _common.place_of(batch, args.index or 0)
        fields = [field.at(index) for field in fields]
    elif (count := math.prod(batch)) > 1:
        print(f"the table has the means over {count} maps; --index chooses one")
    return _holes.with_shared_holes(fields[0], fields[1]) if args.other else fields


def _expanded(field: Operand, frame: sw.Frame, args: Namespace) -> sw.Harmonics:
    """In double precision, since a difference is found from the fields' products."""
    if field.values.dtype.kind == "c":
        raise ValueError(f"{field.description.name} is complex; give its parts one at a time")
    tally = _common.Tally(args, field.spin)
    f = tally.expand(field.field(), frame.lmax, progress=args.progress)
    tally.report(frame.lmax)
    return f.astype(float)


def _shares(fields: list[Operand], args: Namespace) -> Array | None:
    """How much each sample of the first grid counts; None for the whole sphere."""
    first = fields[0].description
    shares = np.ones(first.grid.shape)
    if args.region:
        shares = _masks.region("--region", args.region, first)
    shares = shares * _holes.known(fields[0], first.grid)
    if not np.any(shares * first.grid.weights):
        raise ValueError("no sample is known" + f" in --region {args.region}" * bool(args.region))
    return None if np.all(shares == 1) and sampling_of(first.grid).area() == 1 else shares


def _print_table(study: Study, columns: dict[str, Array]) -> None:
    (lengths, heading), frame = study.wavelengths(), study.frame
    for letter, field in zip("AB", study.fields, strict=False):
        print(f"{letter}: {_common.caption(field.field())}")
    starts = [
        (str(j), level_of(scale).degrees, f"{length:.5g}")
        for (j, scale), length in zip(frame.scales.items(), lengths, strict=True)
    ]
    starts += [("rim", "", "")] * (study.shares is not None) + [("total", "", "")]
    rows = [("scale", "degrees", heading, *columns)] + [
        (*start, *(f"{value:.6g}" for value in values))
        for start, *values in zip(starts, *columns.values(), strict=True)
    ]
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print(*(f"{cell:>{width}}" for cell, width in zip(row, widths, strict=True)), sep="  ")
    for note in filter(None, [_scale_maps.cut_note(frame), *_notes(study)]):
        print(note)


def _notes(study: Study) -> list[str | None]:
    """What else the reader of the table must know."""
    notes: list[str | None] = []
    units = [field.description.units for field in study.fields]
    if all(units) and not same_units(*units):
        notes.append(f"the difference is of the bare numbers, in {units[0]} and in {units[1]}")
    if study.shares is None:
        return notes
    points, areas = study.part
    notes.append(
        f"these are means over {areas.sum():.1%} of the sphere; the row rim is what the scales "
        "miss of the total there, as wavelets reach across its edge"
    )
    if study.is_cut_out:
        notes.append(_scale_maps.region_note(width_of(points, areas), study.frame))
    return notes
