"""What the marking screen shows of one student: their files, with the findings and marks at their lines."""

import posixpath
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flask import abort

from .._decisions import described, in_force, mark_from
from .._errors import UsageError
from .._files import Files
from .._records import (
    Comment,
    Deduct,
    DefineDeduction,
    Finding,
    RecordEntry,
    SetPart,
    Submission,
)
from .._report import called
from .._score import part_of
from .._store import load_handin
from .._text import storable
from . import files as shown
from .pdf_pages import pages_of
from .visit import Visit

_MOST_COMMENTS, _MOST_KEYS = 200, 9


class Note(NamedTuple):
    """A finding or a decision, for the list beside the code and for its lines."""

    kind: str
    title: str
    text: str = ""
    points: float = 0
    file: int | None = None
    line: int = 0
    last_line: int = 0
    entry: RecordEntry | None = None
    flag: str = ""


@dataclass
class Sheet:
    """All that the screen shows of one student."""

    visit: Visit
    submission: Submission

    @cached_property
    def entries(self) -> list[RecordEntry]:
        return self.visit.graded.record.of(self.submission.id)

    @cached_property
    def files(self) -> Files:
        """As they were handed in."""
        chosen = self.visit.scores.chosen(self.submission.id, self.entries)
        handed_in = load_handin(self.visit.graded.store, chosen.version.files) if chosen else None
        if chosen and not handed_in:
            raise UsageError("this student's stored files are damaged; repeat your `huffgrade grade` command")
        return handed_in.files if handed_in else {}

    @cached_property
    def paths(self) -> list[str]:
        return shown.paths_of(self.files)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {storable(path): number for number, path in enumerate(self.paths)}

    def path(self, number: int | None) -> str:
        return self.paths[number] if number is not None and 0 <= number < len(self.paths) else abort(404)

    def path_of(self, finding: Finding) -> str | None:
        """None also if a patch may have moved its line."""
        if not finding.place or not self.submission.build:
            return None
        path = posixpath.normpath(posixpath.join(self.submission.build.folder, finding.place.file))
        is_patched = any(change.file == path for change in self.submission.patched)
        return path if path in self.numbers and not is_patched else None

    @cached_property
    def findings(self) -> list[Note]:
        notes = []
        for finding in self.submission.findings:
            message = called(finding.message, self.visit.snapshot.run_info.program_names)
            message += "".join(f" The line has {one.mistake}." for one in finding.lines_to_change[:1])
            line = finding.place.line if finding.place else 0
            file = self.numbers.get(self.path_of(finding) or "")
            notes.append(Note("finding", finding.code, message, finding.points_lost or 0, file, line, line))
        return notes

    @cached_property
    def decisions(self) -> list[Note]:
        return list(self._decisions())

    def _decisions(self) -> Iterator[Note]:
        given, rubric = in_force(self.entries), self.visit.scores.assignment.spec.rubric
        latest = {action.part: entry for entry, action in given if isinstance(action, SetPart)}
        stale = mark_from(self.entries, self.submission.checksum).stale
        for entry, action in given:
            note = Note("other", described(action), entry=entry)
            if isinstance(action, Comment):
                note = Note("comment", "", action.text, entry=entry)
            elif isinstance(action, Deduct):
                part = part_of(rubric, action)
                named = rubric.manual[part].deductions[action.name] if part else None
                title, points = (named.text, named.points) if named else ("", 0)
                note = Note("deduction", title or action.name, action.comment, points, entry=entry)
            elif self.visit.hides_names and action.do in ("owner", "group", "continue", "folder", "patch"):
                note = note._replace(title=action.do)
            if isinstance(action, SetPart) and latest[action.part] is not entry:
                note = note._replace(flag="replaced")
            elif entry.code in stale:
                note = note._replace(flag="for earlier files")
            place = action.place if isinstance(action, Comment | Deduct) else None
            if place and entry.code == self.submission.checksum:
                note = note._replace(
                    file=self.numbers.get(place.file), line=place.line, last_line=place.last_line
                )
            yield note

    def is_own_mark(self, entry: RecordEntry) -> bool:
        is_mark = all(isinstance(action, SetPart | Deduct | Comment) for action in entry.actions)
        return is_mark and not entry.table and entry.by == self.visit.person.name

    def may_undo(self, entry: RecordEntry) -> bool:
        is_by_hand = not entry.table and entry.actions[0].do != "continue"
        return self.is_own_mark(entry) or (self.visit.person.is_lead and is_by_hand)

    def _keys(self) -> dict[tuple[str, str], int]:
        """A deduction that is added takes the next number, so that no grader's keys move."""
        scores = self.visit.scores
        named = [
            (part, name) for part, manual in scores.spec_rubric.manual.items() for name in manual.deductions
        ]
        added = (entry.actions[0] for entry in scores.record.standing("define"))
        named += [(one.part, one.name) for one in added if isinstance(one, DefineDeduction)]
        return {one: number for number, one in enumerate(list(dict.fromkeys(named))[:_MOST_KEYS], 1)}

    def pane(self, number: int | None, *, as_source: bool = False) -> str:
        if number is None:
            return self.visit.page("file", sheet=self, kind=None)
        path = self.path(number)
        content, name = self.files[path].content, posixpath.basename(path)
        kind = shown.kind_of(path, content)
        kind = "text" if as_source and kind == "markdown" else kind
        below: dict[int, list[Note]] = defaultdict(list)
        covered: dict[int, str] = {}
        for note in (note for note in (*self.findings, *self.decisions) if note.file == number):
            below[note.last_line].append(note)
            covered |= dict.fromkeys(range(note.line, note.last_line + 1), note.kind)
        return self.visit.page(
            "file",
            sheet=self,
            kind=kind,
            number=number,
            as_source=as_source,
            is_patched=any(change.file == path for change in self.submission.patched),
            name=name,
            size=len(content),
            lines=shown.highlighted(name, content) if kind == "text" else [],
            most_lines=shown.MOST_LINES,
            report=shown.as_report(content) if kind == "markdown" else "",
            pdf=pages_of(content) if kind == "pdf" else None,
            below=below,
            covered=covered,
        )

    def panel(self) -> dict[str, str]:
        """The parts of the screen that a mark changes."""
        names = ("score", "rubric", "given")
        comments = [
            text for text, count in self.visit.snapshot.comments.most_common(_MOST_COMMENTS) if count > 0
        ]
        rubric = self.visit.scores.assignment.spec.rubric
        values = {
            "sheet": self,
            "student": self.submission,
            "rubric": rubric,
            "comments": comments,
            "keys": self._keys(),
        }
        return {name: self.visit.page(name, **values) for name in (*names, "comments")}
