"""Links in a submission. Those that stay inside it are kept; none is ever followed on the grader's disk."""

import posixpath
from collections.abc import Mapping

from .._files import File, Files
from .entries import safe_path

_MAX_HOPS, _MAX_STEPS = 40, 400
_MAX_CONTENT_BYTES = 16_000_000


def resolve_links(links: Mapping[str, str], files: Files) -> tuple[Files, list[str]]:
    """The links that stay inside, each rewritten to point at its final target; and the paths of the others."""
    kept, outside, room = {}, [], _MAX_CONTENT_BYTES
    for path in links:
        end = _end_of(path, links)
        if end is None:
            outside.append(path)
        else:
            # The end may not exist until the build makes it.
            straight = posixpath.relpath(f"/{end}", posixpath.dirname(f"/{path}"))
            file = files.get(end, File(b""))
            # The content is only for choosing what to build, and many links to one large file must cost nothing.
            content = file.content if len(file.content) <= min(room, _MAX_CONTENT_BYTES // 16) else b""
            room -= len(content)
            kept[path] = File(content, file.executable, straight)
    return kept, outside


def _end_of(path: str, links: Mapping[str, str]) -> str | None:
    """As the kernel would follow it. None if it leaves the submission, or goes round in a circle."""
    reached: list[str] = []
    ahead, hops = path.split("/"), 0
    for _ in range(_MAX_STEPS):
        if not ahead:
            break
        step = ahead.pop(0)
        if step == "..":
            if not reached:
                return None
            reached.pop()
        elif (target := links.get("/".join([*reached, step]))) is not None:
            hops += 1
            if target.startswith("/") or "\0" in target or hops > _MAX_HOPS:
                return None
            ahead = target.split("/") + ahead
        elif step not in ("", "."):
            reached.append(step)
    end = "/".join(reached)
    return end if not ahead and (not end or safe_path(end)) else None
