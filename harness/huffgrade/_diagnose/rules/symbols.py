"""Faults that depend on which bytes the input holds."""

from collections.abc import Iterator
from itertools import cycle
from random import Random

from huffref.common.words import symbol_name

from ..._records import codes
from ..._text import listed
from ..claims import Claim, evidence_for, if_it_predicts, on_inputs
from ..inputs import LETTERS, fresh_text, with_bytes
from ..knowledge import DraftFinding, Knowledge, Learned, Symptom, Traits
from ..prober import Prober
from ..search import smallest
from .base import has_several_symbols, rule

_SOME_HIGH_BYTES = (0x80, 0xA9, 0xC3, 0xE9, 0xFE, 0xFF)
_SPARE_LETTERS = b"JKLMNOPQRSTUVWXYZ"
_GROUP = 8
_MOST_RESERVED = 6


@rule(could_explain=lambda case: not case.sample.data)
def empty_input(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    symptom = prober.symptom(b"")
    if not symptom:
        return
    # A program that always ends badly cannot be told apart here: its empty output does not count.
    if any(
        call.program in known.traits.bad_exits and not outcome.output for call, outcome in symptom.runs.made
    ):
        return
    trial = on_inputs(lambda random: (b"", fresh_text(random)))
    claim = Claim(trial, "more runs on an empty file fail", "fresh texts pass", pairs=4)
    draft = DraftFinding(
        codes.EMPTY_INPUT,
        f"{symptom.who_fails} on an empty file.",
        "The code assumes that there is a first byte, or a tree. An empty file is a valid input.",
        symptom,
        trigger=lambda sample: not sample.data,
    )
    yield if_it_predicts(draft, claim, prober)


@rule(could_explain=lambda case: len(case.sample.counts) == 1)
def single_symbol(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    def draw(random: Random) -> tuple[bytes, bytes]:
        one, *others = random.sample(LETTERS, 3)
        data = bytes([one]) * random.randint(2, 200)
        return data, data + bytes(others)

    for size in (1, 3, 300):
        if (symptom := prober.symptom(b"a" * size)) and not prober.symptom(b"a" * size + b"bc"):
            break
    else:
        return
    claim = Claim(on_inputs(draw), "fresh inputs of one letter fail", "pass with two more letters")
    draft = DraftFinding(
        codes.SINGLE_SYMBOL,
        f"{symptom.who_fails} when the input contains only one distinct byte.",
        "The tree may then be a single leaf, whose code is empty; the code assumes a root with children.",
        symptom,
        trigger=lambda sample: len(sample.counts) == 1,
    )
    yield if_it_predicts(draft, claim, prober)


@rule(always=True)
def high_bytes(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    ascii_only = known.spec.input_domain.ascii_only
    suspects = [case for case, _ in known.failures if not case.sample.data.isascii()]
    failures = suspects if known.setting.starts_slowly else known.failures
    if not (failures or known.look_further or ascii_only):
        return
    failing = {byte: symptom for byte in _SOME_HIGH_BYTES if (symptom := _fails_with(prober, bytes([byte])))}
    if list(failing) == [0xFF]:
        lowest, where = 0xFF, "on the byte 0xff"
        cause = "A byte is kept in a char and compared with EOF, which is -1; or the format treats 0xff specially."
    elif len(failing) > 1:
        if 0x80 in failing and (edge := _fails_with(prober, b"\x7f")) and not _fails_with(prober, b"\x7e"):
            failing[0x7F] = edge
        lowest = min(*failing, 0x80)
        which = "bytes" if len(failing) >= len(_SOME_HIGH_BYTES) else "some bytes"
        where = f"on {which} from 0x{lowest:02x} up"
        cause = (
            "A byte is kept in a signed type, a table has 127 or 128 entries, or the file is read as text."
        )
    else:
        return
    first = min(failing)
    # Where only some of them fail, a text needs several to be sure of one.
    count = 12 if 1 < len(failing) < len(_SOME_HIGH_BYTES) else 1
    trial = on_inputs(lambda random: with_bytes(random, bytes(random.sample(range(lowest, 256), count))))
    having = "such a byte" if count == 1 else f"{count} such bytes"
    claim = Claim(trial, f"fresh texts with {having} fail", "pass with letters in their place")
    if not (evidence := evidence_for(claim, prober)):
        yield Traits(odd_failures=() if ascii_only else (failing[first],))
        return
    symptom = _smallest_with(prober, failing[first], first)
    message = f"{symptom.who_fails} {where}."
    if ascii_only and first > 0x7F:
        message += (
            " The spec's cases are all ASCII, so that costs no points; see whether your handout allows it."
        )
    yield DraftFinding(
        codes.HIGH_BYTES,
        message,
        cause,
        symptom,
        trigger=lambda sample: max(sample.counts, default=0) >= lowest,
        evidence=evidence,
        is_harmless=ascii_only and first > 0x7F,
    )


@rule(could_explain=has_several_symbols)
def reserved_byte(known: Knowledge, prober: Prober) -> Iterator[Learned]:
    alphabet = sorted(known.spec.input_domain.alphabet)
    if known.setting.starts_slowly:
        passed = {
            byte
            for case, result in known.results
            if case.kind.compresses and not result.failures
            for byte in case.sample.counts
        }
        alphabet = [byte for byte in alphabet if byte not in passed]
    usable = bytes(byte for byte in alphabet if known.can_probe_with(known.plain_input + bytes([byte])))
    failing: dict[int, Symptom] = {}
    for byte, symptom in _failing_bytes(prober, usable):
        failing[byte] = symptom
        if len(failing) > _MOST_RESERVED:
            return  # So many is no reserved byte, but something that this rule cannot name.
    if not failing:
        return
    in_turn = cycle(failing)
    trial = on_inputs(lambda random: with_bytes(random, bytes([next(in_turn)])))
    claim = Claim(trial, "fresh texts with such a byte fail", "pass with a letter in its place")
    if not (evidence := evidence_for(claim, prober)):
        yield Traits(odd_failures=(failing[min(failing)],))
        return
    symptom = _smallest_with(prober, failing[min(failing)], min(failing))
    noun = "byte" if len(failing) == 1 else "bytes"
    cause = "That value also has a meaning of its own: the end of the data, an inner node, or a string's end."
    if failing.keys() <= set(b"\r\n\x1a"):
        cause = "A file is opened in text mode, or read by lines."
    yield DraftFinding(
        codes.RESERVED_BYTE,
        f"{symptom.who_fails} when the input contains the {noun} {listed(map(_byte_name, failing))}.",
        cause,
        symptom,
        trigger=lambda sample: not failing.keys().isdisjoint(sample.counts),
        evidence=evidence,
    )


def _byte_name(byte: int) -> str:
    return f"0x{byte:02x} ({symbol_name(byte)})" if 32 <= byte < 127 else f"0x{byte:02x}"


def _fails_with(prober: Prober, values: bytes) -> Symptom | None:
    """The plain input with these bytes in it, if that fails and with letters in their place it does not."""
    plain = prober.known.plain_input
    middle = len(plain) * 3 // 4
    letters = bytes(byte for byte in _SPARE_LETTERS if byte not in plain + values)[: len(values)]
    data, control = (plain[:middle] + part + plain[middle:] for part in (values, letters))
    symptom = prober.symptom(data) if prober.known.can_probe_with(data) else None
    return symptom if symptom and not prober.symptom(control) else None


def _failing_bytes(prober: Prober, values: bytes) -> Iterator[tuple[int, Symptom]]:
    for start in range(0, len(values), _GROUP):
        group = values[start : start + _GROUP]
        if _fails_with(prober, group):
            for byte in group:
                # A second text, as a rare fault may strike the first by chance.
                if (symptom := _fails_with(prober, bytes([byte]))) and prober.symptom(
                    with_bytes(Random(byte), bytes([byte]))[0]
                ):
                    yield byte, symptom


def _smallest_with(prober: Prober, symptom: Symptom, byte: int) -> Symptom:
    """Shrinks only as far as the input passes without the byte, so that the byte stays the cause."""

    def probe(prober: Prober, data: bytes) -> Symptom | None:
        found = prober.symptom(data)
        return found if found and not prober.symptom(data.replace(bytes([byte]), b"z")) else None

    return smallest(prober, symptom, probe, keep=lambda data: byte in data)
