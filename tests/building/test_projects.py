"""Projects as students keep them: each right one earns full marks, and each broken one is told its own error."""

import gzip
import os
import shutil
import stat
import tarfile
import zipfile

import pytest

import huffgrade
import huffref
from huffgrade._intake import unpack
from huffgrade._intake.handin import single_handin
from huffgrade._plan.assignment import load_assignment
from huffgrade._sources.entry_points import program_names
from huffgrade._sources.sources import choose_sources
from support import (
    TINY_SPEC,
    every,
    graded_once,
    needs,
    program,
    quick,
    run,
    spec_file,
    tar_of,
    under,
    undiagnosed,
    write,
    zip_of,
)
from support import huffgrade as command

RIGHT = program("right")
HUFF, DEHUFF, COMMON, MAKEFILE = (RIGHT[name] for name in ("huff.c", "dehuff.c", "common.h", "Makefile"))
SOURCES = {"huff.c": HUFF, "dehuff.c": DEHUFF, "common.h": COMMON}
SPLIT = {"src/huff.c": HUFF, "src/dehuff.c": DEHUFF, "include/common.h": COMMON}
STUBS = RIGHT | dict.fromkeys(("huff.c", "dehuff.c"), "int main(void) { return 1; }")
NO_SEMICOLON = HUFF.replace(b"rewind(in);", b"rewind(in)")
OBJECTS = "huff dehuff: %: obj/%.o\n\t$(CC) -o $@ $^\nobj/%.o: src/%.c\n\t$(CC) -MD -Iinclude -c -o $@ $<\n"
IN_BIN = "all: bin/huff bin/dehuff\nbin/%: src/%.c\n\tmkdir -p bin\n\t$(CC) -Iinclude -o $@ $<\n"
CMAKE_HEAD = "cmake_minimum_required(VERSION 3.10)\nproject(h C)\ninclude_directories(include)\n"
CMAKE = CMAKE_HEAD + "add_executable(huff src/huff.c)\nadd_executable(dehuff src/dehuff.c)\n"
# Only the student's own build defines this, so no direct compile can stand in for it.
OWN_WAY = SPLIT | {"include/common.h": b"#ifndef OURS\n#error not built our way\n#endif\n" + COMMON}
OWN_CMAKE = CMAKE.replace("include_dir", "add_definitions(-DOURS)\ninclude_dir")
AS_LIBRARY = HUFF.replace(b"int main(", b"int compress(")
CALLER = "int compress(int, char **);\nint main(int c, char **v) { return compress(c, v); }\n"
ELF = b"\x7fELF" + bytes(60)


def check(tmp_path, files, extra="", spec=TINY_SPEC):
    return undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, spec + extra))


def including(name, files=SOURCES):
    return {path: text.replace(b'"common.h"', b'"%s"' % name) for path, text in files.items()}


