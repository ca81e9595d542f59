"""The queue of held scores and of zeros, with their remedies; and trying a fix."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flask import Blueprint, Response, abort, jsonify, request
from markupsafe import escape

from .._classes import MarkRequest, PatchRequest
from .._file_kinds import is_work_or_header
from .._files import Files, digest
from .._grading import COMMIT_PREFIX, TOP_FOLDER
from .._records import Looked, RecordEntry, Submission
from .._score import CANNOT_BE_ACCEPTED
from .._sources import program_names
from . import files as shown
from .outlines import Outline
from .visit import Visit, for_the_lead, reload, replacing_parts, typed, visit

pages = Blueprint("holds", __name__)
_PAGE_SIZE, _MOST_EDITED_BYTES = 25, 500_000


class Choice(NamedTuple):
    """Other code that could be graded."""

    title: str
    option: str
    value: str


@pages.get("/holds")
@for_the_lead
def queue() -> str:
    return _queue(visit().outlines)


@pages.get("/students/<key>/holds")
@for_the_lead
def of_one(key: str) -> str:
    return _queue([visit().snapshot.outlines[visit().id_of(key)]])


def _queue(outlines: Sequence[Outline]) -> str:
    here = visit()
    looked = here.snapshot.looked
    # The absent come last, as naming an owner often settles them.
    held = sorted((one for one in outlines if one.holds), key=lambda one: one.is_absent)
    zeros = sorted((one for one in outlines if one.is_zero), key=lambda one: (one.id, one.checksum) in looked)
    start = max(0, min(request.args.get("from", 0, type=int), len(held) - 1))
    submissions = [here.submission(here.snapshot.keys[one.id]) for one in held[start : start + _PAGE_SIZE]]
    return here.page(
        "holds",
        held=[(one, list(_choices(here, one))) for one in submissions],
        total=len(held),
        start=start,
        page_size=_PAGE_SIZE,
        zeros=[(one, looked.get((one.id, one.checksum))) for one in zeros],
        absent=[member.who for member in here.scores.members.values() if member.who.absent],
        key_of_reason=_key_of,
        cannot_be_accepted=CANNOT_BE_ACCEPTED,
    )


def _choices(here: Visit, submission: Submission) -> Iterator[Choice]:
    scores, kinds = here.scores, {hold.kind for hold in submission.holds}
    entry, chosen = (
        scores.entries.get(submission.id),
        scores.chosen(submission.id, scores.record.of(submission.id)),
    )
    if entry and "attempt" in kinds:
        yield from (
            Choice(f"Attempt {number}", "attempt", str(number)) for number in range(1, entry.attempts + 1)
        )
    result = scores.result(chosen.keys[-1]) if chosen else None
    for rival in result.rivals if result else ():
        if rival.doubt.kind == "folder" and "folder" in kinds:
            yield Choice(rival.name, "folder", "." if rival.name == TOP_FOLDER else rival.name)
        elif rival.doubt.kind in kinds and rival.name.startswith(COMMIT_PREFIX):
            yield Choice(rival.name, "commit", rival.name.removeprefix(COMMIT_PREFIX))


@pages.post("/students/<key>/settle")
@for_the_lead
def settle(key: str) -> Response:
    """With `try`, it only tells the score that would follow."""
    here = visit()
    submission, owner, accept = here.as_seen(key), typed("owner"), typed("accept")
    seen = set(request.form.getlist("reason"))
    if accept and any(hold.kind == accept and _key_of(hold.reason) not in seen for hold in submission.holds):
        abort(409, "This hold has changed since the page was loaded. Reload it, and look again.")
    wanted = MarkRequest(
        accept=[accept] if accept else [],
        owner=[owner] if owner else [],
        folder=typed("folder"),
        attempt=request.form.get("attempt", type=int),
        commit=typed("commit"),
        late_days=typed("late_days"),
        override=typed("override"),
        due=typed("due"),
        adjust=[points] if (points := typed("adjust")) else [],
        waive=[case] if (case := request.form.get("waive")) else [],
    )
    entry = here.decider("settled in review").draft_mark(here.scores, submission, wanted)
    if "try" in request.form:
        return replacing_parts(
            **{f"tried-{key}": here.page("tried", before=submission, after=_with(entry), edits=False)}
        )
    here.save(entry)
    return reload()


def _key_of(reason: str) -> str:
    return digest(reason)[:12]


def _with(entry: RecordEntry) -> Submission:
    here = visit()
    here.snapshot = here.site.live.current(here.graded)  # The trial may have read another commit.
    return here.scores.submission(entry.submission, [*here.graded.record.of(entry.submission), entry])


@pages.post("/looked")
@for_the_lead
def looked() -> Response:
    here = visit()
    outlines = [here.snapshot.outlines[here.id_of(key)] for key in request.form.getlist("student")]
    subject = [word for one in outlines for word in (one.id, one.checksum)] + request.form.getlist("outside")
    here.save(here.entry(Looked(subject=tuple(subject)), typed("why") or "looked at in review"))
    return reload()


@pages.get("/students/<key>/fix")
@for_the_lead
def fix(key: str) -> str:
    here = visit()
    submission = here.submission(key)
    files = _editable(here, submission)
    paths, built_in = shown.paths_of(files), submission.build.folder if submission.build else ""
    first, line = _place_to_start(submission, files)
    first = first or shown.first_to_read(files, built_in, program_names(here.scores.assignment.spec))
    return here.page(
        "fix",
        student=submission,
        tree=list(shown.tree_of(paths)),
        texts=[escape(_text_of(files[path].content)) for path in paths],
        first=paths.index(first) if first else 0,
        line=line,
        version=_version_of(files),
    )


def _place_to_start(submission: Submission, files: Files) -> tuple[str | None, int]:
    """The line of the build's first error, or of a finding."""
    if not (build := submission.build):
        return None, 1
    places = [(found[1], int(found[2])) for found in re.finditer(r"([^\s:]+):(\d{1,9})", build.problem)]
    places += [(one.place.file, one.place.line) for one in submission.findings if one.place]
    paths = ((posixpath.normpath(posixpath.join(build.folder, file)), line) for file, line in places)
    return next(((path, line) for path, line in paths if path in files), (None, 1))


