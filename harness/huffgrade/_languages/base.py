"""What a language says of itself. The defaults suit one that is known only by its suffix."""

import posixpath
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import ClassVar, NamedTuple, Protocol

from .._files import Files
from .._records import BuildRecord, FindingCode, codes
from .._spec import Calls, Program
from .._steps import Steps
from .own_code import Complaint, OwnCode, without_comments

_LONGEST_MESSAGE = 200
_MAIN = re.compile(rb"\bmain\s*\(")


class Frame(NamedTuple):
    path: str
    line: int


class ErrorReport(NamedTuple):
    kind: str
    """The same for the same error on any input."""
    what: str
    """In plain words, as a sentence with no full stop."""
    frames: tuple[Frame, ...]
    """The innermost first."""
    is_fatal: bool = False
    is_about_memory: bool = True
    is_about_contents: bool = False
    """Whether the result then depends on what memory happens to hold."""
    origin: tuple[Frame, ...] = ()
    """Where that memory came from."""


def recursion_first(frames: tuple[Frame, ...]) -> tuple[Frame, ...]:
    """A stack runs out in whatever call is the last; the call that is repeated has filled it."""
    return tuple(frame for frame, _ in Counter(frames).most_common())


def exception_report(verb: str, name: str, message: str | None, frames: tuple[Frame, ...]) -> ErrorReport:
    what = f"It {verb} {name}{(message or '')[:_LONGEST_MESSAGE]}".rstrip(".")
    if "Recursion" in name or "StackOverflow" in name:
        frames = recursion_first(frames)
    return ErrorReport(name, what, frames, is_fatal=True, is_about_memory=False)


class Tool(NamedTuple):
    commands: Sequence[str]
    """They put a small right program through the tool, which is `$0`. No shell reads them."""
    package: str
    """Debian's."""
    files: Mapping[str, str] = {}
    """For those commands."""
    is_usual: bool = True
    """If not, a grader's machine may well lack it."""


class Toolchain(NamedTuple):
    """How to find one that an installer has put outside the system's folders."""

    mark: str
    """What the folder above its `bin` holds."""
    usual_places: tuple[str, ...]
    """Patterns for that folder, the likeliest first."""


class Pace(NamedTuple):
    """How much diagnosis can afford."""

    cpu_seconds: float = 120
    runs_per_shrink: int = 300
    texts_to_survey: int = 200
    starts_slowly: bool = False


class Sanitizer(NamedTuple):
    """How to build and run a program so that it reports its own memory errors."""

    flags: tuple[str, ...]
    variables: tuple[tuple[str, str], ...]


class Target(NamedTuple):
    """A program to build with no makefile."""

    main: PurePosixPath
    output: str
    program: Program
    flags: str
    """The spec's, for a C compiler."""


class Use(NamedTuple):
    name: str
    place: str


@dataclass
class Found:
    """What a search for banned names gives."""

    uses: list[Use] = field(default_factory=list)
    files: int = 0
    """How many were examined."""
    unread: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class BuiltCode:
    """A finished build, as a search for banned names sees it."""

    files: Files
    """The student's, by their path from `folder`."""
    course_files: Mapping[str, bytes]
    record: BuildRecord
    program_paths: Sequence[str]
    starting_words: Collection[str]
    """The words of the programs' commands, and of the scripts that those start."""
    root: Path
    folder: Path
    """Where the build ran, at or below `root`."""
    compiles: Path
    """It holds a file for each call of a C compiler."""
    inside: Callable[[Path], str]
    """A path, as the tools see it."""
    scratch: Callable[[], AbstractContextManager[Path]]
    """A folder that the tools can write to, which is emptied afterwards."""
    succeeds: Callable[[Sequence[str], str, str | None], bool]
    """Runs a tool in a folder, perhaps with its output sent to a file there."""
    has: Callable[[str], bool]
    """Whether the machine has this tool."""


