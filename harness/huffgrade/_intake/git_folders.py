"""Finding a clone's objects and references, in each of the forms that git keeps them in.

A hand-in is not trusted, so it cannot lead to a classmate's repository, or to any that it merely knows the path of.
"""

import os
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from .entries import ARCHIVE_ERRORS, Entry, folder_entries, safe_path
from .reftable import references

SHARED_MARK = "has-other-worktrees"
_GIT_FOLDER = re.compile(r"(.+?/)??\.git(?=/|$)")
_OF_SUBMODULE = re.compile(r"modules/.+/(objects/[^/]+/[^/]+)")
_MOST_TEXT, _MOST_TABLE_BYTES, _MOST_NESTED = 4096, 16_000_000, 20


class UnreadableRepository(OSError):
    pass


def has_repository(entries: Sequence[Entry]) -> bool:
    return _top_folder(entries) is not None


def find_repository(entries: Sequence[Entry]) -> list[Entry]:
    """The topmost repository as one plain `.git` would hold it, with the objects of its submodules."""
    if (top := _top_folder(entries)) is None:
        raise UnreadableRepository("there is no .git folder")
    try:
        found = _contents(entries, top) if top else list(entries)
        found += _borrowed(found, entries)
        found += [entry.moved(inner[1]) for entry in found if (inner := _OF_SUBMODULE.fullmatch(entry.path))]
        for folder in sorted(_git_folders(entries) - {top})[:_MOST_NESTED]:
            if not any(entry.path == folder and entry.kind == "file" for entry in entries):
                found += [entry for entry in _contents(entries, folder) if entry.path.startswith("objects/")]
        return [*_from_reftable(found), *found]
    except ARCHIVE_ERRORS as error:
        raise UnreadableRepository(str(getattr(error, "strerror", None) or error)) from None


def _git_folders(entries: Sequence[Entry]) -> set[str]:
    return {found[0] for entry in entries if (found := _GIT_FOLDER.match(entry.path))}


def _top_folder(entries: Sequence[Entry]) -> str | None:
    """'' for a bare repository."""
    if {"HEAD", "objects"} <= {entry.path.partition("/")[0] for entry in entries}:
        return ""
    folders = sorted(folder for folder in _git_folders(entries) if folder.count("/") <= 1)
    return min(folders, key=len, default=None)


def _contents(entries: Sequence[Entry], folder: str) -> list[Entry]:
    itself = next((entry for entry in entries if entry.path == folder), None)
    if itself and itself.kind == "file":
        return _of_worktree(itself)
    if itself and itself.on_disk:
        return list(folder_entries(Path(itself.on_disk)))
    return [
        entry.moved(entry.path[len(folder) + 1 :]) for entry in entries if entry.path.startswith(f"{folder}/")
    ]


def _of_worktree(pointer: Entry) -> list[Entry]:
    """Only if the repository points back at it."""
    named = _text(pointer).removeprefix("gitdir:").strip()
    own = Path(pointer.on_disk).parent / named
    back = own / "gitdir"
    is_worktree = pointer.on_disk and own.resolve().parent.name == "worktrees" and back.is_file()
    if not (is_worktree and _is_same(own / back.read_text().strip(), pointer.on_disk)):
        raise UnreadableRepository(
            f"its .git is only a pointer to {named[:200]}, as in a worktree that was moved"
        )
    common = own.resolve().parents[1]
    shared = [entry for entry in folder_entries(common) if not entry.path.startswith("worktrees/")]
    tables = [*_tables(shared), *_tables(list(folder_entries(own)))]
    refs = _as_entries(references(tables)) or [entry for entry in folder_entries(own) if entry.path == "HEAD"]
    # With a worktree for each student, the other branches are other students'.
    mark = [Entry(SHARED_MARK)] if len(os.listdir(common / "worktrees")) > 1 else []
    return [*mark, *refs, *(entry for entry in shared if not entry.path.startswith(("HEAD", "reftable")))]


def _borrowed(repository: Sequence[Entry], handed_in: Sequence[Entry]) -> list[Entry]:
    """The objects of a `--shared` or `--reference` clone. They are found by hash alone, which cannot be guessed."""
    listing = next((entry for entry in repository if entry.path == "objects/info/alternates"), None)
    if not listing or not listing.on_disk:
        return []
    sample = next(entry for entry in handed_in if entry.on_disk)
    download = Path(sample.on_disk).absolute().parents[sample.path.count("/") + 1].resolve()
    folders = [
        (Path(listing.on_disk).parents[1] / line).resolve() for line in _text(listing).splitlines() if line
    ]
    return [
        entry
        for folder in folders
        if folder.name == "objects" and not folder.is_relative_to(download) and folder.is_dir()
        for entry in folder_entries(folder, "objects/")
    ]


def _from_reftable(repository: Sequence[Entry]) -> list[Entry]:
    return _as_entries(references(_tables(repository)))


def _tables(repository: Sequence[Entry]) -> Iterator[bytes]:
    files = {entry.path: entry for entry in repository if entry.path.startswith("reftable/")}
    if listing := files.get("reftable/tables.list"):
        for name in _text(listing).split():
            if not (table := files.get(f"reftable/{name}")) or table.size > _MOST_TABLE_BYTES:
                raise UnreadableRepository("its table of references is damaged")
            yield table.read()


def _as_entries(refs: dict[str, bytes]) -> list[Entry]:
    return [
        Entry(name, size=len(text), read=partial(bytes, text))
        for name, text in refs.items()
        if safe_path(name) == name
    ]


def _text(entry: Entry) -> str:
    return entry.read().decode(errors="replace") if entry.size <= _MOST_TEXT else ""


def _is_same(one: Path, other: str) -> bool:
    return one.exists() and one.samefile(other)
