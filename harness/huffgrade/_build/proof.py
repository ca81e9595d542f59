"""Whether an error of a build is shown to be the student's. Whatever is not shown leaves a doubt."""

import posixpath
import re

from .._file_kinds import is_build_file, is_code_or_header, looks_like_source
from .._files import Files
from .._languages import Complaint, OwnCode, is_never_written, language_of
from .._records import Doubt, doubt
from .symptoms import BuildError

_PLACE = re.compile(r"(?:CMake Error at )?([^:]+):(\d+)\b")
_UNDEFINED = re.compile(r"undefined reference to .(?:[\w<>, ]+::)*~?(\w+)")
_SLIP_IN_BUILD_FILE = re.compile(
    r"missing separator|unterminated|commences before|Recursive variable|extraneous|missing .endif"
    r"|Parse error|Unknown CMake command \"add_"
)


def own_code(files: Files) -> OwnCode:
    return OwnCode({path: file for path, file in files.items() if is_code_or_header(path)})


def complaint_in(error: BuildError, code: OwnCode) -> Complaint | None:
    """None unless the error is in a source of the student's."""
    place = _PLACE.match(error.text)
    path = place and code.file_named(place[1])
    return Complaint(f"{error.text} {error.detail}", path, int(place[2])) if place and path else None


def doubt_about_source(error: BuildError, files: Files) -> Doubt | None:
    """`files` are the student's own."""
    code, place = own_code(files), _PLACE.match(error.text)
    if complaint := complaint_in(error, code):
        if not looks_like_source(files[complaint.path].content):
            return doubt("unread", f"{complaint.path} contains no source code, so the work may be elsewhere.")
        language = language_of(complaint.path)
        if error.kind == "warning" or language.is_own_mistake(complaint, code):
            return None
        return doubt("lacking", f"The code may be right for {language.other_toolchains}: {error.text}")
    names = set(map(posixpath.basename, files))
    if place and is_build_file(place[1]) and posixpath.basename(place[1]) in names:
        if _SLIP_IN_BUILD_FILE.search(error.text):
            return None
        return doubt("build", f"The build file may be right for another machine: {error.text}")
    if not place and re.match(r"error: expected\b", error.text):  # Some compilers give the place below.
        return None
    return doubt("build", f"The first error is not in a source of the student's: {error.text}")


def doubt_about_link(error: BuildError, files: Files, *, is_our_choice: bool) -> Doubt | None:
    """`is_our_choice` says that we picked the sources to link."""
    if undefined := _UNDEFINED.search(error.text):
        if is_never_written(undefined[1], own_code(files)):
            return None
        return doubt("build", f"{undefined[1]} may be in a source or a library that was not linked.")
    if "multiple definition" in error.text and not is_our_choice:
        return None
    return doubt("build", f"Another choice of sources may link: {error.text}")


def is_unproved_in_command(error: BuildError, code: OwnCode) -> bool:
    """For a compile of the course's. An error in its tests is the student's, whose code they do not fit."""
    if error.kind == "link":
        undefined = _UNDEFINED.search(error.text)
        is_theirs = undefined and undefined[1] != "main" and code.files_with(rf"\b{undefined[1]}\b")
        return bool(is_theirs and undefined and not is_never_written(undefined[1], code))
    complaint = complaint_in(error, code)
    if error.kind == "file":  # One that their code includes, or that is there under another spelling.
        return bool(complaint or code.file_named(posixpath.basename(error.name)))
    return bool(complaint and doubt_about_source(error, code.files))
