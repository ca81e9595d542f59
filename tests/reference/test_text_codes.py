"""Codes that are written as text, judged by their meaning."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from huffgrade._authoring.discovery import SAMPLE
from huffref._code import Code
from huffref._tree import END, build_tree
from huffref.analysis.original import Original
from huffref.analysis.text_codes import TextCodes
from huffref.analysis.text_recognition import recognise_codes
from support.strategies import tie_rules

ROWS = [
    "{char} {code}\n",
    "{decimal}: {code}\n",
    "{decimal}\n{code}\n",
    "{decimal}:{code}-",
    "'{char}' {count} {length} {code}\n",
    "{code} = 0x{hex}\n",
    "| {char} | {decimal} | {code} |\n",
    "{char}: {code}\n",
    "{code} {char}\n",
    "{char}={code}, ",
]
FORMS = [TextCodes(row, bits, end) for row in ROWS for bits in (False, True) for end in (False, True)]
FORMS.append(TextCodes(bits=True))
texts = (
    st.text("abcde 01\t:-|'", min_size=2, max_size=60).map(str.encode).filter(lambda data: len(set(data)) > 1)
)


def words_for(data, codes, ties="oldest-first"):
    weights = Original(data).counts | ({END: 1} if codes.end_marker else {})
    return Code.of_tree(build_tree(weights, ties)).by_symbol


@given(st.sampled_from(FORMS), texts, tie_rules)
def test_any_huffman_code_is_right_among_other_lines(codes, data, ties):
    text = b"Codes for 2 files\n" + codes.written(data, words_for(data, codes, ties)) + b"It took 101 bits.\n"
    assert codes.verify(Original(data), text).flaw is None


@given(st.sampled_from(FORMS), texts)
def test_a_longer_code_decodes_and_is_not_optimal(codes, data):
    words = words_for(data, codes)
    found = codes.verify(Original(data), codes.written(data, words | {data[0]: words[data[0]] + "0"}))
    assert found.optimal and not found.unreadable


@given(st.sampled_from([codes for codes in FORMS if codes.table and codes.bits]), texts)
def test_bits_of_another_text_are_wrong(codes, data):
    other = data[1:] + data[:1]
    found = codes.verify(Original(data), codes.written(other, words_for(data, codes)))
    assert bool(found.payload) == (other != data) and not found.header


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("a 0\nb 01\nc 1\n", "the code of 'b' starts with that of 'a'"),
        ("a 0\nb 1\n", "no row for 'c'"),
        ("a 0\nb 10\nc 110\nd 111\n", "'d', which is not in the input"),
        ("a=0\nb=10\nc=11\n", "no row of the form"),
        ("a 10\nb 0\nc 11\n", "take 11 bits, where a Huffman tree's take 8"),
        ("Counts\na 100\nb 1\nc 1\nCodes\n  a    0\r\n  b   10\r\n  c   11", None),
    ],
)
def test_what_is_wrong_with_a_table(text, told):
    flaw = TextCodes("{char} {code}\n").verify(Original(b"aaaabc"), text.encode()).flaw
    assert told in flaw.message if told else flaw is None


@given(
    st.sampled_from(
        [
            ("{char} {code}\n", "\n{char} {code}\n"),
            ("{char} {code}\n", "    {char}   {code} \r\n"),
            ("{char}: {code}\n", "{char} :{code}\n"),
            ("{decimal}: {code}\n", "{decimal}:{code}\n"),
            ("{decimal}: {code}\n", "\t{decimal} : {code}\n"),
            ("{decimal}:{code}-", "{decimal}: {code} - "),
        ]
    ),
    st.text("ab1 \t\n", min_size=2, max_size=30).map(str.encode).filter(lambda data: len(set(data)) > 1),
    st.booleans(),
)
def test_spacing_is_free(rows, data, bits):
    asked, written = (TextCodes(row, bits) for row in rows)
    assert (
        asked.verify(Original(data), b"Codes:\n\n" + written.written(data, words_for(data, asked))).flaw
        is None
    )


@pytest.mark.parametrize("names", [(b"a", b"Space", rb"\n", b"TAB"), (rb"\x61", b"' '", b"0x0A", rb"\x09")])
def test_a_symbol_may_be_named(names):
    text = b"%s 00\n%s 01\n%s 10\n%s 11\n" % names
    assert not TextCodes("{char} {code}\n").verify(Original(b"a \n\t"), text).flaw


def test_bits_alone_must_spell_the_input():
    codes, original = TextCodes(bits=True), Original(b"abacab")
    assert not codes.verify(original, b"0 10 0 11 0 10").flaw
    assert "no prefix code" in codes.verify(original, b"0 10 0 11 0 11").payload.message


@pytest.mark.parametrize("codes", FORMS[:-1:3] + FORMS[-1:], ids=str)
def test_the_form_is_worked_out_from_one_output(codes):
    found = recognise_codes(SAMPLE, codes.written(SAMPLE.data, words_for(SAMPLE.data, codes)))
    other = b"go go gophers"
    assert (bool(found.table), found.bits, found.end_marker) == (
        bool(codes.table),
        codes.bits,
        codes.end_marker,
    )
    assert not found.verify(Original(other), codes.written(other, words_for(other, codes))).flaw
