"""Diagnosing a built submission. A check imports this while it waits for the build."""

import math
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager

from .._diagnose.budget import Deadline
from .._diagnose.diagnosis import diagnose_built
from .._diagnose.knowledge import Setting
from .._diagnose.lines.locator import Locator
from .._diagnose.lines.own_code import OwnCode
from .._diagnose.search import Fuzz
from .._judge.ahead import RunsAhead
from .._judge.case import Case
from .._plan.assignment import Assignment
from .._programs.built import BuiltCandidate, open_candidate
from .._records.cases import CaseResult
from .._records.findings import Diagnosis


def diagnosis_of(
    ahead: RunsAhead,
    assignment: Assignment,
    results: Sequence[tuple[Case, CaseResult]],
    *,
    fuzz: Fuzz | None,
    thorough: bool,
    seconds: float | None,
) -> tuple[Diagnosis, dict[str, bytes]]:
    built, spec = ahead.built, assignment.spec
    ahead.rehearse([])  # Nothing is left over from the cases.

    def rebuild(flags: Sequence[str]) -> AbstractContextManager[BuiltCandidate]:
        isolation = built.sandbox.isolation
        return open_candidate(built.sources, spec, assignment.course_files, isolation, added_flags=flags)

    own = OwnCode(built.sources, assignment.course_files)
    with Locator(built, built.language, own, rebuild, seconds or math.inf) as locator:
        rehearse = ahead.rehearse if seconds is None else None
        has_sanitizer = bool(re.search(r"-fsanitize=\S*address", built.build.log))
        setting = Setting(built.language, thorough, locator, rehearse, has_sanitizer)
        probed = ahead if seconds is None else Deadline(ahead, seconds)
        return diagnose_built(probed, spec, built.build.programs, results, fuzz, setting)
