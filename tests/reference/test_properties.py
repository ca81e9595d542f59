import io
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import combinations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import huffref
from huffref import _decoder, _encoder, _engine, _payload
from huffref._code import Code
from huffref._declared import declaration_of
from huffref._tree import build_tree
from huffref.analysis.conformance import verify
from huffref.analysis.explanation import explain
from huffref.analysis.original import Original
from support import IN_CI
from support.strategies import formats, inputs, layouts, named_formats, tie_rules


@given(inputs, named_formats, tie_rules)
def test_round_trip(data, layout, ties):
    reader = replace(layout, ties=ties) if layout.table.fixes_ties else layout
    assert huffref.decompress(huffref.compress(data, layout, ties=ties), reader) == data


@given(inputs, formats)
def test_detection_never_gives_other_data(data, layout):
    try:
        assert huffref.decompress(huffref.compress(data, layout)) == data
    except huffref.AmbiguousFormat as error:
        assert layout.name in error.formats


@settings(max_examples=400 if IN_CI else 100)
@given(inputs | st.just(b"") | st.just(b"aa"), layouts())
def test_every_layout_that_is_accepted_can_be_decoded(data, layout):
    data = bytes(byte for byte in data if byte in layout.alphabet)
    assume(data or Original(data).fits(layout))  # Counts cannot be given an unused leaf.
    file = huffref.compress(data, layout)
    assert huffref.decompress(file, layout) == data
    assert huffref.parse(file, layout).trailing_bytes == 0
    assert huffref.load_format(declaration_of(layout)) == layout
    original = Original(data)
    assert original.reference_size(layout) == len(file)
    if layout.defines(original.counts):
        assert {verify(original, valid, layout).flaw for valid in original.valid_encodings(layout)} == {None}
    regions = [region.field for region in explain(file, layout).regions]
    assert [field.bit_offset for field in regions] + [8 * len(file)] == [0] + [field.end for field in regions]


@cache
def least_cost(weights):
    """Of every way to merge, with no greedy choice."""
    if len(weights) < 2:
        return 0
    costs = []
    for one, other in combinations(range(len(weights)), 2):
        rest = [weight for index, weight in enumerate(weights) if index not in (one, other)]
        merged = weights[one] + weights[other]
        costs.append(merged + least_cost(tuple(sorted([*rest, merged]))))
    return min(costs)


@given(st.lists(st.integers(1, 12), min_size=1, max_size=6), tie_rules)
def test_trees_are_optimal(weights, ties):
    by_symbol = dict(enumerate(weights))
    assert Code.of_tree(build_tree(by_symbol, ties)).cost(by_symbol) == least_cost(tuple(sorted(weights)))


@st.composite
def damaged_files(draw, layout):
    file = bytearray(huffref.compress(draw(inputs), layout) or b"\0")
    file[draw(st.integers(0, len(file) - 1))] ^= draw(st.integers(0, 255))
    return bytes(file[: draw(st.integers(0, 2 * len(file)))])


@settings(max_examples=300)
@given(st.data(), named_formats)
def test_a_damaged_file_gives_data_or_an_error_that_points_into_it(data, layout):
    file = data.draw(damaged_files(layout))
    parsed = huffref.parse(file, layout, strict=False)
    if parsed.error:
        assert 0 <= parsed.error.bit_offset <= 8 * len(file)
        with pytest.raises(huffref.HuffError):
            huffref.decompress(file, layout, max_output=10**6)
    elif parsed.length <= 10**6:
        assert len(huffref.decompress(file, layout)) == parsed.length


