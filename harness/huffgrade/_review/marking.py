"""The list of the class, and the screen on which one student is marked."""

import posixpath
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flask import Blueprint, Response, abort, jsonify, make_response, request, url_for

from .._classes import MarkRequest, history_of
from .._decisions import described, in_force
from .._errors import UsageError
from .._files import Files
from .._records import (
    Claim,
    Comment,
    Deduct,
    DefineDeduction,
    Finding,
    RecordEntry,
    SetPart,
    Submission,
    Undo,
)
from .._report import called, student_page_or_plain
from .._sources import program_names
from .._store import load_handin
from .._text import number_text, storable
from . import files as shown
from .pdf_pages import pages_of
from .visit import Visit, refuse, reload, replacing_parts, typed, typed_number, visit

pages = Blueprint("marking", __name__)
STATIC_PAGE_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
)
_MOST_COMMENTS = 200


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
        if not finding.location or not self.submission.build:
            return None
        path = posixpath.normpath(posixpath.join(self.submission.build.folder, finding.location.file))
        is_patched = any(change.file == path for change in self.submission.patched)
        return path if path in self.numbers and not is_patched else None

    @cached_property
    def findings(self) -> list[Note]:
        notes = []
        for finding in self.submission.findings:
            message = called(finding.message, self.visit.snapshot.run_info.program_names)
            line = finding.location.line if finding.location else 0
            file = self.numbers.get(self.path_of(finding) or "")
            notes.append(Note("finding", finding.code, message, finding.points_lost or 0, file, line, line))
        return notes

    @cached_property
    def decisions(self) -> list[Note]:
        return list(self._decisions())

    def _decisions(self) -> Iterator[Note]:
        rubric = self.visit.scores.assignment.spec.rubric
        for entry, action in in_force(self.entries):
            note = Note("other", described(action), entry=entry)
            if isinstance(action, Comment):
                note = Note("comment", "", action.text, entry=entry)
            elif isinstance(action, Deduct):
                named = (
                    rubric.manual[action.part].deductions.get(action.name)
                    if action.part in rubric.manual
                    else None
                )
                title, points = (named.text, named.points) if named else ("", 0)
                note = Note("deduction", title or action.name, action.comment, points, entry=entry)
            elif self.visit.hides_names and action.do in ("owner", "group", "continue", "folder", "patch"):
                note = note._replace(title=action.do)
            if (
                isinstance(action, Comment | Deduct)
                and action.place
                and entry.code == self.submission.checksum
            ):
                place = action.place
                note = note._replace(
                    file=self.numbers.get(place.file), line=place.line, last_line=place.last_line
                )
            yield note

    def may_undo(self, entry: RecordEntry) -> bool:
        person = self.visit.person
        is_own_mark = entry.by == person.name and all(
            isinstance(action, SetPart | Deduct | Comment) for action in entry.actions
        )
        return not entry.table and entry.actions[0].do != "continue" and (person.is_lead or is_own_mark)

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
        values = {"sheet": self, "student": self.submission, "rubric": rubric, "comments": comments}
        return {name: self.visit.page(name, **values) for name in (*names, "comments")}


@pages.get("/")
def overview() -> str:
    return visit().page("overview", done="done" in request.args)


@pages.get("/students/<key>")
def student(key: str) -> str:
    here = visit()
    sheet, order = Sheet(here, here.submission(key)), here.order
    built_in = sheet.submission.build.folder if sheet.submission.build else ""
    first = shown.first_to_read(sheet.files, built_in, program_names(here.scores.assignment.spec))
    first = next(filter(None, map(sheet.path_of, sheet.submission.findings)), first)
    number = request.args.get("file", sheet.paths.index(first) if first else None, type=int)
    report, place = shown.report_among(sheet.files), order.index(sheet.submission.id)
    return here.page(
        "student",
        sheet=sheet,
        student=sheet.submission,
        tree=list(shown.tree_of(sheet.paths)),
        pane=sheet.pane(number),
        panel=sheet.panel(),
        report=sheet.paths.index(report) if report else None,
        neighbours=(order[place - 1], order[(place + 1) % len(order)]),
    )


