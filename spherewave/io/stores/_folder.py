"""Zarr's store for a local folder, made safe against the thread in which Zarr works.

That thread goes on writing after a call has failed or was interrupted, and its own helpers refuse
all work once the main thread has ended. Import this only when Zarr is known to be installed.
"""

import contextlib
import threading
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Any

from zarr.core.buffer import default_buffer_prototype
from zarr.storage import LocalStore


class Folder(LocalStore):  # type: ignore[misc]
    """It reads and writes whole files without those helpers."""

    async def _open(self, *, mode: Any = None) -> None:
        self._is_open = True  # those who make one of these have seen to its folder

    async def _ensure_open(self) -> None:
        await self._open()

    async def exists(self, key: str) -> bool:
        return bool((self.root / key).is_file())

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for entry in filter(Path.is_file, (self.root / prefix).rglob("*")):
            yield entry.relative_to(self.root).as_posix()

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        if byte_range is not None:
            return await super().get(key, prototype, byte_range)
        try:
            content = (self.root / key).read_bytes()
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            return None
        except PermissionError:
            if (self.root / key).is_dir():  # as Windows reports it
                return None
            raise
        return (prototype or default_buffer_prototype()).buffer.from_bytes(content)


class _NewFolder(Folder):
    def __init__(self, root: Path, *, read_only: bool = False) -> None:
        super().__init__(root, read_only=read_only)
        self.writing, self.is_finished = threading.Lock(), False

    async def set(self, key: str, value: Any) -> None:
        with self.writing:
            if self.is_finished:
                raise InterruptedError(f"{self.root} takes no more writes")
            (self.root / key).parent.mkdir(parents=True, exist_ok=True)
            (self.root / key).write_bytes(value.as_numpy_array())

    async def set_if_not_exists(self, key: str, value: Any) -> None:
        if not (self.root / key).exists():
            await self.set(key, value)


@contextlib.contextmanager
def writable(root: Path) -> Iterator[Folder]:
    """A store to fill. Nothing is written to it after the block, however that ends."""
    store = _NewFolder(root)
    try:
        yield store
    finally:
        store.is_finished = True
        with store.writing:  # wait for the write that is under way
            pass
