"""Two variables as one spin field: checking them, stacking them, and writing them back."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave.grids._spin import VECTOR, Spin, check_spin
from spherewave.io.fields import _polarisation, _template
from spherewave.io.fields._components import (
    PAIRS,
    require_east_and_north,
    roles,
    same_units,
    spins_of,
)
from spherewave.io.fields._field import Field, build
from spherewave.io.fields._fits_images import without_further_axes
from spherewave.io.fields._formats import format_by_name
from spherewave.io.fields._labels import Column, Coordinate, Description
from spherewave.io.fields._source import Index, Source

MODES = ("E", "B")
VECTOR_MODES = ("E (divergent)", "B (rotational)")
AXIS = "component"
FLAG, KEYWORD = "--spin {}", "spin={!r}"  # how a message spells the option


@dataclass(frozen=True, eq=False)
class Pair:
    """The spin, and all of the two components but their values."""

    spin: Spin
    components: tuple[Description, ...]

    @property
    def names(self) -> str:
        return " and ".join(str(component.name) for component in self.components)

    @property
    def stacked(self) -> Description:
        """Both as one field, whose batch ends in the axis of components."""
        first = self.components[0]
        columns = tuple(Column(str(part.name), part.units) for part in self.components)
        labels = replace(first.labels, dims=(*first.labels.dims, AXIS), columns=columns)
        return replace(first, name="_".join(column.name for column in columns), labels=labels)

    @property
    def modes(self) -> list[Description]:
        """E and B, which are the same in either convention for U, and so state none."""
        first = self.components[0]
        labels = replace(_polarisation.unstated(first.labels), columns=())
        titles = VECTOR_MODES if self.spin == VECTOR else MODES
        return [
            replace(first, name=mode, labels=labels.derived({"long_name": f"{t} of {self.names}"}))
            for mode, t in zip(MODES, titles, strict=True)
        ]

    def fields(self, values: Array, path: Path) -> dict[str, Field]:
        """Stacked samples as this file holds them: apart, as a table's columns, or as one array."""
        kind, grid = format_by_name(path), self.components[0].grid
        as_columns = kind.has_tables_for(grid) and values.ndim == 2
        if kind.variables and not as_columns:
            parts = zip(np.moveaxis(values, -1 - len(grid.shape), 0), self.components, strict=True)
            return {str(own.name): build(part, own) for part, own in parts}
        return {str(self.stacked.name): build(values, self.stacked)}


def to_json(pair: Pair) -> dict[str, Any]:
    """The entry `spin` of a store of format 2, which docs/storage.md defines."""
    components = [_template.to_json(component) for component in pair.components]
    return {"spin": pair.spin, "modes": list(MODES), "components": components}


def from_json(stored: Mapping[str, Any]) -> Pair:
    first, second = map(_template.from_json, stored["components"])
    return Pair(check_spin(stored["spin"], first.grid.d), (first, second))


def paired(spin: Spin, first: Source, second: Source, option: str = FLAG) -> tuple[Source, Pair]:
    """One source of both components, if they belong together in this order."""
    _require_roles(spin, option, first.description, second.description)
    if difference := _difference(first, second):
        names = f"{first.description.name} and {second.description.name}"
        raise ValueError(f"{names} are not the components of one field: {difference}")
    one, other = first.description, second.description
    if one.name == other.name:  # of two files
        one, other = replace(one, name=f"{one.name}_1"), replace(other, name=f"{other.name}_2")
    if spin == 2:  # the convention is U's, since Q is the same in both
        one, other = (
            replace(part, labels=_polarisation.stated_like(part.labels, other.labels))
            for part in (one, other)
        )
    pair = Pair(spin, (one, other))

    def read(index: Index) -> Array:
        parts = [source.read(index[:-1]) for source in (first, second)]
        return np.stack(parts[index[-1]], len(first.batch))

    dtype, chunks = np.result_type(first.dtype, second.dtype), (*first.chunks, 1)
    return Source(pair.stacked, (*first.batch, 2), dtype, read, chunks), pair


def planes_of(
    source: Source, spin: Spin, advice: str, option: str = FLAG
) -> tuple[list[Source], str]:
    """The components of one array, and words that say which they are.

    They are its last axis of two, or Q and U of a FITS cube of I, Q, U.
    """
    description, labels = source.description, source.description.labels
    stokes, count = _polarisation.stokes_axis(labels, source.batch), source.batch[-1:]
    axis = stokes.axis if stokes else len(source.batch) - 1
    # Only an axis that says nothing of itself can be taken for the components.
    unlabelled = not (labels.bits or labels.wcs.get("CTYPE3") or labels.encoded_times)
    if stokes:
        numbers, names = stokes.q_and_u(), ["Q", "U"]
        _polarisation.warn_if_unstated(labels)
    elif unlabelled and count == (3,) and labels.wcs and spin == 2:
        numbers, names = [1, 2], ["Q", "U"]
    elif unlabelled and count == (2,) and labels.batch_dims(source.batch)[-1] not in labels.coords:
        usual = {2: ["Q", "U"], VECTOR: ["u", "v"]}.get(spin, ["first", "second"])
        columns = [column.name for column in labels.columns]
        numbers, names = [0, 1], columns if len(columns) == 2 else usual
    else:
        raise ValueError(f"{option.format(spin)} needs more than {description.name!r}; {advice}")
    planes = [_plane(source, *each, axis) for each in zip(numbers, names, strict=True)]
    which = f"planes {numbers[0]} and {numbers[1]} of {source.batch[axis]}"
    return planes, f"{which} are taken as {' and '.join(names)}"


