"""Cutting the transform on S^2 into tasks.

The cuts depend on sizes alone, and the adjoint's sums have a fixed order, so the number of
threads never changes a result.
"""

import itertools
import math
from functools import lru_cache

import numpy as np

from spherewave._core.rings import RingFilters, RingJob
from spherewave._tuning import (
    CACHED_BYTES,
    FFT_COST,
    FFT_SHARE,
    LEAST_MAPS,
    MOST_MAPS,
    ORDER_COST,
    PRIVATE_BYTES,
    SCALING_COST,
)
from spherewave._types import Array
from spherewave.transform._ring_blocks import blocks
from spherewave.transform._threads import Team, split, task_count

Part = tuple[int, int, int, int]  # the first item, the items, the first pair and the pairs


@lru_cache(256)
def _rounds(degree: int, run_length: int, adjoint: bool) -> list[Array]:
    """The runs' first orders. A run adds to the next one's m, but alternate runs never meet."""
    starts = np.arange(0, degree + 1, run_length, dtype=np.int64)
    return [starts[::2], starts[1::2]] if adjoint and len(starts) > 1 else [starts]


class RingStage:
    def __init__(self, job: RingJob, filters: RingFilters, adjoint: bool, team: Team) -> None:
        self.job, self.filters, self.adjoint, self.team = job, filters, adjoint, team
        self.rounds = _rounds(filters.degree, filters.run_length, adjoint)

    def run(self, items: int, budget: int, values: float) -> None:
        """Transform everything, with spectra of about `budget` bytes at most."""
        job, team, maps, pairs = self.job, self.team, self.filters.maps, self.job.pairs
        item_bytes = 8 * job.whole_size
        if items == 1 and item_bytes < min(budget, CACHED_BYTES):
            self._alone((0, 1, 0, pairs), 0)
            return team.progress.advance(values)
        # Items share the recurrences.
        cached = min(CACHED_BYTES // item_bytes, MOST_MAPS // maps)
        groups = split(items, max(math.ceil(LEAST_MAPS / maps), cached))
        most = max(map(len, groups))
        group_bytes = 8 * job.spectra_size((0, most, 0, pairs))
        if group_bytes <= min(budget, PRIVATE_BYTES) and (
            len(groups) >= 2 * team.workers or item_bytes * most < CACHED_BYTES
        ):
            return team.run(self._alone, [(g.start, len(g), 0, pairs) for g in groups], values)
        cuts = self._blocks(budget, group_bytes)
        parts = [(g.start, len(g), a, b - a) for g in groups for a, b in itertools.pairwise(cuts)]
        spectra = team.arrays.get(("spectra", 0), max(map(job.spectra_size, parts)))
        for part in parts:
            if job.single and part[2] == 0:
                self._find_scales(part, values * part[1] / items)
            self._together(part, spectra, values * part[1] * part[3] / (items * pairs))

    def _blocks(self, budget: int, needed: int) -> list[int]:
        """The pairs at which to cut spectra of so many bytes."""
        if needed <= budget:
            return [0, self.job.pairs]
        sizes = tuple(self.job.sizes().tolist())
        return [self.job.group_size * cut for cut in blocks(sizes, budget / needed * sum(sizes))]

    def _find_scales(self, part: Part, values: float) -> None:
        """For all rings of the part's items, which have so many values."""
        shares = task_count(SCALING_COST * values * self.adjoint, self.team.workers, part[3])
        self.team.run(lambda i, thread: self.job.find_scales(part, i, shares), range(shares))

    def _alone(self, part: Part, thread: int) -> None:
        """Both steps of a part, on one thread and in its own spectra."""
        job = self.job
        spectra = self.team.arrays.get(("spectra", thread), job.spectra_size(part))
        scratch = self.team.arrays.get(("scratch", thread), job.scratch_size(part))
        if job.single:
            job.find_scales(part)
        if self.adjoint:
            job.longitudes(part, spectra, scratch, 0, part[3])
        for starts in self.rounds:
            job.orders(part, spectra, scratch, starts)
        if not self.adjoint:
            job.longitudes(part, spectra, scratch, 0, part[3])

    def _together(self, part: Part, spectra: Array, values: float) -> None:
        """Both steps of a part, with all threads on one array of spectra.

        Runs of orders write disjoint columns of it, and groups of rings disjoint rows, so each step
        can be shared out freely as long as it ends before the other starts.
        """
        if self.adjoint:
            self._longitudes(part, spectra, FFT_SHARE * values)
        self.orders(part, spectra, (1 - FFT_SHARE) * values)
        if not self.adjoint:
            self._longitudes(part, spectra, FFT_SHARE * values)

    def _size(self, part: Part) -> float:
        """About the doubles of a part's spectra, wherever they are."""
        return self.job.whole_size * part[1] * part[3] / self.job.pairs

    def orders(self, part: Part, spectra: Array, values: float = 0) -> None:
        """The Legendre sums of a part, on all threads."""
        job, team, rounds = self.job, self.team, self.rounds
        scratch_size, share = job.scratch_size(part), 1 / len(rounds)
        operations = share * self._size(part) * (self.filters.degree / 2 + ORDER_COST)

        def work(starts: Array, thread: int) -> None:
            job.orders(part, spectra, team.arrays.get(("scratch", thread), scratch_size), starts)

        for starts in rounds:
            count = task_count(operations, team.workers, len(starts))
            team.run(work, [starts[i::count] for i in range(count)], share * values)

    def _longitudes(self, part: Part, spectra: Array, values: float) -> None:
        """The FFTs and the steering of a part, on all threads, the longest first."""
        job, team, groups = self.job, self.team, part[3] // self.job.group_size
        scratch_size = job.scratch_size(part)

        def work(run: range, thread: int) -> None:
            scratch = team.arrays.get(("scratch", thread), scratch_size)
            job.longitudes(part, spectra, scratch, run.start, run.stop)

        count = task_count(FFT_COST * self._size(part), team.workers, groups)
        team.run(work, split(groups, math.ceil(groups / count))[::-1], values)
