"""The rescues: what is changed when a submission differs from what this machine expects. `RESCUES` lists them."""

import codecs
import os
import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from .._file_kinds import CMAKE_FILE, MAKEFILES, in_utf8, is_build_file, is_script
from .._files import Files
from .._languages import SOURCE_SUFFIXES, language_of
from .._sources import below, makefile_in, relative_path, targets_of, text_of
from .._spec import Rescue
from .._steps import Folder, Link, Write
from .recipe import Change, Recipe
from .staging import Staging
from .symptoms import WARNING_AS_ERROR, compiler_family, files_not_found, headers_forgotten, tools_not_found

_NO_FOLDER = re.compile(
    r"(?:can't create|opening dependency file|cannot open output file|unable to open output file|error opening"
    r"|cannot create(?: regular file)?|cannot move '[^']*' to|^ar:) '?([^\s':]*)/[^\s':/]*'?: "
    r"'?(?:No such file|Directory nonexistent|Not a directory)"
    r"|(?:can't cd to|directory not found:) (\S+)$",
    re.MULTILINE,
)
_NOTHING_FOUND = re.compile(
    r"No such file|not found|No rule to make|no input files|No SOURCES|reference to .main"
)
_FOLDER_WORD = re.compile(
    r"(?:-[IL]\s*|directories\s*\(\s*)(?:\./)?(\w+)|=\s*(?:\./)?(\w+)\s*$|(\w+)/", re.MULTILINE
)
_DENIED = re.compile("Permission denied|Operation not permitted|cross-device link|name for user ID")
_SHARED_FOLDER = re.compile(r"[\s=>](/var)?/tmp\b|[\s=>]/dev/shm\b")  # Not in a C string.
_NO_MATH = re.compile(r"undefined reference to .(pow|log|log2|log10|ceil|floor|sqrt|round|exp|fmod)")
_ANY_ERROR = re.compile("error: |multiple definition|undefined reference")
_OLD_CMAKE = re.compile(r"CMake [\d.]+ or higher is required\.\s+You are running version\s+(\d+\.\d+)")
_FLAG_OF_MACOS = re.compile(r"error: unrecognized .*'-(arch|stdlib=|mmacos)|cannot find -lc\+\+")
_NO_CPP_HEADER = re.compile(r"fatal error: '\w+' file not found")
_OF_OTHER_LANGUAGES = re.compile(
    r"(?m)^\S+\.(java|rs|go|ts):\d+.*|^error(\[E\d+\])?: (could not compile|aborting due).*"
)
_FIRST_LINE = re.compile(rb"#! ?(?P<path>/[^\s\0]*/(?P<name>python(3[\d.]*)?|bash|node|perl|ruby))(?=\r?\n)")


class BeforeBuild(NamedTuple):
    rescue: Rescue
    apply: Callable[[Staging], bool]
    """It changes the files, and tells whether that counts as the rescue."""


Suggest = Callable[[str, Staging], Iterable[Change]]
"""From what an attempt printed."""


def _rename_makefile(staging: Staging) -> bool:
    files, usual = staging.files, f"{staging.prefix}Makefile"
    name = makefile_in(below(files, staging.folder)) if staging.spec.build else None
    if not name or name in MAKEFILES or usual in staging.folders:
        return False
    files[usual] = files.pop(staging.prefix + name)
    return True


def _convert_line_endings(staging: Staging) -> bool:
    converted = staging.rewrite(_with_unix_line_endings)
    scripts = [path for path in converted if is_script(path, staging.files[path].content)]
    staging.converted_scripts += map(posixpath.basename, scripts)
    makefiles = {staging.prefix + name for name in MAKEFILES} if staging.spec.build else set()
    return bool((staging.targets | makefiles).intersection(converted))


def _adapted_sandbox(output: str, staging: Staging) -> Iterator[Change]:
    """As for a makefile that writes to /tmp. A recipe may have silenced the refusal."""
    if _DENIED.search(output) or _SHARED_FOLDER.search(staging.text):
        yield Change(adapts=True)


def _other_compiler(output: str, staging: Staging) -> Iterator[Change]:
    lacks_library = "-stdlib=libc++" in staging.text and _NO_CPP_HEADER.search(output)
    if any(map(compiler_family, tools_not_found(output))) or _FLAG_OF_MACOS.search(output) or lacks_library:
        yield Change("other-compiler")


def _standard_could_explain(output: str) -> bool:
    """No version of C brings a file that is missing, or mends another language."""
    lines = _OF_OTHER_LANGUAGES.sub("", output).splitlines()
    return any(_ANY_ERROR.search(line) and not files_not_found(line) for line in lines)


def _by_compiler(rescue: Rescue, has_symptom: Callable[[str], object]) -> Suggest:
    return lambda output, _: [Change(rescue)] if has_symptom(output) else []


def _missing_folders(output: str, staging: Staging) -> Iterator[Change]:
    """Git and most platforms drop an empty folder, and some makefiles make theirs only for the default target."""
    for match in _NO_FOLDER.finditer(output):
        folder = match[1] or match[2]
        if folder and not folder.startswith("/"):
            yield Change(steps=(Folder(folder),), note=f"The folder {folder} was made for the build.")


def _older_cmake(output: str, staging: Staging) -> Iterator[Change]:
    """An IDE asks for its own version of CMake, whatever the project needs."""
    if not (match := _OLD_CMAKE.search(output)):
        return
    for path, file in staging.from_folder.items():
        if posixpath.basename(path) == CMAKE_FILE and not path.startswith("../"):
            text = text_of(file.content)
            lowered = re.sub(
                r"(?i)(cmake_minimum_required\s*\(\s*VERSION\s+)[\d.]+", rf"\g<1>{match[1]}", text
            )
            if lowered != text:
                note = f"The project asks for a later CMake than this machine's {match[1]}, which was used."
                yield Change(steps=(Write(path, lowered),), note=note)


