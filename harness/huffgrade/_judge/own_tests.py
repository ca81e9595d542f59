"""A student's own Python tests and their settings, which must not mix with the course's."""

import re
from collections.abc import Mapping

from .._files import Files

_TEST = re.compile(r"(test\w*|\w*_test)\.py")
_SETTINGS = re.compile(r"conftest\.py|\.?pytest\.(ini|toml)")
_SHARED_SETTINGS = ("pyproject.toml", "setup.cfg", "tox.ini")


def in_the_way(command: str, course: Mapping[str, object], own: Files) -> list[str]:
    """Their paths, where the case brings Python tests of its own. One that is named or imported stays."""
    if not any(_TEST.fullmatch(_name(path)) for path in course):
        return []
    code = [
        file.content
        for path, file in own.items()
        if path.endswith(".py") and not _TEST.fullmatch(_name(path))
    ]
    imports = b" ".join(line for content in code for line in content.splitlines() if b"import" in line)
    wanted = set(re.findall(r"\w+", command + " " + imports.decode(errors="replace")))
    return [
        path
        for path, file in own.items()
        if (_TEST.fullmatch(_name(path)) and _name(path).removesuffix(".py") not in wanted)
        or _SETTINGS.fullmatch(_name(path))
        or (_name(path) in _SHARED_SETTINGS and b"pytest" in file.content)
    ]


def _name(path: str) -> str:
    return path.rpartition("/")[2]
