"""Whether a tree is optimal, in a format that nobody declared.

When a text is repeated, the header stays about the same, and each copy adds just the bits of its codes.
"""

import string
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from .._spec import shuffled_text, spell
from .case import CaseRuns, CheckVerdict
from .checks import round_trip, solution_restores
from .sample import Sample, sample_of
from .verdicts import no_output

# Found by a search for counts on which the methods in tests/support/tree_builders.py cost the most.
# Each has a count of 1: an end marker lengthens only the rarest code, and so adds just one bit to a copy.
_COUNTS = (
    (56, 79, 155, 65, 36, 1),
    (27, 1, 7, 12, 20, 27, 27, 20, 15, 27, 27, 27),
    (22, 9, 1, 9, 26, 16, 7, 10, 5, 15, 13, 16, 11, 6, 4, 6, 27, 26, 5, 4, 13),
    (
        *(18, 11, 14, 19, 11, 10, 11, 5, 8, 13, 13, 9, 10, 11, 13, 10, 13),
        *(5, 12, 4, 12, 5, 10, 8, 10, 11, 14, 11, 11, 10, 20, 12, 1, 5),
    ),
)
_SIZES = (8_000, 32_000)
"""Both fit in a block of 32 KiB."""
_LARGER_SIZES = (32_000, 128_000)
_ROUNDING_BITS = 32
_TEXT = string.printable.encode()

RunsOn = Callable[[bytes], CaseRuns]


class Growth(NamedTuple):
    verdict: CheckVerdict
    """`skipped` if it cannot be told."""
    runs: CaseRuns
    """On the input that shows it."""
    is_costly: bool = False
    """Whether it fails for its tree, and not for writing no right file at all."""


class _Step(NamedTuple):
    """From some copies of a text to more."""

    text: Sample
    copies: int
    bits: int
    runs: CaseRuns
    is_spelled_out: bool
    """Whether the codes' bytes are written as printable text, whose size may be any multiple of theirs."""

    @property
    def least(self) -> int:
        return self.copies * self.text.least_bits

    @property
    def excess(self) -> int:
        """In bits, beyond what Huffman's codes take with or without an end marker."""
        over = self.bits - self.least
        return over if over < 0 else max(0, over - self.copies)

    def is_within(self, bytes_per_symbol: float) -> bool:
        """A header grows a little, as its counts get more digits."""
        return abs(self.excess) <= _ROUNDING_BITS + 8 * bytes_per_symbol * len(self.text.counts)

    def scaled(self, scale: float) -> "_Step":
        return self._replace(bits=round(self.bits / scale))

    @property
    def in_words(self) -> str:
        return (
            f"each further copy of a text of {len(self.text)} bytes adds {self.bits / self.copies:,.0f} bits "
            f"to huff's file, where Huffman's codes take {self.text.least_bits:,}"
        )


@lru_cache(maxsize=8)
def texts_to_repeat(alphabet: bytes) -> list[bytes]:
    fitting = [counts for counts in _COUNTS if len(counts) <= len(alphabet)]
    return [shuffled_text(spell(zip(alphabet, counts, strict=False))) for counts in fitting]


def repeated_inputs(alphabet: bytes) -> list[bytes]:
    """Those that every program is given."""
    return [_repeated(text, size) for text in texts_to_repeat(alphabet) for size in _SIZES]


def measure_growth(runs_on: RunsOn, alphabet: bytes) -> Growth:
    steps = []
    for text in texts_to_repeat(alphabet):
        step = _step(runs_on, text, _SIZES)
        if isinstance(step, CaseRuns):
            return Growth(no_output(step, "huff", step.packed), step)
        steps.append(step)
    scale = _scale_of(steps)
    steps = [step.scaled(scale) for step in steps]
    worst = max(steps, key=lambda step: abs(step.excess) / len(step.text.counts))
    passed = Growth(CheckVerdict("pass", worst.in_words), worst.runs)
    if all(step.is_within(1) for step in steps):
        return passed

    if scale == 1 and worst.is_spelled_out and not _ignore_the_counts(steps):
        return _undecided(worst, worst.runs)

    # On a larger input a costly tree costs more, and a header does not.
    evidence = {_SIZES: worst}
    if isinstance(larger := _step(runs_on, worst.text.data, _LARGER_SIZES), _Step):
        evidence[_LARGER_SIZES] = larger.scaled(scale)
    last = evidence.get(_LARGER_SIZES, worst)
    if last.is_within(4):
        return passed
    for sizes, step in evidence.items() if last.excess > 0 else ():
        overhead = 0 if _ignore_the_counts(steps) else _overhead(runs_on, alphabet, sizes, scale)
        if step.excess > 0 and not step.is_within(4 + overhead / 8):
            return Growth(CheckVerdict("fail", step.in_words, "huff"), worst.runs, is_costly=True)
    return passed if worst.is_within(4) else _undecided(last, worst.runs)


