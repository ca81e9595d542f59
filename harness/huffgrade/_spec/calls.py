"""The calls that stand in for a command, where an assignment asks for classes or functions and no program.

They are written as in Python for every language. A driver that comes with huffgrade makes them, one word for each.
"""

import ast
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from .values import as_list


class Driver(NamedTuple):
    file: str
    """In specs/drivers."""
    starter: tuple[str, ...]
    reads_sources: bool = True
    """Whether it looks through them for each name, where a compiled one is given what was built."""


DRIVERS = {
    "java": Driver("HuffgradeCalls.java", ("java", "HuffgradeCalls"), reads_sources=False),
    "python": Driver("huffgrade_calls.py", ("python3", "huffgrade_calls.py")),
    "javascript": Driver("huffgrade_calls.cjs", ("node", "huffgrade_calls.cjs")),
}
_GIVEN = ("text", "bytes", "counts")
_FILES = ("input", "output", "restored")
_FILE = "file_of_"
_CONSTANTS = {"true": "true", "True": "true", "false": "false", "False": "false"}
_EXAMPLE = "as in `coder = Huffman(text)` or `Huffman.compress({input}, {output})`"


@dataclass(frozen=True)
class Calls:
    language: str
    statements: tuple[str, ...]
    """Each is `targets=callee(arguments)` or `targets=owner.field`, with nothing nested. A file is `$input`."""
    names: tuple[str, ...]
    """The classes, modules and functions that the submission must have."""

    @property
    def driver(self) -> Driver:
        return DRIVERS[self.language]

    def members_of(self, name: str) -> set[str]:
        return set(re.findall(rf"={name}\.(\w+)", " ".join(self.statements)))

    def uses(self, file: str) -> bool:
        """Whether it names this file, or writes to it by an assignment."""
        return any(re.search(rf"\${file}\b|(^|,){file}(,\w+)*=", one) for one in self.statements)


def calls_from(language: str, value: Any) -> Calls:
    lines = as_list(value)
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        raise ValueError(f"expected calls, {_EXAMPLE}")
    source = re.sub(rf"\{{({'|'.join(_FILES)})\}}", rf"{_FILE}\1", "\n".join(lines))
    try:
        body = ast.parse(re.sub(r"\bnew\s+", "", source).strip()).body
    except (SyntaxError, ValueError):
        raise ValueError(f"expected calls with `;` between them, {_EXAMPLE}") from None
    reader = _Reader()
    for statement in body:
        reader.add(statement)
    if not reader.names:
        raise ValueError(f"expected a call of a class or a function, {_EXAMPLE}")
    return Calls(language, tuple(reader.statements), tuple(reader.names))


class _Reader:
    def __init__(self) -> None:
        self.statements: list[str] = []
        self.names: dict[str, None] = {}
        self._variables = set(_GIVEN)

    def add(self, statement: ast.stmt) -> None:
        if isinstance(statement, ast.Expr):
            self.statements.append(f"={self._action(statement.value)}")
            return
        if not isinstance(statement, ast.Assign) or len(statement.targets) > 1:
            raise _unexpected(statement)
        (target,) = statement.targets
        parts = target.elts if isinstance(target, ast.Tuple) else [target]
        names = [part.id.removeprefix(_FILE) for part in parts if isinstance(part, ast.Name)]
        if len(names) < len(parts):
            raise _unexpected(statement)
        self.statements.append(f"{','.join(names)}={self._action(statement.value)}")
        self._variables.update(names)

    def _action(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name):
            return self._value(node)
        if isinstance(node, ast.Attribute):
            return f"{self._owner(node.value)}.{node.attr}"
        if not isinstance(node, ast.Call) or node.keywords:
            raise _unexpected(node)
        callee = self._action(node.func) if isinstance(node.func, ast.Attribute) else self._owner(node.func)
        return f"{callee}({','.join(map(self._value, node.args))})"

    def _owner(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name) and node.id not in self._variables:
            self.names[node.id] = None
            return node.id
        return self._value(node)

    def _value(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name) and node.id.startswith(_FILE):
            return "$" + node.id.removeprefix(_FILE)
        if isinstance(node, ast.Name | ast.Constant):
            text = node.id if isinstance(node, ast.Name) else repr(node.value)
            if text in self._variables or re.fullmatch(r"\d{1,9}|'[\w. -]*'", text):
                return text
            if text in _CONSTANTS:
                return _CONSTANTS[text]
            raise ValueError(
                f"{text} is not known here; an argument is {', '.join(_GIVEN)}, a file such as {{input}}, "
                "an earlier result, a whole number, true, false, or a plain name in quotes"
            )
        action, name = self._action(node), f"_{len(self.statements)}"
        self.statements.append(f"{name}={action}")
        return name


def _unexpected(node: ast.AST) -> ValueError:
    text = re.sub(rf"{_FILE}(\w+)", r"{\1}", ast.unparse(node))
    return ValueError(f"`{text}` is not a plain call; expected one {_EXAMPLE}")
