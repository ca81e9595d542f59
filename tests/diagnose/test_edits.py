"""The edits themselves, and many of them in one build."""

import sys
from random import Random

import pytest

from huffgrade._edits import (
    NO_EDIT,
    TRACE,
    Switchable,
    edited_files,
    edits_of,
    may_reach_outside,
    sites_reached,
    sources_to_edit,
    typos,
    variables_for,
)
from support import IN_CI, needs, run, write

C = """\xef\xbb\xbf#include <stdio.h>\r
struct Pair { int left, right; };
static int twice(int n) { return n > 2 ? 2 * n : n - 1; } // \xe9
int main(void) {
    struct Pair pair = {1, 2};
    int sum = 0, step = 3;
    for (int i = 0; i < 3; i++) {
        if (i == 1) continue;
        else sum += twice(step + i) << 1;
    }
    switch (sum & 1) { case 0: sum++; break; default: sum--; }
    do pair.left++; while (pair.left < pair.right + 3);
    printf("%d %d\\n", sum, pair.left);
    return 0;
}
"""
PYTHON = """#!/usr/bin/env python3
'''Sums.'''
from __future__ import annotations
def twice(n):
\tif n > 2: return 2 * n
\treturn (n -
\t\t1)
total, left = 0, 1
for count in 3, 1, 4:
\tif count == 1:
\t\tcontinue
\ttotal += twice(count) << 1; left += 1
while left < 5 and total:
\tleft += 1
print(total, left)
"""
JAVA = """public class A {
    final int start;
    A(int start) { this.start = start; }
    static int twice(int n) { if (n > 2) return 2 * n; else return n - 1; }
    public static void main(String[] args) {
        int sum = new A(1).start, left;
        left = 1;
        outer: for (int count : new int[] {3, 1, 4}) {
            if (count == 1) continue outer;
            sum += twice(count) << 1;
        }
        while (true) { if (++left > 4) break; }
        System.out.println(sum + " " + left);
    }
}
"""
PROGRAMS = [
    pytest.param("a.c", C, ["gcc", "-w", "a.c"], ["./a.out"], id="c"),
    pytest.param("a.cpp", C, ["g++", "-w", "a.cpp"], ["./a.out"], id="c++", marks=pytest.mark.slow),
    pytest.param("a.py", PYTHON, ["true"], [sys.executable, "-S", "a.py"], id="python"),
    pytest.param(
        "A.java",
        JAVA,
        ["javac", "A.java"],
        ["java", "A"],
        id="java",
        marks=[pytest.mark.slow, needs("javac")],
    ),
]
HARMLESS = ("comparison", "operator", "number", "off-by-one", "condition")


@pytest.mark.parametrize(("name", "text", "build", "command"), PROGRAMS)
def test_an_edit_that_is_switched_on_does_what_it_does_when_built_alone(tmp_path, name, text, build, command):
    files = {name: text.encode("latin-1").replace(b"\xe9", b"e" if name == "A.java" else b"\xe9")}
    (source,) = sources_to_edit(files)
    switchable = Switchable(source, 1)
    usable = [
        edit for edit in edits_of(source, [source]) if edit.mistake in HARMLESS and switchable.site_for(edit)
    ]
    usable = [edit for edit in usable if name != "A.java" or edit.mistake in ("comparison", "number")]
    edits = dict(enumerate(Random(1).sample(usable, 12 if IN_CI else 6), 1))

    def built(folder, content):
        return not run(*build, cwd=write(tmp_path / folder, {name: content}), status=None).returncode

    def ran(folder, edit=NO_EDIT):
        return run(*command, cwd=tmp_path / folder, env=dict(variables_for(edit, 100_000)), status=None)

    edits = {
        number: edit
        for number, edit in edits.items()
        if built(str(number), edited_files(files, [edit])[name])
    }
    assert built("plain", files[name]) and built(
        "all", switchable.switched(edits, len(switchable.sites)).content
    )
    assert ran("all").stdout == ran("plain").stdout != ""
    ending = {number: done.stdout for number in edits if not (done := ran("all", number)).returncode}
    assert ending == {number: ran(str(number)).stdout for number in ending}
    assert len(set(ending.values())) > 1
    reached = sites_reached(ran("all", TRACE).stderr.encode())
    missed = [
        source.text[site.start : site.end] for site in switchable.sites if site.counted_by not in reached
    ]
    assert missed and all("1" in text or "sum" in text or "break" in text for text in missed)


