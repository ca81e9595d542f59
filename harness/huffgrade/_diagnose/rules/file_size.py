"""Files that are too large, or too small, to be Huffman's."""

from collections.abc import Iterator

from huffref.analysis.conformance import first_inexact_byte

from ..._judge import GROWTH, Case, check_named, round_trip
from ..._records import CheckResult, codes
from ..._text import counted
from ..knowledge import DraftFinding, Evidence, Knowledge, Symptom
from ..prober import Prober
from .base import rule

# A Huffman code takes 2 bits a byte here. Anything that notices the repetition takes far less.
_REPETITIVE = b"abcd" * 2000
_MOST_RATIO = 0.85


@rule(always=True, compares_inputs=False)
def unlikely_size(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    if "huff" not in known.spec.programs or known.spec.codes or known.traits.huff_is_erratic:
        return
    runs = prober.runs_on(_REPETITIVE)
    file, least = runs.packed.output, runs.sample.least_bits // 8
    if file is None or least <= len(file) < _MOST_RATIO * len(_REPETITIVE):
        return
    restores = len(known.spec.programs) == 2 and not round_trip(runs).failed
    symptom = Symptom(
        ("huff",), f"huff wrote {len(file):,} bytes, where Huffman's codes take {least:,}", runs
    )

    def covers(_: Case, check: CheckResult) -> bool:
        if check.name in ("size", GROWTH) or (
            len(known.spec.programs) == 1 and check_named(check.name).needs_format
        ):
            return True
        refused_the_reference = (check.name, check.program) == ("exit", "unhuff")
        return restores and (check_named(check.name).needs_format or refused_the_reference)

    if len(file) < least and restores:
        yield DraftFinding(
            codes.NOT_HUFFMAN,
            "huff's file is smaller than any code of single bytes can make it. A person should look at this.",
            "Another method, or a call to a library or program that compresses.",
            symptom,
            covers=covers,
        )
    elif len(file) > least and (evidence := _grows_with_its_input(file, prober)):
        yield DraftFinding(
            codes.NOT_COMPRESSED,
            *_how_large(file, runs.sample.data),
            symptom,
            covers=covers,
            evidence=evidence,
        )


def _grows_with_its_input(file: bytes, prober: Prober) -> Evidence | None:
    """A large header alone is no fault."""
    more = len(prober.runs_on(_REPETITIVE * 2).packed.output or b"") - len(file)
    if more < _MOST_RATIO * len(_REPETITIVE):
        return None
    return Evidence(f"{len(_REPETITIVE):,} more bytes of that input add {more:,} to the file.")


@rule(always=True)
def trailing_bytes(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    if not known.spec.layout or not (observed := prober.readable_format):
        return
    runs = prober.runs_on(known.plain_input)
    file = observed.adapt(runs.packed.output or b"", runs.sample)
    if not (extra := runs.sample.conformance(file, observed.layout).trailing_bytes):
        return
    is_exact_but_for_them = first_inexact_byte(file[:-extra], runs.reference, runs.layout) is None
    costs = is_exact_but_for_them and any(check.name == "exact" for _, check in known.failures)
    effect = (
        "This assignment asks for exact bytes, so that costs points." if costs else "Decoders pass over them."
    )
    yield DraftFinding(
        codes.TRAILING_BYTES,
        f"huff writes more bytes after the last code. {effect}",
        "The last byte is flushed twice, or a code is written for the end of the file.",
        Symptom(("huff",), f"huff wrote {counted(extra, 'byte')} too many", runs),
        covers=lambda _, check: costs and check.name == "exact",
    )


def _how_large(file: bytes, data: bytes) -> tuple[str, str]:
    if data in file:
        return (
            "huff copies its input without compressing it.",
            "The codes are never written in place of the bytes.",
        )
    times = f"{len(file) / len(_REPETITIVE):.2f} times the size of an input that should shrink to a quarter"
    if file.count(b"0") + file.count(b"1") > 0.8 * len(file):
        cause = "Eight bits have to be gathered into each byte that is written."
        return f"huff writes each bit as a character 0 or 1: its file is {times}.", cause
    return f"huff does not compress: its file is {times}.", "Each code is given a whole byte or more."
