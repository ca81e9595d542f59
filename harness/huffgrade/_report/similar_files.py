"""The files that `similar` writes, and telling when a regrade has left them behind."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .._files import digest, write_whole

SIMILAR_PAGE, SIMILAR_FILE = "similar.html", "similar.json"
OUT_OF_DATE = f"Submissions have changed since {SIMILAR_PAGE} was made. Run `huffgrade similar` again."
_NOTICE = re.compile(r'(<p id="out-of-date"[^>]* data-sources="(\w+)")( hidden)?')


def key_of_sources(sources: Iterable[tuple[str, str | None]]) -> str:
    """Each is a submission's id, and the path of its stored code."""
    return digest(sorted((id, path) for id, path in sources if path))


def mark_if_out_of_date(folder: Path, key: str) -> bool:
    """The page is kept, as staff may be working from it. It shows a notice that it held ready."""
    with suppress(FileNotFoundError, UnicodeDecodeError):
        page = (folder / SIMILAR_PAGE).read_text(encoding="utf-8")
        if notice := _NOTICE.search(page):
            wanted = f"{notice[1]} hidden" if notice[2] == key else notice[1]
            if wanted != notice[0]:
                write_whole(folder / SIMILAR_PAGE, page.replace(notice[0], wanted, 1))
            return notice[2] != key
    return False
