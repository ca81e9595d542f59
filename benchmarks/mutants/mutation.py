"""One small change to a source: to an operator, a bound, a type or a size."""

import re
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

_CHANGES = {
    "operator": [
        *(
            (r" \+ ", " - "),
            (" - ", " + "),
            (" << ", " >> "),
            (" >> ", " << "),
            (r" \| ", " & "),
            (" & ", " | "),
        ),
        *((" == ", " != "), (" != ", " == "), (r" \|= ", " = "), (r" \+= ", " = "), (r" \* ", " + ")),
        *((r"--(\w+)", r"\1--"), (r"\b(\w+)\+\+(?=\])", r"++\1"), (r"\(!", "("), (" and ", " or ")),
    ],
    "bound": [
        *((" < ", " <= "), (" > ", " >= "), (" >= ", " > "), (" < ", " > ")),
        *((r"\b0\b", "1"), (r"\b1\b", "2"), (r"\b1\b", "0")),
    ],
    "type": [
        *(("uint64_t", narrower) for narrower in ("uint8_t", "uint16_t")),
        *((r"\bint(?= \w+[ ,;)])", narrower) for narrower in ("char", "unsigned char", "short")),
        *((r"\blong\b", "byte"), (r" & 255\b", ""), (r"calloc\(1, ", "malloc("), ('"big"', '"little"')),
    ],
    "size": [
        *((r"\b256\b", smaller) for smaller in ("255", "128")),
        *((r"\b512\b", smaller) for smaller in ("256", "64")),
        *((r"\b8\b", "7"), (r"\b16\b", "8"), (r"\b32\b", "16"), (r"\b4\b", "2"), (r"\b255\b", "127")),
        (r"sizeof \*node", "sizeof node"),
    ],
}
_NO_CODE = re.compile(r'\s*(#|/\*|"""|import |Tree =)')


class Mutation(NamedTuple):
    file: str
    line: int
    source: str
    """The whole file, changed."""

    @property
    def text(self) -> str:
        return f"{self.file}:{self.line}: {self.source.splitlines()[self.line - 1].strip()}"


def mutations(sources: list[Path], seed: int) -> Iterator[Mutation]:
    """Every one, in a seeded order that takes each kind in turn."""
    random = Random(seed)
    kinds = [[one for path in sources for one in _of_file(path, changes)] for changes in _CHANGES.values()]
    for kind in kinds:
        random.shuffle(kind)
    while any(kinds):
        yield from (kind.pop() for kind in kinds if kind)


def _of_file(path: Path, changes: list[tuple[str, str]]) -> Iterator[Mutation]:
    lines = path.read_text().splitlines(keepends=True) if path.suffix else []
    for number, line in enumerate(lines):
        for pattern, replacement in [] if _NO_CODE.match(line) else changes:
            for found in re.finditer(pattern, line):
                changed = line[: found.start()] + found.expand(replacement) + line[found.end() :]
                yield Mutation(
                    path.name, number + 1, "".join([*lines[:number], changed, *lines[number + 1 :]])
                )