BUILDS = {
    "obj contains only old objects": (SPLIT | {"Makefile": OBJECTS, "obj/huff.o": ELF}, ()),
    "obj was dropped by git": (SPLIT | {"Makefile": OBJECTS}, ()),
    "src and include, with no makefile": (SPLIT, ()),
    "headers by angle brackets": ({p: t.replace(b'"common.h"', b"<common.h>") for p, t in SPLIT.items()}, ()),
    "programs under bin": (SPLIT | {"Makefile": IN_BIN}, ()),
    "a makefile that names no program": (
        OWN_WAY
        | {
            "Makefile": "all: $(patsubst src/%.c,%,$(wildcard src/*.c))\n%: src/%.c\n\tcc -DOURS -Iinclude -o $@ $<\n"
        },
        (),
    ),
    "a makefile that calls another": (
        under("src/", RIGHT) | {"Makefile": "all:\n\t$(MAKE) -C src huff dehuff\n"},
        (),
    ),
    "a makefile beside the sources' folder": (
        OWN_WAY | {"build/Makefile": "huff dehuff: %: ../src/%.c\n\tcc -DOURS -I../include -o $@ $<\n"},
        (),
    ),
    "programs with .exe": (
        OWN_WAY | {"Makefile": "all: huff.exe dehuff.exe\n%.exe: src/%.c\n\tcc -DOURS -Iinclude -o $@ $<\n"},
        (),
    ),
    "a folder for each program": (
        {"huff/main.c": HUFF, "dehuff/main.c": DEHUFF, "shared/common.h": COMMON},
        (),
    ),
    "a makefile for each program": (
        {
            f"{folder}/{file}": text
            for folder, name in (("encoder", "huff"), ("decoder", "dehuff"))
            for file, text in (
                ("main.c", RIGHT[f"{name}.c"]),
                ("common.h", OWN_WAY["include/common.h"]),
                ("Makefile", f"{name}: main.c\n\tcc -DOURS -o $@ $<\n"),
            )
        },
        (),
    ),
    "main in main.c": (SOURCES | {"huff.c": AS_LIBRARY, "main.c": CALLER}, ()),
    "helpers in a folder below": (
        SOURCES | {"huff.c": '#include "lib/pack.h"\n' + CALLER, "lib/pack.h": "", "lib/pack.c": AS_LIBRARY},
        (),
    ),
    "a scratch file that does not compile": (
        SOURCES
        | {"huff.c": '#include "pack.h"\n' + CALLER, "pack.h": "", "pack.c": AS_LIBRARY, "notes.c": "to do"},
        (),
    ),
    "CMake": (OWN_WAY | {"CMakeLists.txt": OWN_CMAKE}, ()),
    "CMake in two files, in a folder": (
        under(
            "my hw/",
            OWN_WAY
            | {
                "CMakeLists.txt": CMAKE_HEAD + "add_definitions(-DOURS)\nadd_subdirectory(src)\n",
                "src/CMakeLists.txt": "add_executable(huff huff.c)\nadd_executable(dehuff dehuff.c)\n",
            },
        ),
        (),
    ),
    "CMake of a later version": (OWN_WAY | {"CMakeLists.txt": OWN_CMAKE.replace("3.10", "9.9")}, ()),
    "CMake with tests that do not compile": (
        OWN_WAY
        | {"CMakeLists.txt": OWN_CMAKE + "add_executable(unit test/unit.c)\n", "test/unit.c": "not C"},
        (),
    ),
    "CMake that needs a missing package": (
        SPLIT | {"CMakeLists.txt": CMAKE + "find_package(NoSuchTests REQUIRED)\n"},
        ("direct-compile",),
    ),
    "CMake, built in its source folder elsewhere": (
        OWN_WAY
        | {
            "CMakeLists.txt": OWN_CMAKE,
            "CMakeCache.txt": "CMAKE_HOME_DIRECTORY:INTERNAL=/Users/a/hw\n",
            "Makefile": "# CMAKE generated file: DO NOT EDIT!\nhuff dehuff:\n\t/opt/homebrew/bin/cmake -B.\n",
            "CMakeFiles/3.28/CompilerIdC/CMakeCCompilerId.c": "int main() {}",
        },
        (),
    ),
    "dependency files of another machine": (
        SPLIT
        | {
            "Makefile": OBJECTS + "include obj/huff.d\n",
            "obj/huff.d": "obj/huff.o: src/huff.c /Library/SDK/stdio.h\n",
        },
        (),
    ),
    "makedepend's lines of another machine": (
        RIGHT
        | {"Makefile": MAKEFILE + b"# DO NOT DELETE\n\nhuff: common.h /usr/include/sys/_types/_off_t.h\n"},
        (),
    ),
    "a header in another case": (including(b"Common.h") | {"Makefile": MAKEFILE}, ("letter-case",)),
    "a header in another case and folder": (including(b"COMMON.H", SPLIT), ("letter-case",)),
    "a source in another case": (
        {"Huff.c": HUFF, "dehuff.c": DEHUFF, "common.h": COMMON, "Makefile": MAKEFILE},
        ("letter-case",),
    ),
    "a searched folder in another case": (
        OWN_WAY | {"Makefile": "SRC = src\nhuff dehuff: %: $(SRC)/%.c\n\tcc -DOURS -IInclude -o $@ $<\n"},
        ("letter-case",),
    ),
    "backslashes in an include": (including(b"..\\include\\common.h", SPLIT), ("letter-case",)),
    "a source in UTF-16": (RIGHT | {"huff.c": HUFF.decode().encode("utf-16")}, ("encoding",)),
    "a makefile in UTF-16": (RIGHT | {"Makefile": MAKEFILE.decode().encode("utf-16")}, ("encoding",)),
    "a script with CRLF and no first line": (
        OWN_WAY
        | {
            "Makefile": "huff dehuff:\n\tsh build.sh\n",
            "build.sh": "cc -DOURS -Iinclude src/huff.c -o huff\r\ncc -DOURS -Iinclude src/dehuff.c -o dehuff\r\n",
        },
        ("line-endings",),
    ),
    "names that a browser or an editor changed": (
        {"huff (1).c": HUFF, "dehuff.c.txt": DEHUFF, "common (2).h": COMMON, "Makefile": MAKEFILE},
        ("renamed-file",),
    ),
    "options of Apple's compiler": (
        OWN_WAY | {"Makefile": "huff dehuff: %: src/%.c\n\tgcc -arch arm64 -DOURS -Iinclude -o $@ $<\n"},
        ("other-compiler",),
    ),
    "a C++ main with a helper in C": (
        {"huff.cpp": 'extern "C" ' + CALLER, "pack.c": AS_LIBRARY, "dehuff.c": DEHUFF, "common.h": COMMON},
        (),
    ),
    "a Python environment beside include": (
        SPLIT | {"pyvenv.cfg": "", "lib/python3/site-packages/huff.py": ""},
        (),
    ),
    "recipes in a file named like dependencies": (
        OWN_WAY
        | {
            "Makefile": "huff dehuff: %: %.o\ninclude make.dep\n",
            "make.dep": "huff.o dehuff.o: %.o: src/%.c\n\tcc -DOURS -Iinclude -c $<\n",
        },
        (),
    ),
    "an archive with no suffix": ({"handin": tar_of(RIGHT)}, ()),
    "an archive named like a source": ({"handin.c": zip_of(RIGHT)}, ()),
    "one source gzipped": ({"huff.c.gz": gzip.compress(HUFF), "dehuff.c": DEHUFF, "common.h": COMMON}, ()),
    "sample data that the makefile needs": (
        RIGHT
        | {"Makefile": MAKEFILE + b"huff: samples.zip\n\ttest -f samples.zip && cc -o huff huff.c\n"}
        | {"samples.zip": zip_of({"a.txt": "a"})},
        (),
    ),
}


