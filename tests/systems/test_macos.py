"""How macOS and arm64 differ, each difference put into Linux: Mach-O objects are real, and Apple's words recorded."""

import shutil

import pytest

import huffgrade as api
from huffgrade._build.symptoms import errors_in
from huffgrade._languages.c.names import symbols_in
from huffgrade._run import Isolation, cures, environment, sandbox, view
from support import TINY_SPEC, needs, run, spec_file, write
from support.copiers import BEHAVIOURS, COPIES, ENDINGS, IN_C, ONE_CASE, checked, ending_of
from support.edits import edited

FOR_MACOS = ("clang", "--target=arm64-apple-macos13")


@pytest.fixture
def toolchain(tmp_path, monkeypatch):
    """Puts shell scripts in front of the machine's tools."""

    def install(**scripts):
        for name, script in scripts.items():
            (write(tmp_path / "tools/bin", {name: f"#!/bin/sh\n{script}\n"}) / name).chmod(0o755)
        monkeypatch.setenv("HUFFGRADE_TOOLCHAIN", str(tmp_path / "tools"))

    return install


# There are no headers for that system here.
USES = """
extern "C" { void *malloc(unsigned long); int rename(const char *, const char *) __asm("_rename$UNIX2003"); }
namespace std { inline namespace __1 { template <class T> struct priority_queue { void push(T) {} }; } }
static int qsort(int n) { return n; }
int main(int, char **names) { std::priority_queue<int> queue; queue.push(qsort(1));
    return !malloc(1) || rename(names[1], names[2]); }
"""


@pytest.mark.slow
@needs("clang", "llvm-nm")
def test_bans_are_found_in_mach_o_objects(tmp_path, toolchain):
    for_bans = f'case "$*" in */object*|*/text*) exec {" ".join(FOR_MACOS)} "$@";; esac'
    script = f'{for_bans}\nexec {shutil.which("g++")} "$@" -Wl,--defsym,\'"_rename$UNIX2003"\'=0'
    toolchain(**{"c++": script, "g++": script, "nm": 'head -c4 "$2" | grep -q ELF || exec llvm-nm "$@"'})
    cases = "cases: [{id: a, ban: [malloc]}, {id: b, ban: [rename]}, {id: c, ban: [qsort, free]}]"
    done = checked(tmp_path, {"huff.cpp": USES}, COPIES + cases)
    assert [case.verdict for case in done.cases] == ["fail", "fail", "pass"], done.build.log


def test_names_in_libcpp_are_the_standards():
    listing = "0000000000000040 T std::__1::priority_queue<int>::push(int)\n                 U _fopen$DARWIN_EXTSN\n"
    found = symbols_in(listing, "#define __USER_LABEL_PREFIX__ _\n")
    assert found == [("T", "std::priority_queue<int>::push(int)"), ("U", "fopen")]


RECORDED = {
    'Undefined symbols for architecture arm64:\n  "_gone", referenced from:\n      _main in huff.o\n'
    "ld: symbol(s) not found for architecture arm64\n": "undefined reference to `gone'",
    "ld: Undefined symbols:\n  _gone, referenced from:\n      _main in huff.o\n": "undefined reference to `gone'",
    "duplicate symbol '_count' in:\n    a.o\n    b.o\nld: 1 duplicate symbols\n": "multiple definition of `count'",
}


@pytest.mark.parametrize("printed", RECORDED)
def test_apples_linker_errors_keep_their_symbol(printed):
    first = next(errors_in(printed))
    assert first.kind == "link" and RECORDED[printed] in first.text


@needs("clang", "lld")
def test_a_mach_o_linker_error_keeps_its_symbol(tmp_path):
    write(tmp_path, {"a.c": "int gone(void); int main(void) { return gone(); }"})
    printed = run(*FOR_MACOS, "-fuse-ld=lld", "-nostdlib", "a.c", cwd=tmp_path, status=1).stderr
    assert any(error.kind == "link" and "`gone'" in error.text for error in errors_in(printed)), printed


SCRIBBLES = """
[ -z "$MallocScribble" ] || {
  echo "huff(7,0x1) malloc: enabling scribbling to detect mods to free blocks" >&2; echo x > "$2"; exit; }
cp "$1" "$2"
"""


def test_the_heap_is_poisoned_by_apples_switch_and_its_notice_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(environment, "MACOS", True)
    cases = "build: none\ncases: [{id: a, input: {text: a}}, {id: b, input: {text: a}, poison: true}]"
    plain, poisoned = checked(tmp_path, {"huff": "#!/bin/sh" + SCRIBBLES}, COPIES + cases).cases
    assert (plain.verdict, poisoned.verdict, poisoned.runs[0].stderr) == ("pass", "fail", "")


def test_without_isolation_the_users_own_tools_come_first(tmp_path, monkeypatch):
    for folder in ("own", "shims"):
        (write(tmp_path / folder, {"cc": "#!/bin/sh"}) / "cc").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}/shims:{tmp_path}/own:/usr/bin")
    monkeypatch.setattr(view.os, "geteuid", lambda: 501)
    assert Isolation("none").which("cc") == f"{tmp_path}/own/cc"
    assert not Isolation("landlock").which("cc").startswith(str(tmp_path))


