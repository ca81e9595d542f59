"""A zero is exported only for an error that is the student's on any machine. The messages are the real tools'."""

import subprocess
import sys

import pytest

from huffgrade._build import errors_in, own_code
from huffgrade._build.proof import doubt_about_link, doubt_about_source
from huffgrade._file_kinds import looks_like_source
from huffgrade._files import File
from huffgrade._languages.java import Java
from huffgrade._languages.python import Python
from support import every, needs, quick, write

HEAD = """#include <stdio.h>
#include <stdlib.h>
typedef struct { int weight; } Item;
static int total(int a, int b) { return a + b; }
int main(int argc, char **argv) {
    Item first = {0};
    int count = total(argc, first.weight);
"""
C_MISTAKES = {
    "no semicolon": "count++\n    count--;",
    "no bracket": "if (count > 1 { count = 0; }",
    "no brace": "if (count) {",
    "a function inside another": "if (count) { }\nstatic int inner(void) { return 0; }",
    "an open string": 'puts("done);',
    "a conflict marker": "\n<<<<<<< HEAD\ncount++;\n=======\ncount--;\n>>>>>>> mine\n",
    "a variable never declared": "for (index = 0; index < 3; index++) count++;",
    "a slip in a type": "Iten second;",
    "a slip in a member": "first.wieght = 1;",
    "a member never declared": "first.parent = 0;",
    "too few arguments": "total(1);",
    "an arrow for a dot": "first->weight = 1;",
    "declared twice": "int count = 2;",
    "a slip in a function": "totl(1, 2);",
    "a slip in a library's function": 'pritnf("a");',
    "a function never written": "build_tree(count);",
}
C_ELSEWHERE = {
    "C23's constexpr": "constexpr int most = 256;",
    "C23's nullptr": "char *name = nullptr;",
    "C23's embed": 'static const char table[] = {\n#embed "huff.c"\n};',
    "Microsoft's fopen_s": 'FILE *in; fopen_s(&in, argv[1], "rb");',
    "Microsoft's errno_t": "errno_t problem = 0;",
    "Microsoft's __int64": "unsigned __int64 size = 0;",
    "Windows's O_BINARY": "count = O_BINARY;",
    "Windows's getch": "getc(stdin); getch();",
    "Windows's itoa": "itoa(atoi(argv[1]), argv[0], 2);",
    "macOS's heapsort": "heapsort(argv, 1, 8, 0);",
    "macOS's reallocf": "reallocf(argv, 4);",
}
CPP_HEAD = (
    "#include <map>\n#include <string>\n#include <vector>\nstruct Item { int weight; };\nint main() {\n"
)
CPP_MISTAKES = {
    "C++, a slip in a member": "Item one; one.wieght = 1;",
    "C++, a slip in the library's member": "std::vector<int> all; all.psuh_back(1);",
    "C++, no namespace": "string name;",
    "C++, no semicolon": "int count = 0\n  count++;",
}
CPP_ELSEWHERE = {
    "C++23's member": 'std::string("a").contains("a");',
    "C++23's function": "std::byteswap(1);",
    "C++23's constructor": "std::vector<int> a; a.append_range(a);",
}
JAVA_HEAD = """import java.util.*;
public class Huff {
    static int total(int a, int b) { return a + b; }
    public static void main(String[] args) {
        List<Integer> all = new ArrayList<>();
"""
JAVA_MISTAKES = {
    "Java, no semicolon": "all.add(1)\n        all.add(2);",
    "Java, a slip in a variable": "al.add(1);",
    "Java, a slip in a method": "totl(1, 2);",
    "Java, a slip in the library's method": "args[0].lenght();",
    "Java, no import": "File input;",
    "Java, no import of a stream": "BufferedInputStream input;",
    "Java, a wrong type": "int size = args[0];",
    "Java, too few arguments": "total(1);",
}
JAVA_ELSEWHERE = {
    "Java 21's getFirst": "all.getFirst();",
    "Java 21's interface": "SequencedCollection<Integer> some = all;",
    "Java 21's patterns": "Object one = 1; switch (one) { case Integer n -> {} default -> {} }",
    "Java 21's overload": "new StringBuilder().repeat('0', 8);",
    "Java 25's IO": 'IO.println("a");',
    "a class that the course supplies": "BinaryStdIn.readChar();",
}


def doubt_about(tmp_path, name, text, *command):
    done = subprocess.run(
        [*command, name],
        cwd=write(tmp_path, {name: text}),
        capture_output=True,
        text=True,
        env={"PATH": "/usr/bin"},
    )
    error = next((one for one in errors_in(done.stderr) if one.kind != "other"), None)
    if not done.returncode:
        pytest.skip("this compiler is new enough to take it")
    files = {name: File(text.encode())}
    if error.kind == "link":
        return doubt_about_link(error, files, is_our_choice=False)
    return doubt_about_source(error, files)


