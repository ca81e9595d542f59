import io
import os
import stat
import tarfile
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from huffgrade import UsageError
from huffgrade._intake import unpack, unpacking
from huffgrade._intake.entries import Entry, safe_path
from huffgrade._intake.handin import Handin
from huffgrade._records.stored import Identity
from huffgrade._roster.download import open_class
from support import TINY_SPEC, huffgrade, program, results_in, spec_file, tar_of, under, write, zip_of

NAMES = ["huff", "unhuff"]
BLACKBOARD = "HW_2_{}_attempt_2026-02-0{}-10-00-00"
GRADESCOPE = """
submission_7:
  :submitters:
  - {':name': Student One, ':sid': '007', ':email': one@example.org}
  - {':name': Student Two, ':sid': '008', ':email': two@example.org}
  :created_at: 2026-02-03 23:58:01.123456000 -08:00
submission_9:
  :submitters: [{':name': Student Three}]
"""
DOWNLOADS = {
    "canvas": (
        {
            "doe_2_éa_1001_500001_huff.c": "old",
            "doe_2_éa_1001_500009_huff-1.c": "new",
            "doe_2_éa_1001_500010_Makefile-2": "huff: pq.o",
            "doe_2_éa_1001_500011_pq-0b8e2f5c-1111-2222-3333-444455556666.c": "pq",
            "doe_2_éa_1001_500012_test-1.txt": "data",
            "roe_LATE_1002_500002_2026_02_notes.c": "n",
            "roe_LATE_1002_500003_a.tar.gz": tar_of({"huff.c": "old"}),
            "roe_LATE_1002_500004_a-1.tar.gz": tar_of({"huff.c": "new"}),
            "LATE_anon_1003_500005_huff.c": "anon",
        },
        {
            ("1001", False): {"huff.c": "new", "Makefile": "huff: pq.o", "pq.c": "pq", "test-1.txt": "data"},
            ("1002", True): {"2026_02_notes.c": "n", "a-1.tar.gz/huff.c": "new"},
            ("1003", True): {"huff.c": "anon"},
        },
    ),
    "moodle": (
        {
            "Student One_11_assignsubmission_file/src/huff.c": "a",
            "Student Two_12_assignsubmission_file_/huff.c": "b",
            "Student_Three_13_assignsubmission_file_huff.c": "c",
        },
        {("11", False): {"src/huff.c": "a"}, ("12", False): {"huff.c": "b"}, ("13", False): {"huff.c": "c"}},
    ),
    "blackboard": (
        {
            BLACKBOARD.format("s_one", 1) + "_huff.c": "old",
            BLACKBOARD.format("s_one", 2) + "_my20huff.c": "new",
            BLACKBOARD.format("s_one", 2)
            + ".txt": "Name: Student One (s_one)\r\nFiles:\r\n\tOriginal filename: my huff.c\r\n"
            f"\tFilename: {BLACKBOARD.format('s_one', 2)}_my20huff.c\r\n",
            BLACKBOARD.format("s_two", 1) + "_huff.c": "b",
        },
        {("s_one", False): {"my huff.c": "new"}, ("s_two", False): {"huff.c": "b"}},
    ),
    "brightspace": (
        {
            "21-900 - Student One - Feb 3, 2026 1158 PM/huff.c": "new",
            "21-900 - Student One - Feb 3, 2026 1205 AM/huff.c": "old",
            "22-900 - Student Two-Part - Jan 30, 2026 905 AM - huff.c": "b",
            "index.html": "",
        },
        {("21", False): {"huff.c": "new"}, ("22", False): {"huff.c": "b"}},
    ),
    "gradescope": (
        under("assignment_5_export/", {"submission_7/huff.c": "a", "submission_metadata.yml": GRADESCOPE}),
        {("7", False): {"huff.c": "a"}, ("9", False): {}},
    ),
    "folders": (
        {
            "clone/.git/config": "x",
            "clone/huff.c": "a",
            "nested.zip": zip_of({"in.tgz": tar_of({"huff.c": "b"}), "__MACOSX/._in.tgz": "x"}),
            "__MACOSX/clone/._huff.c": "x",
            "roster.csv": "id",
        },
        {("clone", False): {"huff.c": "a"}, ("nested", False): {"nested.zip/in.tgz/huff.c": "b"}},
    ),
}


