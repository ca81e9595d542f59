"""What a solution's own files say of how it is started: its programs, and the words that choose a direction."""

import posixpath
import re
import shlex
from collections.abc import Collection, Iterable, Iterator
from pathlib import PurePosixPath

from .._file_kinds import CMAKE_FILE, is_code, is_code_or_header, is_script
from .._files import Files
from .._languages import PROJECT_FILES, language_of, without_comments
from .._source_paths import is_test, path_penalty
from .._sources import runnable_sources, text_of
from .._spec import Program

_DECODER = re.compile(r"(un|des?)[-_]?(huf|comp|pack|zip|arch|squ)|decod|expand|extract|inflat|restor|puff")
_CODER = re.compile(r"huf|compress|cod(e|ec|er)\b|encod|pack|zip|archiv|deflat")
_USUAL_WORDS: dict[Program, list[str]] = {
    "huff": [
        "-c",
        "-e",
        "-z",
        "--compress",
        "--encode",
        "compress",
        "encode",
        "-compress",
        "c",
        "e",
        "pack",
        "zip",
        "-",
        "-a",
        "-p",
    ],
    "unhuff": [
        "-d",
        "-u",
        "-x",
        "--decompress",
        "--uncompress",
        "--decode",
        "decompress",
        "uncompress",
        "decode",
        "extract",
        "-decompress",
        "d",
        "u",
        "x",
        "unpack",
        "unzip",
        "expand",
        "+",
    ],
}
OPPOSITES = [
    *((f"{start}compress", f"{start}decompress") for start in ("", "-", "--")),
    *((f"{start}encode", f"{start}decode") for start in ("", "--")),
    *(("-c", "-d"), ("-e", "-d"), ("c", "d"), ("e", "d"), ("pack", "unpack"), ("zip", "unzip"), ("-", "+")),
]
_ABOUT_ARGUMENTS = re.compile(
    r"arg[sv]|strcmp|equals|\bcase\b|add_(argument|parser)|choices|mode|command|cmd"
)
_QUOTED_WORD = re.compile(r"""["'](-{0,2}\w[\w-]{0,15}|[-+])["']""")
_MOST_UNUSUAL_WORDS = 10
_MAIN_CLASS = re.compile(r"""mainClass(?:Name)?(?:>|\s*=\s*["']|\.set\(")\s*(?:\w+\.)*(\w+)""")
_MOST_READ = 100_000
_MOST_CLASSES = 20
_NOT_A_DIRECTION = {"-h", "--help", "help", "-v", "--verbose", "-i", "-o", "--input", "--output", "__main__"}


def starters_in(files: Files) -> Iterator[str]:
    """The start of a command for each thing that could be built or run, other than by make."""
    main_class = "".join(
        _MAIN_CLASS.findall(
            text_of(
                b"".join(files[path].content for path in files if posixpath.basename(path) in PROJECT_FILES)
            )
        )[:1]
    )
    if main_class:
        yield f"java {main_class}"
    for name in _cmake_executables(files):
        yield shlex.quote(f"./{name}")
    for path in map(PurePosixPath, runnable_sources(files)):
        if not path_penalty(str(path.parent)):
            yield shlex.join(language_of(path).starter(path, files))
    for name, file in files.items():
        if "/" not in name and not is_code(name) and is_script(name, file.content):
            yield shlex.quote(f"./{name}")


def likeliest_first(starters: Iterable[str], program: Program, made: Collection[str]) -> list[str]:
    """`made` are those that the solution's own build gives."""

    def rank(starter: str) -> tuple[bool, bool, bool, bool, int]:
        name = name_of(starter)
        return (
            bool(re.search(r"asan|debug|visual|gui", name)),
            is_decoder(starter) != (program == "unhuff"),
            not (is_decoder(starter) or _CODER.search(name)),
            starter not in made,
            _extra_words(name),
        )

    return sorted((starter for starter in starters if not is_test(PurePosixPath(name_of(starter)))), key=rank)


def is_decoder(starter: str) -> bool:
    """By its name."""
    return bool(_DECODER.search(name_of(starter)))


def says_restore(text: str) -> bool:
    """For a word among the arguments, or a line of a menu."""
    return bool(_DECODER.search(text.lower())) or text.lower() in _USUAL_WORDS["unhuff"]


