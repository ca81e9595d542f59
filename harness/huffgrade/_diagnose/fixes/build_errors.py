"""A small edit that mends a build. It is for staff: the student has the compiler's message."""

from collections.abc import Sequence

from ..._build import complaint_in, errors_in, own_code
from ..._edits import sources_to_edit, typos
from ..._judge import Case
from ..._programs import EditableBuild, Pool
from ..._records import Fix
from ..rules.base import has_several_symbols
from .demands import SMALL_BYTES
from .proving import Original, Proof, is_safe_to_edit

_MOST_BUILDS, _CASES_TO_TRY = 6, 4


def fix_for_build(pool: Pool, scored_on: Sequence[Case]) -> Fix | None:
    """Of the edits that build, the first with which some small case passes; else the first."""
    built = pool.built
    code = own_code(built.sources.own_files())
    errors = (complaint_in(error, code) for error in errors_in(built.build.log) if error.kind != "warning")
    if not (complaint := next(filter(None, errors), None)):
        return None
    files = EditableBuild(pool).files
    sources = sources_to_edit(files)
    if not is_safe_to_edit(pool, sources):
        return None
    log = built.build.log
    said = complaint.text + log[max(0, log.find(complaint.text.partition(" ")[0])) :][:1500]
    edits = [
        edit
        for one in sources
        if one.path == complaint.path
        for edit in typos(one, complaint.line, said, sources)
    ]
    small = [
        case
        for case in scored_on
        if case.is_usual and not case.hidden and has_several_symbols(case) and len(case.sample) <= SMALL_BYTES
    ]
    fallback = None
    for edit in edits[:_MOST_BUILDS]:
        with Proof(Original(pool, (), scored_on), files, [edit]) as proof:
            if not proof.builds() or proof.build.problem:
                continue
            if any(result.verdict == "pass" for _, result in proof.results(small[:_CASES_TO_TRY])):
                return proof.as_fix()
            fallback = fallback or proof.as_fix()
    return fallback
