import shutil

import pytest

import huffgrade
from huffgrade._programs.built import BuiltCandidate
from huffgrade._run import sandbox as sandbox_module
from huffgrade._run.runner import Isolation, bounds_for
from huffgrade._run.sandbox import Sandbox
from huffgrade._run.workspace import open_workspace
from huffgrade._spec.cases import Limits
from support import CLASS, TINY_SPEC, needs, program, run, spec_file, undiagnosed, verdicts, write

MIB = 1 << 20
TOUCHER = r"""
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
/* touch MIB PROCESSES CPU_MS */
int main(int argc, char **argv) {
    for (int i = 1; i < atoi(argv[2]); i++) if (!fork()) break;
    size_t size = (size_t)atoi(argv[1]) << 20;
    memset(malloc(size), 1, size);
    while (clock() < atoi(argv[3]) * (CLOCKS_PER_SEC / 1000));
    if (atoi(argv[2]) > 1) sleep(1);
    while (wait(0) > 0);
}
"""


@pytest.fixture(params=[pytest.param("bubblewrap", marks=needs("bwrap")), "landlock"])
def touch(request, tmp_path):
    run("cc", "-w", "-O0", "-x", "c", "-", "-o", tmp_path / "touch", input=TOUCHER)
    ballast = b"\1" * (500 * MIB)
    with open_workspace() as workspace, Sandbox(Isolation(request.param), workspace) as sandbox:
        workspace.put(workspace.build / "touch", (tmp_path / "touch").read_bytes(), executable=True)

        def launch(*words, limits=None, grace=1):
            argv = [sandbox.inside(workspace.build / "touch"), *map(str, words)]
            return sandbox.run(argv, bounds_for(limits or Limits(cpu=20), 0), grace=grace)[:2]

        yield launch
    del ballast


@pytest.mark.slow
def test_memory_is_the_programs_own_under_a_large_grader(touch):
    assert touch(100, 1, 0)[0].memory_bytes == pytest.approx(100 * MIB, rel=0.05)
    assert touch(0, 1, 0)[0].memory_bytes < 10 * MIB


@pytest.mark.slow
def test_time_and_memory_are_the_whole_trees(touch):
    launch, _ = touch(40, 3, 200)
    assert launch.memory_bytes == pytest.approx(120 * MIB, rel=0.1)
    assert 0.6 <= launch.cpu_seconds < 1


@pytest.mark.slow
def test_a_result_just_over_a_limit_is_in_doubt_and_one_far_over_is_not(touch):
    limits = Limits(cpu=0.4, wall=20)
    found = [touch(0, 1, cpu, limits=limits, grace=1.5) for cpu in (100, 450, 5000)]
    assert [(launch.ending, doubt) for launch, doubt in found] == [
        ("exited", False),
        ("cpu", True),
        ("cpu", False),
    ]


def test_a_result_in_doubt_is_run_again_before_it_costs_points(tmp_path, monkeypatch):
    real, seen = BuiltCandidate._run_once, []

    def unlucky_at_first(self, call):
        ran, outcome = real(self, call)
        seen.append(call)
        if len(seen) > 1:
            return ran, outcome
        return ran._replace(in_doubt=True), type(outcome)(outcome.launch.model_copy(update={"ending": "cpu"}))

    monkeypatch.setattr(BuiltCandidate, "_run_once", unlucky_at_first)
    assert undiagnosed.check(CLASS / "right", spec_file(tmp_path, TINY_SPEC)).score == 10
    assert seen[0] == seen[1]


@pytest.mark.slow
def test_timed_cases_repeat(sample):
    runs = next(case for case in sample["right"]["cases"] if case["id"] in ("text-4mb", "timed"))["runs"]
    assert [(entry["program"], entry["repeats"]) for entry in runs] == [("huff", 3), ("unhuff", 3)]
    assert all(entry["cpu_seconds"] > 0 and entry["cpu_spread_seconds"] > 0 for entry in runs)


