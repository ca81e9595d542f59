"""Which rows of a roster each submission belongs to. One that could fit two students belongs to neither."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from .._doubt import Doubt, doubt
from .._text import counted, label_of, listed
from .directory import RosterEntry, id_key, name_words, names_differ
from .handin import Identity, Person
from .platforms import PLATFORMS, canvas
from .platforms.base import PossibleOwners
from .roster import CLASSROOM, PLAIN, Roster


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
    finder = _Finder(roster, handed_in, platform)
    claims = {who.id: finder.claims_of(who) for who in handed_in}
    claimants: dict[RosterEntry, list[Identity]] = defaultdict(list)
    for who in handed_in:
        for student in {student for _, found in claims[who.id] for student in _certain_owners(found)}:
            claimants[student].append(who)

    def rivals(who: Identity, student: RosterEntry) -> list[Identity]:
        """What the staff said outweighs what we found."""
        return [
            other for other in claimants[student] if other is not who and other.owner_given >= who.owner_given
        ]

    matching = Matching()
    for who in handed_in:
        theirs = list(
            dict.fromkeys(student for _, found in claims[who.id] for student in _certain_owners(found))
        )
        students = matching.seats[who.id] = [student for student in theirs if not rivals(who, student)]
        if theirs and not students:
            others = listed(other.label for other in rivals(who, theirs[0]))
            matching.unowned[who.id] = doubt(
                "owner", f"It belongs to {_label(theirs[0])}, and so does {others}."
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


Claims = list[tuple[Person, PossibleOwners]]
"""Each person behind a submission, and the rows that they could be."""


def _certain_owners(found: PossibleOwners) -> Sequence[RosterEntry]:
    return found.students if found.is_group or len(found.students) == 1 else ()


def _unmatched_members(claims: Claims, students: Sequence[RosterEntry]) -> list[Person]:
    lost = [person for person, found in claims if not _certain_owners(found)]
    lost += [
        student.person for _, found in claims for student in _certain_owners(found) if student not in students
    ]
    return [person for person in lost if person.name or person.keys]


def _id_pattern(key: str) -> str:
    """Alike for ids of one kind: addresses by their domain, and others by their letters and number of digits."""
    key = id_key(key)
    return key[key.index("@") :] if "@" in key else re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", key))


def _base_status(status: str) -> str:
    """Without what Moodle adds about lateness and grading."""
    return status.partition(" - ")[0].strip()


def _label(student: RosterEntry) -> str:
    return label_of(student.name, student.id)


class _Finder:
    def __init__(self, roster: Roster, identities: Sequence[Identity], platform: str) -> None:
        self.roster, self.index, self.platform = roster, roster.index, platform
        self.join = roster.gradebook.join if platform == roster.kind else None
        self.repositories = (
            _by_repository(roster, identities) if (roster.kind, platform) == (CLASSROOM, "folders") else {}
        )
        # A platform's own numbers mean nothing in another list, unless that list was plainly made from them.
        known = sum(bool(self.index.with_key(who.id)) for who in identities)
        is_private = platform in PLATFORMS and PLATFORMS[platform].private_ids
        self.by_id = not is_private or (roster.kind == PLAIN and 2 * known > len(identities))
        keys = (key for who in identities for person in who.members for key in person.keys if "@" not in key)
        self.knows_student_ids = any(map(self.index.with_key, keys))

    def claims_of(self, who: Identity) -> Claims:
        whole = Person(name=who.original_name, keys=(who.id,))
        if not who.owner_given:
            own = (
                self.join(who, self.roster.table, self.index) if self.join else self.repositories.get(who.id)
            )
            if own and own.students:
                return [(whole, own)]
        if who.members or who.owner_given:
            return [(person, self._member(person)) for person in who.members]
        if not who.original_name and not who.id.isdigit():  # A folder that staff added to the download.
            return [(whole, PossibleOwners(self.index.candidates(Person(name=who.id, keys=(who.id,)))))]
        if self.join or (self.platform == "canvas" and canvas.is_anonymous(who)):
            return [(whole, PossibleOwners())]
        # A folder may be named after its student.
        person = Person(name=who.original_name or who.id, keys=(who.id,) if self.by_id else ())
        candidates = self.index.candidates(person)
        # Canvas runs names together, and its numbers are too long to agree by chance.
        return [
            (
                whole,
                PossibleOwners(
                    candidates if self.platform == "canvas" else self._unless_name_differs(person, candidates)
                ),
            )
        ]

    def rows_of_absent(self, who: Identity) -> list[RosterEntry]:
        """Their `id` is that of another roster, perhaps, so it is no more than a clue."""
        people = who.members or (Person(name=who.name, keys=(who.id,)),)
        return [student for person in people for student in _certain_owners(self._member(person))]

    def why_unmatched(self, who: Identity, found: PossibleOwners) -> str:
        if found.students:
            return f"It could belong to any of {listed(map(_label, found.students))}."
        if self.platform == "canvas" and canvas.is_anonymous(who):
            return "It is anonymous, and the gradebook does not have Canvas's anonymous ids."
        if not self.by_id and not self.join and not any(student.name for student in self.roster.seats):
            return f"A {self.platform} download is matched by name, and the roster has none: export it with the names."
        return "It matches no student of the roster."

    def _member(self, person: Person) -> PossibleOwners:
        candidates = self.index.candidates(person)
        if (
            self.platform == "gradescope"
            and len(candidates) == 1
            and self._only_by_private_id(person, candidates[0])
        ):
            return PossibleOwners()
        if len(candidates) == 1 and self._shares_only_the_name(person, candidates[0]):
            return PossibleOwners()
        return PossibleOwners(self._unless_name_differs(person, candidates))

    def _shares_only_the_name(self, person: Person, student: RosterEntry) -> bool:
        """Whether only the name agrees, though this roster has ids of the person's kind."""
        if any(map(self.index.with_key, person.keys)):
            return False
        if any("@" not in key for key in person.keys) and (self.knows_student_ids or self.join):
            return True
        return bool(set(map(_id_pattern, person.keys)) & set(map(_id_pattern, (student.id, *student.keys))))

    def _only_by_private_id(self, person: Person, student: RosterEntry) -> bool:
        """A student number can equal the gradebook's own number for someone else, who has another student number."""
        known = {id_key(key).lstrip("0") for key in person.keys if self.index.with_key(key)}
        theirs = {id_key(key).lstrip("0") for key in student.keys if "@" not in key}
        is_private = self.roster.kind in ("canvas", "moodle")
        return (
            is_private and bool(theirs) and known == {id_key(student.id).lstrip("0")} and not known & theirs
        )

    def _unless_name_differs(self, person: Person, students: list[RosterEntry]) -> list[RosterEntry]:
        """One number is too little to go on when the name is another: it may be a number of another kind."""
        known = {id_key(key) for key in person.keys if self.index.with_key(key)}
        by_one_number = len(known) == 1 and known.pop().isdigit()
        return (
            []
            if by_one_number and len(students) == 1 and names_differ(person.name, students[0].name)
            else students
        )


