"""A pair of programs as the judge sees them: bytes in, and named outputs and an ending out."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import takewhile
from pathlib import PurePosixPath
from typing import NamedTuple, Protocol

from .._records import Launch
from .._spec import DEFAULT_FILE_NAME, STREAMS, Limits, Program, Spec, Step
from .instruments.base import Instrument

INPUT = "{input}"
OUTPUT = "{output}"
"""The name of the compressed or the restored file."""
REPORT = "{report}"
"""The name of an instrument's report. No side output can have any of these names."""
_PLACEHOLDER = re.compile(r"\{(input|output|restored)\}")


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
    instrument: Instrument | None = None
    adapted: bool = False
    """Give it a /tmp and its own files, as on the student's machine. That is slower."""
    by_solution: bool = False
    """Run the course's solution in place of the submission."""
    command: str | None = None
    """In place of the spec's. It may be a pipeline."""
    variables: tuple[tuple[str, str], ...] = ()
    """To add to its environment."""
    side_outputs: tuple[str, ...] = ()
    """Other files to keep, as a spec names them; or `stdout` and `stderr`, to keep them whole."""


@dataclass(frozen=True)
class Outcome:
    launch: Launch
    outputs: Mapping[str, bytes] = field(default_factory=dict)
    """Those of the expected files that it wrote, by their names in `file_names` or `side_outputs`; and any REPORT."""
    strays: Mapping[str, bytes] = field(default_factory=dict)
    """Other files that it wrote, by file name, when OUTPUT is missing."""
    unwritten: str = ""
    """The file for lack of which OUTPUT is missing, where `huff` must write several."""
    hurried: bool = False
    """Whether it went over a limit that had been shortened."""

    @property
    def output(self) -> bytes | None:
        return self.written(OUTPUT)

    @property
    def gave_up(self) -> bool:
        """A status with no message is no such failure: some programs end so on every input."""
        return self.launch.ending != "exited" or bool(self.launch.exit_status and self.launch.stderr)

    def written(self, name: str) -> bytes | None:
        # An empty file is what any program leaves that opens its output and then fails. It proves nothing.
        written = self.outputs.get(name)
        return None if written == b"" and self.gave_up else written


class Candidate(Protocol):
    def run(self, call: Call, /) -> Outcome: ...


class RunBy(NamedTuple):
    """A candidate that is just a function."""

    run: Callable[[Call], Outcome]


def always_adapted(candidate: Candidate) -> Candidate:
    return RunBy(lambda call: candidate.run(replace(call, adapted=True)))


@lru_cache(maxsize=256)
def filled(template: str, input_name: str) -> str:
    """One of a spec's `outputs`, for an input of this name."""
    return template.replace("{stem}", PurePosixPath(input_name).stem).replace("{input}", input_name)


def file_names(spec: Spec, program: Program, original: str) -> dict[str, str]:
    """The file that the program reads, under INPUT, and the one that it must write. Each key is a placeholder."""
    original = spec.file_name or original
    compressed = filled(spec.outputs.huff[0], original)
    if program == "huff":
        return {OUTPUT: compressed, INPUT: original}
    return {
        OUTPUT: filled(spec.outputs.unhuff, compressed),
        INPUT: original if spec.in_one_run else compressed,
    }


def compressed_names(spec: Spec, original: str) -> list[str]:
    return [filled(name, spec.file_name or original) for name in spec.outputs.huff]


def steps_of(spec: Spec, program: Program, original: str) -> list[Step]:
    """With the files' names in them."""
    names = file_names(spec, "huff" if spec.in_one_run else program, original)
    names["{restored}"] = file_names(spec, "unhuff", original)[OUTPUT]

    def named(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(_PLACEHOLDER.sub(lambda found: names[found[0]], text) for text in texts)

    return [Step(named(step.words), named(step.answers)) for step in spec.command(program).steps]


def command_line(spec: Spec, program: Program, original: str, before: Sequence[str] = ()) -> str:
    """As it could be typed in a shell. `before` goes in front of each program."""

    def line(step: Step) -> str:
        typed = [f"printf '%s\\n' {shlex.join(step.answers)} |"] if step.answers else []
        words = (word if word in ("<", ">", "|") else shlex.quote(word) for word in step.words)
        return " ".join([*typed, *before, *words])

    return " && ".join(map(line, steps_of(spec, program, original)))


def side_file_names(spec: Spec, call: Call) -> dict[str, str]:
    given = file_names(spec, call.program, call.file_name)[INPUT]
    return {name: filled(name, given) for name in call.side_outputs if name not in STREAMS}


def words_before_files(spec: Spec, program: Program) -> list[str]:
    """The command with no arguments."""
    words = list(
        takewhile(lambda word: "{input}" not in word and "{output}" not in word, spec.words(program))
    )
    while len(words) > 1 and words[-1].startswith(("-", "<", ">")):
        words.pop()
    return words
