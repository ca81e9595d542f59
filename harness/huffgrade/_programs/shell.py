"""Running the course's own commands: each in the sandbox, in a fresh copy of a submission's build."""

import os
import posixpath
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from .._build.shims import compiler_family, install, shim_scripts
from .._build.staging import program_folder
from .._build.symptoms import headers_forgotten, tools_not_found, warnings_that_were_errors
from .._files import Files, read_plain_file, to_system
from .._judge.leniency import drop_werror
from .._judge.own_tests import in_the_way
from .._records.build import BuildRecord
from .._run.launch import GRACE, SANITIZER_OPTIONS, bounds_for, see_through_shell
from .._run.sandbox import Isolation, Ran, Sandbox
from .._run.workspace import Workspace, copy_tree, remove
from .._sources.sources import Sources
from .._sources.targets import target_of
from .._spec.cases import Limits
from .._spec.model import Spec

# Our own plugin is hidden in the sandbox, so pytest must not try to load it.
_VARIABLES = {"PYTEST_ADDOPTS": "-p no:huffgrade -p no:cacheprovider", "CLASSPATH": "."}


class Shell(ExitStack):
    """Its sandbox starts when it is first needed. That allows more than the programs' does, as test frameworks need."""

    def __init__(
        self,
        isolation: Isolation,
        workspace: Workspace,
        sources: Sources,
        spec: Spec,
        build: BuildRecord,
        course_files: Mapping[str, bytes],
        added_flags: Sequence[str],
    ) -> None:
        super().__init__()
        self.workspace, self.sources, self.spec, self.build = workspace, sources, spec, build
        self.course_files, self._added_flags = course_files, added_flags
        self._isolation = replace(isolation, with_python=True, local_sockets=True)
        self._paths: dict[bool, str] = {}

    @cached_property
    def sandbox(self) -> Sandbox:
        sandbox = self.enter_context(Sandbox(self._isolation, self.workspace))
        sandbox.adapted = True
        return sandbox

    @property
    def built_folder(self) -> Path:
        return program_folder(self.workspace, self.sources.folder)

    @contextmanager
    def fresh_copy(self, files: Files, command: str = "", *, drops_werror: bool = False) -> Iterator[Path]:
        """The folder to run in, with `files` in place of the student's of the same names. Nothing of it stays."""
        try:
            root = self.workspace.run / "src"
            # Older than `files`, whatever times the build gave them, so that make builds anew from those.
            copy_tree(self.workspace, program_folder(self.workspace, ""), root, not_after=time.time() - 2)
            if drops_werror:
                course_paths = {posixpath.join(self.sources.folder, path) for path in self.course_files}
                drop_werror(self.workspace, root, course_paths)
            folder = self._real_folder(root, self.sources.folder)
            self._add_moved_programs(folder)
            for path in in_the_way(command, files, self.sources.here()):
                remove(
                    self._real_folder(folder, posixpath.dirname(path)) / to_system(posixpath.basename(path))
                )
            for top in {path.partition("/")[0] for path in files}:
                remove(folder / to_system(top))
            for path, file in files.items():
                self.workspace.make_folder((folder / to_system(path)).parent)
                self.workspace.put(folder / to_system(path), file.content, executable=file.executable)
            yield folder
        finally:
            self.workspace.clear_scratch()

    def run(
        self, argv: Sequence[str], folder: Path, limits: Limits, *, silences_stand_ins: bool = False
    ) -> Ran:
        inside = self.sandbox.inside(folder)
        env = {"PATH": self._path(silences_stand_ins), "HUFFGRADE_BUILD": inside, "PYTHONPATH": inside}
        ran = self.sandbox.run(
            argv,
            bounds_for(limits, 0),
            cwd=folder,
            env=env | _VARIABLES | SANITIZER_OPTIONS,
            grace=GRACE,
            whole_text=True,
        )
        return ran._replace(launch=see_through_shell(ran.launch))

    def has(self, tool: str) -> bool:
        return tool in self._stand_in_names or bool(self.sandbox.which(tool))

    @cached_property
    def _stand_in_names(self) -> set[str]:
        return set(self._stand_ins(silent=False))

    @cached_property
    def replaced_compilers(self) -> list[str]:
        """Those that the build asked for and this machine lacks."""
        return [tool for tool in tools_not_found(self.build.log) if compiler_family(tool)]

    def _stand_ins(self, silent: bool) -> dict[str, str]:
        """The rescues that the build needed hold here too. Else one fault would cost every case that compiles."""
        log = self.build.log
        milder = warnings_that_were_errors(log) if "warnings" in self.build.rescues else []
        return shim_scripts(
            self._isolation.which,
            # That one would hide warnings from the course too; see `drop_werror`.
            [name for name in self.build.rescues if name != "warnings"],
            lacking=tools_not_found(log),
            headers=headers_forgotten(log),
            added_flags=[*self._added_flags, *(f"-Wno-error={name}" for name in milder)],
            stand_ins_warn=not silent,
        )

    def _path(self, silent: bool) -> str:
        if silent not in self._paths:
            scripts = self._stand_ins(silent)
            first = [self.sandbox.inside(install(scripts, self.workspace))] if scripts else []
            self._paths[silent] = ":".join([*first, self.sandbox.path])
        return self._paths[silent]

    def _real_folder(self, root: Path, path: str) -> Path:
        """The build may have left a link or a file in its place, and nothing may be written through a link."""
        for part in filter(None, to_system(path).split("/")):
            root /= part
            if root.is_symlink() or not root.is_dir():
                remove(root)
                self.workspace.make_folder(root)
        return root

    def _add_moved_programs(self, folder: Path) -> None:
        """Where the spec's commands expect them, as after a CMake build."""
        for program, path in self.build.paths.items():
            target = target_of(self.spec, program) or ".."
            built = (self.built_folder / to_system(path)).resolve()
            if target.startswith("..") or not built.is_relative_to(self.workspace.build):
                continue
            place = self._real_folder(folder, posixpath.dirname(target)) / posixpath.basename(target)
            if not os.path.lexists(place):
                self.workspace.put(place, read_plain_file(built) or b"", executable=True)
