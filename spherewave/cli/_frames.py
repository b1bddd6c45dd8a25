"""The frame that the options ask for, and the scales that a command shows by default."""

import os
import re
from argparse import ArgumentTypeError, Namespace
from pathlib import Path

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.frames._frame import Frame
from spherewave.frames._scale import level_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.io._files import decoding, first_bytes, naming
from spherewave.io.fields._scale_maps import is_cut, region_note
from spherewave.io.tables._text import read_text

# How far from 1 the root of a degree's squares may be in a text file, as with four decimals.
TYPED_ROUNDING = 2e-4
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's #N/A or #DIV/0!
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
DECIDED = re.compile("[;\t]")  # the separators beside which a comma is decimal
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
    rounded = not _is_npy(Path(word)) and _looseness(table) < TYPED_ROUNDING
    return table / np.linalg.norm(table, axis=0) if rounded else table


def read_numbers(
    option: str, word: str, example: str = "numbers such as 1,2.5,4", *, pairs: bool = False
) -> Array:
    """An option's list of numbers, or the list or table in the .npy or text file that it names.

    Without `pairs`, a file in which 0,95 may be one number or two is refused, as is a column
    with an empty cell, which would shift the rest.
    """
    try:
        return np.array([float(number) for number in re.split(r"[,\s]+", word.strip())])
    except ValueError:
        if not os.path.isfile(word):
            raise ValueError(
                f"{option} must be {example}, or an existing file; got {word!r}"
            ) from None
    path = Path(word)
    is_npy = _is_npy(path)
    with naming(path):
        if is_npy:
            with decoding("a NumPy file"):
                table = np.load(path, allow_pickle=False)
        else:
            table = _parse(read_text(path), pairs)
        return np.atleast_1d(_checks.finite(option, table))


def _is_npy(path: Path) -> bool:
    return first_bytes(path).startswith(b"\x93NUMPY")


def _looseness(weights: Array) -> float:
    return float(np.abs(np.linalg.norm(weights, axis=0) - 1).max(initial=0))


def _parse(text: str, pairs: bool) -> Array:
    """Rows of numbers; a lone row or column is a list."""
    rows: list[list[float]] = []
    lines = [COMMENT.sub("", line).strip() for line in text.splitlines()]
    if not pairs:
        _refuse_decimal_commas(list(filter(None, lines)))
        if '""' in lines and "".join(lines[lines.index('""') :]).strip('"'):
            number = lines.index('""') + 1
            raise ValueError(f"line {number} is an empty cell, with numbers after it; fill it in")
    for number, line in enumerate(lines, 1):
        content = line.replace('"', " ").strip()
        if DECIDED.search(content):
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


def _refuse_decimal_commas(lines: list[str]) -> None:
    """Where they could pass for separators: in a single column, or within quotes."""
    quoted = re.findall(r'"([^"]*)"', " ".join(line for line in lines if not DECIDED.search(line)))
    column = lines if len(lines) > 1 and all(map(DECIMAL_COMMA.fullmatch, lines)) else []
    for cell in filter(DECIMAL_COMMA.fullmatch, column + quoted):
        raise ValueError(
            f"{cell!r} may be one number or two; write decimal points, or a space after a comma "
            "that separates"
        )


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
