"""The formats of particular courses, against bytes that real programs wrote."""

import json
from dataclasses import replace

import pytest

import huffref
from huffref._formats import COURSE_FORMATS
from huffref.analysis.conformance import first_inexact_byte, verify
from huffref.analysis.original import Original
from huffref.analysis.recognition import learn
from support import ROOT, quick

VECTORS = json.loads((ROOT / "fixtures/course-vectors.json").read_text())
DECLARED = {
    "cse320-1024": COURSE_FORMATS["cse320"] | {"block_size": 1024},
    "cse100": {
        "header": [{"length": "u32le"}, {"tree": {"order": "preorder", "padded": False}}],
        "empty_input": "empty-file",
    },
}
WITH_FIXED_TIES = ("cpe202", "cpe357", "cs314-counts", "cs314-tree", "hbt", "nayuki")
TEXT = b"go go gophers, and then some more of them\n"


def layout_of(name):
    return huffref.load_format(DECLARED.get(name, name))


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: f"{vector['format']}-{vector['input'][:8]}")
def test_each_vector_decodes_and_conforms(vector):
    data, file, layout = (
        bytes.fromhex(vector["input"]),
        bytes.fromhex(vector["compressed"]),
        layout_of(vector["format"]),
    )
    assert huffref.decompress(file, layout) == data
    found = verify(Original(data), file, layout)
    assert (found.flaw, found.trailing_bytes) == (None, 0)
    if vector["format"] in WITH_FIXED_TIES:
        assert huffref.compress(data, layout) == file


@pytest.mark.parametrize("name", COURSE_FORMATS)
def test_each_is_learned_from_the_references_files(name):
    learned = next(learn(lambda data: huffref.compress(data, name)))
    assert (learned.layout, learned.is_exact) == (layout_of(name), True)


@pytest.mark.parametrize("name", quick(COURSE_FORMATS, "cpe357"))
def test_with_another_magic_number_each_is_learned_from_its_parts(name):
    layout = huffref.load_format(
        COURSE_FORMATS[name] | {"header": [{"magic": "Zq"}, *COURSE_FORMATS[name]["header"]]}
    )
    learned = next(learn(lambda data: huffref.compress(data, layout))).layout
    for data in (TEXT, TEXT * 4000, bytes(range(256))):
        assert huffref.compress(data, learned) == huffref.compress(data, layout)


def test_the_course_formats_are_never_detected_and_a_file_of_the_same_name_wins(tmp_path, monkeypatch):
    assert list(huffref.FORMATS) == ["hc", "postorder", "postorder-eof", "preorder", "preorder-bits"]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hbt").write_text("header: [{magic: MINE}, {length: u8}, {tree: {order: preorder}}]")
    assert huffref.compress(b"ab", "hbt").startswith(b"MINE")


def test_with_counts_other_ties_are_wrong_and_a_false_count_is_named():
    layout, original = layout_of("cpe357"), Original(b"go go gophers")
    assert list(original.valid_encodings(layout)) == [original.reference(layout)]
    other = verify(original, original.reference(replace(layout, ties="oldest-first")), layout)
    assert (other.header, other.optimal, other.payload.field) == (None, None, "codes")
    false = original.reference(layout).replace(b"g\0\0\0\3", b"g\0\0\0\4")
    assert (
        "the count of 'g' at bit offset 88 (byte 11): expected 3, found 4"
        in verify(original, false, layout).header.message
    )


def test_an_unchecked_field_may_hold_anything():
    layout, original = layout_of("cse13s"), Original(TEXT)
    file = original.reference(layout).replace(b"\xa4\x81", b"\x80\x11", 1)
    assert verify(original, file, layout).flaw is None
    assert first_inexact_byte(file, original.reference(layout), layout) is None
    assert first_inexact_byte(b"x" + file[1:], original.reference(layout), layout) == 0


def test_blocks_must_have_the_formats_size_and_nothing_may_follow_them():
    layout, original = layout_of("cse320-1024"), Original(TEXT * 60)
    assert verify(original, original.reference(layout), layout).flaw is None
    assert (
        "input byte 1,024"
        in verify(original, original.reference(layout_of("cse320")), layout).payload.message
    )
    assert "end of the file" in verify(original, original.reference(layout) + b"\0", layout).payload.message
    assert "block 3" in verify(original, original.reference(layout)[:-9], layout).payload.message
    assert huffref.decompress(original.reference(layout), "cse320") == original.data


def test_the_fields_of_many_blocks_take_bounded_memory_and_cover_the_file():
    layout = replace(layout_of("cse320"), block_size=8)
    file = huffref.compress(TEXT * 200, layout)
    parsed = huffref.parse(file, layout)
    assert (parsed.length, parsed.fields[-1].end, len(parsed.fields) < 300) == (
        200 * len(TEXT),
        8 * len(file),
        True,
    )
    with pytest.raises(huffref.OutputTooLarge):
        huffref.decompress(file, layout, max_output=1000)


@pytest.mark.parametrize(
    ("more", "file"),
    [
        ({"trailer": {"padding_bits": "u8"}}, "586c40 60 05"),
        ({"trailer": {"last_bits": "decimal"}}, "586c40 60 33"),
        ({"header": [{"code_bits": "u8"}, {"tree": {"order": "preorder"}}]}, "03 586c40 60"),
        (
            {"header": [{"padding_bits": "u8"}, {"tree": {"order": "preorder", "symbol_order": "lsb"}}]},
            "05 61a8c0 60",
        ),
        (
            {"header": [{"leaves": "u8"}, {"lengths": {"symbols": "listed"}}, {"length": "u8"}]},
            "02 6101 6201 03 60",
        ),
    ],
)
def test_files_worked_out_by_hand(more, file):
    layout = {"header": [{"tree": {"order": "preorder"}}]} | more
    assert huffref.compress(b"abb", layout) == bytes.fromhex(file)
    assert huffref.decompress(bytes.fromhex(file), layout) == b"abb"
