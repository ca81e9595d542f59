"""`huffgrade check`, and its one screen of output."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._errors import UsageError
from .._text import listed, number_text
from .common import (
    IsolationOption,
    NoDiagnosisOption,
    NoIsolationOption,
    SpecOption,
    notice_if_open,
    policy_for,
    say,
    screen_width,
    sign,
    trying_sandbox,
    warn,
)

if TYPE_CHECKING:
    from .._judge import Case
    from .._records import CaseResult, Submission


def check(
    folder: Annotated[Path, typer.Argument(help="The submission: a folder or an archive.")] = Path(),
    spec: SpecOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the page goes. Default: your cache folder.")
    ] = None,
    case: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run only this case; may repeat. * matches any text."),
    ] = None,
    quick: Annotated[
        bool,
        typer.Option(
            "--quick", help="Leave out the large and slow cases, and the search for the line to change."
        ),
    ] = False,
    input: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Run the checks on this file alone.")
    ] = None,
    poison: Annotated[
        bool, typer.Option("--poison", help="With --input: fill heap memory with a pattern.")
    ] = False,
    check: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With --input: run this check, such as memcheck; may repeat."),
    ] = None,
    fuzz: Annotated[
        bool, typer.Option("--fuzz", help="Search for more failing inputs. The score stays the same.")
    ] = False,
    seed: Annotated[int, typer.Option(help="The seed of --fuzz.")] = 0,
    commit: Annotated[
        str | None, typer.Option(metavar="NAME", help="Check this commit or tag, and not the folder's files.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs",
            "-j",
            min=1,
            metavar="N",
            help="How many cases to run at once. Default: one for each core.",
        ),
    ] = None,
    isolation: IsolationOption = None,
    no_isolation: NoIsolationOption = False,
    no_diagnosis: NoDiagnosisOption = False,
) -> None:
    """Check one submission, and say what to fix first.

    \b
    Examples:
      huffgrade check
      huffgrade check my-work --spec hc --quick
      huffgrade check --case gophers --case 'last-byte-*'
    """
    if ((poison or check) and not input) or (input and case):
        raise UsageError("--poison and --check go with --input, and --case does not")
    if fuzz and no_diagnosis:
        raise UsageError("--fuzz is part of diagnosis, so it does not go with --no-diagnosis")
    policy = policy_for(isolation, no_isolation, required=False)
    with trying_sandbox(policy):
        from .._grading import Checker, Diagnosing, assignment_for, default_out, for_this_machine
        from .._plan import Selection, on_one_input
        from .._records import Fuzz
        from .._run import separate_cores

        assignment = assignment_for(folder, spec, Selection(tuple(case or ()), quick))
    if input:
        assignment = for_this_machine(on_one_input(assignment, input, poison=poison, asked=check or ()))
    notice_if_open(policy)
    if not spec and Path(assignment.name).parent != Path():
        warn(f"Notice: using the submission's own spec, {assignment.name}.")
    out = out or default_out(folder)
    ticker = _Ticker(partial=assignment.partial)
    checker = Checker(
        folder,
        assignment,
        policy,
        None if no_diagnosis else Diagnosing(Fuzz(seed) if fuzz else None, thorough=not (quick or case)),
        ticker.show,
        ticker.show_score,
        commit=commit,
        cores=jobs or separate_cores(),
        repeats_arguments=True,
    )
    run_info, submission = checker.publish(out)
    from .._records import NOT_IN_SCORE, student_view
    from .._report import add_job_summary, annotations, commands_stopped, in_github_actions, page_path
    from .advice import advise

    ticker.show_score(submission)
    view = student_view(submission, run_info)
    with commands_stopped():
        advise(view, folder)
    if fuzz and view.status == "graded":
        say("--fuzz tried more inputs. Any new bug that they show is among the findings.")
    if in_github_actions():
        say("\n".join(annotations(view, folder)))
        add_job_summary(view)
    if submission.commit:
        say(f"Commit: {submission.commit}")
    elif assignment.spec.git:
        say("These are the folder's files. The course grades a commit; to check that, add --commit NAME.")
    start = f"{NOT_IN_SCORE}: "
    untried = [note.removeprefix(start).removesuffix(".") for note in view.notes if note.startswith(start)]
    if left_out := list(dict.fromkeys([*assignment.left_to_staff, *untried])):
        say(f"{start}{'; '.join(left_out) if untried else listed(left_out)}.")
    say(f"Page: {(out / page_path(submission.id)).absolute()}")
    if submission.status == "error":
        raise typer.Exit(3)
    raise typer.Exit(0 if submission.passed else 1)


class _Ticker:
    """Results as they come, many to a line; and then the score."""

    def __init__(self, *, partial: bool) -> None:
        self.column, self.partial, self.has_shown_score = 0, partial, False

    def show_score(self, submission: "Submission") -> None:
        self.end_line()
        if submission.score is None or self.has_shown_score:
            return
        self.has_shown_score = True
        passed = sum(result.verdict == "pass" for result in submission.cases)
        total = f"Score {number_text(submission.score)} / {number_text(submission.max_score)}"
        cases = f"{passed} of {len(submission.cases)}{' chosen' if self.partial else ''} cases pass"
        if submission.passed and passed < len(submission.cases):
            cases += ", and the others cost no points"
        say(f"{total}: {cases}.", "green" if submission.passed else None, bold=True)

    def show(self, case: "Case", result: "CaseResult") -> None:
        passed = result.verdict == "pass"
        text = f"{sign(passed)} {case.id}  "
        if self.column + len(text) > screen_width():
            self.end_line()
        self.column += len(text)
        say(text, "green" if passed else "red", bold=not passed, end="")

    def end_line(self) -> None:
        if self.column:
            say()
        self.column = 0
