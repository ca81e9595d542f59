"""Huffman trees: how they are built, and the codes that they give."""

import heapq
from collections.abc import Callable, Iterator, Mapping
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
    """Huffman's algorithm. Leaves join the queue in the order of `weights`."""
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


def leaves(tree: "Tree | None") -> Iterator[tuple[int, str]]:
    """Each leaf's symbol and code, from left to right. A lone leaf's code is empty."""
    pending = [] if tree is None else [(tree, "")]
    while pending:
        node, code = pending.pop()
        if isinstance(node, int):
            yield node, code
        else:
            pending += [(node[1], code + "1"), (node[0], code + "0")]


def depth(tree: "Tree | None") -> int:
    return max((len(code) for _, code in leaves(tree)), default=0)


def cost(tree: "Tree | None", weights: Mapping[int, int]) -> int:
    """The bits that the tree's codes take for these weights."""
    return sum(weights.get(symbol, 0) * len(code) for symbol, code in dict(leaves(tree)).items())


def optimal_cost(weights: Mapping[int, int]) -> int:
    """The least cost of any tree. Every tie rule reaches it."""
    return cost(build_tree(weights, "oldest-first"), weights)
