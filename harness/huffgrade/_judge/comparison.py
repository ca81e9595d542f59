"""Keeping a wrong file, so that a page can show it bit by bit."""

from collections.abc import Collection

from huffref._bits import bits_of

from .._spec.model import Program
from .case import OutputComparison
from .case_runs import CaseRuns
from .conformance import file_due, first_difference

_MAX_INPUT_BYTES, _MAX_WRITTEN_BYTES = 600, 2048


def first_wrong_output(runs: CaseRuns, programs: Collection[Program] = ()) -> OutputComparison | None:
    """The first wrong output among the trial's runs so far, if the input is small."""
    data = runs.sample.data
    if len(data) > _MAX_INPUT_BYTES or runs.case.reject:
        return None
    for call, outcome in runs.runs:
        written = outcome.output
        if written is None or call.memcheck or (programs and call.program not in programs):
            continue
        if call.program == "unhuff" and written != data:
            return _exhibit("unhuff", data, written, data, 8 * first_difference(written, data))
        if call.program == "huff" and runs.layout and runs.conformance and (flaw := runs.conformance.flaw):
            due = file_due(runs.sample, written, runs.layout)
            bit = flaw.bit
            if bit is not None and flaw.field != "tree":
                # Narrow the wrong field or code down to its first wrong bit.
                ours, theirs = (
                    bits_of(file, runs.layout.bit_order).to01()[bit:].encode() for file in (due, written)
                )
                bit += first_difference(ours, theirs) if first_difference(due, written) >= bit // 8 else 0
            return _exhibit("huff", data, written, due, bit)
    return None


def _exhibit(
    program: Program, data: bytes, written: bytes, due: bytes, wrong_bit: int | None
) -> OutputComparison:
    return OutputComparison(
        program=program,
        input=data.hex(),
        written=written[:_MAX_WRITTEN_BYTES].hex(),
        written_size=len(written),
        due=due.hex(),
        wrong_bit=wrong_bit,
    )
