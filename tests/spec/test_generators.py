from collections import Counter

import pytest

import huffref
from huffgrade._files import digest
from huffgrade._spec import generators
from huffgrade._spec.generators import InputDomain
from huffref._code import Code
from huffref._tree import TIE_RULES, build_tree

ANY = InputDomain(ascii_only=False, layout=None)


def depth(tree):
    return Code.of_tree(tree).longest


@pytest.mark.parametrize("ascii_only", [False, True])
@pytest.mark.parametrize("layout", huffref.FORMATS.values(), ids=huffref.FORMATS)
def test_depth_holds_whatever_the_tie_rule(layout, ascii_only):
    for wanted in (4, 9, 17):
        data = generators.depth(InputDomain(ascii_only, layout), wanted)
        assert data.isascii() or not ascii_only
        assert {depth(build_tree(layout.weights(Counter(data)), ties)) for ties in TIE_RULES} == {wanted}


def test_depth_in_an_unknown_format_survives_an_end_marker():
    counts = Counter(generators.depth(ANY, 12))
    for ties in TIE_RULES:
        assert (depth(build_tree(counts, ties)), depth(build_tree({**counts, 256: 1}, ties))) == (12, 13)


def test_the_33_bit_input_for_hc_is_the_one_known_to_catch_32_bit_codes():
    data = generators.depth(InputDomain(False, huffref.FORMATS["hc"]), 33)
    assert (len(data), data.count(0), data.count(0xFF)) == (12_752_040, 2, 3)


@pytest.mark.parametrize("layout", huffref.FORMATS.values(), ids=huffref.FORMATS)
def test_payloads_end_at_each_bit(layout):
    for remainder in range(8):
        file = huffref.compress(generators.payload_bits(InputDomain(False, layout), remainder), layout)
        assert huffref.parse(file, layout).padding_bits == -remainder % 8


def test_sizes_and_alphabets():
    assert [len(make(ANY, 1001)) for make in (generators.english, generators.random, generators.runs)] == [
        1001
    ] * 3
    assert len(set(generators.every_byte(ANY))) == 256
    assert len(set(generators.symbols(ANY, 129, 500))) == 129
    assert generators.english(ANY, 99, seed=1) != generators.english(ANY, 99, seed=2)


def test_generated_bytes_never_change():
    """Stored specs name their inputs by generator and seed, so a change here would change old grades."""
    made = [make(ANY, 5000, 7) for make in (generators.english, generators.random, generators.runs)]
    made += [
        generators.symbols(ANY, 99, 500, 7),
        generators.depth(ANY, 9),
        generators.payload_bits(ANY, 3, 7),
    ]
    assert digest(*made, generators.every_byte(ANY)) == "3a56eadc6dceed9ad170eca2d5195b87"
