"""Ways to get code lengths from weights: Huffman's, and the usual wrong ones. Each takes a list, and gives one."""

from bisect import insort
from itertools import accumulate


def _merging(weights, queue, join=lambda one, other: one + other):
    lengths = [0] * len(weights)
    for index, weight in enumerate(weights):
        queue.add((weight, (index,)))
    for _ in weights[1:]:
        (one, left), (other, right) = queue.take(), queue.take()
        for index in left + right:
            lengths[index] += 1
        queue.add((join(one, other), left + right))
    return lengths


class _Sorted(list):
    def add(self, node):
        insort(self, node)

    def take(self):
        return self.pop(0)


class _SortedOnce(_Sorted):
    def add(self, node):
        self.append(node) if len(node[1]) > 1 else insort(self, node)


class _SkipsOnce(_Sorted):
    """It passes over the lightest node once."""

    def __init__(self, turn):
        self.turns_left = turn

    def take(self):
        self.turns_left -= 1
        return self.pop(1 if self.turns_left == -1 and len(self) > 1 else 0)


class _Heap(list):
    def __init__(self, fault):
        self.fault = fault

    def add(self, node):
        self.append(node)
        at = len(self) - 1
        while at and self[at][0] < self[up := (at // 2 if self.fault == "parent" else (at - 1) // 2)][0]:
            self[at], self[up], at = self[up], self[at], up
            if self.fault == "one step up":
                break

    def take(self):
        self[0], self[-1] = self[-1], self[0]
        first, at = self.pop(), 0
        end = len(self) - (self.fault == "last node")
        while children := [one for one in (2 * at + 1, 2 * at + 2) if one < end]:
            child = children[0] if self.fault == "left child" else min(children, key=lambda one: self[one][0])
            if self[at][0] <= self[child][0]:
                break
            self[at], self[child], at = self[child], self[at], child
            if self.fault == "one step down":
                break
        return first


def huffman(weights):
    return _merging(weights, _Sorted())


def shannon_fano(
    weights, split=lambda sums: min(range(len(sums) - 1), key=lambda at: abs(2 * sums[at] - sums[-1]))
):
    lengths, pending = [0] * len(weights), [sorted(range(len(weights)), key=lambda index: -weights[index])]
    for group in pending:
        if len(group) > 1:
            at = split(list(accumulate(weights[index] for index in group))) + 1
            pending += [group[:at], group[at:]]
            for index in group:
                lengths[index] += 1
    return lengths


def _past_half(sums):
    return min(len(sums) - 2, next(at for at, total in enumerate(sums) if 2 * total >= sums[-1]))


WRONG = {
    "Shannon-Fano": shannon_fano,
    "Shannon-Fano, split past half": lambda weights: shannon_fano(weights, _past_half),
    "sorted once": lambda weights: _merging(weights, _SortedOnce()),
    "heavier child's weight": lambda weights: _merging(weights, _Sorted(), max),
    "one child's weight twice": lambda weights: _merging(weights, _Sorted(), lambda _, other: 2 * other),
    "third lightest at the start": lambda weights: _merging(weights, _SkipsOnce(1)),
    "third lightest at the end": lambda weights: _merging(weights, _SkipsOnce(2 * len(weights) - 5)),
    **{
        f"heap: {fault}": lambda weights, fault=fault: _merging(weights, _Heap(fault))
        for fault in ("parent", "one step up", "last node", "left child", "one step down")
    },
}
