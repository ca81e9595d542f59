"""The three right programs, and how each is built and called."""

from pathlib import Path
from typing import NamedTuple

from ..tools import CLASS

_PROGRAMS = Path(__file__).parent / "programs"


class Original(NamedTuple):
    language: str
    format: str
    sources: list[Path]
    build: str
    huff: str
    unhuff: str
    mutants: int
    """How many to make of it. The slower the language, the fewer."""

    @property
    def commands(self) -> str:
        return f"commands: {{huff: '{self.huff}', unhuff: '{self.unhuff}'}}\n"

    @property
    def spec(self) -> str:
        """Without the three large cases, which would take hours."""
        return (
            f"extends: {self.format}\nabort_rejects: true\nlimits: {{cpu: 1s}}\n"
            f"{self.commands}drop_cases: [codes-33-bits, text-4mb, random-2mb]\n"
        )


ORIGINALS = (
    Original(
        "C",
        "hc",
        sorted((CLASS / "right").iterdir()),
        "make huff dehuff CFLAGS='-O2 -w'",
        "./huff -i {input} -o {output}",
        "./dehuff -i {input} -o {output}",
        140,
    ),
    Original(
        "Python",
        "cpe357",
        [_PROGRAMS / "huffman.py"],
        "python3 -m py_compile huffman.py",
        "python3 -S huffman.py -c {input} {output}",
        "python3 -S huffman.py -d {input} {output}",
        45,
    ),
    Original(
        "Java",
        "algs4",
        [_PROGRAMS / "Huffman.java"],
        "javac Huffman.java",
        "java Huffman - < {input} > {output}",
        "java Huffman + < {input} > {output}",
        30,
    ),
)
