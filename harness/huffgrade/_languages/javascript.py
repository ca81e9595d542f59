"""JavaScript and TypeScript, on Node."""

import posixpath
import re
import shlex
from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePosixPath
from urllib.parse import unquote

from .._files import Files
from .._records import codes
from .._source_paths import as_argument
from .._spec import Calls, built_in_folder
from .._steps import Remove, Steps, Write, execute, launcher
from .base import ErrorReport, Frame, Language, Pace, Target, Tool, Toolchain, exception_report
from .own_code import Complaint, OwnCode, without_comments

_TRANSPILER = "huffgrade_transpile.cjs"
_STARTS_A_PROGRAM = re.compile(
    rb"""process\.(argv|stdin)|require\.main|readline|parseArgs|commander|yargs|Sync\((0|['"]/dev/stdin)"""
)
_STACK = re.compile(
    r"^(\w*(?:Error|Exception))(?: \[\w+\])?(:.*)?\n(?:.*\n){0,6}?((?: +at .*\n?)+)", re.MULTILINE
)
_FRAME = re.compile(r"(?:\(|at )(file://)?((?:[A-Za-z]:)?/[^()]*):(\d+):\d+\)?(?: \{)?$", re.MULTILINE)
_NO_SYNTAX = re.compile(r"^(?:file://)?(\S.*):(\d+)\n(?:.*\n){1,4}?(SyntaxError: .*)", re.MULTILINE)
_NO_NAME = re.compile(
    r"^(?:ReferenceError: (\w+) is not defined|TypeError: (?:.*\.)?(\w+) is not a function).*", re.MULTILINE
)
_NO_MODULE = re.compile(r"^Error(?: \[\w+\])?: Cannot find (?:module|package) .*", re.MULTILINE)
_NOT_LOADED = re.compile(
    r"^.*\[ERR_(REQUIRE_ESM|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|IMPORT_\w+)\].*", re.MULTILINE
)
_OF_OTHER_RUNTIMES = ("Deno", "Bun", "window", "document", "prompt", "require", "module", "exports")


class JavaScript(Language):
    name = "JavaScript, TypeScript"
    suffixes = (".js", ".mjs", ".cjs", ".ts")
    runtime = "node"
    project_files = ("package.json",)
    tools = {
        "node": Tool(["$0 -p 1"], "nodejs", is_usual=False),
        "tsc": Tool(["$0 --version"], "node-typescript", is_usual=False),
    }
    toolchain = Toolchain(
        "include/node",
        (
            "~/.nvm/versions/node/*",
            "~/.local/share/fnm/node-versions/*/installation",
            "~/.volta/tools/image/node/*",
        ),
    )
    uncaught_exception = r"^Node\.js v\d+\."
    missing_dependency = _NO_MODULE.pattern
    other_toolchains = "a later Node, or a package that is not here"
    pace = Pace(cpu_seconds=60, runs_per_shrink=150, texts_to_survey=100, starts_slowly=True)
    causes = Language.causes | {
        codes.HIGH_BYTES: "The file is read or written as UTF-8 text, and not as a Buffer.",
        codes.LONG_CODES: "A code is built with << or |, which work on 32 bits.",
    }

    def has_main(self, content: bytes) -> bool:
        return bool(_STARTS_A_PROGRAM.search(without_comments(content)))

    def builds(self, target: Target, files: Files) -> list[Steps]:
        script = shlex.quote(
            str(target.main.with_suffix(".js") if target.main.suffix == ".ts" else target.main)
        )
        return [self.build_of_all(files) + launcher(target.output, f'node "$here"/{script}')]

    def builds_for_calls(self, calls: Calls, files: Files) -> list[Steps]:
        return [steps] if (steps := self.build_of_all(files)) else []

    def build_of_all(self, files: Files) -> Steps:
        typed = [
            as_argument(path)
            for path in self.sources_in(files)
            if re.search(r"(?<!\.d)(?<!\.test)(?<!\.spec)\.ts$", path.name)
            and not {"..", "node_modules"} & set(path.parts)
        ]
        if not typed:
            return ()
        transpiler = Write(
            _TRANSPILER, (built_in_folder() / "drivers" / _TRANSPILER).read_text(encoding="utf-8")
        )
        return (transpiler, *execute("node", _TRANSPILER, *typed), Remove(_TRANSPILER))

    def starter(self, main: PurePosixPath, files: Files) -> list[str]:
        return [f"./{main.stem}"] if main.suffix == ".ts" else ["node", str(main)]

    def variables(self, memory: int, cores: int, tmp: str) -> Mapping[str, str]:
        """Left alone, Node sizes its heap by the machine."""
        return {
            "NODE_OPTIONS": f"--enable-source-maps --max-old-space-size={max(16, memory * 7 // 10 >> 20)}"
        }

    def is_own_mistake(self, complaint: Complaint, code: OwnCode) -> bool:
        return code.breaks_grammar(complaint, self.grammar(complaint.path, ()))

    def unproved_ending(self, printed: str, code: OwnCode) -> str | None:
        if error := _NO_SYNTAX.search(printed):
            path = code.file_named(error[1])
            return (
                None
                if path and self.is_own_mistake(Complaint(error[3], path, int(error[2])), code)
                else error[3]
            )
        if error := _NO_NAME.search(printed):
            name = error[1] or error[2]
            is_own = name not in _OF_OTHER_RUNTIMES and (
                bool(error[1] and name[0].islower()) or code.is_own_name(name)
            )
            return None if is_own else error[0]
        error = _NO_MODULE.search(printed) or _NOT_LOADED.search(printed)
        return error[0] if error else None

    def lacking_name(self, printed: str, code: OwnCode) -> str | None:
        errors = (error[0] for error in _NO_MODULE.finditer(printed))
        return next((error for error in errors if not re.search(r"module '[./]", error)), None)

    def read_crashes(self, stderr: str) -> Iterator[ErrorReport]:
        for name, message, stack in _STACK.findall(stderr):
            frames = tuple(
                Frame(posixpath.normpath(unquote(path) if is_address else path), int(line))
                for is_address, path, line in _FRAME.findall(stack)
            )
            yield exception_report("throws", name, message, frames)

    def grammar(self, path: str, beside: Collection[str]) -> str:
        return (
            "tree_sitter_typescript:language_typescript" if path.endswith(".ts") else "tree_sitter_javascript"
        )
