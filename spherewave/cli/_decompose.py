"""The command that writes wavelet maps."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import spherewave as sw
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.cli import _common, _frames, _inputs
from spherewave.cli._inputs import Input
from spherewave.frames._bank import bank_of
from spherewave.frames._healpix_maps import fitting_grid
from spherewave.frames._scale import level_of
from spherewave.io.fields import _datasets
from spherewave.io.fields._field import build, describe
from spherewave.io.fields._formats import (
    create_fields,
    format_by_name,
    writable_format,
    write_fields,
)
from spherewave.io.fields._images import is_plain
from spherewave.io.fields._labels import Description
from spherewave.io.fields._pairs import MODES
from spherewave.io.fields._scale_maps import describe_scale
from spherewave.io.fields._source import slab_shape
from spherewave.io.fields._xarray import own_part
from spherewave.transform._threads import Team

MID_GREY = 128
# In a slab: enough that a call's overhead is small, and little beside the interpreter's memory.
SLAB_SAMPLES = 1 << 17


def decompose(args: Namespace) -> None:
    """Write the wavelet maps of each scale and orientation."""
    kind = format_by_name(args.output)
    if not kind.image:
        _common.claim_field(args)
    with _inputs.opened(args) as given:
        if kind.create:
            return _write_in_slabs(given, args)
        field = given.source.whole()
    if kind.image:
        return _write_images(field, given, args, levels=not kind.floats or is_plain(field))
    writable_format(args.output, field)
    f, frame = _common.expand(field, args, given.spin)
    count = bank_of(frame).map_count
    if not kind.has_tables_for(field.grid):
        require_memory(2.0 * count * field.values.nbytes, f"{count} maps", "Write a .nc file.")
    if not kind.variables:
        maps = [part.values for _, part in _responses(describe(field), f, frame, args)]
        _common.save_field(field.with_values(np.concatenate(maps, len(field.batch))), args.output)
        orientations = {j: scale.shape[0] for j, scale in frame.scales.items()}
        modes = "for E and then for B, " if given.pair else ""
        print(f"{modes}the maps of each scale follow in turn:", orientations)
        return
    parts = {
        str(part.name): part
        for description, scalar in zip(_described(given), _scalars(given, f), strict=True)
        for _, part in _responses(description, scalar, frame, args)
    }
    write_fields(args.output, parts)
    _report(args.output, frame, given)


def _described(given: Input) -> list[Description]:
    """What is decomposed: the field itself, or its E and B."""
    return given.pair.modes if given.pair else [given.source.description]


def _scalars(given: Input, f: sw.Harmonics) -> list[sw.Harmonics]:
    return [f.select(np.s_[..., mode]) for mode in range(2)] if given.pair else [f]


def _report(path: Path, frame: sw.Frame, given: Input) -> None:
    modes = ", for each of E and B" if given.pair else ""
    print(f"wrote {path}: {bank_of(frame).map_count} maps in {len(frame.scales)} scales{modes}")


def _write_in_slabs(given: Input, args: Namespace) -> None:
    """The dataset of `sw.decompose`, a few maps at a time, so that any number of them fit."""
    source, grid = given.source, given.source.description.grid
    writable_format(args.output, sw.Field(np.empty((0, *grid.shape), source.dtype), grid))
    frame, tally = _frames.for_grid(grid, args), _common.Tally(args, given.spin)
    batch = source.batch[:-1] if given.pair else source.batch
    components = source.batch[len(batch) :]
    slab = slab_shape(batch, SLAB_SAMPLES // math.prod(components + grid.shape))

    def blank(scale: sw.Scale) -> Array:
        zero = np.zeros((), bank_of(frame).dtype(source.dtype))
        return np.broadcast_to(zero, (*batch, scale.shape[0], *grid.shape))

    layout = {}
    for description in _described(given):
        for j, scale in frame.scales.items():
            own = describe_scale(description, batch, frame, j, args.radius)
            layout[str(own.name)] = blank(scale), own
    with (
        create_fields(args.output, _datasets.labelled(layout), slab) as arrays,
        Team(1) as team,
    ):
        if args.progress:
            team.progress.show("decompose", sum(values.size for values, _ in layout.values()))
        for place, values in source.slabs(slab + components):
            field = build(values, source.description)
            f = tally.expand(field, frame.lmax, progress=args.progress and slab == batch)
            jobs = [(scalar, j) for scalar in _scalars(given, f) for j in frame.scales]
            for array, (scalar, j) in zip(arrays, jobs, strict=True):
                maps = frame.response(scalar, j, grid, workers=args.workers)
                array[(*place[: len(batch)], ...)] = own_part(maps, source.description.labels)
                team.progress.advance(maps.size)
    tally.report(frame.lmax)
    _report(args.output, frame, given)


def _responses(
    description: Description, f: sw.Harmonics, frame: sw.Frame, args: Namespace
) -> Iterator[tuple[int, sw.Field]]:
    """Each scale's maps, with the field's labels. HEALPix maps may shrink to fit the scale."""
    with Team(1) as team:
        if args.progress:
            team.progress.show("decompose", bank_of(frame).count())
        for j, scale in frame.scales.items():
            grid = description.grid
            if format_by_name(args.output).has_tables_for(grid):
                grid = fitting_grid(scale, grid.nest)
            values = frame.response(f, j, grid, workers=args.workers)
            own = describe_scale(replace(description, grid=grid), f.batch, frame, j, args.radius)
            yield j, build(values, own)
            team.progress.advance(level_of(scale).size)


def _write_images(field: sw.Field, given: Input, args: Namespace, levels: bool) -> None:
    """A file for each scale and orientation: a picture's levels, or a GeoTIFF's own values."""
    output: Path = args.output
    channels = math.prod(field.batch[:-1] if given.pair else field.batch)
    if levels and channels in (2, 4) and not given.pair:
        channels -= 1  # a wavelet map of transparency would hide the others
    writable_format(
        output, field.with_values(field.values.reshape(-1, *field.grid.shape)[:channels])
    )
    f, frame = _common.expand(field, args, given.spin)
    stems = [f"{output.stem}_{mode}" for mode in MODES] if given.pair else [output.stem]
    paths = {
        (stem, j, p): _common.claim(output.with_stem(f"{stem}_scale{j}_{p}"), args)
        for stem in stems
        for j, scale in frame.scales.items()
        for p in range(scale.shape[0])
    }
    for stem, description, scalar in zip(stems, _described(given), _scalars(given, f), strict=True):
        for j, part in _responses(description, scalar, frame, args):
            values = part.values.reshape(-1, *part.values.shape[-3:])[:channels]
            unit = (np.abs(values).max() or 1) / (MID_GREY - 1)
            for p in range(values.shape[1]):
                if levels:
                    image = sw.Field(np.rint(MID_GREY + values[:, p] / unit), field.grid)
                else:
                    image = part.with_values(part.values[..., p, :, :])
                sw.write_field(paths[stem, j, p], image)
            note = f": the response is (level - {MID_GREY}) * {unit:.6g}" if levels else ""
            print(f"wrote {paths[stem, j, 0]} to _{p}{note}")
