"""Accounting for all that was handed in: what could be the work, and was not built."""

import html
import io
import json
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from .._file_kinds import is_build_file, is_code, is_code_or_header, is_document, lines_of_code
from .._files import ZIP_MAGIC, Files
from .._intake import ARCHIVE_ERRORS, Unpacked
from .._languages import HEADER_SUFFIXES, language_of
from .._records import BuildRecord, Doubt, doubt
from .._source_paths import is_test, path_penalty
from .._spec import DEFAULT_SPEC, Spec
from .._text import listed
from .entry_points import program_names
from .folders import relative_path, text_of
from .sources import Sources

_A_PROGRAM = 10
"""Fewer lines of code are a stub, or an example in a report."""
_MOST_READ = 4_000_000
_ON_THE_TOPIC = re.compile(r"(?i)huff|compress|(en|de)cod|freq|leaf|weight|heap")
_NAMED_AS_PROSE = re.compile(r"(?i)report|readme|design|write.?up|analysis|license|notes|(^|/)\.git")
_NAMED_AS_DATA = re.compile(r"(?i)input|sample|corpus|(^|/)(data|resources|text\d*)\b")
_START_OF_CODE = re.compile(r"^\s*(#include|import |def |(public )?class |int \w+\()", re.MULTILINE)
_PLAIN_TEXT = (".txt", ".md", ".tex", ".csv", ".svg")
_WRITTEN_FOR_US = (".ipynb", ".docx", ".odt", ".rtf")
_OF_A_BUNDLE = (f"/{DEFAULT_SPEC}", "/.github/workflows/huffgrade.yml")
_TEXT_PARTS = ("word/document.xml", "content.xml")


def doubts_about_empty(handed_in: Unpacked, spec: Spec) -> tuple[Doubt, ...]:
    """A report alone is no program. Anything else could be one, or lead to one: a binary, a link, pasted code."""
    suspects = [
        path
        for path, file in sorted(handed_in.files.items())
        if not is_document(path) or _may_hold_a_program(path, file.content, program_names(spec))
        if not f"/{path}".endswith(_OF_A_BUNDLE)
    ]
    reason = f"There is nothing that can be built, but {listed(suspects)} may contain the work, or say where it is."
    return (doubt("unread", reason),) if suspects else ()


def _may_hold_a_program(path: str, content: bytes, names: Collection[str]) -> bool:
    text = _text_in(path, content)
    if text is None:  # A scan or a picture.
        return not _NAMED_AS_PROSE.search(path)
    has_signs = any(sign in text for sign in ("#include", "import ", "main(", "://"))
    return has_signs or _is_named_for(path, names) or len(lines_of_code(text)) >= _A_PROGRAM


def doubts_about_unused(
    sources: Sources, spec: Spec, build: BuildRecord, of_cases: Iterable[bytes]
) -> tuple[Doubt, ...]:
    """They hold a score only if a program does not build, or never works. `of_cases` are the course's tests."""
    used = _used_sources(sources, spec, " ".join([build.log, *map(text_of, of_cases)]))
    texts = [*(file.content for file in used.values()), *sources.course_files.values()]
    known = {line for content in texts for line in lines_of_code(text_of(content))}
    unused = {path: file for path, file in sources.files.items() if path not in used}
    told = " ".join([*build.other_files, *(one.reason for one in build.doubts)]).replace(",", " ").split()
    suspects = [
        path
        for path in _with_other_code(sources, spec, known, unused)
        if relative_path(path, sources.folder) not in told
    ]
    reason = (
        f"{listed(suspects)} may contain the work, and {'was' if len(suspects) == 1 else 'were'} not built."
    )
    return (doubt("unread", reason, holds="zero"),) if suspects else ()


