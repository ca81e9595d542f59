"""Each hand-in as it was read, whole, so that it can be read, patched and run again with no download."""

import json
import posixpath
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from huffref.common.output import replacing

from .._files import File, digest
from .._intake import ARCHIVE_ERRORS, OtherChoice, Unpacked
from .._records import Doubt
from .folder import STORE_FOLDER, Store

_LISTING = "listing.json"


def checksum_of(handed_in: Unpacked) -> str:
    """The same for files that were only moved, as by unpacking their archive. No spreadsheet takes it for a number."""
    files = sorted((posixpath.basename(path), digest(file.content)) for path, file in handed_in.files.items())
    return "x" + digest(files)[:20]


NO_CODE = checksum_of(Unpacked())


def keep_handin(store: Store, handed_in: Unpacked) -> str:
    """Returns its key."""
    path = _path(store, key := handed_in.key)
    with suppress(*ARCHIVE_ERRORS), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None:
            return key
    contents: dict[str, bytes] = {}
    listing = _listing(handed_in, contents)
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as out, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in {_LISTING: json.dumps(listing).encode(), **contents}.items():
            archive.writestr(name, content)
    return key


def load_handin(store: Store, key: str) -> Unpacked | None:
    """None if it is gone or damaged."""
    with suppress(KeyError, *ARCHIVE_ERRORS), zipfile.ZipFile(_path(store, key)) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
        return _unpacked(json.loads(contents[_LISTING]), contents)
    return None


def _path(store: Store, key: str) -> Path:
    return store.folder / STORE_FOLDER / f"handin-{key}.zip"


def _listing(handed_in: Unpacked, contents: dict[str, bytes]) -> dict[str, Any]:
    """Contents go by their digest, so a rival costs only the files in which it differs."""
    files = {}
    for path, file in handed_in.files.items():
        contents[name := digest(file.content)] = file.content
        files[path] = name, file.executable, file.link
    return {
        "files": files,
        "folders": sorted(handed_in.folders),
        "doubts": [one.model_dump() for one in handed_in.doubts],
        "others": [
            (one.doubt.model_dump(), one.name, _listing(one.files, contents)) for one in handed_in.others
        ],
    }


def _unpacked(listing: dict[str, Any], contents: dict[str, bytes]) -> Unpacked:
    return Unpacked(
        files={path: File(contents[name], *rest) for path, (name, *rest) in listing["files"].items()},
        folders=set(listing["folders"]),
        doubts=[Doubt(**one) for one in listing["doubts"]],
        others=[
            OtherChoice(Doubt(**about), name, _unpacked(other, contents))
            for about, name, other in listing["others"]
        ],
    )
