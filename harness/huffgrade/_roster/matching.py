"""Which rows of a roster each submission belongs to. One that could fit two students belongs to neither."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._errors import UsageError
from .._records import Doubt, Identity, Person, doubt
from .._text import counted, listed, one_line
from .directory import RosterEntry
from .download import by_name, unused_id
from .owners import Claims, OwnerFinder, certain_owners
from .platforms import canvas, moodle
from .roster import Roster


@dataclass
class Matching:
    owners: dict[str, list[RosterEntry]] = field(default_factory=dict)
    """By submission id, the rows that get its grade."""
    unowned: dict[str, Doubt] = field(default_factory=dict)
    """By submission id, why it belongs to no row."""
    unmatched_members: dict[str, list[Person]] = field(default_factory=dict)
    """By submission id, the members of a partly matched group who could not be matched to a single row."""
    groups: list[str] = field(default_factory=list)
    """Submissions that look like a group's, with members whom the download does not name."""
    statuses: set[str] = field(default_factory=set)
    """What the roster says of students whose work is in the download."""

    @property
    def matched_students(self) -> set[RosterEntry]:
        return {student for students in self.owners.values() for student in students}

    def doubt_about_absent(self, student: RosterEntry) -> Doubt | None:
        """Why a student for whom no submission was found may have handed one in."""
        status = student.status
        if moodle.base_status(status) in self.statuses or moodle.may_have_submitted(status):
            why = f"the gradebook says '{status}'"
        elif self.unowned:
            why = f"{counted(len(self.unowned), 'submission')} could not be matched to anyone"
        elif self.unmatched_members:
            names = listed(
                person.name_or_id for people in self.unmatched_members.values() for person in people
            )
            why = f"they may be a group's member who could not be matched: {names}"
        elif self.groups:
            why = f"they may be in a group: Canvas names one member for {listed(self.groups)}"
        else:
            return None
        return doubt("absent", f"No submission was found for this student, but {why}.")


def match(roster: Roster, identities: Sequence[Identity], platform: str) -> Matching:
    handed_in = [who for who in identities if not who.absent]
    finder = OwnerFinder(roster, handed_in, platform)
    claims = {who.id: finder.claims_of(who) for who in handed_in}
    claimants: dict[RosterEntry, list[Identity]] = defaultdict(list)
    for who in handed_in:
        for student in _claimed_students(claims[who.id]):
            claimants[student].append(who)

    def other_claimants(who: Identity, student: RosterEntry) -> list[Identity]:
        """An owner that the staff gave is contested only by another that they gave."""
        others = [other for other in claimants[student] if other is not who]
        return [other for other in others if other.owner_given or not who.owner_given]

    matching = Matching()
    for who in handed_in:
        claimed = _claimed_students(claims[who.id])
        students = [student for student in claimed if not other_claimants(who, student)]
        matching.owners[who.id] = students
        if claimed and not students:
            others = listed(other.label for other in other_claimants(who, claimed[0]))
            matching.unowned[who.id] = doubt(
                "owner", f"It belongs to {claimed[0].label}, and so does {others}."
            )
        elif claims[who.id] and not students:
            _, possible_owners = claims[who.id][0]
            matching.unowned[who.id] = doubt("owner", finder.why_unmatched(who, possible_owners))
        elif unmatched := _unmatched_members(claims[who.id], students):
            matching.unmatched_members[who.id] = unmatched
        has_unnamed_members = platform == "canvas" and students and not who.member_ids
        if has_unnamed_members and not canvas.is_own_name(who.original_name, students[0].name):
            matching.groups.append(who.original_name)
        matching.statuses |= {moodle.base_status(student.status) for student in students} - {
            "",
            "No submission",
        }

    absent = {who.id: finder.rows_of_absent(who) for who in identities if who.absent}
    matching.owners |= _uncontested(absent, taken=claimants)
    return matching


def _claimed_students(claims: Claims) -> list[RosterEntry]:
    return list(dict.fromkeys(student for _, found in claims for student in certain_owners(found)))


