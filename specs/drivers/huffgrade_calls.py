"""Makes a spec's calls of the submission: python3 huffgrade_calls.py INPUT OUTPUT RESTORED STATEMENT..."""

import importlib
import inspect
import os
import re
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

ROOT = Path(os.environ.get("HUFFGRADE_BUILD") or Path(__file__).parent)
STATEMENT = re.compile(r"([\w,]*)=([$\w]+)(?:\.(\w+))?(?:\((.*)\))?")


def not_found(what: str) -> NoReturn:
    """The status of a command that is not there, so that a person looks before it counts as a zero."""
    print(f"huffgrade: {what}", file=sys.stderr)
    sys.exit(127)


def load(path: Path) -> Any:
    name = path.stem
    sys.path.insert(0, str(path.parent))
    if re.search(rb"^\s*from\s+\.", path.read_bytes(), re.MULTILINE):  # A relative import.
        sys.path.insert(1, str(path.parents[1]))
        name = f"{path.parent.name}.{name}"
    try:
        return importlib.import_module(name)
    except (SystemExit, EOFError):
        not_found(
            f'{path.name} runs a program when it is imported; put that under `if __name__ == "__main__":`'
        )


def find(name: str, member: str | None) -> Any:
    """A module, or a class or function of one. The order is that of `called_sources` in huffgrade."""
    paths = [path for path in ROOT.rglob("*.py") if path.is_file() and path.name != Path(__file__).name]
    paths.sort(key=lambda path: ("test" in path.name.lower(), len(path.parts), len(path.name), path))
    definition = re.compile(rf"^((class|def)\s+{name}\b|{name}\s*=)".encode(), re.MULTILINE)
    named = [path for path in paths if member and path.stem.lower() == name.lower()]
    if named and hasattr(module := load(named[0]), member or ""):
        return module
    for path in [*named, *paths]:
        if definition.search(path.read_bytes()):
            return getattr(load(path), name)
    return not_found(f"there is no {name}{f'.{member}' if named else ''} in the submission")


def member_of(owner: Any, name: str) -> Any:
    """A plain method that is called on its class gets a new object."""
    if inspect.isclass(owner) and inspect.isfunction(inspect.getattr_static(owner, name, None)):
        parameters = list(inspect.signature(getattr(owner, name)).parameters)
        owner = owner() if parameters[:1] == ["self"] else owner
    if not hasattr(owner, name):
        not_found(f"{getattr(owner, '__name__', type(owner).__name__)} has no {name}")
    return getattr(owner, name)


def call(function: Any, name: str, arguments: list[Any]) -> Any:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError as error:
        not_found(f"{name} does not take the assignment's {len(arguments)} arguments: {error}")
    except ValueError:  # Some built-in functions have no signature.
        pass
    return function(*arguments)


def several(result: Any, name: str, count: int) -> list[Any]:
    if isinstance(result, str | bytes | Mapping) or not hasattr(result, "__iter__"):
        not_found(f"{name} gives one result, and the assignment asks for {count}")
    if len(results := list(result)) != count:
        not_found(f"{name} gives {len(results)} results, and the assignment asks for {count}")
    return results


def as_bits(code: Any) -> str:
    return code if isinstance(code, str) else "".join(str(int(bit)) for bit in code)


def as_symbol(key: Any) -> int:
    """Whatever is no one byte stands for an end marker."""
    return key if isinstance(key, int) else ord(key) if key and len(key) == 1 else 256


def as_bytes(value: Any, is_restored: bool) -> bytes:
    if isinstance(value, Mapping):
        return "".join(f"{as_symbol(key)} {as_bits(code)}\n" for key, code in value.items()).encode()
    if isinstance(value, str):
        return value.encode("latin-1", "replace")
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if not hasattr(value, "__iter__"):
        sys.exit(f"huffgrade: expected text, bytes or a table of codes, and got {value!r:.80}")
    items = list(value)
    if all(isinstance(item, str) for item in items):
        return as_bytes("".join(items), is_restored)
    if not all(hasattr(item, "__int__") for item in items):
        not_found(f"expected text, bytes or a table of codes, and got {value!r:.80}")
    return as_bits(items).encode() if not is_restored and set(items) <= {0, 1} else bytes(items)


def main(source: str, output: str, restored: str, *statements: str) -> None:
    data = Path(source).read_bytes()
    text = data.decode("latin-1")
    values: dict[str, Any] = {
        "text": text,
        "bytes": data,
        "counts": dict(Counter(text)),
        "true": True,
        "false": False,
    }
    values |= {"$input": source, "$output": output, "$restored": restored}
    written = set()

    def value_of(word: str) -> Any:
        return values[word] if word in values else int(word) if word.isdigit() else word.strip("'")

    del sys.argv[1:]
    for statement in statements:
        targets, name, member, arguments = next(STATEMENT.finditer(statement)).groups()
        result = values[name] if name in values else find(name, member)
        if member:
            result = member_of(result, member)
        if arguments is not None:
            result = call(result, member or name, [value_of(word) for word in arguments.split(",") if word])
        names = targets.split(",")
        results = several(result, member or name, len(names)) if names[1:] else [result]
        for target, value in zip(names, results, strict=True):
            values[target] = value
            if target in ("output", "restored"):
                with open(values[f"${target}"], "ab" if target in written else "wb") as file:
                    file.write(b"\n-\n" * (target in written) + as_bytes(value, target == "restored"))
                written.add(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
