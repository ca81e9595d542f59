"""The comment beside a grade, in a gradebook that has a cell for one."""

import html
import re

from .._files import digest


def as_html(comment: str, encoding: str) -> str:
    escaped = html.escape(comment, quote=False)
    return escaped.encode(encoding, "xmlcharrefreplace").decode(encoding)


def comment_key(cell: str) -> str:
    """The same once a platform has added its markup, or has taken out ours."""
    text = html.unescape(re.sub(r"(?i)</?(p|div|span|br)\b[^<>]*>", "", cell))
    return digest(re.sub(r"[\W_]+", "", text))[:12]
