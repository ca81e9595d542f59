import pytest
from hypothesis import Phase, assume, given, settings

import huffref
from huffgrade._diagnose.inputs import layout_inputs
from huffref.analysis.original import Original
from huffref.analysis.recognition import recognise, tie_rule
from support.strategies import layouts


@settings(max_examples=40, phases=[Phase.generate])  # To shrink a failure takes minutes.
@given(layouts())
def test_a_layout_is_recognised_from_its_files(layout):
    assume(len(layout.added_weights) <= 2)
    # Where no reader needs a closing marker, one is the same as padding in most files.
    assume(not (layout.table.padded and layout.before_table & {"leaves", "nodes", "tree_size"}))
    assume(not (layout.table.closing and layout.table.order == "preorder"))
    pairs = [(Original(data), huffref.compress(data, layout)) for data in layout_inputs()]
    found = recognise(pairs)
    assert found, layout
    assert (
        huffref.decompress(huffref.compress(b"new text, never seen", layout), found)
        == b"new text, never seen"
    )


@pytest.mark.parametrize("layout", huffref.FORMATS.values(), ids=huffref.FORMATS)
def test_built_in_formats_and_their_tie_rules_are_recognised(layout):
    pairs = [(Original(data), huffref.compress(data, layout, ties="inner-first")) for data in layout_inputs()]
    assert (recognise(pairs), tie_rule(pairs, layout)) == (layout, "inner-first")
