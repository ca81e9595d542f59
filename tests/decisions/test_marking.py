"""Deductions, waivers, holds, patches and choices, from the command to the student's page."""

import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from huffgrade._classes import Decider, MarkRequest, open_graded
from huffgrade._decisions import Mark
from huffgrade._plan import load_assignment
from huffgrade._records import CaseResult, CheckResult, Identity, StoredResult
from huffgrade._run import Policy
from huffgrade._score import score
from huffgrade._store import Store, load_handin
from support import needs, spec_file, under, zip_of
from support.classes import NEEDS_A_MODULE, RIGHT, SIX, SPEC, flat
from support.clones import commit
from support.staff import STYLE, Staff

SOURCE = {"src/bits.c": "".join(f"int line_{number} = 1 < 2;\r\n" for number in range(1, 21))}


def test_a_decision_needs_no_download_no_spec_and_no_process(staff, monkeypatch, tmp_path_factory):
    staff.spec(STYLE)
    staff.write({"marks.csv": "id,adjust\nbob,1"})
    staff.grade("--marks marks.csv", ann=SIX | SOURCE, bob=SIX)
    moved = shutil.move(staff.out, tmp_path_factory.mktemp("laptop") / "results")
    shutil.rmtree(staff.folder)
    monkeypatch.setattr(subprocess, "Popen", None)
    with open_graded(moved) as graded:
        decider = Decider(graded, "why", None, Policy())
        decider.mark("ann", MarkRequest(deduct=["names@bits.c:3"], waive=["b"]))
        decider.mark("bob", MarkRequest(set=["style=4"], owner=["bob", "cy"]))
    assert [line.split(",")[3] for line in (moved / "grades.csv").read_text().splitlines()[1:]] == [
        "13",
        "11",
    ]


def test_deductions_are_shown_on_the_code_and_follow_the_spec(staff):
    staff.spec(STYLE)
    staff.grade(ann=RIGHT | SOURCE, bob=RIGHT, cy=RIGHT)
    staff.mark("ann --deduct names@bits.c:7-8 --comment '<b>Why 1?'")
    staff.mark("ann --comment 'Neat.' --at src/bits.c:20")
    staff.mark("bob --deduct names --deduct names --deduct style/names")
    assert staff.standing == {"ann": 13, "bob": 10, "cy": (10, "unmarked")}
    page = staff.page("ann")
    assert '<span class="here"><i>8</i>int line_8 = 1 &lt; 2;</span><span><i>9</i>' in page
    assert "Give constants names." in page and "&lt;b&gt;Why 1?" in page and "because" not in page

    staff.spec(STYLE.replace("points: 2", "points: 0.5").replace("Give", "Please give"))
    assert staff.export() == {"ann": "14.5", "bob": "13.5", "cy": ""}
    assert "Please give" in staff.page("ann")
    staff.spec(STYLE.replace("names:", "magic:"))
    staff.mark("ann --set style=5")
    assert staff.standing["ann"] == (15, "rubric")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("anne --adjust 1", "did you mean 'ann'"),
        ("ann", "nothing to decide"),
        ("ann --set style=6", "over the 5 points"),
        ("ann --set stile=1", "did you mean 'style'"),
        ("ann --adjust nan", "--adjust: expected"),
        ("ann --deduct name", "did you mean 'names'"),
        ("ann --deduct names@bits.c:21", "has 20 lines"),
        ("ann --deduct names@bit.c:1", "did you mean 'src/bits.c'"),
        ("ann --waive c", "no case is named 'c'"),
        ("ann --accept folder", "it has unmarked"),
        ("ann --accept unmarked", "cannot be accepted"),
        ("ann --folder lib", "matches no folders"),
        ("ann --attempt 2", "has 1, not 2"),
        ("ann --due 2/3/2026", "--due: a date and time"),
    ],
)
@pytest.mark.xdist_group("refusals")
def test_a_decision_that_cannot_be_followed_is_not_recorded(refusing, words, told):
    assert told in refusing.mark(words, status=2)
    assert len((refusing.out / "decisions.jsonl").read_bytes().splitlines()) == 1


@pytest.fixture(scope="module")
def refusing(tmp_path_factory):
    staff = Staff(tmp_path_factory.mktemp("refusing"))
    staff.spec(STYLE)
    staff.grade(ann=RIGHT | SOURCE)
    return staff


