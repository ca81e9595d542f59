"""Cases that call the programs another way, expect a status or text, or judge side outputs."""

import shutil
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import huffgrade as api
import huffref
from huffgrade._plan.assignment import load_assignment
from huffref.analysis import side_files
from huffref.analysis.conformance import verify
from huffref.analysis.faulty_codecs import compress_with_costly_tree
from huffref.analysis.layouts import TIE_RULE_NAMES, format_named
from huffref.analysis.original import Original
from support import ROOT, huffgrade, program, spec_file, undiagnosed, verdicts, write

HBT = format_named("hbt")
TALKING = rb"""
    if (argc > 1 && !strcmp(argv[1], "-v")) { argc--, argv++; fprintf(stderr, "read 13 bytes\n"); }
    FILE *side = fopen("notes.txt", "w"); fputs(NOTES, side); fclose(side);
    open_files(argc, argv);"""


def talking(notes="same"):
    files = program("right")
    start = b'#include <string.h>\n#define NOTES "%s"\n' % notes.encode()
    return files | {"huff.c": start + files["huff.c"].replace(b"open_files(argc, argv);", TALKING)}


def test_other_calls_statuses_text_and_files(tmp_path):
    file = huffref.compress(b"from the course", "hc")
    write(tmp_path, {"good.huff": file, "bad.huff": b"XX" + file[2:]})
    verbose = "input: {text: go go gophers}, commands: {huff: './huff -v -i {input} -o {output}'}"
    spec = f"""
    extends: hc
    cases:
      - {{id: says, {verbose}, expect: {{stderr: 'read {{input_size}} bytes'}}}}
      - {{id: says-not, {verbose}, expect: {{stderr: {{matches: '{{compressed_size}}'}}}}}}
      - {{id: pipe, input: {{text: abb}}, commands: {{unhuff: 'cat {{input}} | ./dehuff -i /dev/stdin -o {{output}}'}}}}
      - {{id: no-pipe, input: {{text: abb}}, commands: {{huff: './huff -z {{input}} | cat > {{output}}'}}}}
      - {{id: status, reject: missing-file, expect: {{status: 1}}}}
      - {{id: other-status, reject: missing-file, expect: {{status: 111}}}}
      - {{id: theirs, compressed: good.huff}}
      - {{id: corrupt, compressed: bad.huff, reject: corrupt}}
      - {{id: not-corrupt, compressed: good.huff, reject: corrupt}}
      - {{id: costly, input: {{text: go go gophers}}, tree: not-optimal}}
    """
    result = api.check(write(tmp_path / "work", talking()), spec_file(tmp_path, spec), quick=True)
    assert [case.id for case in result.cases if case.failures] == [
        "says-not",
        "no-pipe",
        "other-status",
        "not-corrupt",
    ]
    assert verdicts(result)["theirs"] == verdicts(result)["costly"] == {"decode": "pass", "exit": "pass"}
    assert verdicts(result)["no-pipe"]["exit"] == "fail"
    found = {finding.code: (finding.cases, finding.reproduce.split()[-1]) for finding in result.findings}
    assert found["printed-text"] == (("says-not",), "says-not")
    assert found["other-call"] == (("no-pipe",), "no-pipe")


@pytest.mark.slow
def test_a_side_output_can_be_compared_with_the_solutions(tmp_path):
    write(tmp_path / "solution", talking())
    text = "extends: hc\nsolution: solution\nside_outputs: {notes.txt: {same_as: solution}}\ncases: [{id: a, input: {text: abb}}]"
    spec = spec_file(tmp_path, text)
    assert undiagnosed.check(write(tmp_path / "same", talking()), spec).passed
    assert "at byte 2" in undiagnosed.check(write(tmp_path / "other", talking("sad")), spec).cases[0].headline


@given(
    st.binary(min_size=1, max_size=60), st.sampled_from(["hc", "hbt", "nayuki", "cse320", "csc148", "cs201"])
)
def test_a_costly_tree_is_valid_and_not_optimal(data, name):
    original, layout = Original(data), format_named(name)
    if file := compress_with_costly_tree(original, layout):
        assert huffref.decompress(file, layout) == data
        assert verify(original, file, layout).optimal
    else:
        lengths = set(map(len, huffref.parse(huffref.compress(data, layout), layout).codes.values()))
        assert len(lengths) == 1 or len(set(layout.weights(original.counts).values())) == 1