@pages.get("/students/<key>/files/<int:number>")
def file(key: str, number: int) -> Response:
    sheet = Sheet(visit(), visit().submission(key))
    return replacing_parts(pane=sheet.pane(number, as_source="source" in request.args))


@pages.get("/students/<key>/files/<int:number>/bytes")
def file_bytes(key: str, number: int) -> Response:
    """Only a picture is ever shown by the browser. All else is saved."""
    sheet = Sheet(visit(), visit().submission(key))
    content = sheet.files[path := sheet.path(number)].content
    if (page := request.args.get("page", type=int)) is not None:
        drawn = pages_of(content)
        content = drawn.pictures[page] if drawn and 0 <= page < len(drawn.pictures) else abort(404)
    answer = Response(content, mimetype=shown.picture_type(content) or "application/octet-stream")
    answer.headers["Content-Security-Policy"] = "default-src 'none'; sandbox"
    if not shown.picture_type(content):
        name = "".join(
            one if one.isascii() and (one.isalnum() or one in ".-") else "_"
            for one in posixpath.basename(path)
        )
        answer.headers.set("Content-Disposition", "attachment", filename=name)
    return answer


@pages.get("/students/<key>/page")
def preview(key: str) -> Response:
    here = visit()
    submission = here.submission(key)
    if here.hides_names:
        submission = submission.model_copy(update={"id": here.label(submission.id), "name": ""})
    page, _ = student_page_or_plain(
        here.graded.folder, here.snapshot.run_info, submission, for_staff="staff" in request.args
    )
    return make_response(page, {"Content-Security-Policy": STATIC_PAGE_POLICY})


@pages.get("/students/<key>/history")
def history(key: str) -> str:
    here = visit()
    if here.must_hide_names:
        refuse("A history can show names, which the lead has hidden.")
    here.graded.update()
    sheet, record = Sheet(here, here.submission(key)), here.graded.record
    undone = {
        entry.number: entry for entry in sheet.entries if entry.actions[0].do not in ("undo", "continue")
    }
    undoings = [
        (entry, ", ".join(map(described, undone[action.entry].actions)))
        for entry in record.standing("undo")
        if isinstance(action := entry.actions[0], Undo) and action.entry in undone
    ]
    changes = history_of(record, sheet.submission.id, whole=True)
    return here.page(
        "history", sheet=sheet, changes=changes, undoings=undoings, releases=record.standing("released")
    )


@pages.post("/students/<key>/mark")
def mark(key: str) -> Response:
    here = visit()
    with here.site.live.lock:  # So that nobody else marks between the look at the record and the entry.
        sheet = Sheet(here, here.as_seen(key))
        here.save(
            here.decider("marked in review").draft_mark(here.scores, sheet.submission, _request_for(sheet))
        )
    return _marked(key)


def _request_for(sheet: Sheet) -> MarkRequest:
    here, id, part = sheet.visit, sheet.submission.id, request.form.get("part", "")
    sharing = here.snapshot.sharing
    if not sharing.may_mark(here.person, id, part):
        refuse(f"This is {sharing.grader_of(id, part)}'s to mark.")
    if "full" in request.form:
        unmarked = [line for line in sheet.submission.lines if line.is_unmarked]
        # The lead may mark any part, but does not fill another's by one key.
        if not (
            own := [line for line in unmarked if sharing.grader_of(id, line.label) in ("", here.person.name)]
        ):
            raise UsageError("no part of yours is unmarked")
        return MarkRequest(set=[f"{line.label}={line.max_points}" for line in own])
    if "points" in request.form:
        _refuse_to_overwrite(sheet, part)
        return MarkRequest(set=[f"{part}={typed('points') or ''}"])
    at, comment = None, typed("comment")
    if lines := typed("lines"):
        at = f"/{sheet.path(request.form.get('file', type=int))}:{lines}"
    if name := request.form.get("deduct"):
        return MarkRequest(deduct=[f"{part}/{name}"], comment=[comment] if comment else [], at=at)
    if not comment:
        raise UsageError("type the comment first")
    return MarkRequest(comment=[comment], at=at)


