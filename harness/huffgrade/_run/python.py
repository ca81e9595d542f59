"""Offering submissions the Python that the grader runs in, with its packages."""

import shlex
import site
from pathlib import Path

from .view import bare_python, can_pass_closed_folders, extra_toolchains, is_closed_to_others, own_python
from .workspace import TOOLS_PREFIX, Workspace

_ARGUMENTS = {"python": "", "python3": "", "pytest": "-m pytest"}
NAMES = tuple(_ARGUMENTS)


def is_closed() -> bool:
    """As under root's home folder."""
    return is_closed_to_others(own_python()) or is_closed_to_others(Path(bare_python()))


def can_be_offered(means: str, user: int | None) -> bool:
    if any((prefix / "bin/python3").exists() for prefix in extra_toolchains()):
        return False  # The course has named another.
    return user is None or means == "bubblewrap" or not is_closed() or can_pass_closed_folders(means)


def install(workspace: Workspace) -> Path:
    """A folder for the PATH. The environment's own will not do: it also holds the reference's `huff`."""
    folder = workspace.build / f"{TOOLS_PREFIX}python"
    if not folder.exists():
        workspace.make_folder(folder)
        base = shlex.quote(site.getuserbase())
        start = f"#!/bin/sh\nPYTHONUSERBASE={base} exec {shlex.quote(str(own_python()))}"
        for name, arguments in _ARGUMENTS.items():
            script = f'{start} {arguments} "$@"\n'
            workspace.put(folder / name, script.encode(errors="surrogateescape"), executable=True)
    return folder
