"""Streaming within a budget, and Dask on two local workers.

python benchmarks/beyond_memory.py [streaming] [cluster]
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import sys
import warnings

from timing import agree, hardware, header, in_new_process, race, row

import spherewave as sw


def streaming(lmax=4095, K=4):
    header(
        f"lmax {lmax}, K = {K}, there and back",
        "Time (s)",
        "Of it, in the operating system (s)",
        "Peak memory of the process (GB)",
        "Error",
    )
    for name, code in {
        "In memory": "frame.inverse(frame.forward(f))",
        "`frame.apply`": "frame.apply(f, lambda block: None)",
        "Through a store": "sw.forward_to_store(frame, f, path) or "
        "frame.inverse(sw.load(path, lazy=True))",
    }.items():
        elapsed, system, peak, error = in_new_process(f"""
            import os, tempfile
            frame, f = sw.Frame(3, {lmax}, {K}), sw.Harmonics.random(3, {lmax}, rng=0)
            with tempfile.TemporaryDirectory() as folder:
                path, start, system = folder + "/c.zarr", time.perf_counter(), os.times().system
                back = {code}
                result = [time.perf_counter() - start, os.times().system - system, memory("VmHWM")]
            result.append((back - f).norm() / f.norm())
        """)
        row(name, elapsed, system, peak / 1e9, f"{error:.0e}")


def moved_between_workers(dask_worker):
    return dask_worker.transfer_outgoing_bytes_total


def cluster(lmax=1023, K=4, maps=16):
    from distributed import Client, LocalCluster

    warnings.filterwarnings("ignore", "Sending large graph|Port 8787")

    frame, f = sw.Frame(3, lmax, K), sw.Harmonics.random(3, lmax, batch=maps, rng=0)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}

    def on(client):
        with client.as_current():
            return sw.distributed.inverse(frame, sw.distributed.forward(frame, f))

    with (
        LocalCluster(n_workers=1, **options) as small,
        Client(small, set_as_default=False) as one,
        LocalCluster(n_workers=2, **options) as large,
        Client(large, set_as_default=False) as two,
    ):
        for client in (one, two):
            agree(on(client).flatten(), f.flatten(), 1e-12)
        moved = sum(two.run(moved_between_workers).values())
        times = race(lambda: on(one), lambda: on(two), rounds=2)
    header(
        f"{maps} maps, lmax {lmax}, K = {K}",
        "One worker (s)",
        "Two (s)",
        "Speed-up",
        "Harmonics each way (MB)",
        "Between workers (MB)",
        "Coefficients (MB)",
    )
    sizes = [f.to_healpy().nbytes, moved, maps * frame.nbytes()]
    row("There and back", *times, times[0] / times[1], *(round(size / 1e6) for size in sizes))


if __name__ == "__main__":
    print(hardware())
    for section in (streaming, cluster):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
