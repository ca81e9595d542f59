"""Files that are wrong for every input, read under neighbouring layouts."""

from collections.abc import Iterator
from contextlib import suppress

from huffref import Layout, UnstorableInput
from huffref._header import number_bytes, read_header
from huffref._layout import Number
from huffref._tree import leaves

from ..._judge.case import Case, CheckResult
from ..._judge.conformance import conformance
from ..._judge.sample import Sample
from ..._spec.model import Program
from ..._text import listed
from ..claim import Claim, Dialect, Symptom
from ..lab import Lab
from ..recognise import telling_inputs
from ..shrink import shrink
from ..slips import COUNT_CAUSE, MEANINGS, neighbours
from .registry import Stage, rule


@rule(Stage.LAYOUT, probes=False)
def neighbouring_layout(lab: Lab) -> Iterator[Claim]:
    layout = lab.spec.layout
    if layout is None or any(claim.code in ("not-compressed", "not-huffman") for claim in lab.claims):
        return
    slipped: dict[tuple[str, str, str], list[Program]] = {}
    lost: list[Program] = []
    for program in lab.spec.programs:
        problem = lab.huff_problem if program == "huff" else lab.unhuff_problem
        trials = [lab.trial(data) for data in telling_inputs()[:3] if not lab.excused(data)]
        wrong = [trial for trial in trials if problem(trial, Dialect(layout))]
        hangs = any(outcome.launch.timed_out for trial in wrong for _, outcome in trial.runs)
        if not wrong or (hangs and not lab.works("round-trip")):
            continue
        # Trying a layout on `huff` costs no run. `unhuff` most likely shares the one that `huff` has.
        shared = lab.dialects.get("huff", Dialect(layout)).layout
        options = (
            (chosen, dialect)
            for chosen, dialect in neighbours(layout)
            if program == "huff" or len(chosen) == 1 or dialect.layout == shared
        )
        found = next((pair for pair in options if not any(problem(trial, pair[1]) for trial in trials)), None)
        if found:
            lab.dialects[program] = found[1]
            for slip in found[0]:
                slipped.setdefault((slip.code, slip.seen, slip.cause), []).append(program)
        elif not lab.works(program):
            lost.append(program)
    for (code, seen, cause), programs in slipped.items():
        verbs = listed("huff writes" if program == "huff" else "unhuff expects" for program in programs)
        yield _claim(lab, code, f"{verbs} {seen}.", cause, programs)
    if "huff" in lost:
        yield from _false_count(lab, layout) or _own_layout(lab, lost)


def _false_count(lab: Lab, layout: Layout) -> list[Claim]:
    """A number that is wrong by no fixed amount, in a header that is otherwise in place."""
    pairs = lab.written_pairs()
    flaws = [conformance(sample, file, layout).header for sample, file in pairs]
    names = {flaw and flaw.field for flaw in flaws}
    part = next((part for part in layout.header if isinstance(part, Number) and {part.name} == names), None)
    if part is None:
        return []

    def mend(file: bytes, sample: Sample, value: int | None = None) -> bytes:
        due = read_header(sample.reference(layout), layout).stated[part.name] if value is None else value
        for field in read_header(file, layout).fields:
            with suppress(UnstorableInput):
                if field.name == part.name:
                    return file[: field.bit_offset // 8] + number_bytes(part, due) + file[field.end // 8 :]
        return file

    mended = Dialect(layout, mend)
    sound = not any(lab.huff_problem(lab.trial(sample.data), mended) for sample, _ in pairs)
    # With nothing right before it or after it, the number may just be another format's bytes.
    if not sound and part == layout.header[0]:
        return []
    seen = f"huff writes a false value for {MEANINGS[part.name]} in the header."
    sample, file = pairs[0]
    if sound:
        lab.dialects["huff"] = mended
    elif part.name == "leaves":
        due = len(layout.weights(sample.counts))
        trees = (read_header(mend(file, sample, count), layout).tree for count in range(due - 1, 0, -1))
        symbols = next(
            (
                found
                for tree in trees
                if (found := dict(leaves(tree))) and found.keys() <= layout.weights(sample.counts).keys()
            ),
            None,
        )
        seen += (
            f" Its tree also lacks leaves: only {len(symbols)} of {due} can be read."
            if symbols
            else " The rest of the file is wrong too."
        )
    elif lab.recognised or lab.works("round-trip"):
        return []
    return [_claim(lab, "wrong-count", seen, COUNT_CAUSE, ["huff"])]


def _own_layout(lab: Lab, lost: list[Program]) -> list[Claim]:
    if lab.recognised and lab.recognised != lab.spec.layout:
        lab.dialects |= dict.fromkeys(lost, Dialect(lab.recognised))
    elif not lab.works("round-trip"):
        return []
    name = lab.recognised.name if lab.recognised and lab.recognised.name != "declared" else None
    seen = f"huff writes the format {name}" if name else "huff writes a format of its own"
    cause = "Compare the order and width of the header's fields, and the tree's markers, with the assignment."
    programs = lost if lab.works("round-trip") else lost[:1]
    return [_claim(lab, "wrong-layout", f"{seen}, not the one that is due.", cause, programs)]


def _claim(lab: Lab, code: str, seen: str, cause: str, programs: list[Program]) -> Claim:
    assert lab.spec.layout
    due = Dialect(lab.spec.layout)
    problem = lab.huff_problem if programs[0] == "huff" else lab.unhuff_problem

    def probe(data: bytes) -> Symptom | None:
        trial = lab.trial(data)
        # Only where the slip is all that is wrong, or the input would show some other fault.
        own = lab.dialects[programs[0]]
        message = not trial.format_undefined and problem(trial, due)
        return (
            Symptom(tuple(programs), message, trial)
            if message and (own == due or not problem(trial, own))
            else None
        )

    def covers(case: Case, check: CheckResult) -> bool:
        return check.program in programs and (
            not case.reject or (check.program == "unhuff" and bool(case.sample.data))
        )

    first = next(filter(None, map(probe, telling_inputs()[1:] + telling_inputs()[:1])), None)
    return Claim(code, seen, cause, first and shrink(lab, first, probe), covers=covers)
