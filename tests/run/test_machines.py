"""Older kernels, odd set-ups and faults of the machine. None may become the student's zero."""

import ast
import inspect
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from landlockpy import _syscall

from huffgrade._run import isolation, landlock, sandbox, workspace
from huffgrade._run.supervisor import probe
from support import (
    COPY_SPEC,
    HUFFGRADE,
    TINY_SPEC,
    copier,
    huffgrade,
    needs,
    needs_root,
    program,
    restricted,
    results_in,
    run,
    spec_file,
    under,
    undiagnosed,
    write,
)
from support.habits import HABITS, SPEC, c
from support.machines import DOCKER, only_tools_in

MEANS = [pytest.param("bubblewrap", marks=needs("bwrap")), "landlock"]


@pytest.fixture
def tried_afresh():
    """For a test that changes what the machine seems to be."""
    caches = (isolation.self_test, landlock.support)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def check(tmp_path, files, spec=SPEC, means=None):
    folder = write(tempfile.mkdtemp(dir=tmp_path), files)
    return undiagnosed.check(folder, spec_file(tmp_path, spec), isolation=means)


@needs_root
@needs("setpriv")
@pytest.mark.slow
def test_doctor_under_dockers_capabilities():
    report = huffgrade("doctor", prefix=DOCKER).stdout
    assert "landlock works" in report
    assert "NOT guaranteed" not in report
    assert "Broken pipe" not in report


@pytest.mark.slow
@pytest.mark.parametrize("same_user", [False, True])
@pytest.mark.parametrize("abi", [1, 2, 5])
def test_older_landlock_versions(tmp_path, monkeypatch, tried_afresh, abi, same_user):
    """The kernel enforces just the rights that a ruleset names, so one of an older version acts as that version did."""
    monkeypatch.setattr(_syscall, "abi_version", lambda: abi)
    if same_user:
        monkeypatch.setattr(workspace, "other_user", lambda **_: None)
    assert all(isolation.guarantees("landlock").values())
    for name in (
        "rename-from-tmpdir",
        "link-from-tmpdir",
        "rename-from-tmp",
        "signals-its-child",
        "build-in-tmp",
        "truncate",
    ):
        assert check(tmp_path, HABITS[name], means="landlock").score == 10, name
    outside = write(tmp_path, {"kept": "whole"}) / "kept"
    trespass = f'rename("{outside}", "x"); link("{outside}", "y"); open("{outside}", O_RDONLY | O_TRUNC);'
    trespass += f'truncate("{outside}", 0);'
    assert check(
        tmp_path, c(f'NEED(fopen("Makefile", "r")); {trespass} NEED(access("y", F_OK));'), means="landlock"
    ).passed
    assert outside.read_text() == "whole"


def test_a_kernel_that_claims_scopes_and_refuses_them(tmp_path, monkeypatch, tried_afresh):
    create = _syscall.create_ruleset

    def as_rhel_9(attributes):
        if attributes.scoped:
            raise OSError(22, "Invalid argument")
        return create(attributes)

    monkeypatch.setattr(_syscall, "create_ruleset", as_rhel_9)
    monkeypatch.setattr(workspace, "other_user", lambda **_: None)
    assert not landlock.support().scopes_signals
    assert all(isolation.guarantees("landlock").values())


@pytest.mark.slow
def test_without_ptrace_landlock_still_isolates_and_doctor_says_what_is_lost(tmp_path):
    poor = restricted("namespaces", "ptrace")
    write(
        tmp_path,
        under("class/plain/", program("right"))
        | under("class/tmp/", copier("echo > /tmp/huff-habit || exit")),
    )
    undiagnosed.huffgrade(
        "grade", "class", "--spec", spec_file(tmp_path, TINY_SPEC), "--out", "out", cwd=tmp_path, prefix=poor
    )
    results = results_in(tmp_path / "out")
    assert (results["plain"]["score"], results["plain"]["host"]["isolation"]) == (10, "landlock")
    assert "the sandbox (landlock)" in results["tmp"]["hold"]
    assert "Allow ptrace" in huffgrade("doctor", prefix=poor).stdout


