"""A copy of a build whose sources can be changed, and which then builds again only what it must."""

import os
import time
from collections.abc import Mapping
from contextlib import ExitStack
from typing import NamedTuple

from .._build import StandIns, compilers_for, compiles_folder, take_step
from .._file_kinds import in_utf8, is_code_or_header, is_script
from .._files import plain_files_in, read_plain_file
from .._languages import Rebuild, Tooling
from .._run import TOOLS_PREFIX, bounds_for, copy_tree, open_runner, open_workspace
from .._sources import targets_of
from .._spec import Build
from .._steps import Write
from .built import BuiltCandidate
from .pool import Pool


class Rebuilt(NamedTuple):
    errors: str | None
    """What the tools said, if they failed."""
    compiles: int


class EditableBuild(ExitStack):
    """The first build must have recorded its compiles."""

    def __init__(self, first: Pool) -> None:
        super().__init__()
        self._first = first
        sources = first.built.sources
        contents = {path: file.content for path, file in sources.from_folder().items() if not file.link}
        self.files = {
            path: in_utf8(path, content)
            for path, content in (contents | dict(sources.course_files)).items()
            if is_code_or_header(path)
        }
        """As they were built, by their path from the folder that is built."""
        self._edited: Mapping[str, bytes] = {}
        self._last: dict[str, Rebuild] = {}

    def open(self) -> Pool:
        """The pool runs whatever was last built."""
        first = self._first.built
        isolation, workspace = first.runner.isolation, self.enter_context(open_workspace())
        copy_tree(workspace, first.workspace.build, workspace.build, not_after=time.time())
        self._tools = self.enter_context(open_runner(isolation, workspace, building=True))
        runner = self.enter_context(open_runner(isolation, workspace))
        self._built = built = BuiltCandidate(runner, first.spec, first.build, first.sources, first.recipe)
        self._move_records(first.runner.inside(first.workspace.build), runner.inside(workspace.build))
        workspace.make_folder(scratch := workspace.build / f"{TOOLS_PREFIX}objects")
        compilers = compilers_for(first.sources.files)
        self._stand_ins = StandIns(first.recipe.without_warnings(), self._tools, compilers)
        paths = [first.build.paths.get(program, target) for program, target in targets_of(first.spec).items()]
        tooling = Tooling(
            self.files,
            list(dict.fromkeys(paths)),
            built.home,
            built.folder,
            compiles_folder(workspace),
            runner.inside(scratch),
            lambda tool: bool(isolation.which(tool)),
        )
        self._rebuilder = first.language.rebuilder(tooling)
        workspace.seal_build()
        return self.enter_context(self._first.of_other(built))

    def rebuild(self, edited: Mapping[str, bytes], *, quick: bool) -> Rebuilt:
        """With these files in place of the first build's, and no earlier edit. If `quick`, it does not optimise."""
        workspace = self._built.workspace
        workspace.unseal_build()
        try:
            for path in sorted({*edited, *self._edited}):
                content = edited.get(path, self.files[path])
                if content != self._edited.get(path):
                    step = Write(
                        path, content.decode(errors="surrogateescape"), executable=is_script(path, content)
                    )
                    take_step(step, self._built.folder, workspace)
            self._edited = edited
            return self._run_tools(list(self._rebuilder(edited, quick=quick)))
        finally:
            workspace.seal_build()
            workspace.clear_scratch()

    def _run_tools(self, steps: list[Rebuild]) -> Rebuilt:
        """Every compile is made, so that all the errors are seen at once."""
        errors, compiles = dict[Rebuild, str](), 0
        bounds = bounds_for((self._built.spec.build or Build()).limits, 0)
        for step in steps:
            is_made = step in errors or (step.output and self._last.get(step.output) == step)
            if is_made or (errors and not step.is_a_compile):
                continue
            tool, *arguments = step.argv
            launch = self._tools.run(
                [self._stand_ins.which(tool) or tool, *arguments],
                bounds,
                cwd=step.folder,
                env={"PATH": self._stand_ins.path, "LC_ALL": "C"},
                whole_text=True,
            ).launch
            compiles += 1
            self._last[step.output] = step
            if not launch.succeeded:
                errors[step] = launch.stdout + launch.stderr
                del self._last[step.output]
        return Rebuilt("\n".join(errors.values()) if errors else None, compiles)

    def _move_records(self, old: str, new: str) -> None:
        """They name folders, which differ unless each sandbox shows its build at one place."""
        workspace = self._built.workspace
        records = compiles_folder(workspace)
        for path in plain_files_in(records).values() if old != new and not records.is_symlink() else ():
            content, times = read_plain_file(path) or b"", path.stat()
            path.unlink()
            workspace.put(path, content.replace(old.encode(), new.encode()))
            os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
