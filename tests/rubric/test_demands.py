"""Required files, and banned names."""

import shutil

import pytest

from support import program, spec_file, undiagnosed, write

MAIN = "int main(int argc, char **argv) { return helper(argv[0]); }\n"


def used(tmp_path, files, names, head="programs: huff\nformat: hc\n"):
    cases = ", ".join(f"{{id: '{name}', ban: '{name}'}}" for name in names.split())
    result = undiagnosed.check(
        write(tmp_path / "work", files), spec_file(tmp_path, f"{head}cases: [{cases}]")
    )
    assert all(case.verdict in ("pass", "fail") for case in result.cases), result
    return {case.id: case.headline.partition("(")[2][:-1] for case in result.cases if case.failures}


def test_required_files(tmp_path):
    files = {
        "README.md": "x",
        "src/huff.c": "int main;",
        "src/empty.h": "",
        "src/Notes.TXT": "x",
        "doc/a.pdf": "%PDF",
    }
    wanted = ["README.md", "huff.c", "doc/*.pdf", "*.pdf", "empty.h", "notes.txt", "course.h"]
    cases = ", ".join(f"{{id: '{name}', require: '{name}'}}" for name in wanted)
    spec = spec_file(write(tmp_path, {"course.h": "x"}), f"build: {{files: course.h}}\ncases: [{cases}]")
    assert [case.headline for case in undiagnosed.check(write(tmp_path / "work", files), spec).cases] == [
        *("", "", ""),
        "*.pdf is missing (there is doc/a.pdf)",
        "empty.h is empty",
        "notes.txt is missing (there is Notes.TXT)",
        "course.h is missing",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["cc", "clang", "/usr/bin/gcc"])
def test_in_c_only_what_was_compiled_into_the_program_counts(tmp_path, compiler):
    helper = r"""#include <stdio.h>
#include <stdlib.h>
#include "own.h"
// #include <ctype.h>, and malloc(1)
#if 0
#include <math.h>
#endif
#define GET calloc
struct big { char free[4000]; };
static int realloc_count, atol_;
int helper(char *text) {
    struct big one = {{0}}, other = one;
    int qsort = 0;
    printf("malloc(3)\n");
    sscanf(text, "%d", &qsort);
    return atoi(text) + strlen("abc") + !GET(1, 1) + other.free[qsort] + strcmp(text, text);
}
int strcmp(const char *a, const char *b) { return *a - *b; }
"""
    files = {
        "Makefile": f"huff: huff.o helper.o unit\n\t{compiler} -o huff huff.o helper.o\n"
        f"%.o: %.c\n\t{compiler} -O2 -w -Iinclude -c $<\nunit: test_unit.c\n\t{compiler} -o unit test_unit.c\n",
        "huff.c": "int helper(char *);\n" + MAIN,
        "helper.c": helper,
        "include/own.h": "#include <string.h>\n",
        "test_unit.c": "#include <ctype.h>\n#include <stdlib.h>\nint main(void) { return !malloc(1); }",
    }
    names = "malloc free calloc qsort memcpy memset puts sscanf atoi strtol strlen strcmp"
    names += " string.h ctype.h math.h stddef.h"
    assert used(tmp_path, files, names) == {
        "calloc": "helper.c:16",
        "sscanf": "helper.c:15",
        "atoi": "helper.c:16",
        "strlen": "helper.c:16",
        "string.h": "include/own.h:1",
    }


@pytest.mark.slow
def test_in_cpp_built_by_cmake(tmp_path):
    files = {
        "CMakeLists.txt": "project(a CXX)\nadd_library(core core.cpp)\nadd_executable(huff huff.cpp)\n"
        "target_link_libraries(huff core)",
        "huff.cpp": "int helper(char *);\n" + MAIN,
        "core.cpp": "#include <cstring>\n#include <queue>\nusing namespace std;\nvoid sort() {}\n"
        "int helper(char *) { priority_queue<int> queue; queue.push(1); sort(); return 0; }",
    }
    found = used(tmp_path, files, "std::priority_queue std::sort std::vector string.h malloc")
    assert found == {"std::priority_queue": "core.cpp:5", "string.h": "core.cpp:1"}


@pytest.mark.slow
def test_in_c_types_and_macros_count_and_words_of_cpp_do_not(tmp_path):
    source = """#include <errno.h>
#include <stdio.h>
/* EOF
   NULL */ int main(void) { int new = 0, delete = 1;
    FILE *in = stdin;
    float share = getc(in) == EOF;
    return share + new + delete + errno; }
"""
    found = used(tmp_path, {"huff.c": source}, "new delete float double FILE size_t EOF NULL errno")
    assert found == {"FILE": "huff.c:5", "float": "huff.c:6", "EOF": "huff.c:6", "errno": "huff.c:7"}