built = graded_once({name: row[0] for name, row in BUILDS.items()}, TINY_SPEC)


@needs("cmake")
@pytest.mark.xdist_group("built")
@pytest.mark.parametrize("name", every(6, BUILDS))
def test_a_right_project_earns_full_marks(built, name):
    assert (built.score, built.hold) == (10, ""), built.build and built.build.log
    assert built.build.rescues == BUILDS[name][1]


@needs("cmake")
@pytest.mark.parametrize(
    "name", quick(["CMake of a later version", "a header in another case", "obj was dropped by git"])
)
def test_the_second_build_of_diagnosis_is_made_in_the_same_way(tmp_path, name):
    def with_overflow(text):
        return text.replace(
            b"rewind(in);", b"rewind(in); { char *volatile small = malloc(2); small[2] = 0; }"
        )

    files = {
        path: with_overflow(text) if path.endswith(".c") else text for path, text in BUILDS[name][0].items()
    }
    spec = spec_file(tmp_path, "extends: hc\ncases: [{id: a, input: {text: abb}}]")
    (finding,) = huffgrade.check(write(tmp_path / "work", files), spec).findings
    assert (finding.code, finding.location.file[-6:]) == ("memory-error", "huff.c")


def test_an_empty_folder_is_kept_and_needs_no_repair(tmp_path):
    (tmp_path / "work/obj").mkdir(parents=True)
    result = check(tmp_path, SPLIT | {"Makefile": OBJECTS})
    assert (result.score, result.notes) == (10, ())


