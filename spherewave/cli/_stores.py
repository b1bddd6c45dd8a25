"""The commands that stream between a field and a Zarr store."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import spherewave as sw
from spherewave._limits import format_bytes
from spherewave.cli import _common, _inputs
from spherewave.frames._blocks import streaming_team
from spherewave.io._files import as_path, reading
from spherewave.io.fields import _pairs
from spherewave.io.fields._coverage import padded
from spherewave.io.fields._field import build, describe
from spherewave.io.fields._labels import Description
from spherewave.io.fields._template import from_json, needs_format_3, to_json
from spherewave.io.fields._xarray import band_padding, own_part
from spherewave.io.stores._replace import Snapshot
from spherewave.io.stores._store import read_description, read_store, stream_forward


def forward(args: Namespace) -> None:
    """Write a field's wavelet coefficients to a Zarr store, block by block."""
    path, (field, pair) = _common.claim(args.output, args), _inputs.read(args)
    f, frame = _common.expand(field, args, pair.spin if pair else 0)
    extra: dict[str, Any] = (
        {"spin": _pairs.to_json(pair)} if pair else {"field": to_json(describe(field))}
    )
    if pair or needs_format_3(extra):  # a reader of format 1 would take E and B for the field
        extra["format_version"] = 3 if needs_format_3(extra) else 2
    with streaming_team(args.workers, args.memory) as team:
        stream_forward(frame, f, path, team, progress=args.progress, extra=extra)
    each = "each of E and B, the batch's last axis" if pair else "each map"
    print(f"wrote {path}: {format_bytes(frame.nbytes(f.dtype))} of coefficients for {each}")


def open_store(path: Path) -> tuple[Any, _pairs.Pair | None, Any]:
    """A store's lazy content, the spin field whose E and B that is, and any field's labels."""
    store = Snapshot(as_path(path))
    stored, described = read_store(store, lazy=True), read_description(store)
    with reading(path, "a spherewave store"):
        pair = None if described.get("spin") is None else _pairs.from_json(described["spin"])
    return stored, pair, described.get("field")


def inverse(args: Namespace) -> None:
    """Rebuild a field from a Zarr store, on the grid that it came from."""
    path, (stored, pair, described) = _common.claim_field(args), open_store(args.file)
    f = stored
    if isinstance(stored, sw.StoredCoefficients):
        f = stored.frame.inverse(
            stored, workers=args.workers, progress=args.progress, memory=args.memory
        )
    with reading(args.file, "a spherewave store"):
        if pair:
            description = pair.stacked
        elif described:
            description = from_json(described)
        else:
            description = Description(sw.GaussGrid(f.d, f.lmax))
    values = _common.sample(f, description, pair.spin if pair else 0, args.workers)
    values = padded(own_part(values, description.labels), band_padding(description.labels))
    _common.save_input(build(values, description), pair, path)