@pytest.mark.slow
@needs("valgrind")
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        pytest.param("", "", "", marks=pytest.mark.slow),
        (
            "    free_tree(root);\n",
            "    root->left = 0;\n    free_tree(root);\n",
            "definitely lost at common.h:29",
        ),
        (
            "    free_tree(root);\n",
            "    free_tree(root);\n    putc(((volatile Node *)root)->symbol, stderr);\n",
            "Invalid read of size 4 at dehuff.c:50",
        ),
    ],
)
def test_the_memory_check_names_the_source_line(tmp_path, old, new, message):
    files = program("right")
    files["dehuff.c"] = files["dehuff.c"].replace(old.encode(), new.encode())
    spec = spec_file(
        tmp_path, "extends: hc\nchecks: [round-trip, memcheck]\ncases: [{id: a, input: {text: abb}}]\n"
    )
    result = huffgrade.check(write(tmp_path / "s", files), spec, cases="*")
    assert verdicts(result) == {"a": {"round-trip": "pass", "memcheck": "fail" if message else "pass"}}
    assert message in result.cases[0].checks[1].message
    assert [finding.code for finding in result.findings] == ["memory-error"] * bool(message)


@needs("valgrind")
@pytest.mark.slow
def test_a_program_that_slips_away_from_valgrind_fails_and_echoes_nothing_hidden(tmp_path):
    source = (
        '#include <unistd.h>\nint main(int c, char **v) { dup2(2, 1); execl("/bin/cat", "cat", v[1], NULL); }'
    )
    spec = "checks: memcheck\ncases: [{id: a, hidden: true, input: {text: zebra-quartz}}]"
    work = write(tmp_path / "s", {"huff.c": source, "unhuff.c": source})
    result = huffgrade.check(work, spec_file(tmp_path, spec), out=tmp_path / "out")
    assert verdicts(result) == {"a": {"memcheck": "fail"}}
    assert "zebra" not in (tmp_path / "out/students/s.html").read_text()


LATE_STARTER = r"""
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
static void *rest(void *none) { pause(); return none; }
/* It is alone for a few samples, and then goes over one limit. */
int main(int argc, char **argv) {
    usleep(35000);
    for (int i = 0; i < 40; i++) {
        char name[20];
        pthread_t thread;
        sprintf(name, "%d", i);
        if (!strcmp(argv[1], "memory")) memset(malloc(3 << 20), 1, 3 << 20);
        if (!strcmp(argv[1], "processes")) pthread_create(&thread, 0, rest, 0);
        if (!strcmp(argv[1], "files")) fclose(fopen(name, "w"));
    }
    pause();
}
"""


@needs("bwrap")
@pytest.mark.parametrize("limit", ["memory", "processes", "files"])
def test_the_quick_samples_of_a_lone_process_miss_no_limit(tmp_path, monkeypatch, limit):
    # A copy of the supervisor that takes no full sample merely because one is due.
    copy = shutil.copytree(sandbox_module._SUPERVISOR, tmp_path / "supervisor")
    source = (copy / "watch.py").read_text()
    assert "_FULL_SAMPLE_SECONDS = 0.1" in source
    (copy / "watch.py").write_text(source.replace("_FULL_SAMPLE_SECONDS = 0.1", "_FULL_SAMPLE_SECONDS = 999"))
    monkeypatch.setattr(sandbox_module, "_SUPERVISOR", copy)
    run("cc", "-w", "-O0", "-pthread", "-x", "c", "-", "-o", tmp_path / "late", input=LATE_STARTER)
    bounds = bounds_for(Limits(cpu=60, memory=70_000_000, processes=20, files=20), 0)
    with open_workspace() as workspace, Sandbox(Isolation("bubblewrap"), workspace) as sandbox:
        workspace.put(workspace.build / "late", (tmp_path / "late").read_bytes(), executable=True)
        launch = sandbox.run([sandbox.inside(workspace.build / "late"), limit], bounds).launch
    assert launch.ending == limit
    assert launch.wall_seconds < bounds.cpu / 2  # From then on, every sample is a full one.
