import pytest

import huffref
from support import spec_file

POSTORDER = {"tree": {"order": "postorder", "closing": True}}


def test_the_seven_bit_dialect():
    tree = {"tree": {"order": "postorder", "closing": True, "symbol_bits": 7}}
    layout = {"header": [tree, {"length": "u32le"}, "newline"]}
    assert huffref.compress(b"aaa\n", layout).hex(" ") == "8a e1 00 04 00 00 00 0a e0"
    with pytest.raises(huffref.UnstorableInput, match="0xe9"):
        huffref.compress(b"\xe9", layout)


def test_the_dialect_that_stores_one_more():
    layout = {"header": [POSTORDER, {"length": "decimal", "plus": 1}, "newline"]}
    file = huffref.compress(b"aaa\n", "postorder").replace(b"4\n", b"5\n") + b"junk"
    assert huffref.decompress(file, layout) == b"aaa\n"


def test_three_sizes_before_the_tree():
    layout = {"header": [{"file_size": "u64le"}, {"tree_size": "u64le"}, {"length": "u64le"}, POSTORDER]}
    fields = huffref.parse(huffref.compress(b"go go gophers", layout), layout).fields
    assert [field.value for field in fields[:3]] == [39, 10, 13]


@pytest.mark.parametrize(
    ("layout", "reason"),
    [
        ({"header": [{"length": "u32le"}]}, "exactly one tree"),
        ({"header": [POSTORDER]}, "tells the data from the padding"),
        ({"header": [{"length": "u8"}, {"tree": {"order": "postorder"}}]}, "where the postorder tree ends"),
        ({"header": [POSTORDER, {"length": "decimal"}]}, "where the decimal number ends"),
        ({"header": [POSTORDER], "end_marker": "leaf"}, "looks like any other"),
        ({"header": [POSTORDER, {"length": "u8"}, {"length": "u8"}]}, "'length' twice"),
        ({"header": [POSTORDER, {"lenght": "u8"}]}, "did you mean 'length'"),
        ({"header": [POSTORDER, {"length": "u32"}]}, "did you mean 'u32"),
    ],
)
def test_a_layout_that_cannot_be_decoded_is_refused_with_the_reason(layout, reason):
    with pytest.raises(huffref.BadLayout, match=reason):
        huffref.load_format(layout)


def test_a_layout_is_found_in_a_spec_and_through_extends(tmp_path):
    spec_file(
        tmp_path, "format:\n  header: [{magic: ZZ}, {length: u8}, {tree: {order: preorder}}]\n", "base.yaml"
    )
    assert huffref.compress(b"ab", spec_file(tmp_path, "extends: base.yaml\n")).startswith(b"ZZ\2")
    with pytest.raises(huffref.BadLayout, match=r"spec.yaml:3: format.header\[0\].tree.order"):
        huffref.load_format(spec_file(tmp_path, "format:\n  header:\n    - tree: {order: inorder}\n"))


def test_a_number_of_leaves_that_is_stored_less_one_can_hold_the_empty_input():
    leaves = {"leaves": "u8", "plus": -1}
    layout = huffref.load_format({"header": [{"length": "u32le"}, leaves, {"tree": {"order": "preorder"}}]})
    for data in (b"", bytes(range(256))):
        assert huffref.decompress(huffref.compress(data, layout), layout) == data
