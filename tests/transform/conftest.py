import numpy as np
import pytest

from spherewave.transform import _paths
from spherewave.transform._allocation import WorkArrays


@pytest.fixture(params=_paths.available_paths())
def each_path(request, monkeypatch):
    monkeypatch.setattr(_paths, "kernels", _paths.load_path(request.param).kernels)
    monkeypatch.setattr(_paths, "single_kernels", _paths.load_single(request.param))


@pytest.fixture
def work_arrays_hold_nan(monkeypatch):
    """Whole vectors reach past what was computed, and none of that may get into a result."""
    get = WorkArrays.get

    def spoiled(*args, **options):
        array = get(*args, **options)
        array.view(np.uint8)[:] = 255
        return array

    monkeypatch.setattr(WorkArrays, "get", spoiled)
