"""`huffgrade similar`, on graded classes."""

import json
import re
import shutil
import zipfile

import pytest

from huffgrade import load_results
from huffgrade._similar import compare
from huffgrade._similar import page as similar_page
from support import ROOT, copier, huffgrade, snapshot, spec_file, under, undiagnosed, write, zip_of
from support.random_code import disguised, file_of, functions, unrelated

SPEC = "build: none\ncases: [{id: code, require: 'huff*'}]\n"


def graded(folder, works, spec=SPEC):
    for name, files in works.items():
        write(folder / "class" / name, files)
    undiagnosed.grade(folder / "class", spec_file(folder, spec), folder / "out", jobs=1)
    return folder / "out"


def pairs_in(out, *options):
    huffgrade("similar", out, *options)
    return json.loads((out / "similar.json").read_text())["pairs"]


def outstanding(pairs):
    return {(pair["a"], pair["b"]) for pair in pairs if pair["stands_out"]}


def test_it_sees_through_names_layout_comments_order_and_files_in_each_language(tmp_path):
    works = {}
    for seed, language in enumerate(("c", "cpp", "java", "py")):
        works |= {language: unrelated(seed, language), f"{language}2": disguised(seed, language)}
        works[f"{language}3"] = unrelated(10 + seed, language)
    pairs = pairs_in(graded(tmp_path, works))
    assert outstanding(pairs) == {("c", "c2"), ("cpp", "cpp2"), ("java", "java2"), ("py", "py2")}
    assert [pair["share"] for pair in pairs] == sorted((pair["share"] for pair in pairs), reverse=True)
    assert pairs[3]["share"] > 0.8 and all(pair["share"] < 0.1 for pair in pairs[4:])


@pytest.mark.parametrize(
    ("language", "one", "other"),
    [
        ("c", "va = va + 1; vb--;", "len++; read -= 1;"),
        ("c", "read(va); close(vb);", "take(va); finish(vb);"),
        ("java", "this.size += 2;", "size = size + 2;"),
        ("py", "heapq.heappop(va); va = va * 2", "heappop(va); va *= 2"),
    ],
)
def test_other_spellings_and_another_order_leave_the_whole_share(tmp_path, language, one, other):
    def work(statements, step):
        ending = f"{statements}; return" if language == "py" else f"{statements} return"
        parts = [part.replace("return", ending) for part in functions(0, language)[::step]]
        if language == "py":
            parts = [
                "import heapq",
                *(part.replace("):", ") -> int:", 1) if step < 0 else part for part in parts),
            ]
        return {f"huff.{language}": file_of(parts, language)}

    assert pairs_in(graded(tmp_path, {"a": work(one, 1), "b": work(other, -1)}))[0]["share"] == 1


@pytest.mark.parametrize(
    "imports", ["import os.path, heapq", "\ufeffimport heapq", "import os; import heapq"]
)
def test_the_way_that_a_module_is_imported_leaves_the_whole_share(tmp_path, imports):
    parts = [part.replace("return", "heapq.heappop(va); return") for part in functions(0, "py")]
    code = {"a": file_of(["import heapq", *parts], "py"), "b": f"{imports}\n{file_of(parts, 'py')}"}
    works = {name: {"huff.py": text.encode()} for name, text in code.items()}
    assert pairs_in(graded(tmp_path, works))[0]["share"] == 1


def test_code_that_the_build_takes_from_outside_its_folder_is_compared(tmp_path):
    moved = {
        "asgn7/Makefile": "huff: huff.c ../lib/all.c\n",
        "asgn7/huff.c": '#include "../common.h"\n',
        "common.h": "",
        "lib/all.c": disguised(0)["huff.c"] + disguised(0)["lib/rest.c"],
        "asgn6/other.c": unrelated(1)["huff.c"],
    }
    out = graded(tmp_path, {"a": unrelated(0), "b": moved, "c": unrelated(1)})
    assert outstanding(pairs_in(out)) == {("a", "b")}
    huffgrade("export", out, "--to", "sources")
    written = {str(path.relative_to(out / "sources/b")) for path in (out / "sources/b").rglob("*.*")}
    assert written == {"asgn7/huff.c", "common.h", "lib/all.c"}


