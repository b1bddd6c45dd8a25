"""What a command reads: one variable, or two as a spin field."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from spherewave._warnings import warn
from spherewave.grids._spin import Spin
from spherewave.io._files import as_path
from spherewave.io._operands import Operand
from spherewave.io.fields._components import PAIRS, roles
from spherewave.io.fields._field import Field
from spherewave.io.fields._formats import open_source, variables_of
from spherewave.io.fields._pairs import Pair, as_scalar, paired, planes_of
from spherewave.io.fields._source import Source

NAME_TWO = "name its two components, as in --variable Q,U or --variable u,OTHER.nc:v"


@dataclass(frozen=True, eq=False)
class Input:
    """A scalar field, or with `pair` a spin field, whose batch ends in its two components."""

    source: Source
    pair: Pair | None = None

    @property
    def spin(self) -> Spin:
        return self.pair.spin if self.pair else 0


def read(args: Namespace) -> tuple[Field, Pair | None]:
    with opened(args) as given:
        return given.source.whole(), given.pair


def read_each(words: list[str], args: Namespace) -> list[Operand]:
    """The fields of several FILE or FILE:VARIABLE. --variable serves those that name none."""
    found: list[Operand] = []
    for word in words:
        path, variable = file_and_variable(word) or (as_path(word), None)
        names = [variable] if variable else args.variable
        if found and not variable and any(map(_names_a_file, names or [])):
            raise ValueError(
                f"--variable names a second file, which belongs to {words[0]}; name the "
                f"components of {word} as {word}:u,OTHER.nc:v"
            )
        if found and not variable and len(variables_of(path)) < 2:
            names = None
        with opened(Namespace(**vars(args) | {"file": path, "variable": names})) as given:
            found.append(Operand.of(given.source, given.pair))
    return found


def _names_a_file(words: str) -> bool:
    return any(Path(word.partition(":")[0]).is_file() for word in words.split(","))


@contextlib.contextmanager
def opened(args: Namespace) -> Iterator[Input]:
    """The input that FILE, --variable and --spin name, with its files open."""
    words, spin = args.variable or [], getattr(args, "spin", None)
    with contextlib.ExitStack() as stack:
        if spin:
            sources = [
                stack.enter_context(open_source(*at)) for at in _places(args.file, words, spin)
            ]
            first, second = sources if len(sources) == 2 else _planes(sources[0], spin)
            source, pair = paired(spin, first, second)
            print(f"spin {spin}: E and B of {pair.names}")
            yield Input(source, pair)
            return
        if len(words) > 1:
            warn(f"without --spin only the last --variable is read, {words[-1]}")
        try:
            source = stack.enter_context(open_source(args.file, words[-1] if words else None))
        except ValueError as error:
            if words and "," in words[-1] and "choose with" in str(error):
                raise ValueError(f"{error}. Two components need --spin") from None
            raise
        if spin is None:  # --spin 0 says that a scalar is meant
            _warn_of_components(source, has_spin=hasattr(args, "spin"))
        yield Input(source)


def file_and_variable(word: str) -> tuple[Path, str | None] | None:
    """What FILE or FILE:VARIABLE names, if there is such a file. Either may hold a colon."""
    if os.path.exists(word):
        return Path(word), None
    for at in reversed([i for i, letter in enumerate(word) if letter == ":"]):
        if os.path.exists(word[:at]):
            return Path(word[:at]), word[at + 1 :] or None
    return None


def _places(file: Path, words: list[str], spin: Spin) -> list[tuple[Path, str | None]]:
    """The file and the variable of each component, or of one array that holds both."""
    own = variables_of(file)
    known = {name.upper() for name in own}
    if not words:
        found = [[n for n in own if role in roles(n, own[n])] for role in PAIRS.get(spin, ())]
        if [len(names) for names in found] == [1, 1]:
            return [(file, names[0]) for names in found]
        if len(own) > 2 or any(found):
            raise ValueError(
                f"it has no single plain pair for --spin {spin} among {', '.join(own)}; {NAME_TWO}"
            )
        if len(own) == 2:
            raise ValueError(f"the order of {' and '.join(own)} is not plain; {NAME_TWO}")
        return [(file, None)]
    if len(words) == 1 and words[0].upper() not in known:
        words = [word.strip() for word in words[0].split(",")]
    if len(words) > 2:
        raise ValueError(
            f"--spin takes two variables, got {len(words)}: {words}. If a name has a comma, "
            "give --variable once for each"
        )
    places = [(file, word) if word.upper() in known else _elsewhere(file, word) for word in words]
    if len(set(places)) < len(places):
        raise ValueError(f"--spin takes two different variables, got {words[0]!r} twice")
    return places


def _elsewhere(file: Path, word: str) -> tuple[Path, str | None]:
    """A variable of another file; or else a number or a mistake, which the reader will tell."""
    place = file_and_variable(word)
    if place is None and Path(word.partition(":")[0]).suffix and ":" in word:
        raise FileNotFoundError(f"--variable {word}: there is no file {word.partition(':')[0]}")
    return place if place and (place[1] or place[0].suffix) else (file, word)


def _planes(source: Source, spin: Spin) -> list[Source]:
    planes, taken = planes_of(source, spin, NAME_TWO)
    print(taken)
    return planes


def _warn_of_components(source: Source, has_spin: bool) -> None:
    if found := as_scalar(source):
        mistake, spins = found
        options = " or ".join(f"--spin {spin}" for spin in spins)
        advice = f"pass {options} with both" if has_spin else f"decompose takes both with {options}"
        warn(f"{mistake}; {advice}")
