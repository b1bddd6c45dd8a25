"""Stores of fields on reduced grids and on points, which have format 3."""

import zipfile
from pathlib import Path

import pytest

import spherewave as sw
from spherewave.cli._main import main

xr = pytest.importorskip("xarray")
pytest.importorskip("netCDF4"), pytest.importorskip("zarr")


@pytest.mark.parametrize("store", ["kept", "new"])
@pytest.mark.parametrize("name", ["reduced", "curvilinear"])
def test_a_store_of_format_3_leads_back_to_its_file(tmp_path, monkeypatch, name, store):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(Path(__file__).with_name("forward_version3.zip")) as archive:
        archive.extractall()
    if store == "new":
        assert main(f"forward {name}.nc -o {name}.zarr --force --lmax 2".split()) == 0
    assert '"format_version": 3' in Path(f"{name}.zarr/zarr.json").read_text()
    assert main(f"inverse {name}.zarr -o back.nc".split()) == 0
    assert sw.read_field("back.nc").grid == sw.read_field(f"{name}.nc").grid
    before, after = xr.load_dataset(f"{name}.nc"), xr.load_dataset("back.nc")
    xr.testing.assert_allclose(after, before, rtol=1e-9)
    assert after.t.attrs == before.t.attrs
