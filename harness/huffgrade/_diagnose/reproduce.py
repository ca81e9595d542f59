"""Shell lines that show a finding again."""

import shlex
from dataclasses import replace

from huffref.analysis.layouts import format_named

from .._judge import CaseRuns
from .._programs import INSTRUMENTS, OUTPUT, command_line, file_names
from .._records import CHECK_COMMAND, case_command
from .._run import poison_variables
from .._spec import DEFAULT_SPEC
from .._system import WINDOWS

_MAX_PRINTF_BYTES, _MAX_RUNS = 300, 48


def reproduce(runs: CaseRuns) -> str:
    case = runs.case
    # Students may have the solution's files for the cases, but cannot run it on another input.
    if not case.is_usual or case.course_file is not None:
        return case_command(case.id)
    name, ending = runs.spec.file_name or case.file_name, runs.spec.input_ending
    options = ["--input", name, *(["--poison"] if case.poison else [])]
    usual = case.kind.checks_for(runs.spec, case, None)
    if not set(case.checks) <= set(usual):
        options += [word for check in case.checks for word in ("--check", check)]
    return f"{_make(case.sample.data + ending, name)}\n{CHECK_COMMAND} {shlex.join(options)}"


def by_hand(runs: CaseRuns) -> str:
    if not runs.case.kind.compresses or any(runs.spec.command(one).calls for one in runs.spec.programs):
        return ""
    if WINDOWS and runs.case.poison:  # Only a program that we linked has a heap that can be poisoned.
        return ""
    by_reference = _reference_command(runs)
    if not by_reference and "huff" not in runs.spec.programs:
        return ""
    lines = [by_reference] if by_reference else []
    watchers = [one.tool for one in INSTRUMENTS if one.check_name in runs.case.checks]
    poison = poison_variables(True) if runs.case.poison else {}
    before = [*(f"{name}={value}" for name, value in poison.items()), *watchers]
    for program in ("unhuff",) if by_reference else runs.spec.programs:
        lines.append(command_line(runs.spec, program, runs.case.file_name, before))
    return "\n".join(dict.fromkeys(lines))


def _reference_command(runs: CaseRuns) -> str:
    """Where `unhuff` failed on a right file that is not `huff`'s own, the command that makes that file."""
    layout, name = runs.layout, runs.case.file_name
    own = {outcome.output for call, outcome in runs.made if call.program == "huff"}
    failed = [
        call.data
        for call, outcome in runs.made
        if call.program == "unhuff" and outcome.output != runs.sample.data
    ]
    if not layout or not failed or own.intersection(failed) or runs.case.changes:
        return ""
    if not (ties := runs.sample.valid_encodings(layout).get(failed[0] or b"")):
        return ""
    named = format_named(layout.name)
    format = layout.name if named and replace(named, ties=layout.ties) == layout else DEFAULT_SPEC
    output = file_names(runs.spec, "huff", name)[OUTPUT]
    command = shlex.join(["huff", "--format", format, "--ties", ties, "-i", name, "-o", output])
    return f"{command}  # the reference, which comes with huffgrade"


def _make(data: bytes, file: str) -> str:
    name = shlex.quote(file)
    save_it = f"# Save the smallest input from the page as {name}, then:"
    if WINDOWS:  # Its shells have no printf, and PowerShell's `>` writes UTF-16.
        if len(data) > _MAX_PRINTF_BYTES:
            return save_it
        return f"py -c \"open('{file}','wb').write(bytes.fromhex('{data.hex()}'))\""
    if len(data) <= _MAX_PRINTF_BYTES:
        typed = "".join(
            chr(byte) if 32 <= byte < 127 and byte not in b"%\\'-" else f"\\{byte:03o}" for byte in data
        )
        return f"printf '{typed}' > {name}"
    stretches: list[tuple[int, int]] = []
    while data and len(stretches) < _MAX_RUNS:
        rest = data.lstrip(data[:1])
        stretches.append((data[0], len(data) - len(rest)))
        data = rest
    if data:
        return save_it
    pairs = ",".join(f"({byte},{count})" for byte, count in stretches)
    return f"python3 -c 'import sys; sys.stdout.buffer.write(b\"\".join(bytes([b])*n for b,n in [{pairs}]))' > {name}"
