"""A prefix code: the bits that stand for each symbol."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ._tree import Tree, build_tree

Word = tuple[int, str]
"""A symbol, and its bits as in "010"."""


@dataclass(frozen=True)
class Code:
    words: tuple[Word, ...] = ()
    """In the order of their bits, which is that of the tree's leaves from the left."""
    tree: "Tree | None" = None

    @classmethod
    def of_words(cls, words: Mapping[int, str]) -> "Code":
        """Where the code is incomplete, its tree leaves out each node that would have one child."""
        ordered = tuple(sorted(words.items(), key=lambda word: word[1]))
        return cls(ordered, _subtree(ordered, 0) if ordered else None)

    @classmethod
    def of_tree(cls, tree: "Tree | None") -> "Code":
        """A lone leaf's word has no bits."""
        words = []
        pending = [] if tree is None else [(tree, "")]
        while pending:
            node, bits = pending.pop()
            if isinstance(node, int):
                words.append((node, bits))
            else:
                pending += [(node[1], bits + "1"), (node[0], bits + "0")]
        return cls(tuple(words), tree)

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def by_symbol(self) -> dict[int, str]:
        return dict(self.words)

    @cached_property
    def longest(self) -> int:
        return max((len(bits) for _, bits in self.words), default=0)

    def cost(self, weights: Mapping[int, int]) -> int:
        """The bits that symbols of these weights take."""
        return sum(weights.get(symbol, 0) * len(bits) for symbol, bits in self.by_symbol.items())


def least_cost(weights: Mapping[int, int]) -> int:
    """The cost of a Huffman code, which is the same under every tie rule."""
    return Code.of_tree(build_tree(weights, "oldest-first")).cost(weights)


def _subtree(words: Sequence[Word], depth: int) -> Tree:
    if len(words) == 1:
        return words[0][0]
    on_left = sum(bits[depth] == "0" for _, bits in words)
    if on_left in (0, len(words)):
        return _subtree(words, depth + 1)
    return _subtree(words[:on_left], depth + 1), _subtree(words[on_left:], depth + 1)
