"""Releasing the scores, and exporting them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, Response, abort, request, send_file, url_for

from .._classes import (
    FEEDBACK_ZIPS,
    PLAIN_ZIP,
    ExportRequest,
    PagesRequest,
    export_gradebook,
    export_pages,
    history_of,
    last_release,
    release_scores,
)
from .._decisions import SLIP_FILE
from .._errors import UsageError
from .._roster import PLATFORMS
from .._text import counted
from .visit import for_the_lead, reload, replacing_parts, typed, typed_number, visit

pages = Blueprint("finishing", __name__)
_GRADEBOOKS = [name for name, platform in PLATFORMS.items() if platform.gradebooks]
_ZIPS = [*FEEDBACK_ZIPS, PLAIN_ZIP]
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
    graded, pages_to = here.graded, request.form.get("pages")
    graded.record.verify()
    warnings = list(graded.update().warnings)
    column, out_of = typed("column"), typed_number("out_of", "out of") if typed("out_of") else None
    replaceable = [text.strip() for text in (typed("replace") or "").split(";") if text.strip()]
    with _uploaded_gradebook() as path:
        if pages_to:
            kind = f"{to}-{PLAIN_ZIP}" if pages_to == "platform" else PLAIN_ZIP
            if kind not in _ZIPS:
                raise UsageError(f"{to} has no upload for a zip of feedback; use the plain zip")
            reveal = "reveal" in request.form
            sent = export_pages(
                graded, PagesRequest(kind, None, changed, reveal, path, column, out_of, replaceable)
            )
            done, output, listings = counted(sent.count, "page"), sent.output, sent.listings
            warnings += filter(None, [*sent.warnings, sent.advice])
        elif to in _GRADEBOOKS and path:
            wanted = ExportRequest(to, path, None, column, out_of, replaceable, changed, here.person.name)
            filled, output = export_gradebook(graded, wanted)
            done, listings = f"{counted(len(filled.grades), 'grade')} in '{filled.column}'", filled.listings
            warnings += [
                one.replace(str(path), "the file") for one in (*filled.warnings, filled.advice) if one
            ]
        else:
            raise UsageError("choose the gradebook's file, as you downloaded it from the platform")
    link = url_for("finishing.download", name=output.name)
    page = here.page("exported", done=done, name=output.name, link=link, listings=listings, warnings=warnings)
    return replacing_parts(exported=page)


@contextmanager
def _uploaded_gradebook() -> Iterator[Path | None]:
    if not (upload := request.files.get("gradebook")):
        yield None
        return
    with TemporaryDirectory() as scratch:
        suffix = Path(upload.filename or "").suffix.lower()
        upload.save(path := Path(scratch, f"gradebook{suffix if suffix in _SUFFIXES else ''}"))
        try:
            yield path
        except UsageError as error:
            raise UsageError(str(error).replace(str(path), upload.filename or "the file")) from None


@pages.get("/download/<name>")
@for_the_lead
def download(name: str) -> Response:
    graded = visit().graded
    if not re.fullmatch(rf"grades\.csv|slip-days\.csv|({'|'.join([*_GRADEBOOKS, *_ZIPS])})\.\w+", name):
        abort(404)
    graded.record.verify()
    graded.update()
    if not (graded.folder / name).is_file():
        abort(404)
    return send_file(graded.folder / name, "application/octet-stream", as_attachment=True, conditional=False)
