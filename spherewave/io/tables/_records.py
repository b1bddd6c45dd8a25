"""What the readers of tables are asked, and what they hand each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from spherewave._types import Array
from spherewave.io.tables._units import Unit

# Finite float64 numbers, or the cells as they were typed.
Column: TypeAlias = Array | list[str]
Kind: TypeAlias = Literal["latitude", "colatitude", "euler", "vector"]


@dataclass(frozen=True)
class Request:
    """The options of `read_points`."""

    weights: str | None = None
    phase: int | None = None


@dataclass(frozen=True)
class Axis:
    """The column of one coordinate."""

    index: int
    name: str
    unit: Unit
    hemispheres: str = ""  # the letters of its positive and its negative side
    sign_column: int | None = None  # where those letters have a column of their own
    minutes_name: str | None = None  # a column that may hold the rest of the angle


@dataclass(frozen=True)
class Layout:
    """Which columns of a table mean what. A latitude stands before its longitude."""

    kind: Kind
    system: str | None
    axes: tuple[Axis, ...]
    weights: int | None = None
    phase: int | None = None
    grouping: tuple[int, ...] = ()  # a scan's grains, or its x and y; faults in them are let pass

    @property
    def coordinates(self) -> list[int]:
        return [axis.index for axis in self.axes]

    @property
    def needed(self) -> list[int]:
        """The columns that must be sound."""
        others = [self.weights, self.phase, *(axis.sign_column for axis in self.axes)]
        return sorted({*self.coordinates, *(i for i in others if i is not None)})

    @property
    def wanted(self) -> list[int]:
        """All the columns to read."""
        return sorted({*self.needed, *self.grouping})


@dataclass(frozen=True)
class Table:
    """The columns that a layout needs, from a file of any format."""

    names: list[str]
    layout: Layout
    columns: Mapping[int, Column]
    place: Callable[[int], str]  # where a user finds a row, such as "line 7"
    decimal_mark: str | None = None  # if the cells show it
    remarks: str = ""  # titles and comments above the rows
