import json

import pytest

import huffref
from huffref.analysis.conformance import verify
from huffref.analysis.original import Original
from support import ROOT

VECTORS = json.loads((ROOT / "fixtures" / "vectors.json").read_text())


@pytest.mark.parametrize("vector", VECTORS, ids=lambda v: f"{v['name']}-{v['format']}-{v['expect']}")
def test_each_vector_gets_its_expectation(vector):
    data, file = bytes.fromhex(vector["input"]), bytes.fromhex(vector["compressed"])
    layout = huffref.FORMATS[vector["format"]]
    try:
        decodes = huffref.decompress(file, layout) == data
    except huffref.CorruptFile:
        decodes = False
    found = verify(Original(data), file, layout)
    assert decodes == (found.payload is None)
    got = "corrupt" if not decodes else "not-optimal" if found.optimal else "valid"
    assert got == vector["expect"].replace("exact", "valid")
    assert not (decodes and found.header)
    if vector["expect"] == "exact":
        assert huffref.compress(data, layout) == file


@pytest.mark.parametrize(
    ("data", "sizes"), [(b"aaa\n", [6, 10, 8, 28, 14]), (b"abcdefg\n", [15, 21, 29, 37, 24])]
)
def test_sizes(data, sizes):
    names = ["postorder", "postorder-eof", "preorder", "preorder-bits", "hc"]
    assert [len(huffref.compress(data, name)) for name in names] == sizes


@pytest.mark.parametrize(
    ("name", "data", "file"),
    [
        ("postorder", b"", "00 30 0a"),
        ("postorder", b"aaa", "b080 33 0a"),
        ("postorder-eof", b"\0\0", "8000 02000000 0a"),
        ("preorder-bits", b"", "1a00000000000000 1900000000000000 0000000000000000 00 00"),
    ],
)
def test_the_corners_keep_their_form(name, data, file):
    assert huffref.compress(data, name) == bytes.fromhex(file)
    assert huffref.decompress(bytes.fromhex(file), name) == data


def test_a_second_leaf_for_the_end_marker_is_read():
    # Leaves NUL, NUL, 'a'; then the codes of NUL, 'a' and the second NUL.
    tree = int("10000000010000000001011000010000", 2).to_bytes(4, "big")
    assert huffref.decompress(tree + b"\2\0\0\0\n" + bytes([0b00_1_01_000]), "postorder-eof") == b"\0a"


def test_parsing_accounts_for_every_bit():
    parsed = huffref.parse(huffref.compress(b"abb", "hc") + b"xy")
    assert [(field.name, field.bit_offset, field.bit_length) for field in parsed.fields] == [
        ("magic", 0, 16),
        ("length", 16, 32),
        ("leaves", 48, 16),
        ("tree", 64, 39),
        ("codes", 103, 5),
        ("padding", 108, 4),
        ("trailing", 112, 16),
    ]
    assert parsed.tree == (ord("b"), (0xFF, (0x00, ord("a"))))
    assert parsed.codes == {ord("b"): "0", 0xFF: "10", 0x00: "110", ord("a"): "111"}
    assert (parsed.length, parsed.padding_bits, parsed.trailing_bytes) == (3, 4, 2)


def test_a_file_that_two_formats_read_differently_is_not_guessed_at():
    file = huffref.compress(bytes(1234), "postorder")  # The digits and newline are also a u32 and newline.
    with pytest.raises(huffref.AmbiguousFormat, match=r"postorder and as postorder-eof.*--format"):
        huffref.decompress(file)
    assert huffref.decompress(file, "postorder") == bytes(1234)


def test_a_reading_of_the_whole_file_wins_but_a_damaged_file_is_not_misread():
    data = b"ab" * 1304 + b"c"  # Its length, as a u32, starts with "1\n".
    file = huffref.compress(data, "postorder-eof")
    assert huffref.decompress(file) == data
    with pytest.raises(huffref.AmbiguousFormat):
        huffref.decompress(file[:-100])


def test_a_huge_claimed_length_costs_nothing():
    file = huffref.compress(b"abb", "postorder").replace(b"3\n", b"9" * 19 + b"\n")
    with pytest.raises(huffref.CorruptFile, match="9,999,999"):
        huffref.decompress(file, "postorder")
    lone = bytes.fromhex("b080") + b"9" * 19 + b"\n"
    assert huffref.parse(lone, "postorder").length == 10**19 - 1
    with pytest.raises(huffref.OutputTooLarge, match="--max-output"):
        huffref.decompress(lone, "postorder")