def readme_of(files: Files) -> str:
    """With any other guide to the programs."""
    guides = [
        path
        for path in files
        if re.search(r"(?i)(readme|usage|manual)[^/]*$", path) and "node_modules" not in path
    ]
    return "\n".join(text_of(files[path].content[:_MOST_READ]) for path in sorted(guides, key=len)[:3])


def is_on_the_topic(files: Files, starter: str) -> bool:
    """A library for input and output may have a main of its own, to test it."""
    code = re.sub(rb"package .*", b"", without_comments(source_text(files, starter).encode()))
    return not starter.startswith("java ") or bool(
        re.search(rb"(?i)huff|compress|(en|de)code\b|freq|leaf", code)
    )


def name_of(starter: str) -> str:
    return PurePosixPath(shlex.split(starter)[-1]).stem.lower()


def source_text(files: Files, starter: str) -> str:
    """The code that may read this starter's arguments, its own file first."""
    own = [
        path
        for path in files
        if PurePosixPath(path).stem.lower() == name_of(starter) and is_code_or_header(path)
    ]
    is_whole = starter.startswith("java ") and own  # A library of classes may hold hundreds of other mains.
    others = [path for path in files if _is_own_code(path, files)]
    paths = [*own, *(_classes_used_by(own[0], others, files) if is_whole else others)]
    return "\n".join(text_of(files[path].content) for path in dict.fromkeys(paths))


def mentioned_words(text: str) -> set[str]:
    """As arguments: `-c` counts as mentioned where the code has `case 'c'`."""
    words = {*_QUOTED_WORD.findall(text), *re.findall(r"(?<![\w-])--?[a-z]+\b", text)}
    return words | {f"-{word}" for word in words} | {f"--{word}" for word in words}


def direction_words(text: str, program: Program) -> list[str]:
    """Those that the code mentions, the usual ones first. '' stands for none."""
    lines = filter(_ABOUT_ARGUMENTS.search, text.splitlines())
    quoted = dict.fromkeys(word for line in lines for word in _QUOTED_WORD.findall(line))
    mentioned = mentioned_words(text)
    usual = [word for word in _USUAL_WORDS[program] if word in mentioned]
    known = {*_NOT_A_DIRECTION, *_USUAL_WORDS["huff"], *_USUAL_WORDS["unhuff"]}
    spelled = (one for word in quoted for one in ((word, f"-{word}") if word.isalpha() else (word,)))
    unusual = [word for word in spelled if word not in known]
    last_resort = _USUAL_WORDS[program][0]
    return list(dict.fromkeys(["", *usual, *unusual[:_MOST_UNUSUAL_WORDS], last_resort]))


def _classes_used_by(path: str, others: list[str], files: Files) -> list[str]:
    words = set(re.findall(r"\w+", text_of(files[path].content)))
    used = [other for other in others if PurePosixPath(other).stem in words]
    return [one for one in used if not language_of(one).has_main(files[one].content)][:_MOST_CLASSES]


def _is_own_code(path: str, files: Files) -> bool:
    is_source = is_code_or_header(path) or is_script(path, files[path].content)
    return is_source and not is_test(PurePosixPath(path)) and not path_penalty(posixpath.dirname(path))


def _extra_words(name: str) -> int:
    """So that `huffman` comes before `adaptivehuffman` and `lzwcompress`."""
    return len(re.sub(r"huff?(man)?|(un|de)?compress(or)?|(en|de)code[r]?|^(un|de)|[\W_]", "", name))


def _cmake_executables(files: Files) -> Iterator[str]:
    for path, file in sorted(files.items()):
        if posixpath.basename(path) != CMAKE_FILE or is_test(PurePosixPath(path)):
            continue
        text = re.sub("#.*", "", text_of(file.content))
        values = dict(re.findall(r"""(?i:set)\s*\(\s*(\w+)\s+"?([\w.-]+)"?\s*\)""", text))
        if project := re.search(r"""(?i:project)\s*\(\s*"?([\w.-]+)""", text):
            values["PROJECT_NAME"] = values["CMAKE_PROJECT_NAME"] = project[1]
        for variable, name in re.findall(r"""(?i:add_executable)\s*\(\s*"?(?:\$\{(\w+)\}|([\w.-]+))""", text):
            if name := name or values.get(variable, ""):
                yield name
