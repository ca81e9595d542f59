import os
import shutil

import pytest

from huffgrade._build.staging import take_step
from huffgrade._run.workspace import open_workspace
from huffgrade._steps import Folder, Link, Remove, Write
from support import (
    TINY_SPEC,
    copier,
    graded_once,
    needs,
    program,
    results_in,
    run,
    snapshot,
    spec_file,
    under,
    undiagnosed,
    write,
)
from support.machines import only_tools_in

RIGHT = program("right")
SOURCES = {name: content for name, content in RIGHT.items() if name != "Makefile"}
MAKEFILE = RIGHT["Makefile"]


def check(tmp_path, files, extra=""):
    return undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, TINY_SPEC + extra))


def edited(name, old, new):
    assert old in RIGHT[name]
    return RIGHT | {name: RIGHT[name].replace(old, new, 1)}


ARRIVALS = {
    "as due": (RIGHT, ()),
    "default target is clean": (RIGHT | {"Makefile": b"clean:\n\trm -f *.c\n" + MAKEFILE}, ()),
    "in a subfolder with spaces": (under("-my work/asgn 7/", RIGHT) | {"notes/todo.c": "int x;"}, ()),
    "sources with CRLF": (RIGHT | {name: text.replace(b"\n", b"\r\n") for name, text in SOURCES.items()}, ()),
    "makefile with CRLF": (RIGHT | {"Makefile": MAKEFILE.replace(b"\n", b"\r\n")}, ("line-endings",)),
    "renamed makefile": (SOURCES | {"Makefile (1)": MAKEFILE}, ("renamed-makefile",)),
    "warnings": (program("right-with-warnings"), ("warnings",)),
    "no makefile": (SOURCES, ()),
    "a makefile that uses PWD": (SOURCES | {"Makefile": "huff dehuff:\n\tcc -o $@ $(PWD)/$@.c\n"}, ()),
    "another assignment's makefile": (
        SOURCES | {"Makefile": "CC = false\npa4: pa4.c\n\t$(CC) pa4.c\n"},
        ("direct-compile",),
    ),
    "only a default target": (
        SOURCES | {"Makefile": ".SUFFIXES:\nall:\n\tcc -o huff huff.c\n\tcc -o dehuff dehuff.c\n"},
        ("default-target",),
    ),
    "needs the math library": (
        edited(
            "huff.c",
            b"    int leaves = tail;",
            b"    extern double log2(double);\n    int leaves = tail + (log2(tail) < 0);",
        ),
        ("math-library",),
    ),
    "main in a second file, and a test with its own": (
        SOURCES
        | {
            "huff.c": RIGHT["huff.c"].replace(b"int main(", b"int compress("),
            "huffmain.c": "int compress(int, char **);\nint main(int c, char **v) { return compress(c, v); }\n",
            "test.c": "int main(void) { return 1; }\n",
        },
        (),
    ),
    "older C": (
        edited(
            "common.h",
            b"static FILE *in, *out;",
            b"static FILE *in, *out;\ninline int one(void) { return 1; }\nint (*use)(void) = one;",
        ),
        ("older-standard",),
    ),
}


arrival = graded_once({name: files for name, (files, _) in ARRIVALS.items()}, TINY_SPEC, diagnosis=True)


@pytest.mark.slow
@pytest.mark.xdist_group("arrivals")
@pytest.mark.parametrize("name", ARRIVALS)
def test_how_they_arrive(arrival, name):
    assert (arrival.score, arrival.build.rescues, arrival.findings) == (10, ARRIVALS[name][1], ()), (
        arrival.build.log
    )


@pytest.mark.slow
def test_a_spec_can_forbid_a_rescue(tmp_path):
    result = check(tmp_path, program("right-with-warnings"), "build: {forbid: all}\n")
    assert result.build.programs == ("unhuff",)
    assert "unused" in result.build.problem


def test_stale_binaries_and_outputs_never_count(tmp_path):
    solution = write(tmp_path / "solution", RIGHT)
    run("make", "-C", solution)
    stale = {name: (solution / name).read_bytes() for name in ("huff", "dehuff")}
    stub = "int main(void) { return 0; }\n"
    folder = write(
        tmp_path / "work",
        RIGHT | {"huff.c": stub, "dehuff.c": stub, "a.txt.huff.unhuff": "go go gophers"} | stale,
    )
    for name in stale:
        os.utime(folder / name, (4e9, 4e9))
    before = snapshot(folder)
    result = undiagnosed.check(folder, spec_file(tmp_path, TINY_SPEC), out=tmp_path / "out")
    assert (result.status, result.score) == ("graded", 0)
    assert snapshot(folder) == before


