"""A pair of programs as the judge sees them: bytes in, and bytes and an ending out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Protocol

from .._run.launch import Launch
from .._spec.cases import DEFAULT_FILE_NAME, Limits
from .._spec.model import Program, Spec


@dataclass(frozen=True)
class Call:
    program: Program
    data: bytes | None
    """The content of the input file. With None there is no such file."""
    limits: Limits
    original_size: int
    file_name: str = DEFAULT_FILE_NAME
    """Of the original; the other files' names follow from it."""
    no_arguments: bool = False
    poison: bool = False
    """Fill fresh and freed heap memory with a pattern."""
    randomise: bool = False
    """Leave address randomisation on, as it is outside the grader."""
    memcheck: bool = False
    plain: bool = False
    """Whether any program that works at all should finish this."""


@dataclass(frozen=True)
class Outcome:
    launch: Launch
    output: bytes | None = None
    strays: Mapping[str, bytes] = field(default_factory=dict)
    """Other files that it wrote, when the one due is missing."""
    memory_report: bytes | None = None
    hurried: bool = False

    def __post_init__(self) -> None:
        # An empty file is what any program leaves that opens its output and then fails. It proves nothing.
        # A status with no message is no such failure: some programs end so on every input.
        failed = self.launch.ending != "exited" or (self.launch.exit_status and self.launch.stderr)
        if self.output == b"" and failed:
            object.__setattr__(self, "output", None)


class Candidate(Protocol):
    def run(self, call: Call) -> Outcome: ...


def file_names(spec: Spec, program: Program, original: str) -> tuple[str, str]:
    """The names of the file that the program reads, and of the one that it must write."""

    def follow(template: str, name: str) -> str:
        return template.replace("{stem}", PurePosixPath(name).stem).replace("{input}", name)

    source = original if program == "huff" else follow(spec.outputs.huff, original)
    return source, follow(getattr(spec.outputs, program), source)


def command_words(spec: Spec, program: Program, original: str) -> list[str]:
    source, target = file_names(spec, program, original)
    return [word.replace("{output}", target).replace("{input}", source) for word in spec.words(program)]
