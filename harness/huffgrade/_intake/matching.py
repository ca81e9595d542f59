"""Which rows of a roster each submission belongs to. One that could fit two students belongs to neither."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from .._doubt import Doubt, doubt
from .._text import counted, listed
from .directory import RosterEntry
from .handin import Identity, Person
from .owners import Claims, OwnerFinder, certain_owners
from .platforms import canvas
from .roster import Roster


@dataclass
class Matching:
    seats: dict[str, list[RosterEntry]] = field(default_factory=dict)
    """By submission id, the rows that get its grade."""
    unowned: dict[str, Doubt] = field(default_factory=dict)
    """By submission id, why no row does."""
    unmatched_members: dict[str, list[Person]] = field(default_factory=dict)
    """By submission id, the members of its group who match no one row, where others do."""
    groups: list[str] = field(default_factory=list)
    """Submissions that look like a group's, with members whom the download does not name."""
    statuses: set[str] = field(default_factory=set)
    """What the roster says of students whose work is in the download."""

    def doubt_about_absent(self, student: RosterEntry) -> Doubt | None:
        """Why a student for whom no submission was found may have handed one in."""
        start = "No submission was found for this student, but"
        if _base_status(student.status) in self.statuses or re.match(
            "Submitted|Draft|.*Extension granted", student.status
        ):
            return doubt("absent", f"{start} the gradebook says '{student.status}'.")
        if self.unowned:
            return doubt(
                "absent",
                f"{start} {counted(len(self.unowned), 'submission')} could not be matched to anyone.",
            )
        if self.unmatched_members:
            names = listed(
                person.name or person.keys[0]
                for people in self.unmatched_members.values()
                for person in people
            )
            return doubt("absent", f"{start} they may be a group's member who could not be matched: {names}.")
        if self.groups:
            return doubt(
                "absent",
                f"{start} they may be in a group: Canvas names one member for {listed(self.groups)}.",
            )
        return None


def match(roster: Roster, identities: Sequence[Identity], platform: str) -> Matching:
    handed_in = [who for who in identities if not who.absent]
    finder = OwnerFinder(roster, handed_in, platform)
    claims = {who.id: finder.claims_of(who) for who in handed_in}
    claimants: dict[RosterEntry, list[Identity]] = defaultdict(list)
    for who in handed_in:
        for student in {student for _, found in claims[who.id] for student in certain_owners(found)}:
            claimants[student].append(who)

    def rivals(who: Identity, student: RosterEntry) -> list[Identity]:
        """What the staff said outweighs what we found."""
        return [
            other for other in claimants[student] if other is not who and other.owner_given >= who.owner_given
        ]

    matching = Matching()
    for who in handed_in:
        theirs = list(
            dict.fromkeys(student for _, found in claims[who.id] for student in certain_owners(found))
        )
        students = matching.seats[who.id] = [student for student in theirs if not rivals(who, student)]
        if theirs and not students:
            others = listed(other.label for other in rivals(who, theirs[0]))
            matching.unowned[who.id] = doubt(
                "owner", f"It belongs to {theirs[0].label}, and so does {others}."
            )
        elif claims[who.id] and not students:
            matching.unowned[who.id] = doubt("owner", finder.why_unmatched(who, claims[who.id][0][1]))
        elif lost := _unmatched_members(claims[who.id], students):
            matching.unmatched_members[who.id] = lost
        if platform == "canvas" and students and not canvas.is_own_name(who.original_name, students[0].name):
            matching.groups.append(who.original_name)
        matching.statuses |= {_base_status(student.status) for student in students} - {"", "No submission"}

    # A student with no submission takes no row from one who has.
    absent = {who.id: finder.rows_of_absent(who) for who in identities if who.absent}
    counts = defaultdict(int, dict.fromkeys(claimants, 2))
    for student in (student for students in absent.values() for student in students):
        counts[student] += 1
    matching.seats |= {
        name: [student for student in students if counts[student] == 1] for name, students in absent.items()
    }
    return matching


def _unmatched_members(claims: Claims, students: Sequence[RosterEntry]) -> list[Person]:
    lost = [person for person, found in claims if not certain_owners(found)]
    lost += [
        student.person for _, found in claims for student in certain_owners(found) if student not in students
    ]
    return [person for person in lost if person.name or person.keys]


def _base_status(status: str) -> str:
    """Without what Moodle adds about lateness and grading."""
    return status.partition(" - ")[0].strip()
