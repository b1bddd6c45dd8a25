"""The command that tells a field's energy by scale, and compares it with another's."""

import math
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._cached import cached_property
from spherewave._optional import require
from spherewave._types import Array
from spherewave.cli import _common, _frames, _inputs, _masks
from spherewave.frames._bank import bank_of
from spherewave.frames._scale import level_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._point_sampling import width_of
from spherewave.io import _holes
from spherewave.io._operands import Operand, aligned
from spherewave.io.fields import _scale_maps
from spherewave.io.fields._components import same_units
from spherewave.io.fields._field import build, is_sky
from spherewave.io.fields._formats import writable_format, write_fields
from spherewave.methods.spectra._energies import has_squares, of_scale
from spherewave.plot import _field_panels
from spherewave.plot._canvas import AS_TYPED, View
from spherewave.transform._threads import Team

SUMS = ("energy", "other_energy", "cross")
RATIOS = ("correlation", "admittance")
ROUNDING = 100  # times the precision of a field's rms: a scale with less has no correlation
WIDTH, CURVES_HEIGHT, ROW_HEIGHT = 11, 2.8, 1.6  # inches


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
    columns = _columns(study, sums)
    _print_table(study, columns)
    if picture:
        _draw(study, columns)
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


@dataclass(frozen=True, eq=False)
class Study:
    """One field or two, their harmonics, and how much each sample of the first grid counts."""

    fields: list[Operand]
    functions: list[sw.Harmonics]
    frame: sw.Frame
    shares: Array | None
    args: Namespace

    @property
    def grid(self) -> Grid:
        return self.fields[0].description.grid

    @property
    def radius(self) -> float | None:
        return _scale_maps.radius_of(self.fields[0].description, self.args.radius)

    @cached_property
    def part(self) -> tuple[Array, Array]:
        """The points that count, and their shares of the sphere."""
        shares = 1 if self.shares is None else self.shares.reshape(-1, *self.grid.shape).mean(0)
        areas = shares * self.grid.weights * sampling_of(self.grid).area()
        return self.grid.points()[areas > 0], areas[areas > 0]

    def local(self, j: int, grid: Grid) -> dict[str, Array]:
        level, spin = bank_of(self.frame).levels[j], self.fields[0].spin
        with Team(self.args.workers) as team:
            return of_scale(self.functions, level, sampling_of(grid), team, spin=spin)

    def mean(self, maps: Array) -> float:
        """Over the batch and the samples that count."""
        maps, weights = np.broadcast_arrays(maps, self.shares * self.grid.weights)
        return float(np.average(maps[weights > 0], weights=weights[weights > 0]))

    def measure(self, kept: list[int]) -> tuple[Array, dict[str, sw.Field]]:
        """Each scale's `SUMS`, which for one field are all its energy; and these scales' maps."""
        f, g = self.functions[0], self.functions[-1]
        by_degree = np.array([f.spectrum(), g.spectrum(), f.spectrum(g)])
        by_degree = by_degree.reshape(3, -1, f.lmax + 1).sum(1) / math.prod(self.fields[0].batch)
        sums: list[Any] = []
        maps: dict[str, sw.Field] = {}
        for j, scale in self.frame.scales.items():
            found = self.local(j, self.grid) if j in kept or self.shares is not None else {}
            if self.shares is None:
                sums.append(by_degree[:, : scale.degree + 1] @ scale.window**2)
            else:
                sums.append([self.mean(found.get(name, found["energy"])) for name in SUMS])
            if j in kept:
                own = (self._labelled(j, *each) for each in found.items())
                maps |= {str(field.name): field for field in own}
        return np.array(sums), maps

    def totals(self) -> list[float]:
        """The `SUMS` of the whole fields, over the samples that count."""
        spin, axes = self.fields[0].spin, len(self.grid.shape)
        maps = [self.grid.sample(f, spin=spin, workers=self.args.workers) for f in self.functions]
        products = (maps[0] ** 2, maps[-1] ** 2, maps[0] * maps[-1])
        return [self.mean(each.sum(-1 - axes) if spin else each) for each in products]

    def _labelled(self, j: int, name: str, values: Array) -> sw.Field:
        described = [field.description for field in self.fields]
        own = _scale_maps.describe_quantity(described, self.frame, j, self.args.radius, name)
        dtype = np.result_type(*(field.values for field in self.fields))
        fits = all(has_squares(f, dtype) for f in self.functions)
        return build(self.blanked(values).astype(dtype if fits else float), own)

    def blanked(self, values: Array) -> Array:
        return values if self.shares is None else np.where(self.shares > 0, values, np.nan)


