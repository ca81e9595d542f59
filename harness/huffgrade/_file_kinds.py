"""What a file is, going by its name or first bytes: part of a program, a document, an archive or an old output."""

import codecs
import posixpath
import re
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from ._languages import HEADER_SUFFIXES, LANGUAGES, PROJECT_FILES, SOURCE_SUFFIXES, language_of
from ._text import clipped

OTHER_LANGUAGES = {
    ".hs": "Haskell",
    ".scala": "Scala",
    ".kt": "Kotlin",
    ".cs": "C#",
    ".fs": "F#",
    ".swift": "Swift",
    ".ml": "OCaml",
    ".sml": "Standard ML",
    ".rkt": "Racket",
    ".scm": "Scheme",
    ".lisp": "Lisp",
    ".clj": "Clojure",
    ".rb": "Ruby",
    ".php": "PHP",
    ".lua": "Lua",
    ".jl": "Julia",
    ".ex": "Elixir",
    ".erl": "Erlang",
    ".zig": "Zig",
    ".nim": "Nim",
    ".dart": "Dart",
    ".adb": "Ada",
    ".pas": "Pascal",
    ".f90": "Fortran",
}
"""Known to be code, but built only by a makefile or the spec's command."""
CODE_SUFFIXES = (*SOURCE_SUFFIXES, *OTHER_LANGUAGES)
OLD_OUTPUT_SUFFIXES = (".huff", ".unhuff", ".dehuff", *(end for one in LANGUAGES for end in one.leftovers))
MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
CMAKE_FILE = "CMakeLists.txt"
ARCHIVE_SUFFIX = re.compile(r"(\.tar(-\d+)?)?\.(zip|tar|tgz|gz|bz2|tbz2?|xz|txz|rar|7z)$", re.IGNORECASE)

_ANY_MAKEFILE = re.compile(r"(gnu)?makefile([ _-]*\(?\d+\)?| copy)?(\.(txt|mk|mak|dms))?", re.IGNORECASE)
_OTHER_BUILD_FILE = re.compile(
    r"meson\.build|pom\.xml|build\.(gradle(\.kts)?|xml|sh|ninja|sbt)|configure(\.ac)?"
    r"|SConstruct|BUILD(\.bazel)?|.*\.(sln|vcxproj|csproj|pro|cbp)"
)
_TOP_OF_PROJECT = re.compile(
    rf"((gnu)?makefile|cmakelists\.txt|{'|'.join(map(re.escape, PROJECT_FILES))}"
    rf"|(un|de)?huff({'|'.join(map(re.escape, SOURCE_SUFFIXES))})?)$|src/",
    re.IGNORECASE,
)
_DOCUMENT = re.compile(
    r"\.(pdf|docx?|odt|rtf|pages|tex|md|txt|png|jpe?g|gif|heic|svg|pptx?|odp|xlsx?|ods|csv|mp4|mov)$"
    r"|(^|/)(readme|license|\.git\w+)$",
    re.IGNORECASE,
)
_LINE_OF_CODE = re.compile(
    r"[;{}]$|^#\s*(include|define|if|pragma)|^(import \w|from \S+ import |def \w+\(|class \w+.*:$|return\b)"
    r"|^(if|elif|for|while|with) .*:$|^[\w.\[\], ]{1,80} ?[-+|]?= ?\S|^[\w.]+\(.*\)$"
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


def other_language_in(paths: Iterable[str]) -> str | None:
    """In words, for a submission in a language that only its own build can make into a program."""
    path = next((path for path in sorted(paths) if posixpath.splitext(path)[1] in OTHER_LANGUAGES), None)
    return (
        path
        and f"{path} is {OTHER_LANGUAGES[posixpath.splitext(path)[1]]}, which huffgrade does not build by itself"
    )


def borrowed_scripts(paths: Collection[str]) -> set[str]:
    """The JavaScript that comes with generated pages, such as those of Javadoc or Doxygen."""
    with_pages = {posixpath.dirname(path) for path in paths if path.endswith(".html")}
    with_pages -= {"", *(posixpath.dirname(path) for path in paths if path.endswith("package.json"))}
    generated = {
        folder for folder in with_pages if re.search(r"(?i)doc|dox|html|site|report|coverage|jacoco", folder)
    }
    return {
        path
        for path in paths
        if path.endswith(".js")
        and (path.endswith(".min.js") or generated.intersection(map(str, PurePosixPath(path).parents)))
    }


def is_document(path: str) -> bool:
    return bool(_DOCUMENT.search(path))


def has_archive_suffix(path: str) -> bool:
    return bool(ARCHIVE_SUFFIX.search(path))


def is_old_output(path: str) -> bool:
    return path.endswith(OLD_OUTPUT_SUFFIXES)


def is_script(path: str, content: bytes) -> bool:
    return content.startswith(b"#!") or path.endswith((".sh", ".bash"))


def is_code(path: str) -> bool:
    return path.lower().endswith(CODE_SUFFIXES) and "node_modules/" not in path


def is_code_or_header(path: str) -> bool:
    return is_code(path) or path.endswith(HEADER_SUFFIXES)


def is_work(path: str, program_names: Collection[str], content: bytes = b"") -> bool:
    """Whether it could be a program, or a program could be built from it. A header alone is not enough."""
    file = PurePosixPath(path)
    if "node_modules" in file.parts:
        return False
    if is_code(path) or is_makefile_or_cmake(file.name) or content.startswith(b"#!"):
        return True
    is_data = is_document(path) or has_archive_suffix(path) or is_old_output(path)
    return file.name.lower() in program_names or (file.stem.lower() in program_names and not is_data)


def is_work_or_header(path: str, program_names: Collection[str], content: bytes = b"") -> bool:
    return is_work(path, program_names, content) or path.endswith(HEADER_SUFFIXES)


def lines_of_code(text: str) -> list[str]:
    """Those that read as C, Java or Python, each without its spaces. Prose has hardly any."""
    lines = (clipped(line.strip(), 200) for line in text.splitlines())
    return ["".join(line.split()) for line in lines if _LINE_OF_CODE.search(line)]


def looks_like_source(content: bytes) -> bool:
    """A file with a source's name may be a saved web page, rich text, or a pointer to the real file."""
    start = content.removeprefix(codecs.BOM_UTF8).lstrip()
    if re.match(rb"<[!?\w]|\{[\\\s]*[\"r]", start) or b"\0" in content:
        return False
    return bool(lines_of_code(content.decode(errors="replace")))


def marks_one_submission(path: str) -> bool:
    """Whether a file at this path shows that its top folder is one student's, and not a whole class."""
    return bool(_TOP_OF_PROJECT.match(path))


def in_utf8(path: str, content: bytes) -> bytes:
    """The content as it was, unless the tool that reads this kind of file would refuse it."""
    if not (is_code_or_header(path) or is_build_file(path) or is_script(path, content)):
        return content
    if wide := _wide_encoding(content):
        return content.decode(wide, errors="replace").removeprefix("\ufeff").encode()
    return language_of(path).in_utf8(content)


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith(codecs.BOM_UTF16_LE) or re.match(rb"([^\0]\0){4}", content):
        return "utf-16-le"
    if content.startswith(codecs.BOM_UTF16_BE) or re.match(rb"(\0[^\0]){4}", content):
        return "utf-16-be"
    return None
