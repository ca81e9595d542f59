"""Whether a failed case shows a mistake of the student's. Whatever is not shown leaves a doubt."""

import posixpath
from collections.abc import Iterator

from .._build import errors_in, is_unproved_in_command, own_code
from .._file_kinds import looks_like_source
from .._languages import Language, OwnCode, shows_uncaught_exception
from .._programs import BuiltCandidate
from .._records import CaseResult, Doubt, Run, doubt
from .._text import listed
from .kinds.command import TESTS
from .verdicts import NOT_STARTED, SLOW_PATTERN

_A_TEST_BEGAN = "[ RUN      ]"  # gtest writes its report only at the end.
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
    printed = "\n".join([result.printed, *(run.stdout + run.stderr for run in result.runs)])
    if lacking := built.language.lacking_name(printed, code):  # It counts even if other inputs pass.
        found = [
            doubt("run", f"the code may be right for {built.language.other_toolchains}: {lacking[:200]}")
        ]
    found = found or [*_about_report(result, code), *_about_command(result, built.language, code)][:1]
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
    if run.ending == "not-started" or run.exit_status in NOT_STARTED:
        return f"{told}, so it may never have run"
    if run.ending == "signalled" and run.signal not in _OWN_SIGNALS:
        return f"{told}, which another machine may not do"
    if run.left_output and (run.timed_out or run.ending == "printed"):
        return f"{told} after it wrote its file, as a program does that is waiting for the keyboard"
    for path, file in code.files.items():
        if f'{posixpath.basename(path)}", line' in run.stderr and not looks_like_source(file.content):
            return f"{path} contains no source code, so the work may be elsewhere"
    if said := language.unproved_ending(f"{run.stdout}\n{run.stderr}", code):
        return f"{run.program} may be right for {language.other_toolchains}: {said[:200]}"
    return None


def _about_report(result: CaseResult, code: OwnCode) -> Iterator[Doubt]:
    has_none = not result.tests and any(one.name == TESTS and one.verdict == "fail" for one in result.checks)
    is_named = any(posixpath.basename(path) in result.printed for path in code.files)
    has_errors = any(error.kind != "other" for error in errors_in(result.printed))
    if has_none and not (result.doubts or is_named or has_errors or _A_TEST_BEGAN in result.printed):
        yield doubt(
            "test-report", "the tests gave no report, and nothing shows that the student's code is the cause"
        )


def _about_command(result: CaseResult, language: Language, code: OwnCode) -> Iterator[Doubt]:
    """A course's command may compile or load the student's code itself."""
    if any(test.verdict == "pass" for test in result.tests):
        return
    first = next(
        (one for one in errors_in(result.printed) if one.kind not in ("other", "warning", "tool")), None
    )
    if first and is_unproved_in_command(first, code):
        yield doubt("run", f"the code may build on another machine, or with its other sources: {first.text}")
    has_loaded_it = result.tests or shows_uncaught_exception(result.printed)
    if has_loaded_it and (said := language.unproved_ending(result.printed, code)):
        yield doubt("run", f"the code may be right for {language.other_toolchains}: {said[:200]}")
