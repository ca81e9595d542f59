"""The class by fault, case and deduction; settling one fault for many students; and the pairs that are alike."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flask import Blueprint, Response, abort, make_response, request

from .._classes import MarkRequest
from .._decisions import described, in_force
from .._errors import UsageError
from .._records import Action, Comment, Deduct, RecordEntry
from .._report import SIMILAR_FILE, link_similar_page
from .._similar import compare, write_similarity
from .._store import load_results, open_store
from .marking import STATIC_PAGE_POLICY
from .outlines import Outline
from .sheet import Sheet
from .visit import Visit, for_the_lead, reload, typed, visit

pages = Blueprint("faults", __name__)
_PAGE_SIZE, _MOST_PAIRS = 40, 300


class Figures(NamedTuple):
    """Of those who handed in."""

    size: int
    having: Counter[str]
    lost: dict[str, float]
    passing: Counter[str]
    deducted: Counter[tuple[str, str]]
    taken: dict[tuple[str, str], float]


def _figures(outlines: Sequence[Outline]) -> Figures:
    handed_in = [one for one in outlines if one.status not in ("empty", "error")]
    figures = Figures(len(handed_in), Counter(), defaultdict(float), Counter(), Counter(), defaultdict(float))
    for one in handed_in:
        figures.having.update(one.faults.keys())
        figures.passing.update(one.passed)
        figures.deducted.update(one.taken.keys())
        for code, points in one.faults.items():
            figures.lost[code] += points
        for deduction, points in one.taken.items():
            figures.taken[deduction] += points
    return figures


@pages.get("/faults")
def faults() -> str:
    here = visit()
    now, earlier = _figures(here.outlines), here.site.last_term
    then = _figures(earlier.outlines) if earlier else None
    return here.page(
        "faults",
        now=now,
        then=then,
        last_term=earlier.name if earlier else "",
        last_cases=earlier.cases if earlier else (),
        codes=sorted({*now.having, *(then.having if then else ())}, key=lambda code: (-now.lost[code], code)),
        cases=sorted(here.snapshot.run_info.cases, key=lambda case: now.passing[case.id]),
        rubric=here.scores.assignment.spec.rubric,
    )


def _having(here: Visit, code: str) -> list[Outline]:
    return [one for one in here.outlines if code in one.faults]


def _why(code: str) -> str:
    return f"for the finding {code}"


@pages.get("/faults/<code>")
def fault(code: str) -> str:
    here = visit()
    having = _having(here, code)
    start = max(0, min(request.args.get("from", 0, type=int), len(having) - 1))
    sheets = [
        Sheet(here, here.submission(here.snapshot.keys[one.id])) for one in having[start : start + _PAGE_SIZE]
    ]
    steps: dict[str, list[RecordEntry]] = defaultdict(list)
    for one in having:
        given = {entry.number: entry for entry, _ in in_force(here.graded.record.of(one.id))}
        for entry in (entry for entry in given.values() if entry.why == _why(code)):
            steps[entry.request].append(entry)
    return here.page(
        "fault",
        code=code,
        cards=[
            (sheet, next(one for one in sheet.submission.findings if one.code == code)) for sheet in sheets
        ],
        settled={entry.submission for entries in steps.values() for entry in entries},
        total=len(having),
        start=start,
        page_size=_PAGE_SIZE,
        rubric=here.scores.assignment.spec.rubric,
        steps=[
            (entries, ", ".join(dict.fromkeys(map(_without_place, entries[0].actions))))
            for entries in steps.values()
        ],
    )


def _without_place(action: Action) -> str:
    return described(
        action.model_copy(update={"place": None}) if isinstance(action, Comment | Deduct) else action
    )


@pages.post("/faults/<code>")
@for_the_lead
def settle(code: str) -> Response:
    """For all or for none."""
    here = visit()
    having = [here.snapshot.keys[one.id] for one in _having(here, code)]
    chosen = (
        having
        if "everyone" in request.form
        else [key for key in having if key in request.form.getlist("student")]
    )
    if not chosen:
        raise UsageError("tick at least one student")
    if not any(map(typed, ("comment", "deduct", "adjust", "waive"))):
        raise UsageError("give a comment, a deduction or points, or waive the cases")
    here.save(*_entries_for(here, code, chosen))
    return reload()


def _entries_for(here: Visit, code: str, keys: Sequence[str]) -> Iterator[RecordEntry]:
    decider, scores = here.decider(_why(code)), here.scores
    comment, deduct, adjust = (
        [text] if (text := typed(name)) else [] for name in ("comment", "deduct", "adjust")
    )
    for sheet in (Sheet(here, here.submission(key)) for key in keys):
        findings = [one for one in sheet.submission.findings if one.code == code]
        unmarked = here.snapshot.outlines[sheet.submission.id].unmarked
        if part := next((part for part in unmarked if deduct and deduct[0].startswith(f"{part}/")), None):
            raise UsageError(
                f"{here.label(sheet.submission.id)} has no mark for {part} yet, and a deduction would count it as "
                "marked. Untick those who are unmarked, or take points away instead"
            )
        path, location = sheet.path_of(findings[0]), findings[0].place
        at = f"/{path}:{location.line}" if path and location and (comment or deduct) else None
        cases = list(dict.fromkeys(case for one in findings for case in one.cases)) if typed("waive") else []
        if comment or deduct or adjust or cases:
            wanted = MarkRequest(comment=comment, deduct=deduct, adjust=adjust, waive=cases, at=at)
            yield decider.draft_mark(scores, sheet.submission, wanted)


@pages.get("/alike")
@for_the_lead
def alike() -> str:
    here, pairs = visit(), None
    if (path := here.graded.folder / SIMILAR_FILE).exists():
        found = json.loads(path.read_bytes())["pairs"]
        pairs = [_pair(here, one) for one in found if one["stands_out"] or one["behaviour"]][:_MOST_PAIRS]
    return here.page("alike", pairs=pairs)


def _pair(here: Visit, found: dict[str, object]) -> dict[str, object]:
    ids, outlines = [str(found["a"]), str(found["b"])], here.snapshot.outlines
    own, outside = [id for id in ids if id in outlines], [id for id in ids if id not in outlines]
    subject = (*(word for id in own for word in (id, outlines[id].checksum)), *outside)
    return found | {"own": own, "outside": outside, "looked": here.snapshot.looked.get(subject)}


@pages.post("/alike")
@for_the_lead
def find_alike() -> Response:
    graded = visit().graded
    graded.update()
    results = load_results(graded.folder)
    with open_store(graded.folder) as store:
        write_similarity(
            graded.folder, results, compare(graded.folder, results, against=(), starters=(), jobs=1), []
        )
        link_similar_page(store)
    return reload()


@pages.get("/pages/<path:name>")
@for_the_lead
def static_page(name: str) -> Response:
    """The folder's own pages, which link to each other."""
    folder = visit().graded.folder
    if (
        not re.fullmatch(r"((students|staff)/[\w-]+|index|similar)\.html", name)
        or not (folder / name).is_file()
    ):
        abort(404)
    return make_response((folder / name).read_bytes(), {"Content-Security-Policy": STATIC_PAGE_POLICY})
