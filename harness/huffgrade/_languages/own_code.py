"""The questions that tell a student's own mistake from code that is right for another machine."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from .._files import Files
from .syntax import lines_with_errors

_COMMENTS = re.compile(rb"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)
# Hardly any library has names like these.
_OF_THE_ASSIGNMENT = re.compile(
    r"(?i)huff|tree|node|leaf|heap|queue|freq|hist|(en|de)cod|code|symbol|table|pack"
)
_ALSO_IN_LIBRARIES = re.compile(r"(push|pop|make|sort|is)_heap$|heapsort|priority_queue|codecvt|packaged_")
_DECLARATION = re.compile(
    r"\b(?!(?:return|else|new|in|if|not|and|or)\b)\w{1,60}[>\]]?[ \t*&]+(?=([A-Za-z_]\w{2,60}))"
    r"|\b(\w{3,60}) ?=(?!=)|\} *(\w+);"
)
_LINES_AROUND = 3
_LARGEST_PARSED = 1_000_000


class Complaint(NamedTuple):
    """What a compiler said of a line of the student's."""

    text: str
    path: str
    line: int


class OwnCode:
    def __init__(self, files: Files) -> None:
        """The student's sources and headers, by their path from the folder that is built."""
        self.files = files
        self._texts: dict[str, str] = {}

    def file_named(self, path: str) -> str | None:
        """A tool may have been started in another folder, or give the whole path."""
        ending = "/" + re.sub(r"^(\.\.?/)+", "", path).lower()
        fitting = [one for one in self.files if f"/{one}".lower().endswith(ending)]
        fitting = fitting or [one for one in self.files if ending.endswith(f"/{one.lower().lstrip('./')}")]
        return path if path in self.files else min(fitting, key=len, default=None)

    def text_of(self, path: str) -> str:
        if path not in self._texts:
            self._texts[path] = without_comments(self.files[path].content).decode(errors="replace")
        return self._texts[path]

    def line_of(self, complaint: Complaint) -> str:
        lines = self.files[complaint.path].content.split(b"\n")[complaint.line - 1 : complaint.line]
        return b"".join(lines).decode(errors="replace")

    def files_with(self, pattern: str) -> list[str]:
        return [path for path in self.files if re.search(pattern, self.text_of(path), re.MULTILINE)]

    def breaks_grammar(self, complaint: Complaint, grammar: str) -> bool:
        """Whether a parser for the latest version of the language stumbles at that line too."""
        source = self.files[complaint.path].content[:_LARGEST_PARSED]
        return any(
            lines.start - _LINES_AROUND <= complaint.line < lines.stop + _LINES_AROUND
            for lines in lines_with_errors(source, grammar)
        )

    def is_own_name(self, name: str, library_names: Iterable[str] = ()) -> bool:
        """Whether an unknown name is one that the student made up or mistyped, and so is in no other library.

        `getch` is one letter from `getc`, so a letter that is added or changed shows no slip in a library's name.
        """
        if len(name) <= 2 or (_OF_THE_ASSIGNMENT.search(name) and not _ALSO_IN_LIBRARIES.match(name)):
            return True
        return self.is_slip(name) or any(is_mistyped(name, other) for other in library_names)

    def is_slip(self, name: str) -> bool:
        """For a name that the code declares in another spelling."""
        return any(is_one_slip_from(name, other) for other in self._declared)

    @cached_property
    def _declared(self) -> set[str]:
        """Roughly: the names that follow a type or a keyword, and those that are given a value."""
        return {"".join(found) for path in self.files for found in _DECLARATION.findall(self.text_of(path))}


def is_one_slip_from(word: str, other: str) -> bool:
    """By letter case, or by one letter that is added, dropped, changed or moved."""
    if word == other or abs(len(word) - len(other)) > 1:
        return False
    short, long = sorted((word.lower(), other.lower()), key=len)
    if len(short) < len(long):
        return any(long[:at] + long[at + 1 :] == short for at in range(len(long)))
    return sum(one != two for one, two in zip(short, long, strict=True)) <= 1 or _are_swapped(word, other)


def is_mistyped(word: str, meant: str) -> bool:
    is_doubled = word != meant and re.sub(r"(.)\1", r"\1", word, count=1) == meant
    return (
        is_doubled or _are_swapped(word, meant) or (len(word) < len(meant) and is_one_slip_from(word, meant))
    )


def _are_swapped(word: str, other: str) -> bool:
    swaps = (word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1))
    return word != other and (word.lower() == other.lower() or other in swaps)


def without_comments(code: bytes) -> bytes:
    return _COMMENTS.sub(b" ", code)
