"""similar.json, and the page for staff."""

import json
from pathlib import Path
from typing import Any

from .._files import write_whole
from .._results.model import RunInfo
from .._similar.comparison import Comparison
from .._similar.ranking import Pair, groups_of
from .pages import rendered

SIMILAR_PAGE, SIMILAR_FILE = "similar.html", "similar.json"
_MOST_CODE_BYTES, _MOST_ROWS, _MOST_NAMED = 900_000, 400, 60
_NEXT_CLOSEST = 10


def write_similarity(folder: Path, run_info: RunInfo, comparison: Comparison) -> None:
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
    write_whole(folder / SIMILAR_PAGE, _page(run_info, comparison))


def _page(run_info: RunInfo, comparison: Comparison) -> str:
    groups = groups_of(comparison.pairs)
    # The pairs that join a group come first, so that one large group does not take all the room.
    joining = [pair for group in groups for pair in group]
    ordinary = [pair for pair in comparison.pairs if not pair.stands_out]
    notable = [pair for pair in comparison.pairs if pair.behaviour] + [
        pair for pair in comparison.pairs if pair.stands_out
    ]
    wanted = dict.fromkeys(
        [*sorted(joining, key=lambda pair: -pair.share), *notable, *ordinary[:_NEXT_CLOSEST]]
    )
    rows, room = {}, _MOST_CODE_BYTES
    for pair in list(wanted)[:_MOST_ROWS]:
        rows[pair] = passages = comparison.passages(pair) if room > 0 else []
        room -= sum(len(line) + 40 for passage in passages for side in passage for line in side.lines)
    return rendered(
        "similar.html",
        run_info=run_info,
        works=comparison.works,
        class_size=comparison.class_size,
        spread=comparison.spread,
        groups=[_group(group) for group in groups if len(group) > 1],
        rows=[(pair, rows[pair]) for pair in comparison.pairs if pair in rows],
        not_shown=len(wanted) - len(rows),
        outstanding=sum(pair.stands_out for pair in comparison.pairs),
        not_compared=comparison.not_compared,
        cut=[work for work in comparison.works if work.left_out],
        most_named=_MOST_NAMED,
    )


def _group(pairs: list[Pair]) -> dict[str, Any]:
    return {"pairs": pairs, "members": sorted({work for pair in pairs for work in (pair.first, pair.second)})}
