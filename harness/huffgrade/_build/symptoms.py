"""Reading what a failed build printed."""

import re

from .._spec.rubric import Rescue
from .shims import family_of

_NOT_INSTALLED = re.compile(
    r"^(?:make(?:\[\d+\])?|\S*sh(?:: (?:line )?\d+)?): (/?\w[\w+./-]*): "
    r"(?:[Cc]ommand )?(?:not found|No such file or directory)$",
    re.MULTILINE,
)
_SYMPTOMS: dict[Rescue, re.Pattern[str]] = {
    "warnings": re.compile(r"\[-Werror|warnings being treated as errors|error: .*\[-W[\w-]+\]"),
    "math-library": re.compile(
        r"undefined reference to .(pow|log|log2|log10|ceil|floor|sqrt|round|exp|fmod)"
    ),
    "older-standard": re.compile(r"error: |multiple definition|undefined reference"),
}
_ABSENT_FILE = re.compile(
    r"No rule to make target '([^']+\.[aho])'|fatal error: '?([\w./-]+\.h)'?:? (?:No such|file not)"
)
_ERROR = re.compile(r"error: |undefined reference|\*\*\* |not found")
_KILLED = re.compile(r"Killed signal terminated|unable to execute command: Killed|\] Killed$", re.MULTILINE)


def tools_not_found(said: str) -> list[str]:
    return sorted(set(_NOT_INSTALLED.findall(said)))


def was_killed(said: str) -> bool:
    """As when the machine, and not the build, runs out of memory."""
    return bool(_KILLED.search(said))


def rescues_called_for(said: str) -> list[Rescue]:
    """The likeliest first."""
    found = [rescue for rescue, symptom in _SYMPTOMS.items() if symptom.search(said)]
    return ["other-compiler", *found] if any(map(family_of, tools_not_found(said))) else found


def reason_in(log: str, *, warnings_count: bool) -> str:
    if absent := _ABSENT_FILE.search(log):
        hint = "If the course supplies it, list it under build.files in the spec."
        return f"{absent[1] or absent[2]} is not among the files. {hint}"
    errors = [line.strip()[:200] for line in log.splitlines() if _ERROR.search(line)]
    errors.sort(key=lambda line: not warnings_count and "[-W" in line)
    return errors[0] if errors else "its log shows no error."