@pages.post("/students/<key>/fix")
@for_the_lead
def try_fix(key: str) -> Response:
    here = visit()
    submission = here.as_seen(key)
    if _version_of(files := _editable(here, submission)) != request.form.get("version"):
        abort(409, "Someone has patched these files since the page was loaded. Copy your edit, and reload.")
    edits = {
        path: _encoded_like(files[path].content, text)
        for number, path in enumerate(shown.paths_of(files))
        if (text := request.form.get(f"file-{number}")) is not None
        if text.replace("\r\n", "\n") != _text_of(files[path].content)
    }
    if not edits:
        abort(400, "Edit a file first.")
    return _patch_with(here, submission, edits, "patched in review")


@pages.post("/students/<key>/suggested")
@for_the_lead
def take_fix(key: str) -> Response:
    """One that diagnosis found."""
    here = visit()
    submission = here.as_seen(key)
    chosen = here.scores.chosen(submission.id, here.graded.record.of(submission.id))
    result = here.scores.result(chosen.keys[-1]) if chosen else None
    fixes = zip(submission.fixes, result.diagnosis.fixes if result else (), strict=False)
    fix = next((fix for told, fix in fixes if told.key == request.form.get("fix")), None)
    if not fix:
        abort(409, "These files have been patched or diagnosed again since the page was loaded. Reload it.")
    files, edits = _editable(here, submission), {}
    for one in fix.files:
        built = posixpath.normpath(posixpath.join(fix.build.folder, one.file))
        same = [path for path in files if digest(files[path].content) == one.replaces]
        edits[built if built in files or not same else min(same, key=len)] = one.content
    return _patch_with(here, submission, edits, "took a suggested fix in review")


def _patch_with(here: Visit, submission: Submission, edits: dict[str, bytes], why: str) -> Response:
    cost = typed("cost")
    terms = {"share": cost} if request.form.get("terms") == "share" else {"fee": cost}
    if "share" in terms and not cost:
        abort(400, "Give the share that the student keeps, such as 50%.")
    patch = PatchRequest((), None, terms.get("fee"), terms.get("share"), edits)
    entry = here.decider(why).draft_patch(here.scores, submission, patch)
    if "try" in request.form:
        return replacing_parts(tried=here.page("tried", before=submission, after=_with(entry), edits=True))
    here.save(entry)
    return jsonify(go=here.link(submission.id))


def _editable(here: Visit, submission: Submission) -> Files:
    """With the patches that it has."""
    chosen = here.scores.chosen(submission.id, here.graded.record.of(submission.id))
    handed_in = chosen.files(here.graded.store, chosen.keys[-1]) if chosen else None
    files, room = {}, 10 * _MOST_EDITED_BYTES
    by_need = sorted(
        handed_in.files.items() if handed_in else (), key=lambda item: not is_work_or_header(item[0], ())
    )
    for path, file in by_need:
        is_text = b"\0" not in file.content and not file.content.startswith(b"%PDF") and not file.link
        if is_text and len(file.content) <= min(room, _MOST_EDITED_BYTES):
            files[path], room = file, room - len(file.content)
    return files


def _version_of(files: Files) -> str:
    return digest(*(part for path, file in sorted(files.items()) for part in (path, file.content)))


def _encoding_of(content: bytes) -> str:
    """Latin-1 gives back any bytes as they were."""
    return "utf-8" if content.decode(errors="replace").encode() == content else "latin-1"


def _text_of(content: bytes) -> str:
    return content.decode(_encoding_of(content)).replace("\r\n", "\n").replace("\r", "\n")


def _encoded_like(original: bytes, text: str) -> bytes:
    """A browser changes the line endings."""
    text = text.replace("\r\n", "\n").replace("\n", "\r\n" if b"\r\n" in original else "\n")
    return text.encode(_encoding_of(original), "replace")
