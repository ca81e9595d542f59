"""Finding a language's tools where its installer put them, such as under the user's home folder."""

import glob
import os
import re
import shutil
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from .._languages import LANGUAGES, Language
from .._system import PROGRAM_SUFFIX
from .view import SYSTEM_PATH


@cache
def toolchain_of(language: Language) -> str | None:
    """The folder above its `bin`. None if the user's shell runs the system's, or there is none."""
    if not language.toolchain:
        return None
    tool = next(iter(language.tools))
    on_path = shutil.which(tool)
    if on_path and os.path.dirname(on_path) in SYSTEM_PATH:
        return None
    for folder in _likely_folders(on_path, language.toolchain.usual_places):
        # Submissions can read all of it, so it must hold the toolchain and nothing of the user's.
        is_shared = (
            Path.home().is_relative_to(folder) or folder.name == ".local" or (folder / "conda-meta").exists()
        )
        if (
            (folder / "bin" / f"{tool}{PROGRAM_SUFFIX}").exists()
            and (folder / language.toolchain.mark).exists()
            and not is_shared
        ):
            return str(folder)
    return None


def all_toolchains() -> tuple[str, ...]:
    return tuple(filter(None, map(toolchain_of, LANGUAGES)))


def _likely_folders(on_path: str | None, patterns: tuple[str, ...]) -> Iterator[Path]:
    if on_path:
        yield Path(on_path).resolve().parents[1]
    for pattern in patterns:
        found = glob.glob(os.path.expanduser(os.path.expandvars(pattern)))
        for name in sorted(found, key=lambda one: list(map(int, re.findall(r"\d+", one))), reverse=True):
            yield Path(name).resolve()
