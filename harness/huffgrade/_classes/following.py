"""Decisions follow a student whose submission gets another id, as when one who was absent hands in or joins a group."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from .._decisions import DecisionRecord, IdIndex, in_force, new_entry, people_of
from .._records import ClassEntry, Continue, Identity, Person, RecordEntry, Undo
from .._store import NO_CODE
from .._text import listed, one_line


def follow_students(
    identities: Sequence[Identity], entries: Mapping[str, ClassEntry], record: DecisionRecord
) -> tuple[dict[str, list[RecordEntry]], list[str]]:
    """The entries to add, by submission id; and a notice of decisions that follow nobody."""
    by_id, recorded = {who.id: who for who in identities}, set(record.submissions())
    pending: dict[str, list[RecordEntry]] = defaultdict(list)
    for entry in record.standing("continue"):
        (action,) = entry.actions
        is_back = isinstance(action, Continue) and action.earlier_id in by_id
        if is_back and entry.submission in by_id:
            why = "both are in the class again"
            pending[entry.submission].append(
                new_entry([Undo(entry=entry.number)], why, by_id[entry.submission])
            )
    if not (gone := sorted(recorded - by_id.keys())):
        return pending, []
    by_person = IdIndex((who.id, people_of(who) or (who.id,)) for who in identities)
    by_code = IdIndex(
        (id, (version.code for version in entry.versions.values() if version.code != NO_CODE))
        for id, entry in entries.items()
        if id not in recorded
    )
    carried = {entry.number for id in by_id for entry in record.of(id, pending[id])}
    strays = []
    for id, left in _not_carried(gone, carried, record):
        people, code = left[-1].people or (id,), left[-1].code
        if len(found := set[str]().union(*map(by_person.with_id, people)) or by_code.with_id(code)) == 1:
            who = by_id[found.pop()]
            pending[who.id].append(new_entry([Continue(earlier_id=id)], f"{id} is now {who.id}", who))
        elif any(not entry.table and not isinstance(action, Continue) for entry, action in in_force(left)):
            strays.append(id)
    notice = (
        f"There are decisions on {listed(strays, 12)}, and no such submission, so they count for nobody. "
        "For students who handed in nothing, grade with --roster. Else withdraw them with `huffgrade undo`."
    )
    return pending, [one_line(notice)] if strays else []


def _not_carried(
    ids: Sequence[str], carried: set[int], record: DecisionRecord
) -> Iterator[tuple[str, list[RecordEntry]]]:
    """The latest id first, as it carries those that it took over."""
    for id, entries in sorted(((id, record.of(id)) for id in ids), key=lambda pair: -pair[1][-1].number):
        if entries[-1].number not in carried:
            carried.update(entry.number for entry in entries)
            yield id, entries


def with_former_ids(who: Identity, entries: Sequence[RecordEntry]) -> Identity:
    """For finding its rows in a table that was made before its id changed."""
    former = tuple({entry.submission for entry in entries} - {who.id})
    return who.model_copy(update={"members": (*who.members, Person(keys=former))}) if former else who
