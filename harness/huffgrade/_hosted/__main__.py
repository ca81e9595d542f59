"""What a bundle runs: `python -m huffgrade._hosted HOST SPEC SUBMISSION RESULTS SECONDS`."""

import json
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path

from .._errors import cause_of
from .._files import write_whole
from .._grading import Checker, Diagnosing, harness_error, run_info_for
from .._plan import load_assignment
from .._records import Identity, StudentView, Submission, student_view
from .._report import annotations
from .._run import Policy, default_isolation
from .._score import score
from .._spec import DEFAULT_SPEC
from . import formats

_OUT_OF_TIME = "The autograder's time ran out. Cases that were not reached have no points; the others count."


class _OutOfTime(BaseException):
    """Not an Exception, so that nothing on the way takes it for a fault of the harness."""


def main(host: str, spec: str, folder: str, results: str, seconds: str) -> None:
    def out_of_time(*_: object) -> None:
        raise _OutOfTime

    assignment = replace(load_assignment(spec), name=DEFAULT_SPEC)  # As students have it, for their commands.
    run_info = run_info_for(assignment, single=True)
    latest: list[Submission] = []

    def as_json(submission: Submission) -> str:
        view, notice = student_view(submission, run_info), formats.missing_guarantees(submission.host)
        if host == "classroom50":
            return json.dumps(formats.classroom_50(view, os.environ))
        return json.dumps(formats.gradescope(view, notice) if host == "gradescope" else formats.autolab(view))

    def record(submission: Submission) -> None:
        latest[:] = [submission]
        write_whole(Path(results), as_json(submission))

    def record_fault(cause: str) -> None:
        record(score(assignment, Identity(id="submission"), harness_error(cause)))

    def record_so_far(submission: Submission) -> None:
        """Results are written after every case, so that even a killed run leaves them."""
        is_whole = all(case.runs or case.verdict != "skipped" for case in submission.cases)
        record(submission if is_whole else _with_note(submission, _OUT_OF_TIME))

    record_fault("it was stopped, or its time ran out, before its first result")
    checker = Checker(
        Path(folder),
        assignment,
        Policy(default_isolation(), required=False),
        Diagnosing(thorough=True, early_seconds=float(seconds) / 6),
        on_scored=record_so_far,
        scores_each_case=True,
        leaves_out_untried=False,
    )
    signal.signal(signal.SIGALRM, out_of_time)
    try:
        signal.setitimer(signal.ITIMER_REAL, float(seconds))
        submission, _ = checker.examine(Path(spec).parents[1], Path(results).parent)
        signal.setitimer(signal.ITIMER_REAL, 0)
        record(submission)
    except _OutOfTime:
        record(latest[0])  # It may have struck in the middle of a write.
    except Exception as error:
        signal.setitimer(signal.ITIMER_REAL, 0)
        record_fault(cause_of(error))
    if notice := formats.missing_guarantees(latest[0].host):
        print(notice)  # Gradescope shows this stream to staff alone. Autolab has no such place.
    if host == "gradescope" and latest[0].status == "error":
        print(latest[0].reason)
    if host == "autolab":
        print(formats.autolab_feedback(student_view(latest[0], run_info)), as_json(latest[0]), sep="\n")
    if host == "classroom50":
        _finish_classroom_50(student_view(latest[0], run_info), notice, Path(folder), Path(results))


def _finish_classroom_50(view: StudentView, notice: str, folder: Path, results: Path) -> None:
    """Its runner puts the release's text on the job's summary page too."""
    text = formats.classroom_50_release(view, json.loads(results.read_bytes()), notice)
    write_whole(results.with_name("release-body.md"), text)
    print("\n".join(annotations(view, folder)))
    if not formats.is_final(view) and (path := os.environ.get("GITHUB_OUTPUT")):
        with open(path, "a", encoding="utf-8") as outputs:
            outputs.write(
                f"status=error\nsummary={'NOT GRADED' if view.score is None else 'HELD'}: see its GitHub release\n"
            )


def _with_note(submission: Submission, note: str) -> Submission:
    return submission.model_copy(update={"notes": tuple(dict.fromkeys([note, *submission.notes]))})


if __name__ == "__main__":
    main(*sys.argv[1:])
