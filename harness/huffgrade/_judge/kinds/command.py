"""A case that runs one of the course's own commands: unit tests, a make target, a style checker."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..._errors import NotOnThisMachine
from ..._files import File, Files, plain_files_in, read_plain_file
from ..._programs import (
    INPUT,
    INSTRUMENTS,
    Instrument,
    Outcome,
    file_names,
    lacking_for_course,
    lacking_tools,
    tools_in,
)
from ..._records import Doubt, Launch, UnitTest, doubt
from ..._run import Ran, shell_command, until_sure
from ..._spec import CaseSpec, Expect, Spec
from ..._text import clipped, counted, listed, one_line
from ..case import PASS, Abilities, Case, CaseRuns, Check, CheckVerdict, WithoutPrograms
from ..junit_reports import UnreadableReport, counted_tests, read_tests, require_small, stands_for_many
from ..verdicts import verdict_of, wrong_status, wrong_text

TESTS = "tests"
COMPRESSED = "{compressed}"
_KEPT_CHARACTERS = 4000
_REPORTS_FOLDER = ".reports"
# pytest's words for -x, and a shell's for one of several test programs that crashed.
_BROKE_OFF = re.compile(
    r"^!+ stopping after \d+ failure|^(Segmentation fault|Aborted|Bus error)\b", re.MULTILINE
)


class _Report(NamedTuple):
    tests: Sequence[UnitTest] | None
    """None if there is no report that can be read."""
    problem: str = ""
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class Done:
    outcome: Outcome
    printed: str
    report: _Report


def line_and_files(runs: CaseRuns) -> tuple[str, Files]:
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


def command_done(runs: CaseRuns) -> Done:
    if "done" not in runs.memory:
        runs.memory["done"] = _run(runs)
    done: Done = runs.memory["done"]
    return done


def status_and_text(runs: CaseRuns, done: Done) -> CheckVerdict:
    launch, expect = done.outcome.launch, runs.case.expect or Expect()
    if expected := wrong_status(launch, expect.status or ("any" if TESTS in runs.case.checks else (0,))):
        message = f"the command {launch.story()}"
        if launch.ran_to_its_end:
            message += f"; expected {expected}"
            message += f" (it said: {launch.last_words})" if launch.last_words else ""
        return CheckVerdict(verdict_of(launch), message)
    problem = wrong_text(done.outcome, expect, {"input_size": len(runs.sample)})
    return CheckVerdict("fail", f"the command {problem}") if problem else PASS


def course_text(runs: CaseRuns) -> str:
    """The command, and the files that it brings."""
    assert isinstance(runs.case.kind, Command)
    return "\n".join(
        [runs.case.kind.line, *(file.content.decode("latin-1") for file in runs.case.files.values())]
    )


def _run(runs: CaseRuns) -> Done:
    kind, shell, conditions = runs.case.kind, runs.shell, runs.conditions
    assert isinstance(kind, Command)
    (line, files), text = line_and_files(runs), course_text(runs)
    if lacking := next((tool for tool in kind.tools if not shell.has(tool)), None):
        raise NotOnThisMachine(lacking)

    def attempt() -> tuple[Ran, tuple[str, _Report]]:
        with shell.fresh_copy(files, line, drops_werror=conditions.drops_werror) as folder:
            for old in _reports_in(folder, kind.junit):  # One that was handed in proves nothing.
                old.unlink()
            inside, silent = shell.runner.inside(folder), conditions.silences_stand_ins
            ran = shell.run(
                shell_command(line), inside, runs.case.limits, silences_stand_ins=silent, course_text=text
            )
            printed = (ran.launch.stdout + ran.launch.stderr).replace(f"{inside}/", "")
            return ran, (printed, _read_report(kind, folder, ran, runs.case.expect))

    ran, (printed, report) = until_sure(attempt)
    doubts = list(report.doubts)
    if lacking := lacking_for_course(printed, text, shell):
        raise NotOnThisMachine(lacking)
    if theirs := lacking_tools(printed, shell):
        if not shell.has("sh"):  # Then it lacks `rm` and the like too, which no grader does.
            raise NotOnThisMachine(NotOnThisMachine.A_SHELL)
        doubts.append(doubt("lacking", f"the submission calls {listed(theirs)}, which this machine lacks"))
    runs.noted |= {
        "tests": tuple(report.tests or ()),
        "refused": ran.launch.refused,
        "printed": clipped(printed, _KEPT_CHARACTERS),
        "doubts": tuple(doubts),
    }
    return Done(Outcome(ran.launch, {"stdout": ran.stdout, "stderr": ran.stderr}), printed, report)


def _reports_in(folder: Path, pattern: str | None) -> list[Path]:
    if pattern is None:
        return []
    pattern = pattern.replace("\\", "/").removeprefix("./")
    return [
        path for name, path in plain_files_in(folder).items() if name == pattern or fnmatchcase(name, pattern)
    ]


def _read_report(kind: "Command", folder: Path, ran: Ran, expect: Expect | None) -> _Report:
    name = one_line(kind.junit or "")
    paths = _reports_in(folder, kind.junit) if ran.launch.ran_to_its_end else []
    if kind.junit and ran.launch.ending in ("file_size", "disk"):
        return _Report(
            None, doubts=(doubt("test-report", f"the command {ran.launch.story()}, perhaps with its report"),)
        )
    if not paths:
        return _Report(None, f"wrote no {name}")
    try:
        require_small(sum(path.stat().st_size for path in paths))
        tests = read_tests(read_plain_file(path) or b"" for path in paths)
    except UnreadableReport as error:
        unread = doubt("test-report", "its report cannot be read")
        return _Report(None, f"{name} cannot be read: {error}", (unread,))
    if not tests:
        return _Report(None, f"{name} contains no test")
    doubts: tuple[Doubt, ...] = ()
    if isinstance(kind.tests, int) and len(tests) > kind.tests:
        reason = f"its report has {len(tests)} tests, and the spec says {kind.tests}"
        doubts = (doubt("test-report", reason),)
    earning = counted_tests(tests, kind.tests)
    if conflict := _disagreement(kind, tests, earning, ran.launch, expect):
        doubts += (doubt("test-report", conflict, holds="earning"),)
    return _Report(earning, doubts=doubts)


def _disagreement(
    kind: "Command",
    tests: Sequence[UnitTest],
    earning: Sequence[UnitTest],
    launch: Launch,
    expect: Expect | None,
) -> str | None:
    """Where the command's ending says that the report may earn too much.

    Status 0 beside a failed test is no such case: many commands end with `|| true`, and that test earns nothing.
    """
    if not any(test.verdict == "pass" for test in earning):
        return None
    if kind.tests is None and _BROKE_OFF.search(f"{launch.stdout}\n{launch.stderr}"):
        return "a run of tests broke off, so the report may lack some; give their number under `tests`"
    if not wrong_status(launch, (expect and expect.status) or (0,)):
        return None
    if all(test.verdict == "pass" for test in (*tests, *earning)):
        return f"every test in its report passed, but the command {launch.story()}"
    if kind.tests is None and (launch.signal or any(map(stands_for_many, tests))):
        return f"the command {launch.story()}, and its report may lack tests; give their number under `tests`"
    return None


def _command(runs: CaseRuns) -> CheckVerdict:
    return status_and_text(runs, command_done(runs))


def _tests(runs: CaseRuns) -> CheckVerdict:
    done = command_done(runs)
    launch = done.outcome.launch
    if not launch.ran_to_its_end:
        return CheckVerdict(verdict_of(launch), f"the command {launch.story()}")
    if done.report.tests is None:
        said = f" (it said: {launch.last_words})" if launch.last_words else ""
        return CheckVerdict(
            verdict_of(launch), f"the command {launch.story()}, and {done.report.problem}{said}"
        )
    if names := [test.name for test in done.report.tests if test.verdict != "pass"]:
        return CheckVerdict(
            "fail", f"{len(names)} of {counted(len(done.report.tests), 'test')} did not pass: {listed(names)}"
        )
    return CheckVerdict("pass", f"{counted(len(done.report.tests), 'test')} passed")


def _watched_by(instrument: Instrument, runs: CaseRuns) -> CheckVerdict:
    shell, tool = runs.shell, instrument.tool
    if not (path := shell.runner.which(tool)):
        raise NotOnThisMachine(tool)
    done = command_done(runs)
    if not done.outcome.launch.ran_to_its_end:
        return CheckVerdict("skipped", f"the command does not finish even without {tool}")
    line, files = line_and_files(runs)
    with shell.fresh_copy(files, line, drops_werror=runs.conditions.drops_werror) as folder:
        reports = shell.workspace.run / _REPORTS_FOLDER
        shell.workspace.make_folder(reports)
        _, *arguments = instrument.wrap_shell(shell_command(line), shell.runner.inside(reports))
        limits = runs.case.limits.model_copy(
            update={"cpu": runs.case.limits.cpu + instrument.limits(runs.spec).cpu}
        )
        inside = shell.runner.inside(folder)
        launch = shell.run([path, *arguments], inside, limits, course_text=course_text(runs)).launch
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

    @property
    def tools(self) -> list[str]:
        return tools_in(self.line)

    def can_earn(self, abilities: Abilities) -> bool:
        return True

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        own = [*(["command"] if case.expect or not self.junit else []), *([TESTS] if self.junit else [])]
        return (
            *own,
            *(check.name for check in self.checks if check.instrument and check.name in (asked or ())),
        )
