"""The class of band-limited functions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spherewave import _checks
from spherewave._checks import complex_number
from spherewave._limits import require_memory
from spherewave._types import Array, float_dtype, frozen, is_single
from spherewave.harmonics import _conventions, _fit, _scattered
from spherewave.harmonics._indices import index_chain
from spherewave.harmonics._origin import Origin
from spherewave.transform import _layout, _parts
from spherewave.transform._angles import factorize
from spherewave.transform._extremes import largest, root_of
from spherewave.transform._rotation import rotate
from spherewave.transform._threads import Team

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# By whether the precision is single. Below these, no sum of squares or of harmonics can overflow.
LARGEST = {True: 1e28, False: 1e140}
# The share of a function's largest coefficient up to which its imaginary part counts as rounding.
IMAGINARY_ROUNDING = {True: 1e-5, False: 1e-11}


class Harmonics:
    """A band-limited function on S^(d-1), or a batch of them. It is immutable.

    The function is the sum of ``f[n, k] * Y_k^{d,n}`` over ``n <= lmax``. Get one from a
    grid's ``expand`` or from the constructors below. Functions can be added and subtracted,
    and multiplied and divided by a number, or by an array that broadcasts against the batch.

    Examples
    --------
    >>> f = sw.Harmonics.from_dict(3, {(0, 0): 2.0, (1, 0): 1.0})
    >>> print(round(f([0, 0, 1]), 6), f[1, 0], round(f.norm() ** 2, 6))
    3.732051 (1+0j) 5.0
    """

    _d: int
    _lmax: int
    _data: Array  # (*batch, parts, size); see transform/_layout.py and _parts.py
    _origin = Origin()

    __array_ufunc__ = None
    __iter__ = None

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("get Harmonics from grid.expand, Harmonics.random or a from_* constructor")

    @property
    def d(self) -> int:
        """The ambient dimension: the sphere is S^(d-1)."""
        return self._d

    @property
    def lmax(self) -> int:
        """The largest degree."""
        return self._lmax

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the batch; ``()`` for one function."""
        return _parts.batch_of(self._data)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the function's values."""
        return _parts.value_dtype(self._data)

    def __repr__(self) -> str:
        return f"<Harmonics d={self.d} lmax={self.lmax} batch={self.batch} {self.dtype}>"

    @classmethod
    def random(
        cls,
        d: int,
        lmax: int,
        *,
        real: bool = True,
        batch: int | tuple[int, ...] = (),
        rng: np.random.Generator | int | None = None,
    ) -> Harmonics:
        """White noise: every coefficient has variance 1.

        Parameters
        ----------
        d, lmax : int
            The ambient dimension and the largest degree.
        real : bool
            Whether the function's values are real.
        batch : tuple of int
            The shape of a batch of independent functions.
        rng : numpy.random.Generator or int, optional
            A generator or a seed.

        Examples
        --------
        >>> sw.Harmonics.random(4, 7, batch=2, rng=0)
        <Harmonics d=4 lmax=7 batch=(2,) float64>
        """
        d, lmax = _checks.dimension(d), _checks.degree(lmax)
        dtype = _parts.REAL if real else _parts.COMPLEX
        data = _parts.zeros(d, lmax, _checks.batch_shape(batch), dtype)
        np.random.default_rng(rng).standard_normal(out=data.view(np.float64))
        data *= math.sqrt(0.5 / _parts.count(dtype))
        zero = _layout.order_zero(d, lmax)
        data[..., zero] = math.sqrt(2) * data[..., zero].real
        return wrap(d, lmax, data)

    @classmethod
    def from_dict(cls, d: int, coefficients: Mapping[tuple[int, ...], complex]) -> Harmonics:
        """The function with the given coefficients, and zero for all others.

        Parameters
        ----------
        d : int
            The ambient dimension.
        coefficients : dict
            Maps the paper's indices ``(n, k_1, ..., k_{d-2})`` to numbers. The function is real
            if changing the last index's sign conjugates each value.

        Examples
        --------
        >>> f = sw.Harmonics.from_dict(3, {(1, 0): 1})  # sqrt(3) z
        >>> print(f([0, 0, 1]).round(4))
        1.7321
        """
        d = _checks.dimension(d)
        items = _checks.instance("coefficients", coefficients, Mapping).items()
        given = {index_chain(d, key): complex_number(f"coefficient {key}", z) for key, z in items}
        lmax = max((chain[0] for chain in given), default=0)
        data = _parts.zeros(d, lmax, (), _parts.COMPLEX)
        for chain, value in given.items():
            data[:, _layout.position(chain)] += _parts.of_harmonic(chain[-1], value)
        is_real = not _parts.imaginary_part(data).any()
        return wrap(d, lmax, _parts.converted(data, _parts.REAL) if is_real else data)

    @classmethod
    def from_flat(cls, d: int, vector: ArrayLike) -> Harmonics:
        """The inverse of `flatten`.

        Parameters
        ----------
        d : int
            The ambient dimension.
        vector : array_like
            Coordinates in the last axis, whose length gives ``lmax``.

        Examples
        --------
        >>> sw.Harmonics.from_flat(3, np.ones(16))
        <Harmonics d=3 lmax=3 batch=() float64>
        """
        d, array = _checks.dimension(d), np.atleast_1d(_checks.finite("vector", vector))
        lmax = 0
        while _layout.polynomial_dimension(d, lmax) < array.shape[-1]:
            lmax += 1
        if _layout.polynomial_dimension(d, lmax) != array.shape[-1]:
            raise ValueError(
                f"vector has length {array.shape[-1]}, which fits no lmax for d = {d}; "
                f"lmax {lmax} has {_layout.polynomial_dimension(d, lmax)} coefficients"
            )
        data = _layout.from_real_basis(_parts.split(array), _layout.signed_orders(d, lmax))
        return from_items(d, lmax, data, array.shape[:-1], array.dtype)

    @classmethod
    def from_healpy(
        cls, alm: ArrayLike, *, lmax: int | None = None, mmax: int | None = None
    ) -> Harmonics:
        """The real function on S^2 that healpy's coefficients describe.

        Parameters
        ----------
        alm : array_like
            Coefficients in the last axis, in healpy's layout.
        lmax, mmax : int, optional
            The largest degree and order in `alm`. As in healpy, `mmax` is `lmax` by default, and
            `lmax` then follows from the length.

        Examples
        --------
        >>> sw.Harmonics.from_healpy([0, 0, 1], mmax=0)
        <Harmonics d=3 lmax=2 batch=() float64>
        """
        array = np.atleast_1d(_checks.finite("alm", alm))
        lmax, stored = _conventions.from_healpy(array, lmax, mmax)
        return wrap(3, lmax, _parts.of_real(stored), array.dtype)

    @classmethod
    def from_shtools(
        cls, cilm: ArrayLike, *, normalization: str = "4pi", csphase: int = 1
    ) -> Harmonics:
        """The real function on S^2 that pyshtools' real coefficients describe.

        Parameters
        ----------
        cilm : array_like
            The cosine and sine coefficients by degree and order, (..., 2, lmax + 1, lmax + 1).
        normalization : {"4pi", "ortho", "schmidt", "unnorm"}
            As in pyshtools: that of geodesy, orthonormal, that of geomagnetism, or none.
        csphase : {1, -1}
            -1 for harmonics with the Condon-Shortley phase.

        Examples
        --------
        >>> dipole = sw.Harmonics.from_shtools([[[0, 0], [1, 0]], [[0, 0], [0, 0]]],
        ...                                    normalization="schmidt")
        >>> print(dipole([0, 0, 1]).round(12))
        1.0
        """
        array = _checks.finite("cilm", cilm)
        lmax, stored = _conventions.from_shtools(array, normalization, csphase)
        return wrap(3, lmax, _parts.of_real(stored), array.dtype)

    @classmethod
    def from_points(
        cls,
        points: ArrayLike | Rotation,
        lmax: int,
        weights: ArrayLike | None = None,
        *,
        workers: int | None = None,
    ) -> Harmonics:
        """The projection of a sum of point masses.

        Parameters
        ----------
        points : array_like or scipy.spatial.transform.Rotation
            Unit vectors, (N, d). A rotation's mass is shared between its quaternions q and -q,
            scalar first.
        lmax : int
            The largest degree.
        weights : array_like, optional
            The masses, (..., N); 1/N each by default.
        workers : int, optional
            The number of threads.

        Examples
        --------
        >>> f = sw.Harmonics.from_points([[0, 0, 1]], 3)
        >>> print(f([0, 0, 1]).round(12))  # dim Pi_3
        16.0
        """
        lmax, x = _checks.degree(lmax), _scattered.point_list(points)
        if weights is None:
            weights = np.full(x.shape[:-1], x.shape[-1] / x.size)
        masses, batch = _scattered.values_at("weights", weights, x)
        with Team(workers) as team:
            data = _scattered.project(x.reshape(-1, x.shape[-1]), _parts.split(masses), lmax, team)
        f = from_items(x.shape[-1], lmax, data, batch, masses.dtype)
        return even_part(f) if _scattered.is_rotation(points) else f

    @classmethod
    def fit(
        cls,
        points: ArrayLike | Rotation,
        values: ArrayLike,
        lmax: int,
        *,
        weights: ArrayLike | None = None,
        damping: ArrayLike = 0,
        workers: int | None = None,
    ) -> Harmonics:
        """Fit values at scattered points by least squares.

        Minimises the weighted mean of ``abs(f(points) - values)**2`` plus
        ``sum(damping * f.spectrum())``, and warns if the points do not determine `f`.

        Parameters
        ----------
        points : array_like or scipy.spatial.transform.Rotation
            Unit vectors, (N, d). Rotations give an even function of quaternions, scalar first.
        values : array_like
            Real or complex, (..., N).
        lmax : int
            The largest degree.
        weights : array_like, optional
            Non-negative, (N,). Only their ratios count, and 0 leaves a point out.
        damping : float or array_like
            One number, or one for each degree 0..lmax. It pulls `f` to zero where there are no
            points, so an offset in the values makes a cliff at each gap, unless degree 0 is left
            free. For N points with noise sigma, the best is ``sigma**2 / N`` over the variance of
            each degree's coefficients.
        workers : int, optional
            The number of threads.

        Examples
        --------
        >>> x = sw.HealpixGrid(2).points()
        >>> f = sw.Harmonics.fit(x, x[:, 0] * x[:, 2], 2)
        >>> print(f([0.6, 0, 0.8]).round(6))
        0.48
        """
        lmax, x = _checks.degree(lmax), _scattered.point_list(points)
        damping = _fit.check_damping(damping, lmax)
        given, batch = _scattered.values_at("values", values, x)
        observed = _fit.Observations(
            x.reshape(-1, x.shape[-1]),
            _parts.split(given),
            _scattered.point_weights(weights, x),
            antipodal=_scattered.is_rotation(points),
        )
        with Team(workers) as team:
            data = _fit.fit(observed, lmax, damping, team)
        return from_items(x.shape[-1], lmax, data, batch, given.dtype)

    def __getitem__(self, index: tuple[int, ...]) -> Any:
        """The coefficient ``f[n, k_1, ..., k_{d-2}]``, which is zero above ``lmax``."""
        chain = index_chain(self.d, index)
        if chain[0] > self.lmax:
            return np.zeros(self.batch, self._data.dtype)[()]
        stored = self._data[..., [_layout.position(chain)]]
        return _parts.join(stored.conj() if chain[-1] < 0 else stored)[..., 0][()]

    def __call__(self, points: ArrayLike | Rotation, *, workers: int | None = None) -> Any:
        """Evaluate at unit vectors (..., d), giving shape ``(*batch, ...)``.

        Parameters
        ----------
        points : array_like or scipy.spatial.transform.Rotation
            Unit vectors in the last axis. The value at a rotation is the mean of those at its
            quaternions q and -q, scalar first.
        workers : int, optional
            The number of threads.
        """
        x = _scattered.as_points(points, self.d)
        data = items_of(even_part(self) if _scattered.is_rotation(points) else self)
        with Team(workers) as team:
            parts = _scattered.evaluate(self.lmax, x.reshape(-1, self.d), data, team)
        values = _parts.join(parts)
        return values.astype(self.dtype, copy=False).reshape(self.batch + x.shape[:-1])[()]

    def _aligned(self, other: Harmonics) -> tuple[int, Array, Array]:
        if other.d != self.d:
            raise ValueError(f"the functions have different dimensions, {self.d} and {other.d}")
        lmax, dtype = max(self.lmax, other.lmax), np.result_type(self.dtype, other.dtype)
        size = _layout.size(self.d, lmax)
        a, b = (_parts.converted(_layout.resize(data_of(f), size), dtype) for f in (self, other))
        return lmax, a, b

    def __add__(self, other: Harmonics) -> Harmonics:
        if not isinstance(other, Harmonics):
            return NotImplemented
        lmax, a, b = self._aligned(other)
        spin = self._origin.spin if self._origin.spin == origin_of(other).spin else 0
        return wrap(self.d, lmax, a + b, origin=Origin(spin))

    def __sub__(self, other: Harmonics) -> Harmonics:
        return self + -other if isinstance(other, Harmonics) else NotImplemented

    def __neg__(self) -> Harmonics:
        return wrap(self.d, self.lmax, -self._data, origin=self._origin.times(np.array(-1)))

    def __mul__(self, factor: ArrayLike) -> Harmonics:
        if isinstance(factor, Harmonics):
            return NotImplemented
        z = _checks.finite("the factor", factor, _checks.PURE)
        return self._times(self._over_batch("the factor", z))

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> Harmonics:
        z = self._over_batch("the divisor", _checks.finite("the divisor", divisor, _checks.PURE))
        if not z.all():
            raise ZeroDivisionError("the divisor must not be zero")
        with np.errstate(over="ignore", invalid="ignore"):
            return self._times(1 / z)

    def _over_batch(self, name: str, values: Array, own_axes: int = 0) -> Array:
        """In double precision, with axes for the data's; all but `own_axes` must suit the batch."""
        batch = values.shape[: values.ndim - own_axes]
        try:
            count = math.prod(np.broadcast_shapes(batch, self.batch))
        except ValueError:
            raise ValueError(
                f"{name} of shape {values.shape} must broadcast against the batch {self.batch}"
            ) from None
        size = 2.0 * _parts.COMPLEX.itemsize * count * self._data.shape[-1]
        require_memory(
            size, f"the product with {name} of shape {values.shape}", "Take a part of it."
        )
        double = values.astype(np.result_type(values, float), copy=False)
        return _parts.of_real(double if own_axes else double[..., None])

    def _times(self, z: Array) -> Harmonics:
        """The product is formed in double precision, as a factor need not fit in single."""
        data = _parts.converted(self._data, np.result_type(self.dtype, z))
        with np.errstate(over="ignore", invalid="ignore"):
            product = z.real * data.astype(complex, copy=False)
            if z.imag.any():
                product += z.imag * _parts.times_i(data)
            origin = self._origin.times(z[..., 0, 0])
        return wrap(self.d, self.lmax, product, self.dtype, origin)

    def filter(self, weights: ArrayLike) -> Harmonics:
        """Multiply each degree by a weight, as a beam or any isotropic convolution does.

        Parameters
        ----------
        weights : array_like
            Real, ``weights[..., n]`` for degree n; the other axes broadcast against the batch.
            Degrees past their end are dropped.

        Examples
        --------
        >>> f = sw.Harmonics.random(3, 9, rng=0)
        >>> f.filter([[1, 1, 1], [0, 0, 1]])
        <Harmonics d=3 lmax=2 batch=(2,) float64>
        """
        array = _checks.reals("weights", weights)
        if not array.ndim or not array.shape[-1]:
            raise ValueError(f"weights must have the degrees in their last axis, got {weights!r}")
        lmax = min(self.lmax, array.shape[-1] - 1)
        factors = _layout.by_degree(self.d, self._over_batch("weights", array, 1)[..., : lmax + 1])
        with np.errstate(over="ignore", invalid="ignore"):
            product = self._data[..., : factors.shape[-1]] * factors
        return wrap(self.d, lmax, product, self.dtype, self._origin.altered())

    def select(self, index: Any) -> Harmonics:
        """Some functions of the batch.

        Parameters
        ----------
        index : index
            Any NumPy index, on the batch axes alone.

        Examples
        --------
        >>> sw.Harmonics.random(3, 9, batch=(5, 2)).select(np.s_[1:, 0])
        <Harmonics d=3 lmax=9 batch=(4,) float64>
        """
        try:
            items = np.arange(math.prod(self.batch)).reshape(self.batch)[index]
        except IndexError as error:
            raise IndexError(
                f"index {index!r} does not fit the batch {self.batch}: {error}"
            ) from None
        data = _parts.with_batch(self._data, (-1,)).take(items, 0)
        return wrap(self.d, self.lmax, data, origin=self._origin.selected(np.asarray(items)))

    @classmethod
    def stack(cls, functions: Iterable[Harmonics]) -> Harmonics:
        """Functions as one batch, along a new first axis, with the largest degree of any.

        Parameters
        ----------
        functions : iterable of Harmonics
            Of one dimension and one batch shape.

        Examples
        --------
        >>> sw.Harmonics.stack([sw.Harmonics.random(3, 9), sw.Harmonics.random(3, 4)])
        <Harmonics d=3 lmax=9 batch=(2,) float64>
        """
        given = [_checks.instance("each of functions", f, Harmonics) for f in functions]
        kinds = sorted({(f.d, f.batch) for f in given})
        if len(kinds) != 1:
            raise ValueError(
                f"functions must have one d and one batch shape, got {kinds or 'none'}"
            )
        (d, batch), lmax = kinds[0], max(f.lmax for f in given)
        dtype = np.result_type(*{f.dtype for f in given})
        data = _parts.zeros(d, lmax, (len(given), *batch), dtype)
        for target, f in zip(data, given, strict=True):
            own = _parts.converted(data_of(f), dtype)
            target[..., : own.shape[-1]] = own
        origin = Origin.stacked([origin_of(f) for f in given])
        padded = any(f.lmax < lmax for f in given)
        return wrap(d, lmax, data, dtype, origin.altered() if padded else origin)

    def inner(self, g: Harmonics) -> Any:
        """The mean of ``f * conj(g)`` over the sphere, for each function of the batch.

        Parameters
        ----------
        g : Harmonics
            Of the same dimension.

        Examples
        --------
        >>> f = sw.Harmonics.from_dict(3, {(0, 0): 3, (2, 0): 4})
        >>> print(f.inner(sw.Harmonics.from_dict(3, {(2, 0): 1})))
        4.0
        """
        lmax, a, b = self._aligned(_checks.instance("g", g, Harmonics))
        zero = _layout.order_zero(self.d, lmax)
        real = _layout.inner(zero, a, b).sum(-1)
        if _parts.value_dtype(a).kind != "c":
            return real
        return real + 1j * _layout.inner(zero, a, _parts.times_i(b)).sum(-1)

    def norm(self) -> Any:
        """The root mean square over the sphere, for each function of the batch.

        Examples
        --------
        >>> print(sw.Harmonics.from_dict(3, {(0, 0): 3, (2, 0): 4}).norm())
        5.0
        """

        def energy(data: Array) -> Array:
            return _parts.total(_layout.products(self.d, self.lmax, data, data)).sum(-1)

        return root_of(energy, self._data)

    def spectrum(self, other: Harmonics | None = None) -> Array:
        """The energy of each degree, as ``(*batch, lmax + 1)``; it sums to ``norm()**2``.

        Parameters
        ----------
        other : Harmonics, optional
            Gives the cross-spectrum with it, which sums to ``inner(other)``.

        Examples
        --------
        >>> f = sw.Harmonics.from_dict(3, {(0, 0): 2.0, (1, 0): 1.0})
        >>> print(f.spectrum(), f.spectrum(f.filter([1, -3])))
        [4. 1.] [ 4. -3.]
        """
        if other is None:
            return _parts.total(_layout.products(self.d, self.lmax, self._data, self._data))
        lmax, a, b = self._aligned(_checks.instance("other", other, Harmonics))
        real = _parts.total(_layout.products(self.d, lmax, a, b))
        if _parts.value_dtype(a).kind != "c":
            return real
        return real + 1j * _parts.total(_layout.products(self.d, lmax, a, _parts.times_i(b)))

    def rotate(self, g: ArrayLike, *, workers: int | None = None) -> Harmonics:
        """The function ``x -> f(g.T @ x)``, the paper's T(g) f.

        Parameters
        ----------
        g : array_like or scipy.spatial.transform.Rotation
            A d x d rotation matrix.
        workers : int, optional
            The number of threads.

        Examples
        --------
        >>> f, z_to_x = sw.Harmonics.random(3, 7), [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]
        >>> np.allclose(f.rotate(z_to_x)([1, 0, 0]), f([0, 0, 1]))
        True
        """
        matrix = _checks.rotations("g", g.as_matrix() if hasattr(g, "as_matrix") else g, self.d)
        if matrix.ndim != 2:
            raise ValueError(f"g must be one matrix, got shape {matrix.shape}")
        data = items_of(self).copy()
        with Team(workers) as team:
            rotate(self.d, self.lmax, data.reshape(-1, data.shape[-1]), factorize(matrix), team)
        return from_items(self.d, self.lmax, data, self.batch, self.dtype, self._origin.altered())

    def truncate(self, lmax: int) -> Harmonics:
        """Drop the degrees above `lmax`, or add zeros up to it.

        Parameters
        ----------
        lmax : int
            The result's largest degree.

        Examples
        --------
        >>> sw.Harmonics.random(3, 7).truncate(3)
        <Harmonics d=3 lmax=3 batch=() float64>
        """
        lmax = _checks.degree(lmax)
        data = _parts.zeros(self.d, lmax, self.batch, self.dtype)
        kept = min(data.shape[-1], self._data.shape[-1])
        data[..., :kept] = self._data[..., :kept]
        origin = self._origin if lmax <= self.lmax else self._origin.altered()
        return wrap(self.d, lmax, data, self.dtype, origin)

    def astype(self, dtype: DTypeLike) -> Harmonics:
        """The same function with values of another type.

        Parameters
        ----------
        dtype : data-type
            float32, float64, complex64 or complex128. A complex function becomes real only if
            its imaginary part is rounding error.

        Examples
        --------
        >>> sw.Harmonics.random(3, 7).astype(np.float32)
        <Harmonics d=3 lmax=7 batch=() float32>
        """
        target = _checks.supported_dtype(dtype)
        if target.kind != "c":
            lost, size = _parts.peak(_parts.imaginary_part(self._data)), _parts.peak(self._data)
            matters = lost > IMAGINARY_ROUNDING[is_single(self.dtype)] * size
            if matters.any():
                raise TypeError(
                    f"dtype {target} would drop an imaginary part of size {lost[matters].max():.2g}"
                )
        return wrap(self.d, self.lmax, _parts.converted(self._data, target), target, self._origin)

    def flatten(self) -> Array:
        """Coordinates in a real orthonormal basis, ``(*batch, dim Pi_lmax)``.

        They are ordered by ``(n, k)``. For a real function they are
        ``f[n, k].real + f[n, k].imag``; a complex one has those of its real part plus 1j times
        those of its imaginary part. So norms and inner products are those of the functions.

        Examples
        --------
        >>> sw.Harmonics.from_dict(3, {(0, 0): 3, (1, 0): 4}).flatten()
        array([3., 0., 4., 0.])
        """
        return _parts.join(
            _layout.to_real_basis(self._data, _layout.signed_orders(self.d, self.lmax))
        )

    def to_healpy(self) -> Array:
        """The coefficients of a real function on S^2 in healpy's basis and layout.

        Examples
        --------
        >>> alm = sw.Harmonics.from_dict(3, {(0, 0): 1, (1, 0): 2}).to_healpy()
        >>> (alm.real / np.sqrt(4 * np.pi)).round(12)[:2]
        array([1., 2.])
        """
        return _conventions.to_healpy(self._real_on_the_sphere("healpy"), self.lmax)

    def to_shtools(self, *, normalization: str = "4pi", csphase: int = 1) -> Array:
        """A real function on S^2 as pyshtools' coefficients, ``(*batch, 2, lmax + 1, lmax + 1)``.

        Parameters
        ----------
        normalization, csphase
            As for `from_shtools`.

        Examples
        --------
        >>> sw.Harmonics.from_dict(3, {(0, 0): 1, (1, 0): 2}).to_shtools()[0, :, 0]
        array([1., 2.])
        """
        stored = self._real_on_the_sphere("to_shtools")
        return _conventions.to_shtools(stored, self.lmax, normalization, csphase)

    def _real_on_the_sphere(self, holder: str) -> Array:
        if self.d != 3 or self.dtype.kind == "c":
            raise ValueError(
                f"{holder} holds real functions with d = 3, got d = {self.d}, {self.dtype}"
            )
        return _parts.real_part(self._data)


