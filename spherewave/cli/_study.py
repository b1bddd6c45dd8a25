"""The sums by scale that `spectra` prints and draws, over the sphere or a part of it."""

import math
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np

import spherewave as sw
from spherewave._cached import cached_property
from spherewave._types import Array
from spherewave.frames._bank import bank_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.io._operands import Operand
from spherewave.io.fields import _scale_maps
from spherewave.io.fields._field import build
from spherewave.methods.spectra._energies import has_squares, of_scale
from spherewave.transform._threads import Team

SUMS = ("energy", "other_energy", "cross")
RATIOS = ("correlation", "admittance")
ROUNDING = 100  # times the precision of a field's rms: a scale with less has no correlation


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

    def columns(self, sums: Array) -> dict[str, Array]:
        """The table's columns: a row for each scale, one for any rim, and the total.

        Over a part of the sphere, products of different scales do not cancel: that is the rim.
        """
        whole = self.shares is None
        total = sums.sum(0) if whole else np.array(self.totals())
        energy, other, cross = np.vstack([sums, total]).T
        columns = {"energy": energy}
        if len(self.fields) > 1:
            floors = [(ROUNDING * np.finfo(field.values.dtype).eps) ** 2 for field in self.fields]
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

    def wavelengths(self) -> tuple[Array, str]:
        degrees = np.array([_scale_maps.wavelength(scale) for scale in self.frame.scales.values()])
        if self.radius:
            return np.radians(degrees) * self.radius, "wavelength (km)"
        return degrees, "wavelength (deg)"

    @property
    def is_cut_out(self) -> bool:
        """Whether --region or the other field may have left less than the first grid covers."""
        return self.shares is not None and bool(self.args.region or len(self.fields) > 1)
