"""Cutting the transform on S^2 into tasks.

The cuts depend on sizes alone, and the adjoint's sums have a fixed order, so the number of
threads never changes a result.
"""

import itertools
import math
from functools import lru_cache

import numpy as np

from spherewave._core.rings import GROUP_SIZE, RingFilters, RingJob
from spherewave._types import Array
from spherewave.transform._ring_blocks import Lodging, blocks
from spherewave.transform._threads import Team, split, task_count

CACHED_BYTES = 512 << 10  # spectra that stay in the second-level cache
PRIVATE_BYTES = 16 << 20  # spectra that each thread may have to itself
WIDEST = 4  # maps that fill the widest vectors
MOST_MAPS = 128  # in a task, beyond which its set-up is a small share even on a few rings
# For sharing out work: operations for each double of the spectra, in the FFT and besides the
# Legendre sums; and the FFT's part of the time.
FFT_COST, ORDER_COST, FFT_SHARE = 150, 100, 0.3

Part = tuple[int, int, int, int]  # the first item, the items, the first pair and the pairs


@lru_cache(256)
def _rounds(orders: range, run_length: int, adjoint: bool) -> list[Array]:
    """The runs' first orders. A run adds to the next one's m, but alternate runs never meet."""
    starts = np.arange(orders.start, orders.stop, run_length, dtype=np.int64)
    return [starts[::2], starts[1::2]] if adjoint and len(starts) > 1 else [starts]


class RingStage:
    def __init__(self, job: RingJob, filters: RingFilters, adjoint: bool, team: Team) -> None:
        self.job, self.filters, self.adjoint, self.team = job, filters, adjoint, team
        self.all_orders = range(filters.degree + 1)

    def run(self, items: int, budget: int, values: float) -> None:
        """Transform everything, with spectra of about `budget` bytes at most."""
        job, team, maps, pairs = self.job, self.team, self.filters.maps, self.job.pairs
        item_bytes = 8 * job.whole_size
        if items == 1 and item_bytes < min(budget, CACHED_BYTES):
            self._alone((0, 1, 0, pairs), 0)
            return team.progress.advance(values)
        # Items share the recurrences.
        cached = min(CACHED_BYTES // item_bytes, MOST_MAPS // maps)
        groups = split(items, max(math.ceil(WIDEST / maps), cached))
        most = max(map(len, groups))
        group_bytes = 8 * job.spectra_size((0, most, 0, pairs))
        if group_bytes <= min(budget, PRIVATE_BYTES) and (
            len(groups) >= 2 * team.workers or item_bytes * most < CACHED_BYTES
        ):
            return team.run(self._alone, [(g.start, len(g), 0, pairs) for g in groups], values)
        cuts, lodging = self._blocks(budget, group_bytes)
        parts = [(g.start, len(g), a, b - a) for g in groups for a, b in itertools.pairwise(cuts)]
        spectra = team.arrays.get(("spectra", 0), max(map(job.spectra_size, parts)))
        for part in parts:
            for rings, orders in self._stages(part, lodging):
                share = part[1] * len(rings) * GROUP_SIZE / (items * pairs)
                self._together(part, spectra, rings, orders, values * share)

    def _blocks(self, budget: int, needed: int) -> tuple[list[int], Lodging | None]:
        """The pairs at which to cut spectra of so many bytes. The job takes in any guests."""
        if needed <= budget:
            return [0, self.job.pairs], None
        sizes, filters = tuple(self.job.sizes().tolist()), self.filters
        room = budget / needed * sum(sizes)
        cuts, lodging = blocks(sizes, room, filters.run_length, filters.top_spin)
        if lodging:
            self.job.lodge(lodging.sizes, lodging.guests, lodging.kept)
        return [GROUP_SIZE * cut for cut in cuts], lodging

    def _stages(self, part: Part, lodging: Lodging | None) -> list[tuple[range, range]]:
        """In turn, the groups of rings and the Legendre orders that go together."""
        rings, orders = range(part[3] // GROUP_SIZE), self.all_orders
        if lodging is None or part[2] > 0:
            return [(rings, orders)]
        polar = rings[: lodging.guests], orders[: lodging.order]
        other = rings[lodging.guests :], orders[lodging.order :]
        return [other, polar] if self.adjoint else [polar, other]

    def _alone(self, part: Part, thread: int) -> None:
        """Both steps of a part, on one thread and in its own spectra."""
        job = self.job
        spectra = self.team.arrays.get(("spectra", thread), job.spectra_size(part))
        scratch = self.team.arrays.get(("scratch", thread), job.scratch_size(part))
        if self.adjoint:
            job.longitudes(part, spectra, scratch, 0, part[3])
        for starts in _rounds(self.all_orders, self.filters.run_length, self.adjoint):
            job.orders(part, spectra, scratch, starts)
        if not self.adjoint:
            job.longitudes(part, spectra, scratch, 0, part[3])

    def _together(
        self, part: Part, spectra: Array, rings: range, orders: range, values: float
    ) -> None:
        """Both steps of a part, with all threads on one array of spectra.

        Runs of orders write disjoint columns of it, and groups of rings disjoint rows, so each step
        can be shared out freely as long as it ends before the other starts.
        """
        if self.adjoint:
            self._longitudes(part, spectra, rings, FFT_SHARE * values)
        self.orders(part, spectra, orders, (1 - FFT_SHARE) * values)
        if not self.adjoint:
            self._longitudes(part, spectra, rings, FFT_SHARE * values)

    def _size(self, part: Part) -> float:
        """About the doubles of a part's spectra, wherever they are."""
        return self.job.whole_size * part[1] * part[3] / self.job.pairs

    def orders(
        self, part: Part, spectra: Array, orders: range | None = None, values: float = 0
    ) -> None:
        """The Legendre sums of a part, on all threads."""
        job, team = self.job, self.team
        orders = self.all_orders if orders is None else orders
        rounds = _rounds(orders, self.filters.run_length, self.adjoint)
        scratch_size, share = job.scratch_size(part), 1 / len(rounds)
        operations = share * self._size(part) * (self.filters.degree / 2 + ORDER_COST)

        def work(starts: Array, thread: int) -> None:
            job.orders(part, spectra, team.arrays.get(("scratch", thread), scratch_size), starts)

        for starts in rounds:
            count = task_count(operations, team.workers, len(starts))
            team.run(work, [starts[i::count] for i in range(count)], share * values)

    def _longitudes(self, part: Part, spectra: Array, rings: range, values: float) -> None:
        """The FFTs and the steering of a part, on all threads, the longest first."""
        job, team, groups = self.job, self.team, len(rings)
        scratch_size = job.scratch_size(part)

        def work(run: range, thread: int) -> None:
            scratch = team.arrays.get(("scratch", thread), scratch_size)
            job.longitudes(part, spectra, scratch, rings.start + run.start, rings.start + run.stop)

        count = task_count(FFT_COST * self._size(part), team.workers, groups)
        team.run(work, split(groups, math.ceil(groups / count))[::-1], values)
