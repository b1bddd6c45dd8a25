"""The limits on parameters, and the refusal of work that cannot fit in memory."""

import contextlib
import ctypes
import os
import sys
from pathlib import Path

from spherewave._forks import NO_FORK

MAX_DIMENSION = 32
MAX_DEGREE = 32767
MAX_DIRECTIONALITY = 256
MAX_SCALE = 2000
MAX_NSIDE = 16384
MAX_WORKERS = 4096

# From here on, 8 GB hold no frame of degree 32, so a user's lmax is seldom what is out of scale.
HIGH_DIMENSION = 7

_ALWAYS_FITS = 32 << 20
_CGROUPS = Path("/sys/fs/cgroup")


def format_bytes(count: float) -> str:
    count = min(count, 1e300)
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} EB"


def _fields(path: Path) -> dict[str, int]:
    rows = (line.replace(":", " ").split() for line in path.read_text().splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdigit()}


def _container_room(root: Path, membership: str) -> list[int]:
    """What is left under the limit of the process's control group and of each one above it."""
    room = []
    for line in membership.splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers:
            base, files = root, ("memory.max", "memory.current", "")
        elif "memory" in controllers.split(","):
            base = root / "memory"
            files = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
        else:
            continue
        group = Path(name.lstrip("/"))
        for folder in (base / part for part in (group, *group.parents)):
            with contextlib.suppress(OSError, ValueError):
                limit, used = (int((folder / file).read_text()) for file in files[:2])
                with contextlib.suppress(OSError):  # cached files give way
                    stat = _fields(folder / "memory.stat")
                    used -= sum(stat.get(f"{files[2]}{k}active_file", 0) for k in ("", "in"))
                room.append(limit - used)
    return room


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("physical", ctypes.c_uint64),
        ("free_physical", ctypes.c_uint64),
        ("commit", ctypes.c_uint64),
        ("free_commit", ctypes.c_uint64),
        ("addresses", ctypes.c_uint64),
        ("free_addresses", ctypes.c_uint64),
        ("reserved", ctypes.c_uint64),
    )


def _windows_room() -> list[int]:
    """What is left of the memory, of what the process may commit, and of its addresses."""
    if sys.platform == "win32":
        status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
        if ctypes.WinDLL("kernel32").GlobalMemoryStatusEx(ctypes.byref(status)):
            return [status.free_physical, status.free_commit, status.free_addresses]
    return []


def available_memory() -> int:
    """Bytes that the machine, the container and the process's own limits all leave."""
    room = [1 << 47, *_windows_room()]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        room.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, KeyError):
        room.append(1024 * _fields(Path("/proc/meminfo"))["MemAvailable"])
    with contextlib.suppress(OSError, ValueError):
        room += _container_room(_CGROUPS, Path("/proc/self/cgroup").read_text())
    with contextlib.suppress(ImportError, OSError, KeyError):
        with NO_FORK:
            import resource

        status = _fields(Path("/proc/self/status"))
        for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            limit = resource.getrlimit(kind)[0]
            if limit != resource.RLIM_INFINITY:
                room.append(limit - 1024 * status[field])
    return max(min(room), 0)


def dimension_as_cause(count: float, d: int, items: int = 1) -> str:
    """A sentence and a blank if d makes `count` bytes large, and not the number of items."""
    if d < HIGH_DIMENSION or count <= _ALWAYS_FITS * items:
        return ""
    return (
        f"The cause is the dimension: sizes multiply with each one, and at d = {d} only low "
        "degrees fit (docs/limits.md has a table). "
    )


def require_memory(
    count: float, what: str, way_out: str = "Lower lmax.", *, d: int = 3, items: int = 1
) -> None:
    """Raise `MemoryError` before allocating `count` bytes that are not there.

    Pass `d` if the size grows with it, and as `items` the number of functions or points that
    share the bytes.
    """
    if count > _ALWAYS_FITS and count > (available := available_memory()):
        raise MemoryError(
            f"{what} would need {format_bytes(count)} of memory, and "
            f"{format_bytes(available)} is available. "
            f"{dimension_as_cause(count, d, items)}{way_out}"
        )
