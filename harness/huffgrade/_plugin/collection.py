"""One test for each case. The first test to run checks them all, and the rest read its result."""

import re
import tempfile
from collections.abc import Generator, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

from .._errors import HuffgradeError
from .._files import write_whole
from .._grading import Checker, Diagnosing, as_scored, assignment_for, harness_error, run_info_for
from .._intake import single_handin
from .._judge import Case
from .._locks import locked
from .._plan import Assignment, Selection
from .._records import NOT_IN_SCORE, Identity, StudentView, Submission, student_view
from .._report import add_job_summary, annotations, commands_stopped, failure_text, in_github_actions
from .._run import Policy, default_isolation, separate_cores
from .._score import score
from .._text import visible

_OUR_ID = re.compile(r"(?:.*/)?huffgrade::(.+)")


class Grader:
    def __init__(self, config: pytest.Config) -> None:
        self.folder = Path(config.getoption("huff_submission") or ".").absolute()
        self.policy = Policy(default_isolation(), required=False)
        try:
            single_handin(self.folder)
            selection = Selection(quick=config.getoption("huff_quick"))
            self.assignment = assignment_for(self.folder, config.getoption("huff_spec"), selection)
            self.isolation = self.policy.resolve()
        except HuffgradeError as error:
            raise pytest.UsageError(f"huffgrade: {error}") from None
        # pytest would take these for paths.
        self.named = [found[1] for word in config.args if (found := _OUR_ID.fullmatch(word))]
        config.args = [word for word in config.args if not _OUR_ID.fullmatch(word)]
        if unknown := sorted(set(self.named) - {case.id for case in self.assignment.cases}):
            raise pytest.UsageError(visible(f"huffgrade: there is no case {unknown[0]}"))
        self.shared: str = getattr(config, "workerinput", {}).get("huffgrade_shared", "")
        if not self.shared:
            scratch = tempfile.TemporaryDirectory(prefix="huffgrade-pytest-")
            config.add_cleanup(scratch.cleanup)
            self.shared = scratch.name

    def pytest_report_header(self) -> str:
        how = self.isolation.means if self.isolation.isolated else "NOT isolated"
        left_out = "".join(f"; left out: {what}" for what in self.assignment.left_out)
        return visible(f"huffgrade: {self.folder} against {self.assignment.name} ({how}){left_out}")

    @pytest.hookimpl(tryfirst=True)
    def pytest_ignore_collect(self, collection_path: Path) -> bool | None:
        """To collect a student's file is to run it."""
        return collection_path.resolve().is_relative_to(self.folder.resolve()) or None

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["huffgrade_shared"] = self.shared

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        report = yield
        if isinstance(collector, pytest.Session):
            self.session = collector
            report.result.append(
                _Cases.from_parent(collector, name="huffgrade", nodeid="huffgrade", grader=self)
            )
        return report

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(
        self, terminalreporter: pytest.TerminalReporter
    ) -> Generator[None, None, None]:
        with commands_stopped():
            yield
        is_worker = hasattr(terminalreporter.config, "workerinput")
        if in_github_actions() and self._stored.exists() and not is_worker:
            submission = Submission.model_validate_json(self._stored.read_bytes())
            chosen = self.assignment.with_only([case.id for case in submission.cases])
            view = student_view(submission, run_info_for(chosen, single=True))
            terminalreporter.write_line("\n".join(annotations(view, self.folder)))
            add_job_summary(view)

    @property
    def _stored(self) -> Path:
        return Path(self.shared, "submission.json")

    @cached_property
    def view(self) -> StudentView:
        """Under xdist every worker has the same list of tests, so whichever comes first can run them."""
        stored = self._stored
        chosen = self.assignment.with_only(
            [item.name for item in self.session.items if isinstance(item, _CaseTest)]
        )
        with locked(Path(self.shared, "lock")):
            if not stored.exists():
                write_whole(stored, self._examine(chosen).model_dump_json())
        submission = Submission.model_validate_json(stored.read_bytes())
        return student_view(submission, run_info_for(as_scored(chosen, submission), single=True))

    def _examine(self, chosen: Assignment) -> Submission:
        try:
            return Checker(self.folder, chosen, self.policy, Diagnosing(), cores=separate_cores()).examine()[
                0
            ]
        except HuffgradeError as error:  # As when the course's solution fails a case.
            return score(chosen, Identity(id="submission"), harness_error(str(error)))


class _Cases(pytest.Collector):
    def __init__(self, *, grader: Grader, **rest: Any) -> None:
        super().__init__(**rest)
        self.grader = grader

    def collect(self) -> Iterator[pytest.Item]:
        for case in sorted(self.grader.assignment.cases, key=lambda case: len(case.sample)):
            if case.id in self.grader.named or not self.grader.named:
                yield _CaseTest.from_parent(self, name=case.id, grader=self.grader, case=case)


class _CaseTest(pytest.Item):
    def __init__(self, *, grader: Grader, case: Case, **rest: Any) -> None:
        super().__init__(**rest)
        self.grader, self.case = grader, case

    def setup(self) -> None:
        # Raised here, a fault of the harness is an error and not a failure.
        if self.grader.view.status == "error":
            pytest.fail(self.grader.view.reason, pytrace=False)

    def runtest(self) -> None:
        view = self.grader.view
        if all(result.id != self.name for _, result, _ in view.cases):
            pytest.skip(visible(" ".join(note for note in view.notes if note.startswith(NOT_IN_SCORE))))
        verdict = view.case(self.name).result.verdict
        self.user_properties.append(("verdict", verdict))
        if verdict == "pass":
            return
        line, text = failure_text(view, self.name)
        if view.status == "graded" and self.case.penalty and verdict == "skipped":
            pytest.skip("it could not be judged, and takes nothing off")
        if view.case(self.name).result.waived:
            pytest.xfail(visible(f"waived: {line}"))
        has_points = any(self.grader.assignment.group_points.values())
        if view.status == "graded" and has_points and not self.case.must_pass:
            pytest.xfail(visible(f"costs no points: {line}"))
        pytest.fail(visible(text), pytrace=False)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, pytest.fail.Exception):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.grader.folder, 0, f"case {self.name}"
