"""Links in a submission. Those that stay inside it are kept; none is ever followed on the grader's disk."""

import posixpath
from collections.abc import Mapping

from .entries import safe_path
from .files import File, Files

_MAX_HOPS = 40


def resolve_links(links: Mapping[str, str], files: Files) -> tuple[Files, list[str]]:
    """The links that stay inside, each leading straight to its end; and the paths of the others."""
    kept, outside = {}, []
    for path in links:
        end = _end_of(path, links)
        if end is None:
            outside.append(path)
        else:
            # The end may not exist until the build makes it.
            straight = posixpath.relpath(f"/{end}", posixpath.dirname(f"/{path}"))
            kept[path] = files.get(end, File(b""))._replace(link=straight)
    return kept, outside


def _end_of(path: str, links: Mapping[str, str]) -> str | None:
    """As the kernel would follow it. None if it leaves the submission, or goes round in a circle."""
    reached: list[str] = []
    ahead, hops = path.split("/"), 0
    while ahead:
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
    return end if not end or safe_path(end) else None