def _uncontested(
    absent: Mapping[str, list[RosterEntry]], taken: Collection[RosterEntry]
) -> dict[str, list[RosterEntry]]:
    """An absent student gets a row only if no submission and no other absent student claims it."""
    counts = Counter(student for students in absent.values() for student in students)
    free = {student for student, count in counts.items() if count == 1 and student not in taken}
    return {id: [student for student in students if student in free] for id, students in absent.items()}


def _unmatched_members(claims: Claims, owners: Sequence[RosterEntry]) -> list[Person]:
    people = [person for person, found in claims if not certain_owners(found)]
    for _, found in claims:
        people += [student.person for student in certain_owners(found) if student not in owners]
    return [person for person in people if person.name or person.keys]


class Joined(NamedTuple):
    identities: list[Identity]
    """In the order of their names, with one for each absent student."""
    doubts: dict[str, Doubt]
    notices: list[str]
    marks_late: bool
    """Whether the roster says who is late."""


def join(
    identities: Sequence[Identity],
    platform: str,
    roster: Roster | None,
    owners: Mapping[str, tuple[str, ...]],
) -> Joined:
    """`owners` has the students' ids that staff gave for some submissions."""
    identities = [
        _with_given_owners(who, owners[who.id], roster) if who.id in owners else who for who in identities
    ]
    if roster is None:
        return Joined(sorted(identities, key=by_name), {}, [], marks_late=False)
    matching = match(roster, identities, platform)
    joined, marks_late = [], False
    for who in identities:
        if students := matching.owners[who.id]:
            who = _with_owners(who, students, matching.unmatched_members.get(who.id, []))
        # Moodle's download has no times, but its worksheet says who was late.
        stated = [
            moodle.days_late(student.status) for student in students if platform == roster.kind == "moodle"
        ]
        if known := [days for days in stated if days is not None]:
            marks_late = True
            if days := min(known):  # A member's extension is the group's.
                who = who.model_copy(update={"late": True, "days_late": days})
        joined.append(who)
    doubts = dict(matching.unowned)
    for who, student in _absent(roster, matching):
        joined.append(who)
        if about := matching.doubt_about_absent(student):
            doubts[who.id] = about
    notices = [_notice_about_group(id, members) for id, members in matching.unmatched_members.items()]
    return Joined(sorted(joined, key=by_name), doubts, notices, marks_late)


def _notice_about_group(id: str, unmatched_members: list[Person]) -> str:
    names = listed(person.name_or_id for person in unmatched_members)
    return one_line(
        f"In the group of submission {id}, {names} could not be matched to a single student of the roster. "
        "Give all its members' ids with `mark --owner`, or under `owner` in a marks table."
    )


def _with_given_owners(who: Identity, keys: Sequence[str], roster: Roster | None) -> Identity:
    members = tuple(_given_owner(key, roster) for key in keys)
    who = who.model_copy(update={"members": members, "owner_given": True})
    if len(members) < 2:
        return who
    names = listed((person.name_or_id for person in members), 12)
    return who.model_copy(update={"name": names, "name_in_download": who.name})


def _given_owner(key: str, roster: Roster | None) -> Person:
    if roster is None:
        return Person(keys=(key,))
    students = roster.index.with_id(key) or roster.index.with_key(key)
    if len(students) != 1:
        raise UsageError(
            f"a decision names the owner '{key}', which is the id of "
            f"{'several students' if students else 'no student'} in {roster.table.path.name}"
        )
    return students[0].person


def _with_owners(who: Identity, students: list[RosterEntry], unmatched_members: list[Person]) -> Identity:
    members = (*(student.person for student in students), *unmatched_members)
    if len(members) > 1 or not students[0].name:
        return who.model_copy(update={"members": members})
    changes = {"members": members, "name": students[0].name, "name_in_download": who.original_name}
    return who.model_copy(update=changes)


def _absent(roster: Roster, matching: Matching) -> Iterator[tuple[Identity, RosterEntry]]:
    matched, ids = matching.matched_students, set(matching.owners)
    for student in roster.students:
        if student in matched or (roster.kind == "canvas" and canvas.is_test_student(student)):
            continue
        who = Identity(
            id=unused_id(student.id, ids), name=student.name, members=(student.person,), absent=True
        )
        ids.add(who.id)
        yield who, student
