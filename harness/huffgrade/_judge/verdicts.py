"""The ways that a run can be wrong, each as a verdict and a sentence."""

import json
import signal
import subprocess
import sys
from collections.abc import Mapping

from huffref.analysis.conformance import Flaw, first_difference

from .._errors import HarnessFault
from .._programs import OUTPUT, Outcome, file_names
from .._records import Launch, Verdict
from .._run import shell_status
from .._spec import STREAMS, Expect, Printed, Program, Status
from .._system import WINDOWS
from .._text import listed, one_line, quoted, size_text
from .case import PASS, CaseRuns, CheckVerdict

_VERDICTS: dict[str, Verdict] = {
    "signalled": "crash",
    "cpu": "timeout",
    "wall": "timeout",
    "memory": "memory",
    "file_size": "output-limit",
    "disk": "output-limit",
    "files": "output-limit",
    "printed": "output-limit",
}
NOT_STARTED = (126, 127)
_FLOOD_BYTES, _CPU_SECONDS = 100_000, 3
SLOW_PATTERN = "takes too long to search for"
_SEARCH = f"""
import json, re, signal, sys
pattern, text = json.load(sys.stdin)
if sys.platform != "win32":
    signal.setitimer(signal.ITIMER_PROF, {_CPU_SECONDS})
print(bool(re.search(pattern, text, re.MULTILINE)))
"""


def verdict_of(launch: Launch) -> Verdict:
    """For a run that is wrong."""
    return _VERDICTS.get(launch.ending, "fail")


def bad_ending(outcome: Outcome, program: Program, when: str = "") -> CheckVerdict:
    launch = outcome.launch
    message = f"{program} {launch.story()}"
    if when and launch.ending != "not-started":
        message += f" {when}"
    if launch.ran_to_its_end and launch.last_words:
        message += f" (it said: {launch.last_words})"
    return CheckVerdict(verdict_of(launch), message, program)


def no_output(runs: CaseRuns, program: Program, outcome: Outcome, when: str = "") -> CheckVerdict:
    wrote_another_file = outcome.strays and not outcome.gave_up
    if not outcome.launch.succeeded and not wrote_another_file:
        return bad_ending(outcome, program, when)
    name = outcome.unwritten or file_names(runs.spec, program, runs.case.file_name)[OUTPUT]
    message = f"{program} left no plain file named {name}"
    if outcome.strays:
        message += f"; it wrote {listed(map(one_line, outcome.strays))}"
    return CheckVerdict("fail", message, program)


def on_compressed_file(runs: CaseRuns, flaw: Flaw | None) -> CheckVerdict:
    """It passes if `huff` wrote a file and there is no flaw."""
    if runs.packed.output is None:
        return no_output(runs, "huff", runs.packed)
    if not flaw:
        return PASS
    if runs.packed.launch.ending != "exited":
        return bad_ending(runs.packed, "huff")
    return CheckVerdict("fail", f"in huff's file, {flaw.message}", "huff", flaw)


def on_restored_file(runs: CaseRuns, outcome: Outcome, given: str) -> CheckVerdict:
    """It passes if `unhuff` wrote the input. `given` says what file it got."""
    written, data = outcome.output, runs.sample.data
    if written == data:
        return PASS
    if written is None:
        return no_output(runs, "unhuff", outcome, f"on {given}")
    if outcome.launch.ending != "exited":
        return bad_ending(outcome, "unhuff", f"on {given}")
    at = first_difference(written, data)
    message = f"unhuff on {given}, at byte {at:,}: expected {_rest(data, at)}, found {_rest(written, at)}"
    if len(written) != len(data):
        message += f" ({len(written):,} bytes in place of {len(data):,})"
    return CheckVerdict("fail", message, "unhuff")


def _rest(data: bytes, start: int) -> str:
    return quoted(data[start:], 12) if start < len(data) else "the end"


def wrong_status(launch: Launch, status: Status) -> str | None:
    """What was expected, if the run did not end so. A crash is never just `nonzero`."""
    if isinstance(status, tuple):
        is_right = launch.ran_to_its_end and shell_status(launch) in status
        return None if is_right else "status " + " or ".join(map(str, status))
    ended_well = launch.ending == "exited" and launch.exit_status not in NOT_STARTED
    if status == "any":
        return None if ended_well else "it to end by itself"
    return None if ended_well and launch.exit_status else "a non-zero status, and no crash"


def wrong_text(outcome: Outcome, expect: Expect, values: Mapping[str, int]) -> str | None:
    """To follow the name of what was run. `values` are for placeholders such as {input_size}."""
    problems = []
    for stream in STREAMS:
        expected: Printed | None = getattr(expect, stream)
        if expected is None:
            continue
        text = expected.text
        for name, value in values.items():
            text = text.replace(f"{{{name}}}", str(value))
        printed = outcome.outputs.get(stream, b"")
        if problem := (_unmatched if expected.is_pattern else _different)(printed, text):
            problems.append(f"on {stream}, {problem}")
    return f"printed, {listed(problems)}" if problems else None


def _unmatched(printed: bytes, pattern: str) -> str | None:
    if found := occurs(pattern, printed.decode(errors="replace")):
        return None
    if found is None and len(printed) < _FLOOD_BYTES:
        return f"{_shown(printed)}, in which {one_line(pattern)} {SLOW_PATTERN}"
    if found is None:
        return f"{size_text(len(printed))}, which is too much to search for {one_line(pattern)}"
    return f"{_shown(printed)}; expected a match for {one_line(pattern)}"


def _different(printed: bytes, text: str) -> str | None:
    """Line breaks at the end do not count, unless nothing at all is expected."""
    found, expected = printed.rstrip(b"\r\n") if text else printed, text.encode().rstrip(b"\r\n")
    if found == expected:
        return None
    found_lines, expected_lines = found.split(b"\n"), expected.split(b"\n")
    pairs = zip(found_lines, expected_lines, strict=False)
    line = next((index for index, (one, other) in enumerate(pairs) if one != other), None)
    if line is None:
        line = min(len(found_lines), len(expected_lines)) - 1
    rest, due = (b"\n".join(lines[line:]) for lines in (found_lines, expected_lines))
    return f"{_shown(rest)}{f' from line {line + 1}' if line else ''}; expected {_shown(due)}"


def _shown(text: bytes) -> str:
    return quoted(text) if text else "nothing"


def occurs(pattern: str, text: str) -> bool | None:
    """None if the search takes too long. Even `\\d+ bytes` can take hours on a flood of digits.

    It is made in a process, as `re` cannot be stopped from another thread.
    """
    try:
        done = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _SEARCH],
            input=json.dumps([pattern, text]),
            capture_output=True,
            text=True,
            timeout=3 * _CPU_SECONDS if WINDOWS else None,  # It has no timer of CPU time.
        )
    except subprocess.TimeoutExpired:
        return None
    if done.returncode and (WINDOWS or done.returncode != -signal.SIGPROF):
        raise HarnessFault(f"the search for a pattern ended with status {done.returncode}")
    return None if done.returncode else done.stdout.strip() == "True"
