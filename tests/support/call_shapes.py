"""One right program for each shape of assignment, with the keys of the spec that `init` should find for it."""

from typing import NamedTuple

from support.function_codecs import CODEC


class Shape(NamedTuple):
    files: dict
    keys: dict

    @property
    def with_worse_tree(self):
        return {name: text.replace("one + other", "max(one, other)") for name, text in self.files.items()}


def script(main):
    return f"{CODEC}\nimport sys\nargs = sys.argv[1:]\n{main}\n"


_TO_TEXT = """
text = open(args[0]).read().replace("\\n", "")
words = words_for(Counter(text))
for symbol, word in words.items():
    print("space" if symbol == " " else symbol, word)
print("-----", " ".join(map(words.get, text)), "-----", f"There are {len(words)} symbols.", sep="\\n")
"""
_FROM_TEXT = """
table, bits, _ = open(args[0]).read().split("-----\\n")
symbols = {word: name.replace("space", " ") for name, word in map(str.split, table.splitlines())}
print("".join(map(symbols.get, bits.split())))
"""
_MENU = """
while (choice := input("1. Expand a file\\n2. Compress a file\\n3. Quit\\n> ")) != "3":
    if action := {"1": unpack_file, "2": pack_file}.get(choice):
        action(input("From? "), input("To? "))
"""
_CLASS = """
class Huffman:
    def __init__(self, seed):
        self.words = words_for(Counter(seed))

    def compress(self, text):
        return "".join(map(self.words.get, text))

    def decompress(self, bits):
        symbols, text, word = {word: symbol for symbol, word in self.words.items()}, [], ""
        for bit in bits:
            if (word := word + bit) in symbols:
                text.append(symbols[word])
                word = ""
        return text if not text or isinstance(text[0], str) else bytes(text)
"""
JAVA_CLASS = """
package edu.course;
import java.util.*;
public class Huffman {
    private final Map<Character, String> words = new HashMap<>();
    public Huffman(Map<Character, Integer> counts) {
        PriorityQueue<Map.Entry<Integer, String>> queue = new PriorityQueue<>(Map.Entry.comparingByKey());
        counts.forEach((symbol, count) -> queue.add(Map.entry(count, "" + symbol)));
        while (queue.size() > 1) {
            var left = queue.poll();
            var right = queue.poll();
            for (char symbol : left.getValue().toCharArray()) words.put(symbol, 0 + words.getOrDefault(symbol, ""));
            for (char symbol : right.getValue().toCharArray()) words.put(symbol, 1 + words.getOrDefault(symbol, ""));
            int one = left.getKey(), other = right.getKey();
            queue.add(Map.entry(one + other, left.getValue() + right.getValue()));
        }
    }
    private static int max(int a, int b) { return Math.max(a, b); }
    public String encode(String text) {
        StringBuilder bits = new StringBuilder();
        for (char symbol : text.toCharArray()) bits.append(words.get(symbol));
        return bits.toString();
    }
    public String decode(String bits) {
        Map<String, Character> symbols = new HashMap<>();
        words.forEach((symbol, word) -> symbols.put(word, symbol));
        StringBuilder text = new StringBuilder();
        for (int start = 0, end = 1; end <= bits.length(); end++) {
            Character symbol = symbols.get(bits.substring(start, end));
            if (symbol != null) { text.append(symbol); start = end; }
        }
        return text.toString();
    }
}
"""
TYPESCRIPT = """
import { lightestFirst } from "./order";
const max = Math.max;
export function codesFor(counts: Record<string, number>): Map<string, string> {
  const words = new Map<string, string>();
  let queue: [number, string][] = Object.entries(counts).map(([symbol, count]) => [count, symbol]);
  while (queue.length > 1) {
    const [[one, left], [other, right], ...rest] = queue.sort(lightestFirst);
    for (const symbol of left + right) words.set(symbol, +right.includes(symbol) + (words.get(symbol) ?? ""));
    queue = [[one + other, left + right], ...rest];
  }
  return words;
}
"""

