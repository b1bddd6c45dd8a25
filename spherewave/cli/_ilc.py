"""The command that extracts a signal from the maps of several channels."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._types import Array
from spherewave.cli import _common, _degrees, _frames, _inputs, _masks
from spherewave.cli._numbers import read_numbers
from spherewave.grids._grid import sampling_of
from spherewave.grids._spin import Spin
from spherewave.io import _holes
from spherewave.io._operands import Operand, aligned
from spherewave.io.fields._components import same_units
from spherewave.io.fields._field import describe
from spherewave.io.fields._labels import Labels
from spherewave.transform._layout import resize

OPTIONS: dict[str, dict[str, Any]] = {
    "others": {
        "nargs": "*",
        "metavar": "FILE",
        "help": "a FILE or FILE:VARIABLE for each channel, or one whose first axis holds them",
    },
    "--response": {"help": "the signal in each channel, such as 1,1,1 (the default), or a file"},
    "--deproject": {
        "action": "append",
        "metavar": "RESPONSE",
        "help": "the response of a contaminant to cancel; it may be repeated",
    },
    "--beams": {
        "metavar": "WIDTHS|FILE",
        "help": "each channel's full width at half maximum in arcminutes, or a .npy or text file "
        "of its weights by degree (default: all alike)",
    },
    "--mask": {
        "metavar": "BOX|FILE",
        "help": f"the samples to use: {_masks.BOX} in degrees, or FILE[:VARIABLE] that is 1 there",
    },
    "--bias": {
        "type": float,
        "default": 0.01,
        "help": "the share of the signal that may be lost (default: %(default)s)",
    },
}


def ilc(args: Namespace) -> None:
    """Extract a signal from several channels, by the needlet internal linear combination."""
    path, channels = _common.claim_field(args), _channels(args)
    finest = max(channels, key=lambda channel: channel.description.grid.lmax)
    like, grid, spin = finest.relabelled(_of_result), finest.description.grid, finest.spin
    _common.check_writable(like.field(), like.pair, path)
    lmax, frame = sampling_of(grid).band_limit(args.lmax), None
    if args.bands or args.window:
        frame = _frames.build(args, 3, lmax, exactly=args.lmax is not None)
        lmax = frame.lmax
    response = args.response and read_numbers("--response", args.response)
    deproject = [read_numbers("--deproject", word) for word in args.deproject or []]
    if any(row.shape[-1] != len(channels) for row in deproject):
        raise ValueError(f"--deproject needs a number for each of the {len(channels)} channels")
    beams = _beams(args.beams, len(channels), lmax, spin)
    known = _known(channels, finest, args.mask)
    functions = []
    for channel, beam in zip(channels, beams, strict=True):
        own = channel.description.grid
        reach = lmax if own == grid else min(lmax, own.lmax)
        beam[reach + 1 :] = 0
        tally = _common.Tally(args, spin)
        field = _masked(channel, _holes.moved(known, grid, own))
        functions.append(tally.expand(field, reach, progress=args.progress).truncate(lmax))
        tally.report(reach)
    found = sw.ilc(
        sw.Harmonics.stack(functions),
        response,
        frame=frame,
        beams=beams,
        deproject=np.vstack(deproject) if deproject else None,
        grid=grid,
        known=np.expand_dims(known, len(finest.batch)) if spin else known,
        bias=args.bias,
        workers=args.workers,
        progress=args.progress,
    )
    values = _common.sample(found, describe(like.field()), spin, args.workers)
    beam = "at the narrowest of their beams" if args.beams else "taken to have one beam"
    print(f"combined {len(channels)} channels, {beam}")
    _common.save_input(_masked(replace(like, values=values), known), like.pair, path)


def _channels(args: Namespace) -> list[Operand]:
    """A field from each file, or those along the first axis of the only one. They are alike."""
    words = [str(args.file), *args.others]
    first, *others = channels = _inputs.read_each(words, args)
    if not others:
        if first.batch[:1] < (2,):
            raise ValueError(
                "give a FILE or FILE:VARIABLE for each channel, or one whose first axis holds "
                f"them; this has the batch {first.batch}"
            )
        return [first.at((number,), keep_step=False) for number in range(first.batch[0])]
    for word, channel in zip(words[1:], others, strict=True):
        names = f"{words[0]} and {word}"
        aligned(first, channel, names)
        if (first.batch, first.long_axes) != (channel.batch, channel.long_axes):
            raise ValueError(f"{names} have different batches, {first.batch} and {channel.batch}")
    units = [channel.description.units for channel in channels if channel.description.units]
    if units and not same_units(*units) and not args.response:
        raise ValueError(
            f"the channels have different units, {', '.join(units)}; give --response, the signal "
            "in each channel's own"
        )
    if units and not same_units(*units):  # the result's are those that --response implies
        return [channel.relabelled(lambda labels: labels, units=None) for channel in channels]
    return channels


def _of_result(labels: Labels) -> Labels:
    """Without what a header says of one channel, such as its frequency."""
    derived = labels.derived({"long_name": "needlet internal linear combination"})
    return replace(derived, cards=labels.convention)


def _beams(word: str | None, count: int, lmax: int, spin: Spin) -> Array:
    """Weights (channels, degrees), from the widths of Gaussians or from a table."""
    if word is None:
        return np.ones((count, lmax + 1))
    given = read_numbers("--beams", word)
    if given.shape == (count,) and given.min() >= 0:
        return _degrees.gaussians(given, lmax, spin)
    for table in (given, given.T) if given.ndim == 2 else ():
        numbered = np.array_equal(table[0], np.arange(table.shape[1]))
        if len(table) - numbered == count:
            return resize(table[int(numbered) :].astype(float), lmax + 1)
    raise ValueError(
        f"--beams must give each of the {count} channels a full width in arcminutes, or a row or "
        f"column of weights from degree 0; got {word!r}, of shape {given.shape}"
    )


def _known(channels: list[Operand], finest: Operand, mask: str | None) -> Array:
    """Where all channels are known. A fill in only some of them would not hold the signal."""
    grid = finest.description.grid
    known = np.ones(finest.batch + grid.shape, bool)
    if mask:
        known &= _masks.region("--mask", mask, finest.description) >= 0.5
    for channel in channels:
        known &= _holes.known(channel, grid)
    if not known.any():
        raise ValueError("no sample is known in all channels" + " and kept by --mask" * bool(mask))
    return known


def _masked(channel: Operand, known: Array) -> sw.Field:
    values = _holes.masked(channel.values, known, channel.description.grid, bool(channel.pair))
    return replace(channel, values=values).field()
