"""Replacing a store whole, and never anything that a save did not write."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spherewave.io._files import FormatError, inherit_permissions, staging, sync
from spherewave.io._sharing import patiently
from spherewave.io.stores._turns import turn

MARK = "spherewave"
METADATA = "zarr.json"


def _set_aside(path: Path) -> Path:
    return path.with_name(f".previous-{path.name}")


class Snapshot:
    """The store that was at a path when it was opened, which a save may replace at any time."""

    def __init__(self, path: Path) -> None:
        self._path = Path(os.path.realpath(path))
        self.folder, self._stamp = self._find()
        if not self._stamp:
            raise FileNotFoundError(f"{self.folder}: no such store")

    def _find(self) -> tuple[Path, tuple[int, ...]]:
        """The folder and what identifies it. Between a save's two renames, it is set aside."""
        for folder in (self._path, _set_aside(self._path), self._path):
            for entry in (folder / METADATA, folder):
                with contextlib.suppress(FileNotFoundError, NotADirectoryError):
                    status = entry.stat()
                    return folder, (status.st_ino, status.st_size, status.st_mtime_ns)
        return self._path, ()

    @contextlib.contextmanager
    def unchanged(self) -> Iterator[None]:
        """Around a read, whose result or error counts only if the store is then still in place."""
        try:
            yield
        finally:
            if self._find() != (self.folder, self._stamp):
                raise FormatError(
                    "the store was replaced, moved or deleted after it was opened; load it again"
                ) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A folder to fill, which takes the place of `path` once it is whole and on the disk."""
    path = Path(os.path.realpath(path))
    with staging(path) as staged:
        with turn(path):  # refuse before the work, and again after it
            _own_entries(path)
            _own_entries(_set_aside(path))
        staged.mkdir()
        yield staged
        for entry in [*staged.rglob("*"), staged]:
            sync(entry)
        with turn(path):
            _own_entries(path)
            _swap(staged, path)


def _swap(staged: Path, path: Path) -> None:
    """Set the earlier store aside, and remove it when the new one stands or else put it back."""
    aside = _set_aside(path)
    inherit_permissions(staged, path if path.exists() else aside)
    try:
        if path.exists():
            _remove(aside)
            patiently(lambda: path.rename(aside), path)
        patiently(lambda: staged.rename(path), path)
    finally:
        if not staged.exists():
            sync(path.parent)
            with contextlib.suppress(OSError):  # the next save tries again
                _remove(aside)
        elif aside.exists() and not path.exists():
            patiently(lambda: aside.rename(path), aside)


def _remove(folder: Path) -> None:
    for entry in _own_entries(folder):
        entry.rmdir() if entry.is_dir() else entry.unlink()


def _own_entries(folder: Path) -> list[Path]:
    """All of a store, each folder after its contents; `FileExistsError` if it holds anything else.

    The store's description comes last, so that one that is half removed is still known as ours.
    """
    if not os.path.lexists(folder):
        return []
    is_folder = folder.is_dir() and not folder.is_symlink()
    if is_folder and not any(folder.iterdir()):
        return [folder]
    attributes = _attributes(folder) if is_folder else {}
    arrays = _array_names(attributes.pop(MARK, None))
    if not arrays:
        raise FileExistsError(
            f"{folder} exists and is not a spherewave store; it was left as it is"
        )
    entries = sorted(folder.rglob("*"), key=lambda entry: -len(entry.parts))
    added = [f"the attribute {name!r}" for name in attributes]
    added += [
        str(entry.relative_to(folder))
        for entry in reversed(entries)
        if not _is_ours(entry, entry.relative_to(folder).parts, arrays)
    ]
    added += [
        f"the attribute {name!r} of {array}"
        for array in sorted(arrays)
        for name in _attributes(folder / array)
    ]
    if added:
        raise FileExistsError(
            f"{folder} holds {added[0]}, which spherewave did not write; it was left as it is. "
            "Take that out, or save under another name"
        )
    entries.remove(folder / METADATA)
    return [*entries, folder / METADATA, folder]


def _attributes(node: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((node / METADATA).read_bytes())["attributes"])
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def _array_names(description: Any) -> set[str]:
    """The arrays that a save writes with this description; none if it is no description."""
    match description:
        case {"format_version": int(), "kind": "harmonics"}:
            return {"harmonics"}
        case {"format_version": int(), "kind": "coefficients", "scales": list(scales)}:
            kinds = ("scale", "window", "rotations", "orientation_weights")
            own = {f"{kind}_{j}" for kind in kinds for j in scales}
            return {"bands", "window_t", "window_phi", *own}
    return set()


def _is_ours(entry: Path, parts: tuple[str, ...], arrays: set[str]) -> bool:
    """Whether the entry is a group's or an array's metadata, or lies on the way to a chunk."""
    if entry.is_symlink():
        return False
    if parts[-1] == METADATA and entry.is_file():
        return len(parts) == 1 or (len(parts) == 2 and parts[0] in arrays)
    inside = "/".join(parts[1:])
    return parts[0] in arrays and bool(
        re.fullmatch(r"c(/\d+)*", inside) if inside else entry.is_dir()
    )
