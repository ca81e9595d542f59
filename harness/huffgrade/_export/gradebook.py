"""Filling one column of a platform's gradebook, and leaving all else as it was."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from .._errors import UsageError
from .._records import Results, SentCell, Submission
from .._roster import (
    CommentCells,
    Matching,
    Roster,
    RosterEntry,
    Table,
    match,
    points,
    read_roster,
    workbook_with_cells,
)
from .._score import hold_in_gradebook
from .._text import counted, listed, number_text
from .columns import choose_column, kind_of_cell, looks_like_ours
from .comments import as_html, comment_key


@dataclass
class Filled:
    table: Table
    column_number: int
    matching: Matching
    grades: dict[RosterEntry, float] = field(default_factory=dict)
    """For each row that gets one, even if it holds that grade already."""
    sources: dict[RosterEntry, Submission] = field(default_factory=dict)
    """Whose score each row was due, whether or not it gets it."""
    comments: dict[RosterEntry, str] = field(default_factory=dict)
    """As they are written."""
    comment_cells: CommentCells | None = None
    kept_comments: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    """Each cell that held another grade."""
    replaced: list[str] = field(default_factory=list)
    """Each cell that held a word or a dash in place of a grade."""
    unmatched: list[str] = field(default_factory=list)
    """Submissions, and members of groups, that could not be matched to a single row."""
    held: list[str] = field(default_factory=list)
    """Submissions whose score is not final, with the reason."""
    kept: list[str] = field(default_factory=list)
    """Cells that were left alone though a score was ready, such as those that say `excused`."""
    edited: list[str] = field(default_factory=list)
    """Cells that someone has changed on the platform since the last export."""
    untouched: list[str] = field(default_factory=list)
    """Students of the gradebook who have no submission."""
    warnings: list[str] = field(default_factory=list)
    advice: str = ""
    earlier: Mapping[str, SentCell] = field(default_factory=dict)
    """What the last export to this column knew, by the row's id."""
    students: Sequence[RosterEntry] = ()
    only_changed: bool = False
    """If so, the rows that get no grade are left out."""

    @property
    def listings(self) -> list[tuple[str, list[str]]]:
        """What staff must be told, under its titles."""
        every = (
            ("Changed from another grade", self.changed),
            ("Filled in place of a word or a dash", self.replaced),
            ("Not exported, as they match no row, or more than one", self.unmatched),
            ("Not exported, as the score is held", self.held),
            ("Left as they were, as the cell is filled", self.kept),
            ("Left as they were, as someone changed them since the last export", self.edited),
            ("Left as they were, as they have no submission", self.untouched),
            ("Given no comment, as someone else has written one", self.kept_comments),
        )
        return [(title, lines) for title, lines in every if lines]

    @property
    def sent(self) -> dict[str, SentCell]:
        """For the next export."""
        cells = {}
        for student in self.students:
            old, grade = _plain(student.row[self.column_number]), self.grades.get(student)
            known = self.earlier.get(student.id) or SentCell(grade=None, expected=(old,))
            if grade is None and (student.id in self.earlier or not self.only_changed):
                is_excused = kind_of_cell(student.row[self.column_number], ()) == "excused"
                is_passed_over = self.only_changed and student not in self.sources
                is_left = is_excused or (known.is_left if is_passed_over else student in self.sources)
                cells[student.id] = known.model_copy(update={"is_left": is_left})
            elif grade is not None:
                # Until the cell is seen to change, any of the earlier files may yet be uploaded.
                still = known.expected if old in ("", known.expected[0]) else ()
                expected = dict.fromkeys((old, *still, number_text(grade)))
                new = [comment_key(self.comments[student])] if student in self.comments else []
                comments = tuple(dict.fromkeys([*known.comments, *new]))
                cells[student.id] = SentCell(grade=grade, expected=tuple(expected), comments=comments)
        return cells

    @property
    def column(self) -> str:
        return self.table.header[self.column_number]

    @property
    def content(self) -> bytes:
        """As text. A cell that holds its grade already keeps its spelling."""
        mark = "," if _uses_decimal_comma(self.table) else "."
        texts = {
            student.row: {self.column_number: number_text(grade).replace(".", mark)}
            for student, grade in self._new_grades().items()
        }
        for student, comment in self.comments.items():
            assert self.comment_cells
            column, beside = self.comment_cells
            texts.setdefault(student.row, {}).update({column: comment, **beside})
        others = [
            student.row for student in self.students if self.only_changed and student not in self.grades
        ]
        return self.table.with_cells(texts, others)

    @property
    def as_workbook(self) -> bytes:
        assert self.table.sheet is not None
        grades = {student.row.line: grade for student, grade in self._new_grades().items()}
        return workbook_with_cells(self.table.path, self.table.sheet, self.column_number, grades)

    def _new_grades(self) -> dict[RosterEntry, float]:
        return {
            student: grade
            for student, grade in self.grades.items()
            if points(student.row[self.column_number]) != grade
        }


