"""Finding the programs that a build made, wherever it put them."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from .._file_kinds import is_code
from .._files import ELF_MAGIC, MACH_O_MAGIC, MACHINE_CODE, from_system, resolved_inside, to_system
from .._run import TOOLS_PREFIX, Workspace
from .._source_paths import path_penalty
from .._system import PROGRAM_SUFFIX

_EXECUTABLE = (*MACHINE_CODE, b"#!")
_OBJECTS_OF_WINDOWS = (b"\x64\x86", b"\x4c\x01", b"\x64\xaa")
_SUFFIXES = ("", ".exe", ".out")


class BuildProducts:
    def __init__(self, root: Path, folder: Path, handed_in: Collection[str]) -> None:
        """`folder` is where the build runs. All paths are from there."""
        self.root, self.folder, self.handed_in = root, folder, handed_in

    def exists(self, path: str) -> bool:
        """Whether it is a plain file inside the workspace, whatever links the build left."""
        real = resolved_inside(self.folder / to_system(path), self.root)
        return bool(real and resolved_inside(self.folder, self.root) == self.folder and os.path.isfile(real))

    def is_program(self, path: str) -> bool:
        """A makefile can leave an object file under a program's name."""
        if not self.exists(path):
            return False
        real = (self.folder / to_system(path)).resolve()
        real.chmod(0o755)
        start = _start_of(real)
        is_object = start.startswith(ELF_MAGIC) and start[16:18] in (b"\1\0", b"\0\1")
        is_object |= start.startswith(_OBJECTS_OF_WINDOWS) or (
            start.startswith(MACH_O_MAGIC) and start[12] == 1
        )
        return bool(start) and not is_object

    def locate(self, target: str, *, build_succeeded: bool) -> str | None:
        """The target itself; or else the nearest program of its name, as in `bin/huff` or `Huff.exe`."""
        if self.is_program(target):
            return target
        if PROGRAM_SUFFIX and self.is_program(target + PROGRAM_SUFFIX):
            return target + PROGRAM_SUFFIX
        names = [os.path.basename(target).lower() + suffix for suffix in _SUFFIXES]
        found = [
            path
            for path in self._executables()
            if os.path.basename(path).lower() in names
            and not self._is_of_other_code(path, names[0])
            # A wrapper script that was handed in needs what the build makes.
            and (path not in self.handed_in or (build_succeeded and os.path.dirname(path) == "bin"))
        ]
        return next(filter(self.is_program, sorted(found, key=lambda path: (path.count("/"), path))), None)

    def _is_of_other_code(self, path: str, name: str) -> bool:
        """A makefile may also build an old version, or the course's solution."""
        folder = os.path.dirname(path)
        sources = [one for one in self.handed_in if is_code(one) and Path(one).stem.lower() == name]
        own = min(
            sources,
            key=lambda one: (path_penalty(one), one.count("/"), not one.startswith("src/")),
            default="",
        )
        beside = [one for one in sources if folder and one.startswith(f"{folder}/")]
        return path_penalty(folder) > 0 or (bool(beside) and own not in beside)

    def make_links_relative(self, inside: str, workspace: Workspace) -> None:
        """A link by the whole path, as from `ln -s $(PWD)/a b`, would hold only in the sandbox that made it."""
        for folder, _, names in os.walk(self.root):
            for link in filter(Path.is_symlink, (Path(folder, name) for name in names)):
                if (target := os.readlink(link)).startswith(f"{inside}/"):
                    with suppress(OSError):
                        link.unlink()
                        workspace.put_link(
                            link, os.path.relpath(f"{self.root}{target[len(inside) :]}", folder)
                        )

    def made_paths(self) -> list[str]:
        return sorted(path for path in self._executables() if path not in self.handed_in)

    def made(self) -> list[str]:
        """The names of the programs that the build made, its tests aside."""
        names = {os.path.basename(path).removesuffix(PROGRAM_SUFFIX) for path in self.made_paths()}
        return sorted(name for name in names if "test" not in name.lower() and ".so" not in name)

    def _executables(self) -> Iterator[str]:
        for folder, subfolders, names in os.walk(self.root):
            subfolders[:] = [
                name
                for name in subfolders
                if not name.startswith(("CMakeFiles", TOOLS_PREFIX, "node_modules", ".cargo"))
            ]
            for path in (Path(folder, name) for name in names):
                with suppress(OSError):
                    is_inside = not path.is_symlink() or resolved_inside(path, self.root)
                    if (
                        is_inside
                        and path.is_file()
                        and path.stat().st_mode & 0o100
                        and _start_of(path).startswith(_EXECUTABLE)
                    ):
                        yield from_system(os.path.relpath(path, self.folder).replace(os.sep, "/"))


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(18)
