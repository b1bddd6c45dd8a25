"""The result of a wavelet transform."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._tuning import PEAK_OVER_COEFFICIENTS
from spherewave._types import Array, is_single
from spherewave.frames._bank import Bank, bank_of
from spherewave.frames._level import Level
from spherewave.transform._allocation import CACHE_LINE, aligned_empty
from spherewave.transform._extremes import root_of

if TYPE_CHECKING:
    from spherewave.frames._frame import Frame


class Coefficients(Mapping[int, Array]):
    """Maps each scale j to a writable array ``(*batch, *frame.scales[j].shape)``.

    The values are the paper's ``sqrt(omega mu) <f, T(g) Psi^j>``, whose squares sum to
    ``f.norm()**2``. Assigning to ``c[j]`` copies into that array. Scales that are left out
    count as zero.

    Parameters
    ----------
    frame : Frame
        The frame.
    arrays : dict
        Maps scales to their values, which are copied.

    Examples
    --------
    >>> frame = sw.Frame(3, 15, 2)
    >>> c = frame.forward(sw.Harmonics.random(3, 15, rng=0))
    >>> c[4].shape
    (3, 16, 32)
    >>> c[5] *= 0.5
    """

    _frame: "Frame"
    _flat: Array
    _batch: tuple[int, ...]
    _arrays: dict[int, Array]

    def __init__(self, frame: "Frame", arrays: Mapping[int, ArrayLike]) -> None:
        bank = bank_of(frame)
        batch = bank.batch_of(_checks.instance("arrays", arrays, Mapping))
        scales = bank.selection(arrays)
        self._adopt(frame, scales, batch, _storage(bank, scales, batch, bank.common_dtype(arrays)))
        for j, values in arrays.items():
            self[j] = values

    @classmethod
    def from_flat(
        cls, frame: "Frame", vector: ArrayLike, *, batch: int | tuple[int, ...] = ()
    ) -> "Coefficients":
        """All scales of a frame from one vector, as a view where its type allows.

        Parameters
        ----------
        frame : Frame
            The frame.
        vector : array_like
            As `flat` gives it.
        batch : tuple of int
            The batch shape.

        Examples
        --------
        >>> c = sw.Frame(3, 7, 2).forward(sw.Harmonics.random(3, 7))
        >>> doubled = sw.Coefficients.from_flat(c.frame, 2 * c.flat)
        >>> np.array_equal(doubled[3], 2 * c[3])
        True
        """
        bank, shape = bank_of(frame), _checks.batch_shape(batch)
        flat, size = _checks.finite("vector", vector), math.prod(shape) * bank.count()
        if flat.shape != (size,):
            raise ValueError(f"vector must have shape ({size},) for this frame, got {flat.shape}")
        return _view(
            frame,
            list(bank.levels),
            shape,
            np.require(flat, bank.dtype(flat.dtype), ["C", "A", "W"]),
        )

    def _adopt(
        self, frame: "Frame", scales: list[int], batch: tuple[int, ...], flat: Array
    ) -> None:
        self._frame, self._flat, self._batch, self._arrays = frame, flat, batch, {}
        start = 0
        for j in scales:
            shape = batch + frame.scales[j].shape
            self._arrays[j] = flat[start : (start := start + math.prod(shape))].reshape(shape)

    @property
    def frame(self) -> "Frame":
        """The frame that the coefficients belong to."""
        return self._frame

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the batch."""
        return self._batch

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values."""
        return self._flat.dtype

    @property
    def flat(self) -> Array:
        """A writable one-dimensional view of all values, scale after scale."""
        return self._flat[:]

    def __getitem__(self, j: int) -> Array:
        if j not in self._arrays:
            raise KeyError(f"no scale {j!r}; these coefficients hold {list(self)}")
        return self._arrays[j]

    def __setitem__(self, j: int, values: ArrayLike) -> None:
        """Copy values of the scale's shape, or one number, into it."""
        target = self[j]
        if values is target:
            return
        array = _checks.finite(f"scale {j}", values)
        if array.dtype.kind == "c" and self.dtype.kind != "c":
            raise TypeError(
                f"scale {j} is real and cannot take {array.dtype}; transform a complex signal"
            )
        if array.ndim and array.shape != target.shape:
            raise ValueError(f"scale {j} must have shape {target.shape}, got {array.shape}")
        if is_single(self.dtype) and not is_single(array.dtype):
            with np.errstate(over="ignore"):
                array = _checks.no_overflow(array.astype(self.dtype), f"scale {j}")
        target[...] = array

    def __iter__(self) -> Iterator[int]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Coefficients):
            return NotImplemented
        same = (self.frame, list(self), self.batch) == (other.frame, list(other), other.batch)
        return same and np.array_equal(self._flat, other.flat)

    def __repr__(self) -> str:
        frame = self.frame
        return (
            f"<Coefficients d={frame.d} lmax={frame.lmax} scales={list(self)} "
            f"batch={self.batch} {self.dtype}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _view, (self._frame, list(self), self.batch, self._flat)

    def copy(self) -> "Coefficients":
        """Coefficients with the same values in new arrays.

        Examples
        --------
        >>> c = sw.Frame(3, 7).forward(sw.Harmonics.random(3, 7))
        >>> changed = c.copy()
        >>> changed[3] *= 0
        >>> print(changed[3].any(), c[3].any())
        False True
        """
        result = empty(self._frame, list(self), self.batch, self.dtype)
        result.flat[...] = self._flat
        return result

    def norm(self) -> Any:
        """The root of the sum of squares, for each signal of the batch.

        Examples
        --------
        >>> f = sw.Harmonics.from_dict(3, {(0, 0): 3, (5, 0): 4})
        >>> print(sw.Frame(3, 5, 2).forward(f).norm().round(12))
        5.0
        """
        norms = [np.zeros(self.batch), *(root_of(_energy, _rows(self, j)) for j in self)]
        return _checks.no_overflow(np.hypot.reduce(norms), "the norm")

    def response(self, j: int) -> Array:
        """The inner products ``<f, T(g) Psi^j>``: one scale without its root weights.

        Parameters
        ----------
        j : int
            The scale.

        Examples
        --------
        >>> c = sw.Frame(3, 7, 2).forward(sw.Harmonics.random(3, 7))
        >>> np.allclose(c.response(3) * np.sqrt(c.frame.scales[3].weights), c[3])
        True
        """
        values, level = checked_values(self, j)
        require_memory(
            values.nbytes,
            f"the response of scale {j}",
            "Use steer or frame.apply.",
            d=level.d,
            items=math.prod(self.batch),
        )
        return np.asarray(values / np.sqrt(level.weights()).astype(values.real.dtype))

    def steer(self, j: int, h: ArrayLike) -> Array:
        """The response on the scale's grid at any orientation, ``(*batch, *grid.shape)``.

        Parameters
        ----------
        j : int
            The scale.
        h : array_like
            A (d-1) x (d-1) rotation; an angle for d = 3; or, for a profile, the unit vector to
            which h takes the wavelet's own direction.

        Examples
        --------
        >>> c = sw.Frame(3, 7, 2).forward(sw.Harmonics.random(3, 7))
        >>> np.allclose(c.steer(3, np.pi / 3), c.response(3)[1])  # the second of three orientations
        True
        """
        values, level = checked_values(self, j)
        real = values.real.dtype
        weights = (self.frame.scales[j].steering_weights(h) / np.sqrt(level.rule.weights)).astype(
            real
        )
        steered = weights @ values.reshape(*self.batch, len(weights), level.size // len(weights))
        return np.asarray(
            steered.reshape(self.batch + level.sampling.shape)
            / np.sqrt(level.sampling.weights()).astype(real)
        )


def checked_values(c: Coefficients, j: int) -> tuple[Array, Level]:
    """One scale's values, which must be finite, and its record."""
    bank = bank_of(c.frame)
    return _checks.finite(f"scale {j}", c[bank.scale_number(j)]), bank.levels[j]


def scale_energy(c: Coefficients, j: int) -> Array:
    """One scale's sum of squares, for each signal of the batch."""
    return _energy(_rows(c, j))


def _rows(c: Coefficients, j: int) -> Array:
    return c[j].reshape(*c.batch, bank_of(c.frame).levels[j].size).view(c.flat.real.dtype)


def _energy(rows: Array) -> Array:
    return np.asarray(np.einsum("...i,...i->...", rows, rows, dtype=float))


def _storage(bank: Bank, scales: list[int], batch: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """One flat array for all scales, in which the finest starts a cache line."""
    size = math.prod(batch) * bank.count(scales)
    require_memory(
        int(PEAK_OVER_COEFFICIENTS * min(size * dtype.itemsize, 10**300)),
        "the coefficients",
        "Lower lmax or the directionality, use float32, choose fewer scales=, or work in blocks "
        "with frame.apply or forward_to_store.",
        d=bank.d,
        items=math.prod(batch),
    )
    # Of the scales whose rings can all start a cache line, the finest do.
    lined = [j for j in scales if bank.levels[j].shape[-1] * dtype.itemsize % CACHE_LINE == 0]
    before = [j for j in scales if j < max(lined, default=0)]
    return aligned_empty(size, dtype, anchor=math.prod(batch) * bank.count(before))


def _view(frame: "Frame", scales: list[int], batch: tuple[int, ...], flat: Array) -> Coefficients:
    c = object.__new__(Coefficients)
    c._adopt(frame, scales, batch, flat)
    return c


def empty(
    frame: "Frame", scales: list[int], batch: tuple[int, ...], dtype: np.dtype[Any]
) -> Coefficients:
    return _view(frame, scales, batch, _storage(bank_of(frame), scales, batch, dtype))


def target(
    out: object, frame: "Frame", scales: list[int], batch: tuple[int, ...], dtype: np.dtype[Any]
) -> Coefficients:
    """`out` if it can take these coefficients, or new ones if it is None."""
    if out is None:
        return empty(frame, scales, batch, dtype)
    c = _checks.instance("out", out, Coefficients)
    bank_of(frame).require_same(c.frame)
    if (list(c), c.batch, c.dtype) != (scales, batch, dtype):
        raise ValueError(
            f"out must have the scales {scales}, the batch {batch} and the type {dtype}; got {c!r}"
        )
    if not (c.flat.flags.writeable and all(values.flags.writeable for values in c.values())):
        raise ValueError("out is read-only; pass out.copy()")
    return c