def fill_gradebook(
    results: Results,
    kind: str,
    path: Path,
    column_name: str | None,
    out_of: float | None,
    replaceable: Collection[str] = (),
    *,
    sent: Mapping[str, Mapping[str, SentCell]] | None = None,
    changed: Collection[str] | None = None,
    comments: Callable[[], Mapping[str, str]] | None = None,
) -> Filled:
    """`sent` is what earlier exports knew, by column. `comments` gives one for each submission, by its id."""
    roster = read_roster(path, kind)
    column = choose_column(roster, column_name, results.title)
    earlier = sent_to(roster.table, column, sent or {})
    filled = fill_column(results, roster, column, out_of, replaceable, earlier=earlier, changed=changed)
    if comments and (cells := roster.gradebook.comment_cells(roster.table)):
        _add_comments(filled, cells, comments(), out_of)
    if not (
        column_name or roster.gradebook.of_one_assignment or looks_like_ours(filled.column, results.title)
    ):
        problem = f"the only assignment in {path}, '{filled.column}', is not named like '{results.title}'"
        if filled.changed:
            raise UsageError(
                f"{problem}, and already contains grades. If it is the right one, name it with --column"
            )
        filled.warnings.append(f"Check the column: {problem}.")
    full = out_of or max((submission.max_score for submission in results.submissions), default=0)
    stated = roster.gradebook.out_of(roster.table, filled.column_number)
    if stated is not None and abs(stated - full) > 0.005:
        advice = f" To scale them, add --out-of {number_text(stated)}." if stated else ""
        filled.warnings.append(
            f"The column is out of {number_text(stated)}, but the scores are out of {number_text(full)}.{advice}"
        )
    if above := sum(grade > full + 0.005 for grade in filled.grades.values()):
        filled.warnings.append(
            f"{counted(above, 'grade')} above the full score: see that the gradebook allows extra credit."
        )
    filled.warnings += roster.gradebook.refusals(roster.table, filled.column_number, filled.grades)
    if roster.gradebook.skips_newer_rows:
        _warn_of_skipped_rows(filled)
    filled.warnings += class_warnings(results, filled)
    return filled


def fill_column(
    results: Results,
    roster: Roster,
    column: int,
    out_of: float | None,
    replaceable: Collection[str],
    *,
    earlier: Mapping[str, SentCell],
    changed: Collection[str] | None,
) -> Filled:
    """Who gets which grade, however it then reaches the platform. With `changed`, only those submissions do."""
    matching = match(roster, results.submissions, results.platform)
    filled = Filled(
        roster.table,
        column,
        matching,
        earlier=earlier,
        students=roster.students,
        only_changed=changed is not None,
    )
    for submission in results.submissions:
        if changed is None or submission.id in changed or _is_unsent(filled, submission, out_of):
            _fill_in(filled, submission, out_of, replaceable)
    claimed = matching.matched_students
    filled.untouched = [
        _with_cell(student, filled.column_number) for student in roster.students if student not in claimed
    ]
    return filled


def class_warnings(results: Results, filled: Filled) -> list[str]:
    exported = {filled.sources[student].id for student in filled.grades}
    return [
        *results.notices,
        *(
            f"{submission.label}: `{hold.by}` clears this hold: {hold.reason}"
            for submission in results.submissions
            for hold in submission.released_holds
            if hold.by == "adjust" and submission.id in exported
        ),
    ]


def with_scale(comment: str, grade: float, submission: Submission, out_of: float | None) -> str:
    if not out_of or out_of == submission.max_score:
        return comment
    return f"{comment} In the gradebook, that is {number_text(grade)} of {number_text(out_of)}."


def _add_comments(
    filled: Filled, cells: CommentCells, comments: Mapping[str, str], out_of: float | None
) -> None:
    """Each replaces only one that an earlier export wrote."""
    filled.comment_cells = cells
    for student, grade in filled.grades.items():
        submission, old = filled.sources[student], student.row[cells.column]
        new = as_html(
            with_scale(comments[submission.id], grade, submission, out_of), filled.table.text.encoding
        )
        known = filled.earlier[student.id].comments if student.id in filled.earlier else ()
        if comment_key(old) in (comment_key(""), comment_key(new), *known):
            filled.comments[student] = new
        else:
            filled.kept_comments.append(student.label)