@pytest.mark.slow
def test_those_who_have_only_what_much_of_the_class_has_are_named(tmp_path):
    works = {
        f"ring{n}": unrelated(0) | {"own.c": f"int f() {{ return 1 + 2 + 3 + 4 + {n}; }}"} for n in range(4)
    }
    out = graded(tmp_path, works | {f"s{seed}": unrelated(seed) for seed in (1, 2, 3)})
    assert "common in the class: ring0, ring1, ring2 and ring3." in huffgrade("similar", out).stdout
    page = (out / "similar.html").read_text()
    assert "one source: ring0, ring1, ring2, ring3." in page and "Too little" not in page


@pytest.mark.slow
def test_the_page_says_when_a_regrade_has_changed_the_code(tmp_path):
    def is_marked():
        on_page = not re.search('id="out-of-date"[^>]* hidden', (out / "similar.html").read_text())
        assert on_page == ("changed since similar.html" in (out / "index.html").read_text())
        return on_page

    out = graded(tmp_path, {"a": unrelated(0), "b": unrelated(0)})
    pairs_in(out)
    assert graded(tmp_path, {}) and not is_marked()
    assert graded(tmp_path, {"b": unrelated(1)}) and is_marked()
    assert graded(tmp_path, {"b": unrelated(0)}) and not is_marked()


@pytest.mark.slow
def test_the_courses_files_starter_code_and_what_most_have_count_for_nothing(tmp_path):
    course, starter, common = ("".join(functions(seed, "c")) for seed in (100, 101, 102))
    works = {f"s{number}": unrelated(number) | {"lib.c": common} for number in range(6)}
    for name in ("s0", "s1"):
        works[name] |= {"course.c": course, "renamed.c": course, "huff.c": works[name]["huff.c"] + starter}
    write(tmp_path, {"course.c": course, "handout/start.c": starter})
    out = graded(tmp_path, works, SPEC.replace("none", "{command: 'true', files: course.c}"))
    assert outstanding(pairs_in(out)) == {("s0", "s1")}
    assert all(pair["share"] < 0.1 for pair in pairs_in(out, "--starter", tmp_path / "handout"))


@pytest.mark.slow
def test_other_folders_are_compared_with_the_class_and_not_with_each_other(tmp_path):
    out = graded(tmp_path, {name: disguised(seed) for seed, name in enumerate("abcd")})
    earlier = graded(tmp_path / "term", {"x": unrelated(0), "y": unrelated(9), "z": disguised(9)})
    write(
        tmp_path,
        under("web/", {name.replace("huff", "cli"): code for name, code in disguised(1).items()})
        | {"more.zip": zip_of(under("p/", unrelated(2)) | under("q/", unrelated(8)))},
    )
    options = [
        word for path in (earlier, tmp_path / "web", tmp_path / "more.zip") for word in ("--against", path)
    ]
    assert outstanding(pairs_in(out, *options)) == {("a", "out/x"), ("b", "web"), ("c", "more/p")}
    for path in (
        tmp_path / "nowhere",
        tmp_path / "spec.yaml",
        write(tmp_path / "none", {"a/notes.txt": "x"}),
    ):
        assert path.name in huffgrade("similar", out, "--against", path, status=2).stderr
    assert "own output folder" in huffgrade("similar", out, "--against", out, status=2).stderr


def test_it_changes_nothing_else_and_reaches_no_student(tmp_path):
    out = graded(
        tmp_path,
        {"a": unrelated(0), "twin": disguised(0), "empty": {"a.pdf": "%PDF"}, "tiny": {"huff.c": "int a;"}},
    )
    before = {path: state for path, state in snapshot(out).items() if path.is_file()}
    _, class_page = before.pop(out / "index.html")
    assert outstanding(pairs_in(out)) == {("a", "twin")}
    assert (out / "index.html").read_bytes() == class_page.replace(b'"similar" hidden', b'"similar"')
    assert before.items() <= snapshot(out).items()
    page = (out / "similar.html").read_text()
    assert "Too little code of their own to compare: tiny." in page
    assert not any(word in page.lower() for word in ("cheat", "plagiar", "copied"))
    huffgrade("export", out, "--to", "feedback", "-o", tmp_path / "pages.zip")
    with zipfile.ZipFile(tmp_path / "pages.zip") as pages:
        assert b"twin" not in pages.read("a.html") and not any("similar" in name for name in pages.namelist())


