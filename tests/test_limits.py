"""Memory, interruption, threads and fork."""

import gc
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import python_command, run_python
from pages import ROOT

import spherewave as sw
from spherewave import _limits

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX with /proc")


def resident_bytes(process):
    with open(f"/proc/{process}/statm") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")


@pytest.mark.parametrize(
    "call",
    [
        lambda: sw.Frame(6, 256, 4).forward(sw.Harmonics.random(6, 2)),
        lambda: sw.Frame(32, 32767, 256).forward(sw.Harmonics.random(32, 1)),
        lambda: sw.Frame(6, 256, 4).inverse({}),
        lambda: sw.Frame(6, 256, 4).apply(sw.Harmonics.random(6, 2), print),
        lambda: sw.Frame(32, 999, sw.Directionality.from_components(32, {(99,) * 30: 1})).forward(
            sw.Harmonics.random(32, 1)
        ),
        lambda: sw.Harmonics.random(8, 1000),
        lambda: sw.Harmonics.random(3, 2, batch=(10**9, 10**9)),
        lambda: sw.Harmonics.from_points(np.eye(6), 5000),
        lambda: sw.GaussGrid(6, 500).points(),
        lambda: sw.GaussGrid(6, 500).sample(sw.Harmonics.random(6, 2)),
        lambda: sw.GaussGrid(8, 500).weights,
        lambda: sw.Wavelet(16, 4096, 4).harmonics(),
        lambda: sw.estimate_density(np.eye(6), 300),
        lambda: sw.Frame(20, 600, 200).scales[9].steering_weights(np.eye(19)),
    ],
)
def test_work_that_cannot_fit_is_refused_before_allocating(call):
    tracemalloc.start()
    with pytest.raises(
        MemoryError, match=r"would need \S+ .B of memory, and .* is available\. \w+"
    ):
        call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_the_size_of_memory_is_known():
    assert 1e8 < _limits.available_memory() < 1e14


@pytest.fixture
def eight_gigabytes(monkeypatch):
    monkeypatch.setattr(_limits, "available_memory", lambda: 8 * 10**9)


def low(d):
    return sw.Harmonics.random(d, 2, rng=0)


@pytest.mark.usefixtures("eight_gigabytes")
@pytest.mark.parametrize(
    ("d", "call"),
    [
        (20, lambda d: sw.Frame(d, 2).forward(low(d))),
        (20, lambda d: sw.Frame(d, 2).as_operator() @ low(d).flatten()),
        (20, lambda d: sw.Frame(d, 2).response(low(d), 2, sw.GaussGrid(d, 2))),
        (20, lambda d: sw.GaussGrid(d, 2).points()),
        (20, lambda d: sw.GaussGrid(d, 2).sample(low(d))),
        (20, lambda d: sw.GaussGrid(d, 2).expand(np.broadcast_to(0.0, sw.GaussGrid(d, 2).shape))),
        (24, lambda d: sw.GaussGrid(d, 2).weights),
        (24, lambda d: sw.estimate_noise(low(d))),
        (24, lambda d: sw.Frame(d, 2, 2).scales[2].weights),
        (20, lambda d: sw.Harmonics.from_points(np.eye(d), 30)),
        (20, lambda d: sw.special.index_set(d, 30)),
        (20, lambda d: sw.Frame(d, 2).apply(low(d), print)),
        (20, lambda d: sw.denoise(low(d), 1.0)),
        (20, lambda d: sw.estimate_density(np.eye(d), 2)),
        (20, lambda d: sw.Harmonics.random(d, 30)),
        (20, lambda d: low(d).truncate(30)),
        (20, lambda d: sw.Frame(d, 30).inverse({})),
        (20, lambda d: sw.Wavelet(d, 16).harmonics()),
        (20, lambda d: sw.Harmonics.from_points(np.eye(d)[:1], 11)),
        (20, lambda d: sw.distributed.forward(sw.Frame(d, 2), low(d))[2].blocks[0, 0].compute()),
    ],
)
def test_the_error_says_when_d_is_the_cause(d, call):
    with pytest.raises(MemoryError, match=f"The cause is the dimension: .* at d = {d} "):
        call(d)


@pytest.mark.usefixtures("eight_gigabytes")
@pytest.mark.parametrize(
    "call",
    [
        lambda: sw.Frame(3, 20000, 4).forward(low(3)),
        lambda: sw.Frame(4, 2000).forward(low(4)),
        lambda: sw.Frame(8, 4).forward(sw.Harmonics.random(8, 1, batch=10**4)),
        lambda: sw.GaussGrid(8, 4).sample(sw.Harmonics.random(8, 1, batch=10**4)),
    ],
)
def test_d_is_not_blamed_for_a_degree_or_a_batch(call):
    with pytest.raises(MemoryError) as refusal:
        call()
    assert "dimension" not in str(refusal.value)


