"""Copies of a C or C++ program, with rising effort. They use another lexer, and need not compile."""

import re
from collections.abc import Callable
from random import Random

from pygments.lexers import get_lexer_by_name

Files = dict[str, str]

_LIBRARY = re.compile(
    r"main|std|NULL|EOF|FILE|u?int\d+_t|size_t|std(in|out|err)|f?(put|get)c|f?printf|(m|c|re)alloc"
)
_STATEMENT = re.compile(r"^\s+[\w*(][^{}#]*[^{}\s];\s*$")
_NOISE = ("int {0} = {1};", "if ({0} > {1}) {0} = 0;", "{0} += {1};", 'log_step("{0}", {1});')


def _tokens(text: str) -> list[tuple[str, str]]:
    return [(str(kind), value) for kind, value in get_lexer_by_name("cpp").get_tokens(text)]


def reformatted(files: Files, random: Random) -> Files:
    """New comments and layout."""

    def one(text: str) -> str:
        code = "".join(
            " " if kind == "Token.Comment.Multiline" else "\n" if kind == "Token.Comment.Single" else value
            for kind, value in _tokens(text)
        )
        lines = [line.rstrip() for line in re.sub(r"\s*\n\s*\{", " {", code).splitlines() if line.strip()]
        return "".join(
            f"{'// step' + chr(10) if random.random() < 0.1 else ''}{line.replace('    ', '  ')}\n"
            for line in lines
        )

    return {path: one(text) for path, text in files.items()}


def renamed(files: Files, random: Random) -> Files:
    """Every name, but for those that end a call and are defined nowhere."""
    whole, names = "\n".join(files.values()), dict[str, str]()
    defined = set(re.findall(r"(\w+)\s*\([^;{}]*\)\s*\{", whole))
    foreign = set(re.findall(r"(\w+)\s*\(", whole)) - defined

    def new(name: str) -> str:
        if name in foreign or _LIBRARY.fullmatch(name):
            return name
        return names.setdefault(name, f"v{random.randrange(16**5):x}")

    return {
        path: "".join(new(value) if kind.startswith("Token.Name") else value for kind, value in _tokens(text))
        for path, text in files.items()
    }


def reordered(files: Files, random: Random) -> Files:
    """The functions are shuffled, and dealt out to new files."""
    pieces = [piece for text in files.values() for piece in re.split(r"(?m)(?<=^\})\n", text)]
    random.shuffle(pieces)
    suffix, count = ".cpp" if any(path.endswith("pp") for path in files) else ".c", random.randint(2, 5)
    return {f"src/part{number}{suffix}": "\n".join(pieces[number::count]) for number in range(count)}


def rewritten(files: Files, random: Random) -> Files:
    """The same meaning in other words: loops, steps, comparisons and types."""
    changes = (
        (r"for \(([^;\n]+); ([^;\n]+); ([^\n]+)\) \{", r"\1; while (\2) { \3;"),
        (r"while ?\(([^\n;]+)\) \{", r"for (; \1;) {"),
        (r"\b(\w+)\+\+(?=[;)])", r"\1 += 1"),
        (r"\((\w+) (==|!=) (\w+)\)", r"(\3 \2 \1)"),
        (r"\((\w+) < (\w+)\)", r"(\2 > \1)"),
        (r"\bint (?=\w+ =)", "long "),
    )
    for pattern, replacement in changes:
        files = {path: re.sub(pattern, replacement, text) for path, text in files.items()}
    return files


def padded(files: Files, random: Random) -> Files:
    """A needless statement after every third, and neighbouring statements swapped."""

    def one(text: str) -> str:
        lines = text.splitlines()
        for at in range(len(lines) - 1):
            if _STATEMENT.match(lines[at]) and _STATEMENT.match(lines[at + 1]) and random.random() < 0.25:
                lines[at : at + 2] = lines[at + 1], lines[at]
        for at, line in enumerate(lines):
            if _STATEMENT.match(line) and random.random() < 1 / 3:
                lines[at] += "\n  " + random.choice(_NOISE).format(
                    f"w{random.randrange(99)}", random.randrange(99)
                )
        return "\n".join(lines)

    return {path: one(text) for path, text in files.items()}


def halved(files: Files, random: Random) -> Files:
    """Only half of the functions are taken."""
    pieces = {path: re.split(r"(?m)(?<=^\})\n", text) for path, text in files.items()}
    return {path: "\n".join(some[::2]) for path, some in pieces.items()}


EFFORTS: tuple[Callable[[Files, Random], Files], ...] = (
    reformatted,
    renamed,
    reordered,
    rewritten,
    padded,
    halved,
)
"""Each level has all those before it."""


def disguised(files: Files, level: int, random: Random) -> Files:
    for step in EFFORTS[: level + 1]:
        files = step(files, random)
    return files
