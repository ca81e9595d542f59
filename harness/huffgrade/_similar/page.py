"""similar.json, and the page for staff."""

import json
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from .._files import write_whole
from .._records import Results
from .._report import OUT_OF_DATE, SIMILAR_FILE, SIMILAR_PAGE, key_of_sources, rendered, row_page
from .comparison import Comparison
from .passages import MOST_PASSAGES
from .ranking import Pair, groups_of

_MOST_CODE_BYTES, _MOST_ROWS, _MOST_NAMED = 900_000, 400, 60
_NEXT_CLOSEST = 10
_BYTES_PER_LINE, _LEAST_LINES = 70, 24


def write_similarity(folder: Path, results: Results, comparison: Comparison, options: Sequence[str]) -> None:
    """`options` are those that the command was given, for the page to record."""
    works = comparison.works
    pairs = [
        {
            "a": works[pair.first].id,
            "b": works[pair.second].id,
            "share": pair.share,
            "stands_out": pair.stands_out,
            "behaviour": pair.behaviour,
        }
        for pair in comparison.pairs
    ]
    lines = ",\n".join(json.dumps(pair, ensure_ascii=False) for pair in pairs)
    write_whole(folder / SIMILAR_FILE, f'{{"pairs": [\n{lines}\n]}}\n')
    write_whole(folder / SIMILAR_PAGE, _page(results, comparison, options))


def _page(results: Results, comparison: Comparison, options: Sequence[str]) -> str:
    groups = groups_of(comparison.pairs)
    # The pairs that join each group come first, and in turn, so that one large group does not take all the room.
    joining = [pair for pairs in zip_longest(*groups) for pair in pairs if pair]
    ordinary = [pair for pair in comparison.pairs if not pair.stands_out]
    notable = [pair for pair in comparison.pairs if pair.behaviour] + [
        pair for pair in comparison.pairs if pair.stands_out
    ]
    wanted = dict.fromkeys([*joining, *notable, *ordinary[:_NEXT_CLOSEST]])
    rows, room = {}, _MOST_CODE_BYTES
    most_lines = max(_LEAST_LINES, room // (2 * MOST_PASSAGES * _BYTES_PER_LINE * max(1, len(wanted))))
    for pair in list(wanted)[:_MOST_ROWS]:
        rows[pair] = passages = comparison.passages(pair, most_lines) if room > 0 else []
        room -= sum(len(line) + 40 for passage in passages for side in passage for line in side.lines)
    return rendered(
        "similar.html",
        run_info=results,
        options=options,
        out_of_date=OUT_OF_DATE,
        sources_key=key_of_sources((one.id, one.sources) for one in results.submissions),
        works=comparison.works,
        pages={one.id: row_page(one.id, results) for one in results.submissions},
        class_size=comparison.class_size,
        spread=comparison.spread,
        groups=[_group(group) for group in groups if len(group) > 1],
        rows=[(pair, rows[pair]) for pair in comparison.pairs if pair in rows],
        not_shown=len(wanted) - len(rows),
        mostly_common=comparison.mostly_common,
        too_small=[work for work in comparison.not_compared if work.files],
        without_code=[work for work in comparison.not_compared if not work.files and not work.left_out],
        cut=[work for work in comparison.works if work.left_out],
        most_named=_MOST_NAMED,
    )


def _group(pairs: list[Pair]) -> dict[str, Any]:
    return {"pairs": pairs, "members": sorted({work for pair in pairs for work in (pair.first, pair.second)})}
