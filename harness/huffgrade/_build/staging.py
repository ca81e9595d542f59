"""A submission's files with the course's, on their way into a workspace; and steps that change them there."""

import errno
import os
import posixpath
from collections.abc import Callable
from functools import cached_property
from pathlib import Path, PurePosixPath

from .._file_kinds import is_script
from .._files import File, Files, resolved_inside, to_system
from .._run import Workspace, remove
from .._sources import Sources, relative_path, targets_of
from .._spec import Spec
from .._steps import FileStep, Folder, Link, Write

_DEEPEST = 100


class Staging:
    def __init__(self, sources: Sources, spec: Spec) -> None:
        self.spec, self.folder, self.prefix = spec, sources.folder, posixpath.join(sources.folder, "")
        replaced = tuple(f"{self.prefix}{name}/" for name in sources.course_files)
        self.files = {
            path: file for path, file in sources.files.items() if not f"{path}/".startswith(replaced)
        }
        self.files |= {self.prefix + name: File(content) for name, content in sources.course_files.items()}
        self.folders = {folder for folder in sources.folders if not f"{folder}/".startswith(replaced)}
        self.targets = {self.prefix + target for target in targets_of(spec).values()}
        self.converted_scripts: list[str] = []
        """Those whose line endings were changed. That is a rescue only if the build runs one."""
        self.notes: list[str] = []
        self._of_course = {self.prefix + name for name in sources.course_files}

    @cached_property
    def from_folder(self) -> Files:
        """The files as they were written, by their path from the folder to build, which may start with `..`."""
        return {relative_path(path, self.folder): file for path, file in self.files.items()}

    @cached_property
    def text(self) -> str:
        return "\n".join(file.content.decode("latin-1") for file in self.files.values())

    def rewrite(self, convert: Callable[[str, bytes], bytes]) -> list[str]:
        """Returns the paths that changed."""
        changes = {
            path: file._replace(content=content)
            for path, file in self.files.items()
            if (content := convert(path, file.content)) != file.content
        }
        self.files |= changes
        return list(changes)

    def write(self, workspace: Workspace) -> None:
        if workspace.ignores_case:
            self._keep_one_spelling()
        for folder in {*self.folders, self.folder, *map(posixpath.dirname, self.files)} - self.files.keys():
            workspace.make_folder(program_folder(workspace, folder))
        for path, file in self.files.items():
            if not file.link:
                # Zip files and uploads lose the executable bit.
                runs = file.executable or path in self.targets or is_script(path, file.content)
                workspace.put(program_folder(workspace, path), file.content, executable=runs)
        for path, file in self.files.items():  # Last, so that nothing is written through one.
            place = program_folder(workspace, path)
            if file.link and not os.path.lexists(place):
                workspace.put_link(place, to_system(file.link))

    def _keep_one_spelling(self) -> None:
        """The course's file wins, as it would if it were copied into the student's folder."""
        kept = {
            str(folder).casefold(): str(folder)
            for path in self.files
            for folder in PurePosixPath(path).parents
        }
        for path in sorted(
            self.files, key=lambda path: (path not in self._of_course, bool(self.files[path].link))
        ):
            if (other := kept.setdefault(path.casefold(), path)) != path and not self.files.pop(path).link:
                self.notes.append(
                    f"{path} was left out, as this disk cannot store it beside {other}. On Linux they are two files."
                )


def program_folder(workspace: Workspace, folder: str) -> Path:
    return workspace.build / "src" / to_system(folder)


def take_step(step: FileStep, folder: Path, workspace: Workspace) -> None:
    """Raises OSError. The grader does this itself, so no path or link may lead out of the build."""
    parent, name = os.path.split(to_system(posixpath.normpath(step.path)))
    real_parent = resolved_inside(folder / parent, workspace.build)
    if name in ("", ".", "..") or not real_parent or parent.count("/") > _DEEPEST:
        raise PermissionError(errno.EACCES, "it is outside the build, or too deep")
    path = real_parent / name
    if isinstance(step, Folder):
        workspace.make_folder(path)
    elif isinstance(step, Link):
        workspace.put_link(path, to_system(step.target))
    else:
        remove(path)
        if isinstance(step, Write):
            workspace.put(path, step.text.encode(errors="surrogateescape"), executable=step.executable)