class Tooling(NamedTuple):
    """A finished build, as one who edits it sees it. Paths in text are as the tools see them."""

    files: Mapping[str, bytes]
    """The sources and headers, by their path from `home`."""
    program_paths: Sequence[str]
    home: str
    folder: Path
    """The same as `home`."""
    compiles: Path
    scratch: str
    """A folder for objects."""
    has: Callable[[str], bool]


class Rebuild(NamedTuple):
    """One call of a tool. It is left out if the last call with its `output` was the same."""

    argv: tuple[str, ...]
    folder: str
    output: str = ""
    is_a_compile: bool = True


class Rebuilder(Protocol):
    def __call__(self, edited: Mapping[str, bytes], *, quick: bool) -> Iterable[Rebuild]:
        """`edited` are the files that differ from the first build's. If `quick`, the programs may be slow."""


class Language:
    name: ClassVar[str] = "another language"
    suffixes: ClassVar[tuple[str, ...]] = ()
    header_suffixes: ClassVar[tuple[str, ...]] = ()
    leftovers: ClassVar[tuple[str, ...]] = ()
    """The suffixes of what its builds leave."""
    runtime: ClassVar[str | None] = None
    """The tool that runs its programs. None if they are compiled to the machine's code."""
    runs_any_file: ClassVar[bool] = False
    """Whether a source needs no `main` to be run."""
    project_files: ClassVar[tuple[str, ...]] = ()
    """Each marks the top of a project, whose sources lie below it."""
    tools: ClassVar[Mapping[str, Tool]] = {}
    """The first is the one by which its `toolchain` is found."""
    toolchain: ClassVar[Toolchain | None] = None
    notice: ClassVar[bytes | None] = None
    """The start of a line that its runtime adds, and that tells nothing of the program."""
    uncaught_exception: ClassVar[str | None] = None
    """A pattern for the error stream, as is the next."""
    missing_dependency: ClassVar[str | None] = None
    other_toolchains: ClassVar[str] = "another version of the language"
    """What code that fails here may have been written for."""
    sanitizer: ClassVar[Sanitizer | None] = None
    pace: ClassVar[Pace] = Pace()
    causes: ClassVar[dict[FindingCode, str]] = {
        codes.NONDETERMINISTIC: "The order of a set or a hash table, or an object's identity, decides a tie.",
        codes.WRONG_COUNT: "A count is taken before it is final, or includes the end of the file.",
        codes.EXIT_STATUS: "An exception after the last write, or an exit with the wrong status.",
        codes.BAD_ARGUMENTS: "The arguments are not counted, an exception is not caught, or the status is 0.",
        codes.LARGE_INPUT: "A buffer of fixed size, a single read that stops short, or a count in too few bytes.",
        codes.MANY_SYMBOLS: "The number of symbols or nodes is stored in one byte: n leaves make 2n-1 nodes.",
    }
    """The usual ones, where the rules' own, which are those of C, do not fit."""
    causes_of_exceptions: ClassVar[Mapping[str, str]] = {}
    """By words of the message, for those that nearly always have one cause in this assignment."""

    def sources_in(self, files: Files) -> list[PurePosixPath]:
        paths = [path for path in sorted(files) if not files[path].link or files[path].content]
        return [
            PurePosixPath(path)
            for path in paths
            if path.endswith(self.suffixes) and "node_modules/" not in path
        ]

    def has_main(self, content: bytes) -> bool:
        """Whether the source looks like the start of a program."""
        return bool(_MAIN.search(without_comments(content)))

    def in_utf8(self, content: bytes) -> bytes:
        """As it was, unless its tools would refuse it: a program may count on the bytes in its strings."""
        return content

    def builds(self, target: Target, files: Files) -> list[Steps]:
        """Alternatives, each taking in more of the sources."""
        return []

    def builds_for_calls(self, calls: Calls, files: Files) -> list[Steps]:
        """Alternatives, which make the submission and the driver ready to run."""
        return []

    def starter(self, main: PurePosixPath, files: Files) -> list[str]:
        """The start of a command that a spec could run this source by."""
        is_named_by_folder = main.stem == "main" and main.parent.name not in ("", "src")
        return [f"./{main.parent.name if is_named_by_folder else main.stem}"]

    def module_run_by(self, command: Sequence[str]) -> str | None:
        """What its runtime looks for among the built files, as `java Huff` does for a class."""
        return None

    def module_file(self, module: str) -> str:
        raise NotImplementedError

    def module_builds(self, main: PurePosixPath, module: str, files: Files) -> list[Steps]:
        raise NotImplementedError

    def build_of_all(self, files: Files) -> Steps:
        """For a command that names its runtime, where we cannot tell which source it starts."""
        return ()

    def rebuilder(self, built: Tooling) -> Rebuilder:
        """For a search for the faulty line. By default the sources are run as they are."""
        return lambda edited, quick: ()

    def variables(self, memory: int, cores: int, tmp: str) -> Mapping[str, str]:
        """For the environment of every run, so that its runtime keeps within the limits."""
        return {}

    def search_variables(self, folder: str) -> Mapping[str, str]:
        """So that its runtime finds the code that was built in this folder, or in several, joined as in PATH."""
        return {}

    def in_the_way(self, command: str, course_files: Collection[str], own: Files) -> list[str]:
        """The student's files that would mix with the tests that a course's command brings."""
        return []

    def is_own_mistake(self, complaint: Complaint, code: OwnCode) -> bool:
        """Whether no later version, other system or missing part would make this error of its compiler go."""
        return bool(re.search(r"expected|syntax error", complaint.text))

    def unproved_ending(self, printed: str, code: OwnCode) -> str | None:
        """The line in which its runtime stopped a program, unless that shows a mistake of the student's."""
        error = re.search(r"^(Syntax|Reference|Type)Error\b.*", printed, re.MULTILINE)
        return error[0] if error else None

    def lacking_name(self, printed: str, code: OwnCode) -> str | None:
        """Its runtime's complaint that a module, or a part of its library, is not there."""
        return None

    def ready_made_codes(self, code: OwnCode) -> list[str]:
        """Each use of a Huffman coder that is installed only because the grader needs it."""
        return []

    def read_crashes(self, stderr: str) -> Iterable[ErrorReport]:
        """Those that its runtime, or else its `sanitizer`, printed."""
        return ()

    def sources_of_frame(self, path: str, own: Collection[str]) -> list[str]:
        """The files that a relative path in a crash's report could mean, the likeliest first."""
        path = posixpath.normpath(path)
        # The compiler may have been started in another folder.
        ending = "/" + re.sub(r"^(\.\./)+", "", path)
        alike = [one for one in own if f"/{one}".endswith(ending)]
        return [path, *(alike if len(alike) == 1 else ())]

    def grammar(self, path: str, beside: Collection[str]) -> str:
        """The tree-sitter package that reads a file. That of C finds the words of most languages."""
        return "tree_sitter_c"

    def find_uses(self, names: Sequence[str], built: BuiltCode, found: Found) -> None:
        """Adds each place where the student's own code uses one of these names."""


def nearest_above(path: PurePosixPath, name: str, files: Files) -> PurePosixPath | None:
    """A project's file, in the folder of this source or in one above it."""
    folders = [*path.parents, *(PurePosixPath(*[".."] * steps) for steps in range(1, 5))]
    return next((folder / name for folder in folders if str(folder / name) in files), None)


def reachable(starts: Iterable[str], needs: Callable[[str], Collection[str]]) -> list[str]:
    """So that a scratch file or a test, which the programs never load, counts for nothing."""
    seen = list(starts)
    for name in seen:
        seen += [other for other in needs(name) if other not in seen]
    return seen


def from_cp1252(content: bytes) -> bytes:
    """The real code page may differ, but such bytes are nearly always in comments and messages."""
    try:
        content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace").encode()
    return content