def test_a_target_in_a_folder_that_only_the_default_target_makes(tmp_path):
    makefile = (
        "all: setup bin/huff bin/dehuff\nsetup:\n\tmkdir bin\nbin/%: src/%.c\n\tcc -Iinclude -o $@ $<\n"
    )
    spec = (
        "commands: {huff: 'bin/huff -i {input} -o {output}', unhuff: 'bin/dehuff -i {input} -o {output}'}\n"
    )
    assert check(tmp_path, SPLIT | {"Makefile": makefile}, spec + "build: {forbid: all}").score == 10


@pytest.mark.slow
@needs("cmake")
def test_a_cmake_build_of_another_folder_is_not_reused(tmp_path):
    makefile = "huff dehuff:\n\tcmake -S . -B build && cmake --build build && cp build/huff build/dehuff .\n"
    run("make", cwd=write(tmp_path / "work", OWN_WAY | {"CMakeLists.txt": OWN_CMAKE, "Makefile": makefile}))
    result = check(tmp_path, {})
    assert result.score == 10
    assert "build/CMakeCache.txt" in result.notes[0]


@pytest.mark.parametrize("form", ["folder", "tar", "zip"])
def test_links_that_stay_inside_are_kept(tmp_path, form):
    links = {
        "src/common.h": "../include/common.h",
        "Makefile": "mk/linux.mk",
        "code": "src",
        "huff": "out/huff",
    }
    makefile = "huff dehuff:\n\tmkdir -p out\n\tcc -DOURS -o out/huff code/huff.c\n"
    makefile += "\tcc -DOURS -o dehuff code/dehuff.c\n"
    work = write(tmp_path / "work", OWN_WAY | {"mk/linux.mk": makefile})
    for name, target in links.items():
        (work / name).symlink_to(work / target if (form, name) == ("folder", "code") else target)
    if form == "tar":
        with tarfile.open(work := tmp_path / "work.tar", "w") as archive:
            archive.add(tmp_path / "work", "hw")
    elif form == "zip":
        write(tmp_path, {"work.zip": zip_of(OWN_WAY | {"mk/linux.mk": makefile})})
        with zipfile.ZipFile(work := tmp_path / "work.zip", "a") as archive:
            for name, target in links.items():
                member = zipfile.ZipInfo(name)
                member.external_attr = (stat.S_IFLNK | 0o777) << 16
                archive.writestr(member, target)
    result = undiagnosed.check(work, spec_file(tmp_path, TINY_SPEC))
    assert (result.score, result.build.rescues) == (10, ()), result.build.log


def test_a_chain_of_links_cannot_leave_the_submission(tmp_path):
    with tarfile.open(write(tmp_path, {"secret.h": COMMON}) / "work.tar", "w") as archive:
        archive.add(write(tmp_path / "work", {"huff.c": HUFF, "dehuff.c": DEHUFF}), ".")
        for name, target in {
            "here": ".",
            "up": "here/../..",
            "common.h": "up/secret.h",
            "here/x": "..",
        }.items():
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
    result = undiagnosed.check(tmp_path / "work.tar", spec_file(tmp_path, TINY_SPEC))
    assert result.score == 0
    assert "a link must stay inside the submission: work.tar/common.h and work.tar/up" in result.hold


def java(head="", body="", folder="", encoding="utf-8"):
    text = """{head}import java.nio.file.*;
        public class {name} {{ public static void main(String[] a) throws Exception {{ {body}
            Files.copy(Paths.get(a[0]), Paths.get(a[0] + ".{suffix}")); }} }}"""
    return {
        f"{folder}{name}.java": text.format(head=head, body=body, name=name, suffix=name.lower()).encode(
            encoding
        )
        for name in ("Huff", "Unhuff")
    }


