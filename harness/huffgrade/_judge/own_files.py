"""A submission's own files in the folder of a run, as they would be on the student's machine."""

import os
import stat
from collections.abc import Collection
from pathlib import Path

from .._files import from_system, to_system
from .._run.workspace import Workspace

_MOST_ENTRIES, _MOST_COPIED_BYTES = 400, 4_000_000


class OwnFiles:
    """The build is sealed, so folders are made anew and small data files copied. The rest are links."""

    def __init__(self, folder: Path, inside: str) -> None:
        self.inside = inside
        self.folders: list[str] = []
        self.copies: dict[str, bytes] = {}
        self.links: list[str] = []
        pending, room = sorted(os.listdir(folder)), _MOST_COPIED_BYTES
        for name in pending:
            info = (folder / name).lstat()
            is_open_folder = stat.S_ISDIR(info.st_mode) and info.st_mode & 0o500 == 0o500
            inner = sorted(os.listdir(folder / name)) if is_open_folder else None
            is_data = stat.S_ISREG(info.st_mode) and info.st_mode & 0o500 == 0o400
            if inner is not None and len(pending) + len(inner) <= _MOST_ENTRIES:
                self.folders.append(name)
                pending += [f"{name}/{entry}" for entry in inner]
            elif is_data and info.st_size <= room // 8:
                self.copies[name] = (folder / name).read_bytes()
                room -= info.st_size
            else:
                self.links.append(name)

    def put_into(self, workspace: Workspace, names: Collection[str]) -> None:
        """Those at or under these top-level names."""

        def is_wanted(path: str) -> bool:
            return from_system(path).partition("/")[0] in names

        for path in filter(is_wanted, self.folders):
            workspace.make_folder(workspace.run / path)
        for path in filter(is_wanted, self.copies):
            workspace.put(workspace.run / path, self.copies[path])
        for path in filter(is_wanted, self.links):
            os.symlink(f"{to_system(self.inside)}/{path}", workspace.run / path)
