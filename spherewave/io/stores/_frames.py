"""A frame in a store: its description, and the arrays that it is checked against."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.frames._bands import Bands, tight
from spherewave.frames._bank import bank_of
from spherewave.frames._directionality import Directionality, as_directionality, zeta_of
from spherewave.frames._frame import Frame, with_bands
from spherewave.frames._windows import Window, tabulated_window, taper_of
from spherewave.io._files import FormatError
from spherewave.io.stores._replace import Snapshot
from spherewave.io.stores._zarr import StoredArray, write_array

ROUNDING = 1e-12  # between the weights and rotations of two machines


def describe_frame(frame: Frame) -> dict[str, Any]:
    """The frame's parameters as JSON."""
    given, taper = zeta_of(frame.directionality).given, taper_of(frame.window)
    bands = bank_of(frame).bands
    ranges = {"bands": [[j, *degrees] for j, degrees in bands.ranges.items()]} if bands else {}
    return ranges | {
        "d": frame.d,
        "lmax": frame.lmax,
        "dilation": frame.dilation,
        "coarsest": frame.coarsest,
        "window": taper.name,
        "smoothness": taper.smoothness,
        "K": frame.directionality.K,
        "zeta": given and [[list(k), z.real, z.imag] for k, z in given.items()],
    }


def _scale_facts(frame: Frame, j: int) -> dict[str, tuple[Array, list[str]]]:
    """What a reader needs to interpret a scale, and what we check the rebuilt frame against."""
    level = bank_of(frame).levels[j]
    return {
        f"window_{j}": (level.psi.band, [f"degree_{j}"]),
        f"rotations_{j}": (level.rule.matrices, [f"orientation_{j}", "row", "column"]),
        f"orientation_weights_{j}": (level.rule.weights, [f"orientation_{j}"]),
    }


def write_frame(group: Any, frame: Frame, scales: Iterable[int]) -> None:
    table, bands = bank_of(frame).window_table, bank_of(frame).bands
    if bands:
        write_array(group, "bands", bands.weights, ["band", "degree"])
    if table is not None:
        for name, values in zip(("window_t", "window_phi"), table, strict=True):
            write_array(group, name, values, ["window_sample"])
    for j in scales:
        for name, (values, dims) in _scale_facts(frame, j).items():
            write_array(group, name, values, dims)


def read_frame(store: Snapshot, described: Mapping[str, Any]) -> Frame:
    """The frame that `describe_frame` and `write_frame` recorded."""
    d, name = described["d"], described["window"]
    if name == "user":
        t, phi = (
            StoredArray(store, f"window_{axis}", (None,), float)[...] for axis in ("t", "phi")
        )
        window = tabulated_window(t, phi)
    else:
        window = Window.meyer(described["smoothness"]) if name == "meyer" else Window(name)
    directionality = described["K"]
    if described["zeta"] is not None:
        zeta = {tuple(k): complex(real, imag) for k, real, imag in described["zeta"]}
        directionality = Directionality.from_components(d, zeta)
    if described.get("bands") is not None:
        table = (t, phi) if name == "user" else None
        bands = _read_bands(store, described["bands"], _checks.degree(described["lmax"]), table)
        return with_bands(
            Frame, as_directionality(_checks.dimension(d), directionality), window, bands
        )
    scales = {"dilation": described["dilation"], "coarsest": described["coarsest"]}
    return Frame(d, described["lmax"], directionality, window=window, **scales)


def _read_bands(
    store: Snapshot, listed: list[list[int]], lmax: int, table: tuple[Array, Array] | None
) -> Bands:
    """The weights, which must be tight and lie within the listed degrees."""
    array = StoredArray(store, "bands", (None, lmax + 1), float)
    weights, inside = tight(array[...], lmax), np.zeros(array.shape, bool)
    ranges: dict[int, tuple[int, int]] = {}
    for j, first, last in listed:
        j = _checks.integer("a band", j, max(ranges, default=-1) + 1, len(weights) - 1)
        first = _checks.integer("its first degree", first, 0, lmax)
        ranges[j] = first, _checks.integer("its last degree", last, first, lmax)
        inside[j, first : last + 1] = True
    if np.abs(weights[~inside]).max(initial=0) > ROUNDING:
        raise FormatError("its array bands does not match the degrees that it lists")
    return Bands(weights, ranges, table)


def check_scale(store: Snapshot, frame: Frame, j: int) -> None:
    for name, (values, _) in _scale_facts(frame, j).items():
        stored = StoredArray(store, name, values.shape, float)[...]
        if not np.allclose(stored, values, rtol=0, atol=ROUNDING):
            raise FormatError(f"its array {name} does not match the frame that it describes")
