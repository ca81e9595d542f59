"""Feeds damaged input to our own parsers: `python -m tests.fuzz SECONDS [TARGET ...]`.

Anything but a clean error is printed with its seed. tests/project/test_fuzz.py runs the first few seeds.
"""

import io
import random
import re
import sys
import tarfile
import tempfile
import time
import traceback
import zipfile
from contextlib import suppress
from pathlib import Path

import yaml

import huffref
from huffgrade import UsageError
from huffgrade._intake import unpack
from huffgrade._plan.assignment import Selection, cache_key, load_assignment
from huffgrade._report.drawings import file_view
from huffgrade._report.inspection import as_text, inspect_file
from huffgrade._roster.download import open_class
from huffgrade._roster.roster import read_roster
from huffgrade._sources.sources import choose_sources
from huffgrade._text import file_stem
from huffref.analysis.conformance import verify
from huffref.analysis.layouts import FORMAT_NAMES, declaration_of, format_named
from huffref.analysis.original import Original

ROOT = Path(__file__).parents[1]
SPECS = [(ROOT / "fixtures/release-1/spec.yaml").read_text()]
SPECS += re.findall(r"```yaml file=.*?\n(.*?)```", (ROOT / "docs/reference/formats.md").read_text(), re.S)
SPECS = [
    re.sub(r"extends: post.*", "cases: [{id: a, input: {generate: depth, depth: 5}}]", text) for text in SPECS
]
LAYOUTS = [
    "header: [{magic: HF}, {leaves: u8}, {tree: {order: postorder, padded: no, leaf: 0}}]\n"
    "end_marker: 0x03\nraised: [0]",
    "header: [{tree: {order: preorder, end_flag: after}}, {hex: 0a}, {length: decimal, plus: 1}, newline]\n"
    "end_marker: leaf",
    "header: [{tree_size: u16be}, {tree: {order: postorder, markers: ascii}}, {length: u8}]\n"
    "never_empty: yes\nbit_order: lsb",
]
LAYOUTS += [yaml.safe_dump(declaration_of(format_named(name))) for name in FORMAT_NAMES]
LAYOUTS += [
    "header: [{leaves: u16le}, {lengths: {symbols: listed, bits: 5, longest_first: true}}]\n"
    "trailer: {padding_bits: u8}",
    "header: [{code_bits: u32be}, {shape: {order: preorder, padded: no}}]\nblock_size: 7",
    "header: [{counts: {count: decimal, symbols: 128, separator: ',', closing: true}}]\none_symbol: one-bit",
]
NAMES = [
    "doe_LATE_12_345_huff-1.c",
    "A B_12_assignsubmission_file/src/huff.c",
    "HW_a_attempt_2026-02-03-10-00-00_huff.c",
    "HW_a_attempt_2026-02-03-10-00-00.txt",
    "1-2 - A B - Feb 3, 2026 1158 PM/w.zip",
    "submission_metadata.yml",
    "submission_7/Makefile",
    "one/two/huff.c",
    "one.tar.gz",
]
METADATA = (
    "submission_7:\n  :submitters: [{':name': A, ':sid': '1'}]\n  :created_at: 2026-02-03 23:58:01 -08:00\n"
)
TABLES = [
    'Student,ID,Section,HW\n"A, B",01,s,1\n',
    "Identifier;Grade\r\nParticipant 5;1,5\r\n",
    'id\tname\n="07"\tx\n',
]
WORDS = [
    "",
    "0",
    "-1",
    "9" * 30,
    "1e9",
    "nan",
    "[]",
    "{}",
    "[[a]]",
    "{a: b}",
    "~",
    "*a",
    "&a",
    '"\\0"',
    '"\\ud800"',
    "é",
    "\x1b",
]
WORDS += [
    "..",
    "/",
    "\\",
    "_",
    " - ",
    "'",
    '"',
    "{input}",
    "<",
    "any",
    "none",
    "leaf",
    "²",
    "\n",
    "!!binary",
    "<<",
    "x" * 300,
]


def damage_bytes(chance, data):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 1, 1, 1, 4, 999])] = chance.choice(
            [chance.randbytes(1), b"", b"\xff" * 4, b"\0", b"9"]
        )
    return bytes(data)


def damage_text(chance, text):
    tokens = re.findall(r"[\w.%-]+|\s+|.", text)
    for _ in range(chance.randint(1, 3)):
        at = chance.choice(
            [at for at, token in enumerate(tokens) if token[:1].isalnum() or chance.random() < 0.1] or [0]
        )
        tokens[at] = chance.choice(chance.choice([WORDS, tokens]))
    return "".join(tokens)