@pytest.mark.parametrize("form", ["folder", "zip", "tar with a top folder"])
@pytest.mark.parametrize("platform", DOWNLOADS)
def test_each_download_is_recognised_and_sorted_out(tmp_path, platform, form):
    files, due = DOWNLOADS[platform]
    files = under("all/", files) if "top" in form and platform != "gradescope" else files
    path = (
        write(tmp_path, files)
        if form == "folder"
        else write(tmp_path, {"d": (tar_of if "tar" in form else zip_of)(files)}) / "d"
    )
    with open_class(path) as source:
        found = {
            (handin.who.id, handin.who.late): {
                name: file.content.decode() for name, file in unpack(handin, NAMES).files.items()
            }
            for handin in source.handins
        }
    assert (source.platform, found) == (platform, due)


def test_groups_and_times_are_kept(tmp_path):
    with open_class(write(tmp_path, DOWNLOADS["gradescope"][0])) as source:
        who = source.handins[0].who
    assert [person.keys[0] for person in who.members] == ["007", "008"]
    assert who.submitted.isoformat() == "2026-02-03T23:58:01-08:00"


def unpacked(archive):
    return unpack(Handin(Identity(id="x"), [Entry("a.zip", read=lambda: archive)]), NAMES)


def test_paths_that_leave_the_folder_and_links_are_not_followed(tmp_path):
    out = io.BytesIO(
        zip_of({"../up.c": "", "/abs.c": "", "C:\\win.c": "", "a\\..\\..\\b.c": "", "src\\huff.c": "ok"})
    )
    with zipfile.ZipFile(out, "a") as archive:
        link = zipfile.ZipInfo("link.c")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        archive.writestr(link, "secret")
    found = unpacked(out.getvalue())
    assert list(found.files) == ["a.zip/src/huff.c", "a.zip/link.c"]
    assert found.files["a.zip/link.c"].content == b""
    assert "../up.c" in found.unread[0]

    write(tmp_path, {"secret.c": "x", "class/one/huff.c": "y"})
    for name, target in {"out.c": tmp_path / "secret.c", "loop": "loop", "up": tmp_path}.items():
        (tmp_path / "class/one" / name).symlink_to(target)
    os.mkfifo(tmp_path / "class/one/fifo.c")
    with open_class(tmp_path / "class") as source:
        assert list(unpack(source.handins[0], NAMES).files) == ["huff.c"]


def huge_tar():
    member = tarfile.TarInfo("zeros")
    member.size = 1 << 32
    return member.tobuf()


def nested(times):
    return zip_of({"in.zip": nested(times - 1)} if times else {"huff.c": ""})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (huge_tar, "more than 256 MB"),
        (
            lambda: zip_of(dict.fromkeys(map(str, range(unpacking.MAX_FILES + 1)), "")),
            "more than 10,000 files",
        ),
        (lambda: nested(unpacking.MAX_NESTING), "more than 4 deep"),
    ],
)
def test_limits(make, cause):
    found = unpacked(make())
    assert not found.files
    assert cause in found.unread[0]


def test_ordinary_work_is_well_within_the_limits():
    assert len(unpacked(zip_of({"big.txt": bytes(40_000_000), "in.zip": nested(2)})).files) == 2


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["..", ".", "", "a", "\0", "C:", "x" * 300, " "]), max_size=5).map("/".join))
def test_a_safe_path_stays_inside(name):
    path = safe_path(name)
    assert not path or os.path.normpath(f"/top/{path}") == f"/top/{path}"


def test_nobody_vanishes(tmp_path):
    download = {
        "good_101_9001_work.zip": zip_of(program("right")),
        "rar_102_9002_work.rar": b"Rar!\x1a\x07\0",
        "cut_103_9003_work.zip": zip_of(program("right"))[:300],
        "pdf_104_9004_report.pdf": "%PDF",
        "bomb_105_9005_work.tar": huge_tar(),
    }
    names = ("Good", "Rar", "Cut", "Pdf", "Bomb", "Absent")
    roster = "Student,ID,Section,HW\n" + "".join(
        f"{name},{n},A,\n" for n, name in enumerate(names, start=101)
    )
    write(tmp_path, {"d.zip": zip_of(download), "roster.csv": roster})
    words = ["grade", "d.zip", "--spec", spec_file(tmp_path, TINY_SPEC), "--roster", "roster.csv"]
    preview = huffgrade(*words, "--dry-run", cwd=tmp_path).stdout
    assert "Read as canvas: 6 submissions" in preview
    assert "Files: Makefile, common.h, dehuff.c and huff.c" in preview
    huffgrade(*words, "--out", "out", cwd=tmp_path)
    results = results_in(tmp_path / "out")
    assert results.pop("101")["score"] == 10
    causes = {
        "102": "RAR archive",
        "103": "damaged",
        "104": "only report.pdf",
        "105": "256 MB",
        "106": "Nothing was handed in",
    }
    assert {
        name: (entry["status"], causes[name] in entry["reason"]) for name, entry in results.items()
    } == dict.fromkeys(causes, ("empty", True))
    assert [name for name, entry in results.items() if entry["hold"]] == ["105", "103", "102"]