def data_of(f: Harmonics) -> Array:
    """The read-only coefficients (*batch, parts, size), in the function's own precision."""
    return f._data  # noqa: SLF001


def origin_of(f: Harmonics) -> Origin:
    return f._origin  # noqa: SLF001


def wrap(
    d: int,
    lmax: int,
    data: Array,
    precision: np.dtype[Any] | None = None,
    origin: Origin | None = None,
) -> Harmonics:
    """Take over data (*batch, parts, size), in the precision of the given type."""
    single = is_single(data.dtype if precision is None else precision)
    data = np.ascontiguousarray(data)
    peak = largest(data)
    if not peak <= LARGEST[single]:
        raise ValueError(
            f"harmonic coefficients must be finite and at most {LARGEST[single]:g} in "
            f"{float_dtype(single, False)}, got {peak:.3g}; scale the input down"
        )
    f = object.__new__(Harmonics)
    stored = frozen(data.astype(float_dtype(single, True), copy=False))
    f._d, f._lmax, f._data = d, lmax, stored
    if origin and not (origin.spin and f.dtype.kind == "c"):  # E and B are real
        f._origin = origin
    return f


def from_items(
    d: int,
    lmax: int,
    data: Array,
    batch: tuple[int, ...],
    precision: np.dtype[Any],
    origin: Origin | None = None,
) -> Harmonics:
    return wrap(d, lmax, _parts.with_batch(data, batch), precision, origin)


def items_of(f: Harmonics, degree: int = 0) -> Array:
    """The data as the engine takes it: complex128 (items, parts, size), padded to `degree`."""
    data = data_of(f.truncate(degree) if degree > f.lmax else f)
    return _parts.with_batch(data, (-1,)).astype(complex, copy=False)


def even_part(f: Harmonics) -> Harmonics:
    """The mean of f(x) and f(-x)."""
    return f.filter(np.arange(f.lmax + 1) % 2 == 0)


def signal(f: object, d: int, owner: str) -> Harmonics:
    checked = any_signal(f)
    if checked.d != d:
        raise ValueError(f"f has d = {checked.d}, but {owner} has d = {d}")
    return checked


def spin_pair(f: Harmonics) -> Harmonics:
    if f.d != 3 or f.batch[-1:] != (2,) or f.dtype.kind == "c":
        raise ValueError(
            f"f must be a spin field's E and B: real functions on S^2, of batch (..., 2); got {f!r}"
        )
    return f


def any_signal(f: object) -> Harmonics:
    return _checks.instance("f", f, Harmonics, "; a grid's expand() makes one from samples")