def listing(tree):
    return b"1%c" % tree if isinstance(tree, int) else b"0" + listing(tree[0]) + listing(tree[1])


def tree_problem(file, facts, stored=False):
    return side_files.wrong_tree(
        file, facts, order="preorder", leaf="1{char}", inner="0", end="", stored=stored
    )


def table_problem(file, facts, row="{char}:{code}\n", sorted_by=None, chatter=False):
    return side_files.wrong_table(
        file, facts, row=row, stored=False, sorted_by=sorted_by, among_other_lines=chatter
    )


@given(st.binary(min_size=1, max_size=80), st.sampled_from(TIE_RULE_NAMES), st.data())
def test_any_optimal_tree_is_right_and_no_damaged_listing_is(data, ties, draw):
    facts = side_files.Facts(Original(data), HBT, huffref.compress(data, HBT))
    parsed = huffref.parse(huffref.compress(data, HBT, ties=ties), HBT)
    tree = listing(parsed.tree)
    table = b"".join(b"%c:%s\n" % (symbol, bits.encode()) for symbol, bits in parsed.codes.items())
    assert tree_problem(tree, facts) is table_problem(table, facts) is None
    assert (tree_problem(tree, facts, stored=True) is None) == (parsed.tree == facts.stored.tree)
    assert tree_problem(tree[: draw.draw(st.integers(0, len(tree) - 1))], facts)
    assert tree_problem(tree + b"1a", facts) and table_problem(table + table, facts)
    if costly := compress_with_costly_tree(facts.original, HBT):
        assert "Huffman tree" in tree_problem(listing(huffref.parse(costly, HBT).tree), facts)


@pytest.mark.parametrize(
    ("file", "options", "problem"),
    [
        (b"a:0\nb:10\nc:11", {}, None),
        (b"a:0\nb:00\nc:11\n", {}, "starts with"),
        (b"a:0\nb:10\n", {}, "lacks 'c'"),
        (b"b:10\na:0\nc:11\n", {"sorted_by": "code"}, "order"),
        (b"Codes:\na:0\nb:10\nc:11\nDone\n", {}, "expected a row"),
        (b"Codes:\na:0\nb:10\nc:11\nDone\n", {"chatter": True}, None),
        (b"0 0 0\n97 3 1\n98 1 2\n99 1 2\n", {"row": "{decimal} {count} {length}\n"}, None),
        (b"61 1\n62 1\n63 1\n", {"row": "{hex} {length}\n"}, "no prefix code"),
        (b"a 3\nb 2\nc 1\n", {"row": "{char} {count}\n"}, "is 2; expected 1"),
    ],
)
def test_tables(file, options, problem):
    found = table_problem(file, side_files.Facts(Original(b"aaabc"), None, b""), **options)
    assert found is None if problem is None else problem in found


def test_counts_and_numbers():
    facts = side_files.Facts(Original(b"aaabc" * 3), HBT, huffref.compress(b"aaabc" * 3, HBT))
    counts = struct.pack("<256Q", *((b"aaabc" * 3).count(byte) for byte in range(256)))
    assert side_files.wrong_counts(counts, facts, "u64le") is None
    assert "expected 1,024" in side_files.wrong_counts(counts, facts, "u32le")
    numbers = [("code_bytes", "u64le"), ("optimal_leftover_bits", "u8")]
    assert side_files.wrong_numbers(struct.pack("<QB", 2, 5), facts, numbers) is None
    assert "is 3; expected 2" in side_files.wrong_numbers(struct.pack("<QB", 3, 5), facts, numbers)


