import os

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw

dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        # By default, a worker that takes over 15 s to start again is given up.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "120s"}),
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as connected,
    ):
        yield connected


def check(frame, f, chunk_bytes):
    lazy, c = sw.distributed.forward(frame, f, chunk_bytes=chunk_bytes), frame.forward(f)
    for j, values in dask.compute(dict(lazy))[0].items():
        assert values.dtype == c.dtype
        assert_close(values, c[j], 1e-13)
    squared = {j: values**2 for j, values in lazy.items()}
    want = frame.inverse({j: c[j] ** 2 for j in c})
    assert_same(sw.distributed.inverse(frame, squared, chunk_bytes=chunk_bytes), want, 1e-13)
    return lazy, c


@pytest.mark.parametrize("batch", [(), (2, 3), (40,), (0,)])
def test_the_local_scheduler(batch):
    frame, f = (
        sw.Frame(3, 20, 2, coarsest=3),
        sw.Harmonics.random(3, 18, real=False, batch=batch, rng=0),
    )
    with dask.config.set(scheduler="threads"):
        lazy, c = check(frame, f, 10**6 if batch == (40,) else 20000)
        for other in (c, {j: values.rechunk({-1: 20}) for j, values in lazy.items()}):
            assert_same(sw.distributed.inverse(frame, other), f, 1e-13)
    with pytest.raises(ValueError, match="another frame"):
        sw.distributed.inverse(sw.Frame(3, 20, 2, coarsest=3, window="cosine"), lazy)


@pytest.mark.parametrize(("d", "lmax"), [(3, 40), (4, 12)])
def test_a_cluster(client, d, lmax):
    frame, f = sw.Frame(d, lmax, 3), sw.Harmonics.random(d, lmax, batch=2, rng=0)
    finest = check(frame, f, 50000)[0][max(frame.scales)]
    assert finest.numblocks[0] == 2 and finest.numblocks[2] > 2
    sources = [value for value in dict(finest.dask).values() if isinstance(value, np.ndarray)]
    assert sum(source.nbytes for source in sources) == f._data.nbytes


@pytest.mark.parametrize(("d", "lmax"), [(3, 40), (4, 12)])
def test_a_worker_is_lost(client, d, lmax, tmp_path):
    marker = str(tmp_path / "died")

    def die_once(values):
        try:
            os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
        except FileExistsError:
            return values
        os._exit(1)

    client.wait_for_workers(2, timeout=120)
    frame, f = sw.Frame(d, lmax, 3), sw.Harmonics.random(d, lmax, batch=2, rng=0)
    c = sw.distributed.forward(frame, f, chunk_bytes=50000)
    c[3] = c[3].map_blocks(die_once, meta=np.empty((0,) * c[3].ndim))
    assert_same(sw.distributed.inverse(frame, c, chunk_bytes=50000), f, 1e-13)
    assert os.path.exists(marker)
