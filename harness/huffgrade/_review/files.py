"""A student's files, made safe to show: as highlighted lines, as a report, or as a picture."""

import posixpath
import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from pygments.lexers import get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Number, String
from pygments.util import ClassNotFound

from .._file_kinds import is_code, is_code_or_header
from .._files import Files
from .._text import lines_of, visible

Kind = Literal["text", "markdown", "pdf", "picture", "other"]
MOST_LINES = 10_000
_MOST_COLOURED_BYTES, _LONGEST_COLOURED_LINE, _LONGEST_LINE = 200_000, 500, 2000
_PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif"}
_STYLES = (
    (Comment.Preproc, "k"),
    (Comment, "c"),
    (Keyword, "k"),
    (String, "s"),
    (Number, "n"),
    (Name.Function, "f"),
)
_REPORT_NAME = re.compile(r"(?i)report|design|write-?up|analysis")


class Branch(NamedTuple):
    """A line of the file tree."""

    name: str
    depth: int
    number: int | None
    """The file's place in `paths_of`; None for a folder."""


def paths_of(files: Files) -> list[str]:
    """In the tree's order: each folder's files, and then its folders."""
    return sorted(
        files, key=lambda path: (posixpath.dirname(path).casefold().split("/"), path.casefold(), path)
    )


def tree_of(paths: Sequence[str]) -> Iterator[Branch]:
    """Folders that every file is in are left out, as the outermost is often named after the student."""
    top = posixpath.commonpath([posixpath.dirname(path) for path in paths]) if paths else ""
    opened: list[str] = []
    for number, path in enumerate(paths):
        *folders, name = path[len(top) :].lstrip("/").split("/")
        for depth, folder in enumerate(folders):
            if folders[: depth + 1] != opened[: depth + 1]:
                yield Branch(folder, depth, None)
        opened = folders
        yield Branch(name, len(folders), number)


def picture_type(content: bytes) -> str | None:
    """By its bytes, and never SVG, which can hold a script."""
    return next((kind for start, kind in _PICTURES.items() if content.startswith(start)), None)


def kind_of(path: str, content: bytes) -> Kind:
    if content.startswith(b"%PDF"):
        return "pdf"
    if picture_type(content):
        return "picture"
    if b"\0" in content and not content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "other"
    return "markdown" if path.lower().endswith((".md", ".markdown")) else "text"


def report_among(files: Files) -> str | None:
    def likeness(path: str) -> tuple[bool, bool, int]:
        return (
            bool(_REPORT_NAME.search(posixpath.basename(path))),
            path.lower().endswith(".pdf"),
            -path.count("/"),
        )

    documents = [
        path
        for path, file in files.items()
        if kind_of(path, file.content) in ("pdf", "markdown")
        or (
            re.search(r"(?i)(^|/)readme[^/]*$", path) or (path.lower().endswith(".txt") and likeness(path)[0])
        )
    ]
    return max(documents, key=likeness, default=None)


def first_to_read(files: Files, built_in: str, programs: Collection[str]) -> str | None:
    """The largest of the main sources; or else of any."""

    def interest(path: str) -> tuple[bool, ...]:
        is_main = is_code(path) and posixpath.basename(path).lower().partition(".")[0] in programs
        return is_code_or_header(path), path.startswith(built_in), is_main, is_code(path)

    return max(files, key=lambda path: (interest(path), len(files[path].content)), default=None)


@lru_cache(maxsize=64)
def highlighted(name: str, content: bytes) -> list[Markup]:
    """One for each line. Odd files are left plain, as a lexer's patterns can take very long on them."""
    lines = [visible(line[:_LONGEST_LINE]) for line in (lines_of(content) or [])[:MOST_LINES]]
    plain = [escape(line) for line in lines]
    if len(content) > _MOST_COLOURED_BYTES or max(map(len, lines), default=0) > _LONGEST_COLOURED_LINE:
        return plain
    try:
        lexer = (
            get_lexer_for_filename(name, stripnl=False)
            if is_code_or_header(name) or "make" in name.lower()
            else None
        )
    except ClassNotFound:
        lexer = None
    if not lexer:
        return plain
    coloured: list[list[str]] = [[]]
    for kind, text in lexer.get_tokens("\n".join(lines) + "\n"):
        style = next((style for family, style in _STYLES if family in kind.split()), None)
        for place, piece in enumerate(text.split("\n")):
            coloured += [[]] if place else []
            coloured[-1].append(
                f'<span class="t{style}">{escape(piece)}</span>' if style and piece else escape(piece)
            )
    return (
        [Markup("".join(pieces)) for pieces in coloured[: len(lines)]]
        if len(coloured) > len(lines)
        else plain
    )


def as_report(content: bytes) -> Markup:
    """Markdown with no HTML, links or pictures of its own: those are shown as they were typed."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.disable(["link", "image", "autolink", "reference"])
    return Markup(parser.render(visible("\n".join(lines_of(content[:_MOST_COLOURED_BYTES]) or []))))