def _columns(study: Study, sums: Array) -> dict[str, Array]:
    """The table's columns: a row for each scale, one for any rim, and the total.

    Over a part of the sphere, products of different scales do not cancel. They are the rim's row.
    """
    whole = study.shares is None
    total = sums.sum(0) if whole else np.array(study.totals())
    energy, other, cross = np.vstack([sums, total]).T
    columns = {"energy": energy}
    if len(study.fields) > 1:
        floors = [(ROUNDING * np.finfo(field.values.dtype).eps) ** 2 for field in study.fields]
        a, b = (
            np.where(own > floor * own[-1], own, np.nan)
            for own, floor in zip((energy, other), floors, strict=True)
        )
        columns |= {
            "energy of B": other,
            "correlation": cross / np.sqrt(a) / np.sqrt(b),
            "admittance": cross / a,
            "mean square difference": np.maximum(energy + other - 2 * cross, 0),
        }
    if whole:
        return columns
    return {
        name: np.insert(own, -1, np.nan if name in RATIOS else own[-1] - own[:-1].sum())
        for name, own in columns.items()
    }


def _wavelengths(study: Study) -> tuple[Array, str]:
    degrees = np.array([_scale_maps.wavelength(scale) for scale in study.frame.scales.values()])
    if study.radius:
        return np.radians(degrees) * study.radius, "wavelength (km)"
    return degrees, "wavelength (deg)"


def _print_table(study: Study, columns: dict[str, Array]) -> None:
    (lengths, heading), frame = _wavelengths(study), study.frame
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
    if _is_cut_out(study):
        notes.append(_scale_maps.region_note(width_of(points, areas), study.frame))
    return notes


def _is_cut_out(study: Study) -> bool:
    """Whether --region or the other field may have left less than the first grid covers."""
    return study.shares is not None and bool(study.args.region or len(study.fields) > 1)


def _draw(study: Study, columns: dict[str, Array]) -> None:
    """The table as curves, above the maps of some scales."""
    args, first, last = study.args, study.fields[0].description, study.fields[-1].description
    field = build(study.blanked(np.zeros(study.grid.shape)), first)
    view = View(args.view, args.centre, is_sky(field)).fitted(study.grid)
    if _is_cut_out(study) and not any(args.centre) and 0 < width_of(*study.part) < math.inf:
        view = View(args.view, sky=view.sky).around(*study.part)
    backdrop = _field_panels.Backdrop(field, view, args.radius, bool(first.labels.bits))
    shown = _frames.shown_scales(study.frame, args.scales, close=bool(view.crop))
    found = {j: study.local(j, backdrop.pixels) for j in shown}
    for arrays in found.values():
        arrays["rms"] = np.sqrt(arrays["energy"])
    titles = {"rms": f"rms of {first.name or 'A'}" + f" ({first.units})" * bool(first.units)}
    if len(study.fields) > 1:
        ratio = f" ({last.units} per {first.units})" * bool(first.units and last.units)
        titles |= {"correlation": "correlation", "admittance": f"admittance{ratio}"}
    elif any("strike" in arrays for arrays in found.values()):
        titles |= {"anisotropy": "anisotropy", "strike": "strike (degrees from north)"}
    figure = _common.new_figure(WIDTH, CURVES_HEIGHT + ROW_HEIGHT * len(shown))
    top, bottom = figure.subfigures(2, height_ratios=[CURVES_HEIGHT, ROW_HEIGHT * len(shown)])
    files = [Path(word).name for word in filter(None, (args.file, args.other))]
    captions = (_common.caption(field.field()) for field in study.fields)
    _common.add_title(top, "\n".join(map(": ".join, zip(files, captions, strict=True))))
    _draw_curves(top, study, columns)
    _field_panels.spectra(backdrop, study.frame, found, titles, bottom.subplots())
    _common.save_figure(figure, args.output)


def _draw_curves(figure: Any, study: Study, columns: dict[str, Array]) -> None:
    """Without the mean, which has no wavelength."""
    lengths, heading = _wavelengths(study)
    ticker = require("matplotlib.ticker", "plot")
    waves = np.flatnonzero([scale.degree for scale in study.frame.scales.values()])
    first, *others = figure.subplots(1, 3 if len(columns) > 1 else 1, squeeze=False)[0]
    axes = dict(zip(RATIOS, others, strict=False))
    for name, values in columns.items():
        ax = axes.get(name, first)
        ax.plot(lengths[waves], values[waves], "o-", markersize=3, label=name)
        ax.set(xscale="log", xlabel=heading)
        ax.xaxis.set_inverted(True)
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
        ax.set_ylabel(name if name in RATIOS else "energy", **AS_TYPED)
    if columns["energy"][waves].any():
        first.set_yscale("log", nonpositive="mask")
    if others:
        first.legend(fontsize=7)