@pytest.mark.slow
def test_the_same_unusual_bytes_are_evidence_of_their_own(tmp_path):
    def coder(flags):
        scripts = copier()
        return scripts | {"huff": f'#!/bin/sh\n{flags} < "$1" > "$1.huff"\n'}

    works = {name: coder("base64") for name in "abcde"} | dict.fromkeys("xy", coder("od -An -b"))
    works = {
        name: files | {"main.c": unrelated(seed)["huff.c"]}
        for seed, (name, files) in enumerate(works.items())
    }
    cases = ", ".join(
        f"{{id: c{seed}, input: {{generate: english, size: 50, seed: {seed}}}}}" for seed in range(3)
    )
    pairs = pairs_in(graded(tmp_path, works, f"build: none\nchecks: [round-trip]\ncases: [{cases}]"))
    assert [(pair["a"], pair["b"], pair["stands_out"]) for pair in pairs if pair["behaviour"]] == [
        ("x", "y", False)
    ]


def test_the_same_odd_threshold_is_evidence_and_a_round_one_is_not(tmp_path):
    out = graded(tmp_path, {name: unrelated(seed) for seed, name in enumerate("abcde")})
    results = json.loads((out / "results.json").read_text())
    for submission, size in zip(results["submissions"], (1001, 1001, 65536, 65536, 777), strict=True):
        who = "huff" if submission["id"] == "a" else "The round trip"
        message = f"{who} fails on large inputs: with three symbols, from {size:,} bytes."
        submission["findings"] = [{"code": "large-input", "message": message}]
    (out / "results.json").write_text(json.dumps(results))
    (pair,) = (pair for pair in pairs_in(out) if pair["behaviour"])
    assert (pair["a"], pair["b"]) == ("a", "b") and "from 1,001 bytes" in pair["behaviour"][0]


@pytest.mark.slow
def test_odd_sources_and_classes_do_no_harm(tmp_path):
    odd = {
        "deep": {"huff.c": "int a = " + "(" * 20000 + "1" + ")" * 20000 + ";"},
        "binary": {"huff.py": bytes(range(256)) * 50},
        "large": {"huff.c": "int a = 1;\n" * 30000},
        "wide": {"huff.c": unrelated(0)["huff.c"].replace("\n", "\r\n").encode("utf-16")},
        "plain": unrelated(0),
    }
    assert outstanding(pairs_in(graded(tmp_path, odd))) == {("plain", "wide")}
    assert pairs_in(graded(tmp_path / "one", {"a": unrelated(0)})) == []
    assert pairs_in(graded(tmp_path / "none", {"a": {"a.pdf": "%PDF"}})) == []
    shutil.rmtree(tmp_path / "out/store")
    assert "grade the class again" in huffgrade("similar", tmp_path / "out", status=2).stderr


@pytest.mark.slow
def test_a_large_group_gives_a_small_page(tmp_path, monkeypatch):
    works = {f"s{number}": unrelated(0) for number in range(60)} | {
        "other": unrelated(1),
        "its": disguised(1),
    }
    out = graded(tmp_path, works)
    assert ("its", "other") in outstanding(pairs_in(out))
    page = (out / "similar.html").read_text()
    assert "1,771 pairs stand" in page and "60 that are alike" in page and len(page) < 1_500_000
    monkeypatch.setattr(similar_page, "_MOST_ROWS", 5)
    results = load_results(out)
    similar_page.write_similarity(out, results, compare(out, results, against=(), starters=(), jobs=1), [])
    assert re.search(r">\s*its\s*<", (out / "similar.html").read_text())


def test_an_output_folder_of_release_1_is_read(tmp_path):
    (stored,) = (ROOT / "fixtures/release-1").rglob("results.json")
    out = shutil.copytree(stored.parent, tmp_path / "out")
    pairs_in(out)
    assert "The class's own spread" in (out / "similar.html").read_text()
