"""A busy or tight machine costs a student nothing, and nothing waits for ever."""

import os
import re
import signal
import subprocess
import sys

import pytest

from huffgrade._run import host_limits, pulse, sandbox
from huffgrade._run.runner import Isolation, bounds_for
from huffgrade._run.workspace import open_workspace, other_user
from huffgrade._spec.cases import Limits
from support import COPY_SPEC, copier, needs, run, spec_file, under, undiagnosed, write
from support.classes import SIX, SPEC


@pytest.mark.slow
def test_short_processes_that_wait_for_a_core_are_within_the_wall_limit():
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    # The kernel may share a core out by session.
    load = [subprocess.Popen(["sh", "-c", "while :; do :; done"], start_new_session=True) for _ in range(8)]
    try:
        with open_workspace() as workspace, sandbox.Sandbox(Isolation("none"), workspace) as runner:
            os.sched_setaffinity(0, before)
            line = "end=$(($(date +%s) + 3)); while [ $(date +%s) -lt $end ]; do :; done"
            launch = runner.run(["/bin/sh", "-c", line], bounds_for(Limits(wall=1), 0)).launch
    finally:
        os.sched_setaffinity(0, before)
        for process in load:
            process.kill()
            process.wait()
    assert (launch.ending, launch.wall_seconds > 1) == ("exited", True)


@needs("prlimit", "setpriv")
@pytest.mark.slow
def test_a_wrong_program_gets_its_score_under_autolabs_limits(tmp_path):
    spec = spec_file(tmp_path, SPEC + "limits: {output: 128MB}")
    cannot_lift = ["setpriv", "--bounding-set=-sys_resource"] if other_user() else []
    prefix = [*cannot_lift, "prlimit", "--nproc=100", "--fsize=104857600"]
    done = undiagnosed.huffgrade(
        "check", write(tmp_path / "work", SIX), "--spec", spec, prefix=prefix, status=1
    )
    assert "Score 6 / 10" in done.stdout


def test_a_kill_in_a_small_container_is_no_zero(tmp_path, monkeypatch):
    work, spec = (
        write(tmp_path / "work", copier("kill -9 $$")),
        spec_file(tmp_path, COPY_SPEC + "limits: {memory: 1GB}"),
    )
    monkeypatch.setattr(host_limits, "container_memory", lambda: 768_000_000)
    assert "the container's memory" in undiagnosed.check(work, spec).reason


def test_a_pattern_that_would_search_a_short_line_for_hours_holds_the_score(tmp_path, monkeypatch):
    from huffgrade._judge import verdicts

    monkeypatch.setattr(verdicts, "_SEARCH", verdicts._SEARCH.replace("PROF, 3", "PROF, 0.1"))
    case = r"{id: a, run: 'echo %s!', expect: {stdout: {matches: '^(\w+ ?)+$'}}}" % ("a" * 60)
    result = undiagnosed.check(write(tmp_path / "work", copier()), spec_file(tmp_path, f"cases: [{case}]"))
    assert "takes too long" in result.hold


def test_work_that_goes_silent_is_ended():
    script = """
import re
from huffgrade._run import pulse
pulse.SILENCE_SECONDS = 0.1
with pulse.ending_if_silent():
    re.search(r"^(a+)+$", "a" * 99 + "!")
"""
    assert "no sign of life" in run(sys.executable, "-c", script, status=1).stderr


@pytest.mark.slow
def test_a_worker_that_is_stopped_is_ended_and_the_class_goes_on(tmp_path):
    write(tmp_path, under("class/a/", copier(": stuck")) | under("class/b/", copier()))
    script = """
import os, signal, sys
import huffgrade
from huffgrade._classes import workers
from huffgrade._grading import job
from huffgrade._run import pulse
pulse.SILENCE_SECONDS, workers._GRACE_SECONDS, workers._WATCH_SECONDS = 1, 0, 0.1
workers._can_fork = lambda: True  # A spawned worker would lack these changes.
choose = job.choose_sources
def stuck(files, *rest):
    if b"stuck" in files.files["huff"].content:
        os.kill(os.getpid(), signal.SIGSTOP)
    pulse.beat(60)
    return choose(files, *rest)
job.choose_sources = stuck
print([(one.score, one.reason) for one in huffgrade.grade(*sys.argv[1:], jobs=2, diagnosis=False).submissions])
"""
    said = run(
        sys.executable, "-c", script, tmp_path / "class", spec_file(tmp_path, COPY_SPEC), tmp_path / "out"
    ).stdout
    assert re.search(r"\(None, .*no sign of life.*\(1.0, ''\)", said)


def test_a_supervisor_that_goes_silent_is_ended(monkeypatch):
    monkeypatch.setattr(pulse, "SILENCE_SECONDS", 0.2)
    monkeypatch.setattr(sandbox, "longest_wait", lambda bounds: 0)
    with open_workspace() as workspace, sandbox.Sandbox(Isolation("none"), workspace) as runner:
        runner._supervisor.send_signal(signal.SIGSTOP)
        with pytest.raises(sandbox.SandboxFault, match="went silent"):
            runner.run(["/bin/true"], bounds_for(Limits(), 0))


MISSES_THE_SIGNAL = """
import multiprocessing, signal, time
from huffgrade._classes import workers
lifeline, held_end = multiprocessing.Pipe(duplex=False)
workers._start_worker(lifeline, None, multiprocessing.Array("d", 2))
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
held_end.close()
time.sleep(30)
raise SystemExit(1)
"""


def test_an_idle_worker_ends_even_if_it_misses_its_signal():
    assert subprocess.run([sys.executable, "-c", MISSES_THE_SIGNAL]).returncode == 0
