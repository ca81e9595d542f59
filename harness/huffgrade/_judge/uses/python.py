"""Uses in Python, from the syntax trees of the modules that the programs load."""

import ast
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import PurePosixPath

from ..._intake.files import File
from ..shell import Shell
from .found import Found, Use, reachable, starting_words

_MAX_SOURCE_BYTES = 2_000_000


def search(names: Sequence[str], shell: Shell, found: Found) -> None:
    files = shell.sources.here() | {name: File(content) for name, content in shell.course_files.items()}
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

    words = starting_words(shell)
    for path in reachable([path for path in modules if _module_name(path) in words], needs):
        if path in shell.course_files:
            continue
        found.files += 1
        for used, line in sorted(names_in(path), key=lambda use: use[1]):
            if used.partition(".")[0] not in own:
                found.uses += [Use(name, f"{path}:{line}") for name in names if f".{name}." in f".{used}."]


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
        nodes = list(ast.walk(ast.parse(source)))
    imported, bound = {}, set()
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) and node.module else ""
            for alias in node.names:
                name = prefix + alias.name
                imported[alias.asname or alias.name] = name
                yield name, node.lineno
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            bound.add(node.name)
        elif isinstance(node, ast.arg):
            bound.add(node.arg)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            bound.add(node.id)
    for node in nodes:
        if isinstance(node, ast.Name) and node.id not in bound and node.id not in imported:
            yield node.id, node.lineno
        elif (
            isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in imported
        ):
            yield f"{imported[node.value.id]}.{node.attr}", node.lineno
        elif isinstance(node, ast.Call) and (module := _imported_by(node)):
            yield module, node.lineno


def _imported_by(call: ast.Call) -> str | None:
    name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
    argument = call.args[0] if call.args else None
    if name in ("__import__", "import_module") and isinstance(argument, ast.Constant):
        return str(argument.value)
    return None
