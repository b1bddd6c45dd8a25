"""The frame that the options ask for, and the scales that a command shows by default."""

import os
import re
from argparse import Namespace
from pathlib import Path

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.frames._frame import Frame
from spherewave.frames._scale import level_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.io._files import decoding, first_bytes, naming
from spherewave.io.fields._scale_maps import region_note
from spherewave.io.tables._text import read_text

# How far from 1 the root of a degree's squares may be in a text file, as with four decimals.
TYPED_ROUNDING = 2e-4
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's #N/A or #DIV/0!
VISIBLE_DEGREE = 128  # a scale that starts above it is too fine for a small map
FALLEN = 0.1  # a band whose weight at lmax is below this has not been cut short


def for_grid(grid: Grid, args: Namespace) -> Frame:
    """The frame for a field, with a word on the scales that a region cannot hold."""
    frame = build(args, 3, sampling_of(grid).band_limit(args.lmax), exactly=args.lmax is not None)
    if note := region_note(grid, frame):
        print(note)
    return frame


def build(args: Namespace, d: int, lmax: int, *, exactly: bool) -> Frame:
    """Of this lmax; or, unless `exactly`, of a lower one if a table of weights ends there."""
    window = args.window or "smooth"
    if args.bands is None:
        return Frame(d, lmax, args.directionality, window=window)
    bands = _read_bands(args.bands)
    if bands.ndim == 2:
        if args.window:
            raise ValueError(f"--window is for peak degrees, but {args.bands} holds weights")
        bands = bands[:, : lmax + 1]
        lmax = lmax if exactly else bands.shape[1] - 1
    return Frame.from_bands(d, lmax, bands, args.directionality, window=window)


def _read_bands(word: str) -> Array:
    """Peak degrees, or weights (scales, degrees), from the option's value or the file it names."""
    try:
        return np.array([float(peak) for peak in re.split(r"[,\s]+", word.strip())])
    except ValueError:
        if not os.path.isfile(word):
            raise ValueError(
                f"--bands must be peak degrees such as 0,20,60, or an existing file; got {word!r}"
            ) from None
    path = Path(word)
    is_npy = first_bytes(path).startswith(b"\x93NUMPY")
    with naming(path):
        if is_npy:
            with decoding("a NumPy file"):
                table = np.load(path, allow_pickle=False)
        else:
            table = _parse(read_text(path))
        table = np.atleast_1d(_checks.finite("--bands", table))
    if table.ndim != 2:
        return table
    if _looseness(table.T) < TYPED_ROUNDING <= _looseness(table):  # a column for each scale
        table = table.T
    rounded = not is_npy and _looseness(table) < TYPED_ROUNDING
    return table / np.linalg.norm(table, axis=0) if rounded else table


def _looseness(weights: Array) -> float:
    return float(np.abs(np.linalg.norm(weights, axis=0) - 1).max(initial=0))


def _parse(text: str) -> Array:
    """Rows of numbers; a lone row or column is peaks. Beside ; or a tab, a comma is decimal."""
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        content = COMMENT.sub("", line).replace('"', " ").strip()
        if re.search("[;\t]", content):
            content = re.sub(r"(?<=\d),(?=\d)", ".", content)
        try:
            row = [float(cell) for cell in re.findall(r"[^\s,;]+", content)]
        except ValueError:
            raise ValueError(
                f"line {number} must hold only numbers, got {line[:40]!r}; start a heading with #"
            ) from None
        if rows and row and len(row) != len(rows[0]):
            raise ValueError(f"line {number} has {len(row)} numbers, and the first {len(rows[0])}")
        if row:
            rows.append(row)
    return np.squeeze(rows)


def visible_scales(frame: Frame) -> list[int]:
    """The four finest scales that a small map can show."""
    return [j for j, s in frame.scales.items() if level_of(s).psi.first <= VISIBLE_DEGREE][-4:]


def edge_scale(frame: Frame) -> int:
    """The last but one; of bands, the finest directional one that lmax does not cut short."""
    if frame.dilation is not None:
        return list(frame.scales)[-2:][0]
    directional = {j: scale for j, scale in frame.scales.items() if j} or frame.scales
    whole = [
        j
        for j, scale in directional.items()
        if scale.degree < frame.lmax or abs(scale.window[-1]) < FALLEN
    ]
    return max(whole, default=min(directional))
