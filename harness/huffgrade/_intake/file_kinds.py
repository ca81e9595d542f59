"""What a file is, going by its name or first bytes: part of a program, a document, an archive or an old output."""

import posixpath
import re
from collections.abc import Collection
from pathlib import PurePosixPath

C_SUFFIXES, CPP_SUFFIXES = (".c",), (".cc", ".cpp", ".cxx", ".c++", ".C")
C_OR_CPP_SUFFIXES = (*C_SUFFIXES, *CPP_SUFFIXES)
SOURCE_SUFFIXES = (*C_OR_CPP_SUFFIXES, ".py", ".java")
"""The languages that can be built with no makefile."""
OTHER_LANGUAGE_SUFFIXES = (".rs", ".go")
CODE_SUFFIXES = (*SOURCE_SUFFIXES, *OTHER_LANGUAGE_SUFFIXES)
HEADER_SUFFIXES = (".h", ".hh", ".hpp", ".hxx", ".tpp", ".inc")
OLD_OUTPUT_SUFFIXES = (".o", ".obj", ".gch", ".pch", ".pyc", ".gcda", ".gcno", ".huff", ".unhuff", ".dehuff")
MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
CMAKE_FILE = "CMakeLists.txt"
ARCHIVE_SUFFIX = re.compile(r"(\.tar(-\d+)?)?\.(zip|tar|tgz|gz|bz2|tbz2?|xz|txz|rar|7z)$", re.IGNORECASE)
ZIP_MAGIC, ELF_MAGIC, MACH_O_MAGIC = b"PK\3\4", b"\x7fELF", b"\xcf\xfa\xed\xfe"

_ANY_MAKEFILE = re.compile(r"(gnu)?makefile([ _-]*\(?\d+\)?| copy)?(\.(txt|mk|mak|dms))?", re.IGNORECASE)
_OTHER_BUILD_FILE = re.compile(
    r"meson\.build|Cargo\.toml|go\.mod|pom\.xml|build\.(gradle(\.kts)?|xml|sh|ninja)|configure(\.ac)?"
    r"|SConstruct|BUILD(\.bazel)?|.*\.(sln|vcxproj|csproj|pro|cbp)"
)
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


def is_makefile_or_cmake(name: str) -> bool:
    return is_makefile(name) or name == CMAKE_FILE


def is_build_file(path: str) -> bool:
    """Whether make or CMake would read it under the name that it has."""
    return posixpath.basename(path) in (*MAKEFILES, CMAKE_FILE) or path.endswith(".mk")


def is_other_build_file(path: str) -> bool:
    """Whether it belongs to a build system that we do not run, such as Maven."""
    return bool(_OTHER_BUILD_FILE.fullmatch(posixpath.basename(path)))


def is_document(path: str) -> bool:
    return bool(_DOCUMENT.search(path))


def has_archive_suffix(path: str) -> bool:
    return bool(ARCHIVE_SUFFIX.search(path))


def is_old_output(path: str) -> bool:
    return path.endswith(OLD_OUTPUT_SUFFIXES)


def is_script(path: str, content: bytes) -> bool:
    return content.startswith(b"#!") or path.endswith((".sh", ".bash"))


def is_code(path: str) -> bool:
    return path.lower().endswith(CODE_SUFFIXES)


def is_code_or_header(path: str) -> bool:
    return is_code(path) or path.endswith(HEADER_SUFFIXES)


def is_named_main(path: PurePosixPath) -> bool:
    """As `main.c` or `__main__.py`."""
    return path.stem.lower().strip("_") == "main"


def is_work(path: str, program_names: Collection[str], content: bytes = b"") -> bool:
    """Whether it could be a program, or a program could be built from it. A header alone is not enough."""
    file = PurePosixPath(path)
    if is_code(path) or is_makefile_or_cmake(file.name) or content.startswith(b"#!"):
        return True
    is_data = is_document(path) or has_archive_suffix(path) or is_old_output(path)
    return file.name.lower() in program_names or (file.stem.lower() in program_names and not is_data)


def is_work_or_header(path: str, program_names: Collection[str], content: bytes = b"") -> bool:
    return is_work(path, program_names, content) or path.endswith(HEADER_SUFFIXES)


def marks_one_submission(path: str) -> bool:
    """Whether a file at this path shows that its top folder is one student's, and not a whole class."""
    return bool(_TOP_OF_PROJECT.match(path))