JUNIT = "import org.junit.Test;\nclass HuffTest { @Test public void t() {} }"
BITS = "package util; public class Bits { public static void f() {} }"
COPIES = "import shutil, sys\nshutil.copyfile(sys.argv[1], sys.argv[1] + '.{}')  # café\n"
COPY_CASE = "limits: {cpu: 10s}\ncases: [{id: a, input: {text: abb}, points: 10}]\n"
BY_CLASS = "commands: {huff: 'java Huff {input}', unhuff: 'java Unhuff {input}'}"
OTHER_LANGUAGES = {
    "java beside a test and an old copy": (
        java() | java(body="not Java", folder="old/") | {"HuffTest.java": JUNIT},
        "",
    ),
    "java in two packages": (
        java("package app;", "util.Bits.f();", "src/app/") | {"src/util/Bits.java": BITS},
        "",
    ),
    "java as Maven lays it out": (
        java("package edu.cs;", folder="src/main/java/edu/cs/")
        | {"pom.xml": "", "src/test/java/HuffTest.java": JUNIT},
        "",
    ),
    "java with a package and no folder": (
        java("package app;", "new Node();") | {"Tree.java": "package app; class Node {}"},
        "",
    ),
    "java in a Windows code page": (java(body='String s = "café";', encoding="cp1252"), ""),
    "java with a byte-order mark": (java(encoding="utf-8-sig"), ""),
    "java by class, beside a test": (java() | {"HuffTest.java": JUNIT}, BY_CLASS),
    "java by class, in a package": (java("package app;", folder="src/app/"), BY_CLASS),
    "java by class, built into bin": (
        java(folder="src/") | {"Makefile": "all:\n\tjavac -d bin src/*.java\n"},
        BY_CLASS,
    ),
    "c++ that counts on another library's includes": (
        {
            f"{name}.cpp": "#include <fstream>\nint main(int, char **v) { std::vector<std::string> a(v, v + 2);"
            f' std::ofstream(a[1] + ".{name}") << std::ifstream(a[1]).rdbuf(); }}'
            for name in ("huff", "unhuff")
        },
        "",
    ),
    **{
        f"c++ that only version {version} takes": (
            {
                f"{name}.cpp": "#include <fstream>\n#include <string>\nusing namespace std;\n"
                f'{code}\nint main(int, char **v) {{ ofstream(string(v[1]) + ".{name}") << ifstream(v[1]).rdbuf(); }}'
                for name in ("huff", "unhuff")
            },
            "",
        )
        for version, code in (
            (14, "typedef char byte; byte b;"),
            (20, 'bool b = string("a").starts_with("a");'),
        )
    },
    "python with a first line for another machine": (
        {name: "#!/opt/homebrew/bin/python3.12\n" + COPIES.format(name) for name in ("huff", "unhuff")},
        "",
    ),
    **{
        f"python that imports {module}": (
            {
                f"src/{name}.py": f"from {module} import x\n" + COPIES.format(name)
                for name in ("huff", "unhuff")
            }
            | {"src/core.py": "x = 1"},
            "",
        )
        for module in ("src.core", ".core")
    },
    "python in a Windows code page": (
        {f"{n}.py": COPIES.format(n).encode("cp1252") for n in ("huff", "unhuff")},
        "",
    ),
    "python in another case": (
        {f"{name}.py": COPIES.format(name.lower()) for name in ("Huff", "UnHuff")},
        "build: none\ncommands: {huff: 'python3 huff.py {input}', unhuff: 'python3 unhuff.py {input}'}",
    ),
}


@pytest.mark.slow
@needs("javac")
@pytest.mark.parametrize("name", OTHER_LANGUAGES)
def test_a_right_project_in_another_language_earns_full_marks(tmp_path, name):
    files, extra = OTHER_LANGUAGES[name]
    result = check(tmp_path, files, extra, COPY_CASE)
    assert result.score == 10, result.build.log


@pytest.mark.parametrize(
    ("real", "other"),
    [
        ("hw/", "hw_old/"),
        ("hw/", "hw - Copy/"),
        ("final/", "starter/"),
        ("work/mine/", "backup/"),
        ("", "old/"),
        ("v10/", "v9/"),
        ("a/", "zOldVersion/"),
    ],
)
def test_a_copy_is_not_graded_in_place_of_the_work(tmp_path, real, other):
    assert chosen_from(tmp_path, under(real, RIGHT) | under(other, STUBS))[1].folder == real.rstrip("/")


