"""What the direct builds share: which sources go with an entry point, and their paths as shell words."""

import shlex
from collections.abc import Iterable
from pathlib import PurePosixPath

from .._sources.entry_points import is_test
from .._sources.folders import path_penalty


def could_be_helper(path: PurePosixPath, main: PurePosixPath) -> bool:
    return not is_test(path) and path_penalty(str(path)) <= path_penalty(str(main))


def distance(path: PurePosixPath, start: PurePosixPath) -> tuple[int, int, str]:
    """To sort by: copies last, then by the steps up and down from the folder of `start`."""
    shared = sum(folder in start.parents for folder in path.parents) - 1
    return path_penalty(str(path)), len(path.parts) + len(start.parent.parts) - 2 * shared, str(path)


def nearest_of_each(main: PurePosixPath, paths: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    """One file of each name, so that an old copy in another folder is not linked in twice."""
    nearest: dict[str, PurePosixPath] = {}
    for path in sorted(paths, key=lambda path: distance(path, main)):
        nearest.setdefault(path.name, path)
    return list(nearest.values())


def shell_word(path: PurePosixPath) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith(("-", "@")) else str(path))
