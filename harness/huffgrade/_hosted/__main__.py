"""What a bundle runs: `python -m huffgrade._hosted HOST SPEC SUBMISSION RESULTS SECONDS`."""

import json
import signal
import sys
from pathlib import Path

from .._files import write_whole
from .._grading.heading import heading_for
from .._grading.job import harness_error
from .._grading.single import Checker
from .._intake.handin import Identity
from .._judge.plan import load_assignment
from .._results.model import Submission
from .._results.work import Work
from .._run.isolation import Policy, default_isolation
from .._score.scoring import score
from . import formats

_OUT_OF_TIME = "The autograder's time ran out. Cases that were not reached have no points; the others count."


class _OutOfTime(BaseException):
    """Not an Exception, so that nothing on the way takes it for a fault of the harness."""


def main(host: str, spec: str, folder: str, results: str, seconds: str) -> None:
    def out_of_time(*_: object) -> None:
        raise _OutOfTime

    assignment = load_assignment(spec)
    heading = heading_for(assignment)
    convert = formats.gradescope if host == "gradescope" else formats.autolab
    latest: list[Submission] = []

    def record(submission: Submission) -> None:
        latest[:] = [submission]
        write_whole(Path(results), json.dumps(convert(heading, submission)))

    def so_far(work: Work, *_: object) -> None:
        """Results are written after every case, so that even a killed run leaves them."""
        record(
            score(
                assignment,
                Identity(id="submission"),
                work.model_copy(update={"notes": (_OUT_OF_TIME,) * (work.status != "error")}),
            )
        )

    so_far(harness_error("it was stopped before its first result"))
    policy = Policy(default_isolation(), required=False)
    signal.signal(signal.SIGALRM, out_of_time)
    try:
        signal.setitimer(signal.ITIMER_REAL, float(seconds))
        submission, _ = Checker(Path(folder), assignment, policy, progress=so_far).examine(
            Path(spec).parents[1], Path(results).parent
        )
        signal.setitimer(signal.ITIMER_REAL, 0)
        record(submission)
    except _OutOfTime:
        if latest[0].score is None:
            so_far(Work(status="graded"))
    except Exception as error:
        signal.setitimer(signal.ITIMER_REAL, 0)
        so_far(harness_error(str(error)))
    if host == "autolab":
        print(formats.summary(latest[0]), json.dumps(convert(heading, latest[0])), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