@pytest.mark.slow
def test_the_later_of_a_table_and_a_command_counts_and_the_other_is_listed(staff):
    staff.spec(STYLE)
    staff.write({"out/marks.csv": "id,style\nann,2"})
    staff.grade(ann=RIGHT)
    assert "marks.csv:2 gives style 2, but a later decision gives style 4." in staff.mark("ann --set style=4")
    staff.grade()
    assert staff.standing == {"ann": 14}
    staff.write({"out/marks.csv": "id,style\nann,3"})
    assert staff.export() == {"ann": "13"}


@pytest.mark.slow
def test_the_template_can_be_filled_where_it_is_and_knows_which_code_was_marked(staff):
    staff.spec(STYLE)
    staff.grade(**{"ann": SIX, "=bob": SIX})
    template = staff.out / "marks-template.csv"
    filled = template.read_bytes().replace(b",,,,,,x", b",4,,,,,x")
    assert b"'=bob" in filled
    staff.grade(**{"ann": RIGHT, "=bob": SIX})
    template.write_bytes(filled)
    staff.grade()
    assert (staff.standing, template.read_bytes()) == ({"ann": (14, "changed"), "=bob": 10}, filled)


@pytest.mark.slow
def test_accepting_one_hold_accepts_no_other_now_or_later(staff):
    staff.grade(ann=NEEDS_A_MODULE | {"old.rar": "Rar!\x1a"})
    assert staff.standing == {"ann": (6, "unread", "lacking")}
    staff.mark("ann --accept lacking")
    assert staff.standing == {"ann": (6, "unread")}
    staff.mark("ann --accept unread")
    assert staff.export() == {"ann": "6"}
    staff.grade(ann=NEEDS_A_MODULE | {"new.txt": ""})
    assert staff.standing == {"ann": (6, "lacking")}


def test_waiving_a_case_lowers_no_score(tmp_path):
    spec = """
    extends: hc
    cases:
      - {id: a, input: {text: abb}, points: 3}
      - {id: b, input: {text: go go}, group: other}
      - {id: c, input: {text: xyz}, extra: true}
      - {id: d, reject: missing-file}
      - {id: e, require: README, penalty: 2, group: rules}
      - {id: f, require: Makefile, penalty: 30%, group: rules}
    rubric: {groups: {correctness: 7}, max_penalty: {rules: 3}, late: {penalty: 10%}}
    """
    assignment = load_assignment(spec_file(tmp_path, spec))
    ids = st.sets(st.sampled_from([case.id for case in assignment.cases]))

    @given(st.randoms(use_true_random=False), ids, ids)
    def holds_for(chance, waived, more):
        def result(case):
            checks = (CheckResult(name=name, verdict=chance.choice(["pass", "fail"])) for name in case.checks)
            return CaseResult(id=case.id, checks=tuple(checks))

        stored = StoredResult(status="graded", cases={case.key: result(case) for case in assignment.cases})
        before, after, every = (
            score(assignment, Identity(id="x", late=True), stored, mark=Mark(waived=frozenset(names))).score
            for names in (waived, waived | more, "abcdef")
        )
        assert before <= after <= every == 8.2

    holds_for()


@pytest.mark.slow
def test_a_case_that_is_waived_for_all_passes_a_check_and_gives_nothing_to_the_absent(staff):
    staff.spec("waive: [b]", start=SPEC.replace("points: 4", "points: 4, hidden: true"))
    staff.download(ann=NEEDS_A_MODULE)
    staff.gradebook(bob="")
    staff.grade("--roster book.csv")
    assert staff.standing == {"ann": 10, "1001": 0}
    staff.run("check class/ann --spec spec.yaml --no-diagnosis")
    staff.run("bundle --for students --spec spec.yaml")


@pytest.mark.slow
def test_a_patch_can_keep_a_share_and_the_student_sees_it(staff):
    staff.grade(ann=under("hw/", SIX) | under("old/deep/", {"huff": "x"}), bob=RIGHT)
    shutil.rmtree(staff.folder / "class")
    staff.write({"mended/huff": RIGHT["huff"], "notes.txt": "new"})
    assert "ann: 6 -> 9 / 10" in staff.run("patch out ann mended/huff --share 75% --why asked")
    assert '<span class="here">-grep -q go' in staff.page("ann") and "you keep 75% of the 4" in staff.page(
        "ann"
    )
    assert "had no hw/notes.txt, so it was added" in staff.run(
        "patch out ann notes.txt --fee 10% --why asked"
    )
    assert staff.standing == {"ann": 8, "bob": 10}
    assert "changes nothing" in staff.run("patch out ann mended/huff --why again", status=2)
    staff.run(f"undo out {staff.json('decisions out')[0]['number']} --why refused")
    assert staff.standing == {"ann": 5, "bob": 10}


