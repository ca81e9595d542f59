"""The bubblewrap command line for a sandbox."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from .view import View


def command(view: View, readable: Mapping[str, Path], writable: Mapping[str, Path]) -> list[str]:
    """Both mappings go from a path inside to the folder that appears there."""
    program = shutil.which("bwrap")
    if not program:
        raise FileNotFoundError("bwrap is not installed")
    words = [program, "--unshare-pid", "--unshare-net", "--unshare-ipc", "--unshare-uts", "--as-pid-1"]
    # Root stays root, so that the warden can start each program as another user.
    words += ["--unshare-user"] if os.geteuid() else []
    words += ["--proc", "/proc", "--dev", "/dev"]
    for inside, folder in writable.items():
        words += [*_parents(Path(inside)), "--bind", str(folder), inside]
    for path in view.readable:
        is_top_link = path.is_symlink() and len(path.parts) == 2
        words += _parents(path)
        words += (
            ["--symlink", os.readlink(path), str(path)]
            if is_top_link
            else ["--ro-bind-try", str(path), str(path)]
        )
    for inside, folder in readable.items():
        words += ["--ro-bind", str(folder), inside]
    for path in view.hidden:
        words += (
            ["--tmpfs", str(path), "--remount-ro", str(path)]
            if path.is_dir()
            else ["--ro-bind", "/dev/null", str(path)]
        )
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/", "--chdir", "/"]


def _parents(path: Path) -> list[str]:
    """Left to itself, bubblewrap makes them closed to other users."""
    return [word for parent in reversed(path.parents[:-1]) for word in ("--dir", str(parent))]
