"""Byte counts that force a tree of a given depth."""

from .._layout import Layout


def counts_for_depth(depth: int, layout: Layout | None, alphabet: bytes) -> list[tuple[int, int]]:
    """Weights 1, 1, 1, 3, 4, 7, 11, ...: each outweighs all but the one before it together.

    So every merge is forced, and the tree is a chain under any tie rule. Fibonacci weights tie, and
    some rules then flatten the tree. Bytes are taken from the start of `alphabet`.
    """
    if layout is None:
        # An unknown format may add an end marker, so one weight of 1 is left for it.
        return list(zip(alphabet, _chain([1, 1, 3, 4], depth), strict=False))
    weights = _chain([1, 1, 1, 3, 4], depth)
    if layout.end_marker is not None:
        weights.remove(1)
    # Raised bytes sit just above the three deepest leaves, which must be bytes that get written.
    raised = {}
    for byte in layout.raised:
        if byte != layout.end_marker and weights:
            weight = next((heavy for heavy in weights if heavy > 1), 1)
            weights.remove(weight)
            raised[byte] = weight - 1
    if any(count and byte not in alphabet for byte, count in raised.items()):
        # The alphabet forbids writing them, so they stay at weight 1 and the chain grows from there.
        raised, weights = {}, _chain_above(len(layout.added_weights), depth)
    plain = [byte for byte in alphabet if byte not in layout.added_weights]
    return [*zip(plain, weights, strict=False), *raised.items()]


def _chain(weights: list[int], depth: int) -> list[int]:
    while len(weights) <= depth:
        weights.append(weights[-1] + weights[-2])
    return weights[: depth + 1]


def _chain_above(unwritten: int, depth: int) -> list[int]:
    weights = [1, unwritten + 1, unwritten + 2]
    while len(weights) - 1 + unwritten.bit_length() < depth:
        weights.append(unwritten + sum(weights[:-1]) + 1)
    return weights
