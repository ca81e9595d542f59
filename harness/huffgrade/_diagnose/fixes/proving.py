"""A submission with edits, built and judged as any other is; and the record of them."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

from ..._build import Recipe
from ..._edits import Edit, edited_files
from ..._judge import Case, Judge
from ..._programs import Pool, Shell, open_candidate
from ..._records import MISTAKES, CaseResult, EditedFile, Fix, LineToChange, SourceLine
from ..._sources import relative_path
from ..._text import visible
from ..locator import lines_around


class EditedSubmission(ExitStack):
    def __init__(self, first: Pool, files: Mapping[str, bytes], edits: Sequence[Edit]) -> None:
        """`files` are those that the edits were made for."""
        super().__init__()
        self._first, self._files, self._edits = first, files, edits
        self._edited = edited_files(files, edits)
        self._results: dict[str, CaseResult] = {}

    def build(self) -> Pool:
        first = self._first.built
        sources = first.sources
        files = {
            path: file._replace(content=self._edited.get(relative_path(path, sources.folder), file.content))
            for path, file in sources.files.items()
        }
        recipe = Recipe(added_flags=first.recipe.added_flags)
        self.built = self.enter_context(
            open_candidate(replace(sources, files=files), first.spec, first.runner.isolation, recipe)
        )
        shell = self.enter_context(Shell(self.built))
        pool = self.enter_context(self._first.of_other(self.built))
        self._judge = Judge(pool, shell, first.spec)
        return pool

    def results(self, cases: Sequence[Case]) -> Iterator[tuple[Case, CaseResult]]:
        """Each is judged once, the small ones first."""
        yield from [(case, self._results[case.key]) for case in cases if case.key in self._results]
        for case, result in self._judge.results([case for case in cases if case.key not in self._results]):
            self._results[case.key] = result
            yield case, result

    def as_fix(self, finding: int | None, scored_on: Sequence[Case]) -> Fix:
        """Hidden cases are run only now, for the score, when nothing that a student is told can change."""
        cases = {case.key: result for case, result in self.results(scored_on)}
        files = (
            EditedFile(file=path, content=content, diff=_diff(self._files[path], content))
            for path, content in self._edited.items()
        )
        lines = {edit.place: self._line_of(edit) for edit in self._edits[::-1]}
        return Fix(
            finding=finding,
            lines=tuple(lines[place] for place in dict.fromkeys(edit.place for edit in self._edits)),
            files=tuple(files),
            build=self.built.build.model_copy(update={"log": ""}),
            cases=cases,
        )

    def _line_of(self, edit: Edit) -> LineToChange:
        path, line = edit.place
        source = (
            SourceLine(number=number, text=text) for number, text in lines_around(self._files[path], line)
        )
        return LineToChange(file=path, line=line, mistake=MISTAKES[edit.mistake], source=tuple(source))


def _diff(old: bytes, new: bytes) -> str:
    before, after = (visible(content).splitlines() for content in (old, new))
    return "\n".join(list(difflib.unified_diff(before, after, n=1, lineterm=""))[2:])
