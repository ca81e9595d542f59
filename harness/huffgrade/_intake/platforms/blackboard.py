"""Blackboard: `<title>_<username>_attempt_<time>_<file>`, and a receipt for each attempt."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import takewhile

from ..entries import ARCHIVE_ERRORS, Entry
from ..handin import Identity, Upload
from ..table import Table
from .base import Gradebook, Platform, Seat, cells, full_name, stated_in_heading

_NAME = re.compile(r"([^/]+?_[^/]+?)_attempt_(\d{4}(?:-\d\d){5})(\.txt|_.+)", re.DOTALL)
_MAX_RECEIPT_BYTES = 1 << 20


def _uploads(entries: Sequence[Entry], known_ids: Collection[str]) -> dict[str, Upload]:
    matches = {entry: match for entry in entries if (match := _NAME.fullmatch(entry.path))}
    people: dict[str, tuple[str, str]] = {}
    originals: dict[str, str] = {}
    for entry, match in matches.items():
        if match[3] == ".txt":
            receipt = _text(entry)
            if named := re.search(r"^Name: (.*) \((\S+)\)\s*$", receipt, re.MULTILINE):
                people[match[1]] = named[2], named[1]
            pairs = re.findall(r"Original filename: (.+?)\s*\n\s*Filename: (.+?)\s*$", receipt, re.MULTILINE)
            originals |= {stored: original for original, stored in pairs}

    # Title and username may both hold `_`. A receipt shows where the title ends; else what all names share.
    titles = [
        prefix.removesuffix(user) for prefix, (user, _) in people.items() if prefix.endswith("_" + user)
    ]
    columns = zip(*(match[1].split("_")[:-1] for match in matches.values()), strict=False)
    shared = takewhile(lambda words: len(set(words)) == 1, columns)
    title = titles[0] if titles else "".join(f"{words[0]}_" for words in shared)
    uploads = {}
    for entry, match in matches.items():
        on_roster = sorted(
            (user for user in known_ids if match[1].endswith("_" + user)), key=len, reverse=True
        )
        guess = on_roster[0] if on_roster and not titles else match[1].removeprefix(title)
        user, name = people.get(match[1], (guess, ""))
        with suppress(ValueError):
            who = Identity(id=user, name=name, submitted=datetime.strptime(match[2], "%Y-%m-%d-%H-%M-%S"))
            file = (
                Entry("", "folder")
                if match[3] == ".txt"
                else entry.moved(originals.get(entry.path, match[3][1:]))
            )
            uploads[entry.path] = Upload(who, file)
    return uploads


def _text(receipt: Entry) -> str:
    with suppress(*ARCHIVE_ERRORS):
        if receipt.size <= _MAX_RECEIPT_BYTES:
            return receipt.read().decode("utf-8-sig", errors="replace")
    return ""


def _seats(table: Table) -> list[Seat]:
    user = table.column("Username")
    return [
        Seat(row, row[user], full_name(table, row), cells(table, row, "Student ID"))
        for row in table.rows
        if row[user]
    ]


def _grade_columns(table: Table) -> list[int]:
    # Without the column's id, an upload would make a new column worth 0 points.
    return [
        column
        for column, name in enumerate(table.headings)
        if re.search(r"\|\d+$", name) and not re.match(r"(weighted)?total\[", name)
    ]


def _is_header(headings: list[str], _: list[str]) -> bool:
    ours = {"lastname", "firstname"} <= set(headings) or any("totalpts" in name for name in headings)
    return "username" in headings and ours and "endoflineindicator" not in headings


PLATFORM = Platform(
    "blackboard",
    _uploads,
    Gradebook(_is_header, _seats, _grade_columns, stated_in_heading(r"Total Pts: ([\d.,]+)")),
)
