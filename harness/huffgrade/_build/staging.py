"""Copying a submission into its workspace, with the course's files and the rescues that need no build."""

import os
import posixpath
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .._files import File, Files, to_system
from .._intake.file_kinds import MAKEFILES, is_script
from .._run.workspace import Workspace
from .._sources.folders import below, makefile_in, relative_path
from .._sources.sources import Sources
from .._sources.targets import targets_of
from .._sources.text import in_utf8, with_local_interpreter, with_unix_line_endings
from .._spec.model import Spec
from .._spec.rubric import Rescue


@dataclass(frozen=True)
class Staged:
    """The files as they are in the workspace."""

    files: Files
    """By their path from the folder to build, which may start with `..`."""
    rescues: tuple[Rescue, ...]
    converted_scripts: tuple[str, ...]
    """Those whose line endings were changed. That is a rescue only if the build runs one."""


def program_folder(workspace: Workspace, folder: str) -> Path:
    return workspace.build / "src" / to_system(folder)


def stage(sources: Sources, spec: Spec, course_files: Mapping[str, bytes], workspace: Workspace) -> Staged:
    forbidden = spec.build.forbid if spec.build else ()
    prefix = posixpath.join(sources.folder, "")
    replaced = tuple(f"{prefix}{name}/" for name in course_files)
    files = {path: file for path, file in sources.files.items() if not f"{path}/".startswith(replaced)}
    files |= {prefix + name: File(content) for name, content in course_files.items()}
    folders = {folder for folder in sources.folders if not f"{folder}/".startswith(replaced)}
    targets = {prefix + target for target in targets_of(spec).values()}
    rescues = list(sources.rescues)

    makefile = makefile_in(below(files, sources.folder)) if spec.build else None
    is_misnamed = makefile and makefile not in MAKEFILES and f"{prefix}Makefile" not in folders
    if is_misnamed and "renamed-makefile" not in forbidden:
        files[f"{prefix}Makefile"] = files.pop(f"{prefix}{makefile}")
        rescues.append("renamed-makefile")
    if "encoding" not in forbidden and _rewrite(files, in_utf8):
        rescues.append("encoding")
    if "letter-case" not in forbidden and (links := _links_for_commands(files, folders, prefix, spec)):
        files |= links
        rescues.append("letter-case")
    converted = _rewrite(files, with_unix_line_endings) if "line-endings" not in forbidden else []
    makefiles = {prefix + name for name in MAKEFILES} if spec.build else set()
    if (targets | makefiles).intersection(converted):
        rescues.append("line-endings")
    if "other-compiler" not in forbidden and _rewrite(files, with_local_interpreter):
        rescues.append("other-compiler")

    _write(files, {*folders, sources.folder}, targets, workspace)
    from_folder = {relative_path(path, sources.folder): file for path, file in files.items()}
    scripts = [posixpath.basename(path) for path in converted if is_script(path, files[path].content)]
    return Staged(from_folder, tuple(rescues), tuple(scripts))


def _rewrite(files: Files, convert: Callable[[str, bytes], bytes]) -> list[str]:
    """Converts `files` in place, and returns the paths that changed."""
    changes = {
        path: file._replace(content=content)
        for path, file in files.items()
        if (content := convert(path, file.content)) != file.content
    }
    files |= changes
    return list(changes)


def _links_for_commands(files: Files, folders: set[str], prefix: str, spec: Spec) -> Files:
    """For a script that a command names in another letter case, as Windows and macOS allow."""
    scripts = {
        path.lower(): path
        for path, file in files.items()
        if path.endswith(".py") or is_script(path, file.content)
    }
    links = {}
    for word in (word for program in spec.programs for word in spec.words(program)):
        wanted = prefix + posixpath.normpath(word)
        real = scripts.get(wanted.lower(), "")
        if real and wanted not in {*files, *folders} and posixpath.dirname(real) == posixpath.dirname(wanted):
            links[wanted] = files[real]._replace(link=posixpath.basename(real))
    return links


def _write(files: Files, folders: set[str], targets: set[str], workspace: Workspace) -> None:
    for folder in {*folders, *map(posixpath.dirname, files)} - files.keys():
        workspace.make_folder(program_folder(workspace, folder))
    for path, file in files.items():
        if not file.link:
            # Zip files and uploads lose the executable bit.
            runs = file.executable or path in targets or is_script(path, file.content)
            workspace.put(program_folder(workspace, path), file.content, executable=runs)
    for path, file in files.items():  # Last, so that nothing is written through one.
        place = program_folder(workspace, path)
        if file.link and not os.path.lexists(place):
            workspace.put_link(place, to_system(file.link))
