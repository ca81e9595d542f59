"""Huffman's algorithm."""

import heapq
from collections.abc import Callable, Mapping
from typing import TypeAlias

Tree: TypeAlias = "int | tuple[Tree, Tree]"
"""A leaf is its symbol. An inner node is its (left, right) children; left is the bit 0."""

END = 256
"""The symbol of an end marker that is no byte."""

TieRule = Callable[[int | None, int], tuple[int, int]]
"""Orders nodes of equal weight, given a node's symbol (None if inner) and when it joined the queue."""

TIE_RULES: dict[str, TieRule] = {
    "oldest-first": lambda symbol, arrival: (0, arrival),
    "newest-first": lambda symbol, arrival: (0, -arrival),
    "inner-first": lambda symbol, arrival: (0, -arrival) if symbol is None else (1, arrival),
    "by-symbol": lambda symbol, arrival: (0 if symbol is None else symbol, arrival),
    "by-symbol-dollar": lambda symbol, arrival: (ord("$") if symbol is None else symbol, arrival),
}


def build_tree(weights: Mapping[int, int], ties: str) -> "Tree | None":
    """Merge the two lightest nodes until one is left. Leaves join the queue in the order of `weights`."""
    rank = TIE_RULES[ties]
    queue: list[tuple[int, tuple[int, int], Tree]] = [
        (weight, rank(symbol, arrival), symbol) for arrival, (symbol, weight) in enumerate(weights.items())
    ]
    heapq.heapify(queue)
    for arrival in range(len(weights), 2 * len(weights) - 1):
        left_weight, _, left = heapq.heappop(queue)
        right_weight, _, right = heapq.heappop(queue)
        heapq.heappush(queue, (left_weight + right_weight, rank(None, arrival), (left, right)))
    return queue[0][2] if queue else None
