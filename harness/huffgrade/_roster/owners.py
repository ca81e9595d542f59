"""Which students could own one submission, going by its ids and names. `matching.py` settles conflicts."""

import re
from collections.abc import Sequence

from .._records import Identity, Person
from .._text import listed
from .classroom import owners_by_repository
from .directory import RosterEntry, id_key, names_differ
from .platforms import PLATFORMS, canvas
from .platforms.base import PossibleOwners
from .roster import CLASSROOM, PLAIN, Roster

Claims = list[tuple[Person, PossibleOwners]]
"""Each person behind a submission, and the rows that they could be."""


def certain_owners(found: PossibleOwners) -> Sequence[RosterEntry]:
    return found.students if found.is_group or len(found.students) == 1 else ()


class OwnerFinder:
    def __init__(self, roster: Roster, identities: Sequence[Identity], platform: str) -> None:
        self.roster, self.index, self.platform = roster, roster.index, platform
        self.join = roster.gradebook.join if platform == roster.kind else None
        self.repositories: dict[str, PossibleOwners] = {}
        if roster.kind == CLASSROOM and platform == "folders":
            folders = [who.id for who in identities]
            found = owners_by_repository(roster.students, folders)
            self.repositories = {
                who.id: found[who.id] for who in identities if who.id in found and not who.members
            }
        # A platform's own numbers mean nothing in another list, unless that list was plainly made from them.
        known = sum(bool(self.index.with_key(who.id)) for who in identities)
        is_private = platform in PLATFORMS and PLATFORMS[platform].private_ids
        self.by_id = not is_private or (roster.kind == PLAIN and 2 * known > len(identities))
        people = (self._as_known_here(person) for who in identities for person in who.members)
        keys = (key for person in people for key in person.keys if "@" not in key)
        self.knows_student_ids = any(map(self.index.with_key, keys))

    def claims_of(self, who: Identity) -> Claims:
        whole = Person(name=who.original_name, keys=(who.id,))
        if not who.owner_given and (owners := self._by_platform(who)).students:
            return [(whole, owners)]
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
        if self.platform != "canvas":
            candidates = self._unless_name_differs(person, candidates)
        return [(whole, PossibleOwners(candidates))]

    def rows_of_absent(self, who: Identity) -> list[RosterEntry]:
        """Their `id` may come from another roster, so it is only a clue."""
        people = who.members or (Person(name=who.name, keys=(who.id,)),)
        return [student for person in people for student in certain_owners(self._member(person))]

    def why_unmatched(self, who: Identity, found: PossibleOwners) -> str:
        if found.students:
            return f"It could belong to any of {listed(student.label for student in found.students)}."
        if self.platform == "canvas" and canvas.is_anonymous(who):
            return "It is anonymous, and the gradebook does not have Canvas's anonymous ids."
        if not self.by_id and not self.join and not any(student.name for student in self.roster.students):
            return f"A {self.platform} download is matched by name, and the roster has none: export it with the names."
        return "It matches no student of the roster."

    def _by_platform(self, who: Identity) -> PossibleOwners:
        """Where the roster comes from the same platform as the download."""
        if self.join:
            return self.join(who, self.roster.table, self.index)
        return self.repositories.get(who.id, PossibleOwners())

    def _as_known_here(self, person: Person) -> Person:
        if not person.account or self.roster.kind in (CLASSROOM, PLAIN):
            return person
        return Person(name=person.name, keys=tuple(key for key in person.keys if key != person.account))

    def _member(self, person: Person) -> PossibleOwners:
        person = self._as_known_here(person)
        candidates = self.index.candidates(person)
        if len(candidates) == 1:
            if self.platform == "gradescope" and self._only_by_private_id(person, candidates[0]):
                return PossibleOwners()
            if self._shares_only_the_name(person, candidates[0]):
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
        if self.roster.kind not in ("canvas", "moodle") or not theirs:
            return False
        return known == {id_key(student.id).lstrip("0")} and not known & theirs

    def _unless_name_differs(self, person: Person, students: list[RosterEntry]) -> list[RosterEntry]:
        """Drops a match that rests on one number while the names differ: it may be a number of another kind."""
        known = {id_key(key) for key in person.keys if self.index.with_key(key)}
        by_one_number = len(known) == 1 and known.pop().isdigit()
        if by_one_number and len(students) == 1 and names_differ(person.name, students[0].name):
            return []
        return students


def _id_pattern(key: str) -> str:
    """The same for ids of one kind: `@domain` for an address, and `a999` for `abc123`."""
    key = id_key(key)
    return key[key.index("@") :] if "@" in key else re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", key))
