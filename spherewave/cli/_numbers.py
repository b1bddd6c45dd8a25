"""An option's numbers: typed after it, or in a .npy or text file."""

import os
import re
from pathlib import Path

import numpy as np

from spherewave import _checks
from spherewave._types import Array
from spherewave.io._files import decoding, first_bytes, naming
from spherewave.io.tables._text import read_text

COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's #N/A or #DIV/0!
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
EMPTY_CELL = re.compile(r"\d\s*[,;]\s*[,;].*\d")
DECIDED = re.compile("[;\t]")  # the separators beside which a comma is decimal


def read_numbers(
    option: str, word: str, example: str = "numbers such as 1,2.5,4", *, pairs: bool = False
) -> Array:
    """An option's list of numbers, or the list or table in the .npy or text file that it names.

    Without `pairs`, a file in which 0,95 may be one number or two is refused, as is a row or
    a column with an empty cell, which would shift the rest.
    """
    try:
        return np.array([float(number) for number in re.split(r"[,\s]+", word.strip())])
    except ValueError:
        if not os.path.isfile(word):
            raise ValueError(
                f"{option} must be {example}, or an existing file; got {word!r}"
            ) from None
    path = Path(word)
    binary = is_npy(path)
    with naming(path):
        if binary:
            with decoding("a NumPy file"):
                table = np.load(path, allow_pickle=False)
        else:
            table = _parse(read_text(path), pairs)
        return np.atleast_1d(_checks.finite(option, table))


def is_npy(path: Path) -> bool:
    return first_bytes(path).startswith(b"\x93NUMPY")


def _parse(text: str, pairs: bool) -> Array:
    """Rows of numbers; a lone row or column is a list."""
    rows: list[list[float]] = []
    lines = [COMMENT.sub("", line).strip() for line in text.splitlines()]
    if not pairs:
        _refuse_decimal_commas(list(filter(None, lines)))
        _refuse_empty_cells(lines)
    for number, line in enumerate(lines, 1):
        content = line.replace('"', " ").strip()
        if DECIDED.search(content):
            content = re.sub(r"(?<=\d),(?=\d)", ".", content)
        try:
            row = [float(cell) for cell in re.findall(r"[^\s,;]+", content)]
        except ValueError:
            raise ValueError(
                f"line {number} must hold only numbers, got {line[:40]!r}; start a heading with #"
            ) from None
        if rows and row and len(row) != len(rows[0]):
            raise ValueError(f"line {number} has {len(row)} numbers, and the first {len(rows[0])}")
        if row:
            rows.append(row)
    return np.squeeze(rows)


def _refuse_decimal_commas(lines: list[str]) -> None:
    """Where they could pass for separators: in a single column, or within quotes."""
    quoted = re.findall(r'"([^"]*)"', " ".join(line for line in lines if not DECIDED.search(line)))
    column = lines if len(lines) > 1 and all(map(DECIMAL_COMMA.fullmatch, lines)) else []
    for cell in filter(DECIMAL_COMMA.fullmatch, column + quoted):
        raise ValueError(
            f"{cell!r} may be one number or two; write decimal points, or a space after a comma "
            "that separates"
        )


def _refuse_empty_cells(lines: list[str]) -> None:
    """Those with numbers after them, in a lone column or in a row."""
    if '""' in lines and "".join(lines[lines.index('""') :]).strip('"'):
        number = lines.index('""') + 1
        raise ValueError(f"line {number} is an empty cell, with numbers after it; fill it in")
    for number, line in enumerate(lines, 1):
        if EMPTY_CELL.search(line.replace('"', " ")):
            raise ValueError(f"line {number} has an empty cell, with numbers after it; fill it in")
