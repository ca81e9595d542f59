"""What `grade` says of a class: its scores, or who was found in a dry run."""

from pathlib import Path

import typer

from .._classes import open_intake
from .._file_kinds import is_work_or_header
from .._plan import Assignment
from .._report import CLASS_PAGE, Summary, class_rows
from .._sources import choose_sources, why_empty
from .._text import counted, listed, number_text, one_line
from .common import say, warn

_ROWS_SHOWN = 40


def tell_results(summary: Summary, ran: int, out: Path) -> None:
    _summarise(summary, ran)
    say(f"Report: {(out / CLASS_PAGE).absolute()}", bold=True)
    if errors := sum(row.status == "error" for row in summary.rows):
        warn(f"The grader failed on {counted(errors, 'submission')}. `huffgrade grade` tries those again.")
        raise typer.Exit(3)


def _summarise(summary: Summary, ran: int) -> None:
    def points(score: float | None) -> str:
        return "none" if score is None else number_text(score)

    rows = summary.rows
    width = min(40, max(len(one_line(row.label)) for row in rows))
    shown = rows if len(rows) <= _ROWS_SHOWN else []
    for row in shown:
        faults = ("partly built", *row.findings) if row.is_partly_built else row.findings
        about = ", ".join(faults) if row.status == "graded" else row.status
        about = f"(held) {about}" if row.is_held and row.score is not None else about
        full = row.score is not None and row.score >= row.max_score
        total = f"{points(row.score):>6} / {points(row.max_score)}"
        say(f"{one_line(row.label):<{width}} {total}  {about}".rstrip(), "green" if full else None)
    info = summary.run_info
    for notice in filter(
        None,
        (
            class_rows.isolation_gaps(rows),
            class_rows.passed_by_nobody(info, rows),
            *info.notices,
            *info.notes,
        ),
    ):
        say(notice, "yellow")
    for row in rows:
        label = one_line(row.label)
        if row.changed:
            say(f"Changed: {label}, {points(row.previous_score)} -> {points(row.score)}", "yellow")
        for item in (*row.concerns, *row.notes):
            if item.kind == class_rows.FAILED:
                say(f"{label}: {item.text}", "red")
            elif item.kind == class_rows.GRADER_FAULT:
                say(f"{label}: {item.text} The score stands.", "yellow")
            elif item.kind == class_rows.UNOWNED or (
                item.kind in (class_rows.HELD, class_rows.NOT_FOUND) and shown
            ):
                say(f"Held: {label}. {item.text}", "yellow")
            elif item.kind == class_rows.TO_JUDGE and shown:
                say(f"To look at: {label}. {item.text}", "yellow")
    if unmarked := sum(item.kind == class_rows.UNMARKED for row in rows for item in row.concerns):
        say(f"Held for a manual mark: {counted(unmarked, 'submission')}.", "yellow")
    concerns = sum(bool(row.concerns) for row in rows)
    say(f"{counted(len(rows), 'submission')}: {ran} run now; {concerns} for a person to look at.")
    if concerns:
        say("The report says what to do about each.")


def tell_dry_run(source: Path, assignment: Assignment, roster: Path | None, marks: Path | None) -> None:
    with open_intake(source, assignment.spec, roster, marks) as intake:
        found = intake.source
        say(f"Read as {found.platform}: {counted(len(found.handins), 'submission')}.", bold=True)
        for handin in found.handins:
            who, handed_in = intake.read(handin)
            say(one_line(f"{who.id} {who.name}".strip() + (" (late)" if who.late else "")), bold=True)
            notes = [*handed_in.notes, *(doubt.reason for doubt in handed_in.doubts)]
            if sources := choose_sources(handed_in, assignment.spec, {}):
                files = sorted(sources.here())
                built = [path for path in files if is_work_or_header(path, ()) or path.endswith(".a")]
                notes.insert(0, one_line(f"Files: {listed(built or files, 30)}"))
                notes += [*(doubt.reason for doubt in sources.doubts), *sources.notes]
            else:
                notes = [why_empty(handed_in), *(note for note in notes if note not in handed_in.unread)]
            for note in notes:
                say(f"  {note}")
        for notice in (*found.notices, *intake.late_notices, *found.notes):
            say(notice, "yellow")