def _refuse_to_overwrite(sheet: Sheet, part: str) -> None:
    seen = request.form.get("seen", 0, type=int)
    for entry, action in reversed(in_force(sheet.entries)):
        is_unseen = entry.number > seen and (entry.table or entry.by != sheet.visit.person.name)
        if is_unseen and isinstance(action, SetPart) and action.part == part:
            other = f"{entry.table or entry.by} has just given {part} {number_text(action.points)}"
            answer = jsonify(error=f"{other}. Save again to replace that.", parts=sheet.panel())
            abort(make_response(answer, 409))


@pages.post("/students/<key>/undo")
def undo(key: str) -> Response:
    """With no number, one's own latest."""
    here = visit()
    sheet, number = Sheet(here, here.submission(key)), request.form.get("number", type=int)
    entries = [note.entry for note in sheet.decisions if note.entry]
    if number is None:
        own = [entry for entry in entries if entry.by == here.person.name and sheet.may_undo(entry)]
        entry = max(own, key=lambda one: one.number, default=None) or abort(
            409, "You have nothing to undo here."
        )
    else:
        entry = next((one for one in sheet.entries if one.number == number), None) or abort(404)
    if not sheet.may_undo(entry):
        refuse("You can undo only your own marks. A table's are changed in that table.")
    decider = here.decider("undone in review")
    draft = decider.draft_undo(entry.number)
    decider.run_for(here.scores, draft)
    here.save(draft)
    return _marked(key) if here.submission(key).checksum == sheet.submission.checksum else reload()


def _marked(key: str) -> Response:
    return replacing_parts("Saved", **Sheet(visit(), visit().submission(key)).panel())


@pages.post("/deductions")
def define() -> Response:
    """Anyone can add one. To change one changes scores that others gave, which is for the lead."""
    here, part, name = visit(), request.form.get("part", ""), typed("name") or ""
    rubric = here.scores.assignment.spec.rubric
    if part not in rubric.manual or not name or len(name) > 60 or "@" in name:
        raise UsageError("a deduction needs a part, and a short name with no @ in it")
    if name in rubric.manual[part].deductions:
        if "edit" not in request.form:
            raise UsageError(f"there is a deduction named {name} already")
        if not here.person.is_lead:
            refuse("Only the lead can change a deduction.")
    in_spec = here.scores.spec_rubric.manual[part].deductions.get(name)
    action = DefineDeduction(
        part=part,
        name=storable(name),
        points=abs(typed_number("points", "points")),
        text=storable(typed("text") or ""),
        over=(in_spec.points, in_spec.text) if in_spec else None,
    )
    here.save(here.entry(action, typed("why") or "edited in review"))
    return _marked(key) if (key := request.form.get("student")) else reload()


@pages.post("/next")
def next_unmarked() -> Response:
    here = visit()
    with here.site.live.lock:  # So that two graders never get the same one.
        here.snapshot = here.site.live.current(here.graded)
        outlines, sharing = here.outlines, here.snapshot.sharing
        if current := here.snapshot.ids.get(request.form.get("after", "")):
            place = here.order.index(current) + 1
            outlines = outlines[place:] + outlines[: place - 1]
        if not (found := sharing.next_for(here.person, outlines)):
            if current and sharing.left_for(here.person, here.snapshot.outlines[current]):
                return replacing_parts("This is the last one that is left for you.")
            return jsonify(go=url_for("marking.overview", done=1))
        if not sharing.grader_of(found.id) and sharing.claims.get(here.person.name) != found.id:
            claim = here.entry(Claim(submission=found.id), "next unmarked")
            here.graded.record.add_at_once([claim])
    return jsonify(go=here.link(found.id))
