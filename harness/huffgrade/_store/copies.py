"""Copies of the spec, the roster and the tables, for when the output folder is used where they cannot be reached."""

import os
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from .._files import digest, write_whole
from .folder import STORE_FOLDER, KeptFile, Store


def kept_file(path: Path) -> KeptFile:
    """Its digest is empty if it cannot be read."""
    found = ""
    with suppress(OSError):
        found = digest(path.read_bytes()) if path.is_file() else ""
    return KeptFile(path=os.path.abspath(path), digest=found)


def keep_copies(store: Store, files: Sequence[KeptFile]) -> None:
    """They stay in their places beside each other, as a spec names its files by their path from it."""
    for file, copy in zip(files, _copies(store, files), strict=True):
        if kept_file(copy).digest != file.digest and kept_file(Path(file.path)) == file:
            write_whole(copy, Path(file.path).read_bytes(), durable=True)
            copy.chmod(copy.stat().st_mode | os.stat(file.path).st_mode & 0o111)


def copy_of(store: Store, files: Sequence[KeptFile]) -> Path | None:
    """Of the first of these. None if any is gone or damaged."""
    copies = _copies(store, files)
    is_whole = all(
        file.digest == kept_file(copy).digest != "" for file, copy in zip(files, copies, strict=True)
    )
    return copies[0] if copies and is_whole else None


def drop_other_copies(store: Store, wanted: Iterable[Sequence[KeptFile]]) -> None:
    kept = {_folder(store, files) for files in wanted}
    for folder in set((store.folder / STORE_FOLDER).glob("copy-*")) - kept:
        shutil.rmtree(folder, ignore_errors=True)


def _folder(store: Store, files: Sequence[KeptFile]) -> Path:
    return store.folder / STORE_FOLDER / f"copy-{digest([file.digest for file in files])[:12]}"


def _copies(store: Store, files: Sequence[KeptFile]) -> list[Path]:
    top = os.path.commonpath([os.path.dirname(file.path) for file in files]) if files else ""
    folder = _folder(store, files)
    return [folder / os.path.relpath(file.path, top) for file in files]