def as_scalar(source: Source) -> tuple[str, list[Spin]] | None:
    """If the field plainly holds components: why they are no scalars, and the spins they suit."""
    description = source.description
    names = [column.name for column in description.labels.columns] or [str(description.name)]
    found = {name: own for name in names if (own := roles(name, description))}
    if stokes := _polarisation.stokes_axis(description.labels, source.batch):
        found |= {role.name: {role} for role in PAIRS[2] if role.name in stokes.names}
    if not found:
        return None
    mistake = (
        f"treating {' and '.join(found)} as scalar, which is wrong for a component of "
        "polarisation or of a vector"
    )
    return mistake, spins_of(set.intersection(*found.values()) or set.union(*found.values()))


def _plane(source: Source, number: int, name: str, axis: int) -> Source:
    """One place along an axis of the batch, as a variable of this name."""

    def others(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        return entries[:axis] + entries[axis + 1 :]

    labels = source.description.labels
    gone = set(labels.dims[axis : axis + 1])
    coords = {key: entry for key, entry in labels.coords.items() if not gone & set(entry.dims)}
    labels = replace(labels.derived({}), dims=others(labels.dims), coords=coords, columns=())
    labels = replace(labels, wcs=without_further_axes(labels.wcs))

    def read(index: Index) -> Array:
        return source.read((*index[:axis], slice(number, number + 1), *index[axis:])).squeeze(axis)

    description = replace(source.description, name=name, labels=labels)
    return Source(description, others(source.batch), source.dtype, read, others(source.chunks))


def _require_roles(spin: Spin, option: str, *parts: Description) -> None:
    """Refuse what is plainly of another kind, or in the other's place."""
    found, wanted = [roles(part.name, part) for part in parts], PAIRS.get(spin, ())
    given = option.format(spin)
    for part, own in zip(parts, found, strict=True):
        if own and not own & set(wanted):
            what = " or ".join(sorted(role.value for role in own))
            advice = " or ".join(option.format(other) for other in spins_of(own))
            raise ValueError(f"{part.name} is {what}, which needs {advice} and not {given}")
    for part, own, role in zip(parts, found, wanted, strict=False):
        if own and role not in own:
            order = " and then ".join(place.value for place in wanted)
            raise ValueError(
                f"{given} takes {order}, but "
                f"{part.name} is in the other's place; exchange or correct the variables"
            )
        if spin == VECTOR:
            require_east_and_north(part)


def _difference(first: Source, second: Source) -> str | None:
    """The first way in which the two do not match."""
    a, b = first.description, second.description
    if a.grid != b.grid:
        nodes = " with other nodes" if repr(a.grid) == repr(b.grid) else ""
        return f"their grids differ, {a.grid!r} and {b.grid!r}{nodes}"
    if a.coordinates != b.coordinates:
        return f"their coordinate systems differ, {a.coordinates} and {b.coordinates}"
    if not same_units(a.units, b.units):
        return f"their units differ, {a.units!r} and {b.units!r}"
    return axes_difference(first, second)


def axes_difference(first: Source, second: Source) -> str | None:
    """How the axes of two batches differ, if they do."""
    a, b = first.description.labels, second.description.labels
    if first.batch != second.batch or (a.dims and b.dims and a.dims != b.dims):
        sizes = [
            dict(zip(labels.batch_dims(source.batch), source.batch, strict=True))
            for labels, source in ((a, first), (b, second))
        ]
        return f"their axes differ, {sizes[0]} and {sizes[1]}"
    for name in a.coords:
        shared = name in b.coords and name not in a.axes
        if shared and not _same_coordinate(a.coords[name], b.coords[name]):
            return f"their coordinate {name!r} differs"
    return None


def _same_coordinate(a: Coordinate, b: Coordinate) -> bool:
    floats = all(np.asarray(c.values).dtype.kind == "f" for c in (a, b))
    meaning = ("units", "calendar", "grid_north_pole_latitude", "grid_north_pole_longitude")
    return np.array_equal(a.values, b.values, equal_nan=floats) and all(
        str(a.attrs.get(key)) == str(b.attrs.get(key)) for key in meaning
    )