DECODER = """
import heapq, struct, sys
from collections import Counter
if len(sys.argv) != 7: sys.exit(1)
try: file, outs = open(sys.argv[1], "rb").read(), [open(name, "wb") for name in sys.argv[2:]]
except OSError: sys.exit(1)
_, size, length = struct.unpack_from("<3Q", file)
def bits(data): return (byte >> shift & 1 for byte in data for shift in range(8))
def read(source): return sum(next(source) << n for n in range(8)) if next(source) else (read(source), read(source))
def listing(t): return b"" if t is None else b"1%c" % t if type(t) is int else b"0" + listing(t[0]) + listing(t[1])
def cost(t, depth=0): return 0 if t is None else counts[t] * depth if type(t) is int else sum(cost(c, depth + 1) for c in t)
tree, source, data = read(bits(file[24:])) if size else None, bits(file[24 + size :]), bytearray()
while len(data) < length:
    node = tree
    while type(node) is tuple: node = node[next(source)]
    data.append(node)
counts = Counter(data)
queue = sorted((count, -byte, byte) for byte, count in counts.items())
while len(queue) > 1:
    one, other = heapq.heappop(queue), heapq.heappop(queue)
    heapq.heappush(queue, (one[0] + other[0], len(queue) + 1, (other[2], one[2])))
best = queue[0][2] if queue else None
sizes = struct.pack("<QIQI", *divmod(cost(tree), 8), *divmod(cost(best), 8))
for out, content in zip(outs, (listing(tree), data, struct.pack("<256Q", *(counts[b] for b in range(256))), listing(best), sizes)):
    out.write(content); out.close()
"""


@pytest.mark.slow
def test_the_decoder_example_weighs_each_side_file(tmp_path):
    spec = ROOT / "examples/hbt-decoder/huffgrade.yaml"
    assert undiagnosed.check(write(tmp_path / "right", {"pa2.py": DECODER}), spec).score == 100
    lazy = DECODER.replace("listing(best)", "listing(tree)").replace("!= 7: sys.exit(1)", "!= 7: sys.exit(2)")
    result = api.check(write(tmp_path / "lazy", {"pa2.py": lazy}), spec, cases="*")
    assert result.score == 100 - 30 / 2 - 2
    assert [finding.code for finding in result.findings] == ["side-output", "bad-arguments"]


def test_a_status_is_checked_where_a_decoder_has_no_other_check(tmp_path):
    spec = spec_file(tmp_path, "extends: hbt-decoder\ncases: [{id: a, input: {text: abb}, checks: [exit]}]")
    result = undiagnosed.check(write(tmp_path / "work", {"pa2.c": "int main(void) { return 3; }"}), spec)
    assert "status 3" in result.cases[0].headline


@pytest.mark.parametrize("example", sorted(path.name for path in (ROOT / "examples").iterdir()))
def test_each_example_loads_and_can_be_handed_out(example, tmp_path):
    spec = ROOT / "examples" / example / "huffgrade.yaml"
    huffgrade("bundle", "--for", "students", "--spec", spec, "-o", tmp_path / "b.zip")
    shutil.unpack_archive(tmp_path / "b.zip", tmp_path)
    keys = [
        [case.key for case in load_assignment(path).cases] for path in (spec, tmp_path / "huffgrade.yaml")
    ]
    assert keys[0] == keys[1]


@pytest.mark.parametrize(
    ("case", "problem"),
    [
        ("{id: a}", "a case has `input`, `run`"),
        ("{id: a, run: make, timed: true}", "takes no `timed`"),
        ("{id: a, input: {text: a}, files: [x]}", "goes with `run`"),
        ("{id: a, run: make, files: [gone.c]}", "not a file that can be read"),
        ("{id: a, run: make, points: 1, penalty: 2}", "in place of `points`"),
        ("{id: a, run: make, expect: {status: 256}}", "from 0 to 255"),
        ("{id: a, run: make, expect: {stdout: {matches: '('}}}", "not a regular expression"),
        ("{id: a, run: 'cat {input}'}", "needs an `input`"),
        ("{id: a, reject: corrupt}", "under `compressed`"),
        ("{id: a, input: {text: abcd}, tree: not-optimal, format: hbt}", "some commoner"),
        ("{id: a, input: {text: a}, side_outputs: {x: {table: '{cod}'}}}", "{cod} is no field"),
        ("{id: a, input: {text: a}, side_outputs: {x: {same_as: solution}}}", "needs a `solution`"),
    ],
)
def test_a_wrong_case_is_refused_with_its_line(tmp_path, case, problem):
    with pytest.raises(api.SpecError, match=r"spec.yaml:3") as error:
        load_assignment(spec_file(tmp_path, f"extends: hc\ncases:\n  - {case}"))
    assert problem in str(error.value)
