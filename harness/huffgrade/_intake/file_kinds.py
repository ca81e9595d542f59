"""What a file is, going by its name: part of a program, a document, or something left by an earlier run."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

C_SUFFIXES, CPP_SUFFIXES = (".c",), (".cc", ".cpp", ".cxx", ".c++", ".C")
SOURCE_SUFFIXES = (*C_SUFFIXES, *CPP_SUFFIXES, ".py", ".java")
"""Those that can be built with no makefile."""
CODE_SUFFIXES = (*SOURCE_SUFFIXES, ".rs", ".go")
HEADER_SUFFIXES = (".h", ".hh", ".hpp", ".hxx", ".tpp", ".inc")
OLD_OUTPUT_SUFFIXES = (".o", ".obj", ".gch", ".pch", ".pyc", ".gcda", ".gcno", ".huff", ".unhuff", ".dehuff")
MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
CMAKE_FILE = "CMakeLists.txt"
ARCHIVE_SUFFIX = re.compile(r"(\.tar(-\d+)?)?\.(zip|tar|tgz|gz|bz2|tbz2?|xz|txz|rar|7z)$", re.IGNORECASE)

_ANY_MAKEFILE = re.compile(r"(gnu)?makefile([ _-]*\(?\d+\)?| copy)?(\.(txt|mk|mak|dms))?", re.IGNORECASE)
_TOP_OF_PROJECT = re.compile(
    r"((gnu)?makefile|cmakelists\.txt|(un|de)?huff(\.(c|cc|cpp|py|java))?)$|src/", re.IGNORECASE
)
_DOCUMENT = re.compile(
    r"\.(pdf|docx?|odt|rtf|pages|tex|md|txt|png|jpe?g|gif|heic|svg|pptx?|odp|xlsx?|ods|csv|mp4|mov)$"
    r"|(^|/)(readme|license|\.git\w+)$",
    re.IGNORECASE,
)


def is_makefile(name: str) -> bool:
    """Also under a name such as `Makefile (1)`."""
    return bool(_ANY_MAKEFILE.fullmatch(name))


def is_document(path: str) -> bool:
    return bool(_DOCUMENT.search(path))


def is_code(path: str) -> bool:
    return path.lower().endswith(CODE_SUFFIXES)


def is_work(path: str, program_names: Collection[str], content: bytes = b"") -> bool:
    """Whether a program could be built from it, or it could be one."""
    file = PurePosixPath(path)
    if is_code(path) or is_makefile(file.name) or file.name == CMAKE_FILE or content.startswith(b"#!"):
        return True
    is_data = is_document(path) or ARCHIVE_SUFFIX.search(path) or path.endswith(OLD_OUTPUT_SUFFIXES)
    return file.name.lower() in program_names or (file.stem.lower() in program_names and not is_data)


def marks_one_submission(path: str) -> bool:
    """Whether a file at this path shows that its top folder is one student's, and no class."""
    return bool(_TOP_OF_PROJECT.match(path))
