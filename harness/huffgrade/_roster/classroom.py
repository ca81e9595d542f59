"""Classroom 50, and GitHub Classroom before it: their rosters, and whose each clone is."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from .._intake import ARCHIVE_ERRORS, Entry, Handin
from .directory import RosterEntry, name_words
from .platforms.base import Gradebook, PossibleOwners, cells, full_name
from .table import Row, Table

SCORES_FILE = "scores.csv"
_SETTINGS_FILE, _RESULT_FILES = ".classroom50.yaml", ("result.json", "results.json")
_REPOSITORY = re.compile(r"https?://[^/]+/[^/]+/([^/]+)")
_STAFF = ("teacher", "instructor", "hta", "ta")


def _students_of_github_classroom(table: Table) -> list[RosterEntry]:
    """The identifier is whatever the teacher chose: an id, an address or a name."""
    students = []
    for row in table.rows:
        if given := cells(table, row, "identifier", "roster_identifier", "github_username"):
            name = given[0] if " " in given[0] else row[table.column("name")]
            repositories = cells(table, row, "github_username", "group_name", "student_repository_name")
            students.append(
                RosterEntry(
                    row, given[0], name, repositories=repositories, group=row[table.column("group_name")]
                )
            )
    return students


def _students_of_classroom_50(table: Table) -> list[RosterEntry]:
    """Someone who is only invited has an address and no account. scores.csv has a row for each push."""
    students: dict[str, RosterEntry] = {}
    for row in table.rows:
        keys = cells(table, row, "username", "email")
        if keys and row[table.column("role")].lower() not in _STAFF:
            accounts = cells(table, row, "username")
            students.setdefault(keys[0], RosterEntry(row, keys[0], full_name(table, row), keys[1:], accounts))
    return list(students.values())


ROSTERS = (
    Gradebook(
        lambda table: (
            "githubusername" in table.headings and table.column("identifier", "roster_identifier") is not None
        ),
        _students_of_github_classroom,
    ),
    Gradebook(
        lambda table: (
            {"username", "firstname"} <= set(table.headings)
            and table.column("github_id", "submission_tag") is not None
        ),
        _students_of_classroom_50,
    ),
)


def owners_by_repository(
    students: Sequence[RosterEntry], folders: Iterable[str]
) -> dict[str, PossibleOwners]:
    """A repository is `<assignment>-<account or group>`. The assignment is what fits most of them."""
    owners: dict[str, list[RosterEntry]] = defaultdict(list)
    for student in students:
        for name in set(map(_slug, student.repositories)):
            owners[name].append(student)
    slugs = {id: _slug(id) for id in folders}
    prefixes = {name[: dash.end()] for name in slugs.values() for dash in re.finditer("-", name)} | {""}

    def fitted(prefix: str) -> dict[str, list[RosterEntry]]:
        rests = {id: name.removeprefix(prefix) for id, name in slugs.items() if name.startswith(prefix)}
        return {id: owners[rest] for id, rest in rests.items() if rest in owners}

    support = {
        prefix: (len(fitted(prefix)), sum(name.startswith(prefix) for name in slugs.values()))
        for prefix in sorted(prefixes)
    }
    most = max(support.values())
    found: dict[str, PossibleOwners] = {}
    for prefix in (prefix for prefix in support if support[prefix] == most):
        for id, fitting in fitted(prefix).items():
            groups = {student.group for student in fitting}
            if id in found and list(found[id].students) != fitting:
                found[id] = PossibleOwners([*found[id].students, *fitting])
            else:
                found[id] = PossibleOwners(fitting, is_group=len(groups) == 1 and "" not in groups)
    return found


def _slug(text: str) -> str:
    return "-".join(name_words(re.sub(r"[^\w\s]", " ", text)))


def as_classroom_50(handins: Sequence[Handin], scores: Entry | None) -> list[Handin]:
    """Its download has the owners in scores.csv, and adds its own results to each clone."""
    students = _students_in(scores) if scores else []
    owners = owners_by_repository(students, (handin.who.id for handin in handins))
    named = []
    for handin in handins:
        who, entries = handin.who, handin.entries
        by_account = owners.get(who.id, PossibleOwners()).students
        credited = [student for student in students if student.group == who.id.lower()]
        if members := credited or (by_account if len(by_account) == 1 else ()):
            name = members[0].name if len(members) == 1 else ""
            people = tuple(one.person.model_copy(update={"account": one.id}) for one in members)
            who = who.model_copy(update={"name": name, "members": people})
        if any(entry.path == _SETTINGS_FILE for entry in entries):
            entries = [entry for entry in entries if entry.path not in _RESULT_FILES]
        named.append(replace(handin, who=who, entries=entries))
    return named


def _students_in(scores: Entry) -> list[RosterEntry]:
    """Each one's `group` is the repository that they are credited for. Empty for someone else's scores.csv."""
    try:
        rows = list(csv.DictReader(io.StringIO(scores.read().decode("utf-8-sig", "replace")), restval=""))
    except (csv.Error, *ARCHIVE_ERRORS):
        return []

    def student_in(row: Mapping[str, str]) -> RosterEntry:
        name = f"{row.get('first_name', '')} {row.get('last_name', '')}".strip()
        keys, repository = tuple(filter(None, [row.get("email")])), _REPOSITORY.match(row["review_url"])
        group = repository[1].lower() if repository else ""
        return RosterEntry(Row(0, ()), row["username"], name, keys, (row["username"],), group)

    # The latest push comes first.
    usable = [row for row in reversed(rows) if row.get("username") and "review_url" in row]
    return list(reversed({row["username"]: student_in(row) for row in usable}.values()))
