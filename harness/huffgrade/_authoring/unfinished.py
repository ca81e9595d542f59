"""What `init` writes when it gives up: what it found, and the one thing to fill in."""

from collections.abc import Sequence
from typing import Any

from .._text import one_line
from .portable import to_yaml

FILL_IN = "FILL IN"
UNFINISHED_MARK = "# Unfinished:"


class GaveUp(Exception):
    def __init__(
        self, why: str, keys: dict[str, Any] | None = None, to_do: str = "", found: Sequence[str] = ()
    ) -> None:
        """`keys` are those of a spec, with FILL_IN where a person must decide. With none, there is nothing to write."""
        super().__init__(one_line(why))
        self.keys, self.to_do, self.found = keys or {}, to_do, found

    def text(self, again: str) -> str:
        """`again` is the command that goes on from here."""
        lines = [f"{UNFINISHED_MARK} {self}", *(f"# {one_line(line)}" for line in self.found), "#"]
        lines += [f"# {line}" for line in f"{self.to_do}\nThen run: {again}".splitlines()]
        return "\n".join([*lines, to_yaml(self.keys, flow=False)])


HOW_TO_CALL = """\
In place of FILL IN, say how the solution is called. The manual's page on calls has more forms.
  With arguments:  ./compress {input} {output}
  With streams:    ./compress < {input} > {output}
  With prompts:    {run: ./huffman, answers: [1, "{input}", "{output}"]}"""
HOW_TO_CALL_CLASSES = """\
In place of FILL IN, name the calls that compress and then restore, with `;` between them. For example:
  coder = Huffman(text); output = coder.compress(text); restored = coder.decompress(output)
An argument can be text, bytes, counts, an earlier result, or a file: {input}, {output} or {restored}.
If it is a program that asks questions, replace `both` with a line like this for each of huff and unhuff:
  huff: {run: python3 menu.py, answers: [1, "{input}", "{output}"]}"""
HOW_TO_BUILD = (
    "In place of FILL IN, give the shell command that builds the solution.\n"
    "If the error is in its code, fix that, and take `command` out."
)
HOW_TO_SUPPLY = (
    "In place of FILL IN, name the files that the course gives to students, which the solution lacks."
)
