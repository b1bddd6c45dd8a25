"""A small budget cuts the rings into blocks."""

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.harmonics._harmonics import items_of
from spherewave.transform._allocation import WorkArrays
from spherewave.transform._filters import Filter, identity
from spherewave.transform._nodes import gauss_nodes
from spherewave.transform._operator import Operator
from spherewave.transform._threads import Team

LMAX = 300


def both_ways(operator, data, given, workers, spare):
    """The values, the adjoint, and the bytes of the spectra."""
    with Team(workers, spare=spare) as team:
        team.arrays = WorkArrays()
        values = operator.forward(data, np.empty_like(given), team)
        back = operator.adjoint(given, np.zeros_like(data), team)
        return values, back, team.arrays._memory["spectra", 0].nbytes


@pytest.mark.usefixtures("each_path", "work_arrays_hold_nan")
@pytest.mark.parametrize(
    ("spins", "items", "dtype"),
    [((0,), 1, float), ((0, 2, 4), 1, float), ((1, 15), 3, float), ((0, 17), 1, complex)],
)
def test_blocks_change_no_result_and_keep_their_budget(spins, items, dtype, rng):
    maps = 2 * len(spins) - (0 in spins)
    weights = rng.normal(size=(1, len(spins), LMAX + 1))
    # Fewer outputs than maps, so that the spectra never wait in the values.
    filter = Filter(3, spins, weights, rng.normal(size=(1, max(maps - 1, 1), maps)))
    operator = Operator(filter, gauss_nodes(3, 400, 125, 0))
    data = items_of(sw.Harmonics.random(3, LMAX, batch=items, real=dtype is float, rng=rng))
    given = rng.normal(size=(items, *operator.shape)).astype(dtype)
    values, back, whole = both_ways(operator, data, given, 1, 1 << 40)
    for share in (0.95, 0.7, 0.49, 0.33, 0.1):
        *got, size = both_ways(operator, data, given, 1, int(share * whole))
        assert size <= share * whole
        assert_close(got[0], values, 1e-13)
        assert_close(got[1], back, 1e-13)
        *threaded, _ = both_ways(operator, data, given, 3, int(share * whole))
        assert all(map(np.array_equal, threaded, got))


def test_blocks_take_no_more_room_than_their_number_needs():
    operator = Operator(identity(3, LMAX), gauss_nodes(3, 400, 125, 0))
    data, given = items_of(sw.Harmonics.random(3, LMAX, rng=0)), np.ones((1, *operator.shape))
    whole = both_ways(operator, data, given, 1, 1 << 40)[2]
    assert 0.45 * whole < both_ways(operator, data, given, 1, int(0.7 * whole))[2] < 0.55 * whole
