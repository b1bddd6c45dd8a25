"""The groups of a scan's pixels that can be taken for independent: its grains, or tiles."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.io.tables import _cells
from spherewave.io.tables._records import Column
from spherewave.io.tables._units import letters
from spherewave.methods.textures._point_groups import laue_class
from spherewave.methods.textures._symmetry import times_on_the_right
from spherewave.transform._threads import split

GRAIN = "(grain|feature)ids?|grains?|grain(no|nr|num|number|index|label)"
POSITION = "(pos|position)?(um|microns?|nm|mm|px)?"  # after x or y
TILES = 6  # along each side
# Neighbours are of one grain if they are turned by less than 5 degrees. This is their quaternions'
# product then.
SAME_GRAIN = np.cos(np.radians(5) / 2)
PAIRS = 1 << 14  # at a time


def grouping_columns(names: Sequence[str]) -> tuple[int, ...]:
    """The column of grains; or else those of x and y; or none."""
    plain = [letters(name) for name in names]
    grain, x, y = (
        [i for i, name in enumerate(plain) if re.fullmatch(pattern, name)]
        for pattern in (GRAIN, f"x{POSITION}", f"y{POSITION}")
    )
    return tuple(grain[:1]) or ((x[0], y[0]) if x and y else ())


def groups_of(orientations: Array, columns: Sequence[Column]) -> Array | None:
    """From the cells of `grouping_columns`. A fault in them does not stop the reading."""
    if not columns:
        return None
    numbers = np.array([_numbers(column) for column in columns])
    if len(columns) == 1:
        if (np.abs(numbers) < 2**53).all() and (numbers == numbers.round()).all():
            return numbers[0].astype(np.int64)
        return np.unique(np.char.strip(np.array(columns[0], str)), return_inverse=True)[1]
    if not np.isfinite(numbers).all():
        warn("some positions x and y are no numbers, so the orientations get no groups")
        return None
    return _tiles(orientations, *numbers) if (numbers != numbers[:, :1]).any() else None


def _numbers(column: Column) -> Array:
    is_typed = isinstance(column, list)
    return np.array([_cells.number(cell) for cell in column] if is_typed else column, float)


def _tiles(q: Array, x: Array, y: Array) -> Array:
    """Numbers from 0. Each grain goes whole to the tile of its centre.

    A cut grain would seem to be confirmed by a second group: with straight borders, even 3 by 3
    tiles of a scan of 85 grains make the narrowest kernel score best. Only a crystal that fills
    most of the scan is cut, as nothing else could be held against it.
    """
    grains = _grains(q, x, y)
    sizes, tiles = np.bincount(grains), np.zeros(len(q), np.int64)
    for place in y, x:
        place = place / (np.abs(place).max() or 1)
        place = (place - place.min()) / (np.ptp(place) or 1)
        centres = np.where(
            sizes[grains] > len(q) / 2, place, (np.bincount(grains, place) / sizes)[grains]
        )
        tiles = TILES * tiles + np.minimum(TILES * centres, TILES - 1).astype(np.int64)
    return (np.cumsum(np.bincount(tiles) > 0) - 1)[tiles]


def _grains(q: Array, x: Array, y: Array) -> Array:
    """Join each pixel to the next in its row and in its column, if they are oriented alike."""
    from scipy.sparse import coo_array, csgraph

    links = []
    for along, across in (x, y), (y, x):
        order = np.lexsort([along, across])
        pairs = np.array([order[:-1], order[1:]])[:, np.diff(across[order]) == 0]
        links.append(pairs[:, _are_alike(q[pairs[0]], q[pairs[1]])])
    ends = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), (len(q), len(q)))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def _are_alike(p: Array, q: Array) -> Array:
    alike = np.abs(np.einsum("ij,ij->i", p, q)) > SAME_GRAIN
    others = np.flatnonzero(~alike)
    for part in split(len(others), PAIRS):
        rows = others[part]
        products = (p[rows, :, None] * q[rows, None]).reshape(len(rows), -1) @ _equivalents().T
        alike[rows] = np.abs(products).max(1) > SAME_GRAIN
    return alike


@cache
def _equivalents() -> Array:
    """The matrices, as rows, of the rotations that any Laue class may have.

    A file need not say which is its own. Unrelated neighbours pass for alike once in 1000.
    """
    maps = [times_on_the_right(laue_class(name).rotations()) for name in ("m-3m", "6/mmm")]
    return np.concatenate(maps).reshape(-1, 16)
