"""The picture of `spectra`."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave._types import Array
from spherewave.cli import _common, _frames
from spherewave.cli._study import RATIOS, Study
from spherewave.grids._point_sampling import width_of
from spherewave.io.fields._field import build, is_sky
from spherewave.plot import _field_panels
from spherewave.plot._canvas import AS_TYPED, View

WIDTH, CURVES_HEIGHT, ROW_HEIGHT = 11, 2.8, 1.6  # inches


def draw(study: Study, columns: dict[str, Array]) -> None:
    """The table as curves, above the maps of some scales."""
    args, first, last = study.args, study.fields[0].description, study.fields[-1].description
    field = build(study.blanked(np.zeros(study.grid.shape)), first)
    view = View(args.view, args.centre, is_sky(field)).fitted(study.grid)
    if study.is_cut_out and not any(args.centre) and 0 < width_of(*study.part) < math.inf:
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
    lengths, heading = study.wavelengths()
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
