"""Releasing the scores, and exporting them."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, Response, abort, request, send_file, url_for

from .._classes import ExportRequest, export_gradebook, export_pages, history_of, last_release, release_scores
from .._decisions import SLIP_FILE
from .._errors import UsageError
from .._roster import PLATFORMS
from .._text import counted
from .visit import for_the_lead, reload, replacing_parts, typed, typed_number, visit

pages = Blueprint("finishing", __name__)
_GRADEBOOKS = [name for name, platform in PLATFORMS.items() if platform.gradebooks]
_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx")
_MOST_CHANGES = 500


@pages.get("/finish")
@for_the_lead
def finish() -> str:
    here = visit()
    here.graded.update()
    release = last_release(here.graded.record)
    changes = history_of(here.graded.record, None, whole=False) if release else []
    return here.page(
        "finish",
        release=release,
        changes=changes[-_MOST_CHANGES:],
        gradebooks=_GRADEBOOKS,
        has_slip_days=(here.graded.folder / SLIP_FILE).exists(),
    )


@pages.post("/release")
@for_the_lead
def release() -> Response:
    here = visit()
    here.graded.record.verify()
    release_scores(here.graded, typed("why") or "released", here.person.name)
    return reload()


@pages.post("/export")
@for_the_lead
def export() -> Response:
    here, to, changed = visit(), request.form.get("to", ""), "changed" in request.form
    graded = here.graded
    graded.record.verify()
    warnings = list(graded.update().warnings)
    if "pages" in request.form:
        count, faults = export_pages(graded, output := graded.folder / "feedback.zip", changed=changed)
        done, listings, warnings = counted(count, "page"), [], [*warnings, *faults]
        if waiting := sum(bool(one.holds or one.unmarked) for one in here.outlines):
            warnings.append(
                f"{counted(waiting, 'score is', 'scores are')} not final yet, and such pages say so."
            )
    elif to in _GRADEBOOKS and (upload := request.files.get("gradebook")):
        with TemporaryDirectory() as scratch:
            suffix = Path(upload.filename or "").suffix.lower()
            upload.save(path := Path(scratch, f"gradebook{suffix if suffix in _SUFFIXES else ''}"))
            out_of = typed_number("out_of", "out of") if typed("out_of") else None
            replaceable = [text.strip() for text in (typed("replace") or "").split(";") if text.strip()]
            wanted = ExportRequest(
                to, path, None, typed("column"), out_of, replaceable, changed, here.person.name
            )
            try:
                filled, output = export_gradebook(graded, wanted)
            except UsageError as error:
                raise UsageError(str(error).replace(str(path), upload.filename or "the file")) from None
        done, listings = f"{counted(len(filled.grades), 'grade')} in '{filled.column}'", filled.listings
        warnings += [warning.replace(str(path), "the file") for warning in filled.warnings]
    else:
        raise UsageError("choose the gradebook's file, as you downloaded it from the platform")
    link = url_for("finishing.download", name=output.name)
    page = here.page("exported", done=done, name=output.name, link=link, listings=listings, warnings=warnings)
    return replacing_parts(exported=page)


@pages.get("/download/<name>")
@for_the_lead
def download(name: str) -> Response:
    graded = visit().graded
    if not re.fullmatch(rf"grades\.csv|slip-days\.csv|feedback\.zip|({'|'.join(_GRADEBOOKS)})\.\w+", name):
        abort(404)
    graded.record.verify()
    graded.update()
    if not (graded.folder / name).is_file():
        abort(404)
    return send_file(graded.folder / name, "application/octet-stream", as_attachment=True, conditional=False)
