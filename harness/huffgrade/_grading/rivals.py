"""The other things that could have been graded: a folder, a file, an archive or a commit."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from .._intake import OtherChoice, Unpacked
from .._records import BuildRecord
from .._sources import Sources

TOP_FOLDER = "The top folder"


def other_choices(
    handed_in: Unpacked, sources: Sources | None, build: BuildRecord | None
) -> Iterator[OtherChoice]:
    yield from handed_in.others
    if not sources or not build:
        return
    alone = replace(handed_in, others=[])
    for folder, about in sources.other_folders.items():
        yield OtherChoice(about, folder or TOP_FOLDER, replace(alone, folder_to_grade=folder))
    for about in (one for one in build.doubts if one.kind == "file"):
        for other, built in build.other_files.items():
            yield OtherChoice(about, other, _with_file(alone, sources, other, built))


def _with_file(handed_in: Unpacked, sources: Sources, other: str, built: str) -> Unpacked:
    """With one file in the place of another. A class that is named after its file is renamed too."""
    files = dict(sources.files)
    old, new = (
        PurePosixPath(posixpath.normpath(posixpath.join(sources.folder, path))) for path in (other, built)
    )
    files.pop(str(new), None)
    if old.suffix == new.suffix and (file := files.pop(str(old), None)):
        name = rb"\b%s\b(?!\.h)" % re.escape(old.stem.encode(errors="replace"))
        files[str(new)] = file._replace(
            content=re.sub(name, lambda _: new.stem.encode(errors="replace"), file.content)
        )
    return replace(handed_in, files=files, folder_to_grade=sources.folder)