def _warn_of_skipped_rows(filled: Filled) -> None:
    filled.advice = (
        "Moodle skips, without a word, each row that was graded or given feedback after the worksheet was "
        "downloaded. So download a new worksheet for every upload."
    )
    stale = [
        student.label
        for student in filled.grades
        if (known := filled.earlier.get(student.id))
        if known.grade not in (None, points(student.row[filled.column_number]))
    ]
    if stale:
        filled.warnings.append(
            "This worksheet lacks grades of your last export. If that was uploaded, the worksheet is too old, "
            f"and Moodle will skip these rows: {listed(stale, 20)}. Download a new one."
        )


def sent_to(table: Table, column: int, sent: Mapping[str, Mapping[str, SentCell]]) -> Mapping[str, SentCell]:
    """A column that has been renamed is taken for the last one that was filled and is now gone."""
    gone = [name for name in sent if name not in table.header.values]
    return sent.get(table.header[column]) or (sent[gone[-1]] if gone else {})


def _is_unsent(filled: Filled, submission: Submission, out_of: float | None) -> bool:
    """Whether earlier exports gave another grade, or none, although this one was released."""
    grade = _scaled(submission.score or 0, submission.max_score, out_of)
    for student in filled.matching.owners[submission.id] if filled.earlier else ():
        sent = filled.earlier.get(student.id)
        if sent and sent.grade is not None:
            if sent.grade != grade:
                return True
        elif kind_of_cell(student.row[filled.column_number], ()) == "empty":
            return True
    return False


def _plain(cell: str) -> str:
    """A grade in one spelling; empty for anything else."""
    grade = points(cell.removesuffix("%"))
    return "" if grade is None else number_text(grade)


def _fill_in(
    filled: Filled,
    submission: Submission,
    out_of: float | None,
    replaceable: Collection[str],
) -> None:
    matching = filled.matching
    students = matching.owners[submission.id]
    for person in matching.unmatched_members.get(submission.id, ()):
        filled.unmatched.append(f"{person.name_or_id}, in the group of submission {submission.id}")
    if not students and submission.id not in matching.unowned:
        return  # An absent student who is not in this gradebook, or a submission that staff gave to nobody.
    hold = hold_in_gradebook(submission, matching)
    if not students:
        filled.unmatched.append(f"{submission.label}: {hold}")
    elif submission.score is None or hold:
        filled.held.append(f"{submission.label}: {hold or submission.reason}")
    else:
        for student in students:
            _set_grade(
                filled,
                student,
                _scaled(submission.score, submission.max_score, out_of),
                submission,
                replaceable,
            )


def _scaled(score: float, full: float, out_of: float | None) -> float:
    """In decimal, so that half a cent always rounds up."""
    exact = Decimal(str(score))
    if out_of and full:
        exact = exact * Decimal(str(out_of)) / Decimal(str(full))
    return float(exact.quantize(Decimal("0.01"), ROUND_HALF_UP))


def _set_grade(
    filled: Filled, student: RosterEntry, grade: float, submission: Submission, replaceable: Collection[str]
) -> None:
    filled.sources[student] = submission
    old, label = student.row[filled.column_number], student.label
    kind, known = kind_of_cell(old, replaceable), filled.earlier.get(student.id)
    was_not_found = submission.status == "empty" and not submission.is_overridden
    if points(old) == grade:
        filled.grades[student] = grade
    elif kind == "excused":
        filled.kept.append(f"{label}: {old}" + ("" if old.lower() == "excused" else ", which means excused"))
    elif kind == "grade" and known and _plain(old) not in (*known.expected, *map(_plain, replaceable)):
        filled.edited.append(
            f"{label}: {old}, where the score is {number_text(grade)}. --replace '{old}' overwrites it."
        )
    elif (
        kind != "empty"
        and was_not_found
        and not (known and known.grade is not None and points(old) == known.grade)
    ):
        filled.kept.append(f"{label}: {old}, as no program was found. An `override` replaces it.")
    elif kind == "text":
        filled.kept.append(
            f"{label}: {old}, which is not a number and may mean excused. --replace '{old}' overwrites it."
        )
    else:
        filled.grades[student] = grade
        if old:
            changes = filled.changed if kind == "grade" else filled.replaced
            changes.append(f"{label}: {old} -> {number_text(grade)}")


def _with_cell(student: RosterEntry, column: int) -> str:
    cell = student.row[column]
    return f"{student.label}: {cell}" if cell else student.label


def _uses_decimal_comma(table: Table) -> bool:
    marks = {
        match[1]
        for row in table.rows
        for value in row.values
        if (match := re.fullmatch(r"-?\d+([.,])\d\d?", value))
    }
    return marks == {","} or (table.delimiter == ";" and "." not in marks)
