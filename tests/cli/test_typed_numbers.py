import pytest

from spherewave.cli import _degrees, _frames
from spherewave.cli._numbers import read_numbers


@pytest.mark.parametrize(
    "text",
    [
        "30,5\n20,5\n",
        "# a beam\r\n1,00E+00\r\n9,50E-01\r\n",
        '"0,99"\n"0,95"\n',
        '"1,0","0,5"\n"0,9","0,25"\n',
    ],
)
def test_a_comma_that_may_be_decimal_or_not_is_refused(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match="may be one number or two"):
        read_numbers("--beams", str(path))


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("30,5\n", [30, 5]),
        ("0, 5\n1, 4\n", [[0, 5], [1, 4]]),
        ("0,1\n1,0.5\n", [[0, 1], [1, 0.5]]),
        ('"0","1"\n"1","2"\n', [[0, 1], [1, 2]]),
        ('0;"1,5"\n1;"0,5"\n', [[0, 1.5], [1, 0.5]]),
        ("0,25\t1,5\n1,25\t0,5\n", [[0.25, 1.5], [1.25, 0.5]]),
    ],
)
def test_a_comma_with_one_reading(tmp_path, text, wanted):
    (path := tmp_path / "a.csv").write_text(text)
    assert read_numbers("--beams", str(path)).tolist() == wanted


def test_an_empty_cell_does_not_shift_the_degrees(tmp_path):
    (path := tmp_path / "a.csv").write_text('1\n0.5\n""\n""\n')
    assert read_numbers("--beam", str(path)).tolist() == [1, 0.5]
    path.write_text('1\n""\n0.5\n')
    with pytest.raises(ValueError, match="line 2 is an empty cell"):
        read_numbers("--beam", str(path))


def test_an_empty_cell_does_not_shift_the_columns(tmp_path):
    (path := tmp_path / "a.csv").write_text("0,1.5,,\n1,0.5,,\n")
    assert read_numbers("--beam", str(path)).tolist() == [[0, 1.5], [1, 0.5]]
    path.write_text("0,1.5,\n1,,0.5\n")
    with pytest.raises(ValueError, match="line 2 has an empty cell"):
        read_numbers("--beam", str(path))


@pytest.mark.parametrize("read", [_degrees.beam, _degrees.spectrum])
def test_degrees_are_not_taken_for_their_missing_values(tmp_path, read):
    (path := tmp_path / "a.csv").write_text("0,\n1,\n2,\n3,\n")
    with pytest.raises(ValueError, match="only a column of degrees"):
        read(str(path), 3, 0)


def test_an_empty_file_is_named_once(tmp_path):
    (path := tmp_path / "a.csv").touch()
    with pytest.raises(ValueError, match="the file is empty") as refusal:
        read_numbers("--beam", str(path))
    assert str(refusal.value).count("a.csv") == 1


def test_bands_may_have_a_blank_column_as_in_the_release(tmp_path):
    (path := tmp_path / "a.csv").write_text("1,,0,0\n0,,1,1\n")
    assert _frames._read_bands(str(path)).tolist() == [[1, 0, 0], [0, 1, 1]]
