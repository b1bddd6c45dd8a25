import pytest

from spherewave.transform import _paths


@pytest.fixture(params=_paths.available_paths())
def each_path(request, monkeypatch):
    monkeypatch.setattr(_paths, "kernels", _paths.load_path(request.param).kernels)
