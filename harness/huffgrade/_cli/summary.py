"""What is said of a class: its scores, what a decision did to them, or who was found in a dry run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from .._classes import (
    Decided,
    GradedClass,
    Listener,
    Options,
    Update,
    late_notices,
    open_graded,
    open_intake,
    read_version,
    with_folder,
)
from .._decisions import TEMPLATE_FILE, described
from .._errors import UsageError
from .._file_kinds import is_work_or_header
from .._intake import Unpacked
from .._plan import Assignment
from .._records import Patch, SetPart, codes
from .._report import CLASS_PAGE, Row, Summary, class_rows
from .._sources import choose_sources, why_empty
from .._text import counted, listed, number_text, one_line
from .common import say, showing_progress, warn

_ROWS_SHOWN = 40
_STATUSES = {"empty": "no program", "build-failed": "does not build"}


class Stages(Listener):
    def __init__(self, out: Path) -> None:
        self._out, self.are_scores_out = out, False

    @contextmanager
    def grading(self) -> Iterator[Callable[[int, int], None]]:
        with showing_progress("Grading") as progress:
            yield progress

    @contextmanager
    def diagnosing(self) -> Iterator[Callable[[int, int], None]]:
        self.are_scores_out = True
        warn(one_line(f"Every score is ready: {(self._out / CLASS_PAGE).absolute()}"))
        warn(
            "You can mark, and export grades. Findings are being added; Ctrl-C stops that, and loses no score."
        )
        with showing_progress("Diagnosing", "diagnosed") as progress:
            yield progress


def points_text(score: float | None) -> str:
    return "none" if score is None else number_text(score)


@contextmanager
def open_current(folder: Path) -> Iterator[GradedClass]:
    """For a command that reads the scores. It first applies any table, spec or decision that they do not show yet."""
    with open_graded(folder) as graded:
        graded.record.verify()
        update = graded.update()
        for row in update.changed:
            warn(_change_of(row))
        for warning in (*update.warnings, *(update.summary.run_info.notices if update.summary else ())):
            warn(f"Warning: {warning}")
        yield graded


def _change_of(row: Row) -> str:
    return one_line(f"Changed: {row.label}, {points_text(row.previous_score)} -> {points_text(row.score)}")


def tell_decision(decided: Decided) -> None:
    entry, update = decided.entry, decided.updates[-1]
    for one in decided.updates:
        for row in one.changed:
            if one is not update or row.id != entry.submission:
                say(_change_of(row), "yellow")
        for warning in one.warnings:
            warn(f"Warning: {warning}")
    say(one_line(f"Decision {entry.number}: {', '.join(map(described, entry.actions))}"))
    for action in entry.actions:
        part = action.part if isinstance(action, SetPart) else None
        if names := [one.deduction for one in decided.earlier_remarks if one.part == part]:
            say(
                one_line(f"Earlier deductions still come off {part}: {listed(names)}. `undo` removes one."),
                "yellow",
            )
        for file in action.files if isinstance(action, Patch) else ():
            if not file.replaces:
                say(one_line(f"The submission had no {file.path}, so it was added."), "yellow")
    for row in update.summary.rows if update.summary else ():
        if row.id == entry.submission:
            scores = (
                f"{points_text(decided.before)} -> {points_text(row.score)} / {points_text(row.max_score)}"
            )
            say(one_line(f"{row.label}: {scores}"), bold=True)
            for item in (*row.concerns, *row.notes):
                if item.kind == class_rows.OVERRULED:
                    say(item.text, "yellow")
                elif item in row.concerns and item.kind != class_rows.TO_JUDGE:
                    say(f"Held: {item.text} {item.action}", "yellow")


def tell_results(update: Update, out: Path) -> None:
    assert update.summary
    _summarise(update.summary, update)
    say(f"Class page: {(out / CLASS_PAGE).absolute()}", bold=True)
    if errors := sum(row.status == "error" for row in update.summary.rows):
        warn(f"huffgrade failed on {counted(errors, 'submission')}. `huffgrade grade` tries those again.")
        raise typer.Exit(3)


def _summarise(summary: Summary, update: Update) -> None:
    rows = summary.rows
    width = min(40, max(len(one_line(row.label)) for row in rows))
    shown = rows if len(rows) <= _ROWS_SHOWN else []
    for row in shown:
        faults = [code for code in row.findings if code != codes.NOT_BUILT.name]
        faults = ["partly built", *faults] if row.is_partly_built else faults
        about = ", ".join(faults) if row.status == "graded" else _STATUSES.get(row.status, row.status)
        about = f"(held) {about}" if row.is_held and row.score is not None else about
        full = row.score is not None and row.score >= row.max_score
        total = f"{points_text(row.score):>6} / {points_text(row.max_score)}"
        say(f"{one_line(row.label):<{width}} {total}  {about}".rstrip(), "green" if full else None)
    info = summary.run_info
    for notice in filter(
        None,
        (
            class_rows.isolation_gaps(rows),
            class_rows.passed_by_nobody(info, rows),
            *info.notices,
            *info.notes,
            *update.warnings,
        ),
    ):
        say(notice, "yellow")
    for row in rows:
        label = one_line(row.label)
        if row.changed:
            say(_change_of(row), "yellow")
        for item in (*row.concerns, *row.notes):
            if item.kind == class_rows.FAILED:
                say(f"{label}: {item.text}", "red")
            elif item.kind == class_rows.GRADER_FAULT:
                say(f"{label}: {item.text} The score stands.", "yellow")
            elif item.kind == class_rows.UNOWNED or (
                item.kind in (class_rows.HELD, class_rows.NOT_FOUND) and shown
            ):
                say(f"Held: {label}. {item.text}", "yellow")
            elif item.kind == class_rows.RELEASED:
                say(f"Hold cleared by `adjust` or `override`: {label}. {item.text}", "yellow")
            elif item.kind == class_rows.OVERRULED:
                say(f"{label}: {item.text}", "yellow")
            elif item.kind == class_rows.TO_JUDGE and shown:
                say(f"To look at: {label}. {item.text}", "yellow")
    if unmarked := sum(item.kind == class_rows.UNMARKED for row in rows for item in row.concerns):
        say(
            f"Held for a manual mark: {counted(unmarked, 'submission')}. Use `review`, or {TEMPLATE_FILE}.",
            "yellow",
        )
    for reason in dict.fromkeys(update.reasons.values()):
        labels = listed(row.label for row in rows if update.reasons.get(row.id) == reason)
        say(one_line(f"Run again, as {reason}: {labels}."))
    concerns = sum(bool(row.concerns) for row in rows)
    say(f"{counted(len(rows), 'submission')}: {update.ran} run now; {concerns} for a person to look at.")
    if concerns:
        say("The class page says what to do about each.")


def tell_dry_run(source: Path, assignment: Assignment, out: Path | None, options: Options) -> None:
    with (
        TemporaryDirectory() as empty,
        open_intake(source, assignment.spec, out or Path(empty), options) as (intake, _),
    ):
        found, members = intake.source, intake.membership.members
        handins, kept = (
            {handin.who.id: handin for handin in found.handins},
            {entry.who.id for entry in intake.kept},
        )
        say(f"Read as {found.platform}: {counted(len(members), 'submission')}.", bold=True)
        for member in members:
            who, handed_in, mark = member.who, Unpacked(), intake.mark_of(member.who.id)
            if who.id in handins:
                handed_in = read_version(handins[who.id], assignment.spec, mark)[1]
            if mark.folder is not None and handed_in.files:
                try:
                    handed_in = with_folder(handed_in, mark.folder, ())
                except UsageError:
                    handed_in.notes.append(
                        "The folder that was chosen is no longer there, so the score will be held."
                    )
            say(one_line(f"{who.id} {who.name}".strip() + (" (late)" if who.late else "")), bold=True)
            notes = [*handed_in.notes, *(doubt.reason for doubt in (*handed_in.doubts, *member.doubts))]
            if who.id in kept:
                notes.insert(0, "It is not in this download, and is kept from an earlier one.")
            elif sources := choose_sources(handed_in, assignment.spec, {}):
                files = sorted(sources.here())
                built = [path for path in files if is_work_or_header(path, ()) or path.endswith(".a")]
                notes.insert(0, one_line(f"Files: {listed(built or files, 30)}"))
                notes += [*(doubt.reason for doubt in sources.doubts), *sources.notes]
            else:
                notes = [why_empty(handed_in), *(note for note in notes if note not in handed_in.unread)]
            for note in notes:
                say(f"  {note}")
        late = late_notices(
            assignment.spec, members, marks_late=intake.marks_late or intake.membership.marks_late
        )
        for notice in (*intake.membership.notices, *late, *found.notes):
            say(notice, "yellow")
