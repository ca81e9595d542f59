"""Rust, with Cargo or without."""

import posixpath
import re
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath

from .._files import Files
from .._records import codes
from .._source_paths import as_argument
from .._steps import Link, Remove, Steps, execute
from .base import ErrorReport, Frame, Language, Target, Tool, Toolchain, exception_report, nearest_above
from .own_code import Complaint, OwnCode, without_comments

_MANIFEST, _BUILD_FOLDER = "Cargo.toml", ".cargo-target"
_SAMPLE = {"a.rs": 'fn main() { println!("ok") }'}
# Before Rust 1.73, the message came first.
_PANIC = re.compile(r"^thread '.*panicked at (?:'(.*)', )?(\S+\.rs):(\d+):\d+(?::\n(.*))?", re.MULTILINE)
# These may be a crate, a feature or a method that this version lacks.
_OF_ANOTHER_VERSION = ("E0277", "E0432", "E0433", "E0463", "E0554", "E0599", "E0658")


class Rust(Language):
    name = "Rust"
    suffixes = (".rs",)
    leftovers = (".rlib", ".rmeta")
    project_files = (_MANIFEST,)
    tools = {
        "rustc": Tool(["$0 a.rs", "./a"], "rustc", _SAMPLE, is_usual=False),
        "cargo": Tool(["$0 --version"], "cargo", is_usual=False),
    }
    toolchain = Toolchain(
        "lib/rustlib",
        (
            "$RUSTUP_HOME/toolchains/stable-*",
            "~/.rustup/toolchains/stable-*",
            "$RUSTUP_HOME/toolchains/*",
            "~/.rustup/toolchains/*",
        ),
    )
    notice = b"note: run with `RUST_BACKTRACE"
    uncaught_exception = "^thread '.*panicked at "
    other_toolchains = "a later Rust, or a crate that is not here"
    causes = Language.causes | {
        codes.HIGH_BYTES: "The file is read into a String, which must be UTF-8; or a char is cut to a u8.",
        codes.LONG_CODES: "A code is kept in a u8, u16 or u32, and its high bits are shifted out.",
        codes.BAD_ARGUMENTS: "The arguments are not counted, or an error is met with unwrap or expect.",
    }

    def has_main(self, content: bytes) -> bool:
        return bool(re.search(rb"\bfn\s+main\s*\(", without_comments(content)))

    def builds(self, target: Target, files: Files) -> list[Steps]:
        options = ("-O", "--edition", "2021", "--error-format", "short", "--crate-name", "program")
        alone = execute("rustc", *options, as_argument(target.main), "-o", target.output)
        if not (manifest := nearest_above(target.main, _MANIFEST, files)):
            return [alone]
        name = _program_name(target.main, manifest, files)
        cargo = execute(
            *("cargo", "build", "--release", "--offline", "--message-format", "short"),
            *("--manifest-path", as_argument(manifest), "--target-dir", _BUILD_FOLDER, "--bin", name),
        )
        built = posixpath.relpath(f"/{_BUILD_FOLDER}/release/{name}", f"/{posixpath.dirname(target.output)}")
        return [(*cargo, Remove(target.output), Link(target.output, built)), alone]

    def starter(self, main: PurePosixPath, files: Files) -> list[str]:
        manifest = nearest_above(main, _MANIFEST, files)
        return [f"./{_program_name(main, manifest, files)}"] if manifest else super().starter(main, files)

    def is_own_mistake(self, complaint: Complaint, code: OwnCode) -> bool:
        if not (number := re.search(r"error\[(E\d+)\]", complaint.text)):
            return code.breaks_grammar(complaint, self.grammar(complaint.path, ()))
        if number[1] not in _OF_ANOTHER_VERSION:
            return True
        names = re.findall(r"`(\w+)`", complaint.text)
        return bool(names) and code.is_slip(names[0])

    def read_crashes(self, stderr: str) -> Iterator[ErrorReport]:
        for before, path, line, after in _PANIC.findall(stderr):
            report = exception_report("panics:", "", before or after, (Frame(path, int(line)),))
            yield report._replace(kind="panic")

    def grammar(self, path: str, beside: Collection[str]) -> str:
        return "tree_sitter_rust"


def _program_name(main: PurePosixPath, manifest: PurePosixPath, files: Files) -> str:
    """As Cargo names the program that starts in this source."""
    text = files[str(manifest)].content.decode(errors="replace")
    sections = [
        (heading, dict(re.findall(r"""^\s*(name|path)\s*=\s*["']([^"']+)""", body, re.MULTILINE)))
        for heading, body in re.findall(
            r"^\s*\[+([\w.-]+)\]+(.*?)(?=^\s*\[|\Z)", text, re.MULTILINE | re.DOTALL
        )
    ]
    for heading, keys in sections:
        if heading == "bin" and f"/{main}".endswith("/" + keys.get("path", "?").removeprefix("./")):
            return str(keys.get("name", main.stem))
    if "bin" in main.parts[-3:-1]:
        return main.parent.name if main.stem == "main" else main.stem
    return next(
        (str(keys["name"]) for heading, keys in sections if heading == "package" and "name" in keys),
        main.stem,
    )
