"""The two passes over the wavelet coefficients: a threshold, and then Wiener's gains."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from spherewave._types import Array
from spherewave.frames._bank import Bank, bank_of
from spherewave.frames._blocks import Block, map_blocks
from spherewave.frames._frame import Frame
from spherewave.harmonics._harmonics import Harmonics, data_of, wrap
from spherewave.methods.noise._noise import Local, Noise
from spherewave.methods.noise._stationary import Survey
from spherewave.transform import _parts
from spherewave.transform._threads import Team, split

T = TypeVar("T")

# The threshold in noise levels, and the share of the noise's variance that counts in the gains, as
# the pilot lacks some of the signal. On images, a twentieth more or less of each costs 0.02 dB.
THRESHOLD, NOISE_SHARE = 2.95, 0.75
OCTAVES_BELOW = 12  # the degree: a wide band there would have too few modes to judge its noise by
TINY = 1e-300  # a square, which makes the gain 1 where there is neither signal nor noise
# So many, and the arrays made from them, stay in the cache. With fewer, threads wait for the GIL.
STRIP_VALUES = 1 << 17


@lru_cache(4)
def default_banks(d: int, lmax: int) -> tuple[Bank, Bank]:
    """For the pilot and for the gains.

    They differ since, within one frame, a spike of noise that survives the threshold would raise
    its own gain. Above S^2, a pilot with wider bands and fewer orientations loses more than that.
    """
    K = {3: 4, 4: 4, 5: 2}.get(d, 1)
    first = _cosine_bank(d, lmax, 3, K - 1) if d == 3 else bank_of(Frame(d, lmax, K))
    return first, _cosine_bank(d, lmax, 2, K)


def _cosine_bank(d: int, lmax: int, ratio: int, K: int) -> Bank:
    """Bands that peak at (lmax + 1) / ratio^i. Scale 0 is the mean alone."""
    peaks, peak = [], lmax + 1.0
    while peak >= 2:
        peaks.append(peak)
        peak /= ratio if peak > OCTAVES_BELOW else 2
    return bank_of(Frame.from_bands(d, lmax, [0, 1, *peaks[::-1]], K, window="cosine"))


def work_of(f: Harmonics, noise: Noise, first: Bank, second: Bank) -> int:
    """The number of values that `shrunk` transforms."""
    levels = [*first.levels.values(), *second.levels.values()]
    nodes = sum(math.prod(level.shape[1:]) for level in levels)
    return math.prod(f.batch) * (2 * first.count() + 3 * second.count()) + noise.map_count * nodes


def shrunk(
    f: Harmonics, noise: Noise, first: Bank, second: Bank, team: Team, *, measures: bool
) -> tuple[Harmonics, Survey, Array]:
    """f without the noise, the first pass's survey, and each degree's mean square of the gains.

    That is 1 unless it `measures`. The coarsest scale is kept as it is.
    """
    survey = Survey(f, noise, first)

    def threshold(strip: Block, local: Local) -> Array:
        squares = _squared_responses(strip.values, strip.weights)
        sums = survey.sums_of(strip, squares, local)
        if strip.j != first.coarsest:
            strip.values[...] *= squares > np.expand_dims(THRESHOLD**2 * local.variance, -f.d)
        return sums

    def first_pass(block: Block) -> Array:
        local = noise.at(first.levels[block.j], block.rings, team)
        survey.add(block.j, _in_strips(threshold, block, local, team))
        return block.values

    sparse = _like(f, map_blocks(first, f, first_pass, f.batch, team))
    both = Harmonics.stack([f, survey.pilot(sparse)])
    del sparse
    verdicts = {j: survey.verdict(level) for j, level in second.levels.items()}
    energies = {j: np.full((2, *f.batch), TINY) for j in second.levels}

    def shrink(strip: Block, local: Local) -> Array | float:
        """It returns the noise's energy after the gains, and before."""
        (noisy, pilot), variance = strip.values, np.expand_dims(local.variance, -f.d)
        signal = _squared_responses(pilot, strip.weights) + TINY
        gains = signal / (signal + NOISE_SHARE * variance)
        noisy[...] = verdicts[strip.j].blend(noisy * gains, noisy, pilot, variance)
        if not measures:
            return 0
        shares = np.broadcast_arrays(np.sum(gains**2 * strip.weights, -f.d), strip.weights.sum(0))
        return np.sum(np.array(shares) * (local.variance * local.share), tuple(range(1 - f.d, 0)))

    def second_pass(block: Block) -> Array:
        if block.j != second.coarsest:
            local = noise.at(second.levels[block.j], block.rings, team)
            energies[block.j] += sum(_in_strips(shrink, block, local, team))
        return block.values[0]

    clean, left = _like(f, map_blocks(second, both, second_pass, f.batch, team)), np.zeros(())
    for j, (after, before) in energies.items():
        left = left + np.multiply.outer(after / before, survey.squares_of(second.levels[j]))
    return clean, survey, left


def _squared_responses(values: Array, weights: Array) -> Array:
    """In double precision, and without the weights."""
    real, *imaginary = (np.square(part, dtype=float) for part in _parts.views(values))
    return sum(imaginary, real) / weights


def _in_strips(
    work: Callable[[Block, Local], T], block: Block, local: Callable[[slice], Local], team: Team
) -> list[T]:
    """Share out a block, a few rings at a time. The results are in the order of the rings."""
    count, after = len(block.rings), (slice(None),) * (block.weights.ndim - 2)
    runs, results = split(count, STRIP_VALUES * count // max(block.values.size, 1)), {}

    def on_strip(run: range, thread: int) -> None:
        rings = slice(run.start, run.stop)
        at: Any = (..., rings, *after)
        strip = Block(block.j, block.rings[rings], block.values[at], block.weights[at])
        results[run] = work(strip, local(rings))

    team.run(on_strip, runs)
    return [results[run] for run in runs]


def _like(f: Harmonics, result: Harmonics) -> Harmonics:
    """With f's degree, and real if f is, whatever the wavelets."""
    return wrap(f.d, f.lmax, _parts.converted(data_of(result.truncate(f.lmax)), f.dtype))