def test_one_submission_is_not_mistaken_for_a_class(tmp_path):
    with pytest.raises(UsageError, match="huffgrade check"), open_class(write(tmp_path, program("right"))):
        pass


@pytest.mark.parametrize(
    ("files", "due"),
    [
        ({"a.pdf": "", "a.tar": tar_of({"huff.c": ""}), "b/huff.c": ""}, {"a": 2, "b": 1}),
        (
            {f"{name}_2026_02_03.zip": zip_of({"huff.c": ""}) for name in "ab"},
            {"a_2026_02_03": 1, "b_2026_02_03": 1},
        ),
        (
            {
                "a/pyvenv.cfg": "",
                "a/lib/python3/site-packages/x.py": "",
                "a/huff.py": "",
                "b/huff.c": "",
                "b/.huffgrade-output": "",
            },
            {"a": 1, "b": 2},
        ),
    ],
    ids=["an archive beside a report", "dates that look like Canvas ids", "folders that look like ours"],
)
def test_each_student_is_one_submission(tmp_path, files, due):
    with open_class(write(tmp_path, files)) as source:
        assert {handin.who.id: len(unpack(handin, NAMES).files) for handin in source.handins} == due


@pytest.mark.slow
def test_scores_that_may_be_too_low_are_held_until_a_person_decides(tmp_path):
    part = {name: content for name, content in program("right").items() if name != "dehuff.c"}
    files = under("class/part/", part | {"dehuff.rar": b"Rar!\x1a"}) | {
        "class/pdf/report.pdf": "",
        "roster.csv": "id\npart\npdf\nabsent\n",
    }
    spec = spec_file(write(tmp_path, files), TINY_SPEC + "rubric: {manual: {report: 5}}")

    def held(marks):
        write(tmp_path, {"out/marks.csv": "id,report,adjust\n" + marks})
        huffgrade("grade", "class", "--spec", spec, "--out", "out", "--roster", "roster.csv", cwd=tmp_path)
        return [name for name, entry in results_in(tmp_path / "out").items() if entry["hold"]]

    assert held("part,5,\n") == ["part", "pdf"]
    assert held("part,5,0\npdf,3,\n") == []


def test_a_due_date_without_a_zone_is_not_compared_with_times_that_have_one(tmp_path):
    spec = spec_file(tmp_path, TINY_SPEC + "rubric: {late: {due: '2026-02-03 23:59', penalty: 1}}")
    download = write(tmp_path / "d", DOWNLOADS["gradescope"][0])
    assert (
        "have a zone"
        in huffgrade("grade", download, "--spec", spec, "--out", tmp_path / "out", status=2).stderr
    )


@pytest.mark.parametrize("pack", [zip_of, tar_of])
@pytest.mark.parametrize(
    "folder",
    [".venv/lib", ".git/objects", "__MACOSX/hw", "env/lib/python3/site-packages", "build/CMakeFiles"],
)
def test_clutter_counts_against_no_limit(monkeypatch, pack, folder):
    monkeypatch.setattr(unpacking._Allowance.__init__, "__defaults__", (20, 1000, 10**9))
    clutter = {f"{folder}/{number}.py": "x" * 100 for number in range(50)}
    found = unpacked(pack(clutter | {"huff.c": "", "env/pyvenv.cfg": ""}))
    assert (list(found.files), found.doubts) == (["a.zip/huff.c"], [])
    assert (
        "more than 10,000 files" in unpacked(pack({f"src/{number}.py": "" for number in range(50)})).unread[0]
    )


def test_a_stored_zip_is_not_counted_twice():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name in ("huff.c", "a.txt", "b.txt"):
            archive.writestr(name, bytes(45_000_000))
    entry = Entry("a.zip", size=len(out.getvalue()), read=out.getvalue)
    found = unpack(Handin(Identity(id="x"), [entry]), NAMES)
    assert (len(found.files), found.doubts) == (3, [])


def test_links_cost_little_however_many_or_long():
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("huff.c")
        member.size = 900_000
        archive.addfile(member, io.BytesIO(bytes(member.size)))
        for name, target in [
            ("long", "a/" * 100_000),
            *((f"{number}.c", "huff.c") for number in range(2000)),
        ]:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
    found = unpacked(out.getvalue())
    assert len(found.files) == 2001
    assert sum(len(file.content) for file in found.files.values()) < 20_000_000
    assert "a.zip/long" in found.unread[0]
