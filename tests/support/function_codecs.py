"""Submissions that are functions or classes, with no main."""

CODEC = """
import struct
from collections import Counter


def words_for(counts):
    queue = sorted(([count, {byte: ""}] for byte, count in sorted(counts.items())), key=lambda node: node[0])
    while len(queue) > 1:
        (one, left), (other, right), *queue = queue
        words = {b: "0" + w for b, w in left.items()} | {b: "1" + w for b, w in right.items()}
        queue = sorted([[one + other, words], *queue], key=lambda node: node[0])
    return queue[0][1]


def pack(data):
    if not data:
        return b""
    counts = Counter(data)
    words = words_for(counts)
    bits = "".join(words[byte] for byte in data)
    bits += "0" * (-len(bits) % 8)
    table = b"".join(struct.pack(">BI", *pair) for pair in sorted(counts.items()))
    return bytes([len(counts) - 1]) + table + int(bits or "0", 2).to_bytes(len(bits) // 8, "big")


def unpack(file):
    if not file:
        return b""
    end = 6 + 5 * file[0]
    counts = dict(struct.iter_unpack(">BI", file[1:end]))
    size, symbols = sum(counts.values()), {word: byte for byte, word in words_for(counts).items()}
    if "" in symbols:
        return bytes([symbols[""]]) * size
    out, word = bytearray(), ""
    for bit in bin(int.from_bytes(b"\\1" + file[end:], "big"))[3:]:
        word += bit
        if word in symbols:
            out.append(symbols[word])
            word = ""
    assert len(out) >= size
    return bytes(out[:size])


def pack_file(source, target):
    with open(source, "rb") as given, open(target, "wb") as out:
        out.write(pack(given.read()))


def unpack_file(source, target):
    with open(source, "rb") as given, open(target, "wb") as out:
        out.write(unpack(given.read()))
"""
"""It writes the format cpe357."""

# These only copy: it is the calling that they test.
JAVA_CLASS = {
    "cs201": {
        "BitInputStream.java": "class BitInputStream { String name; BitInputStream(String n) { name = n; } }",
        "BitOutputStream.java": "class BitOutputStream { String name; BitOutputStream(String n) { name = n; } }",
        "HuffProcessor.java": """
            import java.nio.file.*;
            public class HuffProcessor {
                public void compress(BitInputStream in, BitOutputStream out) {
                    try { Files.copy(Path.of(in.name), Path.of(out.name)); }
                    catch (java.io.IOException error) { throw new RuntimeException(error); }
                }
                public void decompress(BitInputStream in, BitOutputStream out) { compress(in, out); }
            }""",
    },
    "cs314": {
        "IHuffConstants.java": "interface IHuffConstants { int STORE_COUNTS = 1, STORE_TREE = 2; }",
        "IHuffViewer.java": "interface IHuffViewer { void showError(String s); }",
        "IHuffProcessor.java": """
            import java.io.*;
            interface IHuffProcessor {
                default void setViewer(IHuffViewer viewer) {}
                default int preprocessCompress(InputStream in, int header) { return 0; }
                default long uncompress(InputStream in, OutputStream out) throws IOException {
                    return in.transferTo(out);
                }
                default long compress(InputStream in, OutputStream out, boolean force) throws IOException {
                    return in.transferTo(out);
                }
            }""",
        "SimpleHuffProcessor.java": "class SimpleHuffProcessor implements IHuffProcessor {}",
    },
}

JAVA_CODEC = """
import java.io.*;
import java.util.zip.*;

public class Huffman {
    public void compress(String source, String target) throws IOException {
        Deflater deflater = new Deflater();
        deflater.setStrategy(Deflater.HUFFMAN_ONLY);
        try (InputStream in = new FileInputStream(source);
                OutputStream out = new DeflaterOutputStream(new FileOutputStream(target), deflater)) {
            in.transferTo(out);
        }
    }

    public void decompress(String source, String target) throws IOException {
        try (InputStream in = new InflaterInputStream(new FileInputStream(source));
                OutputStream out = new FileOutputStream(target)) {
            in.transferTo(out);
        }
    }
}
"""
