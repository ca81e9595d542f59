"""Checks your work: python3 huffgrade-files/check.py [OPTIONS]

The first run installs huffgrade into your cache folder. It changes nothing else.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

NEEDED = (3, 10)
TO_GET_PYTHON = {
    "darwin": "Run `brew install python`, or use the installer of python.org.",
    "win32": "Run `winget install Python.Python.3.13`.",
}


def with_later_python() -> int | str:
    """A Mac's `python3` is Xcode's 3.9, even if a later one is installed. Gives the exit status, or the cure."""
    for minor in range(NEEDED[1], 30):
        later = shutil.which(f"python3.{minor}")
        # A version manager has a command for each version, and may refuse to run it.
        if later and not subprocess.run([later, "--version"], capture_output=True).returncode:
            return subprocess.call([later, *sys.argv])
    cure = TO_GET_PYTHON.get(sys.platform, "Install a later one.")
    return f"huffgrade needs Python 3.10 or later, and this is {sys.version.split()[0]}. {cure}"


def installed() -> Path:
    """The folder that holds huffgrade's commands. Each build of huffgrade gets its own."""
    programs = "Scripts" if os.name == "nt" else "bin"
    if ready_made := os.environ.get("HUFFGRADE_VENV"):
        return Path(ready_made, programs).absolute()
    if sys.version_info < NEEDED:
        sys.exit(with_later_python())
    wheels = sorted(Path(__file__).absolute().parent.glob("huffgrade-*.whl"), key=os.path.getmtime)
    if not wheels:
        sys.exit(
            "huffgrade-files lacks its .whl file. Unpack the course's zip again; with git, commit that file too."
        )
    key = hashlib.sha256(wheels[-1].read_bytes() + sys.version.encode()).hexdigest()[:12]
    cache = os.environ.get("XDG_CACHE_HOME") or (os.name == "nt" and os.environ.get("LOCALAPPDATA"))
    home = Path(cache or Path.home() / ".cache", "huffgrade", f"python-{key}").absolute()
    if not (home / "ready").exists():
        print("Installing huffgrade. This happens once, and needs the internet.", file=sys.stderr, flush=True)
        home.mkdir(parents=True, exist_ok=True)
        # Not in the student's folder, where a file such as random.py would stand in for Python's own.
        if subprocess.call([sys.executable, "-m", "venv", "--clear", home], cwd=home.parent):
            sys.exit(
                "Python could not make an environment. On Debian or Ubuntu: sudo apt install python3-venv"
            )
        pip = (home / programs / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
        if subprocess.call([*pip, wheels[-1]], cwd=home):
            sys.exit(
                "huffgrade could not be installed; the lines above say why. Fix that, and run this again."
            )
        (home / "ready").touch()
        print(f"Its commands, such as `huffgrade` and `huff`, are in {home / programs}", file=sys.stderr)
    return home / programs


if __name__ == "__main__":
    try:
        sys.exit(subprocess.call([installed() / "huffgrade", "check", *sys.argv[1:]]))
    except KeyboardInterrupt:
        sys.exit(130)