@pytest.mark.slow
def test_in_cpp_a_variable_is_no_library_function(tmp_path):
    source = """#include <algorithm>
#include <vector>
using namespace std;
struct One { One() {} One(const One &) = delete; };
int main(int count, char **) { vector<int> all; all.push_back(1);
    int min = count, max[1] = {min};
    return min < max[0] ? *new int(min) : std::max(1, 2); }
"""
    found = used(tmp_path, {"huff.cpp": source}, "std::min std::max delete new vector")
    assert found == {"std::max": "huff.cpp:7", "new": "huff.cpp:7", "vector": "huff.cpp:2"}


@pytest.mark.slow
def test_a_source_that_needs_its_makefiles_flags_is_examined(tmp_path):
    files = {
        "Makefile": "huff:\n\t/usr/bin/gcc -DBIG=1 -o huff huff.c helper.c\n",
        "huff.c": "int helper(char *);\n" + MAIN,
        "helper.c": "#include <stdlib.h>\nint helper(char *a) { return !malloc(BIG); }",
        "scrap.c": "not C",
    }
    assert used(tmp_path, files, "malloc free") == {"malloc": "helper.c:2"}


def test_in_python_names_are_followed_through_imports_and_scopes(tmp_path):
    source = """import os.path
from zlib import *
def own(min, sorted): return min(sorted)
def main(): os.system(compress(sorted([])))
"""
    found = used(tmp_path, {"huff.py": source}, "os.system zlib.compress zlib.crc32 sorted min")
    assert found == dict.fromkeys(("os.system", "zlib.compress", "sorted"), "huff.py:4")


def test_in_python_only_the_modules_that_are_loaded_count(tmp_path):
    files = {
        "huff.py": "import sys, tree  # not zlib\nprint('import gzip')\ndef max(): pass\nmax()",
        "tree.py": "from collections import Counter\nimport heapq as h\nh.heappush([], sorted([]))",
        "scratch.py": "import zlib",
    }
    found = used(tmp_path, files, "zlib gzip max heapq heapq.heappush heapq.heappop Counter sorted")
    assert found == {
        "heapq": "tree.py:2",
        "heapq.heappush": "tree.py:3",
        "Counter": "tree.py:1",
        "sorted": "tree.py:3",
    }


@pytest.mark.slow
def test_in_java(tmp_path):
    files = {
        "Huff.java": "import java.util.*; // Deflater\npublic class Huff { public static void main(String[] a) {"
        " long n = 1L << 40; new Tree(); new TreeMap(); } }\nclass TreeMap {}",
        "Tree.java": "class Tree { Object queue = new java.util.PriorityQueue<Integer>(); int m = Math.max(1, 2); }",
    }
    head = "programs: huff\nformat: hc\ncommands: {huff: 'java Huff {input}'}\n"
    found = used(
        tmp_path, files, "java.util.PriorityQueue java.util.zip Deflater TreeMap Math.max Math.min", head
    )
    assert found == dict.fromkeys(("java.util.PriorityQueue", "Math.max"), "class Tree")


@pytest.mark.slow
def test_a_program_that_does_nothing_earns_nothing_for_using_nothing(tmp_path):
    spec = spec_file(tmp_path, "extends: hc\ncases: [{id: a, input: {text: abb}}, {id: b, ban: zlib.h}]")
    idle = dict.fromkeys(("huff.c", "dehuff.c"), "int main(void) { return 0; }")
    assert undiagnosed.check(write(tmp_path / "idle", idle), spec).score == 0
    assert undiagnosed.check(write(tmp_path / "right", program("right")), spec).score == 2


@pytest.mark.slow
def test_a_source_that_does_not_compile_is_the_students_fault_and_the_rest_is_examined(tmp_path):
    files = program("right") | {"dehuff.c": b"int main( {"}
    assert used(tmp_path, files, "system getc", "extends: hc\n").keys() == {"getc"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [{}, {"Makefile": b"huff: huff.c\n"}, {"dehuff.c": b"int main( {"}],
    ids=["whole", "direct", "half"],
)
def test_a_source_that_needs_built_in_functions_is_examined(tmp_path, change):
    files = program("right") | change
    files["huff.c"] += (
        b'#include <string.h>\nconst int n = strlen("HC");\nint f(void) { return system("ls"); }\n'
    )
    assert used(tmp_path / "a", files, "system", "extends: hc\n").keys() == {"system"}
    spec = spec_file(tmp_path, "extends: hc\ncases: [{id: ban, ban: [strlen]}]")
    assert undiagnosed.check(write(tmp_path / "b", files), spec).cases[0].verdict in ("fail", "error")


@pytest.mark.slow
def test_a_scrap_is_not_charged_where_the_compiler_is_named_by_its_path(tmp_path):
    files = program("right") | {"notes.c": '#include <stdlib.h>\nint main(void) { return system("ls"); }\n'}
    files["Makefile"] = f"CC = {shutil.which('gcc')}\nall: huff dehuff\n"
    assert used(tmp_path, files, "system getc", "extends: hc\n").keys() == {"getc"}


@pytest.mark.slow
def test_a_banned_call_that_the_compiler_works_out_is_a_use(tmp_path):
    files = {"huff.c": '#include <string.h>\nint size = strlen("HC");\nint main(void) { return size; }\n'}
    assert list(used(tmp_path, files, "strlen malloc")) == ["strlen"]
