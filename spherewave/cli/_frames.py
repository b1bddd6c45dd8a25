"""The frame that the options ask for, and the scales that a command shows by default."""

import re
from argparse import ArgumentTypeError, Namespace
from pathlib import Path

import numpy as np

from spherewave._types import Array
from spherewave.cli._numbers import is_npy, read_numbers
from spherewave.frames._frame import Frame
from spherewave.frames._scale import level_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.io.fields._scale_maps import is_cut, region_note

# How far from 1 the root of a degree's squares may be in a text file, as with four decimals.
TYPED_ROUNDING = 2e-4
VISIBLE_DEGREE = 128  # a scale that starts above it is too fine for a small map


def for_grid(grid: Grid, args: Namespace) -> Frame:
    """The frame for a field, with a word on the scales that a region cannot hold."""
    frame = build(args, 3, sampling_of(grid).band_limit(args.lmax), exactly=args.lmax is not None)
    if note := region_note(sampling_of(grid).width(), frame):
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
    # Lines such as 1,0 are two weights here; as decimals they would fail the check of the squares.
    table = read_numbers("--bands", word, "peak degrees such as 0,20,60", pairs=True)
    if table.ndim != 2:
        return table
    if _looseness(table.T) < TYPED_ROUNDING <= _looseness(table):  # a column for each scale
        table = table.T
    rounded = not is_npy(Path(word)) and _looseness(table) < TYPED_ROUNDING
    return table / np.linalg.norm(table, axis=0) if rounded else table


def _looseness(weights: Array) -> float:
    return float(np.abs(np.linalg.norm(weights, axis=0) - 1).max(initial=0))


def parse_scales(text: str) -> list[int]:
    """The value of --scales."""
    runs = [re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", run.strip()) for run in text.split(",")]
    spans = [range(int(run[1]), int(run[2] or run[1]) + 1) if run else () for run in runs]
    if not all(spans):
        raise ArgumentTypeError(f"expected scales such as 4,6 or 3-7, got {text!r}")
    return sorted({j for span in spans for j in span})


def chosen_scales(frame: Frame, given: list[int] | None) -> list[int]:
    """Those of --scales, or all."""
    if not set(given or ()) <= set(frame.scales):
        raise ValueError(f"--scales must be among {list(frame.scales)}, got {given}")
    return given or list(frame.scales)


def shown_scales(frame: Frame, given: list[int] | None, *, close: bool) -> list[int]:
    """Those of --scales, or the default for a picture."""
    if given:
        return chosen_scales(frame, given)
    visible = visible_scales(frame, close=close)
    # Scales that reach below degree K have twice the orientations, which would shrink all panels.
    return [j for j in visible if frame.scales[j].shape[0] <= frame.scales[visible[-1]].shape[0]]


def visible_scales(frame: Frame, *, close: bool = False) -> list[int]:
    """The four finest whole scales that a small map can show; a close view can show any."""
    firsts = {j: level_of(scale).psi.first for j, scale in frame.scales.items()}
    visible = [j for j, first in firsts.items() if close or first <= VISIBLE_DEGREE]
    whole = [j for j in visible if not is_cut(frame, j)]
    return (whole if len(whole) > 1 else visible)[-4:]  # the low-pass alone would show nothing


def edge_scale(frame: Frame) -> int:
    """The last but one; of bands, the finest directional one that lmax does not cut short."""
    if frame.dilation is not None:
        return list(frame.scales)[-2:][0]
    directional = [j for j in frame.scales if j] or [0]
    return max((j for j in directional if not is_cut(frame, j)), default=directional[0])
