"""Which submission an id in a table or a command means."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from huffref.common.words import suggest

from .._errors import UsageError
from .._records import Identity
from .._roster import ID_HEADINGS, Row, Table, has_id_column, id_key, name_in, name_words
from .._text import listed, one_line

SUBMISSION = "submission"
"""A heading for ids that are submissions' own, and never a student's other id."""
STUDENT_HEADINGS = (*ID_HEADINGS, "user id", "login id", "canvas user id", "github username")
"""For tables that come from a platform, whose other columns are passed over."""
Found = TypeVar("Found")


class IdIndex(Generic[Found]):
    """It looks for an id as it is; then in any case; and then without the zeros that spreadsheets drop."""

    def __init__(self, items: Iterable[tuple[Found, Iterable[str]]]) -> None:
        self._indexes: list[dict[str, set[Found]]] = [defaultdict(set) for _ in range(3)]
        for item, keys in items:
            for key in keys:
                for index, form in zip(self._indexes, _forms(key), strict=True):
                    index[form].add(item)

    def with_id(self, given: str) -> set[Found]:
        forms = zip(self._indexes, _forms(given), strict=True)
        return next((set(index[form]) for index, form in forms if form and form in index), set())


def _forms(key: str) -> tuple[str, str, str]:
    plain = id_key(key).removeprefix("'")  # Our own tables put that before what could be a formula.
    return key, plain, plain.lstrip("0") if plain.isdigit() else ""


def people_of(who: Identity) -> tuple[str, ...]:
    return tuple(key for person in who.members for key in person.keys)


def _index_of(identities: Sequence[Identity]) -> IdIndex[str]:
    return IdIndex((who.id, (who.id, *people_of(who))) for who in identities)


def _hint(given: str, identities: Sequence[Identity]) -> str:
    ids = [who.id for who in identities[:2000]]
    return suggest(given, ids).replace(", ".join(ids), ", ".join(ids[:8]))


def submission_named(given: str, identities: Sequence[Identity]) -> str:
    """For a command, where a submission's own id comes first."""
    if any(who.id == given for who in identities):
        return given
    found = _index_of(identities).with_id(given)
    if len(found) == 1:
        return found.pop()
    if found:
        labels = listed(who.label for who in identities if who.id in found)
        raise UsageError(one_line(f"'{given}' could mean {labels}; give the submission's own id"))
    raise UsageError(one_line(f"'{given}' is no submission's id; {_hint(given, identities)}"))


def names_submissions(table: Table) -> bool:
    return has_id_column(table) or SUBMISSION in table.headings


class RowFinder:
    def __init__(
        self, table: Table, identities: Sequence[Identity], headings: Sequence[str] = ID_HEADINGS
    ) -> None:
        self.table, self.identities = table, {who.id: who for who in identities}
        self.columns = [column for name in headings if (column := table.column(name)) is not None]
        self.index = _index_of(identities)

    def given_in(self, row: Row) -> list[str]:
        columns = [self.table.column(SUBMISSION), *self.columns]
        return [row[column] for column in columns if row[column]] or [""]

    def submission_of(self, row: Row) -> str:
        given = self.given_in(row)
        # Whose a submission is can be said only of the submission's own id.
        if given[0] in self.identities and (
            row[self.table.column(SUBMISSION)] or row[self.table.column("owner")]
        ):
            return given[0]
        if not self.index.with_id(given[0]):
            has_roster = any(who.members for who in self.identities.values())
            advice = "" if has_roster else " (a student's other ids work with --roster)"
            if row[self.table.column("owner")]:
                advice = " (a row with an owner needs the submission's own id)"
            hint = _hint(given[0], list(self.identities.values()))
            raise self.table.error(row, f"'{given[0]}' is no submission's id{advice}; {hint}")
        clues = [found for found in map(self.index.with_id, given) if found]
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
                f"Use another of the student's ids, or the submission's under the heading `{SUBMISSION}`",
            )
        return found.pop()
