"""Building with AddressSanitizer and UndefinedBehaviorSanitizer, and reading what they print."""

import re
from collections.abc import Iterator

from ..base import ErrorReport, Frame, recursion_first

FLAGS = (
    *("-gdwarf-4", "-O0", "-w", "-U_FORTIFY_SOURCE", "-fno-omit-frame-pointer"),
    *("-fsanitize=address,undefined", "-fno-sanitize=alignment", "-fsanitize-recover=address"),
)
# They go on after an error, as one that every input has would hide the one that is looked for.
_OPTIONS = (
    "halt_on_error=0:detect_leaks=0:handle_abort=1:handle_sigill=1:allocator_may_return_null=1:"
    "print_stacktrace=1:allow_addr2line=1:print_legend=0:color=never"
)
VARIABLES = (("ASAN_OPTIONS", _OPTIONS), ("UBSAN_OPTIONS", _OPTIONS))

_START = re.compile(r"==\d+==ERROR: \w+Sanitizer: (?P<address>.*)|\S+: runtime error: (?P<undefined>.*)")
_FRAME = re.compile(r" +#(\d+) 0x[0-9a-f]+ +(?:in .*? (/.*?|\S+?):(\d+)(?::\d+)?$)?", re.MULTILINE)
_MOST_REPORTS = 200
_OUTSIDE = {
    "heap-buffer-overflow": "outside a block of heap memory",
    "stack-buffer-overflow": "outside a local array",
    "stack-buffer-underflow": "outside a local array",
    "dynamic-stack-buffer-overflow": "outside a local array",
    "global-buffer-overflow": "outside a global array",
    "heap-use-after-free": "memory that has been freed",
    "stack-use-after-return": "a variable of a function that has returned",
    "stack-use-after-scope": "a variable whose block has ended",
}
_WORDS = {
    "attempting double-free": "It frees memory a second time",
    "attempting free": "It frees memory that did not come from malloc",
    "alloc-dealloc-mismatch": "It frees memory in a way that does not match how it was allocated",
    "new-delete-type-mismatch": "It deletes an object as one of another type",
    "negative-size-param": "It passes a negative size",
    "stack-overflow": "The stack overflows: a recursion never ends, or a local array is too large",
    "FPE": "It divides by zero",
    "ILL": "It reaches an illegal instruction, as at the end of a function that returns no value",
    "ABRT": "It aborts",
    "BUS": "It uses an invalid address",
}
# What is "partially underflowed" is the neighbour of the array that has overflowed.
_ARRAY_NAME = re.compile(
    r"'(\w+)'[^\n]*<== Memory access at offset \d+ (?!partially underflows)|global variable '(\w+)'"
)
_NULL = "It follows a null pointer"
_FATAL = ("SEGV", "stack-overflow", "FPE", "ILL", "ABRT", "BUS")
_WHY_ABORTED = re.compile(r"Assertion [`'].*' failed|terminate called after throwing .*(\n +what\(\):.*)?")


def read_reports(stderr: str) -> Iterator[ErrorReport]:
    starts = list(_START.finditer(stderr))
    ends = [start.start() for start in starts[1:]] + [len(stderr)]
    for start, end in list(zip(starts, ends, strict=False))[:_MOST_REPORTS]:
        body = stderr[start.end() : end]
        if start["undefined"]:
            yield _undefined(start["undefined"], body)
        else:
            yield _bad_address(start["address"], body, stderr)


def _undefined(message: str, body: str) -> ErrorReport:
    kind = re.sub(r"0x[0-9a-f]+|-?\d+", "N", message)
    if "null pointer" in message:
        what = "It passes a null pointer to a library function" if "argument" in message else _NULL
    elif index := re.match(r"index (-?\d+) out of bounds for type '(.*?)'", message):
        what = f"It uses the index {index[1]}, which is outside an array of type {index[2]}"
    else:
        what = f"Undefined behaviour: {message}"
    return ErrorReport(kind, what, _first_stack(body), is_about_memory="out of bounds" in message)


def _bad_address(headline: str, body: str, stderr: str) -> ErrorReport:
    kind = next((name for name in _WORDS if headline.startswith(name)), headline.split()[0].rstrip(":"))
    if kind in _OUTSIDE:
        what = f"It {'writes' if 'WRITE of size' in body else 'reads'} {_OUTSIDE[kind]}"
        if name := _ARRAY_NAME.search(body):
            what += f", {name[1] or name[2]}"
    elif kind == "SEGV":
        what = _NULL if "zero page" in body else "It follows a pointer that is not valid"
    elif kind == "ABRT" and (why := _WHY_ABORTED.search(stderr)):
        what = f"It aborts: {' '.join(why[0].split())}"
    elif kind.endswith("param-overlap"):
        what = "It copies between ranges that overlap"
    else:
        what = _WORDS.get(kind, f"AddressSanitizer reports {kind}")
    is_freed = kind == "heap-use-after-free"
    frames = recursion_first(_first_stack(body)) if kind == "stack-overflow" else _first_stack(body)
    return ErrorReport(kind, what, frames, is_fatal=kind in _FATAL, is_about_contents=is_freed)


def _first_stack(body: str) -> tuple[Frame, ...]:
    """Later ones tell where the memory was allocated or freed."""
    frames = []
    for count, frame in enumerate(_FRAME.finditer(body)):
        if count and frame[1] == "0":
            break
        if frame[2]:
            frames.append(Frame(frame[2], int(frame[3])))
    return tuple(frames)
