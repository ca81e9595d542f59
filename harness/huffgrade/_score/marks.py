"""The file of manual marks, and of the staff's decisions."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from huffref.common.words import suggest

from .._records import Identity
from .._roster import ID_HEADINGS, Row, Table, has_id_column, heading, id_key, name_in, name_words, read_table
from .._spec import Rubric, number
from .._text import listed
from .._times import deadline

_SUBMISSION = "submission"
"""A heading for ids that are submissions' own, and never a student's other id."""
_OURS = ("adjust", "override", "late days", "comment", "folder", "attempt", "owner", "due", "commit")
_FOR_THE_READER = ("name", "full name", "student name", "first name", "last name", "section")


@dataclass(frozen=True)
class Mark:
    manual: dict[str, float] = field(default_factory=dict)
    adjust: float | None = None
    override: float | None = None
    late_days: float | None = None
    comment: str = ""
    folder: str | None = None
    attempt: int | None = None
    due: datetime | None = None
    commit: str | None = None
    owner: str = ""
    where: str = field(default="", compare=False)
    """Its file and line."""


def read_marks(path: Path, rubric: Rubric, identities: Sequence[Identity]) -> dict[str, Mark]:
    """By submission id. A mark that cannot be placed is an error, so that none is silently lost."""
    table = _read(path, rubric)
    finder = _Finder(table, identities)
    marks: dict[str, Mark] = {}
    lines: dict[str, int] = {}
    for row in table.rows:
        owner = finder.submission_of(row)
        if owner in marks:
            raise table.error(row, f"'{finder.given_in(row)[0]}' is also marked on line {lines[owner]}")
        marks[owner], lines[owner] = _mark(table, row, rubric), row.line
    return marks


def read_owners(path: Path, rubric: Rubric, identities: Sequence[Identity]) -> dict[str, tuple[str, ...]]:
    """The students' ids that the column `owner` gives, by submission id. It is read before the roster is joined."""
    table = _read(path, rubric)
    finder = _Finder(table, identities)
    return {
        finder.submission_of(row): () if given.lower() == "none" else tuple(re.findall(r"[^\s,;]+", given))
        for row in table.rows
        if (given := _decision(table, row, rubric, "owner"))
    }


def _read(path: Path, rubric: Rubric) -> Table:
    table = read_table(
        path, lambda table: has_id_column(table) or _SUBMISSION in table.headings, "it needs a column `id`"
    )
    known = [*rubric.manual, *_OURS]
    allowed = set(map(heading, (*known, *_FOR_THE_READER, *ID_HEADINGS, _SUBMISSION)))
    for column, name in enumerate(table.headings):
        if name and table.headings.count(name) > 1:
            raise table.error(table.header, f"there are two columns '{table.header[column]}'")
        if name not in allowed and (name or any(table.values_in(column))):
            raise table.error(
                table.header, f"unknown column '{table.header[column]}'; {suggest(name, known)}"
            )
    return table


class _Finder:
    def __init__(self, table: Table, identities: Sequence[Identity]) -> None:
        self.table, self.identities = table, {who.id: who for who in identities}
        self.columns = [column for name in ID_HEADINGS if (column := table.column(name)) is not None]
        # An id as it is; in any case; and without the zeros that spreadsheets drop.
        self.indexes: list[dict[str, set[str]]] = [defaultdict(set) for _ in range(3)]
        for who in identities:
            for key in (who.id, *(key for person in who.members for key in person.keys)):
                for index, form in zip(self.indexes, _forms(key), strict=True):
                    index[form].add(who.id)

    def given_in(self, row: Row) -> list[str]:
        columns = [self.table.column(_SUBMISSION), *self.columns]
        return [row[column] for column in columns if row[column]] or [""]

    def submission_of(self, row: Row) -> str:
        given = self.given_in(row)
        # Whose a submission is can be said only of the submission's own id.
        if given[0] in self.identities and (
            row[self.table.column(_SUBMISSION)] or row[self.table.column("owner")]
        ):
            return given[0]
        if not self._with_id(given[0]):
            ids = list(self.identities)[:2000]
            hint = suggest(given[0], ids).replace(", ".join(ids), ", ".join(ids[:8]))
            has_roster = any(who.members for who in self.identities.values())
            advice = "" if has_roster else " (a student's other ids work with --roster)"
            if row[self.table.column("owner")]:
                advice = " (a row with an owner needs the submission's own id)"
            raise self.table.error(row, f"'{given[0]}' is no submission's id{advice}; {hint}")
        clues = [found for found in map(self._with_id, given) if found]
        found = set.intersection(*clues)
        if len(found) > 1:
            name = sorted(name_words(name_in(self.table, row) or row[self.table.column("student")]))
            found = {
                one for one in found if name and sorted(name_words(self.identities[one].name)) == name
            } or found
        if len(found) != 1:
            labels = listed(self.identities[one].label for one in sorted(found or set.union(*clues)))
            raise self.table.error(
                row,
                f"'{given[0]}' could mean more than one submission: {labels}. "
                f"Use another of the student's ids, or the submission's under the heading `{_SUBMISSION}`",
            )
        return found.pop()

    def _with_id(self, given: str) -> set[str]:
        forms = zip(self.indexes, _forms(given), strict=True)
        return next((set(index[form]) for index, form in forms if form and form in index), set())


def _forms(key: str) -> tuple[str, str, str]:
    return key, id_key(key), id_key(key).lstrip("0") if id_key(key).isdigit() else ""


def _decision(table: Table, row: Row, rubric: Rubric, name: str) -> str:
    """A manual part of that name comes first."""
    return "" if name in map(heading, rubric.manual) else row[table.column(name)]


def _mark(table: Table, row: Row, rubric: Rubric) -> Mark:
    def value(name: str, least: float = 0, most: float = float("inf")) -> float | None:
        if not (text := row[table.column(name)]):
            return None
        try:
            amount = number(text)
        except ValueError as error:
            raise table.error(row, f"{name}: {error}") from None
        if not least <= amount <= most:
            problem = "negative" if amount < least else f"over the {most:g} points at stake"
            raise table.error(row, f"{name}: {text} is {problem}")
        return amount

    folder, attempt, due, commit = (
        _decision(table, row, rubric, name) for name in ("folder", "attempt", "due", "commit")
    )
    try:
        own_due = deadline(due) if due else None
    except ValueError as error:
        raise table.error(row, f"due: {error}") from None
    if attempt and not re.fullmatch(r"[1-9]\d{0,3}", attempt):
        raise table.error(row, f"attempt: a number from 1, the first attempt, is expected, found '{attempt}'")
    return Mark(
        manual={
            name: mark for name, most in rubric.manual.items() if (mark := value(name, most=most)) is not None
        },
        adjust=value("adjust", least=-float("inf")),
        override=value("override"),
        late_days=value("late days"),
        comment=row[table.column("comment")].replace("\r\n", "\n"),
        folder=folder or None,
        attempt=int(attempt) if attempt else None,
        due=own_due,
        commit=commit or None,
        owner=_decision(table, row, rubric, "owner"),
        where=f"{table.path}:{row.line}",
    )