def test_an_endless_loop_is_ended_by_its_steps(tmp_path):
    (source,) = sources_to_edit({"a.c": b"int main(void) { int n = 0; while (n < 5) n++; return 0; }"})
    switchable = Switchable(source, 1)
    (endless,) = (
        edit for edit in edits_of(source, [source]) if edit.change.text == ";" and edit.change.start < 45
    )
    run("gcc", "a.c", cwd=write(tmp_path, {"a.c": switchable.switched({1: endless}, 9).content}))
    assert (
        run("./a.out", cwd=tmp_path, env=dict(variables_for(1, 1000)), status=None, timeout=60).returncode < 0
    )


def test_a_wider_parameter_is_widened_in_its_prototype_too():
    files = {"a.h": b"void put(int n, short code);", "a.c": b"void put(int n, short code) { code++; }"}
    sources = sources_to_edit(files)
    wider = next(
        edit for one in sources for edit in edits_of(one, sources) if edit.change[1:] == (16, 21, "int")
    )
    assert wider.place == ("a.c", 1)
    assert edited_files(files, [wider]) == {
        name: text.replace(b"short", b"int") for name, text in files.items()
    }


RIGHT = {
    "a.c": "int count(int weight) {\n    int total = 0;\n"
    "    if (weight > 1) {\n        total = max(weight, 2);\n    }\n    return total;\n}\n",
    "a.py": "def count(weight):\n    total = 0\n    if weight > 1:\n        total = max(weight, 2)\n    return total\n",
}


@pytest.mark.parametrize(
    ("name", "right", "wrong", "line", "said"),
    [
        ("a.c", "= 0;", "= 0", 3, ""),
        ("a.c", "2);", "2;", 4, ""),
        ("a.c", "weight, 2", "weight 2", 4, ""),
        ("a.c", "\n    }", "", 6, ""),
        ("a.c", "1) {", "1)) {", 3, ""),
        ("a.c", "return total", "return totla", 6, ""),
        ("a.py", "> 1:", "> 1", 3, ""),
        ("a.py", "    if", "     if", 3, "IndentationError"),
    ],
)
def test_what_was_meant_is_among_the_first_edits_for_a_typing_mistake(name, right, wrong, line, said):
    files = {name: RIGHT[name].replace(right, wrong).encode()}
    sources = sources_to_edit(files)
    mended = [edited_files(files, [edit])[name] for edit in typos(sources[0], line, said, sources)[:4]]
    assert RIGHT[name].encode() in mended


@pytest.mark.parametrize(
    ("name", "code", "reaches"),
    [
        ("a.py", "queue.remove(node); text.replace('a', '')", False),
        ("a.py", "os.remove(name)", True),
        ("a.py", "subprocess.run(words)", True),
        ("a.py", "open('/home/me/notes')", True),
        ("A.java", "class A { void f() { queue.remove(); } }", False),
        ("A.java", "class A { void f() { new File(name).delete(); } }", True),
        ("a.cpp", "void f() { auto b = std::move(a); }", False),
        ("a.cpp", "void f() { std::remove(name); }", True),
    ],
)
def test_a_program_that_may_reach_outside_its_folder_is_known(name, code, reaches):
    assert may_reach_outside(*sources_to_edit({name: code.encode()})) == reaches


def test_no_edit_of_python_spoils_the_others_in_its_build(tmp_path):
    text = "LIMIT = 3\ndef sum_of(a, b):\n    a, total = a + 1, LIMIT\n    return a + b + total\nprint(sum_of(1, 2))\n"
    (source,) = sources_to_edit({"a.py": text.encode()})
    switchable = Switchable(source, 1)
    edits = [edit for edit in edits_of(source, [source]) if switchable.site_for(edit)]
    harmless = [edit for edit in edits if not source.dialect.spoils_a_build(source, edit)]

    def printed(edits):
        content = switchable.switched(dict(enumerate(edits, 1)), len(switchable.sites)).content
        folder, variables = write(tmp_path, {"a.py": content}), dict(variables_for(NO_EDIT, 1000))
        return run(sys.executable, "-S", "a.py", cwd=folder, env=variables, status=None).stdout

    assert (printed(harmless), printed(edits)) == ("7\n", "")
    assert len(harmless) > len(edits) / 2


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("a.cpp", "struct N { int n; int size() const { return this->n; } void f() { size(); } };"),
        ("A.java", "class A { int n; @Override public int size() { return n; } void f() { size(); } }"),
        ("a.py", "def size():\n    return 1\ndef f():\n    size()\n"),
    ],
)
def test_a_result_that_is_dropped_can_be_returned(name, code):
    (source,) = sources_to_edit({name: code.encode()})
    assert "return size()" in [edit.change.text for edit in edits_of(source, [source])]
