"""Binary heaps that compare weights alone. Where a node lies in the heap then decides a tie."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(order=True)
class Entry:
    weight: int
    tree: Any = field(compare=False)


Take = Callable[[list[Entry]], Entry]


def _take_top_down(heap: list[Entry]) -> Entry:
    """The last entry sinks from the top, and stops as soon as it can."""
    heap[0], heap[-1] = heap[-1], heap[0]
    lightest, at = heap.pop(), 0
    while heap:
        lowest = min((one for one in (at, 2 * at + 1, 2 * at + 2) if one < len(heap)), key=heap.__getitem__)
        if lowest == at:
            break
        heap[at], heap[lowest], at = heap[lowest], heap[at], lowest
    return lightest


HEAPS: dict[str, Take] = {"heap": _take_top_down, "bottom-up-heap": heapq.heappop}
