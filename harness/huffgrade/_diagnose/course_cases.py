"""Findings for the cases that do not call the programs. Their results say all that is known, so nothing is probed."""

from collections.abc import Iterator, Sequence

from .._judge.case import Case
from .._judge.kinds.banned import Banned
from .._judge.kinds.required_files import RequiredFiles
from .._records import codes
from .._records.cases import CaseResult
from .._records.findings import Finding
from .reproduce import case_command

_CODES = {RequiredFiles: codes.MISSING_FILE, Banned: codes.BANNED}


def findings_without_probes(results: Sequence[tuple[Case, CaseResult]]) -> Iterator[Finding]:
    for case, result in results:
        if case.kind.calls_programs or case.hidden or result.verdict in ("pass", "skipped", "error"):
            continue
        code = next(
            (code for kind, code in _CODES.items() if isinstance(case.kind, kind)), codes.FAILED_COMMAND
        )
        first = next((test for test in result.tests if test.verdict != "pass" and test.message), None)
        yield Finding(
            code=code.name,
            message=f"In the case '{case.id}', {result.headline}.",
            evidence=f"{first.name}: {first.message}" if first else "",
            reproduce=case_command(case),
            cases=(case.id,),
        )