def _repeated(text: bytes, size: int) -> bytes:
    return text * (size // len(text))


def _step(runs_on: RunsOn, text: bytes, sizes: tuple[int, int]) -> _Step | CaseRuns:
    """The runs, where `huff` wrote no whole file."""
    files = []
    for size in sizes:
        runs = runs_on(_repeated(text, size))
        if not runs.packed.output or runs.packed.launch.ending != "exited":
            return runs
        files.append((runs.packed.output, runs.sample))
    (smaller, _), (larger, _) = files
    more_binary = len(larger.translate(None, _TEXT)) - len(smaller.translate(None, _TEXT))
    is_spelled_out = 20 * more_binary < len(larger) - len(smaller) and not _has_digits(larger, runs.sample)
    fewer, more = (
        8 * len(b"".join(file.split())) if is_spelled_out else _bits_in(file, sample)
        for file, sample in files
    )
    copies = sizes[1] // len(text) - sizes[0] // len(text)
    return _Step(sample_of(text), copies, more - fewer, runs, is_spelled_out)


def _has_digits(file: bytes, sample: Sample) -> bool:
    return file.count(b"0") + file.count(b"1") >= 0.9 * sample.least_bits


def _bits_in(file: bytes, sample: Sample) -> int:
    """The codes may be written as digits, or their bytes as characters of UTF-8."""
    if _has_digits(file, sample):
        return file.count(b"0") + file.count(b"1")
    text = file.decode(errors="replace")
    return 8 * len(text if 20 * text.count("\ufffd") < len(text) else file)


def _scale_of(steps: list[_Step]) -> float:
    """For codes that are spelled out in hex or Base64, or with seven bits to a byte."""
    ratios = [step.bits / step.least for step in steps]
    fitting = (scale for scale in (2, 4 / 3, 8 / 7) if all(abs(ratio / scale - 1) < 0.02 for ratio in ratios))
    return next(fitting, 1) if len(steps) > 1 else 1


def _ignore_the_counts(steps: list[_Step]) -> bool:
    """As a copy does, or a byte for each code."""
    rates = [step.bits / step.copies / len(step.text) for step in steps]
    return len(rates) > 1 and max(rates) - min(rates) < 0.05


def _overhead(runs_on: RunsOn, alphabet: bytes, sizes: tuple[int, int], scale: float) -> int:
    """The bits that grow with the input and are no codes, such as a header for each block. Two symbols show them."""
    step = _step(runs_on, shuffled_text(alphabet[:2] * 1600 + alphabet[:1] * 800), sizes)
    if isinstance(step, CaseRuns):
        return 0
    step = step.scaled(scale)
    # Three fifths are one symbol, so with codes of any lengths the bits come to a multiple of this.
    fifth = step.least // 5
    off = abs(step.bits - round(step.bits / fifth) * fifth)
    return off if off <= _ROUNDING_BITS else abs(step.bits - step.least)


def _undecided(step: _Step, runs: CaseRuns) -> Growth:
    """A file that does not hold its input can have any size."""
    checks = [round_trip] if len(runs.spec.programs) == 2 else []
    if runs.spec.solution_sets_format and len(runs.spec.solution_programs) == 2:
        checks.append(solution_restores)
    if wrong := next((found for check in checks if (found := check(runs)).failed), None):
        return Growth(wrong, runs)
    if step.excess < 0:
        why = "so it is not a plain Huffman code of single bytes"
    elif step.is_spelled_out:
        why = "but the file is text, in which a bit may take more room"
    else:
        why = "but other things grow with the input too, such as a header for each block"
    return Growth(
        CheckVerdict(
            "skipped", f"its size does not tell whether the tree is optimal: {step.in_words}, {why}"
        ),
        runs,
    )
