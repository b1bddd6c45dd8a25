"""One scale's local energies, and the ratios between them."""

import math

import numpy as np

from spherewave import _checks
from spherewave._types import Array, DType, float_dtype, is_single
from spherewave.frames._level import Level
from spherewave.grids._sampling import Sampling
from spherewave.grids._spin import Spin
from spherewave.harmonics._harmonics import Harmonics, data_of, items_of
from spherewave.methods.spectra import _azimuth
from spherewave.methods.spectra._products import Heat, Maps, add_products, mean_degree, weighted
from spherewave.transform import _layout, _parts
from spherewave.transform._extremes import largest
from spherewave.transform._filters import Filter
from spherewave.transform._threads import Team

ENERGIES = ("energy", "other_energy")
DIRECTION = ("anisotropy", "strike")
SHARED = ("cross", "correlation", "admittance")
# Of an energy's root mean square: below it, the kernel's cut-off would show in a ratio.
NO_ENERGY = 1e-8
ROOM = 100


def quantities(level: Level, spin: Spin, compared: bool) -> tuple[str, ...]:
    """The arrays of a `LocalSpectrum` that apply."""
    directional = not spin and bool(_azimuth.ridge_mode(level))
    return ENERGIES[:1] + DIRECTION * directional + (ENERGIES[1:] + SHARED) * compared


def dtype_of(quantity: str, dtype: DType) -> DType:
    """For fields whose values have this type."""
    return float_dtype(is_single(dtype), dtype.kind == "c" and quantity in SHARED)


def has_squares(f: Harmonics, dtype: DType) -> bool:
    """Whether its energy lies within the range of this type, with room to spare."""
    size, limits = largest(data_of(f)), np.finfo(dtype)
    return not size or ROOM * math.sqrt(limits.tiny) < size < math.sqrt(limits.max) / ROOM


def of_scale(
    fields: list[Harmonics],
    level: Level,
    sampling: Sampling,
    team: Team,
    *,
    spin: Spin = 0,
    width: float = 1,
) -> dict[str, Array]:
    """The `quantities` of one field or two, each (*batch, *sampling.shape)."""
    dtype = np.result_type(*(field.dtype for field in fields))
    for field in fields:
        if not has_squares(field, dtype):
            raise ValueError(
                f"the energy of a field of size {largest(data_of(field)):.1e} is beyond the range "
                f"of {np.finfo(dtype).dtype}; give it in other units"
            )
    heat = Heat(level.d, width * math.pi / (mean_degree(level.psi.band) + 0.5), 2 * level.degree)
    products = _Products(fields, level, spin, heat.degree)
    add_products(products.multiply, products.factors, [*products.sums.values()], heat.reach, team)
    found, significant = {}, {}
    for name, sums in products.sums.items():
        kernel, batch = heat.filter(2 * sums.filter.paired), products.batches[name]
        values = sampling.filtered(kernel, sums.data, sums.dtype, team)
        if name in ENERGIES:
            floor = NO_ENERGY * _smoothed_rms(sums.data, kernel)
            enough = values > floor.reshape(-1, *[1] * (values.ndim - 1))
            significant[name] = np.where(enough, values, np.nan).reshape(batch + sampling.shape)
            values = np.maximum(values, 0)
        elif name == "mode":
            values = (values[:, 0] + 1j * values[:, 1]) / products.ridge_mode
        found[name] = values.reshape(batch + sampling.shape)
    found |= _ratios(found, significant)
    shape = np.broadcast_shapes(*products.batches.values()) + sampling.shape
    names = quantities(level, spin, len(fields) > 1)
    return {name: _result(name, found[name], shape, dtype) for name in names}


