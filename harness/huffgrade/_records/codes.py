"""The finding codes. docs/findings.md gives the evidence for each."""

from dataclasses import dataclass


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


def _add(code: FindingCode) -> FindingCode:
    CODES[code.name] = code
    return code


def code_named(name: str) -> FindingCode:
    """Stored results may hold a code that this version does not give."""
    return CODES.get(name) or FindingCode(name, name)


# The first six are also the names of the mistakes in `huffref.analysis.layout_mistakes`.
TREE_ORDER = _add(FindingCode("tree-order", "Tree order"))
BIT_ORDER = _add(FindingCode("bit-order", "Bit order"))
BYTE_ORDER = _add(FindingCode("byte-order", "Byte order"))
CODE_ORDER = _add(FindingCode("code-order", "Code order"))
TIE_RULE = _add(FindingCode("tie-rule", "Tie rule"))
WRONG_COUNT = _add(FindingCode("wrong-count", "Wrong count"))
WRONG_LAYOUT = _add(FindingCode("wrong-layout", "Wrong layout"))
NOT_COMPRESSED = _add(FindingCode("not-compressed", "Not compressed"))
NOT_HUFFMAN = _add(
    FindingCode(
        "not-huffman",
        "Not Huffman",
        may_cost_nothing=True,
        staff_advice="Read the source. If it is no Huffman coder",
    )
)
ALWAYS_FAILS = _add(FindingCode("always-fails", "Always fails"))
EXIT_STATUS = _add(FindingCode("exit-status", "Exit status"))
LAST_BYTE = _add(FindingCode("last-byte", "Last byte"))
EMPTY_INPUT = _add(FindingCode("empty-input", "Empty input"))
SINGLE_SYMBOL = _add(FindingCode("single-symbol", "Single symbol"))
HIGH_BYTES = _add(FindingCode("high-bytes", "High bytes"))
RESERVED_BYTE = _add(FindingCode("reserved-byte", "Reserved byte"))
LONG_CODES = _add(FindingCode("long-codes", "Long codes"))
MANY_SYMBOLS = _add(FindingCode("many-symbols", "Many symbols"))
LARGE_INPUT = _add(FindingCode("large-input", "Large input"))
NOT_OPTIMAL = _add(FindingCode("not-optimal", "Not optimal"))
UNINITIALISED = _add(FindingCode("uninitialised", "Uninitialised"))
NONDETERMINISTIC = _add(
    FindingCode("nondeterministic", "Nondeterministic", may_cost_nothing=True, is_suspicious=True)
)
FILE_NAME = _add(
    FindingCode(
        "file-name", "File name", staff_advice_at_zero="The name alone may cost every point. To take off less"
    )
)
ACCEPTS_CORRUPT = _add(FindingCode("accepts-corrupt", "Accepts corrupt"))
BAD_ARGUMENTS = _add(FindingCode("bad-arguments", "Bad arguments"))
MEMORY_ERROR = _add(FindingCode("memory-error", "Memory error"))
NOT_EXACT = _add(FindingCode("not-exact", "Not exact"))
OVER_LIMIT = _add(FindingCode("over-limit", "Over limit"))
TRAILING_BYTES = _add(FindingCode("trailing-bytes", "Trailing bytes", may_cost_nothing=True))
NOISY = _add(FindingCode("noisy", "Noisy", may_cost_nothing=True))
OTHER_CALL = _add(FindingCode("other-call", "Called another way"))
OTHER_FILE = _add(FindingCode("other-file", "Another valid file"))
PRINTED_TEXT = _add(FindingCode("printed-text", "Status or printed text"))
SIDE_OUTPUT = _add(FindingCode("side-output", "Side output"))
FAILED_COMMAND = _add(FindingCode("failed-command", "Failed command"))
MISSING_FILE = _add(FindingCode("missing-file", "Missing file"))
BANNED = _add(FindingCode("banned", "Banned name"))
UNEXPLAINED = _add(FindingCode("unexplained", "Unexplained", is_suspicious=True))
