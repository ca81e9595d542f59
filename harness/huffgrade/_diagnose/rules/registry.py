"""How a rule declares itself, and words that rules share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum, auto

from ..claim import Claim, Symptom
from ..lab import Lab

Apply = Callable[[Lab], Iterable[Claim]]


class Stage(IntEnum):
    """Each stage sets aside what it finds, so that one cause gives one finding."""

    OUTPUT = auto()
    LAYOUT = auto()
    EVERY_INPUT = auto()
    SYMBOLS = auto()
    TREES = auto()
    LUCK = auto()
    MANNERS = auto()
    LEFTOVERS = auto()


@dataclass(frozen=True)
class Rule:
    apply: Apply
    stage: Stage
    always: bool
    """Whether it runs on a program that passed every case."""
    probes: bool
    """Whether it compares inputs, and so needs a program that gets a plain one right."""


_rules: list[Rule] = []


def rule(stage: Stage, *, always: bool = False, probes: bool = True) -> Callable[[Apply], Apply]:
    def register(apply: Apply) -> Apply:
        _rules.append(Rule(apply, stage, always, probes))
        return apply

    return register


def ordered_rules() -> list[Rule]:
    return sorted(_rules, key=lambda entry: entry.stage)


def fail(symptom: Symptom) -> str:
    """The start of a sentence: who fails."""
    if len(set(symptom.programs)) == 2:
        return "Both huff and unhuff fail"
    return f"{symptom.programs[0]} fails" if symptom.programs else "The round trip fails"
