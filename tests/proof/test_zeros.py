"""Whole hand-ins that earn little or nothing: held with the true reason, or exported."""

import json
import re

import pytest

from huffgrade._intake import unpacking
from huffgrade._languages import known
from support import (
    TINY_SPEC,
    every,
    graded_once,
    needs,
    program,
    spec_file,
    under,
    undiagnosed,
    write,
    zip_of,
)
from support.function_codecs import CODEC

RIGHT = program("right")
HUFF, DEHUFF = RIGHT["huff.c"].decode(), RIGHT["dehuff.c"].decode()
TYPO = RIGHT | {"huff.c": HUFF.replace("rewind(in);", "rewind(in)")}
STUB = "int main(void) { return 0; }\n"
STUBS = {"huff.c": STUB, "dehuff.c": STUB}
POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a21\nsize 2345\n"
SUBMODULE = '[submodule "lib"]\n\tpath = lib\n\turl = ../lib\n'


def word_file(text):
    lines = "".join(
        f"<w:p><w:r><w:t>{line.replace('<', '&lt;')}</w:t></w:r></w:p>" for line in text.splitlines()
    )
    return zip_of({"word/document.xml": f'<w:document xmlns:w="http://example.org">{lines}</w:document>'})


def notebook(text):
    return json.dumps({"cells": [{"cell_type": "code", "source": text.splitlines(True)}]})


def waiting_for(key):
    pause = f'fclose(out);\n    puts("Press a key");\n    while (getchar() != {key}) {{}}\n    return 0;'
    return RIGHT | {"huff.c": HUFF.replace("return fclose(out) != 0;", pause)}


HELD = {
    "code only in a Word file": ({"hw5.docx": word_file(HUFF)}, "hw5.docx"),
    "only a scan": ({"huffman.pdf": "%PDF-1.4"}, "huffman.pdf"),
    "stubs beside a Word file": (STUBS | {"answer.docx": word_file(HUFF)}, "answer.docx"),
    "stubs beside a notebook": (STUBS | {"work.ipynb": notebook(CODEC)}, "work.ipynb"),
    "stubs beside another name": (STUBS | {"mine/squeeze.c": HUFF}, "mine/squeeze.c"),
    "a pointer of Git LFS": (RIGHT | {"huff.c": POINTER}, "huff.c contains no source|Git LFS"),
    "a pointer for a script": (
        dict.fromkeys(("huff.py", "dehuff.py"), POINTER),
        "huff.py contains no source|Git LFS",
    ),
    "rich text under a source's name": (
        RIGHT | {"huff.c": "{\\rtf1\\ansi\n" + HUFF},
        "huff.c contains no source",
    ),
    "a submodule that was not cloned": (
        {"huff.c": HUFF.replace('"common.h"', '"lib/common.h"'), ".gitmodules": SUBMODULE},
        "submodule lib|lib/common.h is not among",
    ),
    "a header that the course may supply": ({"huff.c": HUFF, "dehuff.c": DEHUFF}, "common.h is not among"),
    "a header whose source is missing": (
        RIGHT | {"huff.c": '#include "io.h"\nint main(void) { return put(); }\n', "io.h": "int put(void);\n"},
        "put may be in a source",
    ),
    "a typo in one program, and Windows in the other": (
        TYPO | {"dehuff.c": DEHUFF + "int mode = O_BINARY;\n"},
        "O_BINARY",
    ),
    "a module that is not installed": (dict.fromkeys(("huff.py", "dehuff.py"), "import bitio"), "bitio"),
    "a name that only this system's headers take": (
        RIGHT | {"huff.c": "#include <sys/types.h>\ntypedef char ulong;\n" + HUFF},
        "ulong",
    ),
    "stubs, and a folder that needs Windows": (
        STUBS | under("final/", dict.fromkeys(STUBS, "#include <conio.h>\n" + HUFF)),
        "final is itself in doubt",
    ),
    "a key that never comes": (waiting_for("'q'"), "waiting for the keyboard"),
}
EXPORTED = {
    "a typo": TYPO,
    "a typo beside tests of a helper": TYPO | {"node.c": "int node;", "nodetest.c": STUB, "pqtest.c": STUB},
    "a typo, and the same code in a report": TYPO | {"report.docx": word_file(HUFF), "design.pdf": "%PDF"},
    "a typo in each of two folders": under("a/", TYPO)
    | under("b/", TYPO | {"dehuff.c": DEHUFF + "int x;\n"}),
    "a typo, and a stray script in a copy": under("a/", TYPO) | under("b/", TYPO | {"run.sh": "#!/bin/sh\n"}),
    "stubs": STUBS | {"README.md": "See https://example.org for the task. Run `./huff -i a -o b`."},
    "stubs beside a sample": STUBS | {"input/text3.txt": HUFF, "noise.txt": "$#(;\n" * 3 + "%&};\n"},
    "one program of two": {"huff.c": HUFF, "common.h": RIGHT["common.h"]},
    "a crash": dict.fromkeys(STUBS, "int main(void) { return *(volatile int *)0; }\n"),
    "only a report": {"report.pdf": "%PDF", "essay.docx": word_file("Huffman's code is optimal.")},
    "an older copy that is worse": under("hw/", program("empty-input")) | under("hw_old/", STUBS),
}
SPEC = TINY_SPEC + "limits: {cpu: 0.3s}\n"
graded = graded_once({name: row[0] for name, row in HELD.items()} | EXPORTED, SPEC)


@pytest.mark.xdist_group("zeros")
@pytest.mark.parametrize("name", every(5, HELD))
def test_without_proof_it_is_held(graded, name):
    assert re.search(HELD[name][1], graded.hold), (graded.hold, graded.build and graded.build.log)