def _used_sources(sources: Sources, spec: Spec, text: str) -> Files:
    """Those that this text, a build file or a command names, and those that these name in turn."""
    here = {path: file for path, file in sources.files.items() if not _is_elsewhere(path, sources)}
    naming = [text, *(word for program in spec.programs for word in spec.words(program))]
    naming += [case.run for case in spec.cases if case.run]
    naming += [text_of(file.content) for path, file in here.items() if is_build_file(path)]
    used: Files = {}
    while naming:
        words = set(re.findall(r"[\w-]+", " ".join(naming).lower()))
        found = {
            path: file
            for path, file in here.items()
            if path not in used and is_code_or_header(path) and PurePosixPath(path).stem.lower() in words
        }
        used |= found
        naming = [text_of(file.content) for file in found.values()]
    return used


def _is_elsewhere(path: str, sources: Sources) -> bool:
    return not path.startswith(posixpath.join(sources.folder, ""))


def _with_other_code(sources: Sources, spec: Spec, known: set[str], unused: Files) -> Iterator[str]:
    names, is_a_stub = program_names(spec), len(known) < _A_PROGRAM
    for path, file in sorted(unused.items()):
        if not _is_in_scope(path, sources, spec) or is_build_file(path) or path.endswith(HEADER_SUFFIXES):
            continue
        text = _text_in(path, file.content) or ""
        if path.lower().endswith(_WRITTEN_FOR_US) or _is_named_for(path, names):
            is_likely = True
        else:  # Other code may be a helper, a sample to compress, or another assignment.
            needs_main = is_code(path) and any(case.calls_programs for case in spec.cases)
            is_program = (
                language_of(path).has_main(file.content) if needs_main else _START_OF_CODE.search(text)
            )
            is_likely = bool(is_program and (is_a_stub or _ON_THE_TOPIC.search(f"{path} {text}")))
        is_prose = _NAMED_AS_PROSE.search(path) and path.lower().endswith(_PLAIN_TEXT)
        least = 2 * _A_PROGRAM if is_prose else 1 if is_a_stub else _A_PROGRAM
        if is_likely and len(set(lines_of_code(text)) - known) >= least:
            yield path


def _is_in_scope(path: str, sources: Sources, spec: Spec) -> bool:
    is_data = not is_code(path) and _NAMED_AS_DATA.search(path)
    if is_data or is_test(PurePosixPath(path)) or path_penalty(path) > path_penalty(sources.folder):
        return False
    if not _is_elsewhere(path, sources):
        return True
    was_tried = posixpath.dirname(path) in sources.other_folders
    return not (sources.is_chosen or was_tried) and (
        not spec.folder or _is_named_for(path, program_names(spec))
    )


def _is_named_for(path: str, names: Collection[str]) -> bool:
    return posixpath.basename(path).lower().partition(".")[0] in names


def _text_in(path: str, content: bytes) -> str | None:
    """None for a form that is not read, such as PDF."""
    if content.startswith(ZIP_MAGIC):
        with suppress(*ARCHIVE_ERRORS, StopIteration), zipfile.ZipFile(io.BytesIO(content)) as document:
            name = next(name for name in _TEXT_PARTS if name in document.namelist())
            with document.open(name) as part:
                return _without_markup(part.read(_MOST_READ).decode(errors="replace"))
        return None
    if content.startswith(b"%PDF") or b"\0\0" in content[:_MOST_READ]:
        return None
    text = text_of(content[:_MOST_READ])
    if path.endswith(".ipynb"):
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            return "\n".join("".join(cell["source"]) for cell in json.loads(content)["cells"])
    if text.startswith("{\\rtf"):
        return re.sub(r"\\[a-z]+-?\d* ?|\\", "", re.sub(r"\\(par|line)\b", "\n", text))
    return _without_markup(text) if text.lstrip().startswith("<") else text


def _without_markup(text: str) -> str:
    lines = re.sub(r"</(w:p|text:p|p|div)>|<(w:br|text:line-break|br)\b[^<>]*>", "\n", text)
    return html.unescape(re.sub(r"<[^<>]*>", "", lines))
