"""Finding tools by the names that they have on Linux."""

import glob
import os
import sys
from pathlib import Path

_OTHER_NAMES = {"make": ("mingw32-make",), "cc": ("gcc", "clang"), "c++": ("g++", "clang++")}
_SUFFIXES = (".exe", ".cmd", ".bat")
# Their installers leave the PATH alone.
_COMPILERS = (
    *(f"$SystemDrive/msys64/{name}/bin" for name in ("ucrt64", "mingw64", "clang64")),
    *("$ProgramFiles/CodeBlocks/MinGW/bin", "$ProgramFiles/JetBrains/CLion*/bin/mingw/bin"),
)
_SHELLS = ("$ProgramFiles/Git/usr/bin", "$LOCALAPPDATA/Programs/Git/usr/bin", "$SystemDrive/msys64/usr/bin")


def with_usual_places(folders: list[str]) -> list[str]:
    """Windows's own come last: its `find` and `sort` are not those that a makefile means."""
    system = [folder for folder in folders if _is_of_windows(folder)]
    others = [folder for folder in folders if folder not in system]
    # Git puts only its `cmd` folder on the PATH.
    beside_git = [str(Path(one).parent / "usr/bin") for one in others if Path(one, "git.exe").is_file()]
    shells = [one for one in (*beside_git, *_matching(_SHELLS)) if Path(one, "sh.exe").is_file()]
    return [*others, *_matching(_COMPILERS)[:1], *shells[:1], *system]


def find_tool(tool: str, path: str) -> str | None:
    """Never in the working folder, where Windows itself would look first."""
    if tool in ("python", "python3"):  # Those on the PATH may only open the Microsoft Store.
        return Path(sys.executable).as_posix()
    if tool.startswith(("/bin/", "/usr/")):
        return find_tool(tool.rpartition("/")[2], path)
    folders = [one for one in path.split(os.pathsep) if one]
    if tool == "bash":  # Windows's own starts WSL.
        folders = [one for one in folders if not _is_of_windows(one)]
    suffixes = ("",) if tool.lower().endswith(_SUFFIXES) else _SUFFIXES
    for name in (tool, *_OTHER_NAMES.get(tool, ())):
        for file in (os.path.join(folder, name + suffix) for folder in folders for suffix in suffixes):
            if os.path.isfile(file):
                return Path(file).as_posix()
    return None


def _is_of_windows(folder: str) -> bool:
    return Path(folder).is_relative_to(os.environ.get("SYSTEMROOT", "C:/Windows")) or "WindowsApps" in folder


def _matching(patterns: tuple[str, ...]) -> list[str]:
    found = (sorted(glob.glob(os.path.expandvars(pattern)), reverse=True) for pattern in patterns)
    return [os.path.normpath(folder) for folders in found for folder in folders]
