"""A file's text, however it was encoded and whether or not it is gzipped."""

import codecs
import gzip
import re
import unicodedata
import zlib
from io import BufferedIOBase
from pathlib import Path

from spherewave._limits import require_memory
from spherewave.io._files import GZIP, FormatError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Characters that do not show, and dashes that stand for a minus.
PLAIN = dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "") | dict.fromkeys("\u2212\u2013", "-")
GZIP_FAULTS = (EOFError, zlib.error, gzip.BadGzipFile)
# Enough to tell text from other data, and a multiple of every encoding's unit.
START = 1024
# A row such as "gfc 2 0 -4.8e-4 0.0": perhaps a key, then a degree, an order and a number.
COEFFICIENT = re.compile(
    r"(?m)^ *(?:[A-Za-z]\w*[ \t]+)?(\d{1,5})[ \t,;]+-?(\d{1,5})[ \t,;]+[-+.\d]"
)
CHUNK = 1 << 24
# Bytes of memory for each byte of text: its lines, and the numbers in them.
MEMORY_PER_BYTE = 10.0


def open_unpacked(path: Path) -> BufferedIOBase:
    with path.open("rb") as file:
        is_packed = file.read(len(GZIP)) == GZIP
    return gzip.open(path) if is_packed else path.open("rb")


def read_start(path: Path, size: int = START) -> bytes:
    """The first bytes, unpacked."""
    try:
        with open_unpacked(path) as file:
            return file.read(size)
    except GZIP_FAULTS as error:
        raise _damaged_gzip(error) from None


def start_as_text(start: bytes) -> str | None:
    """The text that a file starts with, or None for other data."""
    text = start.decode(_wide_encoding(start) or "utf-8", "replace").rstrip("\0")
    return None if "\0" in text else text.lstrip("\ufeff")


def refuse_coefficients(path: Path) -> None:
    """For a file that no reader takes: say so, if its rows start with a degree and an order."""
    text = start_as_text(read_start(path, 64 * START)) or ""
    pairs = [(int(n), int(m)) for n, m in COEFFICIENT.findall(text)]
    if len(pairs) > 2 and {(1, 0), (2, 0)} & set(pairs) and all(m <= n for n, m in pairs):
        raise FormatError(
            "it holds harmonic coefficients by degree and order, and neither a map nor points; "
            "read it with pyshtools or numpy.loadtxt, and pass that to Harmonics.from_shtools"
        )


def read_text(path: Path) -> str:
    """The file's text, with plain line ends, spaces and minus signs."""
    text = _decode(_read_bytes(path)).rstrip("\0")
    if "\0" in text:
        raise FormatError(
            "not a text file; save a spreadsheet as CSV, and read maps with read_field"
        )
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    for character, plain in PLAIN.items():
        text = text.replace(character, plain)
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    """In chunks, since a gzipped file does not tell its size."""
    chunks: list[bytes] = []
    try:
        with open_unpacked(path) as file:
            while chunk := file.read(CHUNK):
                chunks.append(chunk)
                size = max(sum(map(len, chunks)), path.stat().st_size)
                require_memory(MEMORY_PER_BYTE * size, "the table", "Load it with NumPy instead.")
    except GZIP_FAULTS as error:
        raise _damaged_gzip(error) from None
    return b"".join(chunks)


def _damaged_gzip(error: Exception) -> FormatError:
    return FormatError(f"the gzip file is truncated or damaged ({error})")


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zeros that Latin letters leave in UTF-16."""
    if encoding := next((name for mark, name in MARKS if raw.startswith(mark)), None):
        return encoding
    start = raw[:200]
    if start.count(0) > len(start) // 3:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return None


def _decode(raw: bytes) -> str:
    encoding = _wide_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise FormatError(
                f"the file is truncated, or is not the {encoding} text that it seems"
            ) from None
        return raw.decode("cp1252", "replace")  # code pages agree on all that numbers need
