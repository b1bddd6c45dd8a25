"""The tight frame and its transforms."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spherewave import _checks
from spherewave._limits import MAX_SCALE, format_bytes
from spherewave._types import Array
from spherewave.frames import _blocks, _coefficients, _healpix_maps
from spherewave.frames._bands import Bands, as_bands
from spherewave.frames._bank import Bank, banded_bank, bank_of
from spherewave.frames._blocks import Block
from spherewave.frames._coefficients import Coefficients
from spherewave.frames._dilation import dilated_bank
from spherewave.frames._directionality import Directionality, as_directionality
from spherewave.frames._scale import Scale, scale_of
from spherewave.frames._windows import Window, as_window, check_dilation, tabulated_window, taper_of
from spherewave.grids._grid import Grid, sampling_of
from spherewave.harmonics._harmonics import Harmonics, items_of
from spherewave.transform import _layout
from spherewave.transform._threads import Team

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Frame:
    """A tight frame of directional wavelets for functions of degree `lmax` on S^(d-1).

    A frame is immutable, cheap to build and safe to share between threads. Print it to see its
    scales.

    Parameters
    ----------
    d : int
        The ambient dimension: 3 for the ordinary sphere.
    lmax : int
        The largest degree of a signal.
    directionality : int or Directionality
        K for the paper's optimal profile; 0 is isotropic. Odd K responds to an edge with a
        peak, and even K to a ridge.
    window : str or Window
        The window.
    dilation : float
        The ratio B between scales. Scale j weights degree n by ``kappa(n / B**(j - 1))``.
    coarsest : int
        The first scale. It is the zonal low-pass ``phi(n / B**coarsest)``.

    Examples
    --------
    >>> frame = sw.Frame(d=3, lmax=7, directionality=2)
    >>> frame
    Frame(d=3, lmax=7, K=2, window=Window('smooth'), dilation=2): 6.63 kB of coefficients
     scale       degrees  orientations  grid
         0          0..0             1  1 x 1
         1          1..1             2  2 x 3
         2          2..3             3  4 x 8
         3          3..7             3  8 x 15
         4          5..7             3  8 x 15
    >>> f = sw.Harmonics.random(3, 7, rng=0)
    >>> bool((frame.inverse(frame.forward(f)) - f).norm() < 1e-13)
    True
    """

    def __init__(
        self,
        d: int,
        lmax: int,
        directionality: Directionality | int = 0,
        *,
        window: Window | str | Callable[[Array], ArrayLike] = "smooth",
        dilation: float = 2.0,
        coarsest: int = 0,
    ) -> None:
        chosen = as_directionality(_checks.dimension(d), directionality)
        lmax, dilation = _checks.degree(lmax), check_dilation(dilation)
        coarsest = _checks.integer("coarsest", coarsest, 0, MAX_SCALE)
        self._adopt(dilated_bank(lmax, chosen, as_window(window), dilation, coarsest))

    def _adopt(self, bank: Bank) -> None:
        self._bank, self._scales = bank, {j: scale_of(level) for j, level in bank.levels.items()}

    @classmethod
    def from_bands(
        cls,
        d: int,
        lmax: int,
        bands: ArrayLike,
        directionality: Directionality | int = 0,
        *,
        window: Window | str | Callable[[Array], ArrayLike] = "smooth",
    ) -> "Frame":
        """A tight frame with bands of your choice. Its scales count from 0, which is zonal.

        Parameters
        ----------
        d, lmax, directionality
            As for `Frame`.
        bands : array_like
            The rising degrees at which the scales peak: the first scale is 1 up to its peak, and
            the last from its peak on. Or the weights (scales, lmax + 1), whose squares must sum to
            1 at each degree. A scale that holds no degree is left out.
        window : str or Window
            How one peak hands over to the next; ``"cosine"`` gives cosine needlets.

        Examples
        --------
        >>> frame = sw.Frame.from_bands(3, 8, [0, 3, 6], window="cosine")
        >>> frame.scales[1].window.round(3)
        array([0.   , 0.5  , 0.866, 1.   , 0.866, 0.5  ])
        """
        chosen, window = as_directionality(_checks.dimension(d), directionality), as_window(window)
        checked = as_bands(bands, _checks.degree(lmax), taper_of(window))
        return with_bands(cls, chosen, window, checked)

    @property
    def d(self) -> int:
        """The ambient dimension."""
        return self._bank.d

    @property
    def lmax(self) -> int:
        """The largest degree of a signal."""
        return self._bank.lmax

    @property
    def directionality(self) -> Directionality:
        """How the wavelets vary with direction."""
        return self._bank.directionality

    @property
    def window(self) -> Window:
        """The window."""
        return self._bank.window

    @property
    def dilation(self) -> float | None:
        """The ratio between scales; None for a frame from `from_bands`."""
        return self._bank.dilation

    @property
    def coarsest(self) -> int:
        """The first scale, which is the zonal low-pass."""
        return self._bank.coarsest

    @property
    def scales(self) -> Mapping[int, Scale]:
        """Maps each j, in rising order, to its `Scale`."""
        return MappingProxyType(self._scales)

    def nbytes(self, dtype: DTypeLike = np.float64) -> int:
        """The size of one signal's coefficients.

        Parameters
        ----------
        dtype : data-type
            The type of the signal's values.

        Examples
        --------
        >>> sw.Frame(3, 1023, 4).nbytes() // 10**6, sw.Frame(20, 2).nbytes() // 10**6
        (195, 15503)
        """
        return self._bank.dtype(_checks.supported_dtype(dtype)).itemsize * self._bank.count()

    def __repr__(self) -> str:
        lines = [
            f"{self._bank.name}: {format_bytes(self.nbytes())} of coefficients",
            f"{'scale':>6} {'degrees':>13} {'orientations':>13}  grid",
        ]
        for j, level in self._bank.levels.items():
            grid = " x ".join(map(str, level.shape[1:]))
            lines.append(f"{j:6} {level.degrees:>13} {level.shape[0]:13}  {grid}")
        return "\n".join(lines)

    def __eq__(self, other: object) -> bool:
        return self._bank.is_like(bank_of(other)) if isinstance(other, Frame) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._bank.key)

    def __reduce__(self) -> tuple[Any, ...]:
        table = self._bank.window_table
        window = self.window if table is None else tabulated_window(*table)
        if self._bank.bands:
            return with_bands, (type(self), self.directionality, window, self._bank.bands)
        options = {"window": window, "dilation": self.dilation, "coarsest": self.coarsest}
        build: Any = partial(type(self), **options)  # type: ignore[arg-type]
        return build, (self.d, self.lmax, self.directionality)

    def forward(
        self,
        f: Harmonics,
        *,
        scales: Iterable[int] | None = None,
        out: Coefficients | None = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> Coefficients:
        """The wavelet coefficients of a function.

        Parameters
        ----------
        f : Harmonics
            Of degree at most `lmax`.
        scales : iterable of int, optional
            Compute only these scales.
        out : Coefficients, optional
            Of this frame, with the result's scales, batch and type. They are overwritten and
            returned, which saves the first touch of new memory.
        workers : int, optional
            The number of threads; by default the cores that the process may use, capped by
            ``OMP_NUM_THREADS``. The result does not depend on it.
        progress : bool
            Whether to show a progress bar on long work.

        Examples
        --------
        >>> c = sw.Frame(3, 15, 2).forward(sw.Harmonics.random(3, 15))
        >>> list(c), c[4].shape
        ([0, 1, 2, 3, 4, 5], (3, 16, 32))
        """
        bank = self._bank
        f, chosen = bank.signal(f), bank.selection(scales)
        with bank.team(workers, f.batch, f.dtype) as team:
            c = _coefficients.target(out, self, chosen, f.batch, bank.dtype(f.dtype))
            data = items_of(f, max((bank.levels[j].degree for j in chosen), default=0))
            if progress:
                team.progress.show("forward", c.flat.size)
            bank.forward(data, c, team)
        return c

    def inverse(
        self,
        c: Mapping[int, Any],
        *,
        workers: int | None = None,
        progress: bool = False,
        memory: float | None = None,
    ) -> Harmonics:
        """The adjoint of `forward` for any coefficients, and so its inverse.

        Parameters
        ----------
        c : Coefficients
            Or any mapping from scales to arrays, such as ``load(path, lazy=True)``, which is
            then read block by block.
        workers : int, optional
            The number of threads.
        progress : bool
            Whether to show a progress bar on long work.
        memory : float, optional
            The budget in bytes for reading by blocks, as in `apply`.

        Examples
        --------
        >>> frame, f = sw.Frame(3, 15, 2), sw.Harmonics.random(3, 15)
        >>> np.allclose(frame.inverse(frame.forward(f)).flatten(), f.flatten())
        True
        """
        bank = self._bank
        batch = bank.batch_of(_checks.instance("c", c, Mapping, "; pass what forward returns"))
        total = math.prod(batch) * bank.count(c)
        if not isinstance(c, Coefficients) or memory is not None:
            with _blocks.streaming_team(workers, memory) as team:
                if progress:
                    team.progress.show("inverse", total)
                return _blocks.inverse_by_blocks(bank, c, team)
        with bank.team(workers, batch, c.dtype) as team:
            if progress:
                team.progress.show("inverse", total)
            data = bank.adjoint(c, bank.zeros(batch, c.dtype), team)
        return bank.result(data, batch, c.dtype)

    def apply(
        self,
        f: Harmonics,
        function: Callable[[Block], ArrayLike | None],
        *,
        memory: float | None = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> Harmonics:
        """Transform, change the coefficients and transform back, a block of rings at a time.

        Parameters
        ----------
        f : Harmonics
            Of degree at most `lmax`.
        function : callable
            Takes a `Block`, and returns its new values or changes them in place.
        memory : float, optional
            The budget in bytes for a block and the work arrays; about 0.8 GB by default. The
            harmonics, and whatever the function allocates, come on top. If one pair of rings of the
            whole batch does not fit, the batch is cut too, first axes first. A function that mixes
            signals therefore needs a budget at which ``block.values`` has the whole batch.
        workers : int, optional
            The number of threads.
        progress : bool
            Whether to show a progress bar on long work.

        Examples
        --------
        >>> frame, f = sw.Frame(3, 31, 4), sw.Harmonics.random(3, 31, rng=0)
        >>> coarse = frame.apply(f, lambda block: block.values * (block.j < 4))
        >>> print(coarse.spectrum()[8:].sum())
        0.0
        """
        f = self._bank.signal(f)
        if not callable(function):
            raise TypeError(f"function must be callable, got {function!r}")

        def changed(block: Block) -> Array:
            result = function(block)
            return (
                block.values if result is None else _checks.floats("the function's result", result)
            )

        with _blocks.streaming_team(workers, memory) as team:
            if progress:
                team.progress.show("apply", 2 * math.prod(f.batch) * self._bank.count())
            return _blocks.map_parts(self._bank, f, changed, team)

    def response(
        self,
        f: Harmonics,
        j: int,
        grid: Grid,
        h: ArrayLike | None = None,
        *,
        workers: int | None = None,
    ) -> Array:
        """The inner products ``<f, T(g_eta h) Psi^j>`` at the nodes eta of any grid.

        Parameters
        ----------
        f : Harmonics
            Of degree at most `lmax`.
        j : int
            The scale.
        grid : Grid
            The wavelets' centres, of any kind of grid.
        h : array_like, optional
            One orientation, as for `Coefficients.steer`; by default all of the scale's.
        workers : int, optional
            The number of threads.

        Returns
        -------
        numpy.ndarray
            ``(*batch, orientations, *grid.shape)``, or ``(*batch, *grid.shape)`` with `h`.

        Examples
        --------
        >>> frame, f = sw.Frame(3, 15, 2), sw.Harmonics.random(3, 15)
        >>> frame.response(f, 4, sw.HealpixGrid(8)).shape
        (3, 768)
        """
        bank, sampling = self._bank, sampling_of(grid)
        f, level = bank.signal(f), bank.levels[bank.scale_number(j)]
        if grid.d != self.d:
            raise ValueError(f"the grid has d = {grid.d}, but the frame has d = {self.d}")
        matrices = level.rule.matrices if h is None else level.orientation(h)[None]
        with Team(workers) as team:
            data = items_of(f, level.degree)
            values = sampling.filtered(level.filter_at(matrices), data, bank.dtype(f.dtype), team)
        orientations = level.shape[:1] if h is None else ()
        return values.reshape(f.batch + orientations + grid.shape)

    def to_healpix(
        self, f: Harmonics, *, nest: bool = False, workers: int | None = None
    ) -> dict[int, Array]:
        """The responses as HEALPix maps, each scale at the least nside that holds it.

        Parameters
        ----------
        f : Harmonics
            Of degree at most `lmax`, on S^2.
        nest : bool
            Whether the pixels are in NESTED order.
        workers : int, optional
            The number of threads.

        Returns
        -------
        dict
            Maps each scale to an array ``(*batch, orientations, pixels)``.

        Examples
        --------
        >>> maps = sw.Frame(3, 15, 2).to_healpix(sw.Harmonics.random(3, 15))
        >>> maps[3].shape, maps[4].shape
        ((3, 192), (3, 768))
        """
        grids = {j: _healpix_maps.fitting_grid(scale, nest) for j, scale in self.scales.items()}
        return {j: self.response(f, j, grid, workers=workers) for j, grid in grids.items()}

    def from_healpix(
        self, maps: Mapping[int, ArrayLike], *, nest: bool = False, workers: int | None = None
    ) -> Harmonics:
        """The inverse of `to_healpix`: the function whose responses fit the maps best.

        Parameters
        ----------
        maps : dict
            Maps each scale to an array ``(*batch, orientations, pixels)``.
        nest : bool
            Whether the pixels are in NESTED order.
        workers : int, optional
            The number of threads.

        Examples
        --------
        >>> frame, f = sw.Frame(3, 15, 2), sw.Harmonics.random(3, 15, rng=0)
        >>> np.allclose(frame.from_healpix(frame.to_healpix(f)).flatten(), f.flatten())
        True
        """
        with Team(workers) as team:
            return _healpix_maps.from_maps(self._bank, maps, nest, team)

    def approximate(
        self, f: Harmonics, J: int, subset: ArrayLike | None = None, *, workers: int | None = None
    ) -> Harmonics:
        """The paper's Lambda_{J, Omega} f: the scales up to J, and a part of the next.

        Parameters
        ----------
        f : Harmonics
            Of degree at most `lmax`.
        J : int
            The last whole scale.
        subset : array_like of bool, optional
            The coefficients of scale J + 1 to keep, in that scale's shape.
        workers : int, optional
            The number of threads.

        Examples
        --------
        >>> f = sw.Harmonics.random(3, 15)
        >>> kept = sw.Frame(3, 15, 2).approximate(f, 3)  # exact up to degree 2^(J - 1)
        >>> np.allclose(kept.truncate(4).flatten(), f.truncate(4).flatten())
        True
        """
        f, J = self._bank.signal(f), _checks.integer("J", J, min(self.scales), MAX_SCALE)
        bands = [level.psi.band for j, level in self._bank.levels.items() if j <= J]
        low = f.filter(np.sum([_layout.resize(w**2, f.lmax + 1) for w in bands], 0))
        if subset is None:
            return low.truncate(self.lmax)
        kept, shape = np.asarray(subset), self.scales[self._bank.scale_number(J + 1)].shape
        if kept.dtype != bool or kept.shape != shape:
            raise ValueError(
                f"subset must be a boolean array of shape {shape}, got {kept.dtype} of {kept.shape}"
            )
        c = self.forward(f, scales=[J + 1], workers=workers)
        c[J + 1] *= kept
        return low + self.inverse(c, workers=workers)

    def as_operator(
        self, dtype: DTypeLike = np.float64, *, workers: int | None = None
    ) -> "LinearOperator":
        """`forward` as an isometry from `Harmonics.flatten` to `Coefficients.flat`.

        Parameters
        ----------
        dtype : data-type
            The type of the signals' values.
        workers : int, optional
            The number of threads.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            Its adjoint is `inverse`.

        Examples
        --------
        >>> operator, x = sw.Frame(3, 7, 2).as_operator(), np.ones(64)
        >>> np.allclose(operator.H @ (operator @ x), x)
        True
        """
        from scipy.sparse.linalg import LinearOperator

        def matvec(x: Array) -> Array:
            return self.forward(Harmonics.from_flat(self.d, np.ravel(x)), workers=workers).flat

        def rmatvec(y: Array) -> Array:
            c = Coefficients.from_flat(self, np.ravel(y))
            return self.inverse(c, workers=workers).flatten()

        shape = self._bank.count(), _layout.polynomial_dimension(self.d, self.lmax)
        return LinearOperator(
            shape, matvec, rmatvec, dtype=self._bank.dtype(_checks.supported_dtype(dtype))
        )


def with_bands(
    kind: type[Frame], directionality: Directionality, window: Window, bands: Bands
) -> Frame:
    frame = object.__new__(kind)
    frame._adopt(banded_bank(directionality, window, bands))
    return frame
