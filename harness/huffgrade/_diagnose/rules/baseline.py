"""What the later rules build on. These find no fault."""

from collections.abc import Iterator

from huffref.analysis.recognition import recognise

from ..._records import codes
from ..._spec.commands import PROGRAMS
from ..knowledge import Knowledge, Traits
from ..prober import HUFF_TEST, ROUND_TRIP_TEST, UNHUFF_TEST, Prober, ProgramTest
from .base import rule


@rule(always=True, compares_inputs=False)
def recognised_layout(known: Knowledge, prober: Prober) -> Iterator[Traits]:
    if not known.spec.layout and (pairs := prober.written_files()):
        yield Traits(recognised=recognise(pairs))


@rule(always=True, compares_inputs=False)
def working_tests(known: Knowledge, prober: Prober) -> Iterator[Traits]:
    tests: tuple[ProgramTest, ...] = (HUFF_TEST, UNHUFF_TEST, ROUND_TRIP_TEST)
    if known.traits.huff_is_erratic:
        tests = (UNHUFF_TEST,)
    passing = {test: data for test in tests if (data := prober.passing_input(test))}
    # Two programs that each keep to a layout, but not to the same, restore an input only by chance.
    layouts = {found.layout for program in PROGRAMS if (found := known.format_of(program))}
    if len(layouts) > 1 and {HUFF_TEST, UNHUFF_TEST} <= passing.keys():
        passing.pop(ROUND_TRIP_TEST, None)
    # A decoder of another layout may lean on more of its encoder's habits than a rule has found.
    of_unhuff = known.traits.formats.get("unhuff")
    if ROUND_TRIP_TEST in passing and of_unhuff and of_unhuff.layout != known.spec.layout:
        passing.pop(UNHUFF_TEST, None)
    # Nor can more be learned from files that are in another format, and that nothing of the student's reads.
    if ROUND_TRIP_TEST not in passing and any(found.code == codes.WRONG_LAYOUT for found in known.findings):
        passing.pop(HUFF_TEST, None)
    yield Traits(working_tests=passing)
