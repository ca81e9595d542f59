import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from support import (
    COPY_SPEC,
    HUFFGRADE,
    SMALL_SPEC,
    TINY_SPEC,
    children_of,
    copier,
    grades_in,
    huffgrade,
    needs,
    needs_root,
    program,
    results_in,
    run,
    spec_file,
    under,
    wait_for,
    write,
)
from support.solutions import SOLUTION_SPEC, scrambled

JOBS = ("--jobs", 2)
KINDS = ["right", "right-other-ties", "empty-input", "tree-order", "does-not-build", "bit-order"]


def make_class(folder, copies=1):
    files = {}
    for copy in range(copies):
        for kind in KINDS:
            files |= under(f"class/{kind}{copy or ''}/", program(kind) | {"README": str(copy)})
    spec_file(write(folder, files), TINY_SPEC)


def command(out, *more):
    return ["grade", "class", "--spec", "spec.yaml", "--out", out, "--no-diagnosis", *map(str, more)]


def start(folder, out):
    options = {
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.PIPE,
        "text": True,
        "start_new_session": True,
    }
    # A shell's background jobs ignore Ctrl-C, and this test run may be one.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(
        [*HUFFGRADE, *command(out, "--jobs", 2)],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)},
        **options,
    )


def stored(out):
    return len(list(out.glob("store/" + "?" * 32 + ".json")))


def sandboxes_of(grader):
    """The processes that its workers have started, each with its worker."""
    with suppress(OSError):  # One may end while it is being looked at.
        return [(worker, child) for worker in children_of(grader) for child in children_of(worker)]
    return []


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """Makes a class with some copies of each kind, and gives the grades of a run that nothing disturbs."""
    make_class(calm := tmp_path_factory.mktemp("calm"))
    huffgrade(*command("out"), cwd=calm)
    grades = grades_in(calm / "out")

    def with_copies(copies):
        make_class(folder := tmp_path_factory.mktemp("class"), copies)
        return folder, {f"{kind}{copy or ''}": grades[kind] for copy in range(copies) for kind in KINDS}

    return with_copies


@pytest.mark.xdist_group("unbroken")
@pytest.mark.slow
def test_killed_at_ten_random_points_and_resumed(unbroken):
    folder, expected = unbroken(4)
    chance = random.Random(1)
    for _ in range(10):
        before = stored(folder / "killed")
        with start(folder, "killed") as grader:
            wait_for(lambda: sandboxes_of(grader.pid))
            if chance.random() < 0.5:
                wait_for(lambda: stored(folder / "killed") > before or grader.poll())  # noqa: B023
                assert grader.poll() is None, grader.stderr.read()
            time.sleep(chance.uniform(0, 0.2))
            (os.killpg if chance.random() < 0.5 else os.kill)(grader.pid, signal.SIGKILL)
        assert (grader.returncode, stored(folder / "killed") < len(expected)) == (-signal.SIGKILL, True)
    assert stored(folder / "killed") > 0
    huffgrade(*command("killed"), cwd=folder)
    assert grades_in(folder / "killed") == expected


@pytest.mark.xdist_group("unbroken")
@pytest.mark.slow
def test_ctrl_c_keeps_what_is_done_and_a_second_run_is_kept_out(unbroken):
    folder, expected = unbroken(2)
    with start(folder, "stopped") as grader:
        wait_for(lambda: stored(folder / "stopped") >= 2)
        grader.send_signal(signal.SIGSTOP)
        assert "another huffgrade is using" in huffgrade(*command("stopped"), cwd=folder, status=2).stderr
        grader.send_signal(signal.SIGCONT)
        os.killpg(grader.pid, signal.SIGINT)
        said = grader.communicate()[1]
    assert (grader.returncode, "Traceback" in said, "Finished work is kept" in said) == (130, False, True)
    left = len(expected) - stored(folder / "stopped")
    assert f": {left} run now" in huffgrade(*command("stopped"), cwd=folder).stdout
    assert grades_in(folder / "stopped") == expected


@pytest.mark.xdist_group("unbroken")
@pytest.mark.slow
def test_a_killed_graders_worker_does_not_keep_the_next_run_out(unbroken):
    folder, expected = unbroken(1)
    with start(folder, "resumed") as grader:
        worker, _ = wait_for(lambda: stored(folder / "resumed") and sandboxes_of(grader.pid))[0]
        os.kill(worker, signal.SIGSTOP)
        grader.kill()
    try:
        huffgrade(*command("resumed"), cwd=folder)
    finally:
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGCONT)
    assert grades_in(folder / "resumed") == expected


