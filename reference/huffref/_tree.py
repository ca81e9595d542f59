"""Huffman's algorithm."""

import heapq
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

Tree: TypeAlias = "int | tuple[Tree, Tree]"
"""A leaf is its symbol. An inner node is its (left, right) children; left is the bit 0."""

END = 256
"""The symbol of an end marker that is no byte."""


class Node(NamedTuple):
    """What a tie rule may look at."""

    symbol: int | None
    """None for an inner node."""
    arrival: int
    """When it joined the queue."""
    lowest: int
    """The lowest symbol at or below it."""


TieRule = Callable[[Node], tuple[int, int]]
"""Orders nodes of equal weight."""

TIE_RULES: dict[str, TieRule] = {
    "oldest-first": lambda node: (0, node.arrival),
    "newest-first": lambda node: (0, -node.arrival),
    "inner-first": lambda node: (0, -node.arrival) if node.symbol is None else (1, node.arrival),
    "by-symbol": lambda node: (0 if node.symbol is None else node.symbol, node.arrival),
    "by-symbol-dollar": lambda node: (ord("$") if node.symbol is None else node.symbol, node.arrival),
    "lowest-symbol": lambda node: (node.lowest, node.arrival),
}


def build_tree(weights: Mapping[int, int], ties: str) -> "Tree | None":
    """Merge the two lightest nodes until one is left. Leaves join the queue in the order of `weights`."""
    rank = TIE_RULES[ties]
    queue: list[tuple[int, tuple[int, int], int, Tree]] = [
        (weight, rank(Node(symbol, arrival, symbol)), symbol, symbol)
        for arrival, (symbol, weight) in enumerate(weights.items())
    ]
    heapq.heapify(queue)
    for arrival in range(len(weights), 2 * len(weights) - 1):
        left_weight, _, left_lowest, left = heapq.heappop(queue)
        right_weight, _, right_lowest, right = heapq.heappop(queue)
        lowest = min(left_lowest, right_lowest)
        heapq.heappush(
            queue, (left_weight + right_weight, rank(Node(None, arrival, lowest)), lowest, (left, right))
        )
    return queue[0][-1] if queue else None
