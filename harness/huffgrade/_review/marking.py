"""The list of the class, and what can be asked for and done on the screen of one student."""

import posixpath
from collections.abc import Callable

from flask import Blueprint, Response, abort, jsonify, make_response, request, url_for

from .._classes import MarkRequest, history_of
from .._decisions import described, in_force
from .._errors import UsageError
from .._records import (
    Claim,
    Decision,
    Deduct,
    DefineDeduction,
    SetPart,
    Undo,
)
from .._report import student_page_or_plain
from .._sources import program_names
from .._text import storable
from . import files as shown
from .pdf_pages import pages_of
from .sheet import Sheet
from .visit import refuse, reload, replacing_parts, typed, typed_number, visit

pages = Blueprint("marking", __name__)
STATIC_PAGE_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
)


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
        here.snapshot = here.site.live.current(here.graded)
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
    parts = here.scores.assignment.spec.rubric.manual
    if "full" in request.form:
        # The lead may mark any part, but does not fill another's by one key.
        if not (own := sharing.left_for(here.person, here.snapshot.outlines[id])):
            raise UsageError("no part of yours is left to mark here")
        return MarkRequest(set=[f"{name}={parts[name].points}" for name in own])
    name = request.form.get("deduct")
    if (name or "points" in request.form) and part not in parts:
        raise UsageError("the spec has no such part now; reload the page")
    if "points" in request.form:
        _tell_of_unseen(
            sheet, lambda other: isinstance(other, SetPart) and other.part == part, "replace that"
        )
        return MarkRequest(set=[f"{part}={typed('points') or ''}"])
    at, comment = None, typed("comment")
    if lines := typed("lines"):
        at = f"/{sheet.path(request.form.get('file', type=int))}:{lines}"
    if name:
        _tell_of_unseen(
            sheet,
            lambda other: isinstance(other, Deduct) and (other.part, other.name) == (part, name),
            "give it twice",
        )
        return MarkRequest(deduct=[f"{part}/{name}"], comment=[comment] if comment else [], at=at)
    if not comment:
        raise UsageError("type the comment first")
    return MarkRequest(comment=[comment], at=at)


def _tell_of_unseen(sheet: Sheet, clashes: Callable[[Decision], bool], effect: str) -> None:
    """Refuses a mark, once, if someone else has given its like since the screen was drawn."""
    seen = request.form.get("seen", 0, type=int)
    for entry, action in reversed(in_force(sheet.entries)):
        if entry.number > seen and not sheet.is_own_mark(entry) and clashes(action):
            what = f"the deduction {action.name}" if isinstance(action, Deduct) else described(action)
            problem = f"{entry.table or entry.by} has just given {what}. Do it again to {effect}."
            abort(make_response(jsonify(error=problem, parts=sheet.panel()), 409))


@pages.post("/students/<key>/undo")
def undo(key: str) -> Response:
    """With no number, one's own latest."""
    here = visit()
    sheet, number = Sheet(here, here.submission(key)), request.form.get("number", type=int)
    entries = [note.entry for note in sheet.decisions if note.entry]
    if number is None:
        own = [entry for entry in entries if sheet.is_own_mark(entry)]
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
    if here.submission(key).checksum != sheet.submission.checksum:
        return reload()
    return _marked(
        key,
        f"Undone: {', '.join(note.title or 'the comment' for note in sheet.decisions if note.entry is entry)}",
    )


def _marked(key: str, message: str = "Saved") -> Response:
    return replacing_parts(message, **Sheet(visit(), visit().submission(key)).panel())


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
