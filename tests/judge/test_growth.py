"""Whether a tree is optimal, from the size of files in formats that the grader does not know."""

import base64
import json
import pickle
import zlib
from collections import Counter

import pytest
from bitarray import bitarray
from hypothesis import given, settings
from hypothesis import strategies as st

from huffgrade._diagnose import diagnose
from huffgrade._judge import judge_cases
from huffgrade._plan import load_assignment
from huffgrade._programs import OUTPUT, Outcome, RunBy
from huffgrade._records import Launch
from support import spec_file
from support.tree_builders import WRONG, huffman

EXTRAS = {
    "none": lambda counts: counts,
    "end marker": lambda counts: counts | {256: 1},
    "raised bytes": lambda counts: counts | {0: 1, 255: 1},
    "every byte": lambda counts: dict.fromkeys(range(256), 0) | counts,
    "every byte once more": lambda counts: {byte: counts.get(byte, 0) + 1 for byte in range(256)},
}
HEADERS = {
    "fixed": lambda counts: bytes(5 * len(counts)),
    "decimal": lambda counts: json.dumps(counts).encode(),
    "counts of nodes too": lambda counts: json.dumps(
        [counts, [2 * count for count in counts.values()]]
    ).encode(),
    "pickle": pickle.dumps,
    "fractions": lambda counts: str([count / sum(counts.values()) for count in counts.values()]).encode(),
}
PAYLOADS = {
    "packed": bitarray.tobytes,
    "digits": lambda bits: bits.to01().encode(),
    "hex": lambda bits: bits.tobytes().hex().encode(),
    "spaced hex": lambda bits: bits.tobytes().hex(" ").encode(),
    "base64": lambda bits: base64.b64encode(bits.tobytes()),
    "lines of base64": lambda bits: base64.encodebytes(bits.tobytes()),
}


def encoder(build=huffman, extras="none", header="fixed", payload="packed", block=None):
    def encode_block(data):
        counts = EXTRAS[extras](dict(sorted(Counter(data).items())))
        lengths, words, number, previous = build(list(counts.values())), {}, 0, 0
        for length, symbol in sorted(zip(lengths, counts, strict=True)):
            number <<= length - previous
            words[symbol], number, previous = bitarray(f"{number:0{length}b}"), number + 1, length
        bits = bitarray()
        bits.encode(words, data)
        return HEADERS[header](Counter(data)) + PAYLOADS[payload](bits)

    def encode(data):
        size = block or len(data) or 1
        return b"".join(encode_block(data[start : start + size]) for start in range(0, len(data), size))

    return encode


def program(encode, restores=True):
    inputs = {}

    def run(call):
        if call.program == "huff":
            inputs[file := encode(call.data) + zlib.crc32(call.data).to_bytes(4, "big")] = call.data
            return Outcome(Launch(), {OUTPUT: file})
        return Outcome(Launch(), {OUTPUT: inputs.get(call.data, b"") if restores else b"?"})

    return RunBy(run)


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    assignment = load_assignment(
        spec_file(tmp_path_factory.mktemp("spec"), "cases: [{id: tree, growth: true}]")
    )
    return lambda *how: next(judge_cases(program(*how), assignment.spec, assignment.cases))[1]


def formats(**more):
    choices = {"extras": EXTRAS, "header": HEADERS, "payload": PAYLOADS} | more
    return st.fixed_dictionaries({key: st.sampled_from(list(values)) for key, values in choices.items()})


@settings(max_examples=15)
@given(formats(block=(None, 65536, 32768)))
def test_a_right_program_passes_in_any_format(judge, format):
    result = judge(encoder(**format))
    assert result.verdict == "pass", result.checks


@settings(max_examples=8)
@given(formats(block=(300, 1000, 4096, 10_000), extras=("none", "end marker", "every byte")))
def test_small_blocks_never_fail(judge, format):
    assert judge(encoder(**format)).verdict in ("pass", "skipped")


@pytest.mark.parametrize("method", WRONG)
@settings(max_examples=2)
@given(
    formats(payload=("packed", "digits"), extras=("none", "end marker", "raised bytes"), block=(None, 65536))
)
def test_a_wrong_tree_fails(judge, method, format):
    result = judge(encoder(WRONG[method], **format))
    assert result.verdict == "fail" and "where Huffman's codes take" in result.headline


def adaptive(data):
    """The code follows the counts so far."""
    counts, bits = Counter({256: 0}), 0
    for start in range(0, len(data), 97):
        lengths = dict(zip(counts, huffman(list(counts.values())), strict=True))
        bits += sum(lengths.get(byte, 16) for byte in data[start : start + 97])
        counts.update(data[start : start + 97])
    return bytes(bits // 8)


@pytest.mark.parametrize(
    ("how", "verdict", "said"),
    [
        ([adaptive], "pass", ""),
        ([lambda data: encoder()(data).decode("latin-1").encode()], "pass", ""),
        ([zlib.compress], "skipped", "not a plain Huffman code"),
        ([encoder(block=1000)], "skipped", "a header for each block"),
        ([encoder(payload="spaced hex")], "pass", ""),
        ([encoder(payload="lines of base64")], "pass", ""),
        ([lambda data: str(list(encoder()(data))).encode()], "skipped", "the file is text"),
        ([bytes], "fail", "where Huffman's codes take"),
        ([lambda data: b"short", False], "fail", "unhuff on huff's own file"),
    ],
    ids=["adaptive", "utf-8", "deflate", "blocks", "hex", "base64", "numbers", "copy", "loses-the-input"],
)
def test_other_methods(judge, how, verdict, said):
    result = judge(*how)
    assert result.verdict == verdict and said in result.checks[0].message


@pytest.mark.parametrize(("method", "codes"), [(huffman, []), (WRONG["Shannon-Fano"], ["not-optimal"])])
def test_a_built_in_spec_tells_of_it_and_takes_no_points(tmp_path, method, codes):
    spec = spec_file(tmp_path, "extends: open\ncases: [{id: gophers, input: {text: go go gophers}}]")
    assignment, candidate = load_assignment(spec), program(encoder(method))
    judged = list(judge_cases(candidate, assignment.spec, assignment.cases))
    findings = diagnose(candidate, assignment.spec, judged)[0].findings
    assert not judged[0][1].failures and [one.code for one in findings] == codes
