"""Uses in Python, from the syntax trees of the modules that the programs load."""

import ast
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import PurePosixPath

from ..._files import File
from ..._programs.shell import Shell
from .found import Found, Use, reachable, starting_words

_MAX_SOURCE_BYTES = 2_000_000
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)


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
