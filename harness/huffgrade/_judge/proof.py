"""Whether a failed case shows a mistake of the student's. Whatever is not shown leaves a doubt."""

import posixpath
from collections.abc import Iterator

from .._build import complaint_in, doubt_about_source, errors_in, own_code
from .._file_kinds import looks_like_source
from .._languages import Language, OwnCode, shows_uncaught_exception
from .._programs import BuiltCandidate
from .._records import CaseResult, Doubt, Run, doubt
from .._text import listed
from .kinds.command import TESTS
from .verdicts import SLOW_PATTERN

_NOT_FOUND = (126, 127)
_OWN_SIGNALS = ("SIGSEGV", "SIGABRT", "SIGFPE", "SIGBUS")


def with_doubts(result: CaseResult, built: BuiltCandidate) -> CaseResult:
    if result.verdict == "skipped" and not built.build.problem:
        unseen = doubt("run", f"nothing could be examined, as {result.checks[0].message}")
        return result.model_copy(update={"doubts": (*result.doubts, unseen)})
    if not result.failures:
        return result
    code = own_code(built.sources.own_files())
    reasons = (
        _unproved(run, built.language, code) for run in result.runs if run.program in built.build.programs
    )
    found = [doubt("run", reason, holds="zero") for reason in filter(None, reasons)][:1]
    found += list(_about_command(result, built.language, code))[:1]
    if any(SLOW_PATTERN in check.message for check in result.failures):
        found.append(
            doubt("run", f"the spec's pattern {SLOW_PATTERN}; write it without one repeat inside another")
        )
    return result.model_copy(update={"doubts": (*result.doubts, *found)})


def doubts_about_libraries(built: BuiltCandidate) -> list[Doubt]:
    uses = built.language.ready_made_codes(own_code(built.sources.own_files()))
    return (
        [doubt("library", f"It uses a ready-made Huffman coder: {listed(uses)}.", "earning")] if uses else []
    )


def _unproved(run: Run, language: Language, code: OwnCode) -> str | None:
    """None if it ran as the course asks, so that whatever it did wrong is its own doing."""
    told = f"{run.program} {run.story()}"
    if run.ending == "not-started" or run.exit_status in _NOT_FOUND:
        return f"{told}, so it may never have run"
    if run.ending == "signalled" and run.signal not in _OWN_SIGNALS:
        return f"{told}, which another machine may not do"
    if run.left_output and (run.timed_out or run.ending == "printed"):
        return f"{told} after it wrote its file, so it may be waiting for the keyboard"
    for path, file in code.files.items():
        if f'{posixpath.basename(path)}", line' in run.stderr and not looks_like_source(file.content):
            return f"{path} holds no source code, so the work may be elsewhere"
    if said := language.unproved_ending(f"{run.stdout}\n{run.stderr}", code):
        return f"{run.program} may be right for {language.other_toolchains}: {said[:200]}"
    return None


def _shows_their_code(printed: str, code: OwnCode) -> bool:
    """As a compiler's error or a traceback does."""
    is_named = any(posixpath.basename(path) in printed for path in code.files)
    return is_named or any(error.kind != "other" for error in errors_in(printed))


def _about_command(result: CaseResult, language: Language, code: OwnCode) -> Iterator[Doubt]:
    """A course's command may compile or load the student's code itself."""
    has_no_report = not result.tests and any(
        one.name == TESTS and one.verdict == "fail" for one in result.checks
    )
    if has_no_report and not result.doubts and not _shows_their_code(result.printed, code):
        yield doubt(
            "test-report", "the tests gave no report, and nothing shows that the student's code is the cause"
        )
    if not result.printed or any(test.verdict == "pass" for test in result.tests):
        return
    first = next((error for error in errors_in(result.printed) if error.kind in ("source", "package")), None)
    if first and complaint_in(first, code) and doubt_about_source(first, code.files):
        yield doubt("run", f"the code may be right for {language.other_toolchains}: {first.text}")
    has_loaded_it = result.tests or shows_uncaught_exception(result.printed)
    if has_loaded_it and (said := language.unproved_ending(result.printed, code)):
        yield doubt("run", f"the code may be right for {language.other_toolchains}: {said[:200]}")