@pytest.mark.xdist_group("zeros")
@pytest.mark.parametrize("name", every(5, EXPORTED))
def test_with_proof_it_is_exported(graded, name):
    assert (graded.hold, graded.score < 10) == ("", True)


def check(tmp_path, files, spec=SPEC):
    return undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, spec))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "a pointer of Git LFS",
        "a pointer for a script",
        "a submodule that was not cloned",
        "a module that is not installed",
    ],
)
def test_the_general_rule_holds_it_with_no_pattern_for_its_cause(tmp_path, monkeypatch, name):
    monkeypatch.setattr(unpacking, "_about_parts_kept_elsewhere", lambda *_: ())
    monkeypatch.setattr(known, "_MISSING_DEPENDENCY", "(?!)")
    hold = check(tmp_path, HELD[name][0]).hold
    assert re.search(HELD[name][1], hold) and not re.search("LFS|submodule|machine lacks", hold)


def test_a_program_that_waits_for_enter_gets_it(tmp_path):
    assert check(tmp_path, waiting_for(10)).score == 10


BY_SCRIPT = "commands: {huff: 'python3 huffman.py c {input}', unhuff: 'python3 huffman.py d {input}'}\n"


@pytest.mark.parametrize("name", ["huffman.ipynb", "coding.py"])
def test_a_script_that_the_command_names_must_be_there(tmp_path, name):
    result = check(tmp_path, {name: CODEC if name.endswith(".py") else notebook(CODEC)}, SPEC + BY_SCRIPT)
    assert (result.status, name in result.hold) == ("build-failed", True)


def test_a_header_that_other_systems_include_by_themselves(tmp_path):
    result = check(tmp_path, RIGHT | {"huff.c": HUFF + "int most = INT_MAX;\n"})
    assert (result.score, result.build.rescues) == (10, ("standard-headers",))


@needs("javac")
@pytest.mark.slow
def test_an_eclipse_module_that_requires_junit(tmp_path):
    main = "public static void main(String[] a) throws Exception { System.in.transferTo(System.out); }"
    files = {
        "src/module-info.java": "module Hw { requires org.junit.jupiter.api; }",
        "src/hw/Huffman.java": f"package hw;\npublic class Huffman {{ {main} }}",
    }
    command = "java Huffman < {input} > {output}"
    spec = f"checks: [round-trip]\ncommands: {{huff: '{command}', unhuff: '{command}'}}\n"
    assert check(tmp_path, files, spec + "cases: [{id: a, input: {text: abb}}]").passed


def test_a_makefile_for_other_programs_is_not_taken_for_one_that_works(tmp_path):
    files = RIGHT | {"Makefile": "encode: huff.c\n\tcc -o encode huff.c\n"}
    result = check(tmp_path, files, SPEC + "rubric: {rescues: {direct-compile: 2}}")
    assert (result.score, result.build.rescues) == (8, ("direct-compile",))


def test_a_coder_from_the_graders_own_packages_is_held_at_any_score(tmp_path):
    copies = "import shutil, sys\nshutil.copy(sys.argv[1], sys.argv[1] + '.{}')\n"
    files = {f"{name}.py": copies.format(name) for name in ("huff", "unhuff")}
    spec = "checks: [round-trip]\ncases: [{id: a, input: {text: abb}}]"
    for line, holds in (
        ("from bitarray import bitarray", []),
        ("from bitarray.util import huffman_code", ["library"]),
    ):
        result = check(tmp_path, files | {"huff.py": f"{line}\n{files['huff.py']}"}, spec)
        assert (result.score, [hold.kind for hold in result.holds]) == (1, holds)


def test_python_that_imports_from_the_top_of_its_project(tmp_path):
    main = "import shutil, sys\nfrom coding.names import END\nshutil.copy(sys.argv[2], sys.argv[2] + END[sys.argv[1]])"
    files = {"coding/huffman.py": main, "coding/names.py": "END = {'c': '.huff', 'd': '.unhuff'}"}
    assert check(tmp_path, files, BY_SCRIPT + "cases: [{id: a, input: {text: abb}}]").passed


UNIT = "cases: [{id: a, run: cc test.c queue.c && ./a.out, files: [test.c]}]"


@pytest.mark.parametrize(
    ("files", "is_held"),
    [
        ({"queue.c": "int push(void) { return 0; }"}, False),
        ({"queue.c": "#include <conio.h>"}, True),
        (
            {"queue.c": "int push;", "huff.c": STUB, "huff_final.c": f"int pop() {{ return 0; }}\n{STUB}"},
            True,
        ),
        ({"Queue.c": "int pop(void) { return 0; }"}, True),
        ({"queue.c": "int first;", "util.c": "int pop(void) { return 0; }"}, True),
    ],
)
def test_a_compile_of_the_courses_needs_proof_too(tmp_path, files, is_held):
    write(tmp_path, {"test.c": "int pop(void);\nint main(void) { return pop(); }"})
    result = check(tmp_path, files, UNIT)
    assert (result.score, bool(result.hold)) == (0, is_held)


def test_a_later_function_holds_a_score_that_is_not_zero(tmp_path):
    start = "import itertools, shutil, sys\nif len(open(sys.argv[1]).read()) > 3: itertools.of_next_year\n"
    files = {
        f"{name}.py": f"{start}shutil.copy(sys.argv[1], sys.argv[1] + '.{name}')"
        for name in ("huff", "unhuff")
    }
    result = check(tmp_path, files, "cases: [{id: a, input: {text: abb}}, {id: b, input: {text: go go}}]")
    assert (result.score, "of_next_year" in result.hold) == (1, True)