SHAPES = {
    "two-files": Shape(
        {
            "encode.py": script(
                'file = pack(open(args[0], "rb").read())\nend = 6 + 5 * file[0] if file else 0\n'
                'open(args[1], "wb").write(file[end:])\nopen(args[2], "wb").write(file[:end])'
            ),
            "decode.py": script(
                'codes, table = (open(name, "rb").read() for name in args[:2])\n'
                'open(args[2], "wb").write(unpack(table + codes))'
            ),
        },
        {
            "commands": {
                "huff": "python3 encode.py {input} {output} side-2",
                "unhuff": "python3 decode.py {input} side-2 {output}",
            },
            "outputs": {"huff": ["{input}.huff", "side-2"]},
        },
    ),
    "menu": Shape(
        {"huffman.py": CODEC + _MENU},
        {
            "commands": {
                "huff": {"run": "python3 huffman.py", "answers": ["2", "{input}", "{output}", "3"]},
                "unhuff": {"run": "python3 huffman.py", "answers": ["1", "{input}", "{output}", "3"]},
            }
        },
    ),
    "fixed-names": Shape(
        {
            "huffman.py": f'{CODEC}\nif __name__ == "__main__":\n'
            '    pack_file("text.txt", "packed.bin")\n    unpack_file("packed.bin", "again.txt")\n',
            "again.txt": "left from an earlier run",
        },
        {
            "file_name": "text.txt",
            "commands": {"both": "python3 huffman.py"},
            "outputs": {"huff": ["packed.bin"], "unhuff": "again.txt"},
        },
    ),
    "added-suffix": Shape(
        {
            "tool.py": script(
                'action = {"Z": pack_file, "Y": unpack_file}[args[1]]\n'
                'action(args[0], args[2] + (".z" if action is pack_file else ".txt"))'
            ),
            "README.md": "Run `python3 tool.py book.txt Z small`, and then `python3 tool.py small.z Y book`.",
        },
        {
            "commands": {
                "huff": "python3 tool.py {input} Z packed",
                "unhuff": "python3 tool.py {input} Y restored",
            },
            "outputs": {"huff": "packed.z", "unhuff": "restored.txt"},
        },
    ),
    "codes-as-text": Shape(
        {"encoder.py": script(_TO_TEXT), "decoder.py": script(_FROM_TEXT)},
        {
            "commands": {
                "huff": "python3 encoder.py {input} > {output}",
                "unhuff": "python3 decoder.py {input} > {output}",
            },
            "codes": {"table": "{char} {code}\n", "bits": "true"},
            "alphabet": "printable",
            "final_newline": "ignored",
        },
    ),
    "python-class": Shape(
        {"src/huffman.py": CODEC.partition("def pack(")[0] + _CLASS},
        {
            "commands": {
                "both": {
                    "python": "coder = Huffman(bytes); output = coder.compress(bytes); "
                    "restored = coder.decompress(output)"
                }
            },
            "codes": {"bits": "true"},
        },
    ),
    "java-class": Shape(
        {"pom.xml": "<project/>", "src/main/java/edu/course/Huffman.java": JAVA_CLASS},
        {
            "commands": {
                "both": {
                    "java": "coder = Huffman(counts); output = coder.encode(text); restored = coder.decode(output)"
                }
            },
            "codes": {"bits": "true"},
        },
    ),
    "typescript-table": Shape(
        {
            "package.json": '{"type": "module"}',
            "src/huffman.ts": TYPESCRIPT,
            "src/order.ts": "export const lightestFirst = (a: any, b: any) => a[0] - b[0];\n",
        },
        {
            "programs": "huff",
            "commands": {"huff": {"javascript": "output = codesFor(counts)"}},
            "codes": {"table": "{decimal} {code}\n"},
        },
    ),
    "two-steps": Shape(
        {
            "make_code.py": script(
                'words = words_for(Counter(open(args[0], "rb").read()))\n'
                'open(args[1], "w").writelines(f"{byte} {word}\\n" for byte, word in words.items())'
            ),
            "encode.py": script(
                "words = {int(byte): word for byte, word in map(str.split, open(args[1]))}\n"
                'bits = "1" + "".join(map(words.get, open(args[0], "rb").read()))\n'
                'open(args[2], "wb").write(int(bits, 2).to_bytes(len(bits) // 8 + 1, "big"))'
            ),
            "decode.py": script(
                'symbols, out, word = {word: int(byte) for byte, word in map(str.split, open(args[1]))}, [], ""\n'
                'for bit in bin(int.from_bytes(open(args[0], "rb").read(), "big"))[3:]:\n'
                "    if (word := word + bit) in symbols:\n        out.append(symbols[word])\n        word = ''\n"
                'open(args[2], "wb").write(bytes(out))'
            ),
        },
        {
            "commands": {
                "huff": ["python3 make_code.py {input} side-1", "python3 encode.py {input} side-1 {output}"],
                "unhuff": "python3 decode.py {input} side-1 {output}",
            },
            "outputs": {"huff": ["{input}.huff", "side-1"]},
        },
    ),
}