class _Products:
    """The responses of one field or two, and the harmonics of their products up to some degree.

    `sums` has each field's energy, their cross energy, and as a field of spin 2 the first one's
    second mode in the azimuth, as far as they apply.
    """

    def __init__(self, fields: list[Harmonics], level: Level, spin: Spin, degree: int) -> None:
        self.ridge_mode = 0 if spin else _azimuth.ridge_mode(level)
        if self.ridge_mode:
            responses, self.waves = _azimuth.turning(level)
        else:
            responses = weighted(3, level.psi.band, spin) if spin else _azimuth.components(level)
            self.waves = np.ones((1, responses.outputs))
        data = [items_of(field, level.degree) for field in fields]
        self.factors = [Maps(responses, _parts.paired(own) if spin else own) for own in data]
        batches = [field.batch[:-1] if spin else field.batch for field in fields]
        self.batches = dict(zip(ENERGIES, batches, strict=False))
        self.sums = {
            name: Maps.zeros(level.d, degree, math.prod(batch))
            for name, batch in self.batches.items()
        }
        if len(fields) > 1:
            batch = self.batches["cross"] = np.broadcast_shapes(*batches)
            dtype = np.result_type(*(field.dtype for field in fields))
            self.sums["cross"] = Maps.zeros(level.d, degree, math.prod(batch), dtype=dtype)
        if self.ridge_mode:
            self.batches["mode"] = batches[0]
            self.sums["mode"] = Maps.zeros(3, degree, math.prod(batches[0]), spin=2)

    def multiply(self, *responses: Array) -> list[Array]:
        """The values of each of `sums` at some nodes."""
        made = {}
        if "cross" in self.sums:
            w, v = (
                own.reshape(self.batches[name] + own.shape[1:])
                for name, own in zip(ENERGIES, responses, strict=True)
            )
            cross = np.einsum("...op,...op->...p", w, v.conj()).reshape(-1, 1, w.shape[-1])
            made["cross"] = cross if self.sums["cross"].dtype.kind == "c" else cross.real
        for name, w in zip(ENERGIES, responses, strict=False):
            modes = self.waves @ np.multiply(w, w.conj(), out=w).real
            made[name] = modes[:, :1]
            made.setdefault("mode", modes[:, 1:])
        return [made[name] for name in self.sums]


def _smoothed_rms(data: Array, kernel: Filter) -> Array:
    """For each item, an energy, whose square might leave the range of floats."""
    degree = kernel.degree // 2  # the rest is smoothed away
    rows = _parts.real_part(data)[:, : _layout.size(kernel.d, degree)]
    mean = rows[:, :1].real
    relative = rows / np.where(mean > 0, mean, 1)
    spectrum = _layout.products(kernel.d, degree, relative, relative)
    return mean[:, 0] * np.sqrt(spectrum @ kernel.weights[0, 0, : degree + 1] ** 2)


def _ratios(found: dict[str, Array], significant: dict[str, Array]) -> dict[str, Array]:
    """`significant` has the energies again, with NaN where they are too small to divide by."""
    energy, ratios = significant["energy"], {}
    with np.errstate(invalid="ignore"):  # as complex numbers give for NaN
        if "mode" in found:
            ratios["anisotropy"] = np.abs(found["mode"]) / energy
            # The angle gamma runs from south to east, and lies across the ridges.
            strike = 90 - np.angle(found["mode"], deg=True) / 2
            ratios["strike"] = np.where(np.isnan(energy), np.nan, strike)
        if "cross" in found:
            correlation = found["cross"] / np.sqrt(energy) / np.sqrt(significant["other_energy"])
            ratios["correlation"] = correlation / np.maximum(np.abs(correlation), 1)
            ratios["admittance"] = found["cross"] / energy
    return ratios


def _result(name: str, values: Array, shape: tuple[int, ...], dtype: DType) -> Array:
    """An array of its own, in the fields' precision."""
    with np.errstate(over="ignore"):
        result = np.broadcast_to(values, shape).astype(dtype_of(name, dtype), order="C")
    if name == "strike":
        result[result == 180] = 0
    if name in ENERGIES:  # NaN is for the points of a grid that are nowhere
        _checks.no_overflow(result[np.isinf(result)], f"the {name}")
    return result
