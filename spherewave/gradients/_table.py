"""The table of linear maps between harmonics and values, each beside its adjoint.

=============  ======================  ====================
Pair           `to_values`             `to_harmonics`
=============  ======================  ====================
`Synthesis`    ``grid.sample``         its adjoint
`Analysis`     its adjoint             ``grid.expand``
`Wavelets`     ``frame.forward``       ``frame.inverse``
=============  ======================  ====================

Harmonics are the engine's data (items, parts, size). Values are a list of C-contiguous arrays, each
with one batch axis. Nothing here refuses a number: what is not finite spreads to the result.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self, TypeAlias

from spherewave._types import Array, DType
from spherewave.frames._bank import bank_of
from spherewave.frames._directionality import zeta_of
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._missing import unseen_as_nan
from spherewave.grids._observation import Observation
from spherewave.grids._spin import Spin
from spherewave.transform import _layout
from spherewave.transform._threads import Team

Shape: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Pair(ABC):
    """Two maps that are each other's adjoints. Equal pairs share their compiled code in JAX."""

    d: int
    lmax: int
    spin: Spin

    @property
    def is_complex(self) -> bool:
        """Whether the matrix is complex, so that its transpose is not its adjoint."""
        return False

    @abstractmethod
    def shapes(self) -> list[Shape]:
        """Of one item's values."""

    def only(self, kept: Sequence[bool]) -> Self:
        """The pair for some of the arrays of values, and at least one."""
        return self

    def team(self, workers: int | None, items: int, dtype: DType) -> Team:
        return Team(workers)

    @abstractmethod
    def to_values(self, data: Array, out: list[Array], team: Team) -> None:
        """Write to `out`. The data is used up."""

    @abstractmethod
    def to_harmonics(self, values: list[Array], team: Team) -> Array:
        """New data of degree `lmax`."""


@dataclass(frozen=True)
class GridPair(Pair):
    grid: Grid

    @property
    def seen(self) -> Observation:
        return Observation(sampling_of(self.grid), self.lmax, self.spin)

    def shapes(self) -> list[Shape]:
        return [(2, *self.grid.shape) if self.spin else self.grid.shape]

    def by_component(self, values: list[Array]) -> Array:
        """As an `Observation` takes them, (items, components, *shape)."""
        return values[0].reshape(-1, 2 if self.spin else 1, *self.grid.shape)


class Synthesis(GridPair):
    def to_values(self, data: Array, out: list[Array], team: Team) -> None:
        self.seen.write(data, self.by_component(out), team)

    def to_harmonics(self, values: list[Array], team: Team) -> Array:
        return self.seen.adjoint(self.by_component(values), team)


@dataclass(frozen=True)
class Analysis(GridPair):
    iterations: int | None

    def to_values(self, data: Array, out: list[Array], team: Team) -> None:
        self.seen.expand_adjoint(data, self.by_component(out), team, self.iterations)

    def to_harmonics(self, values: list[Array], team: Team) -> Array:
        samples = unseen_as_nan(self.by_component(values))
        return self.seen.expand(samples, team, self.iterations)


@dataclass(frozen=True)
class Wavelets(Pair):
    """Each scale has an array of its own, as the frameworks hold them; `lmax` is the signal's."""

    frame: Frame
    scales: tuple[int, ...]

    @property
    def is_complex(self) -> bool:
        return zeta_of(self.frame.directionality).is_complex

    def shapes(self) -> list[Shape]:
        return [self.frame.scales[j].shape for j in self.scales]

    def only(self, kept: Sequence[bool]) -> Self:
        return replace(self, scales=tuple(compress(self.scales, kept)))

    def team(self, workers: int | None, items: int, dtype: DType) -> Team:
        return bank_of(self.frame).team(workers, (items,), dtype)

    def to_values(self, data: Array, out: list[Array], team: Team) -> None:
        data = _layout.resize(data, _layout.size(self.d, self.frame.lmax))
        bank_of(self.frame).forward(data, dict(zip(self.scales, out, strict=True)), team)

    def to_harmonics(self, values: list[Array], team: Team) -> Array:
        bank, c = bank_of(self.frame), dict(zip(self.scales, values, strict=True))
        data = bank.adjoint(c, bank.zeros((len(values[0]),), values[0].dtype), team)
        return _layout.resize(data, _layout.size(self.d, self.lmax))
