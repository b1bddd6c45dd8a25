"""Threads that outlive the main one, forks at the worst moment, and pickles."""

import copy
import os
import pickle
import threading

import numpy as np
import pytest
from helpers import run_python

import spherewave as sw
from spherewave.transform._threads import Team

# `forked(work)` runs it in a child that is forked while another thread is inside `pause()`.
FORK = """
import os, signal, sys, threading
inside, go_on, parent = threading.Event(), threading.Event(), os.getpid()
def pause():
    if os.getpid() == parent and not inside.is_set():
        inside.set()
        go_on.wait(0.3)  # all of it only if the fork waits for this thread
def forked(work):
    threading.Thread(target=work).start()
    assert inside.wait(60)
    if not (child := os.fork()):
        signal.alarm(20)
        work()
        os._exit(0)
    go_on.set()
    print(os.waitpid(child, 0)[1])
"""
PAUSES = {
    "a cached attribute": """
from spherewave.frames._level import Level
filter_at = Level.filter_at
Level.filter_at = lambda *args: pause() or filter_at(*args)
forked(lambda: sw.Frame(3, 7, 2).forward(sw.Harmonics.random(3, 7)))
""",
    "a first import": """
class Slow:
    def find_spec(self, name, *args):
        if name.startswith("scipy.integrate."):
            class Loader:
                def __getattr__(self, attribute):
                    return getattr(loader, attribute)
                def exec_module(self, module):
                    pause()
                    loader.exec_module(module)
            from importlib.machinery import PathFinder
            spec = PathFinder.find_spec(name, *args)
            loader, spec.loader = spec.loader, Loader()
            sys.meta_path.remove(self)
            return spec
sys.meta_path.insert(0, Slow())
forked(lambda: sw.Frame(4, 7, 7).forward(sw.Harmonics.random(4, 7)))
""",
    "a progress bar": """
from tqdm.auto import tqdm
free = tqdm._get_free_pos
tqdm._get_free_pos = staticmethod(lambda bar: pause() or free(bar))
forked(lambda: sw.Frame(3, 7).forward(sw.Harmonics.random(3, 7), progress=True))
""",
    "the limit on BLAS": """
from threadpoolctl import ThreadpoolController as Controller
limit = Controller.limit
Controller.limit = lambda *args, **options: pause() or limit(*args, **options)
forked(lambda: sw.Frame(4, 7).forward(sw.Harmonics.random(4, 7)))
""",
}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX fork")
@pytest.mark.parametrize("where", PAUSES)
def test_a_fork_while_another_thread_is_inside(where):
    assert run_python(FORK + PAUSES[where]) == "0\n"


def test_work_after_the_main_thread_has_ended(tmp_path):
    pytest.importorskip("zarr")
    out = run_python(f"""
        import atexit, threading
        frame, f = sw.Frame(3, 255, coarsest=8), sw.Harmonics.random(3, 255)
        path = {str(tmp_path / "c")!r}
        def work():
            sw.forward_to_store(frame, f, path, workers=2)
            print((frame.inverse(sw.load(path), workers=2) - f).norm() < 1e-12 * f.norm())
        atexit.register(lambda: print(frame.forward(f, workers=2).norm() > 0))
        threading.Thread(target=lambda: threading.main_thread().join() or work()).start()
    """)
    assert out.split() == ["True", "True"]


def test_where_no_thread_can_be_started(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    done = []
    with Team(3) as team:
        team.run(lambda task, thread: done.append((task, thread)), range(4))
    assert done == [(task, 0) for task in range(4)]


def test_a_teams_threads_work_together_pass_on_errors_and_end():
    together, before = threading.Barrier(3, timeout=60), threading.active_count()

    def work(task, thread):
        together.wait()
        if thread == 2:
            raise ZeroDivisionError

    with Team(3) as team:
        for _ in range(2):
            with pytest.raises(ZeroDivisionError):
                team.run(work, range(3))
        assert threading.active_count() == before + 2
    assert threading.active_count() == before


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("d", [3, 4])
def test_what_was_used_can_be_pickled(d, clone):
    frame = sw.Frame(d, 7, 2, window=lambda t: np.clip(2 - 2 * t, 0, 1))
    f, grid, scale = sw.Harmonics.random(d, 7, rng=0), sw.GaussGrid(d, 7), frame.scales[3]
    c, samples, index, x = frame.forward(f), grid.sample(f), (1,) * d, np.eye(d)
    element = scale.element(index, x)
    assert np.array_equal(clone(scale).element(index, x), element)
    assert np.array_equal(clone(scale.wavelet)(x), scale.wavelet(x))
    assert np.array_equal(clone(grid).sample(clone(f)), samples)
    assert clone(frame).forward(f) == clone(c)
