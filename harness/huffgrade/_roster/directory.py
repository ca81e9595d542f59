"""The students of a roster, and which of them an id or a name could mean."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .._records import Person
from .._text import label_of
from .table import Row


class RosterEntry(NamedTuple):
    """One student's row of a roster or gradebook."""

    row: Row
    id: str
    name: str
    keys: tuple[str, ...] = ()
    """Their other ids."""
    repositories: tuple[str, ...] = ()
    """What the name of their repository may end in."""
    group: str = ""
    status: str = ""
    """What the platform says of their submission."""

    @property
    def label(self) -> str:
        return label_of(self.name, self.id)

    @property
    def person(self) -> Person:
        return Person(name=self.name, keys=(self.id, *self.keys))


def id_key(text: str) -> str:
    key = unicodedata.normalize("NFKC", text).strip().removeprefix("#").casefold()
    return re.sub(r"^(\d+)\.0$", r"\1", key)  # As a spreadsheet may write a whole number.


def name_words(name: str) -> list[str]:
    """The same for `Zoë O'Neil` and `zoe oneil`."""
    letters = re.sub(r"[^\w\s,]", "", unicodedata.normalize("NFKD", name.casefold().replace("-", " ")))
    return re.findall(r"[^\W_]+", letters)


def _index(
    students: Sequence[RosterEntry], keys_of: Callable[[RosterEntry], Iterable[str]]
) -> dict[str, list[RosterEntry]]:
    found = defaultdict(list)
    for student in students:
        for key in set(filter(None, keys_of(student))):
            found[key].append(student)
    return dict(found)


class RosterIndex:
    def __init__(self, students: Sequence[RosterEntry]) -> None:
        def all_keys(student: RosterEntry) -> list[str]:
            return [id_key(key) for key in (student.id, *student.keys)]

        def keys_and_user_names(student: RosterEntry) -> list[str]:
            return [*all_keys(student), *(key.partition("@")[0] for key in all_keys(student))]

        def numbers(student: RosterEntry) -> list[str]:
            """A spreadsheet may have dropped leading zeros, from the roster or from the id that is looked up."""
            return [key.lstrip("0") for key in all_keys(student) if key.isdigit()]

        def run_together(student: RosterEntry) -> list[str]:
            words = name_words(student.name)
            return ["".join(words[start:] + words[:start]) for start in range(len(words))]

        self.students = students
        self._by_id = _index(students, lambda student: [id_key(student.id)])
        self._by_key = _index(students, keys_and_user_names)
        self._by_number = _index(students, numbers)
        self._by_name = _index(students, lambda student: [" ".join(sorted(name_words(student.name)))])
        self._by_run_together = _index(students, run_together)

    def with_id(self, id: str) -> list[RosterEntry]:
        """By the roster's main id alone."""
        key = id_key(id)
        if key in self._by_id or not key.isdigit():
            return self._by_id.get(key, [])
        return [
            student
            for student in self._by_number.get(key.lstrip("0"), [])
            if id_key(student.id).lstrip("0") == key.lstrip("0")
        ]

    def with_key(self, key: str) -> list[RosterEntry]:
        """By any id."""
        return self._by_key.get(id_key(key)) or self._by_number.get(id_key(key).lstrip("0"), [])

    def named(self, name: str) -> list[RosterEntry]:
        """With its words in any order; or run together, as Canvas writes them."""
        words = name_words(name)
        return self._by_name.get(" ".join(sorted(words))) or self._by_run_together.get("".join(words), [])

    def candidates(self, person: Person) -> list[RosterEntry]:
        """The students who fit every id and name of the person; if there are none, those who fit any."""
        clues = [clue for clue in (*map(self.with_key, person.keys), self.named(person.name)) if clue]
        pointed_to = list(dict.fromkeys(student for clue in clues for student in clue))
        return [student for student in pointed_to if all(student in clue for clue in clues)] or pointed_to


def names_differ(one: str, other: str) -> bool:
    """Whether both are names, and have no word in common."""
    words = [{word for word in name_words(name) if not word.isdigit()} for name in (one, other)]
    return all(words) and not words[0] & words[1]