@pytest.mark.slow
@pytest.mark.parametrize(("hidden", "holds"), [(["/children"], True), (["/children", '"/proc"'], False)])
def test_a_kernel_with_no_lists_of_children(tmp_path, monkeypatch, tried_afresh, hidden, holds):
    source = shutil.copytree(sandbox._SUPERVISOR, tmp_path / "supervisor") / "resource_usage.py"
    for text in hidden:
        assert text in source.read_text()
        source.write_text(source.read_text().replace(text, text.replace("/", "/no-")))
    monkeypatch.setattr(sandbox, "_SUPERVISOR", tmp_path / "supervisor")
    assert isolation.guarantees("landlock")["no-exhaustion"] == holds


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a:b", "a b", "a'b"])
def test_an_odd_name_in_tmpdir(tmp_path, name):
    with tempfile.TemporaryDirectory(dir="/tmp") as open_folder:
        Path(open_folder).chmod(0o755)
        Path(open_folder, name).mkdir()
        words = [
            "check",
            write(tmp_path / "work", program("right-with-warnings")),
            "--spec",
            spec_file(tmp_path, TINY_SPEC),
        ]
        undiagnosed.huffgrade(*words, "--isolation", "landlock", env={"TMPDIR": f"{open_folder}/{name}"})


@pytest.fixture
def toolchain(monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        (home := Path(folder, "tools")).joinpath("bin").mkdir(parents=True)
        monkeypatch.setenv("HUFFGRADE_TOOLCHAIN", str(home))
        yield home


def install(toolchain, name, text):
    (write(toolchain, {name: text}) / name).chmod(0o755)


BY_TOOL = COPY_SPEC + "commands: {huff: 'runner huff {input}', unhuff: 'runner unhuff {input}'}"


@pytest.mark.parametrize("means", MEANS)
def test_a_toolchain_under_tmp_behind_a_link_with_its_own_library(tmp_path, toolchain, monkeypatch, means):
    (alias := toolchain.with_name("current")).symlink_to(toolchain)
    write(toolchain, {"lib/one.c": "int one(void) { return 1; }"})
    run("cc", "-shared", "-fPIC", "one.c", "-o", "libone.so", cwd=toolchain / "lib")
    source = (
        '#include <unistd.h>\nint one(void);\nint main(int c, char **v) { execv("/bin/sh", v + one() - 1); }'
    )
    run("cc", "-x", "c", "-", "-o", toolchain / "lib/real", f"-L{toolchain}/lib", "-lone", input=source)
    install(toolchain, "bin/runner", f'#!/bin/sh\nexec {alias}/lib/real "$@"\n')
    monkeypatch.setenv("HUFFGRADE_TOOLCHAIN", str(alias))

    broken = check(tmp_path, copier(), BY_TOOL, means)
    assert (broken.status, "libone.so" in broken.reason) == ("error", True)
    monkeypatch.setenv("LD_LIBRARY_PATH", f"{alias}/lib")
    assert check(tmp_path, copier(), BY_TOOL, means).passed


@needs_root
@pytest.mark.parametrize("means", MEANS)
def test_a_toolchain_that_is_closed_to_others_works_or_is_an_error(tmp_path, toolchain, means):
    install(toolchain, "bin/coursecc", '#!/bin/sh\nexec cc "$@"\n')
    toolchain.chmod(0o700)
    files = program("right") | {"Makefile": b"CC = coursecc\n" + program("right")["Makefile"]}
    result = check(tmp_path, files, TINY_SPEC + "build: {forbid: all}", means)
    assert (result.status, result.score) == (("graded", 10) if means == "landlock" else ("error", None))


@pytest.mark.slow
def test_a_broken_compiler_is_an_error_and_doctor_finds_it(tmp_path, toolchain):
    install(toolchain, "bin/cc", "#!/bin/sh\necho 'cc: error: cannot execute cc1' >&2; exit 1\n")
    assert check(tmp_path, program("right"), TINY_SPEC + "build: {forbid: all}").status == "error"
    assert "fails: cc: error: cannot execute cc1" in huffgrade("doctor").stdout


@pytest.mark.slow
def test_after_the_machine_is_mended_only_failures_run_again(tmp_path, toolchain):
    install(toolchain, "bin/runner", '#!/bin/sh\ngrep -q new "$1" && exit 1\nexec sh "$@"\n')
    write(tmp_path, under("class/old/", copier()) | under("class/new/", copier("# new")))
    words = ["grade", "class", "--spec", spec_file(tmp_path, BY_TOOL), "--out", "out", "-j1"]
    assert [
        f": {count} run now" in undiagnosed.huffgrade(*words, cwd=tmp_path).stdout for count in (2, 0)
    ] == [
        True,
        True,
    ]
    install(toolchain, "bin/runner", '#!/bin/sh\nexec sh "$@"\n')
    assert ": 1 run now" in undiagnosed.huffgrade(*words, cwd=tmp_path).stdout
    assert results_in(tmp_path / "out")["new"]["score"] == 1


def test_a_header_that_is_installed_later_mends_the_score(tmp_path, toolchain):
    files = c("", f"-I{toolchain}/include") | {"main.c": '#include "course/bits.h"\n' + c("")["main.c"]}
    write(tmp_path, under("class/a/", files) | {"spec.yaml": SPEC})
    write(toolchain, {"include/course/other.h": ""})
    assert (
        undiagnosed.grade(tmp_path / "class", tmp_path / "spec.yaml", tmp_path / "out", jobs=1)
        .submissions[0]
        .score
        == 0
    )
    write(toolchain, {"include/course/bits.h": ""})
    assert (
        undiagnosed.grade(tmp_path / "class", tmp_path / "spec.yaml", tmp_path / "out", jobs=1)
        .submissions[0]
        .score
        == 10
    )


@needs_root
@needs("unshare")
@pytest.mark.slow
def test_a_disk_that_fills_for_a_moment_is_no_zero(tmp_path):
    """The program removes what it could not finish, and says nothing."""
    tidy = "head -c 60000000 /dev/zero > big 2> /dev/null || { rm big; exit 1; }"
    spec = "build: none\ncases: [{id: a, hidden: true, input: {generate: runs, size: 6MB}}]"
    write(tmp_path, under("class/a/", copier(tidy)) | {"spec.yaml": spec})
    grade = " ".join([*HUFFGRADE, "grade class --spec spec.yaml --out out -j1"])
    script = f"""mount -t tmpfs -o size=50m none /var/tmp; {grade}; echo "first $?"
        mount -o remount,size=200m /var/tmp && {grade}"""
    done = run("unshare", "--mount", "sh", "-c", script, cwd=tmp_path, env={"TMPDIR": "/var/tmp"})
    assert "first 3" in done.stdout
    assert "is full" in done.stdout
    assert results_in(tmp_path / "out")["a"]["score"] == 1


@needs("prlimit", "setpriv")
@pytest.mark.parametrize(
    ("limit", "status"), [("--fsize=2000000:", 0), ("--stack=1000000:", 0), ("--fsize=2000000", 3)]
)
@pytest.mark.slow
def test_an_inherited_limit_is_lifted_or_is_an_error(tmp_path, limit, status):
    work = write(tmp_path / "work", c('NEED(deep(1000) && !system("head -c 3000000 /dev/zero > big"));'))
    cannot_lift = ["setpriv", "--bounding-set=-sys_resource"] if workspace.other_user() else []
    done = undiagnosed.huffgrade(
        "check",
        work,
        "--spec",
        spec_file(tmp_path, SPEC),
        prefix=[*cannot_lift, "prlimit", limit],
        status=status,
    )
    assert ("ulimit -f" in " ".join(done.stdout.split())) == bool(status)


@pytest.mark.slow
@pytest.mark.parametrize("means", MEANS)
def test_the_graders_python_comes_without_the_reference(tmp_path, means):
    body = f"import importlib.util, os, sys\nassert sys.version == {sys.version!r}\n"
    body += (
        "try:\n    from huffref import compress\nexcept (ImportError, OSError):\n    import shutil, numpy\n"
    )
    files = {f"{n}.py": body + f"shutil.copy(sys.argv[1], sys.argv[1] + '.{n}')" for n in ("huff", "unhuff")}
    assert check(tmp_path, files, means=means).score == 10


@pytest.mark.slow
def test_without_valgrind_check_scores_the_rest_and_grade_does_not(tmp_path, toolchain, monkeypatch):
    for tool in Path("/usr/bin").iterdir():
        if not tool.name.startswith("valgrind"):
            (toolchain / "bin" / tool.name).symlink_to(tool)
    only_tools_in(toolchain / "bin", monkeypatch)
    monkeypatch.setenv("PATH", str(toolchain / "bin"))
    spec = spec_file(tmp_path, TINY_SPEC + "checks: [round-trip, memcheck]")
    result = undiagnosed.check(write(tmp_path / "class/a", program("right")), spec)
    assert (result.score, result.notes) == (
        10,
        ("Not in this score: memcheck, as valgrind is not installed.",),
    )
    assert (
        undiagnosed.grade(tmp_path / "class", spec, tmp_path / "out", jobs=1).submissions[0].status == "error"
    )


def test_the_sandbox_tests_itself_with_no_import_that_its_python_might_not_be_able_to_read():
    tree = ast.parse(inspect.getsource(probe.broken_guarantees))
    assert not [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
