"""Files that hold neither a map nor points are refused as what they are."""

import gzip

import numpy as np
import pytest

import spherewave as sw

PAIRS = [(n, m) for n in range(4) for m in range(n + 1)]


@pytest.mark.parametrize("read", [sw.read_field, sw.read_points])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{}, {}, 1.5e-3, 0.0"),
        ("l m C S\n", "{:4} {:4} -0.25 0.5"),
        ("product_type gravity_field\nmax_degree 3\nend_of_head\n", "gfc {} {} 0.1D-05 0.0 0 0"),
    ],
)
def test_a_text_file_of_coefficients(tmp_path, read, pack, header, row):
    text = header + "".join(row.format(*pair) + "\n" for pair in PAIRS)
    (tmp_path / "a.txt").write_bytes(pack(text.encode()))
    with pytest.raises(ValueError, match=r"a\.txt: .*coefficients.*Harmonics\.from_shtools"):
        read(tmp_path / "a.txt")


def test_a_table_of_whole_degrees_is_no_coefficients(tmp_path):
    (tmp_path / "a.txt").write_text("".join(f"{a} {b} 7\n" for a in range(3) for b in range(3)))
    with pytest.raises(ValueError, match="read_points"):
        sw.read_field(tmp_path / "a.txt")


@pytest.mark.parametrize("read", [sw.read_field, sw.read_points])
def test_a_fits_file_of_alm(tmp_path, read):
    pytest.importorskip("healpy").write_alm(str(tmp_path / "a.fits"), np.ones(10, complex))
    with pytest.raises(ValueError, match=r"alm.*Harmonics\.from_healpy"):
        read(tmp_path / "a.fits")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"INDXSCHM": "SPARSE"}, r"SPARSE.*Field\(values, HealpixGrid"),
        ({"INDXSCHM": "LOCAL"}, "LOCAL"),
        ({"PIXTYPE": "HEALSPARSE"}, "HealSparse"),
    ],
)
def test_sparse_healpix_maps(tmp_path, keys, words):
    fits = pytest.importorskip("astropy.io.fits")
    columns = [fits.Column(name, "J", array=np.arange(12)) for name in ("PIX", "CHANNEL", "VALUE")]
    header = fits.Header({"NSIDE": 1, "ORDERING": "NESTED"} | keys)
    parts = [fits.PrimaryHDU(header=header), fits.BinTableHDU.from_columns(columns, header)]
    fits.HDUList(parts).writeto(tmp_path / "a.fits")
    with pytest.raises(ValueError, match=words):
        sw.read_field(tmp_path / "a.fits")
