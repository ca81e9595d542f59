"""Joining a download to a roster: whose each submission is, and who has none."""

from collections.abc import Mapping

from .._errors import UsageError
from .._intake.handin import Handin
from .._records.students import Identity, Person
from .._text import listed, one_line
from .directory import RosterEntry
from .download import Source, by_name, unused_id
from .matching import Matching, match
from .platforms import moodle
from .roster import Roster


def join(source: Source, roster: Roster | None, owners: Mapping[str, tuple[str, ...]]) -> None:
    """`owners` has the students' ids that staff gave for some submissions. Each absent student gets a hand-in."""
    for handin in source.handins:
        if handin.who.id in owners:
            members = tuple(_given_owner(key, roster) for key in owners[handin.who.id])
            handin.who = handin.who.model_copy(update={"members": members, "owner_given": True})
    if roster is None:
        return
    matching = match(roster, [handin.who for handin in source.handins], source.platform)
    for handin in source.handins:
        who = handin.who
        if students := matching.owners[who.id]:
            handin.who = _with_owners(who, students, matching.unmatched_members.get(who.id, []))
        if who.id in matching.unowned:
            handin.doubts.append(matching.unowned[who.id])
        if unmatched_members := matching.unmatched_members.get(who.id):
            source.notices.append(_notice_about_group(who.id, unmatched_members))
    if source.platform == roster.kind == "moodle":
        _copy_lateness(source, matching)
    source.handins += _absent(roster, matching)
    source.handins.sort(key=by_name)


def _notice_about_group(id: str, unmatched_members: list[Person]) -> str:
    names = listed(person.name_or_id for person in unmatched_members)
    return one_line(
        f"In the group of submission {id}, {names} could not be matched to a single student of the roster. "
        "Give all its members' ids under `owner` in the marks file."
    )


def _given_owner(key: str, roster: Roster | None) -> Person:
    if roster is None:
        return Person(keys=(key,))
    students = roster.index.with_id(key) or roster.index.with_key(key)
    if len(students) != 1:
        raise UsageError(
            f"the marks file names the owner '{key}', which is the id of "
            f"{'several students' if students else 'no student'} in {roster.table.path}"
        )
    return students[0].person


def _with_owners(who: Identity, students: list[RosterEntry], unmatched_members: list[Person]) -> Identity:
    members = (*(student.person for student in students), *unmatched_members)
    if len(members) > 1 or not students[0].name:
        return who.model_copy(update={"members": members})
    return who.model_copy(update={"members": members, "name": students[0].name, "name_in_download": who.name})


def _copy_lateness(source: Source, matching: Matching) -> None:
    """Moodle's download has no times, but its worksheet says who was late."""
    for handin in source.handins:
        stated = [moodle.days_late(student.status) for student in matching.owners[handin.who.id]]
        if known := [days for days in stated if days is not None]:
            source.marks_late = True
            if days := min(known):  # A member's extension is the group's.
                handin.who = handin.who.model_copy(update={"late": True, "days_late": days})


def _absent(roster: Roster, matching: Matching) -> list[Handin]:
    matched, ids = matching.matched_students, set(matching.owners)
    handins = []
    for student in roster.students:
        if student in matched:
            continue
        who = Identity(
            id=unused_id(student.id, ids), name=student.name, members=(student.person,), absent=True
        )
        ids.add(who.id)
        doubt = matching.doubt_about_absent(student)
        handins.append(Handin(who, doubts=[doubt] if doubt else []))
    return handins
