import pytest
from hypothesis import Phase, assume, given, settings

import huffref
from huffgrade._diagnose.inputs import layout_inputs
from huffref.analysis.layouts import declaration_of
from huffref.analysis.original import Original
from huffref.analysis.recognition import learn, recognise, tie_rule
from support import IN_CI
from support.strategies import layouts


@settings(max_examples=40 if IN_CI else 3, phases=[Phase.generate])  # To shrink a failure takes minutes.
@given(layouts())
def test_a_layout_is_learned_from_its_files(layout):
    # Three added symbols, and blocks that are shorter than the inputs tried, are left to the solution.
    assume(len(layout.added_weights) <= 2 and (layout.block_size or 2048) >= 2048)
    assume(not (layout.block_size and layout.trailer))  # So is a trailer between blocks.

    def compress(data):
        return huffref.compress(data, layout) if Original(data).fits(layout) else None

    learned = next(learn(compress), None)
    assert learned, declaration_of(layout)
    # Only the last two show how wide the numbers are.
    unseen = (
        b"new text, never seen",
        b"AB" * 40 + bytes(range(32, 127)),
        b"abacab" * 12_000,
        bytes(range(256)),
    )
    for data in filter(compress, unseen):
        assert huffref.decompress(compress(data), learned.layout) == data
        assert huffref.decompress(huffref.compress(data, learned.layout), layout) == data


@pytest.mark.parametrize("layout", huffref.FORMATS.values(), ids=huffref.FORMATS)
def test_built_in_formats_and_their_tie_rules_are_recognised(layout):
    pairs = [(Original(data), huffref.compress(data, layout, ties="inner-first")) for data in layout_inputs()]
    assert (recognise(pairs), tie_rule(pairs, layout)) == (layout, "inner-first")


@pytest.mark.parametrize("numbers", [("u16le", "u32be"), ("u32be", "u16le"), ("u32le", "u16be")], ids=str)
def test_numbers_whose_zeros_meet_are_given_their_own_widths(numbers):
    leaves, length = numbers
    layout = huffref.load_format(
        {"header": [{"magic": "Zq"}, {"leaves": leaves}, {"length": length}, {"tree": {"order": "preorder"}}]}
    )

    def compress(data):
        return huffref.compress(data, layout) if Original(data).fits(layout) else None

    learned = next(learn(compress)).layout
    for data in filter(compress, (b"abacab" * 12_000, b"abacab" * 100, bytes(range(256)))):
        assert huffref.decompress(compress(data), learned) == data


def test_a_closing_marker_is_not_taken_for_padding():
    tree = {"order": "preorder", "leaf": 0, "closing": True}
    layout = huffref.load_format({"header": [{"length": "u32be"}, {"tree": tree}]})
    assert next(learn(lambda data: huffref.compress(data, layout))).layout.table == layout.table


def test_blocks_are_learned_though_their_length_could_not_hold_a_large_input():
    layout = huffref.load_format(
        {"header": [{"length": "u16be"}, {"tree": {"order": "preorder"}}], "block_size": 2048}
    )
    assert next(learn(lambda data: huffref.compress(data, layout))).layout.block_size == 2048


ODD_LAYOUTS = {
    "counts before their symbols": {
        "header": [{"leaves": "u16le"}, {"counts": {"count": "u32le", "count_first": True}}],
        "ties": "bottom-up-heap",
    },
    "leaves for unused bytes": {
        "header": [{"counts": {"count": "u32be", "symbols": 256}}],
        "ties": "heap",
        "every_byte": True,
    },
    "fields of bits and no marker for leaves": {
        "header": [
            {"padding_bits": "u3"},
            {"tree_size": "u13"},
            {"tree": {"order": "preorder", "markers": "*", "escape": "0x5c"}},
        ]
    },
    "a decimal length before letters": {
        "header": [{"length": "decimal"}, {"tree": {"order": "preorder", "markers": "LI"}}]
    },
    "bytes as markers, and 0 for a full byte": {
        "header": [{"tree": {"order": "preorder", "markers": "bytes", "leaf": 0}}],
        "trailer": {"last_bits": "u8", "full": 0},
    },
}


@pytest.mark.parametrize("name", ODD_LAYOUTS)
def test_the_layouts_of_real_courses_are_learned_to_the_byte(name):
    layout = huffref.load_format(ODD_LAYOUTS[name])
    learned = next(
        learn(lambda data: huffref.compress(data, layout) if Original(data).fits(layout) else None)
    )
    assert huffref.load_format(declaration_of(learned.layout)) == learned.layout
    for data in (b"a*b\\\\**" * 3, bytes(range(256)) * 2 + b"abracadabra", b"abcdefgh"):
        assert huffref.compress(data, learned.layout) == huffref.compress(data, layout)
        assert huffref.decompress(huffref.compress(data, layout), layout) == data