@pytest.mark.xdist_group("unbroken")
@pytest.mark.slow
def test_a_dead_worker_loses_nothing(unbroken):
    folder, expected = unbroken(2)
    with start(folder, "bereaved") as grader:
        wait_for(lambda: stored(folder / "bereaved") >= 2)
        worker, _ = wait_for(lambda: sandboxes_of(grader.pid))[0]
        os.kill(worker, signal.SIGKILL)
        grader.communicate()
    assert grader.returncode == 0
    assert grades_in(folder / "bereaved") == expected


@pytest.mark.xdist_group("unbroken")
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_grades(unbroken, tmp_path):
    pytest.importorskip("distributed")
    folder, expected = unbroken(3)
    dask, address_file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "1"]] * 2]
    quiet = {"cwd": tmp_path, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    cluster = [subprocess.Popen([*dask, *words, *common], **quiet) for words in commands]
    try:
        wait_for(lambda: address_file.exists() and address_file.read_text().rstrip().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        with subprocess.Popen(
            [*HUFFGRADE, *command("cluster", "--scheduler", address)], cwd=folder
        ) as grader:
            wait_for(
                lambda: stored(folder / "cluster") >= 3 and children_of(cluster[1].pid)
            )  # It is in a sandbox.
            cluster[1].kill()
            assert stored(folder / "cluster") < len(expected)
        assert grader.returncode == 0
        write(tmp_path, under("ours/", scrambled()) | under("class/a/", scrambled("right-other-ties")))
        write(tmp_path, {"unit.sh": "test -x huff"})
        unit = "  - {id: unit, run: sh unit.sh, files: unit.sh}"
        by_solution = [
            "--spec",
            spec_file(tmp_path, SOLUTION_SPEC + unit),
            "--out",
            "out",
            "--scheduler",
            address,
        ]
        huffgrade("grade", "class", *by_solution, "--no-diagnosis", cwd=tmp_path)
        assert grades_in(tmp_path / "out")["a"][1] == 19
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert grades_in(folder / "cluster") == expected
    host = results_in(folder / "cluster")["right"]["host"]
    assert host["name"] and host["processor"] and all(host["guarantees"].values())


@needs_root
@needs("unshare")
@pytest.mark.parametrize(("place", "size"), [("out", "150k"), ("tmp", "8m")])
@pytest.mark.slow
def test_a_full_disk_gives_no_grade_and_the_same_command_goes_on(tmp_path, place, size):
    make_class(tmp_path)
    grade = " ".join([*HUFFGRADE, *command("out", "--jobs", 1)])
    folder = "out" if place == "out" else "/var/tmp"
    script = f"""
        mkdir -p {folder} && mount -t tmpfs -o size={size} none {folder}
        {grade}; echo "first $?"
        mount -o remount,size=200m {folder} && {grade} && cp -r out kept
    """
    done = run("unshare", "--mount", "sh", "-c", script, cwd=tmp_path, env={"TMPDIR": "/var/tmp"})
    assert "first 3" in done.stdout
    assert "Traceback" not in done.stderr
    assert [results_in(tmp_path / "kept")[kind]["score"] for kind in KINDS[:3]] == [10, 10, 6.67]


@pytest.mark.slow
def test_a_regrade_runs_only_what_changed(tmp_path):
    make_class(tmp_path)

    def regrade(*more):
        return huffgrade(*command("out", *JOBS, *more), cwd=tmp_path).stdout

    def times(name):
        return [
            entry["cpu_seconds"]
            for case in results_in(tmp_path / "out")[name]["cases"][:2]
            for entry in case["runs"]
        ]

    assert ": 6 run now" in regrade()
    before = times("right")
    assert ": 0 run now" in regrade()

    spec_file(tmp_path, TINY_SPEC.replace("points: 4", "points: 8") + "rubric: {manual: {report: 5}}")
    write(tmp_path, {"marks.csv": "id,report,comment\nright,5,Well done\n"})
    said = regrade("--marks", "marks.csv")
    assert ": 0 run now" in said
    assert "Changed: right, 10 -> 19" in said

    write(tmp_path / "class/tree-order", program("right") | {"README": "mended"})
    said = regrade()
    assert ": 1 run now" in said
    assert said.count("Changed: ") == 1
    assert results_in(tmp_path / "out")["right"]["comment"] == "Well done"

    spec_file(tmp_path, (tmp_path / "spec.yaml").read_text() + "\nadd_cases: [{id: new, input: {text: abb}}]")
    assert ": 5 run now" in regrade()
    assert times("right") == before

    for record in (tmp_path / "out/store").glob("?" * 32 + ".json"):
        record.write_text("{damaged")
    assert ": 6 run now" in regrade()


@pytest.mark.slow
def test_a_harness_error_is_no_zero_and_is_never_cached(tmp_path):
    make_class(tmp_path)
    spec_file(
        tmp_path,
        TINY_SPEC + "commands: {huff: 'no-such-runtime {input}', unhuff: './dehuff -i {input} -o {output}'}",
    )
    for _ in range(2):
        assert (
            "no-such-runtime is not installed"
            in huffgrade(*command("out", *JOBS), cwd=tmp_path, status=3).stdout
        )
    entry = results_in(tmp_path / "out")["right"]
    assert (entry["status"], entry["score"], entry["cases"][0]["checks"][0]["verdict"]) == (
        "error",
        None,
        "error",
    )
    assert "right,,error,,10" in (tmp_path / "out/grades.csv").read_text()
    assert stored(tmp_path / "out") == 1  # The one that does not build.


def test_a_folder_of_someone_elses_files_is_not_overwritten(tmp_path):
    make_class(tmp_path)
    write(tmp_path, {"site/index.html": "mine"})
    assert "did not write" in huffgrade(*command("site"), cwd=tmp_path, status=2).stderr
    assert (tmp_path / "site/index.html").read_text() == "mine"


@pytest.mark.slow
def test_eight_jobs_on_loaded_cores_give_the_same_grades(tmp_path, sample_run):
    for name in (*KINDS[:2], *KINDS[3:5], "accepts-corrupt", "last-byte", "long-codes", "uninitialised"):
        write(tmp_path / "class" / name, program(name))
    load = [subprocess.Popen(["sh", "-c", "while :; do :; done"])]
    try:
        huffgrade(
            "grade", "class", "--spec", spec_file(tmp_path, SMALL_SPEC), "--out", "out", "-j8", cwd=tmp_path
        )
    finally:
        for process in load:
            process.kill()
            process.wait()
    for name, entry in results_in(tmp_path / "out").items():
        calm = results_in(sample_run)[name]
        points = {case["id"]: case["points"] for case in calm["cases"]}
        assert all(case["points"] == points[case["id"]] for case in entry["cases"]), name
        assert [one["code"] for one in entry["findings"]] == [one["code"] for one in calm["findings"]]


@pytest.mark.slow
def test_a_regrade_draws_only_the_pages_that_would_change(tmp_path):
    for name in ("ann", "bob", "cy"):
        write(tmp_path / "class" / name, copier(f": {name}"))
    spec, out = spec_file(tmp_path, COPY_SPEC), tmp_path / "out"

    def redrawn():
        before = {path.stem: path.stat().st_ino for path in out.glob("students/*.html")}
        huffgrade("grade", tmp_path / "class", "--spec", spec, "--out", out, "--no-diagnosis")
        return {
            path.stem for path in out.glob("students/*.html") if path.stat().st_ino != before.get(path.stem)
        }

    assert redrawn() == {"ann", "bob", "cy"}
    assert redrawn() == set()
    page = (out / "students/ann.html").read_text()
    (out / "students/ann.html").write_text("edited")
    write(tmp_path / "class/bob", copier("exit 1"))
    assert redrawn() == {"ann", "bob"}
    assert (out / "students/ann.html").read_text() == page
    spec.write_text(f"{COPY_SPEC}title: Another\n")
    assert redrawn() == {"ann", "bob", "cy"}


@pytest.mark.slow
def test_forked_workers_send_no_signal_to_the_callers_event_loop(tmp_path):
    for name in ("ann", "bob"):
        write(tmp_path / "class" / name, copier(f": {name}"))
    script = """
import asyncio, os, signal, sys
import huffgrade

async def main():
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, print, "told to stop")
    os.register_at_fork(before=lambda: print("forked", flush=True))
    huffgrade.grade(*sys.argv[1:], jobs=2, diagnosis=False)
    await asyncio.sleep(0.1)

asyncio.run(main())
"""
    done = run(
        sys.executable, "-c", script, tmp_path / "class", spec_file(tmp_path, COPY_SPEC), tmp_path / "out"
    )
    assert done.stdout.split() == ["forked"] * 2
