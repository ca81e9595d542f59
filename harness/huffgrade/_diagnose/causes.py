"""Usual causes in Java and Python, where a rule's own are those of C."""

from .._programs.built import Language
from .._records import codes
from .._records.codes import FindingCode

_FOR_BOTH = {
    codes.NONDETERMINISTIC: "The order of a set or a hash table, or an object's identity, decides a tie.",
    codes.WRONG_COUNT: "A count is taken before it is final, or includes the end of the file.",
    codes.EXIT_STATUS: "An exception after the last write, or an exit with the wrong status.",
    codes.BAD_ARGUMENTS: "The number of arguments is not checked, an exception is not caught, or the status is 0.",
    codes.LARGE_INPUT: "A buffer of fixed size, a single read that stops short, or a count stored in too few bytes.",
    codes.MANY_SYMBOLS: "The number of symbols or nodes is stored in one byte: n leaves make 2n-1 nodes.",
}
_CAUSES: dict[Language, dict[FindingCode, str]] = {
    "java": _FOR_BOTH
    | {
        codes.HIGH_BYTES: "A byte is signed, so it needs `& 0xff`; or the file is read as characters.",
        codes.LONG_CODES: "A code is kept in a byte, short or int, or 1 << n is used where 1L << n is needed.",
    },
    "python": _FOR_BOTH
    | {
        codes.HIGH_BYTES: "The file is opened in text mode, and not with 'rb' or 'wb'; or a table has 128 entries.",
        codes.LONG_CODES: "A code or its length is cut to a fixed width, as by a mask or a format.",
    },
}


_BY_EXCEPTION = {
    "'<' not supported between": "Queue entries of equal weight are compared by their nodes. Add a tie-breaker.",
    "java.lang.Comparable": "The queue's nodes have no order. Implement Comparable, or give the queue a Comparator.",
}


def cause_of_exception(what: str) -> str:
    """For the few that nearly always have one cause in this assignment."""
    return next((cause for words, cause in _BY_EXCEPTION.items() if words in what), "")


def cause_in(language: Language, code: FindingCode, in_c: str) -> str:
    return _CAUSES.get(language, {}).get(code, in_c)