def test_a_backup_that_works_does_not_stand_in_for_work_that_is_half_done(tmp_path):
    result = check(tmp_path, under("hw/", {"huff.c": HUFF, "common.h": COMMON}) | under("hw_backup/", RIGHT))
    assert (result.build.folder, result.holds[0].kind) == ("hw", "folder")


@pytest.mark.slow
@pytest.mark.parametrize("other", ["old", "solution"])
def test_another_folders_program_does_not_stand_in_for_one_that_failed(tmp_path, other):
    makefile = f"all: huff dehuff\nall: other\nother:\n\t$(MAKE) -C {other}\n"
    result = check(
        tmp_path, SOURCES | {"huff.c": NO_SEMICOLON, "Makefile": makefile} | under(f"{other}/", RIGHT)
    )
    assert result.build.programs == ("unhuff",)


FAILURES = {
    "a syntax error behind -I": (
        SPLIT | {"src/huff.c": NO_SEMICOLON, "Makefile": OBJECTS},
        "src/huff.c:64:15: error: expected ';'",
    ),
    "a syntax error under bin": (SPLIT | {"src/huff.c": NO_SEMICOLON, "Makefile": IN_BIN}, "expected ';'"),
    "a syntax error under CMake": (
        OWN_WAY | {"src/huff.c": NO_SEMICOLON, "CMakeLists.txt": OWN_CMAKE},
        "build: src/huff.c:64:15: error: expected ';'",
    ),
    "an error in the CMake file": (
        OWN_WAY | {"CMakeLists.txt": OWN_CMAKE + "add_exectuable(x)\n"},
        'CMake Error at CMakeLists.txt:7 (add_exectuable): Unknown CMake command "add_exectuable"',
    ),
    "spaces for a tab": (OWN_WAY | {"Makefile": "huff dehuff:\n    cc\n"}, "missing separator"),
    "an error behind an option of Apple's": (
        SOURCES | {"huff.c": NO_SEMICOLON, "Makefile": MAKEFILE.replace(b"-O2", b"-arch arm64")},
        "expected ';'",
    ),
    "an error behind a warning": (
        RIGHT | {"huff.c": b"static int f(void) { int unused; return 0; }\n" + NO_SEMICOLON},
        "expected ';'",
    ),
    "a function that is nowhere": (
        SOURCES
        | {
            "huff.c": "int pack(void);\nint main(void) { return pack(); }",
            "pack.c": "int gone(void);\nint pack(void) { return gone(); }",
        },
        "undefined reference to `gone'",
    ),
    "no main": (SOURCES | {"huff.c": AS_LIBRARY}, "undefined reference to `main'"),
    "modern C++ with a slip": (
        SOURCES | {"huff.c": "#include <vector>\nint main() { auto f = [] { return 0; }; return g(); }"},
        "'g' was not declared",
    ),
    "another assignment's makefile": (
        SOURCES | {"huff.c": NO_SEMICOLON, "Makefile": "pa4: pa4.c\n\tcc pa4.c\n"},
        "expected ';'",
    ),
    "a misspelt standard header": (
        RIGHT | {"huff.c": b"#include <stdoi.h>\n" + HUFF},
        "stdoi.h: No such file",
    ),
    "old binaries beside a syntax error": (
        RIGHT | {"huff.c": NO_SEMICOLON, "huff": ELF, "gone.o": ELF},
        "expected ';'",
    ),
    "a default target that hangs": (
        SOURCES
        | {"huff.c": NO_SEMICOLON, "Makefile": b"all:\n\tsleep 60\n" + MAKEFILE.replace(b"all:", b"both:")},
        "expected ';'",
    ),
}


failed = graded_once(
    {name: row[0] for name, row in FAILURES.items()},
    TINY_SPEC + "build: {limits: {wall: 8s}}",
    diagnosis=True,
)


