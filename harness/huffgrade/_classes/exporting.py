"""Exporting the grades of a class that is current. The record keeps what each gradebook was sent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .._decisions import DecisionRecord, new_entry
from .._errors import HarnessFault, UsageError
from .._export import Feedback, Filled, fill_gradebook
from .._files import write_whole
from .._records import Exported, SentCell
from .._store import load_scores, stream_results
from .releases import changed_since_release
from .updating import GradedClass

_MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class ExportRequest:
    to: str
    gradebook: Path
    output: Path | None = None
    column: str | None = None
    out_of: float | None = None
    replaceable: Sequence[str] = ()
    changed: bool = False
    by: str | None = None
    with_comments: bool = True


def export_gradebook(
    graded: GradedClass, request: ExportRequest, tell: Callable[[Filled], None] = lambda filled: None
) -> tuple[Filled, Path]:
    """`tell` gets the result even if nothing matches, as its lists then say why."""
    require_usable_scale(request.out_of)
    results, to = load_scores(graded.folder), request.to
    as_workbook = bool(request.output and request.output.suffix.lower() == ".xlsx")
    filled = fill_gradebook(
        results,
        to,
        request.gradebook,
        request.column,
        request.out_of,
        request.replaceable,
        sent=cells_sent(graded.record, to),
        changed=changed_since_release(graded.record, results.submissions) if request.changed else None,
        comments=partial(_comments, graded.folder) if request.with_comments and not as_workbook else None,
    )
    # The platforms' importers take text, and no workbook.
    suffix = ".csv" if filled.table.sheet is not None else request.gradebook.suffix or ".csv"
    output = request.output or graded.folder / f"{to}{suffix}"
    if as_workbook and filled.table.sheet is None:
        raise UsageError(
            f"{filled.table.path} is text, so the filled copy is too; give -o a name that ends in .csv"
        )
    if not (filled.grades or filled.held or filled.kept or filled.edited or request.changed):
        tell(filled)
        raise UsageError(f"no submission matches a student of {filled.table.path}, so nothing was written")
    write_whole(output, filled.as_workbook if as_workbook else filled.content)
    try:
        record_export(graded, Exported(to=to, column=filled.column, cells=filled.sent), request.by)
    except (OSError, HarnessFault):
        filled.warnings.append(
            f"{graded.folder} cannot be written to, so the next export will not know of this one."
        )
    tell(filled)
    return filled, output


def record_export(graded: GradedClass, export: Exported, by: str | None, why: str = "exported") -> None:
    with graded.store.writing():
        if cells_sent(graded.record, export.to).get(export.column) != export.cells:
            graded.record.add([new_entry([export], why, by=by)])


def cells_sent(record: DecisionRecord, to: str) -> dict[str, Mapping[str, SentCell]]:
    """By the column's heading, what its last export knew of each row. The latest comes last."""
    sent: dict[str, Mapping[str, SentCell]] = {}
    for entry in record.of_kind("exported"):
        if isinstance(export := entry.actions[0], Exported) and export.to == to:
            sent.pop(export.column, None)
            sent[export.column] = export.cells
    return sent


def require_usable_scale(out_of: float | None) -> None:
    if out_of is not None and not 0 < out_of <= _MOST_POINTS:  # Also true of nan.
        raise UsageError(f"--out-of takes a number of points up to {_MOST_POINTS:,}, not {out_of}")


def _comments(folder: Path) -> dict[str, str]:
    run_info, submissions = stream_results(folder)
    return {one.id: Feedback(folder, run_info).comment(one) for one in submissions}
