"""What a search for names gives, and which of a submission's modules it must look at."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._files import read_plain_file
from ..._programs.shell import Shell
from ..._sources.targets import target_of


class Use(NamedTuple):
    name: str
    place: str


@dataclass
class Found:
    uses: list[Use] = field(default_factory=list)
    files: int = 0
    """How many were examined."""
    unread: list[str] = field(default_factory=list)


def starting_words(shell: Shell) -> set[str]:
    """The words of the programs' commands, and of the scripts that those start."""
    texts = []
    for program in shell.spec.programs:
        texts += shell.spec.words(program)
        if target := shell.build.paths.get(program) or target_of(shell.spec, program):
            path = (shell.built_folder / target).resolve()
            content = read_plain_file(path) if path.is_relative_to(shell.workspace.build) else None
            if content and content.startswith(b"#!"):
                texts.append(content[:20_000].decode(errors="replace"))
    return set(re.findall(r"\w+", " ".join(texts)))


def reachable(starts: Iterable[str], needs: Callable[[str], Collection[str]]) -> list[str]:
    """So that a scratch file or a test, which the programs never load, counts for nothing."""
    seen = list(starts)
    for name in seen:
        seen += [other for other in needs(name) if other not in seen]
    return seen
