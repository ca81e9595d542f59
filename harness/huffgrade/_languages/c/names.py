"""Which names in one preprocessed C or C++ source are the library's, and not the student's own."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from ..base import Use

_INCLUDE = re.compile(r'#include(?:_next)? *[<"]([^>"]+)')
_NOT_CODE = re.compile(r"""//.*|/\*(?s:.*?)\*/|"(?:\\.|[^"\\\n])*"|(?<!\w)'(?:\\.|[^'\\\n])+'""")
_NAME = re.compile(r"(?<![\w.])(?<!->)[A-Za-z_]\w*")
_LIBRARY_PREFIX = re.compile(r"^(__isoc\d+_|__builtin_|_IO_|__mingw_|__ms_)")
# A library's inner namespace, its version tag, and Apple's variants such as fopen$DARWIN_EXTSN.
_OF_ONE_SYSTEM = re.compile(r"(?<=::)__(cxx11|1)::|\[abi:\w+\]|\$[A-Z_\d]+$")
_BY_MACRO = {"__assert_fail": "assert", "__assert_rtn": "assert", "_setjmp": "setjmp"}
_BY_MACRO |= dict.fromkeys(("_assert", "_wassert"), "assert")
_KEYWORDS_OF_C = "asm __asm__ break continue do double float for goto long short static switch union while"
_KEYWORDS_OF_CPP = "auto catch class delete friend new template throw try virtual"
_DECLARED = re.compile(r"\b(?!(?:return|else|new)\b)\w+(?:<[^;()]{0,200}>)?[\s*&]+(\w+)\s*[=;,)\[{]")
# This finds the later names of one declaration, as in `int min, max[2];`.
_SET_OR_INDEXED = re.compile(r"(?:^|[,;{(])[\s*&]*(\w+)\s*(?:\[|=(?!=))", re.MULTILINE)


class Line(NamedTuple):
    file: str
    number: int
    text: str


class Source(NamedTuple):
    own_lines: Sequence[Line]
    library_text: str
    """The rest of what the preprocessor gave, with its definitions of macros."""
    symbols: Sequence[tuple[str, str]]
    """Each with its letter from nm."""
    is_cpp: bool


def plain(symbol: str) -> str:
    """As it is written in the source: the C library gives `sscanf` and `fopen` other names."""
    symbol = _BY_MACRO.get(symbol) or _LIBRARY_PREFIX.sub("", symbol)
    return (
        symbol.removesuffix("64") if re.fullmatch(r"(f?open|mmap|lseek|f?stat|creat)64", symbol) else symbol
    )


def symbols_in(listing: str, preprocessed: str) -> list[tuple[str, str]]:
    """From what `nm -C` printed, each with its letter, and without what one system adds to a name."""
    symbols = re.findall(r"^[\da-f ]+ (\w) (?:__imp_)?(.*)", listing, re.MULTILINE)
    prefix = "_" if re.search(r"^#define __USER_LABEL_PREFIX__ _$", preprocessed, re.MULTILINE) else ""
    return [(letter, _OF_ONE_SYSTEM.sub("", symbol).removeprefix(prefix)) for letter, symbol in symbols]


def headers_used(source: Source, names: Sequence[str], own_files: Collection[str]) -> Iterator[Use]:
    for line in source.own_lines:
        if (included := _INCLUDE.match(line.text)) and not (included[1] in own_files and '"' in line.text):
            header = included[1]
            aliases = (header, f"{header[1:]}.h") if re.fullmatch(r"c\w+", header) else (header,)
            yield from (Use(name, _place(line)) for name in names if name in aliases)


def macros_used(source: Source, names: Sequence[str], read: Callable[[str], str]) -> Iterator[Use]:
    """The preprocessor replaces them, so they are looked for in the lines as they were written."""
    macros = set(re.findall(r"^#define (\w+) ", source.library_text, re.MULTILINE)) & set(names)
    written: dict[str, list[str]] = {}
    for line in source.own_lines if macros else ():
        if line.file not in written:
            written[line.file] = code_in(read(line.file)).split("\n")
        text = "".join(written[line.file][line.number - 1 : line.number])
        if not re.match(r"\s*#\s*include", text):
            yield from (Use(token, _place(line)) for token in _NAME.findall(text) if token in macros)


def names_used(source: Source, names: Sequence[str], defined: Collection[str]) -> Iterator[Use]:
    """`defined` are the symbols that any source of the program defines."""
    lines = [line._replace(text=code_in(line.text)) for line in source.own_lines if line.text[:1] != "#"]
    own_text = "\n".join(line.text for line in lines)
    needed = {plain(symbol) for letter, symbol in source.symbols if letter == "U"} - set(defined)
    keywords = _KEYWORDS_OF_C.split() + (_KEYWORDS_OF_CPP.split() if source.is_cpp else [])
    symbols = "\n".join(symbol for _, symbol in source.symbols)
    own_variables = {*_DECLARED.findall(own_text), *_SET_OR_INDEXED.findall(own_text)}
    own_functions = set(re.findall(r"^(?:\w+ )?(\w+)[(<]", symbols, re.MULTILINE))

    def is_the_librarys(name: str, token: re.Match[str]) -> bool:
        word, before, after = token[0], token.string[: token.start()], token.string[token.end() :].lstrip()
        if word == "delete" and before.rstrip().endswith("="):
            return False
        if name in needed or name in keywords or word.startswith("__builtin_"):
            return True
        qualified = name if "::" in name else f"std::{name}"
        if before.rstrip().endswith("::"):
            return f"{before.replace(' ', '')}{word}".endswith(qualified)
        if word in (own_functions if after.startswith("(") else own_variables):
            return False
        if re.search(rf"\btypedef\b[^;{{]*\b{word}\s*;", source.library_text):
            return True
        # The library's templates use each other, so a symbol alone proves nothing.
        is_visible = re.search(rf"\busing\s+(namespace\b|{re.escape(qualified)}\b)", own_text)
        return bool(is_visible and re.search(rf"(?<![\w:]){re.escape(qualified)}\b", symbols))

    by_last_part = {name.rpartition("::")[2]: name for name in names}
    for line in lines:
        for token in _NAME.finditer(line.text):
            if (name := by_last_part.get(plain(token[0]))) and is_the_librarys(name, token):
                yield Use(name, _place(line))


def code_in(text: str) -> str:
    """Without comments and literals. Every line keeps its number."""
    return _NOT_CODE.sub(lambda found: " " + "\n" * found[0].count("\n"), text)


def _place(line: Line) -> str:
    return f"{line.file}:{line.number}"
