"""The bubblewrap command line for a sandbox."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from .supervisor.protocol import is_under
from .view import View

INSIDE = "/sandbox"
_PRIVATE = (Path("/tmp"), Path("/var/tmp"))
"""Each is a link to the run's own folder: one mount, so that a file can be renamed from there to the output."""


def command(view: View, readable: Mapping[str, Path], writable: Mapping[str, Path], tmp: str) -> list[str]:
    """Both mappings go from a path inside to the folder that appears there."""
    program = shutil.which("bwrap")
    if not program:
        raise FileNotFoundError("bwrap is not installed")
    words = [program, "--unshare-pid", "--unshare-net", "--unshare-ipc", "--unshare-uts", "--as-pid-1"]
    # Root stays root, so that the supervisor can start each program as another user.
    if os.geteuid() != 0:
        words.append("--unshare-user")
    words += ["--proc", "/proc", "--dev", "/dev"]
    for inside, folder in writable.items():
        words += [*_parents(Path(inside)), "--bind", str(folder), inside]
    for path in _PRIVATE:
        words += [*_parents(path), "--symlink", tmp, str(path)]
    for path in view.readable:
        words += _parents(place_of(path))
        if path.is_symlink() and len(path.parts) == 2:
            words += ["--symlink", os.readlink(path), str(path)]
        else:
            words += ["--ro-bind-try", str(path), str(place_of(path))]
    for alias, real in view.aliases.items():
        words += [*_parents(place_of(alias)), "--symlink", str(real), str(place_of(alias))]
    for inside, folder in readable.items():
        words += ["--ro-bind", str(folder), inside]
    for path in view.hidden:
        place = str(place_of(path))
        if path.is_dir():
            words += ["--tmpfs", place, "--remount-ro", place]
        else:
            words += ["--ro-bind", "/dev/null", place]
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/", "--chdir", "/"]


def place_of(path: Path) -> Path:
    """Where it is mounted. What lies under the real /tmp goes elsewhere, and `tmp_links` lead to it."""
    return Path(f"{INSIDE}/host{path}") if is_under(str(path), list(map(str, _PRIVATE))) else path


def tmp_links(view: View) -> dict[str, str]:
    tops = {
        private / path.relative_to(private).parts[0]
        for path in (*view.readable, *view.aliases)
        for private in _PRIVATE
        if private in path.parents
    }
    return {top.name: str(place_of(top)) for top in tops}


def _parents(path: Path) -> list[str]:
    """Left to itself, bubblewrap makes them closed to other users."""
    return [word for parent in reversed(path.parents[:-1]) for word in ("--dir", str(parent))]