@given(inputs, formats, st.data())
def test_a_file_cut_inside_its_codes_is_corrupt(data, layout, draws):
    file = huffref.compress(data, layout)
    codes = next(field for field in huffref.parse(file, layout).fields if field.name == "codes")
    with pytest.raises(huffref.CorruptFile):
        huffref.decompress(file[: draws.draw(st.integers(0, (codes.end - 1) // 8))], layout)


def under_both_engines(action):
    """What `action` gives with the plain loops and with the compiled ones, on chunks of 40 bytes."""
    pytest.importorskip("numba")
    results = []
    for engine in (_engine.PLAIN, _engine.compiled()):
        assert engine
        with pytest.MonkeyPatch.context() as patch:
            for module in (_encoder, _decoder):
                patch.setattr(module, "engine_for", lambda size, engine=engine: engine)
            for module in (_encoder, _payload):
                patch.setattr(module, "CHUNK_BYTES", 40)
            results.append(action())
    return results


def decoded(file, layout):
    pieces = []
    parsed = _decoder.decode(io.BytesIO(file), layout, pieces.append)
    return b"".join(pieces), parsed.fields, str(parsed.error)


@given(inputs, named_formats | layouts())
def test_both_engines_write_and_read_the_same(data, layout):
    data = bytes(byte for byte in data if byte in layout.alphabet)
    file = huffref.compress(data, layout)
    assert under_both_engines(lambda: huffref.compress(data, layout)) == [file, file]
    assert under_both_engines(lambda: huffref.decompress(file, layout)) == [data, data]


@pytest.mark.slow
@settings(max_examples=200)
@given(st.data(), named_formats)
def test_both_engines_agree_on_damaged_files(data, layout):
    file = data.draw(damaged_files(layout))
    assume(isinstance(huffref.parse(file, layout, strict=False).tree, tuple))
    plain, compiled = under_both_engines(lambda: decoded(file, layout))
    assert plain == compiled


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(inputs, min_size=1, max_size=4), st.sampled_from([7, 100, 65536]), st.data())
def test_both_engines_agree_on_many_blocks_sound_or_damaged(pieces, block_size, draws):
    layout = replace(huffref.load_format("cse320"), block_size=block_size)
    data = b"".join(pieces) + bytes(range(256))
    file, again = under_both_engines(lambda: huffref.compress(data, layout))
    assert file == again
    start = huffref.compress(b"listed", layout) * 2

    def read(file):
        pieces = []
        parsed = _decoder.decode(io.BytesIO(file), layout, pieces.append, listed=1)
        return b"".join(pieces), parsed.fields, parsed.length, parsed.padding_bits, str(parsed.error)

    damaged = bytearray(file)
    damaged[draws.draw(st.integers(0, len(file) - 1))] ^= draws.draw(st.integers(1, 255))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_decoder, "CHUNK_BYTES", 500)
        assert (
            under_both_engines(lambda: huffref.decompress(start + file, layout)) == [b"listed" * 2 + data] * 2
        )
        for rest in (damaged, file[: draws.draw(st.integers(0, len(file)))]):
            plain, compiled = under_both_engines(partial(read, start + rest))
            assert plain == compiled


def test_only_blocks_like_those_of_cse320_take_the_compiled_way():
    pytest.importorskip("numba")
    layout = huffref.load_format("cse320")
    assert _engine.block_codec(_engine.compiled(), replace(layout, name="ours", block_size=1024))
    assert not _engine.block_codec(_engine.compiled(), replace(layout, ties="newest-first"))


@given(st.sampled_from([12, 13, 33, 56, 57, 65, 255]), formats, st.data())
def test_codes_of_any_length(longest, layout, draws):
    data = bytes(draws.draw(st.lists(st.integers(0, longest), max_size=60))) + bytes([0, 1, longest])
    tree = 0
    for symbol in sorted(layout.weights(Counter(range(1, longest + 1))).keys() - {0}):
        tree = (symbol, tree) if symbol % 3 else (tree, symbol)
    code = Code.of_tree(tree)
    assert code.longest >= longest
    assert Code.of_words(code.by_symbol) == code

    def encoded():
        out = io.BytesIO()
        _encoder.encode(io.BytesIO(data), out, layout, code)
        return out.getvalue()

    plain, compiled = under_both_engines(encoded)
    assert plain == compiled
    assert under_both_engines(lambda: huffref.decompress(plain, layout)) == [data, data]


def test_both_engines_stop_at_bits_that_are_no_code():
    incomplete = Code.of_words({ord("a"): "0", ord("b"): "10"})
    for engine in under_both_engines(lambda: _decoder.engine_for(0)):
        decoder = engine.decoder(incomplete, "msb", None)
        assert decoder.decode(bytes(40) + bytes([0b0_10_11_000]) + bytes(40), 0, 999) == (
            b"a" * 321 + b"b",
            323,
            False,
        )
