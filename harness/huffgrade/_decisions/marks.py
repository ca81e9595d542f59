"""What one submission's entries add up to."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from .._records import (
    Accept,
    Clear,
    Comment,
    Decision,
    Deduct,
    Patch,
    RecordEntry,
    SetNumber,
    SetPart,
    SetText,
    Undo,
    Waive,
)
from .._times import deadline
from .words import described

_TIED_TO_THE_CODE = (
    *("set", "deduct", "adjust", "override", "waive", "patch"),
    *("late days", "submitted", "folder", "attempt"),
)


@dataclass(frozen=True)
class Mark:
    manual: dict[str, float] = field(default_factory=dict)
    adjust: float | None = None
    """From a table. It also releases holds."""
    adjustments: tuple[float, ...] = ()
    """From commands. They add up, and release nothing."""
    override: float | None = None
    comment: str = ""
    remarks: tuple[Deduct | Comment, ...] = ()
    waived: frozenset[str] = frozenset()
    patches: tuple[Patch, ...] = ()
    accepted: tuple[Accept, ...] = ()

    late_days: float | None = None
    slip_days: float | None = None
    due: datetime | None = None
    submitted: datetime | None = None

    folder: str | None = None
    attempt: int | None = None
    commit: str | None = None
    owner: str = ""

    stale: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """What was given for other code and is not confirmed, in words, by that code."""
    overruled: tuple[str, ...] = ()
    """A sentence for each decision that another keeps from counting."""
    tables: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The file and line of each value that came from a table."""
    is_tied: bool = field(default=False, compare=False)
    """Whether any of it is about the code."""


class Given(NamedTuple):
    entry: RecordEntry
    action: Decision


def cell_of(action: Decision) -> str:
    """A table has one value for each of these."""
    if isinstance(action, Clear):
        return action.cell
    return f"part {action.part}" if isinstance(action, SetPart) else action.do


def undone_entries(entries: Sequence[RecordEntry]) -> set[int]:
    """An undoing can itself be undone."""
    undone: set[int] = set()
    for entry in reversed(entries):
        if entry.number not in undone:
            undone |= {action.entry for action in entry.actions if isinstance(action, Undo)}
    return undone


def in_force(entries: Sequence[RecordEntry]) -> list[Given]:
    """Oldest first: all that is not undone, and the tables' latest word on each cell."""
    found, cleared = _given(entries)
    return [one for key, one in found.items() if key not in cleared]


def last_values(entries: Sequence[RecordEntry]) -> dict[object, Given]:
    """By `cell_of`, also for cells that are now empty."""
    return _given(entries)[0]


def _given(entries: Sequence[RecordEntry]) -> tuple[dict[object, Given], set[object]]:
    """A cell that comes back as it was keeps its place, so that it replaces no decision that came after it."""
    undone, found, cleared = undone_entries(entries), dict[object, Given](), set[object]()
    for entry in (entry for entry in entries if entry.number not in undone):
        for action in entry.actions:
            if isinstance(action, Clear):
                cleared.add(action.cell)
            elif isinstance(action, Decision) and not isinstance(action, Undo):
                key = cell_of(action) if entry.table else object()
                if key in found and found[key].action != action:
                    del found[key]
                found[key] = Given(entry, action)
                cleared.discard(key)
    return found, cleared


def mark_from(entries: Sequence[RecordEntry], code: str | None = None) -> Mark:
    """`code` is the checksum of the files as they are now. It can be left out to learn which files are meant."""
    given = in_force(entries)
    confirmed = _confirmed_for(code, given)

    def is_stale(entry: RecordEntry) -> bool:
        return code is not None and entry.code not in confirmed

    # Where these were given for other code, the holds simply come back.
    given = [one for one in given if not (_only_releases(one.action) and is_stale(one.entry))]
    given, overruled = _latest_values(given)
    tied = [one for one in given if one.action.do in _TIED_TO_THE_CODE]
    stale = defaultdict(list)
    for entry, action in tied:
        if is_stale(entry):
            stale[entry.code].append(described(action))

    actions = [action for _, action in given]
    numbers = {
        action.do: action.value
        for entry, action in given
        if isinstance(action, SetNumber) and (entry.table or action.do != "adjust")
    }
    texts = {action.do: action.value for action in actions if isinstance(action, SetText)}
    return Mark(
        manual={action.part: action.points for action in actions if isinstance(action, SetPart)},
        adjust=numbers.get("adjust"),
        adjustments=tuple(
            action.value
            for entry, action in given
            if isinstance(action, SetNumber) and action.do == "adjust" and not entry.table
        ),
        override=numbers.get("override"),
        comment="\n\n".join(one.text for one in actions if isinstance(one, Comment) and not one.place),
        remarks=tuple(
            one for one in actions if isinstance(one, Deduct) or (isinstance(one, Comment) and one.place)
        ),
        waived=frozenset(action.case for action in actions if isinstance(action, Waive)),
        patches=tuple(action for action in actions if isinstance(action, Patch)),
        accepted=tuple(
            action for entry, action in given if isinstance(action, Accept) and entry.code == code
        ),
        late_days=numbers.get("late days"),
        slip_days=numbers.get("slip days"),
        due=deadline(texts["due"]) if "due" in texts else None,
        submitted=deadline(texts["submitted"]) if "submitted" in texts else None,
        folder=texts.get("folder"),
        attempt=int(numbers["attempt"]) if "attempt" in numbers else None,
        commit=texts.get("commit"),
        owner=texts.get("owner", ""),
        stale=dict(stale),
        overruled=overruled,
        tables={cell_of(action): entry.table for entry, action in given if entry.table},
        is_tied=bool(tied),
    )


def _confirmed_for(code: str | None, given: Sequence[Given]) -> set[str | None]:
    """This code, and all whose marks were confirmed for it."""
    accepts = [action for entry, action in given if isinstance(action, Accept) and entry.code == code]
    return {code, *(earlier for action in accepts for earlier in action.codes)}


def _only_releases(action: Decision) -> bool:
    return isinstance(action, SetNumber) and action.do == "adjust" and not action.value


def _latest_values(given: Sequence[Given]) -> tuple[list[Given], tuple[str, ...]]:
    """Of two values for one thing, the later counts. Also tells of what staff may think counts, and does not."""
    kept: dict[object, Given] = {}
    overruled = []
    for one in given:
        has_one_value = isinstance(one.action, SetPart | SetNumber | SetText) and one.action.do != "adjust"
        key = cell_of(one.action) if has_one_value else object()
        if (earlier := kept.pop(key, None)) and earlier.entry.table and earlier.action != one.action:
            overruled.append(
                f"{earlier.entry.table} gives {described(earlier.action)}, "
                f"but a later decision gives {described(one.action)}."
            )
        if one.action.do == "adjust" and not one.entry.table and (override := kept.get("override")):
            overruled.append(
                f"The {described(override.action)} is the score, so {described(one.action)} does not count."
            )
        kept[key] = one
    return list(kept.values()), tuple(overruled)


def owner_ids(text: str) -> tuple[str, ...]:
    return () if text.lower() == "none" else tuple(re.findall(r"[^\s,;]+", text))


def without_numbers(reason: str) -> str:
    """A hold is still the one that was accepted if only the points in its reason have changed."""
    return re.sub(r"(?<![\w-])\d+(\.\d+)?(?![\w-])", "#", reason)
