"""Huffman's algorithm."""

import heapq
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from ._heaps import HEAPS, Entry, Take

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


Rank = Callable[[Node], tuple[int, int]]
"""Orders nodes of equal weight."""

RANKS: dict[str, Rank] = {
    "oldest-first": lambda node: (0, node.arrival),
    "newest-first": lambda node: (0, -node.arrival),
    "inner-first": lambda node: (0, -node.arrival) if node.symbol is None else (1, node.arrival),
    "by-symbol": lambda node: (0 if node.symbol is None else node.symbol, node.arrival),
    "by-symbol-dollar": lambda node: (ord("$") if node.symbol is None else node.symbol, node.arrival),
    "lowest-symbol": lambda node: (node.lowest, node.arrival),
    "by-signed-symbol": lambda node: (_signed(node.symbol or 0), node.arrival),
}
TIE_RULES = (*RANKS, *HEAPS)


def build_tree(weights: Mapping[int, int], ties: str) -> "Tree | None":
    """Merge the two lightest nodes until one is left. Leaves join the queue in the order of `weights`."""
    if ties in HEAPS:
        return _by_weight_alone(weights, HEAPS[ties])
    rank = RANKS[ties]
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


def _by_weight_alone(weights: Mapping[int, int], take: Take) -> "Tree | None":
    queue: list[Entry] = []
    for symbol, weight in weights.items():
        heapq.heappush(queue, Entry(weight, symbol))
    while len(queue) > 1:
        left, right = take(queue), take(queue)
        heapq.heappush(queue, Entry(left.weight + right.weight, (left.tree, right.tree)))
    return queue[0].tree if queue else None


def _signed(symbol: int) -> int:
    return symbol - 256 if 128 <= symbol < END else symbol
