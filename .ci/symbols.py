"""Check the extensions of a wheel for macOS on arm64, without running them.

    python .ci/symbols.py WHEEL PYTHON

PYTHON is that system's executable. Extensions are linked with unknown names allowed, so one that
neither it nor the C library has would show only at import. Needs LIEF.
"""

import sys
import tempfile
import zipfile
from pathlib import Path

import lief

SOURCES = Path(__file__).resolve().parents[1] / "_core"
C_LIBRARY = "/usr/lib/libSystem.B.dylib"


def check(extension: Path, in_python: set[str]) -> None:
    name = extension.name.partition(".")[0]
    binary = lief.parse(extension)
    assert binary.header.cpu_type == lief.MachO.Header.CPU_TYPE.ARM64, name
    assert f"_PyInit_{name}" in {symbol.name for symbol in binary.exported_symbols}, name
    linked = [
        library.name
        for library in binary.libraries
        if library.command != lief.MachO.LoadCommand.TYPE.ID_DYLIB
    ]
    assert linked == [C_LIBRARY], f"{name} needs {linked}"
    # The linker has found the others in the C library, which is the first and only one.
    open_names = {symbol.name for symbol in binary.imported_symbols if symbol.library_ordinal != 1}
    assert open_names, f"{name} uses nothing of Python"
    assert open_names <= in_python, f"{name} needs {sorted(open_names - in_python)}"


def main(wheel: str, python: str) -> None:
    lief.logging.disable()  # its remarks on parts that are absent
    executable = lief.parse(python)  # its symbols live only as long as it does
    in_python = {symbol.name for symbol in executable.exported_symbols}
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
        extensions = sorted(Path(folder).rglob("*.so"))
        for extension in extensions:
            check(extension, in_python)
    built = {extension.name.partition(".")[0].removesuffix("_baseline") for extension in extensions}
    missing = {source.stem for source in SOURCES.glob("*.pyx")} - built
    assert not missing, f"not built, or not with NEON: {sorted(missing)}"
    print(f"{len(extensions)} extensions for arm64, whose symbols all resolve")


if __name__ == "__main__":
    main(*sys.argv[1:])
