"""Faults that depend on which bytes the input holds."""

from collections.abc import Iterator

from huffref.common.words import symbol_name

from ..._text import listed
from ..claim import Claim, Symptom
from ..lab import Lab
from ..shrink import shrink
from .registry import Stage, fail, rule

_SOME_HIGH_BYTES = (0x80, 0xA9, 0xC3, 0xE9, 0xFE, 0xFF)
_SPARE_LETTERS = b"JKLMNOPQRSTUVWXYZ"
_GROUP = 8
_MOST_RESERVED = 6


def _with(lab: Lab, values: bytes) -> Symptom | None:
    """The plain input with these bytes in it, if that fails and with letters in their place it does not."""
    middle = len(lab.plain) * 3 // 4
    letters = bytes(byte for byte in _SPARE_LETTERS if byte not in lab.plain + values)[: len(values)]
    data, control = (lab.plain[:middle] + part + lab.plain[middle:] for part in (values, letters))
    symptom = None if lab.excused(data) else lab.symptom(data)
    return symptom if symptom and not lab.symptom(control) else None


def _failing(lab: Lab, values: bytes) -> Iterator[tuple[int, Symptom]]:
    for start in range(0, len(values), _GROUP):
        group = values[start : start + _GROUP]
        if _with(lab, group):
            yield from ((byte, symptom) for byte in group if (symptom := _with(lab, bytes([byte]))))


def _smallest(lab: Lab, symptom: Symptom, byte: int) -> Symptom:
    """Shrinks only as far as the input passes without the byte, so that the byte stays the cause."""

    def probe(data: bytes) -> Symptom | None:
        found = lab.symptom(data)
        return found if found and not lab.symptom(data.replace(bytes([byte]), b"z")) else None

    return shrink(lab, symptom, probe, lambda data: byte in data)


@rule(Stage.SYMBOLS)
def empty_input(lab: Lab) -> Iterator[Claim]:
    symptom = lab.symptom(b"")
    # A program that always ends badly cannot be told apart here: its empty output does not count.
    if symptom and not any(
        call.program in lab.bad_exits and not outcome.output for call, outcome in symptom.trial.runs
    ):
        yield Claim(
            "empty-input",
            f"{fail(symptom)} on an empty file.",
            "The code assumes that there is a first byte, or a tree. An empty file is a valid input.",
            symptom,
            trigger=lambda sample: not sample.data,
        )


@rule(Stage.SYMBOLS)
def single_symbol(lab: Lab) -> Iterator[Claim]:
    for size in (1, 3, 300):
        if (symptom := lab.symptom(b"a" * size)) and not lab.symptom(b"a" * size + b"bc"):
            yield Claim(
                "single-symbol",
                f"{fail(symptom)} when the input holds only one distinct byte.",
                "The tree may then be a single leaf, whose code is empty; the code assumes a root with children.",
                symptom,
                trigger=lambda sample: len(sample.counts) == 1,
            )
            return


@rule(Stage.SYMBOLS, always=True)
def high_bytes(lab: Lab) -> Iterator[Claim]:
    if not (lab.failures or lab.blind or lab.spec.input_domain.ascii_only):
        return
    failing = {byte: symptom for byte in _SOME_HIGH_BYTES if (symptom := _with(lab, bytes([byte])))}
    if not failing or (len(failing) == 1 and 0xFF not in failing):
        return
    first = min(failing)
    if len(failing) == 1:
        where, cause = "on the byte 0xff", "A byte is kept in a char and compared with EOF, which is -1."
    else:
        if first == 0x80 and (edge := _with(lab, b"\x7f")) and not _with(lab, b"\x7e"):
            first, failing[0x7F] = 0x7F, edge
        some = "" if len(failing) >= len(_SOME_HIGH_BYTES) else "some "
        where = f"on {some}bytes from 0x{min(first, 0x80):02x} up"
        cause = (
            "A byte is kept in a signed type, a table has 127 or 128 entries, or the file is read as text."
        )
    lowest = 0xFF if len(failing) == 1 else min(first, 0x80)
    symptom = _smallest(lab, failing[first], first)
    outside = (
        " This assignment promises ASCII input, so that costs no points."
        if lab.spec.input_domain.ascii_only and first > 0x7F
        else ""
    )
    yield Claim(
        "high-bytes",
        f"{fail(symptom)} {where}.{outside}",
        cause,
        symptom,
        trigger=lambda sample: max(sample.counts, default=0) >= lowest,
    )


@rule(Stage.SYMBOLS)
def reserved_byte(lab: Lab) -> Iterator[Claim]:
    failing: dict[int, Symptom] = {}
    for byte, symptom in _failing(
        lab,
        bytes(b for b in sorted(lab.spec.input_domain.alphabet) if not lab.excused(lab.plain + bytes([b]))),
    ):
        failing[byte] = symptom
        if (
            len(failing) > _MOST_RESERVED
        ):  # So many is no reserved byte, but something that this rule cannot name.
            return
    if failing:
        first = min(failing)
        symptom = _smallest(lab, failing[first], first)
        names = listed(
            f"0x{byte:02x}" + (f" ({symbol_name(byte)})" if 32 <= byte < 127 else "") for byte in failing
        )
        yield Claim(
            "reserved-byte",
            f"{fail(symptom)} when the input holds the byte{'s' * (len(failing) > 1)} {names}.",
            "A file is opened in text mode, or read by lines."
            if failing.keys() <= set(b"\r\n\x1a")
            else "That value also has a meaning of its own: the end of the data, an inner node, or a string's end.",
            symptom,
            trigger=lambda sample: not failing.keys().isdisjoint(sample.counts),
        )
