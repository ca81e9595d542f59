"""Files that are too large, or too small, to be Huffman's."""

from collections.abc import Iterator

from huffref._tree import optimal_cost

from ..._judge.case import Case, CheckResult
from ..._judge.checks import CHECKS
from ..claim import Claim, Symptom
from ..lab import Lab
from .registry import Stage, rule

# A Huffman code takes 2 bits a byte here. Anything that notices the repetition takes far less.
_REPETITIVE = b"abcd" * 2000


@rule(Stage.OUTPUT, always=True, probes=False)
def unlikely_size(lab: Lab) -> Iterator[Claim]:
    if "huff" not in lab.spec.programs:
        return
    trial = lab.trial(_REPETITIVE)
    file, least = trial.packed.output, optimal_cost(trial.sample.counts) // 8
    if file is None or least <= len(file) < 0.85 * len(_REPETITIVE):
        return
    restores = len(lab.spec.programs) == 2 and not CHECKS["round-trip"].rule(trial).message
    symptom = Symptom(
        ("huff",), f"huff wrote {len(file):,} bytes, where Huffman's codes take {least:,}", trial
    )

    def about_huff(_: Case, check: CheckResult) -> bool:
        return check.name == "size" or (
            restores and (CHECKS[check.name].needs_format or _refused_reference(check))
        )

    if len(file) < least and restores:
        yield Claim(
            "not-huffman",
            "huff's file is smaller than any code of single bytes can make it. A person should look at this.",
            "Another method, or a call to a library or program that compresses.",
            symptom,
            covers=about_huff,
        )
    elif len(file) > least:
        yield Claim("not-compressed", *_how_large(file), symptom, covers=about_huff)


def _refused_reference(check: CheckResult) -> bool:
    return (check.name, check.program) == ("exit", "unhuff")


def _how_large(file: bytes) -> tuple[str, str]:
    if _REPETITIVE in file:
        return (
            "huff copies its input without compressing it.",
            "The codes are never written in place of the bytes.",
        )
    times = f"{len(file) / len(_REPETITIVE):.2f} times the size of an input that should shrink to a quarter"
    if file.count(b"0") + file.count(b"1") > 0.8 * len(file):
        cause = "Eight bits have to be gathered into each byte that is written."
        return f"huff writes each bit as a character 0 or 1: its file is {times}.", cause
    return (
        f"huff does not compress: its file is {times}.",
        "Codes that take whole bytes, or a very large header.",
    )
