"""What editors, tools and operating systems leave in a folder. It is dropped unseen, and counts against no limit."""

from collections.abc import Collection

_NAMES = {
    *("__macosx", ".ds_store", "thumbs.db", "desktop.ini", "$recycle.bin"),
    *(".git", ".hg", ".svn"),
    *(".idea", ".vscode", ".vs", ".history", ".metadata", ".ipynb_checkpoints", ".cache", ".ccls-cache"),
    *("__pycache__", ".venv", ".tox", ".pytest_cache", ".mypy_cache", ".ruff_cache", ".hypothesis"),
    *("site-packages", "cmakefiles", ".gradle"),
    "huffgrade-files",  # From the students' bundle.
}
# The parts of a Python environment, by the name that marks one. Only these are dropped, and not the whole
# folder, as some students make an environment in their source folder.
_ENVIRONMENT_PARTS = {
    "pyvenv.cfg": {"pyvenv.cfg", "bin", "scripts", "lib64", "share"},
    "conda-meta": {"conda-meta", "bin", "scripts", "lib", "lib64", "libs", "include", "share", "etc"},
}


def is_clutter(path: str) -> bool:
    parts = path.lower().split("/")
    return any(part in _NAMES or part.startswith("._") or part.endswith(".dsym") for part in parts)


def is_part_of_environment(name: str, beside: Collection[str]) -> bool:
    return any(mark in beside and name.lower() in parts for mark, parts in _ENVIRONMENT_PARTS.items())


def clutter_among(paths: Collection[str]) -> set[str]:
    """Takes a whole listing, as a path is known to be in a Python environment only from the paths beside it."""
    marks: dict[str, set[str]] = {}
    for mark in _ENVIRONMENT_PARTS:
        for path in paths:
            folder, found, _ = f"/{path}/".partition(f"/{mark}/")
            if found:
                marks.setdefault(folder, set()).add(mark)

    def in_environment(path: str) -> bool:
        folder = f"/{path}"
        while marks and folder:
            folder, _, name = folder.rpartition("/")
            if is_part_of_environment(name, marks.get(folder, ())):
                return True
        return False

    return {path for path in paths if is_clutter(path) or in_environment(path)}
