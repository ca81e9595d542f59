"""The finding codes. docs/reference/findings.md explains each."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class FindingCode:
    name: str
    title: str
    may_cost_nothing: bool = False
    """Whether a program can have this fault and pass every case, however good the spec."""
    is_suspicious: bool = False
    """Whether the class page lists it for staff to know of."""
    staff_advice: str = ""
    """For a fault that staff should weigh. The way to change the score follows it."""
    staff_advice_at_zero: str = ""
    """The same, only if the score is 0."""


CODES: dict[str, FindingCode] = {}


def _add(name: str, title: str, **traits: Any) -> FindingCode:
    CODES[name] = FindingCode(name, title, **traits)
    return CODES[name]


def code_named(name: str) -> FindingCode:
    """Stored results may hold a code that this version does not give."""
    return CODES.get(name) or FindingCode(name, name)


# The first six are also the names of the mistakes in `huffref.analysis.layout_mistakes`.
TREE_ORDER = _add("tree-order", "Tree order")
BIT_ORDER = _add("bit-order", "Bit order")
BYTE_ORDER = _add("byte-order", "Byte order")
CODE_ORDER = _add("code-order", "Code order")
TIE_RULE = _add("tie-rule", "Tie rule")
WRONG_COUNT = _add("wrong-count", "Wrong count")
WRONG_LAYOUT = _add("wrong-layout", "Wrong layout")
NOT_COMPRESSED = _add("not-compressed", "Not compressed")
NOT_HUFFMAN = _add(
    "not-huffman",
    "Not Huffman",
    may_cost_nothing=True,
    staff_advice="Read the source. If it is not a Huffman coder",
)
NOT_BUILT = _add("not-built", "Not built")
ALWAYS_FAILS = _add("always-fails", "Always fails")
EXIT_STATUS = _add("exit-status", "Exit status")
LAST_BYTE = _add("last-byte", "Last byte")
EMPTY_INPUT = _add("empty-input", "Empty input")
SINGLE_SYMBOL = _add("single-symbol", "Single symbol")
HIGH_BYTES = _add("high-bytes", "High bytes")
RESERVED_BYTE = _add("reserved-byte", "Reserved byte")
LONG_CODES = _add("long-codes", "Long codes")
MANY_SYMBOLS = _add("many-symbols", "Many symbols")
LARGE_INPUT = _add("large-input", "Large input")
NOT_OPTIMAL = _add("not-optimal", "Not optimal")
UNINITIALISED = _add("uninitialised", "Uninitialised")
NONDETERMINISTIC = _add("nondeterministic", "Nondeterministic", may_cost_nothing=True, is_suspicious=True)
FILE_NAME = _add(
    "file-name", "File name", staff_advice_at_zero="The name alone may cost every point. To take off less"
)
ACCEPTS_CORRUPT = _add("accepts-corrupt", "Accepts corrupt")
BAD_ARGUMENTS = _add("bad-arguments", "Bad arguments")
MEMORY_ERROR = _add("memory-error", "Memory error")
NOT_EXACT = _add("not-exact", "Not exact")
OVER_LIMIT = _add("over-limit", "Over limit")
TRAILING_BYTES = _add("trailing-bytes", "Trailing bytes", may_cost_nothing=True)
NOISY = _add("noisy", "Noisy", may_cost_nothing=True)
OTHER_CALL = _add("other-call", "Called another way")
OTHER_FILE = _add("other-file", "Another valid file")
PRINTED_TEXT = _add("printed-text", "Status or printed text")
SIDE_OUTPUT = _add("side-output", "Side output")
FAILED_COMMAND = _add("failed-command", "Failed command")
MISSING_FILE = _add("missing-file", "Missing file")
BANNED = _add("banned", "Banned name")
UNEXPLAINED = _add("unexplained", "Unexplained", is_suspicious=True)