@linux
@pytest.mark.large
def test_the_table_of_memory_counts_near_the_real_peak():
    case = 4, 63, 4
    ratio = run_python(f"""
        import runpy
        from pathlib import Path
        from spherewave._limits import _fields
        def there_and_back(d, lmax, K):
            frame, f = sw.Frame(d, lmax, K), sw.Harmonics.random(d, lmax)
            frame.inverse(frame.forward(f, workers=1), workers=1)
        counted = runpy.run_path({str(ROOT / "docs/memory_table.py")!r})["peak"](*{case})
        there_and_back(4, 3, 1)
        before = _fields(Path("/proc/self/status"))["VmRSS"]
        there_and_back(*{case})
        print(1024 * (_fields(Path("/proc/self/status"))["VmHWM"] - before) / counted)
    """)
    assert 0.8 < float(ratio) < 1.15


@linux
@pytest.mark.large
def test_under_a_cap_on_memory():
    out = run_python("""
        import resource
        f, frame = sw.Harmonics.random(3, 2047), sw.Frame(3, 2047, 4)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 500_000_000,) * 2)
        try:
            frame.forward(f)
        except MemoryError as error:
            print(error)
        print((frame.apply(f, lambda block: None, workers=1) - f).norm() < 1e-12 * f.norm())
    """)
    assert "would need" in out and "frame.apply" in out and out.endswith("True\n")


def test_a_containers_limit_counts(tmp_path):
    for folder, limit in [("", "max"), ("a", "1000"), ("a/b", "5000")]:
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "memory.max").write_text(limit)
        (tmp_path / folder / "memory.current").write_text("400")
        (tmp_path / folder / "memory.stat").write_text("anon 300\ninactive_file 100\n")
    assert min(_limits._container_room(tmp_path, "0::/a/b\n")) == 700
    (tmp_path / "memory").mkdir()
    (tmp_path / "memory/memory.limit_in_bytes").write_text("900")
    (tmp_path / "memory/memory.usage_in_bytes").write_text("100")
    assert _limits._container_room(tmp_path, "3:cpu:/\n4:memory:/docker/1\n") == [800]


@linux
@pytest.mark.large
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_transform_midway(workers):
    code = f"""
        import signal, traceback
        signal.signal(signal.SIGINT, signal.default_int_handler)
        frame, f = sw.Frame(3, 4095, 4), sw.Harmonics.random(3, 4095)
        print("ready", flush=True)
        try:
            frame.forward(f, scales=[12], workers={workers})
        except KeyboardInterrupt:
            midway = "_ring_stage" in traceback.format_exc()
            print(midway, sw.Frame(3, 9).forward(f.truncate(9)).norm() > 0)
    """
    with subprocess.Popen(python_command(code), stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        while resident_bytes(process.pid) < 400e6 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == "True True\n"


@pytest.mark.parametrize("d", [3, 4])
def test_one_frame_in_many_threads(d):
    lmax = 90 if d == 3 else 14
    frame, signals = sw.Frame(d, lmax, 3), [sw.Harmonics.random(d, lmax, rng=i) for i in range(16)]

    def both(f):
        c = frame.forward(f, workers=2)
        return np.concatenate([c.flat, frame.inverse(c).flatten()])

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(both, signals))
    assert all(np.array_equal(result, both(f)) for result, f in zip(results, signals, strict=True))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX fork")
def test_after_fork():
    assert "True" in run_python("""
        import multiprocessing
        cases = [(sw.Frame(d, n, 2), sw.Harmonics.random(d, n)) for d, n in [(3, 300), (4, 31)]]
        def work(i):
            return cases[i][0].forward(cases[i][1], workers=2).flat
        want = [work(0), work(1)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(all(map(np.array_equal, pool.map_async(work, [0, 1]).get(120), want)))
    """)


@linux
@pytest.mark.large
def test_ten_thousand_transforms_leak_nothing():
    def work(count):
        for i in range(count):
            frame, f = cases[i % 2]
            frame.inverse(frame.forward(f, workers=1), workers=1)
            if i % 50 == 0:
                cases[i % 2] = sw.Frame(frame.d, 2, 1, coarsest=1), f
        gc.collect()
        return resident_bytes("self"), sys.getallocatedblocks()

    cases = [(sw.Frame(d, 2, 1, coarsest=1), sw.Harmonics.random(d, 2)) for d in (3, 4)]
    before, after = work(200), work(5000)
    assert after[0] - before[0] < 1e6 and after[1] - before[1] < 500


@pytest.mark.large
@pytest.mark.skipif(
    not os.environ.get("SPHEREWAVE_HUGE"), reason="needs 14 GB; set SPHEREWAVE_HUGE=1"
)
def test_more_than_2_to_the_31_values():
    frame, count = sw.Frame(3, 31, 8), 116_600
    first = sw.Harmonics.random(3, 31, rng=0).astype("f")
    f = sw.Harmonics.from_flat(3, np.broadcast_to(first.flatten(), (count, 32**2)))
    c = frame.forward(f, scales=[5])
    single = frame.forward(first, scales=[5])
    assert c[5].size > 2**31 + single[5].size
    assert np.abs(c[5][-1] - single[5]).max() < 1e-6
    assert (frame.inverse(c) - frame.inverse(single)).norm().max() < 1e-6 * first.norm()