def _other_spellings(output: str, staging: Staging) -> Iterator[Change]:
    """Windows and macOS find a file in any letter case, and Windows by backslashes."""
    files, targets = staging.from_folder, targets_of(staging.spec).values()
    for name in files_not_found(output):
        if "\\" in name:
            yield from _backslashed(name, files)
        elif name.endswith(".o"):
            for suffix in SOURCE_SUFFIXES:
                yield from _in_other_case(PurePosixPath(name).stem + suffix, files)
        elif name not in targets:
            yield from _in_other_case(name, files)
    if not _NOTHING_FOUND.search(output):
        return
    # A folder that is searched, as by -I or a wildcard, is never itself reported as missing.
    folders = {str(folder) for path in files for folder in PurePosixPath(path).parents}
    build_text = "\n".join(text_of(file.content) for path, file in files.items() if is_build_file(path))
    for name in sorted(set(map("".join, _FOLDER_WORD.findall(re.sub("#.*", "", build_text))))):
        if name not in targets:
            yield from _in_other_case(name, folders)


def _ending_like(name: str, paths: Collection[str]) -> tuple[list[str], list[str]]:
    """The steps of a name, and the paths that end in them in any letter case."""
    steps = [step for step in name.split("/") if step not in ("", ".", "..")]
    ending = "/" + "/".join(steps).lower()
    return steps, sorted(path for path in paths if steps and f"/{path}".lower().endswith(ending))


def _in_other_case(name: str, paths: Collection[str]) -> Iterator[Change]:
    steps, fits = _ending_like(name, paths)
    for path in fits:
        real = path.split("/")
        for index, step in enumerate(steps, start=len(real) - len(steps)):
            link = "/".join([*real[:index], step])
            if step != real[index] and link not in paths:
                yield _link(link, real[index], f"{step} was taken to mean {real[index]}.")


def _backslashed(name: str, files: Files) -> Iterator[Change]:
    _, fits = _ending_like(name.replace("\\", "/"), files)
    if not fits:
        return
    for path, file in files.items():
        folder = posixpath.dirname(path)
        if name.encode(errors="replace") in file.content and not folder.startswith(".."):
            target = f"{relative_path('', folder)}/{fits[0]}"
            yield _link(posixpath.join(folder, name), target, f"{name} was taken to mean {fits[0]}.")


def _link(link: str, target: str, note: str) -> Change:
    return Change("letter-case", (Link(link, target),), note)


def _link_scripts(staging: Staging) -> bool:
    """For a script that a command names in another letter case, as Windows and macOS allow."""
    files, spec = staging.files, staging.spec
    scripts = {
        path.lower(): path
        for path, file in files.items()
        if language_of(path).runs_any_file or is_script(path, file.content)
    }
    links = {}
    for word in (word for program in spec.programs for word in spec.words(program)):
        wanted = staging.prefix + posixpath.normpath(word)
        real = scripts.get(wanted.lower(), "")
        if (
            real
            and wanted not in {*files, *staging.folders}
            and posixpath.dirname(real) == posixpath.dirname(wanted)
        ):
            links[wanted] = files[real]._replace(link=posixpath.basename(real))
    files |= links
    return bool(links)


def _with_unix_line_endings(path: str, content: bytes) -> bytes:
    plain = content.removeprefix(codecs.BOM_UTF8)
    needs_them = is_script(path, plain) or (is_build_file(path) and not path.endswith(CMAKE_FILE))
    return plain.replace(b"\r\n", b"\n") if needs_them and b"\0" not in plain else content


def _with_local_interpreter(path: str, content: bytes) -> bytes:
    """A script's first line may name its interpreter where only the student's machine has it."""
    line = _FIRST_LINE.match(content)
    if not line or (os.path.exists(line["path"]) and line["path"].startswith((b"/usr/", b"/bin/"))):
        return content
    name = b"python3" if line["name"].startswith(b"python") else line["name"]
    return b"#!/usr/bin/env " + name + content[line.end() :]


# In the order that they are tried. `renamed-file` comes with the choice of sources, and a `Way` can be one too.
RESCUES: tuple[BeforeBuild | Suggest, ...] = (
    BeforeBuild("renamed-makefile", _rename_makefile),
    BeforeBuild("encoding", lambda staging: bool(staging.rewrite(in_utf8))),
    BeforeBuild("letter-case", _link_scripts),
    BeforeBuild("line-endings", _convert_line_endings),
    BeforeBuild("other-compiler", lambda staging: bool(staging.rewrite(_with_local_interpreter))),
    _adapted_sandbox,
    _missing_folders,
    _other_spellings,
    _older_cmake,
    _other_compiler,
    _by_compiler("warnings", WARNING_AS_ERROR.search),
    _by_compiler("math-library", _NO_MATH.search),
    _by_compiler("standard-headers", headers_forgotten),
    _by_compiler("older-standard", _standard_could_explain),
)


def rescue_files(staging: Staging, forbidden: Collection[Rescue]) -> list[Rescue]:
    allowed = [one for one in RESCUES if isinstance(one, BeforeBuild) and one.rescue not in forbidden]
    return [one.rescue for one in allowed if one.apply(staging)]


def next_changes(
    output: str, staging: Staging, recipe: Recipe, ruled_out: Collection[Rescue]
) -> list[Change]:
    """Those of the first rescue that has anything new to offer."""
    for suggest in (one for one in RESCUES if not isinstance(one, BeforeBuild)):
        found = dict.fromkeys(suggest(output, staging))
        if new := [
            change for change in found if change not in recipe.changes and change.rescue not in ruled_out
        ]:
            return new
    return []
