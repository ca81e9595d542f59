"""Text and YAML as people save them. Scalars stay the text that was typed, and keep their line."""

import codecs
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from .._errors import HuffError
from .._formats import COURSE_FORMATS
from .words import KeyPath, suggest

_MAX_VALUES = 200_000  # Aliases can unfold a small file without end.
_MAX_DEPTH = 32
_MAX_YAML_BYTES, _MAX_TEXT_BYTES = 2_000_000, 50_000_000
# Windows-1252 reads almost any bytes. An accent in UTF-8, or a whole word of high bytes, shows it to be wrong.
_NOT_WESTERN = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|[\x80-\xff]{4}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class BadDocument(HuffError):
    """A text file that a person wrote cannot be read."""


@dataclass(frozen=True)
class Text:
    content: str
    encoding: str
    mark: bytes = b""

    def encode(self, content: str) -> bytes:
        """Other content, saved the way this was."""
        return self.mark + content.encode(self.encoding, errors="replace")


def read_text(path: Path, most_bytes: int = _MAX_TEXT_BYTES, advice: str = "is it the right file?") -> Text:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise BadDocument(f"{path}: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise BadDocument(f"{path}: it is over the limit of {most_bytes // 1_000_000} MB; {advice}")
    mark, encodings = _possible_encodings(raw)
    for encoding in encodings:
        try:
            content = raw[len(mark) :].decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in content:
            return Text(content, encoding, mark)
    hint = "save it as UTF-8"
    if raw.startswith((b"PK\3\4", b"\xd0\xcf")):
        hint = "unpack it, or if it is a spreadsheet export it as CSV"
    raise BadDocument(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252; {hint}")


def _possible_encodings(raw: bytes) -> tuple[bytes, list[str]]:
    """The byte order mark, if there is one, and the encodings to try."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return mark, [name]
    even, odd = raw[0:200:2].count(0), raw[1:200:2].count(0)
    if max(even, odd) * 4 > len(raw[:200]):
        return b"", ["utf-16-le" if odd > even else "utf-16-be"]
    return b"", ["utf-8"] if _NOT_WESTERN.search(raw) else ["utf-8", "cp1252"]


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Any]
    """Mappings, lists and strings only: `no` and `0010` are not guessed to be anything else."""
    lines: dict[KeyPath, int]

    def where(self, key: KeyPath) -> str:
        """As in `spec.yaml:7: cases[2].points`."""
        known = next((key[:size] for size in range(len(key), 0, -1) if key[:size] in self.lines), ())
        dotted = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in key)
        return f"{self.path}:{self.lines.get(known, 1)}" + (f": {dotted.lstrip('.')}" if key else "")


def read_yaml(path: Path) -> Document:
    content = read_text(path, _MAX_YAML_BYTES, "keep large inputs in files of their own").content
    try:
        root = yaml.compose(content, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = " ".join(filter(None, [error.context, error.problem]))
        advice = "; ".join([problem, *_hints(problem, content)])
        raise BadDocument(f"{path}:{line}: not valid YAML: {advice}") from None
    except (yaml.YAMLError, ValueError, OverflowError, RecursionError) as error:
        raise BadDocument(f"{path}:1: not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(root, yaml.MappingNode):
        raise BadDocument(f"{path}:1: expected lines of the form `key: value`")
    document = Document(path, {}, {})
    document.data.update(_Converter(document).convert(root, ()))
    return document


def _hints(problem: str, content: str) -> Iterator[str]:
    if "'\\t'" in problem:
        yield "indent with spaces, not tabs"
    if re.search("<scalar>|mapping values|'[{?]'", problem):
        yield "put a value that contains {, [, ? or a colon in quotes"
    if "\xa0" in content:
        yield "the file contains no-break spaces, as copied text may"


class _Converter:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.values = 0

    def convert(self, node: yaml.Node, key: KeyPath, depth: int = 0) -> Any:
        self.values += 1
        self.document.lines.setdefault(key, node.start_mark.line + 1)
        if self.values > _MAX_VALUES or depth > _MAX_DEPTH:
            raise self._bad(key[:1], "too large or too deeply nested; does an alias refer to itself?")
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, (*key, index), depth + 1) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth + 1)
        return self._text(node, key)

    def _text(self, node: yaml.Node, key: KeyPath) -> str:
        try:  # Joins an escaped surrogate pair, as JSON writes one.
            return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise self._bad(key, "an escape here is half of a surrogate pair") from None

    def _mapping(self, node: yaml.MappingNode, key: KeyPath, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name_node, value in node.value:
            if not isinstance(name_node, yaml.ScalarNode):
                raise self._bad(key, "a key must be plain text; quote a value that starts with {")
            name = self._text(name_node, key)
            first_line = self.document.lines.get((*key, name))
            self.document.lines[(*key, name)] = name_node.start_mark.line + 1
            if name in found:
                raise self._bad((*key, name), f"this key is repeated; it is also on line {first_line}")
            found[name] = self.convert(value, (*key, name), depth)
        merged = found.pop("<<", {})
        mappings = merged if isinstance(merged, list) else [merged]
        for defaults in mappings:
            if not isinstance(defaults, dict):
                raise self._bad((*key, "<<"), "only a mapping can be merged")
            found = defaults | found
        return found

    def _bad(self, key: KeyPath, problem: str) -> BadDocument:
        return BadDocument(f"{self.document.where(key)}: {problem}")


def spec_named(name: str, folder: Path, built_in: Mapping[str, Path | Document]) -> Path | Document:
    """A user's file wins over a course's spec of the same name, which may have been added after it."""
    if name.removesuffix("-decoder") in COURSE_FORMATS and os.path.isfile(folder / name):
        return folder / name
    return built_in.get(name, folder / name)


def with_ancestors(path: Path, built_in: Mapping[str, Path | Document]) -> list[Document]:
    """The spec at `path` and all that it extends, the furthest first, so that a later one's keys win."""
    documents = [read_yaml(path)]
    while "extends" in (child := documents[0]).data:
        name, where = str(child.data["extends"]), child.where(("extends",))
        parent = spec_named(name, child.path.parent, built_in)
        if isinstance(parent, Path):
            if not os.path.isfile(parent):
                problem = f"'{name}' is neither a file nor a built-in spec; {suggest(name, built_in)}"
                raise BadDocument(f"{where}: {problem}")
            if any(parent.resolve() == document.path.resolve() for document in documents):
                raise BadDocument(f"{where}: this spec ends up extending itself")
            parent = read_yaml(parent)
        documents.insert(0, parent)
    return documents


def last_to_set(key: str, documents: list[Document]) -> Document | None:
    """The document whose value for this key counts."""
    return next((document for document in reversed(documents) if key in document.data), None)
