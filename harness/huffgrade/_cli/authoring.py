"""`huffgrade init`, `audit` and `bundle`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from .._errors import UsageError
from .._text import listed
from .common import SpecOption, notice_if_open, policy_for, say, warn


def init(
    file: Annotated[Path, typer.Argument(help="The spec to write, or a folder for huffgrade.yaml.")] = Path(),
    solution: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="SOLUTION", help="Fit the commands, format and limits to this folder."
        ),
    ] = None,
    spec: Annotated[
        str | None,
        typer.Option(
            metavar="SPEC",
            help="With --from: take the build, commands and files from this spec. Default: find them.",
        ),
    ] = None,
    any_format: Annotated[
        bool, typer.Option("--any-format", help="With --from: let students choose their own format.")
    ] = False,
    seconds: Annotated[
        int,
        typer.Option(min=1, help="With --from: about how long it may take. More time gives larger cases."),
    ] = 45,
) -> None:
    """Write a spec: a commented starter, or one that is fitted to your solution.

    \b
    Examples:
      huffgrade init
      huffgrade init course.yaml --from solution
    """
    from .._authoring import UNFINISHED_MARK, GaveUp, TimeBudget, fitted_spec, starter_spec, write_spec
    from .._spec import DEFAULT_SPEC

    file = file / DEFAULT_SPEC if file.is_dir() else file
    goes_on = spec and file.is_file() and Path(spec).is_file() and file.samefile(spec)
    if file.exists() and not (goes_on and UNFINISHED_MARK.encode() in file.read_bytes()):
        raise UsageError(
            f"{file} exists already; name another file to write, as in `huffgrade init new.yaml`"
        )
    if solution is None and (spec or any_format):
        raise UsageError(f"{'--spec' if spec else '--any-format'} goes with --from")
    if solution is None:
        write_spec(file, starter_spec())
    else:
        policy = policy_for(None, False, required=False)
        notice_if_open(policy)
        budget = TimeBudget(seconds, lambda step: warn(f"{step}..."))
        try:
            fitted = fitted_spec(solution, file, policy, budget, start_from=spec, any_format=any_format)
        except GaveUp as gave_up:
            problem = f"no spec could be fitted to {solution}: {gave_up}"
            if not gave_up.keys:
                raise UsageError(problem) from None
            again = shlex.join(["huffgrade", "init", str(file), "--from", str(solution), "--spec", str(file)])
            again += " --any-format" * any_format
            write_spec(file, gave_up.text(again))
            raise UsageError(
                f"{problem}\nWrote what was found to {file}. Fill it in, and run: {again}"
            ) from None
        write_spec(file, fitted.text)
        for remark in fitted.remarks:
            say(remark)
    say(f"Wrote {file}. Read it, then see what it catches: huffgrade audit --spec {file}")


def audit(
    spec: SpecOption = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 if a bug costs no points, or a right program loses some.")
    ] = False,
    all_cases: Annotated[
        bool, typer.Option("--all-cases", help="List every case that catches a bug.")
    ] = False,
) -> None:
    """Test a spec: show which bugs cost points, and whether right programs keep theirs.

    \b
    Example:
      huffgrade audit --spec course.yaml
    """
    from .._authoring import audit as run_audit
    from .._authoring import full_score, not_simulated, without_effect
    from .._plan import load_assignment
    from .._spec import find_spec

    assignment = load_assignment(spec or find_spec())
    say(full_score(assignment))
    for remark in without_effect(assignment):
        say(remark, "yellow")
    say(f"{'program':<24}{'result':<14}cases that it fails", bold=True)
    rows = []
    for row in run_audit(assignment):
        rows.append(row)
        cases = listed(row.cases, len(row.cases) if all_cases else 3)
        say(f"{row.name:<24}{row.outcome:<14}{cases}".rstrip(), "red" if row.is_defect else None)
    if left_out := not_simulated(assignment):
        say(f"Not audited, as they need real programs: {listed(left_out, 12)}. Check your solution on those.")
    escapes, false = (sum(row.outcome == outcome for row in rows) for outcome in ("escapes", "loses points"))
    say(
        "The programs named `ties` are right, and break ties in different ways. Each of the others has one bug."
    )
    if any(row.outcome == "reported" for row in rows):
        say("reported: the bug is named in the report, and costs no points.")
    say(
        f"Bugs that no case catches: {escapes}. Right programs that lose points: {false}.",
        "red" if escapes or false else "green",
        bold=True,
    )
    raise typer.Exit(1 if strict and (escapes or false) else 0)


def bundle(
    audience: Annotated[
        str,
        typer.Option("--for", metavar="WHOM", help="students, github, classroom50, gradescope or autolab."),
    ],
    spec: SpecOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The zip to write. Default: huffgrade-WHOM.zip."),
    ] = None,
    seconds: Annotated[
        int | None, typer.Option(min=1, help="After this long, a hosted run stops and reports what it has.")
    ] = None,
    install: Annotated[
        list[str] | None,
        typer.Option(metavar="PACKAGE", help="An apt package that the course's commands need; may repeat."),
    ] = None,
) -> None:
    """Make a zip for students, without the hidden cases, or for a hosted autograder.

    \b
    Examples:
      huffgrade bundle --for students --spec course.yaml
      huffgrade bundle --for gradescope --spec course.yaml -o autograder.zip
    """
    from huffref.common.words import suggest

    from .._authoring import guessable_cases, portable_spec
    from .._files import write_whole, zipped
    from .._hosted import AUDIENCES, Settings
    from .._spec import find_spec

    if audience not in AUDIENCES:
        raise UsageError(f"there is no bundle for '{audience}'; {suggest(audience, list(AUDIENCES))}")
    kind, settings = AUDIENCES[audience], Settings(seconds, tuple(install or ()))
    spec = spec or find_spec()
    for case_id in guessable_cases(spec):
        warn(
            f"Warning: the hidden case {case_id} has the seed of an old starter, which is public. Change it."
        )
    files = portable_spec(spec, policy_for(None, False, required=False), with_hidden=not kind.is_public)
    output = output or Path(f"huffgrade-{audience}.zip")
    write_whole(output, zipped(kind.files(files, settings)))
    say(f"Wrote {output}. {kind.advice}")
