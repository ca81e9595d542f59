"""Blackboard: `<title>_<username>_attempt_<time>_<file>`, and a receipt for each attempt."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import accumulate, pairwise, takewhile

from ..._intake import ARCHIVE_ERRORS, Entry
from ..._records import Identity
from ..directory import RosterEntry
from ..table import Table
from .base import (
    CommentCells,
    Gradebook,
    Platform,
    PossibleOwners,
    Upload,
    addresses,
    cells,
    full_name,
    points,
)

# The word is `attempt`, or its translation.
_NAME = re.compile(
    r"(?P<prefix>[^/]+?_[^/]+?)_(?P<word>[^\W\d_]+)_(?P<time>\d{4}(?:-\d\d){5})(?P<file>\.txt|_.+)", re.DOTALL
)
_RECEIPT = ".txt"
_MAX_RECEIPT_BYTES = 1 << 20
_GRADE_COLUMN = re.compile(r"\|\d+$")


def _uploads(entries: Sequence[Entry], known_ids: Collection[str]) -> dict[str, Upload]:
    matches = {entry: match for entry in entries if (match := _NAME.fullmatch(entry.path))}
    if len({match["word"] for match in matches.values()}) > 1:
        matches = {entry: match for entry, match in matches.items() if match["word"] == "attempt"}
    people: dict[str, tuple[str, str]] = {}
    originals: dict[str, str] = {}
    for entry, match in matches.items():
        if match["file"] == _RECEIPT:
            # Its labels are translated too: the name comes first, and each file's own name before the stored one.
            values = re.findall(r"^[^:\n]+: ?(.*?)\s*$", _text(entry), re.MULTILINE)
            named = re.fullmatch(r"(.*) \((\S+)\)", values[0]) if values else None
            # A group has no username, and its name may end in a bracket too.
            if named and not _letters(match["prefix"]).endswith(_letters(named[0])):
                people[match["prefix"]] = named[2], named[1]
            stem = entry.path.removesuffix(_RECEIPT)
            originals |= {
                stored: original for original, stored in pairwise(values) if stored.startswith(f"{stem}_")
            }

    title = _title({match["prefix"] for match in matches.values()}, people, known_ids)
    uploads = {}
    for entry, match in matches.items():
        user, name = people.get(match["prefix"], (match["prefix"].removeprefix(title), ""))
        with suppress(ValueError):
            who = Identity(
                id=user, name=name, submitted=datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
            )
            file = entry.moved(originals.get(entry.path, match["file"][1:]))
            uploads[entry.path] = Upload(who, Entry("", "folder") if match["file"] == _RECEIPT else file)
    return uploads


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)


def _title(
    prefixes: Collection[str], people: Mapping[str, tuple[str, str]], known_ids: Collection[str]
) -> str:
    """The assignment's title, with its trailing `_`.

    Title and username may both hold `_`. To find where the title ends we use a receipt, else the roster,
    else the words that all the names share.
    """
    for prefix, (user, _) in people.items():
        if prefix.endswith(f"_{user}"):
            return prefix.removesuffix(user)
    columns = zip(*(prefix.split("_")[:-1] for prefix in prefixes), strict=False)
    shared = takewhile(lambda words: len(set(words)) == 1, columns)
    titles = list(accumulate(f"{words[0]}_" for words in shared))
    known = {title: sum(prefix.removeprefix(title) in known_ids for prefix in prefixes) for title in titles}
    best = [title for title in titles if known[title] == max(known.values())]
    if not best:
        return ""
    if len(best) > 1 and known[best[0]]:
        return ""  # The roster fits two readings, so the whole prefix stays the id, and matches nobody.
    return best[-1]


def _text(receipt: Entry) -> str:
    with suppress(*ARCHIVE_ERRORS):
        if receipt.size <= _MAX_RECEIPT_BYTES:
            return receipt.read().decode("utf-8-sig", errors="replace")
    return ""


def _fits(table: Table) -> bool:
    if table.column("End-of-Line Indicator") is not None:
        return False
    if table.column("Username") is None:
        return any(_GRADE_COLUMN.search(name) for name in table.headings[3:])
    has_names = {"lastname", "firstname"} <= set(table.headings)
    return has_names or any("totalpts" in name or _GRADE_COLUMN.search(name) for name in table.headings)


def _students(table: Table) -> list[RosterEntry]:
    if (user := table.column("Username")) is not None:
        return [
            RosterEntry(
                row, row[user], full_name(table, row), (*cells(table, row, "Student ID"), *addresses(row))
            )
            for row in table.rows
            if row[user]
        ]
    # Translated, the columns keep their order: last name, first name, username, student id.
    has_student_id = not _GRADE_COLUMN.search(table.header[3])
    return [
        RosterEntry(row, row[2], f"{row[1]} {row[0]}".strip(), (row[3],) if has_student_id and row[3] else ())
        for row in table.rows
        if row[2]
    ]


def _grade_columns(table: Table) -> list[int]:
    return [
        column
        for column, name in enumerate(table.headings)
        if _GRADE_COLUMN.search(name) and not re.match(r"(weighted)?total\[|overallgrade\[", name)
    ]


def _out_of(table: Table, column: int) -> float | None:
    """As in `[Total Pts: 1,000 Score]`."""
    stated = re.search(r"\[[^\[\]]*:[^\[\]\d]*(\d(?:[\d.,\s']*\d)?)[^\[\]]*\][^\[\]]*$", table.header[column])
    return points(stated[1]) if stated else None


def _refusals(table: Table, column: int, _: Mapping[RosterEntry, float]) -> list[str]:
    if _GRADE_COLUMN.search(table.header[column]):
        return []
    return [
        f"'{table.header[column]}' has no column id, so Blackboard will make a new column worth 0 points."
    ]


def _comment_cells(table: Table) -> CommentCells | None:
    """A download of one column has them, if its comments were included."""
    text, form = table.column("Feedback to Learner"), table.column("Feedback Format")
    if text is None or form is None or len(_grade_columns(table)) != 1:
        return None
    return CommentCells(text, {form: "HTML"})


PLATFORM = Platform(
    "blackboard",
    _uploads,
    (
        Gradebook(
            fits=_fits,
            students=_students,
            grade_columns=_grade_columns,
            out_of=_out_of,
            join=lambda who, _, index: PossibleOwners(index.with_id(who.id)),
            refusals=_refusals,
            comment_cells=_comment_cells,
        ),
    ),
    what_to_download="the Grade Center's file of Work Offline > Download",
)