@pytest.mark.slow
def test_a_course_library_can_be_supplied_and_is_named_when_missing(tmp_path):
    write(tmp_path, {"io.c": "int course_zero(void) { return 0; }\n"})
    run("sh", "-c", "cc -c io.c && ar rc io.a io.o", cwd=tmp_path)
    files = edited(
        "huff.c",
        b"    int leaves = tail;",
        b"    int course_zero(void);\n    int leaves = tail + course_zero();",
    )
    files["Makefile"] = MAKEFILE.replace(b"common.h", b"common.h io.a").replace(b"$<", b"$< io.a")
    assert "io.a is not among the files" in check(tmp_path, files).build.problem
    assert check(tmp_path, files, "build: {files: [io.a]}\n").score == 10


@pytest.fixture
def machine_without(tmp_path, monkeypatch):
    """Takes tools off the PATH that submissions get."""

    def remove(*prefixes):
        tools = tmp_path / "tools"
        (tools / "bin").mkdir(parents=True)
        for name in os.listdir("/usr/bin"):
            if not name.startswith(prefixes):
                (tools / "bin" / name).symlink_to(f"/usr/bin/{name}")
        only_tools_in(tools / "bin", monkeypatch)
        monkeypatch.setenv("HUFFGRADE_TOOLCHAIN", str(tools))
        monkeypatch.setenv("HUFFGRADE_ISOLATION", "bubblewrap")

    return remove


@needs("bwrap")
def test_a_compiler_that_the_machine_lacks_is_not_the_students_fault(tmp_path, machine_without):
    machine_without("clang")
    files = program("right-with-warnings") | {
        "Makefile": b"CC = clang\n" + MAKEFILE.replace(b"-Wall", b"-Weverything")
    }
    result = check(tmp_path, files, "build: {forbid: all}\n")
    assert (result.score, result.build.rescues) == (10, ("other-compiler",))


@needs("bwrap")
@pytest.mark.parametrize("lacking", [("cc", "gcc", "clang"), ("make",)])
def test_a_machine_with_no_compiler_gives_an_error_and_no_zero(tmp_path, machine_without, lacking):
    machine_without(*lacking)
    result = check(tmp_path, RIGHT, "build: {forbid: all}\n")
    assert (result.status, result.score) == ("error", None)
    assert f"needs {lacking[0]}" in result.reason


def test_two_plausible_folders_are_both_named(tmp_path):
    result = check(tmp_path, under("final/", RIGHT) | under("old/v1/", program("tree-order")))
    assert result.score == 10
    assert result.notes == ("Built final; old/v1 could also be the submission.",)


@pytest.mark.slow
def test_the_program_that_builds_is_graded_when_the_other_does_not(tmp_path):
    result = check(tmp_path, RIGHT | {"dehuff.c": "not C"})
    assert (result.status, result.build.programs) == ("graded", ("huff",))
    assert 0 < result.score < 5