@pytest.mark.slow
def test_the_store_keeps_the_whole_hand_in(staff):
    files = RIGHT | {"report.pdf": b"%PDF\0\xff", "doc/caf\udce9.txt": "x", "Makefile": "all:\n"}
    staff.grade(ann=files)
    with open_graded(staff.out) as graded:
        (version,) = graded.current_scores()[1].entries["ann"].versions.values()
    kept = load_handin(Store(staff.out), version.files).files
    assert (kept.keys(), kept["report.pdf"].content) == ({*files, "README"}, b"%PDF\0\xff")


@pytest.mark.slow
def test_another_folder_archive_or_attempt_is_run_from_the_store(staff, desk):
    attempts = flat("Huffman_ann_attempt_2026-02-01-10-00-00_", RIGHT) | flat(
        "Huffman_ann_attempt_2026-02-02-10-00-00_", SIX
    )
    uploads = {"aldenada_1001_5001_w.zip": zip_of(RIGHT), "aldenada_1001_5002_w-1.zip": zip_of(SIX)}
    folders = under("bob/new/", RIGHT) | under("bob/hw/", SIX) | under("cy/", SIX)
    for download, id, choice, points in (
        (attempts, "ann", "--attempt 1", 10),
        (uploads, "1001", "--folder w.zip", 10),
        (folders, "bob", "--folder hw", 6),
    ):
        desk.grade(download)
        (staff.folder / "download.zip").unlink()
        staff.mark(f"{id} {choice}")
        assert staff.standing[id] == points
    staff.write({"out/marks.csv": "id,folder\nbob,new"})
    staff.run("report out")
    assert staff.standing["bob"][1:] == ("not-run",)
    assert "1 run now" in staff.run("rescore out")
    assert staff.standing["bob"] == 10


@needs("git")
@pytest.mark.slow
def test_an_extension_can_choose_another_commit(staff):
    staff.spec("late: {due: 2026-02-03 23:59 -0800}", start=SPEC + "git: {before: due}\n")
    for name in ("ann", "bob"):
        commit(staff.folder / "class" / name, SIX, when="2026-02-01T12:00:00-08:00")
        commit(staff.folder / "class" / name, RIGHT, when="2026-02-05T12:00:00-08:00")
    staff.grade()
    staff.mark("ann --due '2026-02-06 23:59'")
    shutil.rmtree(staff.folder / "class")
    staff.mark("bob --due '2026-02-06 23:59'")
    assert staff.standing == {"ann": 10, "bob": (6, "not-run")}


@pytest.mark.slow
def test_a_marked_student_whom_the_whole_download_lacks_is_held(staff):
    staff.grade(ann=SIX, bob=SIX, cy=SIX, dee=SIX, eve=SIX)
    staff.mark("ann --adjust 1")
    staff.grade(cy=SIX, dee=SIX, eve=SIX)
    assert (staff.standing["ann"], staff.standing["bob"]) == ((7, "missing"), 6)
    assert "decisions on ann, and no such submission" in staff.grade("--drop-missing")
    assert list(staff.standing) == ["cy", "dee", "eve"]


@pytest.mark.slow
def test_decisions_follow_a_student_to_another_id(staff):
    staff.download(bob=SIX)
    staff.gradebook(ann="")
    staff.grade("--roster book.csv")
    staff.mark("ann --adjust 1")
    staff.grade("--roster book.csv", ann=SIX, bob=SIX)
    assert staff.standing == {"ann": (7, "changed"), "bob": 6}
    staff.write({"out/marks.csv": "id,adjust\nbob,2"})
    staff.run("undo out 3 --why 'handed in after all'")
    staff.grade()
    (staff.folder / "class/bob").rename(staff.folder / "class/robert")
    staff.grade()
    assert staff.standing == {"ann": 6, "robert": 8}


@pytest.mark.slow
def test_a_spec_that_needs_a_run_is_not_applied_and_says_so(staff):
    staff.grade(ann=SIX)
    staff.spec(start=SPEC.replace("abb", "new").replace("points: 6", "points: 60"))
    staff.mark("ann --adjust 1")
    assert staff.export() == {"ann": "7"}
    assert "by the spec as it was last applied: ann has no result for a" in staff.said
