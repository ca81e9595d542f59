import os
import shlex
import sys
from difflib import SequenceMatcher

import pytest

from support import CLASS, huffgrade, program, run, write

NAMES = sorted(path.name for path in CLASS.iterdir())
FAULTY = [name for name in NAMES if not name.startswith(("right", "does-not-build"))]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_each_program_gets_the_one_finding_that_it_is_named_for(sample, name):
    entry = sample[name]
    assert [finding["code"] for finding in entry["findings"]] == [name.removesuffix("-33-bits")] * (
        name in FAULTY
    )
    assert (entry["score"] == entry["max_score"]) == name.startswith("right")
    assert entry["status"] == ("build-failed" if name == "does-not-build" else "graded")


@pytest.mark.slow
def test_every_line_that_is_told_is_one_that_differs_from_the_right_program(sample):
    told = [(name, line) for name in FAULTY for line in sample[name]["findings"][0]["lines_to_change"]]
    for name, line in told:
        own, right = (program(one)[line["file"]].splitlines() for one in (name, "right"))
        alike = SequenceMatcher(None, own, right).get_matching_blocks()
        assert not any(start < line["line"] <= start + size for start, _, size in alike), (name, line)
    assert len({name for name, _ in told}) >= len(FAULTY) * 2 / 3


@pytest.mark.slow
def test_the_damaged_file_is_saved_and_shows_the_fault(sample, sample_run, tmp_path):
    (finding,) = sample["accepts-corrupt"]["findings"]
    write(
        tmp_path,
        program("accepts-corrupt") | {finding["input_name"]: (sample_run / finding["input"]).read_bytes()},
    )
    run("sh", "-c", f"make && {finding['by_hand'].splitlines()[-1]}", cwd=tmp_path)
    write(tmp_path, {"dehuff.c": program("right")["dehuff.c"]})
    assert (
        "cut short"
        in run("sh", "-c", f"make -B && {finding['by_hand'].splitlines()[-1]}", cwd=tmp_path, status=1).stderr
    )


DETAILS = {
    "long-codes": ("9 bits and more", ["huff"], 2 * 89),
    "long-codes-33-bits": ("33 bits and more", ["huff"], 12_752_040),
    "not-optimal": ("not a Huffman tree", ["huff"], 2 * 3),
    "many-symbols": ("129 leaves", ["unhuff"], 127),
    "reserved-byte": ("the byte 0x03", ["unhuff"], 1),
    "high-bytes": ("from 0x80 up", ["huff"], 1),
    "wrong-count": ("one too high", ["huff", "unhuff"], 2),
    "file-name": ("at 20 characters", ["unhuff"], 40),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DETAILS)
def test_findings_give_the_threshold_the_program_and_a_small_input(sample, sample_run, name):
    words, programs, most_bytes = DETAILS[name]
    (finding,) = sample[name]["findings"]
    assert words in finding["message"]
    assert finding["programs"] == programs
    assert (sample_run / finding["input"]).stat().st_size == finding["input_size"] <= most_bytes


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTY)
def test_the_saved_command_reproduces_the_failure(sample, sample_run, tmp_path, name):
    (finding,) = sample[name]["findings"]
    path = {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    write(tmp_path, program(name))
    make_input, _, check = finding["reproduce"].rpartition("huffgrade check")
    run("sh", "-c", make_input, cwd=tmp_path, env=path)
    said = huffgrade("check", *shlex.split(check), cwd=tmp_path, status=1).stdout
    assert f"Fix first, {finding['code']}:" in said
    if finding["input_size"] is not None:
        (made,) = tmp_path.glob("*.txt")
        assert made.read_bytes() == (sample_run / finding["input"]).read_bytes()
