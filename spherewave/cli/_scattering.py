"""The commands for scattering statistics, and for new maps that have them."""

import csv
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import spherewave as sw
from spherewave import _checks
from spherewave._optional import require
from spherewave._types import Array
from spherewave.cli import _common, _inputs
from spherewave.grids._grid import sampling_of
from spherewave.io._files import atomic
from spherewave.io.fields import _netcdf
from spherewave.io.fields._field import describe, is_colour, labels_of
from spherewave.io.fields._pairs import MODES, Pair

OPTIONS: dict[str, dict[str, Any]] = {
    "--joint": {
        "action": "store_true",
        "help": "the last batch axis holds fields with cross statistics (always so for E and B, "
        "and for a picture's colours)",
    },
    "--ensemble": {
        "action": "store_true",
        "help": "draw each map from the mean statistics of the batch, and not from its own",
    },
    "--steps": {"type": int, "default": 200, "help": "the steps of descent (default: 200)"},
    "--seed": {"type": int, "help": "makes the result repeatable (default: a new map each time)"},
}


class Name(NamedTuple):
    """Of one statistic. A mean and S1 have no band, and only one row."""

    statistic: str
    band: str
    row: str
    other_row: str


def scatter(args: Namespace) -> None:
    """Write a field's scattering statistics, with their names."""
    path = args.output or Path(f"{args.file.stem}-scattering.csv")
    if path.suffix.lower() not in (".csv", ".nc"):
        raise ValueError(f"{path}: the name of a file of statistics must end in .csv or .nc")
    is_netcdf = _common.claim(path, args).suffix.lower() == ".nc"
    if is_netcdf:
        require("netCDF4", "netcdf")
    field, pair = _inputs.read(args)
    f, known, joint = _expand(field, pair, args)
    found = _statistics(f, known, joint, field, args)
    prefixes = [f"{k}:" for k in (MODES if pair else range(f.batch[-1]))] if joint else [""]
    with atomic(path) as temporary:
        (_write_netcdf if is_netcdf else _write_csv)(temporary, *_table(found, prefixes), field)
    flat = found.flatten()
    if lost := int(np.isnan(flat).sum()):
        print(f"{lost} of {flat.size} statistics do not fit between the holes, and are NaN")
    print(f"wrote {path}")


def synthesize(args: Namespace) -> None:
    """Write a new random map with a field's scattering statistics, on the same grid."""
    seed = None if args.seed is None else _checks.integer("--seed", args.seed, 0, 2**128)
    path, (field, pair) = _common.claim_field(args), _inputs.read(args)
    _common.check_writable(field, pair, path)
    f, known, joint = _expand(field, pair, args)
    effort = {"steps": args.steps, "workers": args.workers, "progress": args.progress}
    ensemble = _statistics(f, known, joint, field, args) if args.ensemble else None
    values, rng = np.empty(field.values.shape, f.dtype), np.random.default_rng(seed)
    for index in np.ndindex(f.batch[:-1] if joint else f.batch):
        own = None if known is None else known[index]
        target = ensemble or _statistics(f.select(index), own, joint, field, args)
        new = sw.synthesize(target, rng=rng, **effort)
        values[index] = _common.sample(new, describe(field), pair.spin if pair else 0, args.workers)
    _common.save_input(field.with_values(values), pair, path)


def _expand(
    field: sw.Field, pair: Pair | None, args: Namespace
) -> tuple[sw.Harmonics, Array | None, bool]:
    """The harmonics, the known samples, and whether the fields are joint."""
    if args.joint and not field.batch:
        raise ValueError("--joint is for several maps, but the input has one")
    spin, lmax = pair.spin if pair else 0, sampling_of(field.grid).band_limit(args.lmax)
    tally = _common.Tally(args, spin)
    f = tally.expand(field, lmax, progress=args.progress)
    tally.report(lmax)
    return f, _common.known_samples(field, spin), bool(args.joint or pair or is_colour(field))


def _statistics(
    f: sw.Harmonics, known: Array | None, joint: bool, field: sw.Field, args: Namespace
) -> sw.Scattering:
    options = {"directionality": args.directionality, "joint": joint, "progress": args.progress}
    return sw.scattering(f, grid=field.grid, known=known, workers=args.workers, **options)


def _table(found: sw.Scattering, prefixes: list[str]) -> tuple[list[Name], Array, Array]:
    """The names, values and normalised values: the means, and then those of `flatten`."""
    flat, scales = found.flatten(), list(found.rows)[1:]
    names = [Name("mean", "", f"{prefix}f", "") for prefix in prefixes]
    names += [Name("S1", "", f"{prefix}E0_{j}", "") for prefix in prefixes for j in scales]
    parts = [np.reshape(part, (*flat.shape[:-1], -1)) for part in (found.mean, found.S1)]
    for i, covariance in found.covariance.items():
        split = (row.rpartition(":") for row in found.rows[i])
        rows = [(prefixes[int(field or 0)] + kind, kind != "f") for field, _, kind in split]
        first, second = np.triu_indices(len(rows))
        parts.append(covariance[..., first, second])
        for a, b in zip(first, second, strict=True):
            statistic = ("P00", "C01", "C11")[rows[a][1] + rows[b][1]]
            names.append(Name(statistic, str(i), rows[a][0], rows[b][0]))
    return names, np.concatenate(parts, -1), np.concatenate([parts[0], flat], -1)


def _dims(field: sw.Field, values: Array) -> tuple[str, ...]:
    """The names of the batch axes that are not joint."""
    return labels_of(field).batch_dims(field.batch)[: values.ndim - 1]


def _write_csv(
    path: Path, names: list[Name], values: Array, normalised: Array, field: sw.Field
) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*_dims(field, values), *Name._fields, "value", "normalised"])
        for index in np.ndindex(values.shape[:-1]):
            for name, *numbers in zip(names, values[index], normalised[index], strict=True):
                writer.writerow([*index, *name, *map(str, numbers)])


def _write_netcdf(
    path: Path, names: list[Name], values: Array, normalised: Array, field: sw.Field
) -> None:
    """The CSV file's columns along the axis `entry`, with the input's coordinates of the batch."""
    dims = _dims(field, values)
    coords = {
        name: (own.dims, own.values, own.attrs)
        for name, own in labels_of(field).coords.items()
        if own.dims and set(own.dims) <= set(dims)
    }
    columns = zip(Name._fields, zip(*names, strict=True), strict=True)
    dataset = require("xarray", "netcdf").Dataset(
        {"value": ((*dims, "entry"), values), "normalised": ((*dims, "entry"), normalised)},
        coords | {column: ("entry", list(words)) for column, words in columns},
        {"field": field.name or "", "field_units": field.units or ""},
    )
    _netcdf.write_dataset(path, dataset)
