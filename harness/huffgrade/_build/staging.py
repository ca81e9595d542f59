"""Copying a submission into its workspace, with the course's files and the rescues that need no build."""

import codecs
import posixpath
from collections.abc import Mapping
from pathlib import Path

from .._intake.unpack import File, Files
from .._run.workspace import Workspace
from .._spec.model import Spec
from .._spec.rubric import Rescue
from .sources import MAKEFILES, Sources, makefile_in, target_of


def program_folder(workspace: Workspace, folder: str) -> Path:
    return workspace.build / "src" / folder


def stage(
    sources: Sources, spec: Spec, course_files: Mapping[str, bytes], workspace: Workspace
) -> tuple[Files, list[Rescue]]:
    """Gives the files as they now are in the folder to build, and the rescues that this took."""
    forbidden = spec.build.forbid if spec.build else ()
    files = {
        path: file for path, file in sources.here().items() if path.partition("/")[0] not in course_files
    }
    files |= {name: File(content) for name, content in course_files.items()}
    rescues: list[Rescue] = []
    makefile = makefile_in(files) if spec.build else None
    if makefile and makefile not in MAKEFILES and "renamed-makefile" not in forbidden:
        files["Makefile"] = files.pop(makefile)
        rescues.append("renamed-makefile")

    targets = {target_of(spec, program) for program in spec.programs}
    if "line-endings" not in forbidden:
        mended = {
            path: file for path in files if (file := _with_unix_lines(path, files[path])) != files[path]
        }
        # A script of the student's own that nothing runs has not been rescued.
        if mended.keys() & {*targets, *(MAKEFILES if spec.build else ())}:
            rescues.append("line-endings")
        files |= mended

    prefix = posixpath.join(sources.folder, "")
    outside = {path: file for path, file in sources.files.items() if not path.startswith(prefix)}
    workspace.make_folder(program_folder(workspace, sources.folder))
    for path, (content, executable) in (outside | {prefix + path: files[path] for path in files}).items():
        place = program_folder(workspace, path)
        workspace.make_folder(place.parent)
        # Zip files and uploads lose the executable bit.
        runs = executable or path.removeprefix(prefix) in targets or content.startswith(b"#!")
        workspace.put(place, content, executable=runs)
    return files, rescues


def _with_unix_lines(path: str, file: File) -> File:
    content = file.content.removeprefix(codecs.BOM_UTF8)
    is_makefile = posixpath.basename(path) in MAKEFILES or path.endswith(".mk")
    if (is_makefile or content.startswith(b"#!")) and b"\0" not in content:
        return file._replace(content=content.replace(b"\r\n", b"\n"))
    return file
