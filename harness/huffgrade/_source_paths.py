"""What a source's path says of it in any language: a copy, a test, a helper, or one of the two programs."""

import posixpath
import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from ._spec import Program

COPY_WORDS = {
    *("old", "older", "backup", "backups", "bak", "bkp", "copy"),
    *("orig", "original", "previous", "prev", "draft"),
    *("starter", "skeleton", "template", "handout", "provided", "given", "reference", "example", "examples"),
    *("kopie", "copie", "copia", "alt", "trash", "scratch"),
}
SUPPORT_FOLDERS = {"test", "tests", "testing", "node_modules", "third_party", "vendor", "external", "_deps"}
DECODER_NAME = re.compile(r"(un|de)_?huff|(de|un)_?comp|decod|unpack|unzip")


def path_penalty(path: str) -> int:
    """How many words of the path mark it as a copy, starter code or a test."""
    supporting = sum(part in SUPPORT_FOLDERS for part in path.lower().split("/"))
    return supporting + sum(word in COPY_WORDS for word in words_of_path(path))


def words_of_path(path: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", path)]


def is_named_main(path: PurePosixPath) -> bool:
    """As `main.c` or `__main__.py`."""
    return path.stem.lower().strip("_") == "main"


def other_program(program: Program) -> Program:
    return "unhuff" if program == "huff" else "huff"


def is_test(path: PurePosixPath) -> bool:
    return bool(re.search(r"(?<!la)test", str(path).lower()))


def belongs_to(path: PurePosixPath, name: str, program: Program) -> bool:
    """`huffmain.c` and `huff/main.c` belong to `huff`; `unhuff.c` does not, and serves `dehuff` as well as `unhuff`."""
    stem = (path.parent.name if is_named_main(path) else path.stem).lower()
    if stem == name:
        return True
    if is_test(PurePosixPath(stem)):
        return False
    if program == "unhuff":
        return name in stem or bool(DECODER_NAME.search(stem))
    return name in stem and not DECODER_NAME.search(stem)


def could_be_helper(path: PurePosixPath, main: PurePosixPath) -> bool:
    return not is_test(path) and path_penalty(str(path)) <= path_penalty(str(main))


def distance(path: PurePosixPath, start: PurePosixPath) -> tuple[int, int, str]:
    """To sort by: copies last, then by the steps up and down from the folder of `start`."""
    shared = sum(folder in start.parents for folder in path.parents) - 1
    return path_penalty(str(path)), len(path.parts) + len(start.parent.parts) - 2 * shared, str(path)


def nearest_of_each(main: PurePosixPath, paths: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    """One file of each name, so that an old copy in another folder is not linked in twice."""
    nearest: dict[str, PurePosixPath] = {}
    for path in sorted(paths, key=lambda path: distance(path, main)):
        nearest.setdefault(path.name, path)
    return list(nearest.values())


def is_absolute(path: str) -> bool:
    """On any system, with forward slashes."""
    return bool(re.match(r"/|[A-Za-z]:/", path))


def placed(folder: str, path: str) -> str:
    """Where a path leads that a tool of any system gave while it ran in this folder."""
    path = re.sub(r"\\+", "/", path)
    return posixpath.normpath(path if is_absolute(path) else posixpath.join(folder, path))


def as_argument(path: PurePosixPath) -> str:
    """So that no compiler takes it for an option, or for a file of options."""
    return f"./{path}" if str(path).startswith(("-", "@")) else str(path)