@pytest.mark.parametrize("is_own", [True, False])
def test_only_the_users_own_tools_get_the_users_sdk(tmp_path, monkeypatch, is_own):
    monkeypatch.setenv("SDKROOT", "/an/sdk")
    monkeypatch.setattr(sandbox, "uses_users_tools", lambda isolated: is_own)
    files = {"huff": '#!/bin/sh\n[ "$SDKROOT" = /an/sdk ] && cp "$1" "$2"'}
    assert checked(tmp_path, files, f"{COPIES}build: none\n{ONE_CASE}").passed == is_own


@pytest.mark.slow
def test_limits_hold_without_proc(tmp_path, monkeypatch):
    monkeypatch.setattr(sandbox, "_HAS_PROC", False)
    forks = IN_C.replace(
        "int c = getc(in);",
        "int c = getc(in); for (int i = 0; c == 'K' && (i < 90 || pause()); i++) if (!fork()) pause();",
    )
    more = "  - {id: forks, input: {text: K}, limits: {processes: 20}}"
    done = checked(tmp_path, {"huff.c": forks}, COPIES + BEHAVIOURS + more, isolation="none")
    expected = ENDINGS | {"forks": ("fail", "processes", None)}
    assert {case.id: ending_of(case) for case in done.cases} == expected


REJECTS = """
format: hc
build: none
abort_rejects: true
cases: [{id: bad, reject: bad-magic}]
"""


@pytest.mark.parametrize(
    ("said", "ending", "verdict"),
    [
        ("Assertion failed: (magic), function main", "kill -ABRT $$", "pass"),
        ("unhuff(7,0x1) malloc: Heap corruption detected, free list is damaged", "kill -ABRT $$", "crash"),
        ("unhuff(7,0x1) malloc: *** error for object 0x6: pointer being freed", "kill -ABRT $$", "crash"),
        ("", "sh -c 'kill -TRAP $$'; exit $?", "crash"),
    ],
)
def test_a_heap_abort_or_a_trap_is_no_rejection(tmp_path, said, ending, verdict):
    files = {"huff": "#!/bin/sh\n", "unhuff": f"#!/bin/sh\necho '{said}' >&2\n{ending}\n"}
    assert checked(tmp_path, files, REJECTS).cases[0].verdict == verdict


@pytest.mark.slow
def test_a_sanitizer_that_hangs_before_main_is_tried_once(tmp_path, toolchain):
    write(tmp_path / "tools", {"hangs.c": "__attribute__((constructor)) static void f(void) { for (;;); }"})
    script = f'case "$*" in *-fsanitize*) set -- -include {tmp_path}/tools/hangs.c "$@";; esac\n'
    toolchain(**dict.fromkeys(("cc", "gcc"), f'{script}exec {shutil.which("gcc")} "$@"'))
    files = edited(
        ("huff.c", "int leaves = tail;", "int leaves = tail;\nif (!size) leaves = queue[9]->symbol;")
    )
    runs = []
    with pytest.MonkeyPatch.context() as patch:
        report_on = sandbox.Sandbox._report_on
        patch.setattr(
            sandbox.Sandbox, "_report_on", lambda *given: runs.append(report_on(*given)) or runs[-1]
        )
        done = api.check(write(tmp_path / "work", files), spec_file(tmp_path, TINY_SPEC), jobs=1)
    assert [finding.code for finding in done.findings] == ["empty-input"]
    assert sum(report.breach in ("cpu", "wall") for report in runs) == 1


def test_char_is_signed_as_on_the_courses_machine(tmp_path, toolchain):
    toolchain(**dict.fromkeys(("cc", "gcc"), f'exec {shutil.which("gcc")} -funsigned-char "$@"'))
    files = {"huff.c": IN_C.replace("int c = getc", "char c = getc")}
    done = checked(tmp_path, files, COPIES + ONE_CASE)
    assert (done.passed, done.build.rescues) == (True, ())


@needs("clang++")
@pytest.mark.slow
def test_a_clang_that_is_called_as_gcc_takes_cpp_17(tmp_path, toolchain):
    toolchain(**dict.fromkeys(("c++", "g++"), f'exec {shutil.which("clang++")} -std=gnu++14 "$@"'))
    code = IN_C.replace("= malloc(", "= (char *)malloc(") + "#include <optional>\nstd::optional<int> none;"
    done = checked(
        tmp_path, {"huff.cpp": code, "Makefile": "huff:\n\tg++ huff.cpp -o huff\n"}, COPIES + ONE_CASE
    )
    assert (done.passed, done.build.rescues) == (True, ())


def test_cures_are_in_the_systems_words(monkeypatch):
    monkeypatch.setattr(cures, "MACOS", True)
    assert [cures.how_to_install(name) for name in ("make", "valgrind")] == [
        "run `xcode-select --install`",
        "it needs Linux",
    ]
