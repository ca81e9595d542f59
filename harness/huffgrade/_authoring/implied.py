"""What a solution's habits say of the assignment."""

import shlex
from dataclasses import replace

from .._diagnose.inputs import GOPHERS
from .._judge.checks import CODEC_CHECKS
from .._programs.built import BuiltCandidate
from .._programs.candidate import Call, words_before_files
from .._spec.cases import Limits
from .._spec.commands import Commands
from .draft_spec import DraftSpec
from .fitted_cases import TriedCase

_LIMITS = Limits(cpu=10)


def reads_standard_input(built: BuiltCandidate) -> bool:
    """Whether either program, given no arguments, does its work between the standard streams."""
    spec = built.spec
    if not spec.takes_file_names or "huff" not in spec.programs:
        return False
    streams = {
        program: shlex.join(words_before_files(spec, program)) + " < {input} > {output}"
        for program in spec.programs
    }
    other = spec.model_copy(update={"commands": Commands.model_construct(None, **streams)})
    bare = built.under(other)
    packing = Call("huff", GOPHERS, _LIMITS, len(GOPHERS))
    file, piped = built.run(packing).output, bare.run(packing).output
    # Not the very bytes, as a header may hold the input's file mode.
    if file and piped and len(piped) == len(file):
        return True
    return (
        "unhuff" in spec.programs
        and bare.run(replace(packing, program="unhuff", data=file)).output == GOPHERS
    )


def drop_exit_check(tried: list[TriedCase], draft: DraftSpec) -> list[TriedCase]:
    """If the solution never ends with status 0, the assignment cannot ask for that."""
    judged = [one for one in tried if one.result and one.case.kind.compresses]
    if not judged or not all("exit" in one.failed_checks for one in judged):
        return tried
    draft.data["checks"] = [check.name for check in CODEC_CHECKS if check.by_default and check.name != "exit"]
    draft.remarks.append("The solution does not end with status 0, so the status is not checked.")
    return [_without_exit(one) for one in tried if not one.case.kind.passes_by_failing]


def _without_exit(one: TriedCase) -> TriedCase:
    if one.result is None:
        return one
    checks = tuple(check for check in one.result.checks if check.name != "exit")
    return replace(one, result=one.result.model_copy(update={"checks": checks}))
