"""Newer and older toolchains give the grades that Debian 12's give. `.ci/toolchains` installs them."""

import os
import subprocess
from pathlib import Path

import pytest

import huffgrade as api
from support import ROOT, TINY_SPEC, program, spec_file, write
from support.copiers import COPIES, IN_C, IN_JAVA, ONE_CASE, checked

pytestmark = pytest.mark.slow
INSTALLED = Path(os.environ.get("TOOLCHAINS") or ROOT / ".venv/toolchains")


@pytest.fixture
def use(monkeypatch):
    def use(name):
        if not (INSTALLED / name).is_dir():
            pytest.skip(f"needs .ci/toolchains {INSTALLED}")
        monkeypatch.setenv("HUFFGRADE_TOOLCHAIN", str(INSTALLED / name))
        return INSTALLED / name

    return use


# Each is a warning in GCC 12 and clang 14.
OLD_HABITS = """
typedef int bool;
static count;
int later();
int habits(void) { long *wide = &count; char *none = count; return toupper(*(int *)wide) + later(1) + !none; }
int later(int n) { return n; }
"""


def built_by(compiler, version, code, flags=""):
    """The build fails unless the compiler is of that version."""
    macro = "__clang_major__" if compiler.startswith("clang") else "__GNUC__"
    makefile = f"huff:\n\t{compiler} {flags} huff.c -o huff\n"
    return {"huff.c": f"#if {macro} < {version}\n#error old\n#endif\n{code}", "Makefile": makefile}


@pytest.mark.parametrize(("compiler", "version"), [("gcc", 15), ("clang", 22)])
def test_what_was_a_warning_still_builds_with_no_rescue(tmp_path, use, compiler, version):
    use(compiler)
    done = checked(tmp_path, built_by(compiler, version, IN_C + OLD_HABITS), COPIES + ONE_CASE)
    assert (done.passed, done.build.rescues) == (True, ()), done.build.log


def test_a_real_error_is_the_reason_whatever_was_a_warning(tmp_path, use):
    use("gcc")
    files = built_by("gcc", 15, IN_C.replace("deep(4000);", "deep(4000)") + OLD_HABITS, "-Wall -Werror")
    done = checked(tmp_path, files, COPIES + ONE_CASE)
    assert done.status == "build-failed" and "expected" in done.reason, done.reason


@pytest.mark.parametrize("more", [OLD_HABITS, "bool is_new = true;"], ids=["c17", "c23"])
def test_the_errors_are_those_of_the_standard_that_the_code_is_in(tmp_path, use, more):
    use("gcc")
    done = checked(tmp_path, built_by("gcc", 15, f"{IN_C}{more}\nint wrong = typo;"), COPIES + ONE_CASE)
    assert done.status == "build-failed" and "typo" in done.reason, done.reason


def test_a_vector_that_overflows_and_works_passes_and_is_named(tmp_path, use):
    use("gcc")
    files = program("right")
    files["lucky.cpp"] = (
        "#include <vector>\nstatic std::vector<int> v(3);\nstatic int n = v[3] = __GNUC__ / 15;\n"
    )
    files["Makefile"] = "huff: lucky.o\n\tgcc huff.c lucky.o -lstdc++ -o huff\n"
    done = api.check(write(tmp_path / "work", files), spec_file(tmp_path, TINY_SPEC))
    assert done.passed, done.build.log
    assert [(one.code, one.location.file, one.location.line) for one in done.findings] == [
        ("memory-error", "lucky.cpp", 3)
    ]


def test_cmake_4_takes_an_old_project_in_a_courses_command_too(tmp_path, use):
    use("cmake")
    project = "cmake_minimum_required(VERSION 2.8)\nproject(huff C)\nadd_executable(huff huff.c)\n"
    cases = "cases: [{id: a, input: {text: a}}, {id: b, run: cmake --version | grep 'n 4' && cmake -B other}]"
    done = checked(tmp_path, {"huff.c": IN_C, "CMakeLists.txt": project}, COPIES + cases)
    assert (done.passed, done.build.rescues) == (True, ()), done.cases


@pytest.mark.parametrize(("name", "version"), [("java-8", "1.8"), ("java-25", "25")])
def test_java_starts_and_the_drivers_compile(tmp_path, use, name, version):
    home = use(name)
    is_that = f'if (!System.getProperty("java.version").startsWith("{version}")) return;\nbyte[] data'
    done = checked(tmp_path, {"Huff.java": IN_JAVA.replace("byte[] data", is_that)}, COPIES + ONE_CASE)
    assert (done.passed, done.cases[0].runs[0].stderr) == (True, ""), done.cases
    driver = ROOT / "specs/drivers/HuffgradeCalls.java"
    subprocess.run([home / "bin/javac", "-d", tmp_path, driver], check=True)


WITH_WORKERS = """
import multiprocessing, sys
assert sys.version_info >= (3, 14)
if __name__ == "__main__":
    with multiprocessing.Pool(2) as pool:
        open(sys.argv[2], "wb").write(bytes(pool.map(abs, open(sys.argv[1], "rb").read())))
"""


@pytest.mark.parametrize("means", ["bubblewrap", "landlock"])
def test_multiprocessing_under_python_3_14(tmp_path, use, means):
    use("python")
    done = checked(tmp_path, {"huff.py": WITH_WORKERS}, COPIES + ONE_CASE, isolation=means)
    assert (done.passed, done.holds) == (True, ()), done.cases
