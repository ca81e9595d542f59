"""All that a graded class is scored from, beside the stored results and the record."""

import os
from contextlib import suppress
from dataclasses import dataclass

from .._decisions import DecisionRecord
from .._errors import UsageError
from .._plan import Assignment, load_assignment
from .._records import StoredClass
from .._roster import Roster, read_roster
from .._store import CLASS_KEY, KeptFile, Store, copy_of
from .members import Membership, gather
from .scores import require_results, with_stored_files
from .staff_files import Named, Tables, copy_of_spec, find_tables, spec_of_last_run

_GRADE_AGAIN = "repeat your `huffgrade grade` command"


@dataclass(frozen=True)
class Inputs:
    stored: StoredClass
    assignment: Assignment
    tables: Tables
    roster: KeptFile | None
    why_a_copy: str = ""
    """Set if the assignment is the store's copy of the spec."""

    def membership(self, record: DecisionRecord) -> Membership:
        stored, roster = self.stored, stored_roster(record.store, self.roster)
        return gather(stored.entries, stored.platform, self.assignment.spec, roster, self.tables, record)


def load_inputs(
    store: Store, named: Named, spec: str | os.PathLike[str] | None = None, *, may_use_copies: bool = False
) -> Inputs:
    """Under this spec, or else that of the last run. Raises UsageError if the class would have to run again."""
    stored, previous = stored_class(store), store.previous_run()
    tables = find_tables(named, store.folder, may_use_copies=may_use_copies)

    def applied(assignment: Assignment) -> Assignment:
        assignment = with_stored_files(assignment, store, stored)
        require_results(assignment, store, stored)
        return assignment

    try:
        assignment = applied(load_assignment(spec) if spec else spec_of_last_run(store, previous))
    except UsageError as error:
        if not may_use_copies or not (copy := copy_of_spec(store, previous)):
            raise
        return Inputs(stored, applied(copy), tables, previous.roster, why_a_copy=str(error))
    return Inputs(stored, assignment, tables, previous.roster)


def published_assignment(store: Store, stored: StoredClass, *, is_a_copy: bool) -> Assignment:
    """For a caller who has seen that the spec is unchanged."""
    previous, assignment = store.previous_run(), None
    if not is_a_copy:
        with suppress(UsageError):
            assignment = spec_of_last_run(store, previous)
    assignment = assignment or copy_of_spec(store, previous) or spec_of_last_run(store, previous)
    return with_stored_files(assignment, store, stored)


def stored_class(store: Store) -> StoredClass:
    previous = store.previous_run()
    if previous.single:
        raise UsageError(f"{store.folder} contains the result of `check`; name a folder that `grade` wrote")
    if not previous.spec or not (stored := store.load(CLASS_KEY, StoredClass)):
        raise UsageError(
            f"{store.folder} was graded by an earlier version of huffgrade, or is damaged; {_GRADE_AGAIN}"
        )
    return stored


def stored_roster(store: Store, file: KeptFile | None) -> Roster | None:
    """As it was when the class was graded, as a gradebook's file is often replaced by a later download."""
    if not file:
        return None
    if not (copy := copy_of(store, [file])):
        raise UsageError(f"the copy of {file.path} in {store.folder} is damaged; {_GRADE_AGAIN}")
    return read_roster(copy)
