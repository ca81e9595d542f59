"""Python."""

import ast
import posixpath
import re
import shlex
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import PurePosixPath

from .._files import File, Files
from .._records import codes
from .._steps import Steps, launcher, search_path_of
from .base import (
    BuiltCode,
    ErrorReport,
    Found,
    Frame,
    Language,
    Pace,
    Target,
    Tool,
    Use,
    exception_report,
    from_cp1252,
    reachable,
)
from .own_code import Complaint, OwnCode, is_mistyped

_MAX_SOURCE_BYTES = 2_000_000
_STARTS_A_PROGRAM = re.compile(
    rb"__main__|argv|argparse|\binput\(|sys\.stdin|^(?!print\b)\w+\(", re.MULTILINE
)
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
_FRAME = re.compile(r'^  File "(.*)", line (\d+)', re.MULTILINE)
_ERROR = re.compile(r"^([A-Za-z_][\w.]*)(:.*)?$", re.MULTILINE)
_WHILE_HANDLING = "During handling of the above exception, another exception occurred:"
_RUN_IN_PACKAGE = (
    "import runpy, sys, types; package = sys.modules['submission'] = types.ModuleType('submission'); "
    "package.__path__ = [sys.argv.pop(1)]; "
    "runpy.run_module('submission.' + sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)
_CODING_LINE = re.compile(rb"(?:.*\n)?[ \t]*#.*coding[:=]")
# The errors by which one version of Python refuses the code of another. A handler may print only their text.
_NO_SYNTAX = re.compile(r'File "(.*)", line (\d+)\n(?:[ E].*\n){0,6}?(?:E +)?(SyntaxError: .*)')
_NO_NAME = re.compile(r"name '(\w+)' is not defined.*")
_NO_ATTRIBUTE = re.compile(r"(?:module |type object )?'([\w.]+)' (?:object )?has no attribute '(\w+)'.*")
_WRONG_CALL = re.compile(r"(?:(\w+)\.)?(\w+)\(\) (?:missing|takes|got an unexpected|argument \S+ must).*")
_NEWER_TYPES = re.compile(r"'(type|ABCMeta)' object is not subscriptable|unsupported operand.*'type'.*")
_NO_MODULE = re.compile(r"No module named '(\w+).*")
_OWN_ERRORS = (
    *("IndexError", "KeyError", "ValueError", "TypeError", "AssertionError", "UnicodeDecodeError"),
    *("UnicodeEncodeError", "ZeroDivisionError", "OverflowError", "RecursionError", "MemoryError"),
    *("FileNotFoundError", "IsADirectoryError", "EOFError", "IndentationError", "TabError"),
    *("UnboundLocalError", "StopIteration", "NotImplementedError", "RuntimeError", "Exception"),
    *("UnsupportedOperation", "error", "JSONDecodeError", "UnpicklingError", "AttributeError"),
)
_SETTLED_TYPES = ("list", "dict", "set", "tuple")
"""No version has given them a method that a program could come to need."""
_CODERS_OF_BITARRAY = ("huffman_code", "canonical_huffman", "canonical_decode", "_huffman_tree")
_USUAL_NAMES = (
    *("print", "open", "range", "append", "extend", "items", "values", "keys", "read", "write", "close"),
    *("argv", "heappush", "heappop"),
    *("Counter", "defaultdict", "deque", "heapify"),
)
_TEST = re.compile(r"(test\w*|\w*_test)\.py")
_SETTINGS = re.compile(r"conftest\.py|\.?pytest\.(ini|toml)")
_SHARED_SETTINGS = ("pyproject.toml", "setup.cfg", "tox.ini")


class Python(Language):
    name = "Python"
    suffixes = (".py",)
    leftovers = (".pyc",)
    runtime = "python3"
    runs_any_file = True
    tools = {"python3": Tool(["$0 -c 'import struct'"], "python3")}
    uncaught_exception = r"^Traceback \(most recent call last\):"
    missing_dependency = "^(?:ModuleNotFoundError|ImportError|locale.Error|_tkinter.TclError): .*"
    other_toolchains = "another version of Python"
    pace = Pace(cpu_seconds=60, runs_per_shrink=150, texts_to_survey=100, starts_slowly=True)
    causes = Language.causes | {
        codes.HIGH_BYTES: "The file is opened in text mode, and not with 'rb' or 'wb'; or a table has 128 entries.",
        codes.LONG_CODES: "A code or its length is cut to a fixed width, as by a mask or a format.",
    }
    causes_of_exceptions = {
        "'<' not supported between": "Queue entries of equal weight are compared by their nodes. Add a tie-breaker."
    }

    def has_main(self, content: bytes) -> bool:
        return bool(_STARTS_A_PROGRAM.search(content))

    def in_utf8(self, content: bytes) -> bytes:
        return content if _CODING_LINE.match(content) else from_cp1252(content)

    def builds(self, target: Target, files: Files) -> list[Steps]:
        return [launcher(target.output, _python_command(target.main, files))]

    def starter(self, main: PurePosixPath, files: Files) -> list[str]:
        return ["python3", main.name]

    def variables(self, memory: int, cores: int, tmp: str) -> Mapping[str, str]:
        return {"PYTHONDONTWRITEBYTECODE": "1", "PYTHON_CPU_COUNT": str(cores)}

    def search_variables(self, folder: str) -> Mapping[str, str]:
        return {"PYTHONPATH": folder}

    def in_the_way(self, command: str, course_files: Collection[str], own: Files) -> list[str]:
        """Their own tests, unless one is named or imported, and pytest's settings."""
        if not any(map(_is_test, course_files)):
            return []
        code = [file.content for path, file in own.items() if path.endswith(".py") and not _is_test(path)]
        imports = b" ".join(line for content in code for line in content.splitlines() if b"import" in line)
        wanted = set(re.findall(r"\w+", command + " " + imports.decode(errors="replace")))
        return [
            path
            for path, file in own.items()
            if (_is_test(path) and PurePosixPath(path).stem not in wanted)
            or _SETTINGS.fullmatch(posixpath.basename(path))
            or (posixpath.basename(path) in _SHARED_SETTINGS and b"pytest" in file.content)
        ]

    def unproved_ending(self, printed: str, code: OwnCode) -> str | None:
        if error := _NO_SYNTAX.search(printed):
            path = code.file_named(error[1])
            complaint = Complaint(error[3], path, int(error[2])) if path else None
            return None if complaint and self._is_wrong_in_any_version(complaint, code) else error[3]
        if error := _NO_NAME.search(printed):
            return None if _is_unknown_anywhere(error[1], code) else error[0]
        if error := _NO_ATTRIBUTE.search(printed):
            return None if _is_missing_anywhere(error[1], error[2], code) else error[0]
        if error := _WRONG_CALL.search(printed):
            return None if error[1] in _SETTLED_TYPES or _defines(error[1] or error[2], code) else error[0]
        if error := _NEWER_TYPES.search(printed):
            return error[0]
        if "No module named" in printed:
            return self.lacking_name(printed, code)
        crash = next(self.read_crashes(printed), None)
        kind = crash.kind.rpartition(".")[2] if crash else ""
        return crash.what if crash and kind not in _OWN_ERRORS and not _defines(kind, code) else None

    def lacking_name(self, printed: str, code: OwnCode) -> str | None:
        for error in _NO_MODULE.finditer(printed):
            if code.files_with(rf"(import|from) .*\b{error[1]}\b"):
                return error[0]
        of_modules = (error for error in _NO_ATTRIBUTE.finditer(printed) if error[0].startswith("module"))
        return next(
            (error[0] for error in of_modules if not _is_missing_anywhere(error[1], error[2], code)), None
        )

    def _is_wrong_in_any_version(self, complaint: Complaint, code: OwnCode) -> bool:
        is_misplaced = re.search(
            r"outside (function|loop)|not properly in loop|non-default|duplicate", complaint.text
        )
        return bool(is_misplaced) or code.breaks_grammar(complaint, self.grammar(complaint.path, ()))

    def ready_made_codes(self, code: OwnCode) -> list[str]:
        names = [name for name in _CODERS_OF_BITARRAY if not _defines(name, code)]
        paths = [
            path for path in code.files_with(r"\bbitarray\b") if path.endswith(".py") and not _is_test(path)
        ]
        uses = ((path, name) for path in paths for name in names)
        return [
            f"bitarray.util.{name} in {path}"
            for path, name in uses
            if re.search(rf"^[^#\n]*\b{name}\b", code.text_of(path), re.MULTILINE)
        ]

    def read_crashes(self, stderr: str) -> Iterator[ErrorReport]:
        # An exception that was handled is no cause of the one that its handler raised.
        for chain in reversed(stderr.split(_WHILE_HANDLING)):
            for part in chain.split("Traceback (most recent call last):"):
                frames = list(_FRAME.finditer(part))
                if frames and (error := _ERROR.search(part, frames[-1].end())):
                    stack = tuple(Frame(frame[1], int(frame[2])) for frame in reversed(frames))
                    yield exception_report("raises", error[1], error[2], stack)

    def grammar(self, path: str, beside: Collection[str]) -> str:
        return "tree_sitter_python"

    def find_uses(self, names: Sequence[str], built: BuiltCode, found: Found) -> None:
        """From the syntax trees of the modules that the programs load."""
        files = {path: file for path, file in built.files.items() if not path.startswith("../")}
        files |= {name: File(content) for name, content in built.course_files.items()}
        modules = {path: file.content for path, file in files.items() if _is_python(path, file.content)}
        own = {part.removesuffix(".py") for path in modules for part in path.split("/")}

        @cache
        def names_in(path: str) -> list[tuple[str, int]]:
            try:
                return list(_names_in(modules[path]))
            except (SyntaxError, ValueError, RecursionError, MemoryError):
                return []  # Python cannot load it either.

        def needs(path: str) -> list[str]:
            parts = {part for name, _ in names_in(path) for part in name.split(".")}
            return [other for other in modules if _module_name(other) in parts]

        for path in reachable(
            [path for path in modules if _module_name(path) in built.starting_words], needs
        ):
            if path in built.course_files:
                continue
            found.files += 1
            for used, line in sorted(names_in(path), key=lambda use: use[1]):
                if used.partition(".")[0] not in own:
                    found.uses += [
                        Use(name, f"{path}:{line}") for name in names if f".{name}." in f".{used}."
                    ]


def _python_command(main: PurePosixPath, files: Files) -> str:
    """As `python -m` or an IDE would run it, with its imports counted from the top of the project."""
    folders = [f'"$here"/{shlex.quote(str(main.parent))}', '"$here"', '"$here"/..', '"$here"/../..']
    start = f"env PYTHONPATH={search_path_of(*folders)} python3"
    if re.search(rb"^\s*from\s+\.", files[str(main)].content, re.MULTILINE):  # A relative import.
        package = f'"$here"/{shlex.quote(str(main.parent))}'
        return f"{start} -c {shlex.quote(_RUN_IN_PACKAGE)} {package} {shlex.quote(main.stem)}"
    script = f'"$here"/{shlex.quote(str(main))}'
    if re.search(rb"(from|import)\s+\w+(\.|\s+import)", files[str(main)].content):
        return f"{start} {script}"
    return f"python3 {script}"


def _is_unknown_anywhere(name: str, code: OwnCode) -> bool:
    if code.files_with(rf"\bclass\s+{name}\b"):  # From 3.14 on, an annotation may name its class early.
        return not code.files_with(rf"(\w\s*:|->)[^#\n=(]*\b{name}\b(?!\()")
    is_variable = name.islower() and not code.files_with(rf"\b{name}\(")
    return is_variable or name in _USUAL_NAMES or code.is_own_name(name, _USUAL_NAMES)


def _is_missing_anywhere(owner: str, name: str, code: OwnCode) -> bool:
    if owner == "NoneType" or code.file_named(f"{owner}.py") or _defines(owner, code) or _defines(name, code):
        return True
    if owner in _SETTLED_TYPES:
        return not name.startswith(("iter", "has_key", "view"))  # Python 2 had these.
    if owner.partition(".")[0] in sys.stdlib_module_names:
        return any(is_mistyped(name, other) for other in _USUAL_NAMES)
    return code.is_own_name(name, _USUAL_NAMES)


def _defines(name: str, code: OwnCode) -> bool:
    return bool(code.files_with(rf"\b(def|class)\s+{re.escape(name)}\b|\bself\.{re.escape(name)}\s*="))


def _is_test(path: str) -> bool:
    return bool(_TEST.fullmatch(posixpath.basename(path)))


def _is_python(path: str, content: bytes) -> bool:
    is_script = content.startswith(b"#!") and b"python" in content[:100].partition(b"\n")[0]
    return (path.endswith(".py") or is_script) and len(content) <= _MAX_SOURCE_BYTES


def _module_name(path: str) -> str:
    file = PurePosixPath(path)
    return file.parent.name if file.stem in ("__init__", "__main__") else file.stem


def _names_in(source: bytes) -> Iterator[tuple[str, int]]:
    """Each name that comes from outside the module, in full, with its line: imports and built-ins."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        module = ast.parse(source)
    imported: dict[str, str] = {}
    for node in ast.walk(module):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) and node.module else ""
            for alias in node.names:
                top = alias.name.partition(".")[0]
                imported[alias.asname or top] = prefix + (alias.name if alias.asname else top)
                if alias.name == "*":
                    imported[f"*{prefix}"] = prefix
                yield prefix + alias.name, node.lineno
    yield from _uses_in(module, imported, set())


def _uses_in(scope: ast.AST, imported: dict[str, str], outer: set[str]) -> Iterator[tuple[str, int]]:
    """`outer` are the module's own names that this scope can see."""
    nodes = list(_nodes_of(scope))
    bound = outer | set(filter(None, map(_name_bound_by, nodes)))
    starred = [prefix for name, prefix in imported.items() if name.startswith("*")]
    for node in nodes:
        if isinstance(node, _SCOPES):
            yield from _uses_in(node, imported, outer if isinstance(scope, ast.ClassDef) else bound)
        elif isinstance(node, ast.Name) and node.id not in bound and node.id not in imported:
            yield from ((prefix + node.id, node.lineno) for prefix in ("", *starred))
        elif isinstance(node, ast.Attribute) and (name := _full_name(node, imported)):
            yield name, node.lineno
        elif isinstance(node, ast.Call) and (module := _imported_by(node)):
            yield module, node.lineno


def _nodes_of(scope: ast.AST) -> Iterator[ast.AST]:
    """Without what is inside the scopes within it."""
    pending = list(ast.iter_child_nodes(scope))
    for node in pending:
        yield node
        if not isinstance(node, _SCOPES):
            pending += ast.iter_child_nodes(node)


def _name_bound_by(node: ast.AST) -> str | None:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return node.name
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return node.id
    return node.arg if isinstance(node, ast.arg) else None


def _full_name(node: ast.expr, imported: dict[str, str]) -> str | None:
    if isinstance(node, ast.Attribute):
        start = _full_name(node.value, imported)
        return start and f"{start}.{node.attr}"
    return imported.get(node.id) if isinstance(node, ast.Name) else None


def _imported_by(call: ast.Call) -> str | None:
    name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
    argument = call.args[0] if call.args else None
    if name in ("__import__", "import_module") and isinstance(argument, ast.Constant):
        return str(argument.value)
    return None