PYTHON = "import sys, shutil\nshutil.copyfile(sys.argv[1], sys.argv[1] + '.{suffix}')\n"
JAVA = """import java.nio.file.*;
public class {name} {{
    public static void main(String[] args) throws Exception {{
        Files.copy(Path.of(args[0]), Path.of(args[0] + ".{suffix}"));
    }}
}}"""
CPP = """#include <fstream>
#include <string>
int main(int, char **v) {{ std::ofstream(std::string(v[1]) + ".{suffix}") << std::ifstream(v[1]).rdbuf(); }}"""
JAVA_FILES = {f"{name}.java": JAVA.format(name=name, suffix=name.lower()) for name in ("Huff", "Unhuff")}
PYTHON_FILES = {f"{name}.py": PYTHON.format(suffix=name) for name in ("huff", "unhuff")}
LANGUAGES = {
    "python": (PYTHON_FILES, ""),
    "python by command": (
        PYTHON_FILES,
        "build: none\ncommands: {huff: 'python3 huff.py {input}', unhuff: 'python3 -m unhuff {input}'}",
    ),
    "java": (JAVA_FILES, ""),
    "java by command": (
        JAVA_FILES,
        "commands: {huff: 'java Huff {input}', unhuff: 'java -cp . Unhuff {input}'}",
    ),
    "c++": ({f"{name}.cpp": CPP.format(suffix=name) for name in ("huff", "unhuff")}, ""),
    "scripts with CRLF": ({name: text.replace("\n", "\r\n") for name, text in copier().items()}, ""),
    "pipes": (
        dict.fromkeys(("huff", "unhuff"), "#!/bin/sh\ncat\n"),
        "commands: {huff: './huff < {input} > {output}', unhuff: './unhuff < {input} > {output}'}",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("means", [pytest.param("bubblewrap", marks=needs("bwrap")), "landlock"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_any_executable_is_a_candidate(tmp_path, language, means):
    tool = {"java": "javac", "c++": "g++"}.get(language.split()[0], "sh")
    if not shutil.which(tool):
        pytest.skip(f"needs {tool}")
    files, extra = LANGUAGES[language]
    spec = spec_file(tmp_path, f"{extra}\ncases: [{{id: a, input: {{text: abb}}}}]\n")
    result = undiagnosed.check(write(tmp_path / "work", files), spec, isolation=means)
    assert result.passed, (result.reason, result.build, result.cases)


@pytest.mark.slow
def test_a_compiler_named_by_version_or_path_costs_nothing(tmp_path):
    for name in ("gcc-3.4", "/opt/course/bin/gcc"):
        files = RIGHT | {"Makefile": f"CC = {name}\n".encode() + MAKEFILE}
        result = check(tmp_path, files, "rubric: {rescues: {direct-compile: 3}}\n")
        assert (result.score, result.build.rescues) == (10, ("other-compiler",))


@pytest.mark.slow
def test_a_tool_that_the_machine_lacks_is_no_final_zero(tmp_path):
    result = check(tmp_path, RIGHT, "build: {command: no-such-tool build, forbid: all}\n")
    assert (result.status, result.score) == ("error", None)
    spec = spec_file(tmp_path, TINY_SPEC + "build: {forbid: all}\n")
    write(tmp_path / "class/one", RIGHT | {"Makefile": "huff dehuff:\n\tno-such-tool\n"})
    for _ in range(2):
        assert (
            ": 1 run now"
            in undiagnosed.huffgrade(
                "grade", tmp_path / "class", "--spec", spec, "--out", tmp_path / "out"
            ).stdout
        )
    assert "no-such-tool, which this machine lacks" in results_in(tmp_path / "out")["one"]["hold"]


def test_flags_may_be_shell_text(tmp_path):
    files = SOURCES | {"common.h": b"#if SIX != 6\n#error\n#endif\n" + RIGHT["common.h"]}
    assert check(tmp_path, files, "build: {flags: '-DSIX=$((2 * 3))'}").score == 10


@pytest.mark.parametrize(
    "path", ["../../../x", "out/x", "out/new/x", "round/x", "a/" * 1100, "/x"], ids=lambda path: path[:9]
)
def test_a_step_on_files_never_leads_out_of_the_build(tmp_path, path):
    with open_workspace(as_other_user=False) as workspace:
        workspace.make_folder(folder := workspace.build / "src")
        (folder / "out").symlink_to(tmp_path)
        (folder / "loop").symlink_to("loop")
        (folder / "round").symlink_to("loop/../out")
        path = f"{tmp_path}{path}" if path.startswith("/") else path
        for step in (Folder(path), Write(path, "text"), Link(path, "y"), Remove(path)):
            with pytest.raises(PermissionError):
                take_step(step, folder, workspace)
        take_step(Write("out", "text"), folder, workspace)
        assert ((folder / "out").read_text(), list(tmp_path.iterdir())) == ("text", [])


def test_a_script_that_nothing_runs_is_no_rescue(tmp_path):
    assert check(tmp_path, RIGHT | {"tests.sh": "#!/bin/sh\r\n"}).build.rescues == ()


@pytest.mark.slow
def test_a_sanitizer_neither_fails_a_right_program_nor_hides_a_crash(tmp_path):
    sanitized = {"Makefile": MAKEFILE.replace(b"-O2", b"-fsanitize=address")}
    cut = "  - {id: cut, input: {text: go go gophers}, reject: truncated}\n"
    assert check(tmp_path, RIGHT | sanitized, cut).passed
    crashing = edited("dehuff.c", b'die("the file is cut short")', b"current = *(volatile int *)0")
    assert check(tmp_path, crashing | sanitized, cut).cases[-1].verdict == "crash"