@pytest.mark.slow
@needs("cmake")
@pytest.mark.xdist_group("failed")
@pytest.mark.parametrize("name", FAILURES)
def test_a_plain_build_error_is_told_as_it_is_and_not_held(failed, name):
    assert FAILURES[name][1] in failed.build.problem, failed.build.log
    assert (failed.hold, [one.code for one in failed.findings]) == (
        "",
        ["not-built"] * len(failed.build.programs),
    )


WRITES_GOPHERS = f"import sys\nopen(sys.argv[4], 'wb').write({huffref.compress(b'go go gophers', 'hc')!r})"
DOUBTS = {
    "a rival folder": (under("a/", RIGHT) | under("b/", STUBS), "folder", "a could also be"),
    "a rival file": (
        SOURCES | {"huff.c": STUBS["huff.c"], "huff_final.c": HUFF},
        "file",
        "huff_final.c could",
    ),
    "an old archive beside the sources": (STUBS | {"hw.zip": zip_of(RIGHT)}, "folder", "hw.zip could also"),
    "an archive that cannot be read": (STUBS | {"new": b"Rar!\x1a\x07\0"}, "unread", "RAR"),
    "only a binary": ({"huff": ELF, "dehuff": ELF}, "unread", "dehuff and huff may contain the work"),
    "only a web address": ({"README.md": "See https://example.org/hw"}, "unread", "README.md"),
    "code pasted into a text file": ({"answer.txt": HUFF}, "unread", "answer.txt"),
    "only a repository's own folder": ({".git/HEAD": "ref: main"}, "left-out", ".git"),
    "only a notebook": ({"huff.ipynb": "{}"}, "build", "huff.ipynb"),
    "stubs beside another language": (
        {name: STUBS[name] for name in ("huff.c", "dehuff.c")} | {"huff.py": WRITES_GOPHERS},
        "file",
        "huff.py could",
    ),
    "a helper's later version": (
        SOURCES
        | {"huff.c": '#include "pack.h"\n' + CALLER, "pack.h": "", "pack_final.c": AS_LIBRARY}
        | {"pack.c": "int compress(int c, char **v) { return 1; }", "dehuff.c": ""},
        "file",
        "pack_final.c could",
    ),
    "starter files above a whole project": (STUBS | under("src/", RIGHT), "folder", "src could also"),
    "a header by its whole path": (including(b"/Users/ann/hw/common.h"), "build", "/Users/ann/hw/common.h"),
    "a Python module that is not installed": (
        dict.fromkeys(("huff.py", "dehuff.py"), "import no_such_bits"),
        "lacking",
        "No module named 'no_such_bits'",
    ),
    "an object with no source": (
        RIGHT | {"Makefile": b"huff: io.o\n" + MAKEFILE, "io.o": ELF, "huff.c": CALLER},
        "left-out",
        "io.o",
    ),
    "a library that is not installed": (
        RIGHT | {"huff.c": b"#include <conio.h>\n" + HUFF},
        "lacking",
        "<conio.h>",
    ),
    "a package that is not installed": (
        OWN_WAY | {"CMakeLists.txt": OWN_CMAKE + "find_package(NoSuchTests REQUIRED)\n"},
        "lacking",
        "NoSuchTests",
    ),
    "programs under other names": (
        {"a.c": HUFF, "b.c": DEHUFF, "common.h": COMMON, "Makefile": "all: a b\n"},
        "build",
        "made a and b",
    ),
    "sources under other names": ({"a.c": HUFF, "b.c": DEHUFF, "common.h": COMMON}, "build", "a.c and b.c"),
    "a build system that we do not run": ({"build.sbt": "", "src/Main.scala": ""}, "build", "is Scala"),
}


doubted = graded_once({name: row[0] for name, row in DOUBTS.items()}, TINY_SPEC)


