"""A case that runs one of the course's own commands: unit tests, a make target, a style checker."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from ..._build.shims import CourseWarnings, compiler_family
from ..._doubt import doubt
from ..._intake.files import File, Files
from ..._run.launch import TRIES_NEAR_A_LIMIT
from ..._run.sandbox import Ran
from ..._run.workspace import plain_files_in, read_plain_file
from ..._spec.cases import CaseSpec
from ..._spec.expect import Expect
from ..._spec.model import Spec
from ..._text import clipped, counted, listed, one_line
from ..candidate import INPUT, Outcome, file_names
from ..case import Case, UnitTest
from ..case_runs import CaseRuns
from ..check import Check
from ..course_warnings import warnings_asked
from ..expectations import wrong_status, wrong_text
from ..instruments import INSTRUMENTS
from ..instruments.base import Instrument
from ..junit_reports import UnreadableReport, counted_tests, read_tests, require_small
from ..shell import Shell
from ..shell_tools import lacking_for_course, lacking_tools, tools_in
from ..verdicts import PASS, CheckVerdict, verdict_of
from .base import Abilities, WithoutPrograms

TESTS = "tests"
COMPRESSED = "{compressed}"
_REPORTS_FOLDER = ".reports"
_KEPT_CHARACTERS = 4000


@dataclass(frozen=True)
class _Done:
    outcome: Outcome
    tests: Sequence[UnitTest] | None
    """None if there is no report that can be read."""
    problem: str
    """With the report."""
    lacking: str | None


def _command(runs: CaseRuns) -> CheckVerdict:
    verdict = _status_and_text(runs)
    if verdict.verdict == "fail" and (compilers := _warned_in_place_of(runs)):
        reason = (
            f"The case {runs.case.id} is about warnings, and failed with another compiler "
            f"in place of {listed(compilers)}, which this machine lacks."
        )
        runs.noted["doubts"] = (doubt("lacking", reason),)
    return verdict


def _warned_in_place_of(runs: CaseRuns) -> list[str]:
    """Another compiler may have warnings that the student never saw."""
    kind, shell = runs.case.kind, shell_of(runs)
    assert isinstance(kind, Command)
    names_a_real_one = any(compiler_family(tool) and shell.sandbox.which(tool) for tool in kind.tools)
    if not _warnings(runs.case).are_examined or (names_a_real_one and "make" not in kind.tools):
        return []
    return shell.replaced_compilers()


def _status_and_text(runs: CaseRuns) -> CheckVerdict:
    done, expect = _done(runs), runs.case.expect or Expect()
    launch = done.outcome.launch
    if done.lacking:
        return _lacks(done.lacking, runs)
    if expected := wrong_status(launch, expect.status or ("any" if TESTS in runs.case.checks else (0,))):
        message = f"the command {launch.story()}"
        if launch.ran_to_its_end:
            message += f"; expected {expected}"
            message += f" (it said: {launch.last_words})" if launch.last_words else ""
        return CheckVerdict(verdict_of(launch), message)
    problem = wrong_text(done.outcome, expect, {"input_size": len(runs.sample)})
    return CheckVerdict("fail", f"the command {problem}") if problem else PASS


def _tests(runs: CaseRuns) -> CheckVerdict:
    done = _done(runs)
    launch = done.outcome.launch
    if done.lacking:
        return _lacks(done.lacking, runs)
    if not launch.ran_to_its_end:
        return CheckVerdict(verdict_of(launch), f"the command {launch.story()}")
    if done.tests is None:
        said = f" (it said: {launch.last_words})" if launch.last_words else ""
        return CheckVerdict(verdict_of(launch), f"the command {launch.story()}, and {done.problem}{said}")
    if names := [test.name for test in done.tests if test.verdict != "pass"]:
        return CheckVerdict(
            "fail", f"{len(names)} of {counted(len(done.tests), 'test')} did not pass: {listed(names)}"
        )
    return CheckVerdict("pass", f"{counted(len(done.tests), 'test')} passed")


def _watched_by(instrument: Instrument, runs: CaseRuns) -> CheckVerdict:
    shell, tool = shell_of(runs), instrument.tool
    if not (path := shell.sandbox.which(tool)):
        return _lacks(tool, runs)
    if not _done(runs).outcome.launch.ran_to_its_end:
        return CheckVerdict("skipped", f"the command does not finish even without {tool}")
    line, files = _line_and_files(runs)
    with shell.fresh_copy(files, line) as folder:
        reports = shell.workspace.run / _REPORTS_FOLDER
        shell.workspace.make_folder(reports)
        _, *arguments = instrument.wrap_shell(["/bin/sh", "-c", line], shell.sandbox.inside(reports))
        limits = runs.case.limits.model_copy(
            update={"cpu": runs.case.limits.cpu + instrument.limits(runs.spec).cpu}
        )
        launch = shell.run([path, *arguments], folder, limits, _warnings(runs.case)).launch
        written = [read_plain_file(file) or b"" for file in plain_files_in(reports).values()]
    own = [report for report in map(instrument.read, written) if report.is_of_submission]
    if errors := list(dict.fromkeys(error for report in own for error in report.errors)):
        return CheckVerdict("fail", f"under {tool}: {'; '.join(errors[:3])}")
    if not launch.ran_to_its_end:
        return CheckVerdict(verdict_of(launch), f"the command {launch.story()} under {tool}")
    return (
        PASS if own else CheckVerdict("skipped", f"the command ran no compiled program for {tool} to examine")
    )


@dataclass(frozen=True)
class Command(WithoutPrograms):
    line: str
    junit: str | None
    tests: tuple[str, ...] | int | None
    has_input: bool

    checks = (
        Check("command", _command, weight=4),
        Check(TESTS, _tests, weight=4),
        *(
            Check(one.check_name, partial(_watched_by, one), weight=2, on_content=False, instrument=one)
            for one in INSTRUMENTS
            if one.follows_children
        ),
    )

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "Command | None":
        if not declared.run:
            return None
        tests = tuple(declared.tests) if isinstance(declared.tests, dict) else declared.tests
        return cls(declared.run, declared.junit, tests, declared.input is not None)

    def can_earn(self, abilities: Abilities) -> bool:
        return True

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        own = [*(["command"] if case.expect or not self.junit else []), *([TESTS] if self.junit else [])]
        return (
            *own,
            *(check.name for check in self.checks if check.instrument and check.name in (asked or ())),
        )

    @property
    def tools(self) -> list[str]:
        return tools_in(self.line)


def shell_of(runs: CaseRuns) -> Shell:
    shell: Shell = getattr(runs.candidate, "shell")  # noqa: B009 (only a built submission has one)
    return shell


def _lacks(what: str, runs: CaseRuns) -> CheckVerdict:
    return CheckVerdict(
        "error", f"the case {runs.case.id} needs {what}, which this machine lacks; install it"
    )


def _line_and_files(runs: CaseRuns) -> tuple[str, Files]:
    kind, case = runs.case.kind, runs.case
    assert isinstance(kind, Command)
    line, files = kind.line, dict(case.files)
    given = {INPUT: (case.file_name, case.sample.data)} if kind.has_input else {}
    if COMPRESSED in line or case.course_file is not None:
        given[COMPRESSED] = (file_names(runs.spec, "unhuff", case.file_name)[INPUT], _compressed(runs))
    for placeholder, (name, content) in given.items():
        line = re.sub(r"(?<!\$)" + re.escape(placeholder), shlex.quote(name).replace("\\", "\\\\"), line)
        files[name] = File(content)
    return line, files


def _compressed(runs: CaseRuns) -> bytes:
    return runs.reference if runs.case.course_file is None else runs.case.course_file


def _done(runs: CaseRuns) -> _Done:
    """The command is run once for all the checks that look at it."""
    if "done" not in runs.memory:
        runs.memory["done"] = _run(runs)
    done: _Done = runs.memory["done"]
    return done


def _run(runs: CaseRuns) -> _Done:
    kind, shell = runs.case.kind, shell_of(runs)
    assert isinstance(kind, Command)
    line, files = _line_and_files(runs)
    for _ in range(TRIES_NEAR_A_LIMIT):
        with shell.fresh_copy(files, line) as folder:
            for old in _reports_in(folder, kind.junit):  # One that was handed in proves nothing.
                old.unlink()
            ran = shell.run(["/bin/sh", "-c", line], folder, runs.case.limits, _warnings(runs.case))
            tests, problem = _read_report(runs, kind, folder, ran)
        if not ran.in_doubt:
            break
    home = f"{shell.sandbox.inside(folder)}/"
    output = (ran.launch.stdout + ran.launch.stderr).replace(home, "")
    runs.noted |= {"tests": tuple(tests or ()), "refused": ran.launch.refused}
    runs.noted["printed"] = clipped(output, _KEPT_CHARACTERS)
    course_text = "\n".join([line, *(file.content.decode("latin-1") for file in runs.case.files.values())])
    lacking = next((tool for tool in kind.tools if not shell.has(tool)), None)
    lacking = lacking or lacking_for_course(output, course_text, shell)
    if not lacking and (theirs := lacking_tools(output, shell)):
        what = "a tool" if runs.case.hidden else listed(theirs)
        reason = f"In the case {runs.case.id}, the submission calls {what}, which this machine lacks."
        runs.noted["doubts"] = (doubt("lacking", reason),)
    return _Done(Outcome(ran.launch, {"stdout": ran.stdout, "stderr": ran.stderr}), tests, problem, lacking)


def _warnings(case: Case) -> CourseWarnings:
    assert isinstance(case.kind, Command)
    return warnings_asked(case.kind.line, case.files)


def _reports_in(folder: Path, pattern: str | None) -> list[Path]:
    if pattern is None:
        return []
    pattern = pattern.replace("\\", "/").removeprefix("./")
    return [
        path for name, path in plain_files_in(folder).items() if name == pattern or fnmatchcase(name, pattern)
    ]


def _read_report(runs: CaseRuns, kind: Command, folder: Path, ran: Ran) -> tuple[list[UnitTest] | None, str]:
    name = one_line(kind.junit or "")
    paths = _reports_in(folder, kind.junit) if ran.launch.ran_to_its_end else []
    if not paths:
        return None, f"wrote no {name}"
    try:
        require_small(sum(path.stat().st_size for path in paths))
        tests = read_tests(read_plain_file(path) or b"" for path in paths)
    except UnreadableReport as error:
        runs.noted["doubts"] = (
            doubt("test-report", f"The report of the case {runs.case.id} cannot be read."),
        )
        return None, f"{name} cannot be read: {error}"
    if isinstance(kind.tests, int) and len(tests) > kind.tests:
        reason = (
            f"The report of the case {runs.case.id} has {len(tests)} tests, and the spec says {kind.tests}."
        )
        runs.noted["doubts"] = (doubt("test-report", reason),)
    return (counted_tests(tests, kind.tests), "") if tests else (None, f"{name} holds no test")
