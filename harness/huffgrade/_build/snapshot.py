"""A finished build in memory, to be put into another workspace without building again."""

import os
from dataclasses import dataclass
from pathlib import Path

from .._files import File, Files, read_plain_file
from .._records.build import BuildRecord
from .._run.workspace import TOOLS_PREFIX, Workspace

_MAX_BYTES = 48_000_000


@dataclass(frozen=True)
class Snapshot:
    record: BuildRecord
    folders: tuple[str, ...]
    files: Files

    def put_into(self, workspace: Workspace) -> None:
        for folder in self.folders:
            workspace.make_folder(workspace.build / folder)
        for name, file in self.files.items():
            if file.link:
                workspace.put_link(workspace.build / name, file.link)
            else:
                workspace.put(workspace.build / name, file.content, executable=file.executable)
        workspace.seal_build()


def snapshot_of(workspace: Workspace, record: BuildRecord) -> Snapshot | None:
    """None if it is too large to send with each job."""
    folders, files, room = [], {}, _MAX_BYTES
    for folder, subfolders, names in os.walk(workspace.build):
        subfolders[:] = [name for name in subfolders if _is_needed(name)]
        folders.append(os.path.relpath(folder, workspace.build))
        for path in (Path(folder, name) for name in (*subfolders, *filter(_is_needed, names))):
            name = str(path.relative_to(workspace.build))
            if path.is_symlink():
                files[name] = File(b"", link=os.readlink(path))
            elif (content := read_plain_file(path)) is not None:
                files[name] = File(content, executable=bool(path.stat().st_mode & 0o100))
                room -= len(content)
            if room < 0:
                return None
    return Snapshot(record, tuple(folders), files)


def _is_needed(name: str) -> bool:
    return not name.startswith((TOOLS_PREFIX, "CMakeFiles")) and not name.endswith(".o")
