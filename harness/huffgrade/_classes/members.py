"""Who is in a class: its hand-ins, joined to the roster, under the staff's tables and decisions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._decisions import (
    Cell,
    Cells,
    DecisionRecord,
    Mark,
    SlipDays,
    changes_in,
    mark_from,
    owner_ids,
    read_groups,
    read_marks,
    read_owners,
    read_times,
)
from .._errors import UsageError
from .._records import ClassEntry, Doubt, Identity, Record, RecordEntry, SetText, Version
from .._roster import Joined, Roster, join
from .._score import lateness_notices, own_deadline, require_comparable_times
from .._spec import Spec
from .._store import NO_CODE
from .._text import listed, one_line
from .choice import version_for
from .following import follow_students, with_former_ids
from .staff_files import Tables

_MOST_TWINS = 8


class Member(Record):
    """One submission of the class, or one absent student."""

    who: Identity
    doubts: tuple[Doubt, ...] = ()
    twins: tuple[str, ...] = ()
    """The first few ids of those who handed in the very same files."""
    twin_count: int = 0
    has_late_days: bool = False
    """Whether staff have said how late it is."""


@dataclass(frozen=True)
class Membership:
    members: list[Member]
    pending: dict[str, list[RecordEntry]]
    """By submission id, what the tables say and the record does not have yet."""
    notices: list[str]
    marks_late: bool


def gather(
    entries: Sequence[ClassEntry],
    platform: str,
    spec: Spec,
    roster: Roster | None,
    tables: Tables,
    record: DecisionRecord,
) -> Membership:
    joined, of_groups, notices = _join(entries, platform, spec, roster, tables, record)
    identities, by_id = joined.identities, {entry.who.id: entry for entry in entries}
    slip_cells, about_slip_days = slip_days_of(spec, tables.paths["slip-days"], record).cells(identities)
    pending, about_strays = follow_students(identities, by_id, record)
    recorded = {who.id: record.of(who.id, pending[who.id]) for who in identities}
    named = [with_former_ids(who, recorded[who.id]) for who in identities]
    cells = (
        read_marks(tables.paths["marks"], spec.rubric, named),
        read_times(tables.paths["times"], named),
        of_groups,
        slip_cells,
    )
    members, owners = [], defaultdict(list)
    for who in identities:
        own = {name: cell for of_table in cells for name, cell in of_table.get(who.id, {}).items()}
        earlier = recorded[who.id]
        mark = mark_from([*earlier, *changes_in(own, earlier, who, "")])
        version = version_for(by_id.get(who.id), spec, mark)
        pending[who.id] += changes_in(own, earlier, who, code_of(who, version))
        who = timed(who, version, mark, spec)
        require_usable_deadline(spec, who, mark)
        owners[version.files if version else who.id].append(who.id)
        members.append((who, mark, owners[version.files if version else who.id]))
    require_comparable_times(spec.rubric.late, [who for who, _, _ in members])
    if unowned := [
        who.label for who, mark, _ in members if mark.is_tied and who.owner_given and not who.members
    ]:
        notices.append(
            one_line(f"These have the owner `none`, so their marks count for nobody: {listed(unowned)}.")
        )
    return Membership(
        [
            Member(
                who=who,
                doubts=(joined.doubts[who.id],) if who.id in joined.doubts else (),
                twins=tuple(other for other in alike[: _MOST_TWINS + 1] if other != who.id),
                twin_count=len(alike) - 1,
                has_late_days=mark.late_days is not None,
            )
            for who, mark, alike in members
        ],
        pending,
        [*joined.notices, *notices, *about_slip_days, *about_strays],
        joined.marks_late,
    )


def late_notices(spec: Spec, members: Iterable[Member], *, marks_late: bool) -> list[str]:
    if spec.git and spec.rubric.late.due:  # Each has the time of its commit.
        return []
    undecided = [member.who for member in members if not member.who.absent and not member.has_late_days]
    return list(map(one_line, lateness_notices(spec.rubric.late, undecided, marks_late=marks_late)))


def slip_days_of(spec: Spec, paths: Sequence[Path], record: DecisionRecord) -> SlipDays:
    name = "/".join(record.folder.resolve().parts[1:][-2:])
    return SlipDays(paths, spec.rubric.late.slip_days, name, record.checksum_of(1)[:6])


def code_of(who: Identity, version: Version | None) -> str:
    return version.code if version else NO_CODE if who.absent else ""


def timed(who: Identity, version: Version | None, mark: Mark, spec: Spec) -> Identity:
    """With the time of the files that are graded. One from the staff replaces all that the platform says."""
    if version:
        who = who.model_copy(update={"submitted": version.submitted, "commit": version.commit})
    if mark.submitted and not who.absent:
        by_time_alone = {"late": False, "days_late": None} if spec.rubric.late.due or who.due else {}
        who = who.model_copy(update={"submitted": mark.submitted, **by_time_alone})
    return who


def require_usable_deadline(spec: Spec, who: Identity, mark: Mark) -> None:
    due = own_deadline(spec.rubric.late, who, mark).due
    if mark.due and due and not due.tzinfo and who.submitted and who.submitted.tzinfo:
        where = mark.tables.get("due", who.label)
        raise UsageError(f"{where}: due: the download's times have a zone, so give this one too")


def _join(
    entries: Sequence[ClassEntry],
    platform: str,
    spec: Spec,
    roster: Roster | None,
    tables: Tables,
    record: DecisionRecord,
) -> tuple[Joined, dict[str, Cells], list[str]]:
    """Also gives a cell for each group, and notices. An owner that staff named comes before a table of groups."""
    identities = [entry.who for entry in entries]
    cells, owners = read_owners(tables.paths["marks"], spec.rubric, identities), {}
    for who in identities:
        earlier = record.of(who.id)
        if owner := mark_from([*earlier, *changes_in(cells.get(who.id, {}), earlier, who, "")]).owner:
            owners[who.id] = owner_ids(owner)
    joined = join(identities, platform, roster, owners)
    if not tables.paths["groups"]:
        return joined, {}, []
    # Two submissions of one group contest each other, and so are held.
    unowned = [who for who in joined.identities if not who.owner_given]
    groups, notices = read_groups(tables.paths["groups"], unowned, roster, platform)
    owners |= {id: tuple(group.members) for id, group in groups.items()}
    of_groups = {
        id: {"group": Cell(SetText(do="group", value=" ".join(group.members)), group.path, group.line)}
        for id, group in groups.items()
    }
    return join(identities, platform, roster, owners), of_groups, notices
