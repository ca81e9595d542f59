"""Tables of groups, for downloads that name one member or none."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from .._errors import UsageError
from .._records import Identity, Person
from .._roster import Roster, Row, Table, id_key, name_words, read_table
from .._text import listed, one_line
from .ids import STUDENT_HEADINGS, IdIndex, people_of

_GROUP = ("group", "group name", "team", "team name", "groups")
_MEMBER = re.compile(r"(member|partner|teammate)s?(id)?#?\d*(id)?|student(id)?#?\d+(id)?|students")
_NOBODY = ("", "-", "--", "none", "n/a")


@dataclass
class Group:
    name: str
    path: Path
    line: int
    members: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Each one's ids, by the first."""

    @property
    def label(self) -> str:
        return self.name or " + ".join(self.members)


def read_groups(
    paths: Sequence[Path], identities: Sequence[Identity], roster: Roster | None, platform: str
) -> tuple[dict[str, Group], list[str]]:
    """The group of each submission that has one, by its id; and notices."""
    groups = _distinct([group for path in paths for group in _groups_in(path, roster)])
    handed_in = [who for who in identities if not who.absent]
    # With a roster, the ids of a platform's download have been matched already, and may be anyone's number.
    by_member = IdIndex((who.id, people_of(who) or (() if roster else (who.id,))) for who in handed_in)
    folders = _names_of_folders(handed_in) if platform == "folders" else {}
    by_name = IdIndex(
        (who.id, map(_run_together, (who.original_name, *(folders.get(who.id, ())))))
        for who in handed_in
        if not who.members
    )
    found: dict[str, Group] = {}
    idle = []
    for group in groups:
        ids = by_name.with_id(_run_together(group.name))
        ids = ids.union(*(by_member.with_id(key) for keys in group.members.values() for key in keys))
        for id in ids:
            if (other := found.setdefault(id, group)) is not group:
                problem = f"the submission {id} fits both the groups {group.label} and {other.label}"
                raise UsageError(one_line(f"{group.path}:{group.line}: {problem}"))
        if not ids:
            idle.append(group.label)
    notices = [one_line(f"No submission was found for these groups: {listed(idle, 20)}.")] if idle else []
    return found, notices


def _names_of_folders(identities: Sequence[Identity]) -> dict[str, tuple[str, ...]]:
    """Also without the start that all share, as in `cs101-huffman-group-3`."""
    words = {who.id: who.id.split("-") for who in identities}
    shared = len(list(takewhile(lambda column: len(set(column)) == 1, zip(*words.values(), strict=False))))
    return {id: tuple("-".join(parts[start:]) for start in range(shared + 1)) for id, parts in words.items()}


def _run_together(name: str) -> str:
    return "".join(name_words(name))


def _member_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.headings) if _MEMBER.fullmatch(name)]


def _fits(table: Table) -> bool:
    return bool(_member_columns(table)) or None not in (
        table.column(*_GROUP),
        table.column(*STUDENT_HEADINGS),
    )


def _groups_in(path: Path, roster: Roster | None) -> list[Group]:
    table = read_table(path, _fits, "it needs the columns `group` and `id`, or a column `members`")
    groups: dict[object, Group] = {}
    for row in table.rows:
        name = row[table.column(*_GROUP)]
        if name.lower() in _NOBODY:
            if not _member_columns(table):
                continue
            name = ""
        group = groups.setdefault(id_key(name).rstrip(".") or row.line, Group(name, path, row.line))
        for keys in _people_in(table, row):
            keys = _as_in_roster(table, row, keys, roster) if roster else keys
            if id_key(keys[0]) not in map(id_key, group.members):
                group.members[keys[0]] = keys
    return [group for group in groups.values() if group.members]


def _people_in(table: Table, row: Row) -> Iterator[tuple[str, ...]]:
    if own := tuple(filter(None, (row[table.column(name)] for name in STUDENT_HEADINGS))):
        yield own
    for column in _member_columns(table):
        if row[column].lower() not in _NOBODY:
            yield from ((key,) for key in re.findall(r"[^\s,;]+", row[column]))


def _as_in_roster(table: Table, row: Row, keys: tuple[str, ...], roster: Roster) -> tuple[str, ...]:
    students = roster.index.candidates(Person(keys=keys))
    if len(students) != 1:
        whose = "several students" if students else "no student"
        raise table.error(row, one_line(f"'{keys[0]}' is the id of {whose} in the roster"))
    return students[0].person.keys


def _distinct(groups: Sequence[Group]) -> list[Group]:
    """Partners may each list the other. Anyone in two different groups is an error."""
    kept: dict[frozenset[str], Group] = {}
    of_member: dict[str, list[Group]] = defaultdict(list)
    for group in groups:
        if kept.setdefault(frozenset(map(id_key, group.members)), group) is not group:
            continue
        for member in group.members:
            for other in of_member[id_key(member)]:
                problem = f"'{member}' is also in the group {other.label}, at {other.path}:{other.line}"
                raise UsageError(one_line(f"{group.path}:{group.line}: {problem}"))
            of_member[id_key(member)].append(group)
    return list(kept.values())
