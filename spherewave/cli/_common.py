"""Steps that the commands share."""

import math
import os
from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._optional import require
from spherewave._types import Array
from spherewave.cli import _frames
from spherewave.frames._frame import Frame
from spherewave.grids._grid import sampling_of
from spherewave.grids._missing import find_missing
from spherewave.grids._spin import Spin
from spherewave.harmonics._harmonics import Harmonics
from spherewave.io._files import atomic
from spherewave.io.fields._field import Field, describe, is_colour, labels_of, with_labels
from spherewave.io.fields._formats import writable_format, write_field, write_fields
from spherewave.io.fields._labels import Description
from spherewave.io.fields._pairs import Pair
from spherewave.io.fields._polarisation import converted
from spherewave.io.fields._steps import at_step, step_words
from spherewave.plot._canvas import AS_TYPED
from spherewave.plot._maps import title

PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")


def claim(path: Path, args: Namespace) -> Path:
    """Refuse, before any work, an output that cannot or may not be written."""
    if os.path.lexists(path) and not args.force:
        raise FileExistsError(f"{path} exists; pass --force to overwrite it")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"{path}: the folder {path.parent} does not exist")
    return path


def claim_field(args: Namespace) -> Path:
    writable_format(args.output)
    return claim(args.output, args)


def claim_picture(path: Path, args: Namespace) -> Path:
    if path.suffix.lower() not in PICTURES:
        raise ValueError(f"{path}: a picture's name must end in one of {', '.join(PICTURES)}")
    require("matplotlib", "plot")
    return claim(path, args)


def add_title(figure: Any, text: str) -> None:
    figure.suptitle(text, **AS_TYPED)


def derived_name(field: Field, ending: str) -> str:
    return f"{field.name or 'field'}_{ending}"


def new_figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=130)
    print(f"wrote {path}")


def save_field(field: Field, path: Path) -> None:
    write_field(path, field)
    print(f"wrote {path}")


def check_writable(field: Field, pair: Pair | None, path: Path) -> None:
    writable_format(path, *(pair.fields(field.values, path).values() if pair else [field]))


def save_input(field: Field, pair: Pair | None, path: Path) -> None:
    """Write a field, or the two components of a spin field under their own names."""
    if pair is None:
        return save_field(field, path)
    write_fields(path, pair.fields(field.values, path))
    print(f"wrote {path}: {pair.names}")


def sample(f: Harmonics, description: Description, spin: Spin, workers: int | None) -> Array:
    """The inverse of `Field.expand`: with a spin, in the file's own convention."""
    values = description.grid.sample(f, spin=spin, workers=workers)
    return converted(values, len(description.grid.shape), description.labels, spin)


def one_map(field: Field, index: int, spin: Spin = 0) -> Field:
    """One map of a batch, or one pair; for a colour image, the mean of its colours."""
    maps = field.values.reshape(-1, *(field.batch[-1:] if spin else ()), *field.grid.shape)
    if is_colour(field):
        return with_labels(
            field.with_values(maps[:3].mean(0)), replace(labels_of(field), bits=None)
        )
    batch = field.batch[:-1] if spin else field.batch
    labels = at_step(labels_of(field), place_of(batch, index))
    return with_labels(field.with_values(maps[index]), labels)


def place_of(batch: tuple[int, ...], index: int) -> tuple[int, ...]:
    """Where the map of this --index is."""
    count = math.prod(batch)
    if count > 1:
        print(f"map {index} of {count}; --index chooses another")
    return tuple(map(int, np.unravel_index(_checks.integer("--index", index, 0, count - 1), batch)))


def with_step(text: str, field: Field) -> str:
    """A title, with the time, the level and so on of this map."""
    return ", ".join(filter(None, [text, step_words(labels_of(field))]))


def caption(field: Field) -> str:
    return with_step(title(field) or "field", field)


@dataclass
class Tally:
    """Expands a field, whole or in slabs, and counts what the harmonics leave out."""

    args: Namespace
    spin: Spin = 0
    iterations: int | None = None
    filled: int = 0
    gaps: float = 0  # the share of the sphere that has no points
    energy: float = 0
    beyond: float = 0

    def expand(self, field: Field, lmax: int, *, progress: bool) -> Harmonics:
        """The harmonics of one slab, whose missing samples and energies join the sums."""
        workers, self.iterations = self.args.workers, sampling_of(field.grid).quiet_iterations(lmax)
        f = field.expand(
            lmax,
            missing=self.args.missing,
            spin=self.spin,
            iterations=self.iterations,
            workers=workers,
            progress=progress,
        )
        holes, weights = find_missing(field.values), sampling_of(field.grid).weights()
        precise = np.result_type(field.values, float)
        known = np.where(holes, 0, field.values).astype(precise, copy=False)
        left = np.where(holes, 0, known - sample(f, describe(field), self.spin, workers))
        self.filled += int(holes.sum())
        self.gaps = 1 - sampling_of(field.grid).area()
        self.energy += np.sum(weights * np.abs(known) ** 2)
        self.beyond += np.nansum(weights * np.abs(left) ** 2)  # NaN where a point is nowhere
        return f

    def report(self, lmax: int) -> None:
        if self.iterations:
            print(f"using iterations={self.iterations}, as least squares would inflate noise")
        if self.filled:
            print(f"{self.filled} missing samples filled by --missing {self.args.missing}")
        if self.gaps > 0:
            share = f"{100 * self.gaps:.3g}% of the sphere"
            print(f"the gaps beyond the points, {share}, filled by --missing {self.args.missing}")
        print(f"energy beyond lmax {lmax}: {100 * self.beyond / (self.energy or 1):.3g}%")


def expand(field: Field, args: Namespace, spin: Spin = 0) -> tuple[Harmonics, Frame]:
    """The field's harmonics and their frame, with a report of what they leave out."""
    frame, tally = _frames.for_grid(field.grid, args), Tally(args, spin)
    f = tally.expand(field, frame.lmax, progress=args.progress)
    tally.report(frame.lmax)
    return f, frame


def known_samples(field: Field, spin: Spin) -> Array | None:
    """Where a field is not missing, if it is anywhere. E and B each need both components."""
    known = ~find_missing(field.values)
    if spin:
        known &= np.flip(known, len(field.batch) - 1)
    # A map with no sample at all is the zeros of --missing zero, and must not stop the others.
    known |= ~known.any(tuple(range(len(field.batch), known.ndim)), keepdims=True)
    return None if known.all() else known


def with_holes(values: Array, field: Field) -> Array:
    """NaN again where the input was missing."""
    return np.where(find_missing(field.values), values.dtype.type(np.nan), values)