def compressed(chance, folder):
    layout = format_named(chance.choice(FORMAT_NAMES))
    data = bytes(chance.choices(chance.randbytes(chance.randint(1, 20)), k=chance.choice([0, 1, 5, 60])))
    (folder / "file").write_bytes(file := damage_bytes(chance, huffref.compress(data, layout)))
    file_view(file, layout, 8, 8)
    verify(Original(data), file, layout)
    for chosen in (layout, None):
        with suppress(huffref.HuffError):
            found = inspect_file(folder / "file", chosen)
            assert as_text(found) and found.as_json()
            huffref.decompress(file, chosen, max_output=1 << 16)


def layouts(chance, folder):
    (folder / "layout").write_text(damage_text(chance, chance.choice(LAYOUTS)))
    with suppress(huffref.BadLayout, huffref.UnknownFormat, huffref.UnstorableInput):
        layout = huffref.load_format(folder / "layout")
        for data in (b"", b"a", b"go go gophers"):
            file = huffref.compress(data, layout)
            assert huffref.decompress(file, layout) == data
            huffref.parse(damage_bytes(chance, file), layout, strict=False)


def specs(chance, folder):
    text = damage_text(chance, chance.choice(SPECS)).encode()
    (folder / "input.bin").write_bytes(b"ab")
    (folder / "spec").write_bytes(damage_bytes(chance, text) if chance.random() < 0.1 else text)
    with suppress(UsageError):
        assert cache_key(load_assignment(folder / "spec", Selection(quick=True)), "", "")


def _archive(chance, files):
    out = io.BytesIO()
    if chance.random() < 0.7:
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name or "x"), content)
    else:
        with tarfile.open(fileobj=out, mode=chance.choice(["w", "w:gz"])) as archive:
            for name, content in files.items():
                member = tarfile.TarInfo(name.replace("é", "\udcff"))
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return damage_bytes(chance, out.getvalue()) if chance.random() < 0.2 else out.getvalue()


def archives(chance, folder, spec=load_assignment("open", Selection(("empty",))).spec):  # noqa: B008
    def names():
        return [
            damage_text(chance, name) if chance.random() < 0.6 else name
            for name in chance.choices(NAMES, k=3)
        ]

    inner = _archive(chance, dict.fromkeys(names(), b"int main() {}"))
    files = {
        name: damage_text(chance, METADATA).encode() if name.endswith("yml") else inner for name in names()
    }
    (folder / "download").write_bytes(_archive(chance, files))
    with suppress(UsageError), open_class(folder / "download") as source:
        assert len({file_stem(handin.who.id) for handin in source.handins}) == len(source.handins)
        for handin in source.handins:
            found = unpack(handin, ["huff"])
            assert (
                found.key
                and handin.who.model_dump_json()
                and " ".join(found.notes + source.notes).encode() is not None
            )
            assert not any(
                path.startswith("/") or {"", ".", ".."} & set(path.split("/")) for path in found.files
            )
            choose_sources(found, spec, {})


def tables(chance, folder):
    text = damage_text(chance, chance.choice(TABLES)).encode(chance.choice(["utf-8", "utf-16"]))
    (folder / "table").write_bytes(damage_bytes(chance, text) if chance.random() < 0.3 else text)
    with suppress(UsageError):
        roster = read_roster(folder / "table")
        assert roster.table.with_cells({}) == (folder / "table").read_bytes()
        roster.table.with_cells({student.row: {1: "1,5"} for student in roster.students})


TARGETS = {target.__name__: target for target in (compressed, layouts, specs, archives, tables)}

if __name__ == "__main__":
    faults = set()
    for name in sys.argv[2:] or TARGETS:
        deadline, seed = time.monotonic() + float(sys.argv[1]), 0
        with tempfile.TemporaryDirectory() as scratch:
            while time.monotonic() < deadline:
                try:
                    TARGETS[name](random.Random(seed := seed + 1), Path(scratch))
                except Exception as fault:
                    frame = traceback.extract_tb(fault.__traceback__)[-1]
                    if (frame.filename, frame.lineno) not in faults:
                        faults.add((frame.filename, frame.lineno))
                        print(
                            f"{name}, seed {seed}: {''.join(traceback.format_exception(fault)[-3:])[-700:]}"
                        )
        print(f"{name}: {seed:,} inputs")
    sys.exit(bool(faults))
