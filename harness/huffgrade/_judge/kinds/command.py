"""A case that runs one of the course's own commands: unit tests, a make target, a style checker."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ..._files import plain_files_in, read_plain_file
from ..._spec.cases import CaseSpec
from ..._spec.model import Spec
from ..._text import counted, listed
from ..case import Case
from ..case_runs import CaseRuns
from ..check import Check
from ..instruments import INSTRUMENTS
from ..instruments.base import Instrument
from ..verdicts import PASS, CheckVerdict, verdict_of
from .base import Abilities, WithoutPrograms
from .command_runs import TESTS, CommandLine, command_done, line_and_files, shell_of, status_and_text

_REPORTS_FOLDER = ".reports"


def _command(runs: CaseRuns) -> CheckVerdict:
    done = command_done(runs)
    return _lacks(done.lacking, runs) if done.lacking else status_and_text(runs, done)


def _tests(runs: CaseRuns) -> CheckVerdict:
    done = command_done(runs)
    launch = done.outcome.launch
    if done.lacking:
        return _lacks(done.lacking, runs)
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
    shell, tool = shell_of(runs), instrument.tool
    if not (path := shell.sandbox.which(tool)):
        return _lacks(tool, runs)
    done = command_done(runs)
    if not done.outcome.launch.ran_to_its_end:
        return CheckVerdict("skipped", f"the command does not finish even without {tool}")
    line, files = line_and_files(runs)
    with shell.fresh_copy(files, line, drops_werror=done.leniency.drops_werror) as folder:
        reports = shell.workspace.run / _REPORTS_FOLDER
        shell.workspace.make_folder(reports)
        _, *arguments = instrument.wrap_shell(["/bin/sh", "-c", line], shell.sandbox.inside(reports))
        limits = runs.case.limits.model_copy(
            update={"cpu": runs.case.limits.cpu + instrument.limits(runs.spec).cpu}
        )
        launch = shell.run([path, *arguments], folder, limits).launch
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
class Command(CommandLine, WithoutPrograms):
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


def _lacks(what: str, runs: CaseRuns) -> CheckVerdict:
    return CheckVerdict(
        "error", f"the case {runs.case.id} needs {what}, which this machine lacks; install it"
    )
