"""Output folders of releases 1 and 2. They keep too little to be scored again, and do not say which marks they used."""

import math
from pathlib import Path

from .._decisions import Mark, changes_in, mark_from, read_marks
from .._errors import UsageError
from .._records import Submission
from .._spec import Rubric
from .._store import Store, load_scores
from .._text import listed, number_text, one_line
from .staff_files import find_tables


def require_marks_applied(out: Path) -> None:
    """Raises UsageError if a table gives points or a comment that the results do not show."""
    previous = Store(out).previous_run()
    if previous.single or (previous.marks and not Path(previous.marks).exists()):
        return
    if not (paths := find_tables({}, out).paths["marks"]):
        return
    results = load_scores(out)
    scored = [one for one in results.submissions if one.lines]
    if not scored:
        return
    parts = {line.label: line.max_points for line in scored[0].lines if line.kind == "manual"}
    cells = read_marks(paths, Rubric.model_validate({"manual": parts}), results.submissions)
    for submission in scored:
        if not _shows(submission, mark_from(changes_in(cells.get(submission.id, {}), (), submission, ""))):
            raise UsageError(
                one_line(
                    f"the marks of {submission.label} in {listed(map(str, paths))} have changed since an earlier "
                    f"version of huffgrade graded {out}; repeat your `huffgrade grade` command to apply them"
                )
            )


def _shows(submission: Submission, mark: Mark) -> bool:
    lines = submission.lines
    manual = {line.label: line.points for line in lines if line.kind == "manual" and not line.detail}
    before = sum(line.points for line in lines if line.kind != "adjustment")
    due = max(0, before + (mark.adjust or 0)) if mark.override is None else mark.override
    late = [line.detail for line in lines if line.is_for_lateness and mark.late_days is not None]
    return (
        (manual, submission.comment) == (mark.manual, mark.comment)
        and math.isclose(due, submission.score or 0, abs_tol=0.011)
        and all(detail.startswith(f"{number_text(mark.late_days or 0)} day") for detail in late)
    )
