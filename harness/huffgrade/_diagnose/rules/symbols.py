"""Faults that depend on which bytes the input holds."""

from collections.abc import Iterator

from huffref.common.words import symbol_name

from ..._text import listed
from .. import codes
from ..draft import DraftFinding, Symptom
from ..knowledge import Knowledge
from ..prober import Prober
from ..search import smallest
from .base import rule

_SOME_HIGH_BYTES = (0x80, 0xA9, 0xC3, 0xE9, 0xFE, 0xFF)
_SPARE_LETTERS = b"JKLMNOPQRSTUVWXYZ"
_GROUP = 8
_MOST_RESERVED = 6


@rule()
def empty_input(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    symptom = prober.symptom(b"")
    if not symptom:
        return
    # A program that always ends badly cannot be told apart here: its empty output does not count.
    if any(
        call.program in known.traits.bad_exits and not outcome.output for call, outcome in symptom.runs.made
    ):
        return
    yield DraftFinding(
        codes.EMPTY_INPUT,
        f"{symptom.who_fails} on an empty file.",
        "The code assumes that there is a first byte, or a tree. An empty file is a valid input.",
        symptom,
        trigger=lambda sample: not sample.data,
    )


@rule()
def single_symbol(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    for size in (1, 3, 300):
        if (symptom := prober.symptom(b"a" * size)) and not prober.symptom(b"a" * size + b"bc"):
            yield DraftFinding(
                codes.SINGLE_SYMBOL,
                f"{symptom.who_fails} when the input holds only one distinct byte.",
                "The tree may then be a single leaf, whose code is empty; the code assumes a root with children.",
                symptom,
                trigger=lambda sample: len(sample.counts) == 1,
            )
            return


@rule(always=True)
def high_bytes(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    ascii_only = known.spec.input_domain.ascii_only
    if not (known.failures or known.look_further or ascii_only):
        return
    failing = {byte: symptom for byte in _SOME_HIGH_BYTES if (symptom := _fails_with(prober, bytes([byte])))}
    if list(failing) == [0xFF]:
        lowest, where = 0xFF, "on the byte 0xff"
        cause = "A byte is kept in a char and compared with EOF, which is -1."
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
    symptom = _smallest_with(prober, failing[first], first)
    message = f"{symptom.who_fails} {where}."
    if ascii_only and first > 0x7F:
        message += " This assignment promises ASCII input, so that costs no points."
    yield DraftFinding(
        codes.HIGH_BYTES,
        message,
        cause,
        symptom,
        trigger=lambda sample: max(sample.counts, default=0) >= lowest,
    )


@rule()
def reserved_byte(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    alphabet = sorted(known.spec.input_domain.alphabet)
    usable = bytes(byte for byte in alphabet if known.can_probe_with(known.plain_input + bytes([byte])))
    failing: dict[int, Symptom] = {}
    for byte, symptom in _failing_bytes(prober, usable):
        failing[byte] = symptom
        if len(failing) > _MOST_RESERVED:
            return  # So many is no reserved byte, but something that this rule cannot name.
    if not failing:
        return
    symptom = _smallest_with(prober, failing[min(failing)], min(failing))
    noun = "byte" if len(failing) == 1 else "bytes"
    cause = "That value also has a meaning of its own: the end of the data, an inner node, or a string's end."
    if failing.keys() <= set(b"\r\n\x1a"):
        cause = "A file is opened in text mode, or read by lines."
    yield DraftFinding(
        codes.RESERVED_BYTE,
        f"{symptom.who_fails} when the input holds the {noun} {listed(map(_byte_name, failing))}.",
        cause,
        symptom,
        trigger=lambda sample: not failing.keys().isdisjoint(sample.counts),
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
            yield from ((byte, symptom) for byte in group if (symptom := _fails_with(prober, bytes([byte]))))


def _smallest_with(prober: Prober, symptom: Symptom, byte: int) -> Symptom:
    """Shrinks only as far as the input passes without the byte, so that the byte stays the cause."""

    def probe(prober: Prober, data: bytes) -> Symptom | None:
        found = prober.symptom(data)
        return found if found and not prober.symptom(data.replace(bytes([byte]), b"z")) else None

    return smallest(prober, symptom, probe, keep=lambda data: byte in data)
