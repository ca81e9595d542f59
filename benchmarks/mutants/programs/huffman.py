"""The format cpe357: each byte with its count, and then the codes, high bit first."""

import sys

Tree = int | tuple["Tree", "Tree"]


def tree_for(counts: list[int]) -> Tree:
    queue: list[tuple[int, Tree]] = [(counts[byte], byte) for byte in range(256) if counts[byte] > 0]
    queue.sort(key=lambda node: node[0])
    while len(queue) > 1:
        left, right = queue.pop(0), queue.pop(0)
        weight, at = left[0] + right[0], 0
        while at < len(queue) and queue[at][0] < weight:
            at += 1
        queue.insert(at, (weight, (left[1], right[1])))
    return queue[0][1]


def fill_codes(tree: Tree, code: int, length: int, codes: list[tuple[int, int]]) -> None:
    if isinstance(tree, int):
        codes[tree] = code, length
    else:
        fill_codes(tree[0], code << 1, length + 1, codes)
        fill_codes(tree[1], code << 1 | 1, length + 1, codes)


def encode(data: bytes) -> bytes:
    if len(data) == 0:
        return b""
    counts, codes = [0] * 256, [(0, 0)] * 256
    for byte in data:
        counts[byte] += 1
    out = bytearray([len(set(data)) - 1])
    for byte in range(256):
        if counts[byte] > 0:
            out += bytes([byte]) + counts[byte].to_bytes(4, "big")
    fill_codes(tree_for(counts), 0, 0, codes)
    pending = bits = 0
    for byte in data:
        code, length = codes[byte]
        pending, bits = pending << length | code, bits + length
        while bits >= 8:
            bits -= 8
            out.append(pending >> bits & 255)
        pending &= 255
    if bits > 0:
        out.append(pending << 8 - bits & 255)
    return bytes(out)


def decode(file: bytes) -> bytes:
    if len(file) == 0:
        return b""
    counts, end = [0] * 256, 6 + 5 * file[0]
    for at in range(1, end, 5):
        counts[file[at]] = int.from_bytes(file[at + 1 : at + 5], "big")
    root, bit, out = tree_for(counts), 8 * end, bytearray()
    for _ in range(sum(counts)):
        node = root
        while not isinstance(node, int):
            node = node[file[bit >> 3] >> 7 - bit % 8 & 1]
            bit += 1
        out.append(node)
    return bytes(out)


if __name__ == "__main__":
    direction, source, target = sys.argv[1:]
    with open(source, "rb") as given, open(target, "wb") as written:
        written.write((encode if direction == "-c" else decode)(given.read()))
