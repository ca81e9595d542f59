"""What editors, tools and operating systems leave in a folder. It is dropped unseen, and counts against no limit."""

from collections import defaultdict
from collections.abc import Collection, Iterator

_NAMES = {
    *("__macosx", ".ds_store", "thumbs.db", "desktop.ini", "$recycle.bin"),
    *(".git", ".hg", ".svn"),
    *(".idea", ".vscode", ".vs", ".history", ".metadata", ".ipynb_checkpoints", ".cache", ".ccls-cache"),
    *("__pycache__", ".venv", ".tox", ".pytest_cache", ".mypy_cache", ".ruff_cache", ".hypothesis"),
    *("cmakefiles", ".gradle"),
}
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")
_ENVIRONMENT_PARTS = {
    "bin",
    "lib",
    "lib64",
    "libs",
    "include",
    "scripts",
    "share",
    "etc",
    *_ENVIRONMENT_MARKS,
}


def is_clutter(path: str) -> bool:
    parts = path.lower().split("/")
    return any(part in _NAMES or part.startswith("._") or part.endswith(".dsym") for part in parts)


def is_part_of_environment(name: str, beside: Collection[str]) -> bool:
    """Only its parts are clutter, as students make a Python environment in their source folder too."""
    return name.lower() in _ENVIRONMENT_PARTS and any(mark in beside for mark in _ENVIRONMENT_MARKS)


def clutter_among(paths: Collection[str]) -> set[str]:
    """For an archive's listing, in which an environment is known only once all is seen."""
    contents: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        for folder, name in _steps(path):
            contents[folder].add(name)
    return {
        path
        for path in paths
        if is_clutter(path)
        or any(is_part_of_environment(name, contents[folder]) for folder, name in _steps(path))
    }


def _steps(path: str) -> Iterator[tuple[str, str]]:
    """Each folder on the way, with the name that the path takes in it."""
    while path.strip("/"):
        path, _, name = path.rpartition("/")
        yield path, name