@pytest.mark.slow
@needs("cmake")
@pytest.mark.xdist_group("doubted")
@pytest.mark.parametrize("name", DOUBTS)
def test_a_low_score_that_may_be_our_doing_is_held(doubted, name):
    _, kind, words = DOUBTS[name]
    assert {hold.kind for hold in doubted.holds} == {kind}, doubted.build and doubted.build.log
    assert words in doubted.holds[0].reason
    assert doubted.hold.endswith(doubted.holds[0].remedy)


WRONG = program("empty-input")
NO_DOUBT = {
    "a compressed sample": {"tests/sample.txt.gz": gzip.compress(b"hello")},
    "a sample that is cut short": {
        "tests/cut.gz": gzip.compress(b"hello")[:12],
        "tests/odd.bin": b"PK\3\4 no zip",
    },
    "an archive of samples": {"samples.tar.gz": tar_of({"a.txt": "a"})},
    "a report": {"report.docx": zip_of({"word/document.xml": ""})},
    "an exact copy": under("copy/", WRONG),
    "unit tests": {"tests/test_huff.c": "int main(void) {}", "tests/Makefile": "test: ../huff\n"},
    "old binaries and outputs": {"huff": ELF, "huff.o": ELF, "a.txt.huff": "x"},
    "an editor's history": under(".history/", STUBS),
}


def chosen_from(tmp_path, files):
    """With no build."""
    spec = load_assignment(spec_file(tmp_path, TINY_SPEC)).spec
    handed_in = unpack(single_handin(write(tmp_path / "work", files)), program_names(spec))
    return handed_in, choose_sources(handed_in, spec, {})


@pytest.mark.parametrize("name", NO_DOUBT)
def test_what_lies_beside_the_work_raises_no_doubt(tmp_path, name):
    handed_in, sources = chosen_from(tmp_path, WRONG | NO_DOUBT[name])
    assert (sources.folder, sources.doubts, handed_in.doubts) == ("", (), [])
    assert "cannot be read" not in " ".join(handed_in.notes)


def test_a_plain_wrong_answer_is_not_held(tmp_path):
    others = [files for name, files in NO_DOUBT.items() if name != "an exact copy"]
    result = check(tmp_path, WRONG | {path: text for files in others for path, text in files.items()})
    assert (result.score, result.hold) == (6.67, "")


@pytest.mark.slow
def test_more_data_files_than_the_limit_cost_a_right_program_nothing(tmp_path):
    write(tmp_path, {"w.zip": zip_of({f"data/{number}.txt": "" for number in range(10_050)} | RIGHT)})
    result = undiagnosed.check(tmp_path / "w.zip", spec_file(tmp_path, TINY_SPEC))
    assert (result.score, result.hold) == (10, "")
    assert "more than 10,000 files" in result.notes[0]


@pytest.mark.skipif(
    not shutil.which("localedef") or not os.path.isdir("/usr/share/i18n"), reason="needs locales"
)
@pytest.mark.parametrize("means", [pytest.param("bubblewrap", marks=needs("bwrap")), "landlock"])
@pytest.mark.slow
def test_names_outside_the_graders_locale(tmp_path, means):
    run("localedef", "-f", "ISO-8859-1", "-i", "en_US", tmp_path / "en_US.ISO-8859-1")
    files = under("café 作业/", RIGHT | {"Screenshot 9.00\u202fPM.png": "x", "表.h": ""})
    write(tmp_path, {"class/zipped.zip": zip_of(files)} | under("class/zoë/", files))
    spec = spec_file(tmp_path, TINY_SPEC + "  - {id: named, input: {text: abb}, file_name: 名.txt}")
    latin = {"env": {"LOCPATH": str(tmp_path), "LC_ALL": "en_US.ISO-8859-1"}, "cwd": tmp_path}
    undiagnosed.huffgrade(
        "grade", "class", "--spec", spec, "--out", "out", "--isolation", means, "-j1", **latin
    )
    command("export", "out", "--to", "sources", **latin)
    scores = {entry.id: entry.score for entry in huffgrade.load_results(tmp_path / "out").submissions}
    assert scores == {"zipped": 11, "zoë": 11}
    assert (tmp_path / "out/sources/zipped/表.h").exists()
