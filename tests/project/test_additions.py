"""What docs/developers/extending.md promises: each of these is one new module, and one line that names it."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from huffgrade._hosted.library import library as own_files
from support import HUFFGRADE, TINY_SPEC, needs, program, results_in, run, spec_file, write

pytestmark = pytest.mark.xdist_group("additions")

ADDITIONS = {
    "huffref/_parts/length_list.py": "PART_KINDS += (length_list.LengthList,)",
    "huffgrade/_judge/kinds/silence.py": "KINDS = (silence.Silence, *KINDS)",
    "huffgrade/_programs/instruments/banned_calls.py": "INSTRUMENTS += (banned_calls.BannedCalls(),)",
    "huffgrade/_diagnose/rules/greeting.py": "RULES = (*RULES[:-3], greeting.prints_on_success, *RULES[-3:])",
    "huffgrade/_languages/perl.py": "LANGUAGES += (perl.Perl(),)",
}
LAYOUT = "format: {header: [{magic: LL}, {length: u32be}, {length_list: true}]}\n"


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """The variables under which Python finds a copy of the project with all five."""
    files = {name: file.content for name, file in own_files().items()}
    library = write(tmp_path_factory.mktemp("copy"), files)
    for name, line in ADDITIONS.items():
        module = library / name
        shutil.copy(Path(__file__).with_name("additions") / module.name, module)
        index = module.with_name("known.py" if "_languages" in name else "__init__.py")
        before, *rest = re.split(r"(?=\nCHECKS|\nUNKNOWN_LANGUAGE)", index.read_text())
        index.write_text(f"{before}\nfrom . import {module.stem}\n{line}\n{''.join(rest)}")
    return {"PYTHONPATH": str(library), "PYTHONDONTWRITEBYTECODE": ""}


@pytest.mark.slow
def test_a_kind_of_table_gets_the_commands_inspect_and_audit(extended, tmp_path):
    cases = "".join(
        f"  - {{id: '{text}', input: {{text: '{text}'}}}}\n" for text in ("", "aaa", "go go gophers")
    )
    spec = spec_file(write(tmp_path, {"a": "aaa"}), f"{LAYOUT}cases:\n{cases}".replace("id: ''", "id: empty"))
    here = {"cwd": tmp_path, "env": extended}
    run(sys.executable, "-m", "huffref", "huff", "--format", spec, "a", **here)
    assert (tmp_path / "a.huff").read_bytes() == b"LL\0\0\0\3" + b"\0\1a\1" + b"\0"
    found = json.loads(run(*HUFFGRADE, "inspect", "a.huff", "--format", spec, "--json", **here).stdout)
    assert (found["codes"], found["cost_bits"], found["optimal_bits"]) == (
        [{"symbol": 97, "code": "0", "weight": 3}],
        3,
        3,
    )

    rows = [line.split() for line in run(*HUFFGRADE, "audit", "--spec", spec, **here).stdout.splitlines()]
    caught = {row[0] for row in rows if "caught" in row}
    assert {"empty-input", "single-symbol", "not-optimal", "byte-order", "wrong-count"} <= caught
    assert rows[-1][-3:] == ["lose", "points:", "0."]


@pytest.mark.slow
def test_a_kind_of_case_an_instrument_and_a_rule_reach_the_score_and_the_page(extended, tmp_path):
    files = program("right")
    files["huff.c"] = files["huff.c"].replace(b"char **argv) {", b'char **argv) { puts("hello");')
    more = "  - {id: quiet, group: silence, input: {text: abb}}\n"
    more += "  - {id: calls, input: {text: abb}, checks: [round-trip, no-puts], points: 6}\n"
    words = ["check", write(tmp_path / "work", files), "--spec", spec_file(tmp_path, TINY_SPEC + more)]
    run(*HUFFGRADE, *words, "--out", tmp_path / "out", env=extended, cwd=tmp_path, status=1)

    result = results_in(tmp_path / "out")["work"]
    assert {case["id"]: case["points"] for case in result["cases"]} == {
        "gophers": 6,
        "empty": 4,
        "quiet": 0,
        "calls": 4,
    }
    assert sorted(finding["message"] for finding in result["findings"]) == [
        "huff says hello.",
        "sh reports a banned call in huff.",
    ]
    page = (tmp_path / "out/students/work.html").read_text()
    assert all(text in page for text in ("huff printed something", "it calls puts", "huff says hello."))


PERL = """open my $in, '<', $ARGV[0];
my $text = do {{ local $/; <$in> }};
die 'nothing to do' if {dies};
open my $out, '>', "$ARGV[0].{name}";
print $out $text;
"""


@needs("perl")
def test_a_language_is_built_diagnosed_searched_and_exported(extended, tmp_path):
    files = {
        f"{name}.pl": PERL.format(name=name, dies=dies) for name, dies in (("huff", "!$text"), ("unhuff", 0))
    }
    write(tmp_path / "class/ann", files | {"huff.plc": "left by a build"})
    cases = "{id: a, input: {text: abb}}, {id: empty, input: {text: ''}}, {id: ban, ban: [die]}"
    spec_file(tmp_path, f"checks: [round-trip]\ncases: [{cases}]")
    here = {"cwd": tmp_path, "env": extended}
    run(*HUFFGRADE, "grade", "class", "--spec", "spec.yaml", "--out", "out", **here)
    ann = results_in(tmp_path / "out")["ann"]
    assert ([case["points"] for case in ann["cases"]], ann["hold"]) == ([1, 0, 0], "")
    findings = {finding["code"]: finding for finding in ann["findings"]}
    assert findings["empty-input"]["location"] == {"file": "huff.pl", "line": 3}
    assert findings["empty-input"]["cause"] == "An empty text is false."
    assert "die (huff.pl)" in findings["banned"]["message"]
    run(*HUFFGRADE, "export", "out", "--to", "sources", **here)
    assert sorted(path.name for path in (tmp_path / "out/sources/ann").iterdir()) == ["huff.pl", "unhuff.pl"]
