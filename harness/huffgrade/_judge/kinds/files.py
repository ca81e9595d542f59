"""Cases about the files handed in: that some are there, and that the code uses no banned name."""

import posixpath
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from ..._languages import LANGUAGES, Found, language_names
from ..._spec import CaseSpec
from ..._text import listed, one_line
from ..case import PASS, Abilities, CaseRuns, Check, CheckVerdict, WithoutPrograms

_MOST_TOLD = 8


def _handed_in(runs: CaseRuns) -> CheckVerdict:
    kind, sources = runs.case.kind, runs.shell.sources
    assert isinstance(kind, RequiredFiles)
    # A README is often at the top, with the sources in a folder below it.
    folders = [sources.folder, *(str(parent).strip(".") for parent in PurePosixPath(sources.folder).parents)]
    sizes = {
        path.removeprefix(prefix): size
        for prefix in (posixpath.join(folder, "") for folder in reversed(folders))
        for path, size in sources.sizes.items()
        if path.startswith(prefix)
    }
    problems = [problem for pattern in kind.patterns if (problem := _problem_with(pattern, sizes))]
    return CheckVerdict("fail", one_line("; ".join(problems))) if problems else PASS


def _problem_with(pattern: str, sizes: dict[str, int]) -> str | None:
    fitting = [path for path in sizes if _fits(path, pattern)]
    if any(sizes[path] for path in fitting):
        return None
    if fitting:
        return f"{fitting[0]} is empty"
    near = [
        path for path in sizes if _fits(posixpath.basename(path).lower(), posixpath.basename(pattern).lower())
    ]
    return f"{pattern} is missing" + (f" (there is {min(near, key=len)})" if near else "")


def _fits(path: str, pattern: str) -> bool:
    """As in a shell, * does not reach into a folder."""
    return path == pattern or (path.count("/") == pattern.count("/") and fnmatchcase(path, pattern))


@dataclass(frozen=True)
class RequiredFiles(WithoutPrograms):
    patterns: tuple[str, ...]

    checks = (Check("handed-in", _handed_in, weight=1),)

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "RequiredFiles | None":
        patterns = tuple(posixpath.normpath(name.replace("\\", "/")) for name in declared.require)
        return cls(patterns) if patterns else None

    def can_earn(self, abilities: Abilities) -> bool:
        return True


def _not_used(runs: CaseRuns) -> CheckVerdict:
    kind = runs.case.kind
    assert isinstance(kind, Banned)
    found, built = Found(), runs.shell.built_code(runs.case.limits)
    for language in LANGUAGES:
        language.find_uses(kind.names, built, found)
    if found.uses:
        first = {use.name: use for use in reversed(found.uses)}
        told = [f"{name} ({first[name].place})" for name in kind.names if name in first]
        return CheckVerdict("fail", one_line(f"the code uses {listed(told, _MOST_TOLD)}"))
    if found.unread and built.record.programs:
        return CheckVerdict(
            "error", one_line(f"{listed(found.unread)} could not be examined for banned names")
        )
    return PASS if found.files else CheckVerdict("skipped", f"no code of {language_names()} was built")


@dataclass(frozen=True)
class Banned(WithoutPrograms):
    names: tuple[str, ...]

    checks = (Check("not-used", _not_used, weight=1, on_content=False),)

    @classmethod
    def declared_by(cls, declared: CaseSpec) -> "Banned | None":
        names = tuple(name.strip().strip("<>").removesuffix("()") for name in declared.ban)
        return cls(names) if names else None

    def can_earn(self, abilities: Abilities) -> bool:
        """A program that does nothing uses nothing."""
        return abilities.works