def _by_repository(roster: Roster, identities: Sequence[Identity]) -> dict[str, PossibleOwners]:
    """Classroom names a repository `<assignment>-<account or group>`. The assignment is what fits most of them."""

    def slug(text: str) -> str:
        return "-".join(name_words(re.sub(r"[^\w\s]", " ", text)))

    owners: dict[str, list[RosterEntry]] = defaultdict(list)
    for student in roster.seats:
        for name in set(map(slug, student.repositories)):
            owners[name].append(student)
    folders = {who.id: slug(who.id) for who in identities}
    prefixes = {name[: dash.end()] for name in folders.values() for dash in re.finditer("-", name)} | {""}

    def fitted(prefix: str) -> dict[str, list[RosterEntry]]:
        rests = {id: name.removeprefix(prefix) for id, name in folders.items() if name.startswith(prefix)}
        return {id: owners[rest] for id, rest in rests.items() if rest in owners}

    readings = [fitted(prefix) for prefix in sorted(prefixes)]
    most = max(map(len, readings))
    found: dict[str, PossibleOwners] = {}
    for reading in (reading for reading in readings if len(reading) == most):
        for id, students in reading.items():
            groups = {student.row[roster.table.column("group_name")] for student in students}
            if id in found and list(found[id].students) != students:
                found[id] = PossibleOwners([*found[id].students, *students])
            else:
                found[id] = PossibleOwners(students, is_group=len(groups) == 1 and "" not in groups)
    return found