@pytest.mark.parametrize("name", every(3, C_MISTAKES | C_ELSEWHERE))
def test_in_c(tmp_path, name):
    text = f"{HEAD}    {(C_MISTAKES | C_ELSEWHERE)[name]}\n    return count;\n}}\n"
    assert bool(doubt_about(tmp_path, "huff.c", text, "gcc", "-w")) == (name in C_ELSEWHERE)


@needs("g++")
@pytest.mark.parametrize("name", quick(CPP_MISTAKES | CPP_ELSEWHERE))
def test_in_cpp(tmp_path, name):
    text = f"{CPP_HEAD}  {(CPP_MISTAKES | CPP_ELSEWHERE)[name]}\n}}\n"
    found = doubt_about(tmp_path, "huff.cpp", text, "g++", "-std=c++17", "-fsyntax-only")
    assert bool(found) == (name in CPP_ELSEWHERE)


@needs("javac")
@pytest.mark.slow
def test_in_java(tmp_path):
    """Errors of syntax stop javac early, so they are compiled apart from the others."""
    lines = JAVA_MISTAKES | JAVA_ELSEWHERE
    sources = {
        f"H{number}.java": JAVA_HEAD.replace("Huff", f"H{number}") + f"        {line}\n    }}\n}}\n"
        for number, line in enumerate(lines.values())
    }
    held, left = {}, dict(zip(sources, lines, strict=True))
    while left:
        done = subprocess.run(
            ["javac", "--release", "17", *left], cwd=write(tmp_path, sources), capture_output=True, text=True
        )
        assert done.returncode, left
        for error in errors_in(done.stderr):
            if (path := error.text.partition(":")[0]) in left:
                held[left.pop(path)] = bool(doubt_about_source(error, {path: File(sources[path].encode())}))
    assert held == {name: name in JAVA_ELSEWHERE for name in lines}


PYTHON_MISTAKES = {
    "no colon": "if True\n    pass",
    "no bracket": "print(len([1, 2)",
    "indentation": "if True:\npass",
    "a slip in a variable": "count = 1\nprint(cuont)",
    "a slip in a function": "def total(): pass\ntotl()",
    "a slip in the library's method": "[].apepnd(1)",
    "a member never set": "class Item: pass\nItem().weight",
    "nothing returned": "def first(): pass\nfirst().weight",
    "too few arguments": "def total(a): pass\ntotal()",
    "another language's method": "[].push(1)",
    "no import": "Counter()",
    "a wrong index": "[][0]",
    "text for bytes": "b'' + ''",
    "a file by its own name": "open('C:/mine/input.txt')",
}
PYTHON_ELSEWHERE = {
    "Python 2's print": 'print "done"',
    "Python 2's xrange": "xrange(3)",
    "a later function": "import itertools\nitertools.of_next_year",
    "a later method": "(1).of_next_year()",
    "a later argument": "sorted([], of_next_year=1)"
    if sys.version_info >= (3, 13)
    else "(1).to_bytes(1, 'big', 2, 3)",
    "a handler that prints it": "import math\ntry: math.of_next_year\nexcept Exception as error: print(error)",
    "a later function of heapq": "import heapq\nheapq.heapify_next_year",
    "a later argument of a class": "import argparse\ndef __init__(): pass\nargparse.ArgumentParser(new=1)",
    "a module of Windows": "import msvcrt",
    "a call that the system refuses": "import os\nos.get_terminal_size(0)",
}


if sys.version_info < (3, 14):
    PYTHON_ELSEWHERE["an annotation as in 3.14"] = "class Node:\n def __lt__(self, other: Node): pass"


@pytest.mark.parametrize("name", PYTHON_MISTAKES | PYTHON_ELSEWHERE)
def test_in_python(tmp_path, name):
    text = f"import sys\n{(PYTHON_MISTAKES | PYTHON_ELSEWHERE)[name]}\n"
    done = subprocess.run(
        [sys.executable, "-IS", write(tmp_path, {"huff.py": text}) / "huff.py"],
        capture_output=True,
        text=True,
        input="",
    )
    said = Python().unproved_ending(done.stdout + done.stderr, own_code({"huff.py": File(text.encode())}))
    assert done.stdout + done.stderr and bool(said) == (name in PYTHON_ELSEWHERE), said or done.stderr


@pytest.mark.parametrize(
    ("printed", "is_own"),
    [
        ('Exception in thread "main" java.lang.NullPointerException', True),
        ('Exception in thread "main" java.lang.StackOverflowError', True),
        ("Error: cannot open the file", True),
        ('Exception in thread "main" java.lang.NoSuchMethodError: List.getFirst()', False),
        ("Error: Main method not found in class Huff, please define the main method as:", False),
    ],
)
def test_how_a_java_program_ends(printed, is_own):
    assert (Java().unproved_ending(printed, own_code({})) is None) == is_own


def test_a_program_on_one_long_line_is_source():
    assert looks_like_source(b"public class Huff { " + b"int size; " * 50 + b"}")
