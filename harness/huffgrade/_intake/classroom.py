"""GitHub Classroom: whose repository each folder is."""

import re
from collections import defaultdict
from collections.abc import Sequence

from .._records.students import Identity
from .directory import RosterEntry, name_words
from .platforms.base import PossibleOwners
from .roster import Roster


def owners_by_repository(roster: Roster, identities: Sequence[Identity]) -> dict[str, PossibleOwners]:
    """Classroom names a repository `<assignment>-<account or group>`. The assignment is what fits most of them."""

    def slug(text: str) -> str:
        return "-".join(name_words(re.sub(r"[^\w\s]", " ", text)))

    owners: dict[str, list[RosterEntry]] = defaultdict(list)
    for student in roster.students:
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
    best_readings = [reading for reading in readings if len(reading) == most]
    for reading in best_readings:
        for id, students in reading.items():
            groups = {student.row[roster.table.column("group_name")] for student in students}
            if id in found and list(found[id].students) != students:
                found[id] = PossibleOwners([*found[id].students, *students])
            else:
                found[id] = PossibleOwners(students, is_group=len(groups) == 1 and "" not in groups)
    return found
