"""Reading the manual's tables."""

import re
from collections.abc import Iterator
from pathlib import Path

DOCS = Path(__file__).parents[1]
Row = dict[str, str]
"""Its cells, by their headings."""

_TABLE = re.compile(r"^(?:<!-- keys of (\w+) -->\n)?(\|.*\n)\|[-|]+\n((?:\|.*\n)+)", re.MULTILINE)


def tables_in(page: Path) -> Iterator[tuple[str, list[Row]]]:
    """Each with the name of the spec's section whose keys it lists, if a comment above it gives one."""
    for section, head, body in _TABLE.findall(page.read_text(encoding="utf-8")):
        yield section, [dict(zip(_cells(head), _cells(line), strict=True)) for line in body.splitlines()]


def names_in(row: Row) -> list[str]:
    """Those that its first cell has in code font."""
    return re.findall(r"`(.*?)`", next(iter(row.values())))


def documented_keys() -> dict[str, dict[str, Row]]:
    """For each section of a spec, the row of each key."""
    tables = (table for page in sorted(DOCS.glob("reference/*.md")) for table in tables_in(page))
    return {
        section: {key: row for row in rows for key in names_in(row)} for section, rows in tables if section
    }


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", line.strip())[1:-1]]
