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
        """Without the three large cases, which would take hours. A slow language also gets fewer of the rest."""
        dropped = ["codes-33-bits", "text-4mb", "random-2mb"]
        if self.language != "C":
            dropped += [
                "skewed",
                "digits",
                "sentence",
                "runs",
                "poisoned-heap",
                "long-file-name",
                "truncated-header",
            ]
            dropped += [f"last-byte-{bits}" for bits in (2, 4, 5, 6)]
        limits = f"limits: {{cpu: {0.25 if self.language == 'C' else 1}s}}"
        return (
            f"extends: {self.format}\nabort_rejects: true\n{limits}\n{self.commands}drop_cases: {dropped}\n"
        )


ORIGINALS = (
    Original(
        "C",
        "hc",
        sorted((CLASS / "right").iterdir()),
        "make huff dehuff CFLAGS='-O2 -w'",
        "./huff -i {input} -o {output}",
        "./dehuff -i {input} -o {output}",
        150,
    ),
    Original(
        "Python",
        "cpe357",
        [_PROGRAMS / "huffman.py"],
        "python3 -m py_compile huffman.py",
        "python3 -S huffman.py -c {input} {output}",
        "python3 -S huffman.py -d {input} {output}",
        36,
    ),
    Original(
        "Java",
        "algs4",
        [_PROGRAMS / "Huffman.java"],
        "javac Huffman.java",
        "java Huffman - < {input} > {output}",
        "java Huffman + < {input} > {output}",
        16,
    ),
)
