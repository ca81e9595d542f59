"""What each student gets back, and the zips that take it to them."""

import io
import tarfile
import zipfile
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from huffref.common.output import replacing

from .._files import File, digest, zipped
from .._plan import Assignment
from .._records import RunInfo, Submission, student_view
from .._report import as_plain_text, short_comment, student_page_or_plain
from .._roster import PAGE_NAME, Route, feedback_form
from .._text import quoted


@dataclass
class Feedback:
    folder: Path
    run_info: RunInfo
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    """Of the cases that are revealed, by their ids."""
    hidden: Collection[str] = ()
    """The ids of the cases that are revealed."""
    faults: list[str] = field(default_factory=list)
    """A message for each page that could not be made in full."""

    def revealing(self, assignment: Assignment | None) -> "Feedback":
        """With the hidden cases as visible ones. Without the assignment, their inputs are not known."""
        hidden = {case.id for case in self.run_info.cases if case.hidden}
        inputs = (
            {case.id: case.sample.data for case in assignment.cases if case.id in hidden}
            if assignment
            else {}
        )
        shown = {
            id: {"input_preview": quoted(inputs[id])} if id in inputs else {"has_input": False}
            for id in hidden
        }
        cases = tuple(
            case.model_copy(update={"hidden": False, **shown[case.id]}) if case.hidden else case
            for case in self.run_info.cases
        )
        return Feedback(self.folder, self.run_info.model_copy(update={"cases": cases}), inputs, hidden)

    def comment(self, submission: Submission) -> str:
        return short_comment(student_view(submission, self.run_info))

    def page(self, submission: Submission) -> bytes:
        page, fault = student_page_or_plain(self.folder, self.run_info, submission, inputs=self.inputs)
        if fault:
            self.faults.append(f"{submission.label}: {fault}")
        return page.encode()

    def key(self, submission: Submission) -> str:
        """Of what the page tells, revealed or not. Times and logs, which differ from run to run, are no news."""
        cases = [
            case.model_copy(update={"hidden": True}) if case.id in self.hidden else case
            for case in self.run_info.cases
        ]
        view = student_view(submission, self.run_info.model_copy(update={"cases": tuple(cases)}))
        return digest(
            [(line.label, round(line.points, 2), line.max_points) for line in view.lines],
            [(one.part, one.points, one.text, one.comment, str(one.place)) for one in view.remarks],
            [(case.id, case.verdict, case.hint, is_hidden) for _, case, is_hidden in view.cases],
            [(finding.code, finding.place and finding.place.line) for finding in view.findings],
            [change.diff for change in view.patched],
            (view.comment, view.score, submission.checksum),
        )

    def under_name(self, name: str, submission: Submission) -> bytes:
        """In a form that opens, where the platform chooses the file's name."""
        match feedback_form(name):
            case ".txt":
                return as_plain_text(student_view(submission, self.run_info)).encode()
            case ".zip":
                return zipped({PAGE_NAME: File(self.page(submission))})
            case ".tar" | ".tar.gz" as form:
                return _tarred(self.page(submission), compressed=form == ".tar.gz")
        return self.page(submission)


def write_feedback(
    feedback: Feedback, submissions: Iterable[Submission], routes: Mapping[str, Iterable[Route]], target: Path
) -> int:
    """Returns the number of files. `routes` are by submission id."""
    with replacing(target) as out, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for submission in submissions:
            for route in routes.get(submission.id, ()):
                archive.writestr(route.path, feedback.under_name(route.shown_as, submission))
        return len(archive.namelist())


def _tarred(page: bytes, *, compressed: bool) -> bytes:
    out, member = io.BytesIO(), tarfile.TarInfo(PAGE_NAME)
    member.size = len(page)
    with tarfile.open(fileobj=out, mode="w:gz" if compressed else "w") as archive:
        archive.addfile(member, io.BytesIO(page))
    return out.getvalue()
