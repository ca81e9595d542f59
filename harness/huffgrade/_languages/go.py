"""Go, as a module or as loose files."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePosixPath

from .._files import Files
from .._records import codes
from .._source_paths import as_argument
from .._steps import Steps, execute
from .base import ErrorReport, Frame, Language, Target, Tool, Toolchain, exception_report, nearest_above
from .own_code import Complaint, OwnCode, without_comments

_MODULE_FILE = "go.mod"
_SAMPLE = {"a.go": 'package main; func main() { println("ok") }'}
_PANIC = re.compile(r"^(?:panic|fatal error): (.*)", re.MULTILINE)
_FRAME = re.compile(r"^\t(\S.*\.go):(\d+)", re.MULTILINE)
# No later version accepts what these complain of.
_CONTRADICTION = re.compile(
    "(declared|imported) (and|but) not used|cannot use|mismatched types|missing return|redeclared|assignment mismatch"
    "|(not enough|too many) (arguments|return values)|no new variables|non-boolean|is not used|invalid operation"
)
_LATER_NAMES = ("min", "max", "clear", "any")


class Go(Language):
    name = "Go"
    suffixes = (".go",)
    project_files = (_MODULE_FILE,)
    tools = {"go": Tool(["$0 run a.go"], "golang-go", _SAMPLE, is_usual=False)}
    toolchain = Toolchain("pkg/tool", ("$GOROOT", "/usr/local/go", "~/sdk/go*"))
    uncaught_exception = r"^goroutine \d+ .*\[running\]:"
    other_toolchains = "a later Go, or a module that is not here"
    causes = Language.causes | {
        codes.HIGH_BYTES: "`range` over a string gives runes, and not bytes; or a rune is written as UTF-8.",
        codes.LONG_CODES: "A code is kept in a uint8, uint16 or uint32, and its high bits are shifted out.",
        codes.NONDETERMINISTIC: "A map is walked in a random order, and that decides a tie.",
        codes.BAD_ARGUMENTS: "os.Args is not counted, an error is not checked, or the status is 0.",
    }

    def has_main(self, content: bytes) -> bool:
        return bool(re.search(rb"\bfunc\s+main\s*\(", without_comments(content)))

    def builds(self, target: Target, files: Files) -> list[Steps]:
        """By the names of its files, as a folder may hold both programs."""
        helpers = [
            path
            for path in self.sources_in(files)
            if path.parent == target.main.parent and not path.name.endswith("_test.go")
            if not self.has_main(files[str(path)].content)
        ]
        choices = dict.fromkeys([(target.main, *helpers), (target.main,)])
        return [execute("go", "build", "-o", target.output, *map(as_argument, paths)) for paths in choices]

    def starter(self, main: PurePosixPath, files: Files) -> list[str]:
        module = nearest_above(main, _MODULE_FILE, files)
        if module and main == module.with_name("main.go"):
            name = re.search(rb"^module\s+(?:\S*/)?([\w.-]+)", files[str(module)].content, re.MULTILINE)
            return [f"./{name[1].decode() if name else main.stem}"]
        return super().starter(main, files)

    def variables(self, memory: int, cores: int, tmp: str) -> Mapping[str, str]:
        """Left alone, Go fetches modules and newer versions of itself."""
        return {"GOPROXY": "off", "GOTOOLCHAIN": "local", "CGO_ENABLED": "0"}

    def is_own_mistake(self, complaint: Complaint, code: OwnCode) -> bool:
        if unknown := re.search(r"undefined: ([\w.]+)", complaint.text):
            return unknown[1] not in _LATER_NAMES and (
                "." not in unknown[1] or code.is_own_name(unknown[1].rpartition(".")[2])
            )
        if "syntax error" in complaint.text:
            return code.breaks_grammar(complaint, self.grammar(complaint.path, ()))
        return bool(_CONTRADICTION.search(complaint.text))

    def read_crashes(self, stderr: str) -> Iterator[ErrorReport]:
        if panic := _PANIC.search(stderr):
            frames = tuple(Frame(path, int(line)) for path, line in _FRAME.findall(stderr, panic.end()))
            report = exception_report("panics:", "", panic[1], frames)
            yield report._replace(kind=re.sub(r"-?\d+", "", panic[1]))

    def grammar(self, path: str, beside: Collection[str]) -> str:
        return "tree_sitter_go"
