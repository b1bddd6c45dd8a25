"""The work of `decompose` on one chunk of a batch, in arrays."""

from dataclasses import dataclass

import numpy as np

from spherewave._types import Array
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._missing import find_missing
from spherewave.grids._spin import Spin
from spherewave.harmonics._harmonics import Harmonics, data_of, wrap
from spherewave.io.fields._labels import Labels
from spherewave.io.fields._polarisation import converted
from spherewave.methods.spectra._energies import of_scale
from spherewave.transform._threads import Team


@dataclass(frozen=True, eq=False)
class Steps:
    """For one field. It travels with every task, so of the labels it holds only the sign of U.

    Each kind of maps is (*batch, variables, ...), from the data of the harmonics.
    """

    frame: Frame
    grid: Grid
    spin: Spin
    signs: Labels
    missing: str
    workers: int | None

    def expand(self, samples: Array) -> Array:
        samples = converted(samples, len(self.grid.shape), self.signs, self.spin)
        f = self.grid.expand(
            samples, self.frame.lmax, missing=self.missing, spin=self.spin, workers=self.workers
        )
        return data_of(f)

    def responses(self, j: int, data: Array) -> Array:
        maps = self.frame.response(self._function(data), j, self.grid, workers=self.workers)
        return maps if self.spin else np.expand_dims(maps, -2 - len(self.grid.shape))

    def bands(self, j: int, data: Array) -> Array:
        return self._sample(self._function(data).filter(self.frame.scales[j].window ** 2))

    def residual(self, samples: Array, data: Array) -> Array:
        smooth = self._sample(self._function(data))
        samples = samples.reshape(smooth.shape)
        return np.where(find_missing(samples), np.nan, samples - smooth)

    def spectra(self, j: int, *data: Array) -> Array:
        fields, level = [self._function(each) for each in data], bank_of(self.frame).levels[j]
        with Team(self.workers) as team:
            found = of_scale(fields, level, sampling_of(self.grid), team, spin=self.spin)
        return np.stack(list(found.values()), -1 - len(self.grid.shape))

    def _function(self, data: Array) -> Harmonics:
        return wrap(3, self.frame.lmax, data)

    def _sample(self, f: Harmonics) -> Array:
        maps, axes = self.grid.sample(f, spin=self.spin, workers=self.workers), len(self.grid.shape)
        if self.spin:
            return converted(maps, axes, self.signs, self.spin)
        return np.expand_dims(maps, -1 - axes)
